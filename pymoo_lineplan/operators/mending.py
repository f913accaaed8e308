"""How the repair meets the limits. `mending_seats.py` tells it where seats are missing."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.limit_table import LimitTable

MAX_ROUNDS = 60
# A plan that has to close more lines than this to make room is most likely going in circles.
MAX_CLOSURES = 4
# Taking trains off for one limit can break another. So often, trains are put back elsewhere.
MAX_PASSES = 4


class Mender(ABC):
    """Plans as rows of frequencies. Each round makes one change to every plan that needs one."""

    def __init__(
        self,
        limits: LimitTable,
        frequencies: Integers,
        random_state: np.random.Generator,
    ) -> None:
        self._limits = limits
        self._frequencies, self._random_state = frequencies, random_state
        case = limits.table.case
        self._step, self._max_lines = case.limits.frequency_step, case.limits.effective_max_lines
        self._largest_train = float(case.largest_capacity)
        self._per_train = limits.table.train_capacities
        self._largest_step = self._step * limits.use.max(axis=0, initial=0)
        self._closures = np.zeros(len(frequencies), dtype=int)

    def mended(self, capacity: bool) -> Integers:
        self._round_into_range()
        self._close_surplus_lines()
        plans = np.arange(len(self._frequencies))
        for attempt in range(MAX_PASSES):
            if capacity:
                self._add_missing_seats(plans, may_overrun=attempt == 0)
            self._meet_minimums(plans, may_overrun=attempt < MAX_PASSES - 1)
            plans = self._meet_maximums(plans)
            has_room = self._has_headroom(self._frequencies[plans]).any(axis=1)
            is_short = self._broken(plans, ~self._limits.is_maximum).any(axis=1)
            if not len(plans := plans[has_room | is_short]):
                break
        return self._frequencies

    def _round_into_range(self) -> None:
        frequencies, limits, step = self._frequencies, self._limits, self._step
        np.clip(frequencies, limits.floor, np.maximum(limits.most, limits.floor), out=frequencies)
        runs = 2 * frequencies >= limits.least
        frequencies[:] = runs * np.maximum((frequencies + step // 2) // step * step, limits.least)

    def _close_surplus_lines(self) -> None:
        plans = np.flatnonzero(np.count_nonzero(self._frequencies, axis=1) > self._max_lines)
        if len(plans):
            rows = self._frequencies[plans]
            worth = np.where(self._limits.floor > 0, np.inf, rows + self._noise(rows) / 2)
            np.put_along_axis(rows, np.argsort(-worth, axis=1)[:, self._max_lines :], 0, axis=1)
            self._frequencies[plans] = rows

    @abstractmethod
    def _add_missing_seats(self, plans: Integers, may_overrun: bool) -> None:
        """Add trains until these plans pass every bottleneck; past a maximum only if allowed."""

    @abstractmethod
    def _seats_lost_by_thinning(self, plans: Integers) -> Floats:
        """For each plan and line, about the passengers who lose their seat with a step fewer."""

    @abstractmethod
    def _seats_lost_by_closing(self, row: Integers) -> Floats:
        """The same for each running line of one plan, if it closes."""

    def _meet_minimums(self, plans: Integers, may_overrun: bool) -> None:
        use = self._limits.use
        for _ in range(MAX_ROUNDS + self._max_lines):
            missing = self._broken(plans, ~self._limits.is_maximum)
            plans, missing = plans[missing.any(axis=1)], missing[missing.any(axis=1)]
            if not len(plans):
                return
            is_helped, lines = self._choose_lines(plans, (missing > 0) @ use.T, may_overrun)
            plans, lines, missing = plans[is_helped], lines[is_helped], missing[is_helped]
            self._add(plans, lines, _in_trains(missing, use[lines]) / 3)

    def _meet_maximums(self, plans: Integers) -> Integers:
        """Take trains off where that does the least harm. Returns the plans that lost some."""
        limits, step = self._limits, self._step
        plans = thinned = plans[self._broken(plans, limits.is_maximum).any(axis=1)]
        while len(plans):
            rows, surplus = self._frequencies[plans], self._broken(plans, limits.is_maximum)
            relief = ((surplus > 0) @ limits.use.T) * (rows > limits.floor)
            is_helped = relief.any(axis=1)
            plans, rows, surplus, relief = (x[is_helped] for x in (plans, rows, surplus, relief))
            harm = self._harm_of_thinning(plans)
            cost = np.divide(harm, relief, out=np.full(harm.shape, np.inf), where=relief > 0)
            lines = cost.argmin(axis=1)
            now = self._frequencies[plans, lines]
            trains = np.minimum(_in_trains(surplus, limits.use[lines]) / 4, now / 2)
            fewer = np.maximum(now - step * np.ceil(trains / step), limits.least[lines])
            self._frequencies[plans, lines] = np.where(fewer < now, fewer, 0)
        return thinned

    def _harm_of_thinning(self, plans: Integers) -> Floats:
        rows = self._frequencies[plans]
        limits, harm = self._limits, self._seats_lost_by_thinning(plans)
        at_minimum = ~limits.is_maximum & (limits.excess(rows) > -self._step)
        # A minimum counts as much as a train's seats for every pair.
        weight = self._step * self._largest_train * limits.table.case.demand.size
        harm += (at_minimum @ limits.use.T) * weight
        return harm + self._noise(rows) + (rows == limits.least) * (limits.least - 1)

    def _choose_lines(
        self, plans: Integers, relief: Floats, may_overrun: bool
    ) -> tuple[Booleans, Integers]:
        """Whether each plan has a line to add trains to, and which; with room made for a new one.

        A line that breaks no maximum comes first, and then one that runs already.
        """
        rows = self._frequencies[plans]
        relief = relief * (rows < self._limits.most) * (1 + self._noise(rows))
        is_full = np.count_nonzero(rows, axis=1) >= self._max_lines
        fits, runs = self._has_headroom(rows), rows > 0
        merit = 1 + 4 * (fits & (runs | ~is_full[:, None])) + 2 * runs + fits
        merit *= (relief > 0) & (fits | may_overrun)
        lines = (relief * (merit == merit.max(axis=1, keepdims=True))).argmax(axis=1)
        needs_room = merit.any(axis=1) & is_full & ~runs[np.arange(len(plans)), lines]
        self._closures[plans] += needs_room
        is_helped = merit.any(axis=1) & ~(needs_room & (self._closures[plans] > MAX_CLOSURES))
        for row in np.flatnonzero(is_helped & needs_room):
            is_helped[row] = self._close_a_line(self._frequencies[plans[row]])
        return is_helped, lines

    def _close_a_line(self, row: Integers) -> bool:
        """The one whose loss leaves the fewest without a seat, unless all are held."""
        running = np.flatnonzero(row)
        loss = (self._seats_lost_by_closing(row) + 1) * (1 + self._noise(running))
        line = running[np.where(self._limits.floor[running] > 0, np.inf, loss).argmin()]
        if not self._limits.floor[line]:
            row[line] = 0
        return not row[line]

    def _has_headroom(self, rows: Integers) -> Booleans:
        """For each plan and line, whether every maximum surely leaves room for a step more."""
        limits = self._limits
        is_reached = limits.is_maximum & (limits.excess(rows) + self._largest_step > 0)
        return is_reached @ limits.use.T == 0

    def _broken(self, plans: Integers, constraints: Booleans) -> Floats:
        return np.maximum(self._limits.excess(self._frequencies[plans]), 0) * constraints

    def _add(self, plans: Integers, lines: Integers, trains: Floats) -> None:
        raised = self._frequencies[plans, lines] + self._step * np.ceil(trains / self._step)
        limits = self._limits.least[lines], self._limits.most[lines]
        self._frequencies[plans, lines] = np.clip(raised, *limits)

    def _noise(self, like: NDArray[Any]) -> Floats:
        return self._random_state.random(like.shape)


def _in_trains(excess: Floats, use: Floats) -> Floats:
    """For each plan, the trains of one line that would mend all that this line can."""
    return np.divide(excess, use, out=np.zeros(use.shape), where=use > 0).max(axis=1)
