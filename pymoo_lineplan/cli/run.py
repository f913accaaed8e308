"""`lineplan run` and `lineplan exact`: the commands that search."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.interruption import interruptible
from pymoo_lineplan.cli.terminal import say


def run(
    source: options.CaseSource,
    config: Annotated[Path | None, typer.Option(help="A TOML file of settings.")] = None,
    algorithm: Annotated[
        str | None, typer.Option(help="See `lineplan list`. [default: nsga2; for one plan, ga]")
    ] = None,
    alpha: Annotated[
        float | None, typer.Option(help="Seek one plan: the weight of empty seat-hours, 0 to 1.")
    ] = None,
    objectives: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,C",
            help="One or more measures. "
            "[default: the case's, or empty_seat_hours,travel_time_hours]",
        ),
    ] = None,
    waiting: options.Waiting = None,
    evaluations: Annotated[
        int | None, typer.Option(help="Stop after this many. [default: 25000, unless --seconds]")
    ] = None,
    seconds: options.Seconds = None,
    seed: Annotated[int | None, typer.Option(help="[default: 1]")] = None,
    engine: Annotated[str | None, typer.Option(help="fast, highs or pulp. [default: fast]")] = None,
    jobs: Annotated[int | None, typer.Option(help="Threads. They do not change the front.")] = None,
    baseline: options.Baseline = None,
    start_from_plans: Annotated[
        bool,
        typer.Option("--start-from-plans", help="Start from the baseline and the case's plans."),
    ] = False,
    bound: Annotated[
        int | None, typer.Option(help="Bound the front by exact solves at this many values of α.")
    ] = None,
    out: options.Out = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with an unfinished run.")] = False,
    overwrite: options.Overwrite = False,
    trust_checkpoint: Annotated[
        bool,
        typer.Option(
            "--trust-checkpoint", help="Resume a checkpoint from elsewhere, which can run any code."
        ),
    ] = False,
    cpu_seconds: Annotated[
        float | None, typer.Option(help="In place of --seconds: stop after so much computing.")
    ] = None,
) -> None:
    """Search for the front, or with --alpha for one plan. Flags override the settings file.

    Ctrl-C or SIGTERM ends it, after writing what it has found. If a solver's call has not returned
    7 seconds after the signal, it ends without writing, and `--resume` goes on from the last
    checkpoint.
    """
    from pymoo_lineplan.cli import outputs
    from pymoo_lineplan.cli.drawings import refuse_to_replace
    from pymoo_lineplan.cli.progress import progress_and_checkpoints
    from pymoo_lineplan.io.cases import load_with_baseline
    from pymoo_lineplan.io.checkpoints import check_finished_run, load_checkpoint
    from pymoo_lineplan.io.results import RESULT_FILE, load_result
    from pymoo_lineplan.search.budget import Clock
    from pymoo_lineplan.search.run import Search
    from pymoo_lineplan.search.settings import Settings

    flags = {
        "algorithm": algorithm,
        "alpha": alpha,
        "objectives": objectives,
        "evaluations": evaluations,
        "seconds": seconds,
        "cpu_seconds": cpu_seconds,
        "seed": seed,
        "engine": engine,
        "jobs": jobs,
        "start_from_plans": start_from_plans or None,
        "bound": bound,
    }
    clock, asked = Clock(), _read_settings(config, flags)
    case = load_with_baseline(source, baseline).with_waiting(waiting)
    folder = out or outputs.last_folder(source)

    if resume and (checkpoint := folder / outputs.CHECKPOINT_FILE).exists():
        search = load_checkpoint(checkpoint, case, asked, is_trusted=trust_checkpoint)
        if not overwrite:
            refuse_to_replace(folder, outputs.DRAWN_BY_A_RUN)
        say(f"Resuming after {search.recorder.n_eval:,} evaluations.")
    else:
        stored = load_result(folder) if resume and (folder / RESULT_FILE).exists() else None
        if stored and stored.stopped != "interrupted":
            check_finished_run(folder / RESULT_FILE, stored, case, asked)
            say(f"The run in {folder} has finished; there is nothing to resume.")
            return
        search = Search(case, Settings.of(asked, str(config or "settings")), clock)
        if not (out or resume or overwrite):
            folder = outputs.new_folder(source)
        outputs.claim(folder, overwrite)
        if resume:
            say(f"{folder} has nothing to resume, so this is a new run.")

    with interruptible(deferred=True) as interruption:
        with progress_and_checkpoints(
            search, folder / outputs.CHECKPOINT_FILE, interruption
        ) as between_steps:
            result = search.finish(between_steps, interruption.is_overdue, interruption.let_finish)
        outputs.publish(result, folder)


def exact(
    source: options.CaseSource,
    alpha: Annotated[
        float | None, typer.Option(help="The weight of empty seat-hours, 0 to 1.")
    ] = None,
    objective: Annotated[
        str | None,
        typer.Option(
            "--objective",
            "--objectives",
            metavar="NAME",
            help="In place of --alpha: one measure. [default: the case's, if it has just one]",
        ),
    ] = None,
    seconds: options.Seconds = None,
    solver: Annotated[str, typer.Option(help="Any installed solver that PuLP knows.")] = "HiGHS",
    baseline: options.Baseline = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find the best plan at one α, or for one measure, with a proof or a gap."""
    from pymoo_lineplan.cli import outputs
    from pymoo_lineplan.io.cases import load_with_baseline
    from pymoo_lineplan.search.exact import solve_exact

    case = load_with_baseline(source, baseline)
    folder = out or (outputs.last_folder if overwrite else outputs.new_folder)(source)
    outputs.claim(folder, overwrite)
    with interruptible(deferred=True) as interruption:
        result = solve_exact(
            case,
            alpha,
            objective=objective,
            seconds=seconds,
            solver=solver,
            should_stop=interruption.is_asked,
        )
        interruption.let_finish()
        outputs.publish(result, folder)


def _read_settings(path: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """What the user asked for, without defaults. A flag that is `None` was not given."""
    from pymoo_lineplan.algorithms.components import Component
    from pymoo_lineplan.io.toml_files import read_toml
    from pymoo_lineplan.search.settings import Settings

    given = {name: value for name, value in flags.items() if value is not None}
    if path is None:
        return given
    values = read_toml(path)
    in_file = Settings.parse(values, str(path))
    if in_file.algorithm and in_file.algorithm.name == given.get("algorithm"):
        del given["algorithm"]  # The same algorithm keeps the file's parameters.
    components = [value for _, value in in_file if isinstance(value, Component)]
    if in_file.import_from or any(part.names_users_class for part in components):
        folders = (*in_file.import_from, ".")
        values["import_from"] = [str((path.parent / folder).resolve()) for folder in folders]
    return values | given
