"""A result as the plain data that the page's scripts draw. They compute nothing of the model."""

from collections import Counter
from collections.abc import Callable
from itertools import repeat
from typing import Any

from pymoo_lineplan.io.plans import line_cells, plan_csv
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops, train_of
from pymoo_lineplan.model.measures import DECIMALS, MEASURES, measures_to_show
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan, shares_by_changes
from pymoo_lineplan.report import labels
from pymoo_lineplan.report.day_table import peak_of, setting_sections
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

_SHARES = {
    "d0": "Direct trips, d0 (%)",
    "d1": "With one change, d1 (%)",
    "d2": "With two changes, d2 (%)",
    "dun": "With more, dun (%)",
}


class _Shared(dict[Any, int]):
    """Values that many plans have in common, each stored once and named by its number."""

    def __missing__(self, value: Any) -> int:
        return self.setdefault(value, len(self))


def page_data(result: Result) -> dict[str, Any]:
    """For a result with at least one plan."""
    case, bound, progress = result.case, result.front_bound, convergence(result)
    points = (*result.front, *result.references)
    plans = [part.plan for point in points for part in point.parts]
    lines = labels.in_diagram_order(case, {line for plan in plans for line in plan})
    line_indices = {line: index for index, line in enumerate(lines)}
    shown = measures_to_show(case.periods[0], result.objective_names)
    loads, limits, network = _Shared(), _Shared(), case.network
    layout = None if network.is_corridor else NetworkMap(network, plans)
    # With periods, a stop pattern keeps its colour whichever type runs it.
    key_of: Callable[[Stops], Stops] = tuple if case.day.names else lambda line: line
    usual_first = Counter(tuple(line) for plan in plans for line in plan).most_common()
    keys = [pattern for pattern, _ in usual_first] if case.day.names else lines
    wishes = {key: number for number, key in enumerate(keys)}

    def in_period(period: Period, part: ScoredPlan, colours: dict[Stops, int]) -> dict[str, Any]:
        along, more = profile(case, part), dict[str, Any]()
        if case.parameters.max_changes:
            more["changers"] = along.changes
        if layout:
            more["colours"] = [colours[key_of(line)] for line in part.plan]
        if period.name:
            more["inService"] = part.trains_in_service, part.cars_in_service
            more["setting"] = [
                ([network.places[k] for k in ends], *sizes, [line_indices[s] for s in own])
                for ends, *sizes, own in setting_sections(period, part)
            ]
        return more | {
            "runs": [(line_indices[line], trains) for line, trains in part.plan.items()],
            "loads": loads[tuple(map(tuple, along.loads))],
            "seats": along.seats,
            "places": along.places,
            "stopping": along.trains,
        }

    def described(point: ScoredPlan) -> dict[str, Any]:
        keys = list(dict.fromkeys(key_of(line) for part in point.parts for line in part.plan))
        found = layout.colours(keys, map(wishes.__getitem__, keys)) if layout else ()
        colours = dict(zip(keys, found, strict=False))
        more = {"peak": case.day.names.index(peak_of(case, point))} if point.periods else {}
        return more | {
            "values": [value and round(value, DECIMALS) for value in _values(case, shown, point)],
            "waiting": None if point.travel_time_hours is None else round(point.waiting_hours, 4),
            "changing": round(point.changing_hours, 4),
            "binding": [limits[label] for label in point.binding],
            "parts": list(map(in_period, case.periods, point.parts, repeat(colours))),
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
        "hasChanges": bool(case.parameters.max_changes),
        "hasSeats": case.periods[0].has_seats,
        "stations": labels.station_labels(case),
        "periods": list(map(_period, case.periods)),
        "directions": labels.direction_labels(case),
        "csvHeader": plan_csv(case, {}),
        "baseline": case.baseline,
        "highlights": list(highlights(result).items()),
        "knee": knee(result),
        "bound": bound
        and {"label": labels.bound_label(bound.covers_all_lines), "corners": bound.corners},
        "convergence": progress and progress._asdict(),
    }


def _period(period: Period) -> dict[str, Any]:
    """`csv` is its cell in a plan's row, with the comma; a case without periods has none."""
    return {
        "name": labels.shortened(period.name),
        "hours": period.parameters.period_hours,
        "passengers": int(period.demand.sum()),
        "stationPassengers": passengers_by_station(period).tolist(),
        "stationMinimums": minimums_by_station(period),
        "occupancy": labels.occupancy_label(period),
        "csv": period.name and _cells([period.name]),
    }


def _cells(texts: list[str]) -> str:
    return csv_text([*texts, ""], []).removesuffix("\n")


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
    rows = [
        (name, m.title, 0 if m.is_count else m.decimals) for name in shown for m in [MEASURES[name]]
    ]
    rows += [("trains", "Trains", 0), ("fleet", "Fleet", 0)]
    rows += [(f"fleet-{k}", f"Fleet, {name}", 0) for k, name in enumerate(_several_types(case))]
    rows += [(name, title, 2) for name, title in _SHARES.items() if case.parameters.max_changes]
    return [
        {"key": key, "title": title, "decimals": decimals, "isCount": not decimals}
        for key, title, decimals in rows
    ]


def _values(case: Case, shown: list[str], point: ScoredPlan) -> list[float | None]:
    """In the order of `_quantities`."""
    fleets = (point.fleet[name] for name in _several_types(case))
    measures = (getattr(point, name) for name in shown)
    shares = shares_by_changes(case.day, point).values() if case.parameters.max_changes else ()
    return [*measures, point.trains, sum(point.fleet.values()), *fleets, *shares]


def _several_types(case: Case) -> list[str]:
    return list(case.trains) if len(case.trains) > 1 else []


def _line(case: Case, line: Stops) -> dict[str, Any]:
    """`csv` is the line's row up to its period, so that no script has to quote names."""
    return {
        "stops": [case.network.places[stop] for stop in line],
        "label": labels.line_label(case, line),
        "isNamed": line in case.line_names,
        "train": labels.shortened(train_of(line)),
        "type": list(case.train_types).index(train_of(line)),
        "csv": _cells(line_cells(case, line, with_period=False)),
    }
