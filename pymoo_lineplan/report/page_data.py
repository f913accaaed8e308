"""A result as the plain data that the page's scripts draw."""

from collections.abc import Sequence
from typing import Any

from pymoo_lineplan.io.plans import plan_csv
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.model.waiting import waiting_hours_of_each
from pymoo_lineplan.report.highlights import highlights, knee
from pymoo_lineplan.report.labels import bound_label, in_diagram_order, line_label, shortened
from pymoo_lineplan.report.series import convergence, passengers_by_station
from pymoo_lineplan.search.result import Reference, Result, ScoredPlan


def page_data(result: Result) -> dict[str, Any]:
    """For a result with at least one plan. Each line is described once; plans refer to it."""
    case, bound, progress = result.case, result.front_bound, convergence(result)
    entries: Sequence[ScoredPlan | Reference] = (*result.front, *result.references)
    lines = in_diagram_order({stops for entry in entries for stops in entry.plan})
    line_indices = {stops: index for index, stops in enumerate(lines)}
    waits = waiting_hours_of_each(case, [entry.plan for entry in entries])
    plans = [
        {
            "empty": entry.empty_seat_hours,
            "travel": entry.travel_time_hours,
            "waiting": None if entry.travel_time_hours is None else round(waiting, 4),
            "runs": [(line_indices[stops], trains) for stops, trains in entry.plan.items()],
        }
        for entry, waiting in zip(entries, waits, strict=True)
    ]
    return {
        "stations": [shortened(name) for name in case.corridor.stations],
        "sectionLoads": case.section_loads.tolist(),
        "stationPassengers": passengers_by_station(case).tolist(),
        "seats": case.parameters.seats,
        "maxOccupancy": case.parameters.max_occupancy,
        "csvHeader": plan_csv(case, {}),
        "lines": [_line(case, stops) for stops in lines],
        "front": plans[: len(result.front)],
        "references": [
            plan | {"name": reference.name, "violations": reference.violations}
            for plan, reference in zip(plans[len(result.front) :], result.references, strict=True)
        ],
        "baseline": case.baseline,
        "highlights": highlights(result),
        "knee": knee(result),
        "bound": bound and {"label": bound_label(bound.covers_all_lines), "corners": bound.corners},
        "convergence": progress and progress._asdict(),
    }


def _line(case: Case, stops: Stops) -> dict[str, Any]:
    """`csv` is the line's row up to its frequency, so that no script has to quote names."""
    row = plan_csv(case, {stops: 0}).partition("\n")[2]
    return {"stops": stops, "label": line_label(case, stops), "csv": row.removesuffix("0\n")}
