"""Plans as the plain data that a page's scripts draw. They compute nothing of the model."""

import math
import zlib
from base64 import b64encode
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.comparison import NOTICEABLE_MINUTES, Comparison, trips_and_loads
from pymoo_lineplan.assignment.time_limit import check_time_limit, time_limit
from pymoo_lineplan.assignment.trips import SAME_MINUTES, Trips
from pymoo_lineplan.io.plans import line_cells, plan_csv
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops, train_of
from pymoo_lineplan.model.measures import DECIMALS, DEFAULT_OBJECTIVES, MEASURES, measures_to_show
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan, shares_by_changes
from pymoo_lineplan.model.times import TICKS_PER_MINUTE
from pymoo_lineplan.report import labels
from pymoo_lineplan.report.caveats import on_overload, status_mark
from pymoo_lineplan.report.day_table import peak_of, setting_sections
from pymoo_lineplan.report.highlights import beside_baseline, highlights, knee
from pymoo_lineplan.report.network.colours import colours_for, line_colours
from pymoo_lineplan.report.network.layout import LARGEST_CHANGES, WIDEST_LOAD, NetworkMap
from pymoo_lineplan.report.series import (
    convergence,
    minimums_by_station,
    passengers_by_station,
    profile,
    usual_axes,
)
from pymoo_lineplan.report.style import OCCUPANCY_STEPS
from pymoo_lineplan.search.result import Result

_SHARES = {
    "d0": "Direct trips, d0 (%)",
    "d1": "With one change, d1 (%)",
    "d2": "With two changes, d2 (%)",
    "dun": "With more, dun (%)",
}
# With these, the page of a large network still goes by e-mail.
MOST_BYTES = 6_000_000
# The program for a plan's trips has an entry for each leg of each ride. These take about 600 MB.
MOST_ENTRIES = 10_000_000


class _Shared(dict[Any, int]):
    """Values that many plans have in common, each stored once and named by its number."""

    def __missing__(self, value: Any) -> int:
        return self.setdefault(value, len(self))


def page_data(result: Result, trip_seconds: float) -> dict[str, Any]:
    """For a result with at least one plan."""
    case, bound, progress = result.case, result.front_bound, convergence(result)
    trips, names = PageTrips(case), result.objective_names
    trips.work_out(_by_interest(result), result.alpha or 0, trip_seconds)
    return _plans_data(case, result.front, result.references, names, trips) | {
        "axes": usual_axes(result),
        "baseline": case.baseline,
        "bestLabels": [MEASURES[name].best_label for name in names],
        "bound": bound
        and {"label": labels.bound_label(bound.covers_all_lines), "corners": bound.corners},
        "convergence": progress and progress._asdict(),
    }


def comparison_data(comparison: Comparison) -> dict[str, Any]:
    case, plans = comparison.case, (comparison.after, comparison.before)
    trips = PageTrips(case)
    for own, after, before in zip(comparison.trips, *(k.parts for k in plans), strict=True):
        trips.add(own.period, after.carried, own.after)
        trips.add(own.period, before.carried, own.before)
    return _plans_data(case, (), plans, case.objectives or DEFAULT_OBJECTIVES, trips)


def _by_interest(result: Result) -> list[ScoredPlan]:
    """Those that the page points out; then ever more of the front, evenly along it."""
    offered = (offer.plan_index for offer in beside_baseline(result))
    first = [knee(result), *highlights(result).values(), *(k for k in offered if k is not None)]
    rest = sorted(range(len(result.front)), key=lambda k: -(k & -k))
    front = [result.front[k] for k in dict.fromkeys((*first, *rest))]
    return [front[0], *result.references, *front[1:]]


def _plans_data(
    case: Case,
    front: Sequence[ScoredPlan],
    references: Sequence[ScoredPlan],
    objectives: Sequence[str],
    trips: "PageTrips",
) -> dict[str, Any]:
    points = (*front, *references)
    plans = [part.plan for point in points for part in point.parts]
    lines = labels.in_diagram_order(case, {line for plan in plans for line in plan})
    line_indices = {line: index for index, line in enumerate(lines)}
    shown = measures_to_show(case.periods[0], objectives)
    loads, limits, network = _Shared(), _Shared(), case.network
    parts: dict[Any, tuple[int, dict[str, Any]]] = {}
    layout = None if network.is_corridor else NetworkMap(network, plans)
    # With periods, a stop pattern keeps its colour whichever type runs it.
    key_of: Callable[[Stops], Stops] = tuple if case.day.names else lambda line: line
    usual_first = Counter(tuple(line) for plan in plans for line in plan).most_common()
    keys = [pattern for pattern, _ in usual_first] if case.day.names else lines
    palette = line_colours(max(len({key_of(s) for k in p.parts for s in k.plan}) for p in points))
    wishes = {key: number for number, key in enumerate(keys)}

    def in_period(period: Period, part: ScoredPlan) -> int:
        """Its place in `parts`. The plans of a front often have a period in common."""
        if (key := trips.key(period, part)) not in parts:
            pack, even = trips.known.get(key, (None, part))
            parts[key] = len(parts), {"pack": pack} | drawn(period, even)
        return parts[key][0]

    def drawn(period: Period, part: ScoredPlan) -> dict[str, Any]:
        along, more = profile(case, part), dict[str, Any]()
        if case.parameters.max_changes:
            more["changers"] = along.changes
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
        found = colours_for(map(wishes.__getitem__, keys), palette) if layout else ()
        colours, more = dict(zip(keys, found, strict=False)), dict[str, Any]()
        if layout:
            own = (line for part in point.parts for line in part.plan)
            more["colours"] = {line_indices[line]: colours[key_of(line)] for line in own}
        if point.periods:
            more["peak"] = case.day.names.index(peak_of(case, point))
        return more | {
            "values": [value and round(value, DECIMALS) for value in _values(case, shown, point)],
            "waiting": None if point.travel_time_hours is None else round(point.waiting_hours, 4),
            "changing": round(point.changing_hours, 4),
            "binding": [limits[label] for label in point.binding],
            "parts": list(map(in_period, case.periods, point.parts)),
        }

    return {
        "quantities": _quantities(case, shown),
        "objectives": objectives,
        "front": list(map(described, front)),
        "references": [
            described(point.carried)
            | {"name": point.name, "standing": status_mark(point), "violations": point.violations}
            | {"overload": on_overload(case, point, point.name)}
            for point in references
        ],
        "parts": [part for _, part in parts.values()],
        "loads": list(loads),
        "limits": list(limits),
        "lines": [_line(case, line) for line in lines],
        "map": layout and _map(layout, lines) | {"colours": palette},
        "hasChanges": bool(case.parameters.max_changes),
        "hasSeats": case.periods[0].has_seats,
        "stations": labels.station_labels(case),
        "periods": list(map(_period, case.periods)),
        "directions": labels.direction_labels(case),
        "csvHeader": plan_csv(case, {}),
        "trips": trips.as_data(),
        "rightToLeft": labels.right_to_left(case, (point.name for point in references)),
    }


def _period(period: Period) -> dict[str, Any]:
    """`csv` is its cell in a plan's row, with the comma; a case without periods has none."""
    return {
        "name": labels.shortened(period.name),
        "hours": period.parameters.period_hours,
        "weight": period.weight,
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
        "caveat": layout.caveat,
        "occupancySteps": OCCUPANCY_STEPS,
    }


def _quantities(case: Case, shown: list[str]) -> list[dict[str, Any]]:
    """What the page shows of each plan, and can put on an axis or in a filter."""
    rows = [
        (name, m.title, 0 if m.is_count else m.decimals) for name in shown for m in [MEASURES[name]]
    ]
    rows += [("trains", "Trains", 0), ("fleet", "Fleet", 0)]
    rows += [(f"fleet-{k}", f"Fleet, {name}", 0) for k, name in enumerate(_several_types(case))]
    if case.parameters.max_changes:
        rows.insert(
            shown.index("changes") + 1, ("passengers_who_change", "Passengers who change", 0)
        )
        rows += [(name, title, 2) for name, title in _SHARES.items()]
    return [
        {"key": key, "title": title, "decimals": decimals, "isCount": not decimals}
        | {"noun": MEASURES[key].noun if key in MEASURES else title.lower()}
        for key, title, decimals in rows
    ]


def _values(case: Case, shown: list[str], point: ScoredPlan) -> list[float | None]:
    """In the order of `_quantities`."""
    fleets = (point.fleet[name] for name in _several_types(case))
    measures, shares = [getattr(point, name) for name in shown], list[float]()
    if case.parameters.max_changes:
        shares = list(shares_by_changes(case.day, point).values())
        changers = sum(
            period.weight * (int(period.demand.sum()) - part.trips_by_changes[0])
            for period, part in zip(case.periods, point.parts, strict=True)
        )
        measures.insert(shown.index("changes") + 1, None if point.changes is None else changers)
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


class PageTrips:
    """Each part of a plan is packed once, however many plans share it.

    Attributes:
        known: By `key`: a part's place in `packs`, and the part with its even loads.
    """

    def __init__(self, case: Case) -> None:
        self._case, self._order = case, _along_the_track(case.network)
        self.known: dict[Any, tuple[int, ScoredPlan]] = {}
        self._packs: list[str] = []

    @staticmethod
    def key(period: Period, part: ScoredPlan) -> Any:
        return period.name, frozenset(part.plan.items())

    def add(self, period: Period, part: ScoredPlan, trips: Trips) -> None:
        self.known[self.key(period, part)] = len(self._packs), part
        changes = np.nan_to_num(trips.changes, nan=-1)
        self._packs.append(self._packed(trips.minutes, changes))

    def work_out(self, points: Iterable[ScoredPlan], alpha: float, seconds: float) -> None:
        """As many of these plans as there is time and room for."""
        with suppress(TimeoutError), time_limit(seconds):
            for point in points:
                if sum(map(len, self._packs)) > MOST_BYTES:
                    return
                for period, part in zip(self._case.periods, point.parts, strict=True):
                    check_time_limit()
                    entries = sum(math.comb(len(line) + 1, 3) for line in part.plan)
                    if self.key(period, part) not in self.known and entries <= MOST_ENTRIES:
                        trips, even = trips_and_loads(period, part, alpha)
                        self.add(period, even, trips)

    def as_data(self) -> dict[str, Any] | None:
        """Matrices are by the page's numbers of the stations, but in a pack by `order`."""
        network, periods = self._case.network, self._case.periods
        if not self._packs:
            return None
        as_shown = np.ix_(network.order, network.order)
        return {
            "order": [network.places[station] for station in self._order],
            "demand": [period.demand[as_shown].ravel().tolist() for period in periods],
            "packs": self._packs,
            "ticksPerMinute": TICKS_PER_MINUTE,
            "same": SAME_MINUTES,
            "noticeable": NOTICEABLE_MINUTES,
            "worseOff": periods[0].parameters.worse_off_min,
        }

    def _packed(self, minutes: Floats, changes: Floats) -> str:
        """Neighbouring trips mostly differ alike, so the differences of differences are mostly 0.

        Under the diagonal, that of the trip back is taken off too. trips.js does the reverse.
        """
        ticks = np.clip(np.nan_to_num(minutes) * TICKS_PER_MINUTE, 0, 2**27)
        values = np.rint([ticks + 1e-3, changes])[:, self._order][:, :, self._order]
        values = np.diff(np.diff(values, axis=1, prepend=0), axis=2, prepend=0)
        values -= np.tril(values.transpose(0, 2, 1), -1)
        return b64encode(zlib.compress(values.astype("<i4").tobytes(), 4)).decode()


def _along_the_track(network: RailNetwork) -> list[int]:
    """The stations in depth-first order, so that most follow a neighbour."""
    order, ahead = dict[int, None](), [network.order[0]]
    while ahead:
        if (station := ahead.pop()) not in order:
            order[station] = None
            ahead += network.neighbours[station]
    return list(order)
