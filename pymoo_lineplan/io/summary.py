"""What was read from a case, as plain data."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import ScoreCaps, own_constraints
from pymoo_lineplan.model.default_limits import limits_of, parameters_in_force
from pymoo_lineplan.model.frequencies import trains_per_hour_in_words
from pymoo_lineplan.model.limit_table import violations_of
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan

SECONDS_TO_SEAT_A_PLAN = 5


def summarise(case: Case) -> dict[str, Any]:
    """The content of `lineplan check --json`."""
    facts, not_carried = facts_of(case), dict[str, list[str] | None]()
    for name, plan in case.plans.items():
        not_carried[name] = None
        if score := _score_in_time(case, plan):
            seats = list(score.violations[-1:]) if score.travel_time_hours is None else []
            not_carried[name] = seats
            facts["plans"][name]["violations"] = [k for k in score.violations if k not in seats]
    return facts | {"not_carried": not_carried}


def facts_of(case: Case) -> dict[str, Any]:
    """The part that seats no passenger. A result has its case's plans scored already."""
    network, names, period = case.network, case.network.stations, case.period
    sections = [
        {"from": names[start], "to": names[end], "forward": forward, "backward": backward}
        for (start, end), (forward, backward) in zip(
            network.sections, case.directed_loads.T.tolist(), strict=True
        )
    ]
    busiest = sections[int(case.section_loads.argmax())]
    start, end = ("to", "from") if busiest["backward"] > busiest["forward"] else ("from", "to")
    given = case.parameters.model_dump(exclude_unset=True)
    in_force = parameters_in_force(period)
    unused = {key for key, value in in_force.items() if value is None}
    unused |= {"cost_per_hour"} if case.trains else set()
    return {
        "name": case.name,
        "stations": list(names),
        "terminals": [names[terminal] for terminal in network.terminals],
        "run_min": list(network.run_min),
        "dwell_min": list(network.dwell_min),
        "both_directions": network.both_directions,
        "passengers": int(case.demand.sum()),
        "sections": sections,
        "section_loads": case.section_loads.tolist(),
        "busiest_section": {
            "from": busiest[start],
            "to": busiest[end],
            "passengers": int(case.section_loads.max()),
        },
        "trains_needed": case.trains_needed,
        "trains": {name: train.model_dump() for name, train in case.train_types.items()},
        "limits": list(_limits_in_words(period)),
        "operating_rules": list(_operating_rules_in_words(period)),
        "pool_size": period.allowed.count,
        "pool_size_is_exact": period.allowed.is_count_exact,
        "is_corridor": network.is_corridor,
        "has_pool": case.pool is not None,
        "plans": {
            name: {
                "trains": sum(plan.values()),
                "lines": len(plan),
                "violations": violations_of(period, plan),
            }
            for name, plan in case.plans.items()
        },
        "baseline": case.baseline,
        "parameters": in_force,
        "defaults": {k: v for k, v in in_force.items() if k not in given and k not in unused},
        "notes": list(case.notes),
        "warnings": list(case.warnings),
        "obstacles": obstacles(period),
    }


def _limits_in_words(period: Period) -> Iterator[str]:
    limits = limits_of(period)
    yield from (each.label for each in own_constraints(period))
    yield from ScoreCaps(period).labels
    if "lines" in period.caps:
        yield f"lines = {period.caps['lines']}"
    for line, bound in (*limits.own_min.items(), *limits.own_max.items()):
        yield f"{bound} on {period.describe_line(line)}"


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
    with suppress(TimeoutError), time_limit(SECONDS_TO_SEAT_A_PLAN):
        return evaluate(case, plan)
    return None
