"""The trips that run on one day, with their calls and times."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from sys import intern
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.places import Place, Places
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.tables.numbers import plain_number

_STOP_TIMES = "stop_times.txt"
# Bus and trolleybus; then coach, bus, trolleybus and taxi among the extended route types.
_ROAD_TYPES = frozenset({3, 11, *range(200, 300), *range(700, 900), *range(1500, 1600)})


class Call(NamedTuple):
    """A train at a station. Times are minutes from the start of the service day."""

    place: Place
    arrival: float
    departure: float
    boards: bool
    alights: bool


@dataclass(frozen=True)
class Train:
    """A trip. It runs so many `times`, the first at `first_start` and the last at `last_start`."""

    route: str
    by_road: bool
    calls: list[Call]
    times: int
    first_start: float
    last_start: float


class _StopTime(NamedTuple):
    """A row as the feed has it. Most are far from the corridor, and are never parsed."""

    row: int
    sequence: str
    place: Place
    arrival: str
    departure: str
    pickup: str
    drop_off: str


class Timetable:
    """The trips of these services, on these routes if any are named."""

    def __init__(
        self, feed: Feed, places: Places, services: Collection[str], routes: Sequence[str]
    ) -> None:
        self._feed = feed
        self._routes = _read_routes(feed, routes)
        self._trips: dict[str, str] = {}
        known = set()
        for row, cells in feed.rows("trips.txt", ("trip_id", "route_id", "service_id")):
            trip, route, service = cells
            if not service and route:
                raise feed.fault(service, "service_id", "the trip's service", "trips.txt", row)
            known.add(trip)
            if service in services and (not routes or route in self._routes):
                self._trips[trip] = route
        self._stop_times = self._read_stop_times(places, known)
        self._repeats = self._read_frequencies()

    def trains(self, places: Collection[Place]) -> Iterator[Train]:
        """The trips that pass two or more of these stations."""
        for trip, rows in self._stop_times.items():
            if sum(row.place in places for row in rows) > 1:
                route = self._trips[trip]
                name, by_road = self._routes.get(route, (route, False))
                calls = self._calls(rows)
                starts = self._repeats.get(trip) or [(1, calls[0].departure, calls[0].departure)]
                counts, firsts, lasts = zip(*starts, strict=True)
                yield Train(name, by_road, calls, sum(counts), min(firsts), max(lasts))

    def _read_stop_times(self, places: Places, known: set[str]) -> dict[str, list[_StopTime]]:
        stop_times = defaultdict(list)
        required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
        orphans = 0
        for row, cells in self._feed.rows(_STOP_TIMES, required, ("pickup_type", "drop_off_type")):
            trip, stop, sequence, arrival, departure, pickup, drop_off = cells
            if trip not in self._trips:
                orphans += trip not in known and stop in places.of_stop
            elif stop in places.of_stop:
                texts = intern(arrival), intern(departure), pickup, drop_off
                stop_times[trip].append(
                    _StopTime(row, intern(sequence), places.of_stop[stop], *texts)
                )
            elif stop or arrival:  # Transport on demand has zones and windows in their place.
                raise self._feed.fault(stop, "stop_id", "an id from stops.txt", _STOP_TIMES, row)
        if orphans:
            self._feed.notes.append(f"Left out stop times of trips not in trips.txt: {orphans:,}.")
        return stop_times

    def _read_frequencies(self) -> dict[str, list[tuple[int, float, float]]]:
        """For each span of a repeated trip: its departures, the first and the last."""
        feed, table = self._feed, "frequencies.txt"
        repeats = defaultdict(list)
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for row, (trip, first, last, every) in feed.rows(table, columns) if feed.has(table) else ():
            if trip not in self._trips:
                continue
            start, end = _seconds(first), _seconds(last)
            if start is None or end is None or not start <= end:
                span = f"{first} to {last}"
                raise feed.fault(span, "the span", "two times in order, as 07:30:00", table, row)
            if not (headway := feed.whole(every, "headway_secs", table, row)):
                raise feed.fault(every, "headway_secs", "a number above 0", table, row)
            count = max(math.ceil((end - start) / headway), 1)  # None leaves at end_time itself.
            repeats[trip].append((count, start / 60, (start + (count - 1) * headway) / 60))
        return repeats

    def _calls(self, rows: list[_StopTime]) -> list[Call]:
        whole = self._feed.whole
        ordered = {whole(r.sequence, "stop_sequence", _STOP_TIMES, r.row): r for r in rows}
        for row in rows:
            if ordered[int(plain_number(row.sequence))][1:] != row[1:]:
                wanted = "each stop of a trip its own"
                raise self._feed.fault(row.sequence, "stop_sequence", wanted, _STOP_TIMES, row.row)
        rows = [ordered[sequence] for sequence in sorted(ordered)]
        calls: list[Call] = []
        for row, (arrival, departure) in zip(rows, self._times(rows), strict=True):
            boards = whole(row.pickup or "0", "pickup_type", _STOP_TIMES, row.row) != 1
            alights = whole(row.drop_off or "0", "drop_off_type", _STOP_TIMES, row.row) != 1
            if calls and calls[-1].place is row.place:  # From one platform to another.
                before = calls.pop()
                arrival = before.arrival
                boards, alights = boards or before.boards, alights or before.alights
            calls.append(Call(row.place, arrival, departure, boards, alights))
        return calls

    def _times(self, rows: list[_StopTime]) -> list[list[float]]:
        """Arrival and departure at each stop; where there is none, in proportion to distance."""
        times = np.full((len(rows), 2), np.nan)
        latest = 0
        for k, row in enumerate(rows):
            for end, text in enumerate(
                (row.arrival or row.departure, row.departure or row.arrival)
            ):
                if not text and 0 < k < len(rows) - 1:
                    continue
                seconds = _seconds(text)
                if seconds is not None and seconds < latest - 12 * 3600:
                    seconds += 24 * 3600  # Against the reference, some feeds wrap at midnight.
                if seconds is None or seconds < latest:
                    column = ("arrival_time", "departure_time")[end]
                    wanted = "a time such as 07:30:00, not before the trip's previous one"
                    raise self._feed.fault(text, column, wanted, _STOP_TIMES, row.row)
                times[k, end], latest = seconds / 60, seconds
        untimed = np.isnan(times[:, 0])
        if untimed.any():
            steps = np.array([one.place.km_to(other.place) for one, other in pairwise(rows)])
            along = np.cumsum([0, *(steps if (steps > 0).all() else np.ones_like(steps))])
            known = np.repeat(along[~untimed], 2), times[~untimed].ravel()
            times[untimed] = np.interp(along[untimed], *known)[:, None]
        return times.tolist()


@lru_cache(maxsize=2**17)
def _seconds(text: str) -> int | None:
    """`7:33:00`, `07:33` or `25:10:00`."""
    found = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text)
    return found and int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def _read_routes(feed: Feed, wanted: Sequence[str]) -> dict[str, tuple[str, bool]]:
    """The name of each route, or of each wanted one, and whether it goes by road."""
    routes, labels = {}, defaultdict(set)
    names = ("route_short_name", "route_long_name")
    for _, (route, kind, short, long) in feed.rows("routes.txt", ("route_id", "route_type"), names):
        routes[route] = (short or long or route, plain_number(kind) in _ROAD_TYPES)
        for label in filter(None, (route, short, long)):
            labels[label].add(route)
    chosen = set()
    for name in wanted:
        alike = {route for label in labels if fold(label) == fold(name) for route in labels[label]}
        if not alike:
            raise InputError(
                f"{feed.place('routes.txt')} has no route {name!r}. {suggest(name, labels)}"
            )
        chosen |= {name} if name in routes else alike
    return {route: facts for route, facts in routes.items() if not wanted or route in chosen}
