"""A result, with its whole case, as plain data: the content of result.json.

- `format_version`: 3. Formats 1 and 2 are read too, and their plans get the newer measures.
- `settings`, `seed`, `versions`: What ran, with every default filled in.
- `evaluations`, `estimates`, `seconds`, `stopped`: A file without `estimates` had none. `stopped`
  is `evaluations`, `seconds`, `converged`, `exhausted`, `solved` or `interrupted`.
- `objective_names`: The run's objectives, which are the columns of `history`.
- `alpha`, `objective`: With one objective: its weight, if it is a blend, and the best value.
- `bound`, `gap`, `proven`, `covers_all_lines`: From `exact`.
- `case`: Stations, sections, trains, limits, demand, periods, pool, rules and plans. A line is a
  list of station positions, from 0; with types or periods, a table of `stops`, `train` and any
  `period`.
- `lines`, `front`: Each plan as pairs of (position in `lines`, frequency), with its measures and
  its fleet. With periods, `periods` has those of each.
- `references`, `front_bound`, `history`, `operators`: As in `Result`.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import chain, product
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, SCORE_COLUMNS, checked_objectives
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.plain_data import (
    NEWER_THAN_FORMAT_2,
    Data,
    by_line_from_data,
    by_line_to_data,
    case_from_data,
    case_to_data,
    frozen,
    line_from_data,
    line_to_data,
)
from pymoo_lineplan.model.scored_plan import ScoredPlan, scored_parts, whole_day
from pymoo_lineplan.operators.conventions import MoveCount
from pymoo_lineplan.search.result import FrontBound, OperatorCount, Result, Snapshot, StopReason

FORMAT_VERSION = 3


class _Run(BaseModel):
    """The fields of a result that are stored as they are."""

    settings: dict[str, Any]
    seed: int | None
    versions: dict[str, str]
    evaluations: int
    estimates: int = 0  # A file without the key is of a run that made none.
    seconds: float
    stopped: StopReason
    alpha: float | None
    bound: float | None
    proven: bool | None
    covers_all_lines: bool | None


class _Moment(BaseModel):
    evaluations: int
    seconds: float
    objectives: list[list[float]]


class _Account(_Run):
    """All that a result says of its search."""

    operators: dict[str, OperatorCount]
    moves: dict[str, MoveCount] = {}
    front_bound: FrontBound | None
    history: list[_Moment]


def result_to_data(result: Result) -> Data:
    """The plans of the front name their lines by position in `lines`."""
    lines = sorted(set(chain.from_iterable(point.plan for point in result.front)))
    number_of = {stops: number for number, stops in enumerate(lines)}
    return {
        "format_version": FORMAT_VERSION,
        "warnings": result.case.warnings,
        **{name: getattr(result, name) for name in _Run.model_fields},
        "objective": result.objective,
        "gap": result.gap,
        "front_bound": result.front_bound and asdict(result.front_bound),
        "operators": {name: count._asdict() for name, count in result.operators.items()},
        "moves": {name: count._asdict() for name, count in result.moves.items()},
        "objective_names": result.objective_names,
        "references": [
            {"name": point.name, "violations": point.violations}
            | _point_to_data(result.case, point, by_line_to_data(point.plan))
            for point in result.references
        ],
        "case": case_to_data(result.case),
        "lines": list(map(line_to_data, lines)),
        "front": [
            _point_to_data(
                result.case, point, [(number_of[line], n) for line, n in point.plan.items()]
            )
            for point in result.front
        ],
        "history": [
            moment._asdict() | {"objectives": moment.objectives.tolist()}
            for moment in result.history
        ],
    }


def result_from_data(data: Data) -> Result:
    if data["format_version"] == 1:
        data = _from_format_1(data)
    if data["format_version"] <= 2:  # These knew no operating rules and no periods.
        data = data | {"case": data["case"] | NEWER_THAN_FORMAT_2}
    case, account = case_from_data(data["case"], data.get("warnings", ())), _account(data)
    lines = [line for stored in data["lines"] for line in case.plan({line_from_data(stored): 1})]
    front = [{lines[k]: int(n) for k, n in point["plan"]} for point in data["front"]]
    own = [case.plan(by_line_from_data(point["plan"])) for point in data["references"]]
    names = checked_objectives(data["objective_names"])
    return Result(
        case=case,
        front=_points_from_data(case, front, data["front"], is_front=True),
        references=_points_from_data(case, own, data["references"], is_front=False),
        history=tuple(
            Snapshot(each.evaluations, each.seconds, np.reshape(each.objectives, (-1, len(names))))
            for each in account.history
        ),
        operators=account.operators,
        moves=account.moves,
        front_bound=account.front_bound,
        objective_names=names,
        **{name: getattr(account, name) for name in _Run.model_fields},
    )


def _account(data: Data) -> _Account:
    try:
        return _Account.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _from_format_1(data: Data) -> Data:
    """Format 1 knew one direction of a corridor, one type of train and two objectives."""
    lists = ("sections", "no_interchange", "coordinates", "section_ids", "written_backwards")
    newer = dict.fromkeys(lists, ()) | {"both_directions": False, "trains": {}, "local_limits": {}}
    return data | {"case": data["case"] | newer, "objective_names": DEFAULT_OBJECTIVES}


def _point_to_data(case: Case, point: ScoredPlan, plan: list[Any]) -> Data:
    """With whatever it would take a solver to find again."""
    parts = list(map(_part_to_data, case.periods, point.parts))
    if not case.day.names:
        return {"plan": plan, **parts[0]}
    periods = dict(zip(case.day.names, parts, strict=True))
    return {"plan": plan, **point.measures, "fleet": point.fleet, "periods": periods}


def _part_to_data(period: Period, part: ScoredPlan) -> Data:
    data: Data = {**part.measures, "fleet": part.fleet}
    if period.network.has_loops:
        data["section_loads"] = part.section_loads
    if period.parameters.waiting == "strategies" and part.travel_time_hours is not None:
        data["waiting_hours"] = part.waiting_hours
    if part.violations:
        data |= {"violations": part.violations, "not_carried": part.not_carried}
    if own := part.overloaded:
        shortage = {"factor": own.factor, "section_shortfalls": own.section_shortfalls}
        data["overloaded"] = _part_to_data(period, own) | shortage
    return data


def _points_from_data(
    case: Case, plans: list[Any], points: list[Data], is_front: bool
) -> tuple[ScoredPlan, ...]:
    day, by_period = case.day, []
    for period, parts in zip(day.periods, day.by_period(list(map(day.split, plans))), strict=True):
        own = [point["periods"][period.name] if period.name else point for point in points]
        by_period.append(_parts_from_data(period, parts, own, must_be_scored=is_front))
    whole = [whole_day(day, parts) for parts in zip(*by_period, strict=True)]
    return _with_stored(whole, points, "name", "violations")


def _parts_from_data(
    period: Period, plans: list[Any], points: list[Data], must_be_scored: bool
) -> list[ScoredPlan]:
    _check_loads(period, points)
    scored = scored_parts(period, plans, _measures(points, must_be_scored))
    stored = "violations", "not_carried", "section_loads", "section_shortfalls", "factor"
    return [
        replace(part, overloaded=_parts_from_data(period, [part.plan], [own], True)[0])
        if (own := point.get("overloaded"))
        else part
        for part, point in zip(_with_stored(scored, points, *stored), points, strict=True)
    ]


def _check_loads(period: Period, points: list[Data]) -> None:
    sections = len(period.network.sections)
    for point, key in product(points, ("section_loads", "section_shortfalls")):
        loads = np.array(point[key]) if key in point else None
        if loads is not None and (loads.shape != (2, sections) or loads.dtype.kind != "i"):
            raise ValueError(f"a plan's {key} are not two rows of {sections} whole numbers")


def _with_stored(
    scored: Sequence[ScoredPlan], points: list[Data], *keys: str
) -> tuple[ScoredPlan, ...]:
    return tuple(
        replace(point, **{key: frozen(stored[key]) for key in keys if key in stored})
        for point, stored in zip(scored, points, strict=True)
    )


def _measures(points: list[Data], must_be_scored: bool) -> Floats:
    """A measure that is newer than the file is NaN, and is worked out from the plan."""
    for point in points:
        lacking = [name for name in DEFAULT_OBJECTIVES if point[name] is None]
        if lacking and (must_be_scored or len(lacking) == 1):
            raise ValueError(f"a plan has no {lacking[0]}")
    rows = [[point.get(name) for name in SCORE_COLUMNS] for point in points]
    return np.array(rows, dtype=float).reshape(-1, len(SCORE_COLUMNS))
