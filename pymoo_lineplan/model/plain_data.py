"""A case as plain data, as result.json holds it."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.default_limits import parameters_in_force
from pymoo_lineplan.model.limits import Guarantee, LocalLimits
from pymoo_lineplan.model.lines import Stops, run_by, train_of
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.rules import PatternRules

Data = dict[str, Any]

_NEWER_LISTS = "no_terminal", "junctions", "section_trains", "station_trains"
# The keys of the operating rules, each with the value at which it changes nothing.
NO_OPERATING_RULES: Data = dict.fromkeys((*_NEWER_LISTS, "turn_min", "change_min"), ()) | {
    "guarantees": [],
    "caps": {},
}
_UNUSED = NO_OPERATING_RULES | {
    "trains_per_hour": None,
    "roster": "shared",
    "cars": 1,
    "keep_stops": None,
}


def case_to_data(case: Case) -> Data:
    """`parameters` has the values in force; `given` names those that the user set."""
    rules = vars(case.rules) | {"must_run": list(map(line_to_data, case.rules.must_run))}
    return {
        "name": case.name,
        "notes": case.notes,
        **asdict(case.network),
        "parameters": parameters_in_force(case.period),
        "given": sorted(case.parameters.model_dump(exclude_unset=True, exclude_none=True)),
        "trains": {name: case.train_types[name].model_dump() for name in case.trains},
        "local_limits": {
            name: by_line_to_data(bounds) if name.startswith("line") else list(bounds.items())
            for name, bounds in vars(case.local_limits).items()
        },
        "rules": rules,
        "demand": case.demand.tolist(),
        "pool": case.pool and list(map(line_to_data, case.pool)),
        "written_backwards": list(map(line_to_data, sorted(case.written_backwards))),
        "line_names": by_line_to_data(case.line_names),
        "plans": {name: by_line_to_data(plan) for name, plan in case.plans.items()},
        "baseline": case.baseline,
        "objectives": case.objectives,
        "guarantees": list(map(asdict, case.guarantees)),
        "caps": dict(case.caps),
    }


def data_in_use(case: Case) -> Data:
    """`case_to_data` without the operating rules that change nothing, for checksums.

    A case that uses none keeps the checksum that it had before there were any.
    """

    def used(table: Data) -> Data:
        return {k: v for k, v in table.items() if k not in _UNUSED or v != _UNUSED[k]}

    period, data = case.period, case_to_data(case)
    data |= {"parameters": used(data["parameters"]), "rules": used(data["rules"])}
    data["trains"] = {name: used(train) for name, train in data["trains"].items()}
    named = (*(case.pool or ()), *case.rules.must_run)
    if not any({line[0], line[-1]}.intersection(case.network.no_terminal) for line in named):
        data["no_terminal"] = ()
    least = period.times.change_min
    if case.parameters.max_changes and (least > case.parameters.change_min).any():
        data["change_min"] = least.tolist()
    return used(data)


def case_from_data(data: Data, warnings: Iterable[str] = ()) -> Case:
    # The stored values stand, whatever the defaults of this release are.
    values = Parameters.parse(data["parameters"], "parameters")
    must_run = list(map(line_from_data, data["rules"]["must_run"]))
    local: Data = {
        name: by_line_from_data(rows) if name.startswith("line") else dict(rows)
        for name, rows in data["local_limits"].items()
    }
    return Case(
        RailNetwork(*(frozen(data[part.name]) for part in fields(RailNetwork))),
        np.array(data["demand"]),
        Parameters.model_construct(set(data["given"]), **dict(values)),
        data["pool"] and tuple(map(line_from_data, data["pool"])),
        PatternRules(**data["rules"] | {"must_run": must_run}),
        data["name"],
        by_line_from_data(data["line_names"]),
        {name: by_line_from_data(plan) for name, plan in data["plans"].items()},
        data["baseline"],
        tuple(data["notes"]),
        data["trains"],
        LocalLimits(**local),
        frozenset(map(line_from_data, data["written_backwards"])),
        tuple(warnings),
        frozen(data.get("objectives")),
        tuple(Guarantee(**each) for each in data["guarantees"]),
        data["caps"],
    )


def line_to_data(line: Any) -> Any:
    """Its stops; or, if it names its train, a table of `stops` and `train`."""
    return {"stops": list(line), "train": train_of(line)} if train_of(line) else list(line)


def line_from_data(data: Any) -> Stops:
    return run_by(data["stops"], data["train"]) if isinstance(data, dict) else tuple(data)


def by_line_to_data(values: Mapping[Stops, Any]) -> list[Any]:
    return [(line_to_data(line), value) for line, value in values.items()]


def by_line_from_data(rows: list[Any]) -> dict[Stops, Any]:
    return {line_from_data(line): value for line, value in rows}


def frozen(value: Any) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, list) else value
