"""A result, with its whole case, as plain data: the content of result.json."""

from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Corridor, Stops
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.patterns import PatternRules
from pymoo_lineplan.search.result import (
    FrontBound,
    OperatorCount,
    Reference,
    Result,
    ScoredPlan,
    Snapshot,
)

FORMAT_VERSION = 1

Data = dict[str, Any]

_PLAIN_FIELDS = (
    "settings",
    "seed",
    "versions",
    "evaluations",
    "seconds",
    "stopped",
    "alpha",
    "bound",
    "proven",
    "covers_all_lines",
)


def result_to_data(result: Result) -> Data:
    """The plans of the front name their lines by position in `lines`."""
    lines = sorted(set(chain.from_iterable(point.plan for point in result.front)))
    number_of = {stops: number for number, stops in enumerate(lines)}
    return {
        "format_version": FORMAT_VERSION,
        **{name: getattr(result, name) for name in _PLAIN_FIELDS},
        "objective": result.objective,
        "gap": result.gap,
        "front_bound": result.front_bound and asdict(result.front_bound),
        "operators": {name: count._asdict() for name, count in result.operators.items()},
        "references": [
            vars(plan) | {"plan": list(plan.plan.items())} for plan in result.references
        ],
        "case": case_to_data(result.case),
        "lines": lines,
        "front": [
            vars(point) | {"plan": [(number_of[s], trains) for s, trains in point.plan.items()]}
            for point in result.front
        ],
        "history": [
            moment._asdict() | {"objectives": moment.objectives.tolist()}
            for moment in result.history
        ],
    }


def result_from_data(data: Data) -> Result:
    lines: list[Stops] = [tuple(stops) for stops in data["lines"]]
    case, bound = case_from_data(data["case"]), data["front_bound"]
    return Result(
        case=case,
        front=tuple(
            ScoredPlan(
                case.plan({lines[number]: trains for number, trains in point["plan"]}),
                float(point["empty_seat_hours"]),
                float(point["travel_time_hours"]),
            )
            for point in data["front"]
        ),
        references=tuple(
            Reference(**plan | {"plan": _plan(plan["plan"]), "violations": (*plan["violations"],)})
            for plan in data["references"]
        ),
        history=tuple(
            Snapshot(**moment | {"objectives": np.reshape(moment["objectives"], (-1, 2))})
            for moment in data["history"]
        ),
        operators={name: OperatorCount(**count) for name, count in data["operators"].items()},
        front_bound=bound and FrontBound(**{name: _frozen(value) for name, value in bound.items()}),
        **{name: data[name] for name in _PLAIN_FIELDS},
    )


def case_to_data(case: Case) -> Data:
    """`parameters` has the values in force; `given` names those that the user set."""
    limits = asdict(case.limits)
    filled = {name: limits[name] for name, value in case.parameters if value is None}
    return {
        "name": case.name,
        "notes": case.notes,
        **asdict(case.corridor),
        "parameters": case.parameters.model_dump() | filled,
        "given": sorted(case.parameters.model_dump(exclude_unset=True, exclude_none=True)),
        "rules": asdict(case.rules),
        "demand": case.demand.tolist(),
        "pool": case.pool,
        "line_names": list(case.line_names.items()),
        "plans": {name: list(plan.items()) for name, plan in case.plans.items()},
        "baseline": case.baseline,
    }


def case_from_data(data: Data) -> Case:
    # The stored values stand, whatever the defaults of this release are.
    values = Parameters.parse(data["parameters"], "parameters")
    return Case(
        Corridor(*(tuple(data[key]) for key in ("stations", "run_min", "dwell_min", "terminals"))),
        np.array(data["demand"]),
        Parameters.model_construct(set(data["given"]), **dict(values)),
        _frozen(data["pool"]),
        PatternRules(**data["rules"]),
        data["name"],
        {tuple(stops): name for stops, name in data["line_names"]},
        {name: _plan(plan) for name, plan in data["plans"].items()},
        data["baseline"],
        tuple(data["notes"]),
    )


def _plan(rows: list[Any]) -> Plan:
    return {tuple(stops): trains for stops, trains in rows}


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
