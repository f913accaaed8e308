"""The `lineplan` command and its exit codes."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from pymoo_lineplan.cli import bench, cases, check, compare, evaluate, init, results, run, timetable
from pymoo_lineplan.cli.interruption import INTERRUPTED, interruptible
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError, NoFeasiblePlan, NoTimetable, print_warnings_plainly
from pymoo_lineplan.processes import collect_garbage_seldom

BAD_INPUT, NO_FEASIBLE_PLAN = 2, 3

app = typer.Typer(
    name="lineplan",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    run.run,
    run.exact,
    evaluate.evaluate,
    compare.compare,
    timetable.timetable,
    check.check,
    init.init,
    cases.cases,
    bench.bench,
    bench.tune,
    results.report,
    results.export,
):
    app.command()(command)
app.command("list")(cases.list_names)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"lineplan {version('pymoo-lineplan')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    """Railway line planning: fronts of empty seat-hours against travel time.

    Results go to standard output; messages and progress go to standard error. The exit status is 0
    when done, 2 for bad input or usage, 3 if no feasible plan or no timetable was found, and 130 if
    interrupted. It is 1, with a traceback, for an exception in your own operator or a bug of ours.
    """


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
