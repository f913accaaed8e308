"""`lineplan exact`."""

from typing import Annotated

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.interruption import interruptible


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
