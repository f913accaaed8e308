"""Repair of the limits (7) to (9), and of missing capacity."""

from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.repair import Repair

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.operators.conventions import Draft
from pymoo_lineplan.problem import LinePlanningProblem

MAX_ROUNDS = 60
# A plan that has to close more lines than this to make room is most likely going in circles.
MAX_CLOSURES = 4


class PlanRepair(Repair):
    """Bring a plan within the limits and, with `capacity`, add trains where seats are missing.

    It solves no assignment, so it sees only the bottlenecks: pairs, sections and stations. A
    plan that passes them all can still fail.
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
            return _Batch(_whole_pool(case), frequencies, random_state).repaired(self.capacity)
        return problem.encode(repaired(case, problem.decode(X), random_state, self.capacity))


def repaired(
    case: Case, plans: list[Draft], random_state: np.random.Generator, capacity: bool = True
) -> list[Plan]:
    if case.lists_every_line:
        table = _whole_pool(case)
    else:
        lines = chain(case.limits.must_run, case.covering_plan, *plans)
        table = LineTable(case, tuple(dict.fromkeys(lines)))
    frequencies = _Batch(table, table.frequencies(plans), random_state).repaired(capacity)
    return [
        {table.lines[line]: int(row[line]) for line in np.flatnonzero(row).tolist()}
        for row in frequencies
    ]


@lru_cache(maxsize=4)
def _whole_pool(case: Case) -> LineTable:
    return LineTable(case, case.lines)


class _Batch:
    """Plans as rows of frequencies. Each round makes one change to every plan that needs one."""

    def __init__(
        self, table: LineTable, frequencies: Integers, random_state: np.random.Generator
    ) -> None:
        self._table = table
        self._limits = table.case.limits
        self._per_train = float(table.case.parameters.train_capacity)
        self._frequencies = frequencies
        self._random_state = random_state
        self._floor = np.zeros(len(table.lines), dtype=np.int64)
        self._floor[[table.row_of[stops] for stops in self._limits.must_run]] = (
            self._limits.min_frequency
        )

    def repaired(self, capacity: bool) -> Integers:
        frequencies, limits = self._frequencies, self._limits
        np.clip(frequencies, self._floor, limits.max_frequency, out=frequencies)
        frequencies[2 * frequencies < limits.min_frequency] = 0
        frequencies[(frequencies > 0) & (frequencies < limits.min_frequency)] = limits.min_frequency
        self._close_surplus_lines()
        if capacity:
            self._add_missing_seats()
        self._meet_min_trains()
        self._meet_max_trains()
        return frequencies

    def _close_surplus_lines(self) -> None:
        most = self._limits.effective_max_lines
        plans = np.flatnonzero(np.count_nonzero(self._frequencies, axis=1) > most)
        if len(plans):
            rows = self._frequencies[plans]
            worth = np.where(self._floor > 0, np.inf, rows + self._noise(rows) / 2)
            np.put_along_axis(rows, np.argsort(-worth, axis=1)[:, most:], 0, axis=1)
            self._frequencies[plans] = rows

    def _add_missing_seats(self) -> None:
        plans = np.arange(len(self._frequencies))
        closures = np.zeros(len(plans), dtype=int)
        for _ in range(MAX_ROUNDS):
            short = self._table.shortfalls(self._frequencies[plans])
            plans, short = plans[short.any(axis=1)], short[short.any(axis=1)]
            if not len(plans):
                return
            rows = self._frequencies[plans]
            relief = np.minimum(short, self._per_train) @ self._table.passes.T
            relief *= (rows < self._limits.max_frequency) * (1 + self._noise(rows))
            on_running = relief * (rows > 0)
            lines = np.where(on_running.any(axis=1), on_running.argmax(1), relief.argmax(1))
            needs_room = ~on_running.any(axis=1) & (
                np.count_nonzero(rows, axis=1) >= self._limits.effective_max_lines
            )
            closures[plans] += needs_room
            is_helped = relief.any(axis=1) & (closures[plans] <= MAX_CLOSURES)
            self._make_room(plans[is_helped & needs_room])
            plans, lines, short = plans[is_helped], lines[is_helped], short[is_helped]
            missing = (short * self._table.passes[lines]).max(axis=1) / self._per_train
            self._add(plans, lines, np.ceil(missing / 4))

    def _make_room(self, plans: Integers) -> None:
        """Close the line whose loss leaves the fewest without a seat."""
        for plan in plans:
            row = self._frequencies[plan]
            running = np.flatnonzero(row)
            seats = self._table.capacities(row[running])[:, None] * self._table.passes[running]
            short = np.maximum(self._table.bottleneck_loads - seats.sum(axis=0) + seats, 0)
            loss = (short.sum(axis=1) + 1) * (1 + self._noise(running))
            row[running[np.where(self._floor[running] > 0, np.inf, loss).argmin()]] = 0

    def _meet_min_trains(self) -> None:
        limits = self._limits
        for _ in range(MAX_ROUNDS + limits.max_lines):
            missing = limits.min_trains - self._frequencies.sum(axis=1)
            if not len(plans := np.flatnonzero(missing > 0)):
                return
            rows = self._frequencies[plans]
            has_room = np.count_nonzero(rows, axis=1)[:, None] < limits.max_lines
            is_open = (rows < limits.max_frequency) & ((rows > 0) | has_room)
            lines = (is_open * (1 + (rows > 0) + self._noise(rows))).argmax(axis=1)
            self._add(plans, lines, np.ceil(missing[plans] / 3) * is_open.any(axis=1))

    def _meet_max_trains(self) -> None:
        limits, table = self._limits, self._table
        for _ in range(MAX_ROUNDS + len(table.lines)):
            surplus = self._frequencies.sum(axis=1) - limits.max_trains
            if not len(plans := np.flatnonzero(surplus > 0)):
                return
            rows = self._frequencies[plans]
            spare = table.capacities(rows) @ table.passes - table.bottleneck_loads
            harm = np.clip(np.ceil(self._per_train) - spare, 0, None) @ table.passes.T
            harm += self._noise(rows) + (rows == limits.min_frequency) * (limits.min_frequency - 1)
            lines = np.where(rows > self._floor, harm, np.inf).argmin(axis=1)
            now = self._frequencies[plans, lines]
            step = np.minimum(np.ceil(surplus[plans] / 4), np.ceil(now / 2)).astype(np.int64)
            thinned = np.maximum(now - step, limits.min_frequency)
            self._frequencies[plans, lines] = np.where(thinned < now, thinned, self._floor[lines])

    def _add(self, plans: Integers, lines: Integers, trains: Floats) -> None:
        raised = self._frequencies[plans, lines] + trains.astype(np.int64)
        lawful = np.clip(raised, self._limits.min_frequency, self._limits.max_frequency)
        self._frequencies[plans, lines] = lawful * (raised > 0)

    def _noise(self, like: NDArray[Any]) -> Floats:
        return self._random_state.random(like.shape)
