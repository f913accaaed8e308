"""`lineplan evaluate`."""

import json
from collections.abc import Iterator
from itertools import compress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.io.wording import counted, fleet_in_words

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case
    from pymoo_lineplan.model.period import Period
    from pymoo_lineplan.model.scored_plan import ScoredPlan


def evaluate(
    source: options.CaseSource,
    plan_file: options.PlanSource,
    plan: options.PlanNumber = None,
    alpha: options.AssignmentAlpha = None,
    waiting: options.Waiting = None,
    engine: options.Engine = "highs",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Score one plan, and say which limits it breaks.

    The exit status is 0 for any plan that can be read. `--json` gives every measure, `fleet` (by
    type; the key is empty without types), `trains`, `feasible`, `violations`, `binding`, `d0` to
    `dun`, and `by_line`: the `stops`, `train`, `frequency` and `empty_share` of each line. With
    periods, each line also has its `period`, and `periods` has each one's own measures and `fleet`.

    For a plan that lacks only seats, `empty_seat_hours` and `travel_time_hours` are null.
    `overloaded` then has its `factor`, every measure, `factor_by_period`, and `short_sections`,
    each with `period`, `from`, `to` and the `passengers` over the limit.
    """
    from pymoo_lineplan.assignment import evaluation
    from pymoo_lineplan.io.cases import load_case
    from pymoo_lineplan.io.plans import load_plan

    case = load_case(source).with_waiting(waiting)
    trains = load_plan(plan_file, case, number=plan)
    score = evaluation.evaluate(case, trains, alpha=alpha, engine=engine)
    if as_json:
        print(json.dumps(_as_data(case, score), indent=2))
    else:
        _show(case, score)


def _as_data(case: "Case", score: "ScoredPlan") -> dict[str, Any]:
    from pymoo_lineplan.io.stop_lists import stops_text
    from pymoo_lineplan.model.lines import period_of, train_of
    from pymoo_lineplan.model.measures import MEASURES
    from pymoo_lineplan.model.scored_plan import shares_by_changes

    details = {key: getattr(score, key) for key in ("feasible", "violations", "binding", "trains")}
    by_line = [
        {
            "stops": stops_text(case.network, line),
            "train": train_of(line),
            **({"period": period_of(line)} if score.periods else {}),
            "frequency": frequency,
            "empty_share": score.empty_share.get(line),
        }
        for line, frequency in score.plan.items()
    ]
    periods = {name: part.measures | {"fleet": part.fleet} for name, part in score.periods.items()}
    details |= shares_by_changes(case.day, score)
    details["overloaded"] = score.overloaded and _overload_as_data(case, score.overloaded)
    measures = {name: getattr(score, name) for name in MEASURES}
    return measures | details | {"fleet": score.fleet, "by_line": by_line, "periods": periods}


def _overload_as_data(case: "Case", overloaded: "ScoredPlan") -> dict[str, Any]:
    from pymoo_lineplan.report.caveats import shortfalls

    names = case.network.stations
    short = [
        {"period": period.name or None, "from": names[start], "to": names[end], "passengers": over}
        for period, part in zip(case.periods, overloaded.parts, strict=True)
        for start, end, over in shortfalls(period, part)
    ]
    factors = {name: part.factor for name, part in overloaded.periods.items()}
    details = {"factor_by_period": factors, "short_sections": short}
    return {"factor": overloaded.factor, **overloaded.measures, **details}


def _show(case: "Case", score: "ScoredPlan") -> None:
    from pymoo_lineplan.model.measures import MEASURES, measures_to_show
    from pymoo_lineplan.model.scored_plan import shares_by_changes
    from pymoo_lineplan.report.caveats import on_overload

    def row(line: dict[str, Any]) -> list[str]:
        empty = "–" if line["empty_share"] is None else f"{line['empty_share']:.0%}"
        cells = str(line["frequency"]), empty, line["train"], line["stops"]
        return list(compress(cells, is_shown))

    is_shown = True, case.periods[0].has_seats, bool(case.trains), True
    header = list(compress(("Frequency", "Empty seats", "Train", "Stops"), is_shown))
    if score.periods:
        from pymoo_lineplan.cli.summary import print_day

        print_day(case, score)
    else:
        print_table(
            header,
            map(row, _as_data(case, score.carried)["by_line"]),
            text=range(1 + is_shown[1], len(header)),
        )
    print(f"\n{counted(score.trains, 'train')} on {counted(score.lines, 'line')}")
    for name in measures_to_show(case.periods[0], case.objectives or ()):
        if (value := getattr(score.carried, name)) is not None and name != "lines":
            mark = " (overloaded)" * (getattr(score, name) is None)
            print(f"{MEASURES[name].title}: {MEASURES[name].text(value, decimals=3)}{mark}")
    if case.parameters.max_changes:
        shares = (f"{name} {k:.2f}%" for name, k in shares_by_changes(case.day, score).items())
        print(f"Trips with 0, 1, 2 and more changes: {', '.join(shares)}")
    print(f"Fleet: {fleet_in_words(score.fleet)}")
    if not case.network.both_directions:
        print("Directions counted: one")
    print(*case.day.of_each(lambda p: [f"Rule for waiting: {p.parameters.waiting}"]), sep="\n")
    if score.binding:
        print("Limits with no room to spare:", *score.binding, sep="\n  ")
    print("Feasible." if score.feasible else "\n  ".join(["Not feasible:", *score.violations]))
    cures = case.day.in_each(map(_cures, case.periods, score.parts))
    for remark in (*on_overload(case, score, "The plan"), *cures):
        print(remark)


def _cures(period: "Period", part: "ScoredPlan") -> Iterator[str]:
    from pymoo_lineplan.diagnosis.failed_plans import relief_in_words
    from pymoo_lineplan.model.default_limits import limits_of

    if part.travel_time_hours is None and (relief := relief_in_words(period, part.plan)):
        yield relief
    if period.parameters.max_trains is None and part.trains > (
        most := limits_of(period).max_trains
    ):
        yield f"max_trains = {most} is a default. Set it under [parameters]."
