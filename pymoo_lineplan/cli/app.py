"""The `lineplan` command and its exit codes."""

import gc
import io
import os
import sys

import typer

from pymoo_lineplan.cli import (
    bench,
    cases,
    check,
    compare,
    evaluate,
    exact,
    export,
    init,
    names,
    report,
    run,
    timetable,
    tune,
)
from pymoo_lineplan.cli.interruption import INTERRUPTED, interruptible
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError, NoFeasiblePlan, NoTimetable, print_warnings_plainly
from pymoo_lineplan.search.garbage_collection import collect_garbage_seldom

BAD_INPUT, NO_FEASIBLE_PLAN = 2, 3

app = typer.Typer(
    name="lineplan",
    help="Railway line planning: fronts of empty seat-hours against travel time.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    run.run,
    exact.exact,
    evaluate.evaluate,
    compare.compare,
    timetable.timetable,
    check.check,
    init.init,
    cases.cases,
    bench.bench,
    tune.tune,
    report.report,
    export.export,
):
    app.command()(command)
app.command("list")(names.list_names)


def main() -> None:
    # Our matrices are small: more BLAS threads only spin, and starve parallel runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    print_warnings_plainly()
    try:
        with interruptible():
            app(prog_name="lineplan")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except NoFeasiblePlan as error:
        say(f"No plan: {error}")
        sys.exit(NO_FEASIBLE_PLAN)
    except NoTimetable as error:
        say(f"No timetable: {error}")
        sys.exit(NO_FEASIBLE_PLAN)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        gc.freeze()
