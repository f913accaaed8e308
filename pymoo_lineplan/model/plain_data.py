"""A case as plain data, as result.json holds it."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.default_limits import OPEN_LIMITS, parameters_in_force
from pymoo_lineplan.model.given_periods import GivenPeriod, PeriodTable
from pymoo_lineplan.model.limits import Guarantee, LocalLimits
from pymoo_lineplan.model.lines import Stops, during, period_of, run_by, train_of
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.rules import PatternRules
from pymoo_lineplan.model.timetabling import TimetableSettings, Timetabling

Data = dict[str, Any]

_NEWER_LISTS = "no_terminal", "junctions", "section_trains", "station_trains"
# The keys that format 2 lacks, each with the value at which it changes nothing.
NEWER_THAN_FORMAT_2: Data = dict.fromkeys((*_NEWER_LISTS, "turn_min", "change_min"), ()) | {
    "guarantees": [],
    "caps": {},
    "periods": {},
    "lintim_idle_lines": [],
    "line_costs": [],
    "lintim_pool_costs": [],
}
_UNUSED = NEWER_THAN_FORMAT_2 | {
    "trains_per_hour": None,
    "roster": "shared",
    "cars": 1,
    "worse_off_min": None,
    "keep_stops": None,
}


def case_to_data(case: Case) -> Data:
    """`parameters` has the values in force; `given` names those that the user set.

    With periods, each has its own `defaults` for the limits that are left open.
    """
    rules = vars(case.rules) | {"must_run": list(map(line_to_data, case.rules.must_run))}
    return {
        "name": case.name,
        "notes": case.notes,
        **asdict(case.network),
        "parameters": case.parameters.as_data()
        if case.given_periods
        else parameters_in_force(case.period),
        "given": sorted(case.parameters.model_dump(exclude_unset=True, exclude_none=True)),
        "trains": {name: _train_to_data(case, name) for name in case.trains},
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
        "lintim_idle_lines": [
            [line, list(edges)] for line, edges in case.lintim_idle_lines.items()
        ],
        "line_costs": by_line_to_data(case.line_costs),
        "lintim_pool_costs": [[line, list(row)] for line, row in case.lintim_pool_costs.items()],
        "timetabling": case.timetabling.as_data(),
        "periods": {
            name: _period_to_data(given, period)
            for (name, given), period in zip(case.given_periods.items(), case.periods, strict=False)
        },
    }


def _train_to_data(case: Case, name: str) -> Data:
    """Filled in, but for what each period may fill in differently."""
    is_open = case.given_periods and "max_occupancy" not in case.trains[name]
    return case.train_types[name].model_dump(exclude={"max_occupancy"} if is_open else None)


def _period_to_data(given: GivenPeriod, period: Period) -> Data:
    in_force = parameters_in_force(period)
    return {
        "hours": float(given.hours),
        "weight": float(given.weight),
        "start": given.start and given.start.isoformat(),
        "parameters": dict(given.parameters),
        "defaults": {key: in_force[key] for key in OPEN_LIMITS if key not in given.parameters},
        "demand": given.demand.tolist(),
    }


def _period_from_data(name: str, data: Data) -> GivenPeriod:
    own = {key: data[key] for key in PeriodTable.model_fields} | data["parameters"]
    table, parameters = PeriodTable.with_parameters(name, own)
    defaults = Parameters.parse(data["defaults"], name).model_dump(exclude_unset=True)
    demand = np.array(data["demand"])
    return GivenPeriod(table.hours, demand, table.weight, parameters, table.start, defaults)


def data_in_use(case: Case) -> Data:
    """`case_to_data` without the operating rules that change no score, for checksums.

    A case that uses none keeps the checksum that it had before there were any.
    """

    def used(table: Data) -> Data:
        return {k: v for k, v in table.items() if k not in _UNUSED or v != _UNUSED[k]}

    period, data = case.periods[0], case_to_data(case)
    del data["timetabling"]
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
        {name: _period_from_data(name, each) for name, each in data["periods"].items()},
        {int(line): list(map(int, edges)) for line, edges in data["lintim_idle_lines"]},
        by_line_from_data(data.get("line_costs", [])),
        {int(line): list(map(float, row)) for line, row in data.get("lintim_pool_costs", [])},
        _timetabling_from_data(data.get("timetabling", {"settings": {}})),
    )


def _timetabling_from_data(data: Data) -> Timetabling:
    lists = {key: frozen(value) for key, value in data.items() if key != "settings"}
    return Timetabling(TimetableSettings.parse(data["settings"], "timetabling"), **lists)


def line_to_data(line: Any) -> Any:
    """Its stops; or, if it names its train or its period, a table of `stops` and those."""
    named = {"train": train_of(line)} | ({"period": period_of(line)} if period_of(line) else {})
    return {"stops": list(line), **named} if any(named.values()) else list(line)


def line_from_data(data: Any) -> Stops:
    if not isinstance(data, dict):
        return tuple(data)
    return during(run_by(data["stops"], data["train"]), data.get("period", ""))


def by_line_to_data(values: Mapping[Stops, Any]) -> list[Any]:
    return [(line_to_data(line), value) for line, value in values.items()]


def by_line_from_data(rows: list[Any]) -> dict[Stops, Any]:
    return {line_from_data(line): value for line, value in rows}


def frozen(value: Any) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, list) else value
