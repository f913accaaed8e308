"""Lines, legs and pairs as arrays: all that scoring a plan needs to know of a railway."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.lines import Plan, Stops, train_of
from pymoo_lineplan.model.times import TICKS_PER_HOUR

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case


class LineTable:
    """Some lines of a case, and the pairs of stations that have demand.

    A *ride* is a pair on a line that serves it. Arrays of rides have a row per line and a column
    per pair. The ride takes the line's legs from `board` up to but not including `alight`; both
    are 0 where the line does not serve the pair. Where lines run out and back, the legs of the way
    back follow those of the way out. A batch of plans is a matrix of frequencies with a column per
    line.

    Attributes:
        types: Each line's type of train, as its place in `Case.train_types`.
        stops: Whether each line stops at each station.
    """

    def __init__(self, case: "Case", lines: Sequence[Stops]) -> None:
        self.case, self.lines = case, tuple(lines)
        self.row_of = {line: row for row, line in enumerate(self.lines)}
        self.origins, self.destinations = np.nonzero(case.demand)
        self.demand: Integers = case.demand[self.origins, self.destinations]
        numbers = {name: number for number, name in enumerate(case.train_types)}
        self.types = np.array([numbers[train_of(line)] for line in self.lines], dtype=np.int64)

        # A *call* is one stop of one line. The calls of all lines stand end to end.
        lengths = np.array([len(line) for line in self.lines], dtype=np.int64)
        self._call_rows = np.repeat(np.arange(len(lengths)), lengths)
        self._call_stations = np.fromiter(chain.from_iterable(self.lines), np.int64)
        self._first_calls = np.cumsum(lengths) - lengths
        self._legs_out: Integers = lengths - 1
        self.leg_counts: Integers = self._legs_out * case.network.directions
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
        return np.array([train.seats for train in self.case.train_types.values()])[self.types]

    @cached_property
    def train_capacities(self) -> Floats:
        """The passengers allowed on one train of each line."""
        return self._exact_capacities[0] / self._exact_capacities[1]

    def capacities(self, frequencies: Integers) -> Integers:
        """The whole passengers allowed on each leg of each line."""
        return frequencies * self._exact_capacities[0] // self._exact_capacities[1]

    @cached_property
    def covers(self) -> Booleans:
        """Whether each line runs over each section."""
        legs = self.case.network.ways[self._previous_stations, self._call_stations]
        return np.logical_or.reduceat(legs != 0, self._first_calls)

    @cached_property
    def ends(self) -> Booleans:
        """Whether each line starts or ends at each station."""
        numbers = self._call_numbers
        return self._by_station((numbers == 0) | (numbers == self._legs_out[self._call_rows]))

    @cached_property
    def moving_ticks(self) -> Integers:
        """What each line's legs take, one way, beyond the running times of its sections."""
        times = self.case.times
        slower = (self.covers * times.slower_ticks[self.types]).sum(axis=1)
        return slower + self._legs_out * times.start_stop_ticks[self.types]

    @cached_property
    def dwell_ticks(self) -> Integers:
        """The time for which each line stands between its ends, one way."""
        return (self.stops & ~self.ends) @ self.case.times.dwell_ticks

    @cached_property
    def moving_hours(self) -> Floats:
        """The time of each line's legs, one way."""
        running = (self.covers * self.case.times.section_hours).sum(axis=1)
        return running + self.moving_ticks / TICKS_PER_HOUR

    @property
    def journey_hours(self) -> Floats:
        """From each line's first stop to its last."""
        return self.moving_hours + self.dwell_ticks / TICKS_PER_HOUR

    @cached_property
    def serves(self) -> Booleans:
        return self.stops.take(self.origins, 1) & self.stops.take(self.destinations, 1)

    @cached_property
    def board(self) -> NDArray[np.int16]:
        return self._leg_at(self.origins)

    @cached_property
    def alight(self) -> NDArray[np.int16]:
        return self._leg_at(self.destinations)

    @cached_property
    def ticks_seated(self) -> Integers:
        """For how long each ride fills a seat, beyond its pair's running time."""
        clock = self._by_station(np.cumsum(self._leg_ticks))
        return (self._between_ends(clock) - self._quickest_ticks) * self.serves

    @cached_property
    def ticks_lost(self) -> Integers:
        """Each ride's time on board beyond its pair's running time: the second sum of (13)."""
        times = self.case.times
        dwell = times.dwell_ticks[self._call_stations]
        # Timed from the middle of each stop, in half ticks, so that it reads the same both ways.
        clock = self._by_station(2 * np.cumsum(self._leg_ticks + dwell) - dwell)
        at_ends = times.dwell_ticks[self.origins] + times.dwell_ticks[self.destinations]
        on_board = (self._between_ends(clock) - (at_ends + 2 * self._quickest_ticks)) >> 1
        return (on_board - times.start_stop_ticks[self.types, None]) * self.serves

    @cached_property
    def pair_hours(self) -> Floats:
        """Each pair's running time, which no plan changes."""
        used = self.case.network.ways[self.origins, self.destinations] != 0
        return used @ self.case.times.section_hours

    @cached_property
    def _exact_capacities(self) -> Integers:
        fractions = [train.capacity.as_integer_ratio() for train in self.case.train_types.values()]
        return np.array(fractions)[self.types].T.copy()

    @cached_property
    def _call_numbers(self) -> Integers:
        return np.arange(len(self._call_rows)) - self._first_calls[self._call_rows]

    @cached_property
    def _previous_stations(self) -> Integers:
        """Where the leg to each call begins. A first call has no leg, and names its own station."""
        return self._call_stations[np.arange(len(self._call_rows)) - (self._call_numbers > 0)]

    @cached_property
    def _leg_ticks(self) -> Integers:
        types = self.types[self._call_rows]
        return self.case.times.leg_ticks[types, self._previous_stations, self._call_stations]

    @cached_property
    def _quickest_ticks(self) -> Integers:
        return self.case.times.quickest_ticks[self.origins, self.destinations]

    @cached_property
    def _stop_numbers(self) -> NDArray[np.int16]:
        return self._by_station(self._call_numbers.astype(np.int16))

    def _leg_at(self, stations: Integers) -> NDArray[np.int16]:
        numbers = self._stop_numbers
        is_back = numbers.take(self.origins, 1) > numbers.take(self.destinations, 1)
        out = numbers.take(stations, 1)
        return np.where(is_back, self.leg_counts.astype(np.int16)[:, None] - out, out) * self.serves

    def _between_ends(self, clock: Integers) -> Integers:
        return np.abs(clock.take(self.destinations, 1) - clock.take(self.origins, 1))

    def _by_station(self, by_call: NDArray) -> NDArray:
        matrix = np.zeros((len(self.lines), len(self.case.network)), dtype=by_call.dtype)
        matrix[self._call_rows, self._call_stations] = by_call
        return matrix


def table_of(case: "Case", plans: Sequence[Plan]) -> tuple[LineTable, Integers]:
    """The table of these plans' lines, and their frequencies on it."""
    table = LineTable(case, tuple(dict.fromkeys(chain.from_iterable(plans))))
    return table, table.frequencies(plans)
