"""`lineplan evaluate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.io.wording import counted


def evaluate(
    source: options.CaseSource,
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A table with stops and frequency.")
    ],
    plan: Annotated[int | None, typer.Option(help="Which plan of a run's plans.csv.")] = None,
    alpha: Annotated[
        float | None, typer.Option(help="Assign passengers by the weighted rule at this α.")
    ] = None,
    engine: Annotated[str, typer.Option(help="fast, highs or pulp.")] = "highs",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Score one plan, and say which limits it breaks."""
    from pymoo_lineplan.assignment import evaluation
    from pymoo_lineplan.io.cases import load_case
    from pymoo_lineplan.io.plans import load_plan
    from pymoo_lineplan.io.stop_lists import stops_text

    case = load_case(source)
    trains = load_plan(plan_file, case, number=plan)
    score = evaluation.evaluate(case, trains, alpha=alpha, engine=engine)
    lines = [
        (stops_text(case.corridor, stops), frequency, score.empty_share.get(stops))
        for stops, frequency in trains.items()
    ]
    if as_json:
        keys = ("empty_seat_hours", "travel_time_hours", "feasible", "violations")
        rows = [dict(zip(("stops", "frequency", "empty_share"), row, strict=True)) for row in lines]
        answer = {key: getattr(score, key) for key in keys}
        print(json.dumps(answer | {"trains": sum(trains.values()), "lines": rows}, indent=2))
        return

    print_table(
        ["Frequency", "Empty seats", "Stops"],
        ([str(n), "–" if empty is None else f"{empty:.0%}", stops] for stops, n, empty in lines),
        text=[2],
    )
    print(f"\n{counted(sum(trains.values()), 'train')} on {counted(len(trains), 'line')}")
    if score.empty_seat_hours is not None:
        print(f"Empty seat-hours: {score.empty_seat_hours:,.3f}")
        print(f"Travel time: {score.travel_time_hours:,.3f} h")
    print("Feasible." if score.feasible else "\n  ".join(["Not feasible:", *score.violations]))
