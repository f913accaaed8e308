"""From the rows of stop_times.txt to a trip's calls."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from sys import intern

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.clock import DAY, parse_time
from pymoo_lineplan.io.gtfs.feed import Feed, whole_number
from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.trains import Call
from pymoo_lineplan.io.tables.numbers import plain_number

TABLE = "stop_times.txt"
_BAD_DISTANCE = f"Values of shape_dist_traveled in {TABLE} that are no distance count as blank."

StopTime = tuple[int, str, str, str, str, str, str, str]
"""Row, stop_id, sequence, arrival, departure, pickup, drop-off and distance, as the feed has them.

Those of other modes are never parsed.
"""


def read_stop_times(feed: Feed) -> Iterator[tuple[str, StopTime]]:
    """Each row with its trip, except those of transport on demand, with a zone or a window."""
    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    optional = ("pickup_type", "drop_off_type", "shape_dist_traveled")
    row = 0
    for row, cells in feed.rows(TABLE, required, (*optional, "start_pickup_drop_off_window")):
        trip, stop, sequence, arrival, departure, pickup, drop_off, distance, window = map(
            intern, cells
        )
        if arrival or departure or (stop and not window):
            yield trip, (row, stop, sequence, arrival, departure, pickup, drop_off, distance)
    if not row:
        raise InputError(f"{feed.place(TABLE)} has no rows. Name a whole GTFS feed.")


def parse_calls(
    feed: Feed, rows: Sequence[StopTime], places: Mapping[str, Place], shape: str
) -> list[Call]:
    rows = _in_sequence(feed, rows)
    calls: list[Call] = []
    ends = rows[0][0], rows[-1][0]
    latest, reached, has_gaps = 0.0, math.nan, False
    for row, stop, _, arrives, departs, pickup, drop_off, distance in rows:
        if (place := places.get(stop)) is None:
            raise feed.fault(stop, "stop_id", "an id from stops.txt", TABLE, row)
        if not (arrives or departs or row in ends):
            arrival = departure = math.nan
            has_gaps = True
        else:
            if not (arrival := parse_time(arrives or departs)) >= latest:
                arrival = _next_day(feed, arrives or departs, latest, "arrival_time", row)
            departure = arrival
            if departs != arrives and not (departure := parse_time(departs or arrives)) >= arrival:
                departure = _next_day(feed, departs or arrives, arrival, "departure_time", row)
            latest = departure
        boards = not pickup or feed.whole(pickup, "pickup_type", TABLE, row) != 1
        alights = not drop_off or feed.whole(drop_off, "drop_off_type", TABLE, row) != 1
        previous, reached = reached, _distance(distance) if distance else math.nan
        if distance and math.isnan(reached) and _BAD_DISTANCE not in feed.notes:
            feed.notes.append(_BAD_DISTANCE)
        length = reached - previous if reached > previous else math.nan
        call = Call(place, arrival, departure, boards, alights, length, shape)
        if calls and calls[-1].place is place:  # From one platform to another.
            call = calls.pop().merged(call)
        calls.append(call)
    if has_gaps:
        _fill_in_times(calls)
    return calls


def _in_sequence(feed: Feed, rows: Sequence[StopTime]) -> list[StopTime]:
    ordered: dict[int, StopTime] = {}
    for cells in rows:
        row, text = cells[0], cells[2]
        sequence = whole_number(text) or feed.whole(text, "stop_sequence", TABLE, row)
        twin = ordered.setdefault(sequence, cells)
        if twin is not cells and twin[1:] != cells[1:]:
            raise feed.fault(text, "stop_sequence", "each stop of a trip its own", TABLE, row)
    return [ordered[sequence] for sequence in sorted(ordered)]


def _next_day(feed: Feed, text: str, latest: float, column: str, row: int) -> float:
    """A time that goes back is a fault, but some feeds start again at each midnight."""
    minutes = parse_time(text)
    if minutes < latest - DAY / 2:
        minutes += DAY * math.ceil((latest - DAY / 2 - minutes) / DAY)
    if not minutes >= latest:
        wanted = "a time such as 07:30:00, not before the trip's previous one"
        raise feed.fault(text, column, wanted, TABLE, row)
    return minutes


@lru_cache(maxsize=2**16)
def _distance(text: str) -> float:
    """Distances are only hints, so an unreadable one counts as none."""
    distance = plain_number(text.replace(",", "."))
    return distance if 0 <= distance < 1e12 else math.nan


def _fill_in_times(calls: list[Call]) -> None:
    """In proportion to the length of track, or else the straight line, or else evenly."""
    timed = [k for k, call in enumerate(calls) if not math.isnan(call.arrival)]
    for first, last in pairwise(timed):
        if last == first + 1:
            continue
        stretch = calls[first : last + 1]
        measures = (
            [call.length for call in stretch[1:]],
            [one.place.km_to(other.place) for one, other in pairwise(stretch)],
            [1.0] * (last - first),
        )
        along = np.cumsum(next(steps for steps in measures if all(step > 0 for step in steps)))
        times = np.interp(along, (0, along[-1]), (stretch[0].departure, stretch[-1].arrival))
        for k, time in zip(range(first + 1, last), times.tolist(), strict=False):
            calls[k] = calls[k]._replace(arrival=time, departure=time)
