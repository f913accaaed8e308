"""Lines, legs and pairs as arrays: all that the assignment needs to know of a corridor."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.waiting import wait_hours

# Time lost at a stop is counted in hundredths of a second, so that ties are exact.
TICKS_PER_MINUTE = 6000
TICKS_PER_HOUR = 60 * TICKS_PER_MINUTE


def start_stop_ticks(case: Case) -> int:
    """One acceleration and one deceleration."""
    minutes = case.parameters.acceleration_min + case.parameters.deceleration_min
    return round(minutes * TICKS_PER_MINUTE)


def stop_ticks(case: Case) -> Integers:
    """What a stop at each station costs those who stay on board."""
    dwell = np.rint(np.array(case.corridor.dwell_min) * TICKS_PER_MINUTE).astype(np.int64)
    return dwell + start_stop_ticks(case)


class LineTable:
    """Some lines of a case, and the pairs of stations that have demand.

    A *ride* is a pair on a line that serves it. Arrays of rides have a row per line and a column
    per pair. The ride takes the line's legs from `board` up to but not including `alight`; both
    are 0 where the line does not serve the pair. A batch of plans is a matrix of frequencies with
    a column per line.
    """

    def __init__(self, case: Case, lines: Sequence[Stops]) -> None:
        self.case = case
        self.lines = tuple(lines)
        self.row_of = {stops: row for row, stops in enumerate(self.lines)}
        self.origins, self.destinations = np.nonzero(case.demand)
        self.demand: Integers = case.demand[self.origins, self.destinations]
        lengths = np.array([len(stops) for stops in self.lines], dtype=np.int64)
        self.leg_counts: Integers = lengths - 1
        self.stops = np.zeros((len(lengths), len(case.corridor)), dtype=bool)
        rows = np.repeat(np.arange(len(lengths)), lengths)
        self.stops[rows, np.fromiter(chain.from_iterable(self.lines), np.int64)] = True
        self.serves = self.stops.take(self.origins, 1) & self.stops.take(self.destinations, 1)

    @cached_property
    def board(self) -> NDArray[np.int16]:
        return self._stop_numbers.take(self.origins, 1) * self.serves

    @cached_property
    def alight(self) -> NDArray[np.int16]:
        return self._stop_numbers.take(self.destinations, 1) * self.serves

    @cached_property
    def intermediate_stops(self) -> Integers:
        """The stops between the ends of each ride."""
        return (self.alight - self.board - self.serves).astype(np.int64)

    @cached_property
    def ticks_lost(self) -> Integers:
        """The time that each ride loses at those stops: the second sum of (13)."""
        at_stop = self.stops * stop_ticks(self.case)
        so_far = np.cumsum(at_stop, axis=1)
        lost = (so_far - at_stop).take(self.destinations, 1) - so_far.take(self.origins, 1)
        return lost * self.serves

    @cached_property
    def covers(self) -> NDArray[np.bool_]:
        """Which sections each line runs over."""
        numbers = self._stop_numbers[:, :-1]
        return (numbers >= 0) & (numbers < self.leg_counts[:, None])

    @cached_property
    def passes(self) -> Floats:
        """1 where a line can take passengers through a bottleneck.

        The bottlenecks are the pairs (6), the sections, and boarding and alighting at each station.
        """
        boards, alights = self.covers & self.stops[:, :-1], self.covers & self.stops[:, 1:]
        return np.hstack([self.serves, self.covers, boards, alights]).astype(float)

    @cached_property
    def bottleneck_loads(self) -> Floats:
        demand = self.case.demand
        at_stations = demand.sum(axis=1)[:-1], demand.sum(axis=0)[1:]
        return np.concatenate([self.demand, self.case.section_loads, *at_stations]).astype(float)

    def describe_bottleneck(self, index: int) -> str:
        corridor = self.case.corridor
        if index < len(self.demand):
            return corridor.describe_pair(self.origins[index], self.destinations[index])
        kind, section = divmod(index - len(self.demand), len(corridor) - 1)
        return (
            f"on the section {corridor.describe_pair(section, section + 1)}",
            f"who board at {corridor.stations[section]!r}",
            f"who alight at {corridor.stations[section + 1]!r}",
        )[kind]

    def frequencies(self, plans: Sequence[Plan]) -> Integers:
        matrix = np.zeros((len(plans), len(self.lines)), dtype=np.int64)
        rows = np.repeat(np.arange(len(plans)), [len(plan) for plan in plans])
        columns = [self.row_of[stops] for plan in plans for stops in plan]
        matrix[rows, columns] = [trains for plan in plans for trains in plan.values()]
        return matrix

    def capacities(self, frequencies: Integers) -> Integers:
        """The whole passengers allowed on each leg of a line."""
        per_train = self.case.parameters.train_capacity
        return frequencies * per_train.numerator // per_train.denominator

    def shortfalls(self, frequencies: Integers) -> Floats:
        """For each plan, the passengers without a seat at each bottleneck."""
        return np.maximum(self.bottleneck_loads - self.capacities(frequencies) @ self.passes, 0)

    def leg_hours(self, row: int) -> Floats:
        running = np.diff(self._hours_from_start[list(self.lines[row])])
        return running + start_stop_ticks(self.case) / TICKS_PER_HOUR

    @cached_property
    def running_hours(self) -> float:
        """All passengers' running time, the first sum of (13), which no plan changes."""
        return float((self.case.section_loads * self._section_hours).sum())

    def objectives(self, frequencies: Integers, stops: ArrayLike, ticks: ArrayLike) -> Floats:
        """(3) and (4) for each plan, given the total `intermediate_stops` and `ticks_lost`.

        Whole numbers are summed first, so that a plan scores the same to the last bit in any
        batch, on any engine.
        """
        parameters, pairs = self.case.parameters, len(self.demand)
        braking = start_stop_ticks(self.case) / TICKS_PER_HOUR
        trains = frequencies @ self.passes[:, : pairs + len(self._section_hours)]
        train_hours = (trains[:, pairs:] * self._section_hours).sum(axis=1)
        train_hours += frequencies @ self.leg_counts * braking
        seated = self.running_hours + (self.demand.sum() + np.asarray(stops)) * braking
        riding = self.running_hours + np.asarray(ticks) / TICKS_PER_HOUR
        waiting = (self.demand * wait_hours(trains[:, :pairs], parameters)).sum(axis=1)
        travel = parameters.in_vehicle_weight * riding + parameters.waiting_weight * waiting
        # Rounded, so that plans which tie on paper tie here.
        return np.column_stack([parameters.seats * train_hours - seated, travel]).round(6)

    @cached_property
    def _stop_numbers(self) -> NDArray[np.int16]:
        return np.cumsum(self.stops, axis=1, dtype=np.int16) - np.int16(1)

    @cached_property
    def _section_hours(self) -> Floats:
        return np.array(self.case.corridor.run_min) / 60

    @property
    def _hours_from_start(self) -> Floats:
        return np.concatenate([[0], np.cumsum(self._section_hours)])
