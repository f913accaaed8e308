"""The trips that run on one day, with their calls and times."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from sys import intern
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.gtfs.calendar import Calendar
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.places import Place, Places
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.tables.numbers import plain_number
from pymoo_lineplan.io.wording import counted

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


_StopTime = tuple[int, str, str, str, str, str, str]
"""Row, stop_id, sequence, arrival, departure, pickup and drop-off, as the feed has them.

Most are far from the corridor and never parsed. As plain tuples of text, a million of them cost
the garbage collector nothing.
"""


class Timetable:
    """The trips of one day, on these routes if any are named."""

    def __init__(self, feed: Feed, places: Places, day: date, routes: Sequence[str]) -> None:
        self._feed = feed
        self._places = places.of_stop
        self._trains: dict[str, Train] = {}
        self._routes = _read_routes(feed, routes)
        self._trips: dict[str, str] = {}
        self._idle_trips: set[str] = set()
        self._orphans: Counter[str] = Counter()
        self._read_trips(day, only_known_routes=bool(routes))
        self._stop_times = self._read_stop_times()
        self._repeats = self._read_frequencies()
        for table, rows in (+self._orphans).items():
            feed.notes.append(f"Left out {counted(rows, 'row')} of {table} with an unknown id.")

    def trains(self, places: Collection[Place]) -> Iterator[Train]:
        """The trips that pass two or more of these stations."""
        stops = {stop for stop, place in self._places.items() if place in places}
        for trip, rows in self._stop_times.items():
            if len(stops.intersection(map(itemgetter(1), rows))) > 1:
                if trip not in self._trains:
                    self._trains[trip] = self._train(trip, rows)
                yield self._trains[trip]

    def _train(self, trip: str, rows: list[_StopTime]) -> Train:
        route = self._trips[trip]
        name, by_road = self._routes.get(route, (route, False))
        calls = self._calls(self._in_sequence(rows))
        spans = self._repeats.get(trip) or [(1, calls[0].departure, calls[0].departure)]
        times, firsts, lasts = zip(*spans, strict=True)
        return Train(name, by_road, calls, sum(times), min(firsts), max(lasts))

    def _read_trips(self, day: date, only_known_routes: bool) -> None:
        calendar, table = Calendar(self._feed), "trips.txt"
        running, known = calendar.services(day), calendar.all_services
        for _, (trip, route, service) in self._feed.rows(
            table, ("trip_id", "route_id", "service_id")
        ):
            self._orphans[table] += service not in known
            if service in running and (route in self._routes or not only_known_routes):
                self._trips[trip] = route
            else:
                self._idle_trips.add(trip)

    def _read_stop_times(self) -> dict[str, list[_StopTime]]:
        stop_times = defaultdict(list)
        required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
        for row, cells in self._feed.rows(_STOP_TIMES, required, ("pickup_type", "drop_off_type")):
            trip, stop, sequence, arrival, departure, pickup, drop_off = map(intern, cells)
            if trip not in self._trips:
                self._orphans[_STOP_TIMES] += trip not in self._idle_trips
            elif stop in self._places:
                stop_times[trip].append((row, stop, sequence, arrival, departure, pickup, drop_off))
            elif stop or arrival:  # Transport on demand has zones and windows in their place.
                raise self._feed.fault(stop, "stop_id", "an id from stops.txt", _STOP_TIMES, row)
        return stop_times

    def _read_frequencies(self) -> dict[str, list[tuple[int, float, float]]]:
        """For each span of a repeated trip: its departures, the first and the last."""
        feed, table = self._feed, "frequencies.txt"
        repeats = defaultdict(list)
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for row, (trip, first, last, every) in feed.rows(table, columns) if feed.has(table) else ():
            if trip not in self._trips:
                self._orphans[table] += trip not in self._idle_trips
                continue
            start, end = _minutes(first), _minutes(last)
            if not start <= end:
                span = f"{first} to {last}"
                raise feed.fault(span, "the span", "two times in order, as 07:30:00", table, row)
            if not (headway := feed.whole(every, "headway_secs", table, row)):
                raise feed.fault(every, "headway_secs", "a number above 0", table, row)
            # No train leaves at end_time itself.
            times = max(math.ceil(round((end - start) * 60) / headway), 1)
            repeats[trip].append((times, start, start + (times - 1) * headway / 60))
        return repeats

    def _in_sequence(self, rows: list[_StopTime]) -> list[_StopTime]:
        ordered: dict[int, _StopTime] = {}
        for cells in rows:
            row, text = cells[0], cells[2]
            twin = ordered.setdefault(
                self._feed.whole(text, "stop_sequence", _STOP_TIMES, row), cells
            )
            if twin is not cells and twin[1:] != cells[1:]:
                wanted = "each stop of a trip its own"
                raise self._feed.fault(text, "stop_sequence", wanted, _STOP_TIMES, row)
        return [ordered[sequence] for sequence in sorted(ordered)]

    def _calls(self, rows: list[_StopTime]) -> list[Call]:
        calls: list[Call] = []
        latest = 0.0
        whole = self._feed.whole
        for row, stop, _, arrives, departs, pickup, drop_off in rows:
            arrival = departure = math.nan
            if arrives or departs or row in (rows[0][0], rows[-1][0]):
                arrival = self._time(arrives or departs, latest, "arrival_time", row)
                latest = departure = arrival
                if departs and departs != arrives:
                    latest = departure = self._time(departs, arrival, "departure_time", row)
            boards = not pickup or whole(pickup, "pickup_type", _STOP_TIMES, row) != 1
            alights = not drop_off or whole(drop_off, "drop_off_type", _STOP_TIMES, row) != 1
            place = self._places[stop]
            if calls and calls[-1].place is place:  # From one platform to another.
                before = calls.pop()
                arrival, departure = (
                    np.fmin(before.arrival, arrival),
                    np.fmax(before.departure, departure),
                )
                boards, alights = boards or before.boards, alights or before.alights
            calls.append(Call(place, arrival, departure, boards, alights))
        return _with_all_times(calls)

    def _time(self, text: str, latest: float, column: str, row: int) -> float:
        minutes = _minutes(text)
        if minutes < latest - 12 * 60:
            minutes += 24 * 60  # Against the reference, some feeds start again at midnight.
        if not minutes >= latest:
            wanted = "a time such as 07:30:00, not before the trip's previous one"
            raise self._feed.fault(text, column, wanted, _STOP_TIMES, row)
        return minutes


def _with_all_times(calls: list[Call]) -> list[Call]:
    """Where a call has no time, one in proportion to distance, or else to the count of stops."""
    timed = [k for k, call in enumerate(calls) if not math.isnan(call.arrival)]
    if len(timed) == len(calls):
        return calls
    steps = np.array([one.place.km_to(other.place) for one, other in pairwise(calls)])
    along = np.cumsum([0, *(steps if (steps > 0).all() else np.ones_like(steps))])
    known = [time for k in timed for time in (calls[k].arrival, calls[k].departure)]
    times = np.interp(along, np.repeat(along[timed], 2), known).tolist()
    return [
        call._replace(arrival=time, departure=time) if math.isnan(call.arrival) else call
        for call, time in zip(calls, times, strict=True)
    ]


@lru_cache(maxsize=2**17)
def _minutes(text: str) -> float:
    """`7:33:00`, `07:33` or `25:10:00`; else NaN."""
    found = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text)
    return int(found[1]) * 60 + int(found[2]) + int(found[3] or 0) / 60 if found else math.nan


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
