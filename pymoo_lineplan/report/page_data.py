"""A result as the plain data that the page's scripts draw. They compute nothing of the model."""

from typing import Any

from pymoo_lineplan.io.plans import plan_csv
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops, train_of
from pymoo_lineplan.model.measures import MEASURES, measures_to_show
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report import labels
from pymoo_lineplan.report.highlights import highlights, knee
from pymoo_lineplan.report.network.layout import LARGEST_CHANGES, WIDEST_LOAD, NetworkMap
from pymoo_lineplan.report.series import (
    convergence,
    minimums_by_station,
    passengers_by_station,
    profile,
    usual_axes,
)
from pymoo_lineplan.report.style import LINE_COLOURS, OCCUPANCY_STEPS
from pymoo_lineplan.search.result import Result


class _Shared(dict[Any, int]):
    """Values that many plans have in common, each stored once and named by its number."""

    def __missing__(self, value: Any) -> int:
        return self.setdefault(value, len(self))


def page_data(result: Result) -> dict[str, Any]:
    """For a result with at least one plan."""
    case, bound, progress = result.case, result.front_bound, convergence(result)
    points = (*result.front, *result.references)
    lines = labels.in_diagram_order(case, {line for point in points for line in point.plan})
    line_indices = {line: index for index, line in enumerate(lines)}
    shown = measures_to_show(case.period, result.objective_names)
    loads, limits, network = _Shared(), _Shared(), case.network
    layout = None if network.is_corridor else NetworkMap(network, (each.plan for each in points))

    def described(point: ScoredPlan) -> dict[str, Any]:
        along, more = profile(case, point), dict[str, Any]()
        if case.parameters.max_changes:
            more = {"changing": round(point.changing_hours, 4), "changers": along.changes}
        if layout:
            more["colours"] = layout.colours(
                list(point.plan), map(line_indices.__getitem__, point.plan)
            )
        return more | {
            "values": [value and round(value, 4) for value in _values(case, shown, point)],
            "waiting": None if point.travel_time_hours is None else round(point.waiting_hours, 4),
            "runs": [(line_indices[line], trains) for line, trains in point.plan.items()],
            "loads": loads[tuple(map(tuple, along.loads))],
            "seats": along.seats,
            "places": along.places,
            "stopping": along.trains,
            "binding": [limits[label] for label in point.binding],
        }

    return {
        "quantities": _quantities(case, shown),
        "axes": usual_axes(result),
        "front": list(map(described, result.front)),
        "references": [
            described(point) | {"name": point.name, "violations": point.violations}
            for point in result.references
        ],
        "loads": list(loads),
        "limits": list(limits),
        "lines": [_line(case, line) for line in lines],
        "map": layout and _map(layout, lines),
        "hasChanges": case.parameters.max_changes > 0,
        "stations": labels.station_labels(case),
        "stationPassengers": passengers_by_station(case).tolist(),
        "stationMinimums": minimums_by_station(case),
        "directions": labels.direction_labels(case),
        "occupancy": labels.occupancy_label(case),
        "csvHeader": plan_csv(case, {}),
        "baseline": case.baseline,
        "highlights": list(highlights(result).items()),
        "knee": knee(result),
        "bound": bound
        and {"label": labels.bound_label(bound.covers_all_lines), "corners": bound.corners},
        "convergence": progress and progress._asdict(),
    }


def _map(layout: NetworkMap, lines: list[Stops]) -> dict[str, Any]:
    shapes = ("size", "points", "radii", "names", "leaders")
    return {name: getattr(layout, name).round(1).tolist() for name in shapes} | {
        "lane": layout.lane,
        "sections": layout.network.sections,
        "outwards": layout.outwards,
        "routes": list(map(layout.route, lines)),
        "widestLoad": WIDEST_LOAD,
        "largestChanges": LARGEST_CHANGES,
        "colours": LINE_COLOURS,
        "occupancySteps": OCCUPANCY_STEPS,
    }


def _quantities(case: Case, shown: list[str]) -> list[dict[str, Any]]:
    """What the page shows of each plan, and can put on an axis or in a filter."""
    rows = [(name, MEASURES[name].title, MEASURES[name].is_count) for name in shown]
    rows += [("trains", "Trains", True), ("fleet", "Fleet", True)]
    rows += [(f"fleet-{k}", f"Fleet, {name}", True) for k, name in enumerate(_several_types(case))]
    return [dict(zip(("key", "title", "isCount"), row, strict=True)) for row in rows]


def _values(case: Case, shown: list[str], point: ScoredPlan) -> list[float | None]:
    """In the order of `_quantities`."""
    fleets = (point.fleet[name] for name in _several_types(case))
    measures = (getattr(point, name) for name in shown)
    return [*measures, point.trains, sum(point.fleet.values()), *fleets]


def _several_types(case: Case) -> list[str]:
    return list(case.trains) if len(case.trains) > 1 else []


def _line(case: Case, line: Stops) -> dict[str, Any]:
    """`csv` is the line's row up to its frequency, so that no script has to quote names."""
    row = plan_csv(case, {line: 0}).partition("\n")[2]
    return {
        "stops": [case.network.places[stop] for stop in line],
        "label": labels.line_label(case, line),
        "isNamed": line in case.line_names,
        "train": labels.shortened(train_of(line)),
        "type": list(case.train_types).index(train_of(line)),
        "csv": row.removesuffix("0\n"),
    }
