"""What was read from a case, as plain data."""

from dataclasses import asdict
from typing import Any

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.diagnosis import obstacles


def summarise(case: Case) -> dict[str, Any]:
    """The content of `lineplan check --json`."""
    corridor, loads = case.corridor, case.section_loads
    busiest = int(loads.argmax())
    given = case.parameters.model_dump(exclude_unset=True)
    derived = {
        name: value
        for name, value in asdict(case.limits).items()
        if getattr(case.parameters, name, 0) is None
    }
    in_force = case.parameters.model_dump() | derived
    return {
        "name": case.name,
        "stations": list(corridor.stations),
        "terminals": [corridor.stations[terminal] for terminal in corridor.terminals],
        "run_min": list(corridor.run_min),
        "dwell_min": list(corridor.dwell_min),
        "passengers": int(case.demand.sum()),
        "section_loads": loads.tolist(),
        "busiest_section": {
            "from": corridor.stations[busiest],
            "to": corridor.stations[busiest + 1],
            "passengers": int(loads[busiest]),
        },
        "trains_needed": case.trains_needed,
        "pool_size": case.line_count,
        "has_pool": case.pool is not None,
        "plans": {
            name: {
                "trains": sum(plan.values()),
                "lines": len(plan),
                "violations": case.limits.violations(plan, corridor),
            }
            for name, plan in case.plans.items()
        },
        "baseline": case.baseline,
        "parameters": in_force,
        "defaults": {name: value for name, value in in_force.items() if name not in given},
        "notes": list(case.notes),
        "obstacles": obstacles(case),
    }
