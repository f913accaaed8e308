"""Repair of the limits, and of missing capacity."""

from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.repair import Repair

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.bottlenecks import Bottlenecks
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limit_table import LimitTable, listed_limits
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.operators.conventions import Draft
from pymoo_lineplan.operators.neighbours import neighbours_in
from pymoo_lineplan.problem import LinePlanningProblem

MAX_ROUNDS = 60
# A plan that has to close more lines than this to make room is most likely going in circles.
MAX_CLOSURES = 4
# Taking trains off for one limit can break another. So often, trains are put back elsewhere.
MAX_PASSES = 4


class PlanRepair(Repair):
    """Bring a plan within the limits and, with `capacity`, add trains where seats are missing.

    It solves no assignment, so it sees only the bottlenecks: pairs, sections and stations. A
    plan that passes them all can still fail. It is greedy, so where limits are tight a plan may
    still break one.
    """

    def __init__(self, capacity: bool = True) -> None:
        super().__init__()
        self.capacity = capacity

    def _do(
        self,
        problem: LinePlanningProblem,
        X: Any,
        random_state: np.random.Generator | None = None,
        **_: Any,
    ) -> Integers:
        # pymoo gives no generator to a repair that is attached to another operator.
        random_state = random_state or np.random.default_rng(0)
        case = problem.case
        if case.lists_every_line:
            frequencies = whole_genes(X, problem.n_var).copy()
            return _Mender(*_whole_pool(case), frequencies, random_state).mended(self.capacity)
        return problem.encode(repaired(case, problem.decode(X), random_state, self.capacity))


def repaired(
    case: Case, plans: list[Draft], random_state: np.random.Generator, capacity: bool = True
) -> list[Draft]:
    if case.lists_every_line:
        limits, bottlenecks = _whole_pool(case)
    else:
        lines = chain(case.held_lines, case.covering_plan, *plans, neighbours_in(case).spare_lines)
        table = LineTable(case, tuple(dict.fromkeys(lines)))
        limits, bottlenecks = LimitTable(table), Bottlenecks(table)
    mender = _Mender(limits, bottlenecks, limits.table.frequencies(plans), random_state)
    return limits.table.plans(mender.mended(capacity))


@lru_cache(maxsize=4)
def _whole_pool(case: Case) -> tuple[LimitTable, Bottlenecks]:
    limits = listed_limits(case)
    return limits, Bottlenecks(limits.table)


class _Mender:
    """Plans as rows of frequencies. Each round makes one change to every plan that needs one."""

    def __init__(
        self,
        limits: LimitTable,
        bottlenecks: Bottlenecks,
        frequencies: Integers,
        random_state: np.random.Generator,
    ) -> None:
        self._limits, self._bottlenecks = limits, bottlenecks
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

    def _add_missing_seats(self, plans: Integers, may_overrun: bool) -> None:
        passes = self._bottlenecks.passes
        for _ in range(MAX_ROUNDS):
            short = self._bottlenecks.shortfalls(self._frequencies[plans])
            plans, short = plans[short.any(axis=1)], short[short.any(axis=1)]
            if not len(plans):
                return
            relief = np.minimum(short, self._largest_train) @ passes.T
            is_helped, lines = self._choose_lines(plans, relief, may_overrun)
            plans, lines, short = plans[is_helped], lines[is_helped], short[is_helped]
            missing = (short * passes[lines]).max(axis=1) / self._per_train[lines]
            self._add(plans, lines, missing / 4)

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
            harm = self._harm_of_thinning(rows)
            cost = np.divide(harm, relief, out=np.full(harm.shape, np.inf), where=relief > 0)
            lines = cost.argmin(axis=1)
            now = self._frequencies[plans, lines]
            trains = np.minimum(_in_trains(surplus, limits.use[lines]) / 4, now / 2)
            fewer = np.maximum(now - step * np.ceil(trains / step), limits.least[lines])
            self._frequencies[plans, lines] = np.where(fewer < now, fewer, 0)
        return thinned

    def _harm_of_thinning(self, rows: Integers) -> Floats:
        """For each plan and line, about the passengers who lose their seat with a step fewer."""
        limits, passes = self._limits, self._bottlenecks.passes
        spare, harm = self._bottlenecks.spare_seats(rows), np.zeros(rows.shape)
        for per_train in np.unique(self._per_train):
            lines = self._per_train == per_train
            harm[:, lines] = (
                np.maximum(np.ceil(self._step * per_train) - spare, 0) @ passes[lines].T
            )
        at_minimum = ~limits.is_maximum & (limits.excess(rows) > -self._step)
        # A minimum counts as much as seats at every bottleneck.
        harm += (at_minimum @ limits.use.T) * self._step * self._largest_train * passes.shape[1]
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
        running, passes = np.flatnonzero(row), self._bottlenecks.passes
        seats = self._limits.table.capacities(row)[running, None] * passes[running]
        short = np.maximum(self._bottlenecks.loads - seats.sum(axis=0) + seats, 0)
        loss = (short.sum(axis=1) + 1) * (1 + self._noise(running))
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
