"""What was read from a case, as plain data."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.diagnosis.obstacles import obstacles_in
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of, parameters_in_force
from pymoo_lineplan.model.frequencies import trains_per_hour_in_words
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import count_lines
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan

SECONDS_TO_SEAT_A_PLAN = 5

_SHOWN_ELSEWHERE = "period_hours", "max_lines"


def summarise(case: Case) -> dict[str, Any]:
    """The content of `lineplan check --json`."""
    facts, not_carried = facts_of(case), dict[str, list[str] | None]()
    for name, plan in case.plans.items():
        not_carried[name] = None
        if score := _score_in_time(case, plan):
            not_carried[name] = seats = list(score.not_carried)
            facts["plans"][name]["violations"] = [k for k in score.violations if k not in seats]
    return facts | {"not_carried": not_carried}


def facts_of(case: Case) -> dict[str, Any]:
    """The part that seats no passenger. A result has its case's plans scored already."""
    network, names, day = case.network, case.network.stations, case.day
    given = {key for period in day.periods for key in period.parameters.model_fields_set}
    by_period = list(map(parameters_in_force, day.periods))
    varying = [key for key in by_period[0] if len({each[key] for each in by_period}) > 1]
    in_force = {key: value for key, value in by_period[0].items() if key not in varying}
    in_force["max_lines"] = by_period[0]["max_lines"] if len(day) == 1 else day.lines_bound.trains
    unused = {key for key, value in in_force.items() if value is None}
    unused |= {"cost_per_hour"} if case.trains else set()
    return {
        "name": case.name,
        "stations": list(names),
        "terminals": [names[terminal] for terminal in network.terminals],
        "run_min": list(network.run_min),
        "dwell_min": list(network.dwell_min),
        "both_directions": network.both_directions,
        **_loads(network, case.demand, case.directed_loads),
        "trains_needed": case.trains_needed,
        "periods": [
            {"name": period.name, "hours": own.hours, "weight": own.weight}
            | {"start": own.start and f"{own.start:%H:%M}", "trains_needed": period.trains_needed}
            | _loads(network, period.demand, period.directed_loads)
            | {"parameters": {k: values[k] for k in varying if k not in _SHOWN_ELSEWHERE}}
            for own, period, values in zip(
                case.given_periods.values(), day.periods, by_period, strict=False
            )
        ],
        "trains": {name: train.model_dump() for name, train in case.train_types.items()},
        "limits": _limits_in_words(day),
        "operating_rules": day.of_each(_operating_rules_in_words),
        "pool_size": day.allowed.count,
        "pool_size_is_exact": day.allowed.is_count_exact,
        "is_corridor": network.is_corridor,
        "has_pool": case.pool is not None,
        "plans": {
            name: {
                "trains": sum(plan.values()),
                "lines": count_lines(day.split(plan)),
                "violations": day.violations(day.split(plan)),
            }
            for name, plan in case.plans.items()
        },
        "baseline": case.baseline,
        "parameters": in_force,
        "defaults": {k: v for k, v in in_force.items() if k not in given and k not in unused},
        "notes": list(case.notes),
        "warnings": list(case.warnings),
        "obstacles": obstacles_in(day),
    }


def _loads(network: RailNetwork, demand: Integers, loads: Integers) -> dict[str, Any]:
    names, busier = network.stations, loads.max(axis=0)
    sections = [
        {"from": names[start], "to": names[end], "forward": out, "backward": back}
        for (start, end), (out, back) in zip(network.sections, loads.T.tolist(), strict=True)
    ]
    busiest = sections[int(busier.argmax())]
    start, end = ("to", "from") if busiest["backward"] > busiest["forward"] else ("from", "to")
    ends = {"from": busiest[start], "to": busiest[end]}
    return {
        "passengers": int(demand.sum()),
        "sections": sections,
        "section_loads": busier.tolist(),
        "busiest_section": ends | {"passengers": int(busier.max())},
    }


def _limits_in_words(day: Day) -> list[str]:
    def of_period(period: Period) -> Iterator[str]:
        limits = limits_of(period)
        labels = [each.label for each in own_constraints(period) if not each.is_shared]
        for line, bound in (*limits.own_min.items(), *limits.own_max.items()):
            labels.append(f"{bound} on {period.describe_line(line)}")
        # Without its count of trains, a rate reads the same in all periods, and so stands once.
        return (k if period.is_alone else re.sub(r" \(\S+ in the period\)", "", k) for k in labels)

    lines = day.periods[0].caps.get("lines")
    return [*day.of_each(of_period), *day.caps.labels, *[f"lines = {lines}"] * bool(lines)]


def _operating_rules_in_words(period: Period) -> Iterator[str]:
    """How lines run, where they may not, and each station that has times of its own."""
    network, parameters, times = period.network, period.parameters, period.times
    if parameters.trains_per_hour:
        yield f"Every line runs at one of {trains_per_hour_in_words(parameters)}"
    if parameters.roster == "by_line":
        yield 'Each line keeps its own trains: roster = "by_line"'
    for move in network.junctions:
        yield f"junctions bans the move {network.describe(move)}"
    by_types: dict[tuple[str, ...], list[str]] = {}
    for section, types in enumerate(network.section_trains):
        by_types.setdefault(types, []).append(
            " – ".join(network.stations[k] for k in network.sections[section])
        )
    for types, places in by_types.items():
        if types:
            where = f"{counted(len(places), 'section')}: {listed(places, 3)}"
            yield f"trains = {'|'.join(types)} on {where}"
    for name, types in zip(network.stations, network.station_trains, strict=False):
        if types:
            yield f"trains = {'|'.join(types)} at {name!r}"
    for key in "turn_min", "change_min":
        for name, minutes in zip(network.stations, getattr(network, key), strict=False):
            if minutes is not None:
                yield f"{key} = {minutes:g} at {name!r}"
    given = [parameters.change_min if k is None else k for k in network.change_min or [None]]
    if parameters.max_changes and (raised := times.change_min > given).any():
        yield (
            f"At {counted(raised.sum(), 'station')} a change costs more than change_min, up to "
            f"{times.change_min[raised].max():g} minutes, since staying on board costs that much"
        )


def _score_in_time(case: Case, plan: Plan) -> ScoredPlan | None:
    with suppress(TimeoutError), time_limit(SECONDS_TO_SEAT_A_PLAN * len(case.day)):
        return evaluate(case, plan)
    return None
