"""The trains that run on one day.

- **The day**: The service day, by `calendar.txt` and `calendar_dates.txt`, with its trips past
  24:00. A train that only comes on its second day counts at its time by the clock.
- **Holidays**: Noted if the routes have 15% more or fewer trips than on that weekday in the four
  weeks either side, or if the calendar replaces most of them.
- **Stations**: Platforms belong to their parent station. Without one, stops of one name within 400
  m are one station. Two parent stations of one name are one only within 100 m.
- **Repeated trips**: As `frequencies.txt` says, with no train at `end_time` itself.
- **One train as trips in a row**: Joined where `transfers.txt` lets passengers stay on board (type
  4), or where the next trip of a `block_id` leaves within 10 minutes. A trip that turns back, or
  follows a transfer of type 5, is a new train. One that `transfers.txt` leads into the next service
  day belongs to its first. A block whose trips overlap is ignored.
- **One train as trips side by side**: Portions and through coaches count once where they run
  together: the longest stays whole, and the others keep what they run alone. Two trips are one
  train if most legs that both run have the same times. Under 10 minutes together is taken for
  chance, and noted as doubtful, unless it is a whole trip, or several legs of trips with an end in
  common. Trips with one train number (`trip_short_name`) may be a minute apart; a number on over 8
  trips is taken for a line's. A trip that starts at 24:00 or later is never one with that
  morning's.
- **No boarding and no alighting**: Not a stop. A call with only one of the two counts as a full
  stop. But a run begins where passengers may first board, and ends where they may last alight.
- **Transport on demand**: Rows with a zone or a time window are left out.
- **Missing times**: Filled in by `shape_dist_traveled`, or else by the straight line.
- **Trips that cannot be read**: An error that names the row. Up to 2% of the trips are left out
  with a note instead. For a corridor, only trips that call on it matter.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.clock import parse_time
from pymoo_lineplan.io.gtfs import stop_times
from pymoo_lineplan.io.gtfs.calendar import Calendar
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.linking import join_trips, read_links
from pymoo_lineplan.io.gtfs.places import Place, Places
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.routes import MODES, Route, checked_modes, read_routes
from pymoo_lineplan.io.gtfs.trains import Run, Train
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.model.parameters import MAX_TRAINS

# A few faulty trips among hundreds are left out with a note; more are an error.
TOLERATED_FAULTS = 0.02


class _Trip(NamedTuple):
    route: Route
    block: str
    shape: str
    name: str


class Timetable:
    """The trips of one day, on the routes that the request leaves.

    Attributes:
        asked_modes: Those that the request names, in the order of preference.
    """

    def __init__(self, feed: Feed, places: Places, request: Request) -> None:
        self.feed = feed
        self.asked_modes = checked_modes(request.modes)
        self._day = request.day
        self._places = places.of_stop
        self._trips: dict[str, _Trip] = {}
        self._idle_trips: set[str] = set()
        self._other_days: dict[str, set[int]] = {}
        self._trips_by_service: dict[Route, Counter[str]] = defaultdict(Counter)
        self._orphans: Counter[str] = Counter()
        self._faults: dict[str, InputError] = {}
        routes = read_routes(feed, request)
        self._calendar = Calendar(feed)
        self._links = read_links(feed)
        self._read_trips(routes, is_narrowed=bool(request.routes or request.agencies))
        self._rows = self._read_stop_times()
        self._repeats = self._read_frequencies()
        for table, rows in (+self._orphans).items():
            feed.notes.append(f"Left out {counted(rows, 'row')} of {table} with an unknown id.")

    def modes(self, calling_at: Collection[Place] | None = None) -> list[str]:
        """Those with a trip, or with one to any of these stations, in the order of preference."""
        trips = self._calling(calling_at, 1)
        present = {self._trips[trip].route.mode for trip in trips}
        return [mode for mode in MODES if mode in present]

    def trains(self, modes: Collection[str]) -> list[Train]:
        """Those that can be read. `check_faults` answers for the others."""
        trips = {}
        for trip, rows in self._rows.items():
            route, _, shape, name = self._trips[trip]
            if route.mode in modes and trip not in self._faults:
                try:
                    calls = stop_times.parse_calls(self.feed, rows, self._places, shape)
                except InputError as fault:
                    self._faults[trip] = fault
                    continue
                if repeats := self._repeats.get(trip, ()):
                    calls = [call.delayed(repeats[0] - calls[0].departure) for call in calls]
                if len(calls) > 1:
                    numbers = frozenset(re.findall(r"[1-9]\d*", name))
                    trips[trip] = Train((trip,), route, calls, repeats, numbers)
        blocks = {trip: self._trips[trip].block for trip in trips if trip not in self._other_days}
        return join_trips(trips, self._links, blocks, self._other_days)

    def stop_sets(self, modes: Collection[str]) -> list[frozenset[str]]:
        """The stop_ids of each kind of trip."""
        own = (rows for trip, rows in self._rows.items() if self._trips[trip].route.mode in modes)
        return list(dict.fromkeys(frozenset(map(itemgetter(1), rows)) for rows in own))

    def check_faults(self, modes: Collection[str], places: Collection[Place] | None = None) -> None:
        """Raise or note the faults of the trips of these modes, or of those at these stations."""
        if not self._faults:
            return
        trips = self._calling(places, 1)
        concerned = [trip for trip in trips if self._trips[trip].route.mode in modes]
        faults = [self._faults[trip] for trip in concerned if trip in self._faults]
        if len(faults) > TOLERATED_FAULTS * len(concerned):
            raise faults[0]
        if faults:
            left_out = f"Left out {counted(len(faults), 'trip')} that cannot be read."
            self.feed.note_fault(left_out, faults[0])

    def describe(
        self, runs: Iterable[Run], modes: Collection[str], places: Collection[Place] | None = None
    ) -> Iterator[str]:
        """Notes on the day and on the trips behind these runs, and on the modes left out."""
        trains = dict.fromkeys(run.train for run in runs)
        routes = {self._trips[trip].route for train in trains for trip in train.trips}
        services = sum((self._trips_by_service[route] for route in routes), Counter[str]())
        yield from self._calendar.describe(self._day, services)
        if joined := sum(len(train.trips) > 1 for train in trains):
            yield (
                f"Joined from several trips, because the vehicle runs on by transfers.txt or by "
                f"block_id: {counted(joined, 'train')}."
            )
        others = Counter[str]()
        for trip in self._calling(places, 2):
            others[self._trips[trip].route.mode] += len(self._repeats.get(trip, ())) or 1
        if left_out := [mode for mode in MODES if others[mode] and mode not in modes]:
            trips = ", ".join(f"{counted(others[mode], 'trip')} by {mode}" for mode in left_out)
            yield (
                f"Only {' and '.join(modes)} is read. Left out: {trips}. "
                "--mode chooses, and may be repeated."
            )

    def _calling(self, places: Collection[Place] | None, least: int) -> Iterator[str]:
        """The day's trips; with `places`, those that call at so many of them, or more."""
        trips = (trip for trip in self._rows if trip not in self._other_days)
        if places is None:
            yield from trips
            return
        stations = set(places)
        stops = {stop for stop, place in self._places.items() if place in stations}
        for trip in trips:
            called = stops.intersection(map(itemgetter(1), self._rows[trip]))
            if len(set(map(self._places.__getitem__, called))) >= least:
                yield trip

    def _read_trips(self, routes: dict[str, Route], is_narrowed: bool) -> None:
        table, required = "trips.txt", ("trip_id", "route_id", "service_id")
        running, known = self._calendar.services(self._day), self._calendar.all_services
        linked = {trip for first, others in self._links.items() for trip in (first, *others)}
        around = {days: self._calendar.running(self._day, days) for days in (-1, 1)}
        for _, cells in self.feed.rows(
            table, required, ("block_id", "shape_id", "trip_short_name")
        ):
            trip, route, service, *others = cells
            self._orphans[table] += service not in known
            if route not in routes and not is_narrowed:
                routes[route] = Route(route, route)
            if route in routes:
                self._trips_by_service[routes[route]][service] += 1
            if trip in linked and service not in running:
                self._other_days[trip] = {days for days in around if service in around[days]}
            if route in routes and (service in running or self._other_days.get(trip)):
                self._trips[trip] = _Trip(routes[route], *others)
            else:
                self._idle_trips.add(trip)

    def _read_stop_times(self) -> dict[str, list[stop_times.StopTime]]:
        rows = defaultdict(list)
        for trip, cells in stop_times.read_stop_times(self.feed):
            if trip in self._trips:
                rows[trip].append(cells)
            elif trip not in self._idle_trips:
                self._orphans[stop_times.TABLE] += 1
        return {trip: own for trip, own in rows.items() if len(own) > 1}

    def _read_frequencies(self) -> dict[str, list[float]]:
        """The departures of each repeated trip."""
        table, columns = "frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs")
        repeats: dict[str, list[float]] = defaultdict(list)
        for row, (trip, *span) in self.feed.rows(table, columns) if self.feed.has(table) else ():
            if trip not in self._trips:
                self._orphans[table] += trip not in self._idle_trips
                continue
            try:
                repeats[trip] += self._departures(span, table, row)
            except InputError as fault:
                self._faults.setdefault(trip, fault)
        return {trip: sorted(set(departures)) for trip, departures in repeats.items()}

    def _departures(self, span: list[str], table: str, row: int) -> list[float]:
        feed, (first, last, every) = self.feed, span
        start, end = parse_time(first), parse_time(last)
        if not start <= end:
            wanted = "two times in order, as 07:30:00"
            raise feed.fault(f"{first} to {last}", "the span", wanted, table, row)
        headway = feed.whole(every, "headway_secs", table, row)
        seconds = round((end - start) * 60)
        if not headway or seconds > headway * MAX_TRAINS:
            wanted = f"a number above 0 that makes at most {MAX_TRAINS:,} trains"
            raise feed.fault(every, "headway_secs", wanted, table, row)
        # No train leaves at end_time itself.
        return [start + k * headway / 60 for k in range(max(math.ceil(seconds / headway), 1))]
