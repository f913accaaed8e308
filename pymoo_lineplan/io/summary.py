"""What was read from a case, as plain data."""

from typing import Any

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.limit_table import violations_of
from pymoo_lineplan.model.lines import Plan

SECONDS_TO_SEAT_A_PLAN = 5


def summarise(case: Case) -> dict[str, Any]:
    """The content of `lineplan check --json`."""
    not_carried = {name: _not_carried(case, plan) for name, plan in case.plans.items()}
    return facts_of(case) | {"not_carried": not_carried}


def facts_of(case: Case) -> dict[str, Any]:
    """The part that seats no passenger. A result has its case's plans scored already."""
    network, names, local = case.network, case.network.stations, case.local_limits
    sections = [
        {"from": names[start], "to": names[end], "forward": forward, "backward": backward}
        for (start, end), (forward, backward) in zip(
            network.sections, case.directed_loads.T.tolist(), strict=True
        )
    ]
    busiest = sections[int(case.section_loads.argmax())]
    start, end = ("to", "from") if busiest["backward"] > busiest["forward"] else ("from", "to")
    given = case.parameters.model_dump(exclude_unset=True)
    in_force = case.parameters_in_force
    unused = {key for key, value in in_force.items() if value is None}
    unused |= {"cost_per_hour"} if case.trains else set()
    own_ranges = {
        "min_frequency": local.line_min_frequency,
        "max_frequency": local.line_max_frequency,
    }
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
        "limits": [each.label for each in own_constraints(case)]
        + [
            f"{key} = {bound} on {case.describe_line(line)}"
            for key, bounds in own_ranges.items()
            for line, bound in bounds.items()
        ],
        "pool_size": case.line_count,
        "pool_size_is_exact": case.space is None or case.space.is_count_exact,
        "is_corridor": network.is_corridor,
        "has_pool": case.pool is not None,
        "plans": {
            name: {
                "trains": sum(plan.values()),
                "lines": len(plan),
                "violations": violations_of(case, plan),
            }
            for name, plan in case.plans.items()
        },
        "baseline": case.baseline,
        "parameters": in_force,
        "defaults": {k: v for k, v in in_force.items() if k not in given and k not in unused},
        "notes": list(case.notes),
        "warnings": list(case.warnings),
        "obstacles": obstacles(case),
    }


def _not_carried(case: Case, plan: Plan) -> list[str] | None:
    """Why the plan leaves passengers behind, if it does; `None` if that takes too long to tell."""
    try:
        with time_limit(SECONDS_TO_SEAT_A_PLAN):
            score = evaluate(case, plan)
    except TimeoutError:
        return None
    return list(score.violations[-1:]) if score.travel_time_hours is None else []
