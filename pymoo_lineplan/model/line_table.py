"""Lines, legs and pairs as arrays: all that scoring a plan needs to know of a railway."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers, ranges
from pymoo_lineplan.model.lines import Plan, Stops, train_of
from pymoo_lineplan.model.parameters import as_fraction
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.times import TICKS_PER_HOUR, TICKS_PER_MINUTE
from pymoo_lineplan.model.trains import whole_places

# Sums are rounded, so that a fleet which is used to the minute is not taken for one train short.
SUM_DECIMALS = 7


class RideList(NamedTuple):
    """Every ride on a table's lines, with demand or not. Those of one line stand together.

    Where lines run out and back, each ride is followed by the same one on the way back.

    Attributes:
        starts: Where each line's rides begin, and last where all end.
        pairs: Each ride's origin × the number of stations + its destination.
        board, alight: It takes its line's legs from `board` up to but not including `alight`.
        ticks_seated: For how long it fills a seat, beyond its pair's quickest running time.
        ticks_lost: Its time on board beyond that: on a corridor, the second sum of (13).
    """

    starts: Integers
    rows: Integers
    pairs: Integers
    board: NDArray[np.int16]
    alight: NDArray[np.int16]
    ticks_seated: Integers
    ticks_lost: Integers


class LineTable:
    """Some lines in one period, and the pairs of stations that have demand.

    A *ride* is a pair of stations on a line that serves it. Where lines run out and back, the legs
    of the way back follow those of the way out. A batch of plans is a matrix of frequencies with a
    column per line.

    Attributes:
        types: Each line's type of train, as its place in `Period.train_types`.
        stops: Whether each line stops at each station.
        room: Multiplies every train's limit on passengers.
    """

    def __init__(self, period: Period, lines: Sequence[Stops], room: float = 1) -> None:
        self.period, self.lines, self.room = period, tuple(lines), room
        self.row_of = {line: row for row, line in enumerate(self.lines)}
        self.origins, self.destinations = np.nonzero(period.demand)
        self.demand: Integers = period.demand[self.origins, self.destinations]
        numbers = {name: number for number, name in enumerate(period.train_types)}
        self.types = np.array([numbers[train_of(line)] for line in self.lines], dtype=np.int64)

        # A *call* is one stop of one line. The calls of all lines stand end to end.
        lengths = np.array([len(line) for line in self.lines], dtype=np.int64)
        self._call_rows = np.repeat(np.arange(len(lengths)), lengths)
        self._call_stations = np.fromiter(chain.from_iterable(self.lines), np.int64)
        self._first_calls = np.cumsum(lengths) - lengths
        self._legs_out: Integers = lengths - 1
        self.leg_counts: Integers = self._legs_out * period.network.directions
        self.stops: Booleans = self._by_station(np.ones(len(self._call_rows), dtype=bool))

    def frequencies(self, plans: Sequence[Plan]) -> Integers:
        matrix = np.zeros((len(plans), len(self.lines)), dtype=np.int64)
        rows = np.repeat(np.arange(len(plans)), [len(plan) for plan in plans])
        columns = [self.row_of[line] for plan in plans for line in plan]
        matrix[rows, columns] = [trains for plan in plans for trains in plan.values()]
        return matrix

    def plans(self, frequencies: Integers) -> list[dict[Stops, int]]:
        return [
            {self.lines[line]: int(row[line]) for line in np.flatnonzero(row).tolist()}
            for row in frequencies
        ]

    @cached_property
    def seats(self) -> Integers:
        """Of one train of each line."""
        return np.array([train.counted_seats for train in self.period.train_types.values()])[
            self.types
        ]

    @cached_property
    def train_capacities(self) -> Floats:
        """The passengers allowed on one train of each line."""
        return self._exact_capacities[0] / self._exact_capacities[1]

    def capacities(self, frequencies: Integers) -> Integers:
        """The whole passengers allowed on each leg of each line."""
        return whole_places(frequencies, *self._exact_capacities)

    @cached_property
    def covers(self) -> Booleans:
        """Whether each line runs over each section."""
        network = self.period.network
        starts, sections = network.ways.leg_sections
        legs = self._previous_stations * len(network) + self._call_stations
        counts = starts[legs + 1] - starts[legs]
        covers = np.zeros((len(self.lines), len(network.sections)), dtype=bool)
        covers[np.repeat(self._call_rows, counts), sections[ranges(starts[legs], counts)]] = True
        return covers

    @cached_property
    def ends(self) -> Booleans:
        """Whether each line starts or ends at each station."""
        numbers = self._call_numbers
        return self._by_station((numbers == 0) | (numbers == self._legs_out[self._call_rows]))

    @cached_property
    def moving_ticks(self) -> Integers:
        """What each line's legs take, one way, beyond the running times of its sections."""
        times = self.period.times
        slower = (self.covers * times.slower_ticks[self.types]).sum(axis=1)
        return slower + self._legs_out * times.start_stop_ticks[self.types]

    @cached_property
    def dwell_ticks(self) -> Integers:
        """The time for which each line stands between its ends, one way."""
        return (self.stops & ~self.ends) @ self.period.times.dwell_ticks

    @cached_property
    def moving_hours(self) -> Floats:
        """The time of each line's legs, one way."""
        running = (self.covers * self.period.times.section_hours).sum(axis=1)
        return running + self.moving_ticks / TICKS_PER_HOUR

    @property
    def journey_hours(self) -> Floats:
        """From each line's first stop to its last."""
        return self.moving_hours + self.dwell_ticks / TICKS_PER_HOUR

    @cached_property
    def round_trip_shares(self) -> Floats:
        """The share of the period for which a trip out and back, with both turns, takes a train."""
        hours = 2 * self.journey_hours + self.ends @ self.period.times.turn_min / 60
        return hours / self.period.parameters.period_hours

    def fleet_by_type(self, frequencies: Integers) -> Integers:
        """The trains needed, by the `roster`: each line's need is rounded up, or each type's."""
        of_type = self.types[:, None] == np.arange(len(self.period.train_types))
        if self.period.parameters.roster == "by_line":
            trains = np.ceil(np.round(frequencies * self.round_trip_shares, SUM_DECIMALS)) @ of_type
        else:
            trains = np.ceil(summed(frequencies, self.round_trip_shares[:, None] * of_type))
        return trains.astype(np.int64)

    @cached_property
    def serves(self) -> Booleans:
        return self.stops.take(self.origins, 1) & self.stops.take(self.destinations, 1)

    @cached_property
    def rides(self) -> RideList:
        first, last = self._ride_calls
        ways, numbers = self.period.network.directions, self._call_numbers.astype(np.int16)
        pairs, seated, lost = self._ticks_between(first, last, ways)
        board, alight = np.empty((2, len(first), ways), np.int16)
        board[:, 0], alight[:, 0] = numbers[first], numbers[last]
        if ways > 1:
            on_way_back = self.leg_counts[self._call_rows].astype(np.int16) - numbers
            board[:, 1], alight[:, 1] = on_way_back[last], on_way_back[first]
        counts = self.leg_counts * (self._legs_out + 1) // 2
        starts, rows = np.append(0, counts.cumsum()), np.repeat(np.arange(len(counts)), counts)
        return RideList(
            starts, rows, pairs.ravel(), board.ravel(), alight.ravel(), seated.ravel(), lost.ravel()
        )

    def minutes_between(self, one: int, other: int) -> Floats:
        """On each line, the legs and the dwell between two stations; infinite if it misses one."""
        times, calls = self.period.times, self._by_station(np.arange(len(self._call_rows)))
        (rows,) = np.nonzero(self.stops[:, one] & self.stops[:, other])
        ends = calls[rows, one], calls[rows, other]
        out, back = self._ticks_between(np.minimum(*ends), np.maximum(*ends), ways=2)[2].T
        lost = np.where(ends[0] < ends[1], out, back)
        beyond = (lost + times.start_stop_ticks[self.types[rows]]) / TICKS_PER_MINUTE
        minutes = np.full(len(self.lines), np.inf)
        minutes[rows] = 60 * times.quickest_hours[one, other] + beyond
        return minutes

    @cached_property
    def detours(self) -> Booleans:
        """Whether each of `rides` leaves the network's quickest way between its ends."""
        (quickest, legs), (first, last) = self.period.network.ways.marks, self._ride_calls
        so_far = np.cumsum(legs[self._previous_stations, self._call_stations])
        taken = np.repeat(so_far[last] - so_far[first], self.period.network.directions)
        return taken != quickest.ravel()[self.rides.pairs]

    def station_at(self, rows: Integers, legs: Integers) -> Integers:
        """Where each of these legs of these lines begins."""
        out = self._legs_out[rows]
        return self._call_stations[self._first_calls[rows] + out - np.abs(out - legs)]

    def by_pair(self, by_ride: NDArray[Any]) -> NDArray[Any]:
        """A row per line and a column per pair with demand; 0 where there is no such ride."""
        matrix = np.zeros(len(self.lines) * len(self.demand), dtype=by_ride.dtype)
        rides, cells = self._rides_with_demand
        matrix[cells] = by_ride[rides]
        return matrix.reshape(len(self.lines), len(self.demand))

    def _ticks_between(self, first: Integers, last: Integers, ways: int) -> Integers:
        """The `pairs`, `ticks_seated` and `ticks_lost` of the rides from these calls to those.

        Each has a column for that way, and with two `ways` one for the way back.
        """
        times, stations, types = self.period.times, self._call_stations, self.types[self._call_rows]
        running = np.cumsum(times.running_ticks[types, self._previous_stations, stations])
        seated = running + self._call_numbers * times.start_stop_ticks[types]
        stopping = times.stop_ticks[types, stations]
        leaving = running + np.cumsum(stopping)
        found = np.empty((3, len(first), ways), np.int64)
        ends = stations[first], stations[last]
        in_seat = seated[last] - seated[first]
        on_board = (leaving - stopping)[last] - leaving[first]
        for way in range(ways):
            found[0, :, way] = pairs = ends[way] * len(self.period.network) + ends[1 - way]
            quickest = times.quickest_ticks.ravel()[pairs]
            np.subtract(in_seat, quickest, out=found[1, :, way])
            np.subtract(on_board, quickest, out=found[2, :, way])
        return found

    @cached_property
    def _rides_with_demand(self) -> tuple[Integers, Integers]:
        columns = np.full(self.period.demand.shape, -1)
        columns[self.origins, self.destinations] = np.arange(len(self.demand))
        of_ride = columns.ravel()[self.rides.pairs]
        rides = np.flatnonzero(of_ride >= 0)
        return rides, self.rides.rows[rides] * len(self.demand) + of_ride[rides]

    @cached_property
    def _ride_calls(self) -> tuple[Integers, Integers]:
        """The calls at which each ride on the way out begins and ends."""
        calls = np.arange(len(self._call_rows))
        onward = self._legs_out[self._call_rows] - self._call_numbers
        return np.repeat(calls, onward), ranges(calls + 1, onward)

    @cached_property
    def _exact_capacities(self) -> Integers:
        room, types = as_fraction(self.room), self.period.train_types.values()
        fractions = [(train.capacity * room).as_integer_ratio() for train in types]
        return np.array(fractions)[self.types].T.copy()

    @cached_property
    def _call_numbers(self) -> Integers:
        return np.arange(len(self._call_rows)) - self._first_calls[self._call_rows]

    @cached_property
    def _previous_stations(self) -> Integers:
        """Where the leg to each call begins. A first call has no leg, and names its own station."""
        return self._call_stations[np.arange(len(self._call_rows)) - (self._call_numbers > 0)]

    def _by_station(self, by_call: NDArray) -> NDArray:
        matrix = np.zeros((len(self.lines), len(self.period.network)), dtype=by_call.dtype)
        matrix[self._call_rows, self._call_stations] = by_call
        return matrix


def summed(frequencies: NDArray[Any], use: NDArray[Any]) -> Floats:
    return np.round(frequencies @ use, SUM_DECIMALS)


def table_of(period: Period, plans: Sequence[Plan]) -> tuple[LineTable, Integers]:
    """The table of these plans' lines, and their frequencies on it."""
    table = LineTable(period, tuple(dict.fromkeys(chain.from_iterable(plans))))
    return table, table.frequencies(plans)
