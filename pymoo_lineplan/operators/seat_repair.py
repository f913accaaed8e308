"""The repair of one period: its limits, and the seats that are plainly missing."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.assignment.time_limit import check_time_limit
from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.bottlenecks import Bottlenecks, fixed_bottlenecks
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.given_periods import MAX_PERIODS
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.parameters import MAX_TRAINS
from pymoo_lineplan.model.period import memoised
from pymoo_lineplan.model.routing import Routing

MAX_ROUNDS = 60
# A plan that has to close more lines than this to make room is most likely going in circles.
MAX_CLOSURES = 4
# Taking trains off for one limit can break another. So often, trains are put back elsewhere.
MAX_PASSES = 4


class OtherPeriods(NamedTuple):
    """For each plan: the lines that they run, and what they use of each shared constraint."""

    lines: Sequence[Sequence[Stops]]
    totals: Floats


def repair_for(
    limits: LimitTable,
    frequencies: Integers,
    random_state: np.random.Generator,
    others: OtherPeriods | None = None,
) -> "SeatRepair":
    kind = FixedLoadRepair if limits.table.period.has_fixed_loads else RoutedLoadRepair
    return kind(limits, frequencies, random_state, others)


class SeatRepair(ABC):
    """Plans as rows of frequencies. Each round makes one change to every plan that needs one."""

    def __init__(
        self,
        limits: LimitTable,
        frequencies: Integers,
        random_state: np.random.Generator,
        others: OtherPeriods | None,
    ) -> None:
        self._limits, self._is_familiar = limits, None
        self._used_elsewhere = np.zeros((len(frequencies), len(limits.constraints)))
        if others:
            self._used_elsewhere[:, limits.is_shared] = (
                others.totals / limits.units[limits.is_shared]
            )
            self._is_familiar = _same_patterns(limits.table, others.lines)
        self._frequencies, self._random_state = frequencies, random_state
        self._lawful, self._max_lines = limits.limits.frequencies, limits.limits.effective_max_lines
        self._step = self._lawful.step
        self._largest_train = float(limits.table.period.largest_train.capacity)
        self._per_train = limits.table.train_capacities
        self._largest_use = limits.use.max(axis=0, initial=0)
        self._closures = np.zeros(len(frequencies), dtype=int)

    def repaired(self, capacity: bool) -> Integers:
        self._round_into_range()
        self._close_surplus_lines()
        plans = np.arange(len(self._frequencies))
        for attempt in range(MAX_PASSES):
            if capacity:
                self._add_missing_seats(plans, may_overrun=attempt == 0)
            self._meet_minimums(plans, may_overrun=attempt < MAX_PASSES - 1)
            plans = self._meet_maximums(plans)
            has_room = self._has_headroom(plans).any(axis=1)
            is_short = self._broken(plans, ~self._limits.is_maximum).any(axis=1)
            if not len(plans := plans[has_room | is_short]):
                break
        return self._frequencies

    def _round_into_range(self) -> None:
        frequencies, limits = self._frequencies, self._limits
        np.clip(frequencies, limits.floor, np.maximum(limits.most, limits.floor), out=frequencies)
        runs = 2 * frequencies >= limits.least
        frequencies[:] = runs * np.maximum(self._lawful.nearest(frequencies), limits.least)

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
        limits = self._limits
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
            fewer = np.maximum(self._lawful.at_most(now - _whole(trains)), limits.least[lines])
            self._frequencies[plans, lines] = np.where(fewer < now, fewer, 0)
        return thinned

    def _harm_of_thinning(self, plans: Integers) -> Floats:
        rows = self._frequencies[plans]
        limits, harm = self._limits, self._seats_lost_by_thinning(plans)
        room = np.where(limits.is_maximum, np.inf, -self._excess(plans))
        at_minimums = self._use_of_tight(
            rows - self._lawful.next_down(rows), lambda step: room < step
        )
        # A minimum counts as much as a train's seats for every pair.
        weight = self._step * self._largest_train * limits.table.period.demand.size
        harm += at_minimums * weight
        return harm + self._noise(rows) + (rows == limits.least) * (limits.least - 1)

    def _choose_lines(
        self, plans: Integers, relief: Floats, may_overrun: bool
    ) -> tuple[Booleans, Integers]:
        """Whether each plan has a line to add trains to, and which; with room made for a new one.

        A line that breaks no maximum comes first, and then one that runs already,
        here or in another period.
        """
        rows = self._frequencies[plans]
        relief = relief * (rows < self._limits.most) * (1 + self._noise(rows))
        is_full = np.count_nonzero(rows, axis=1) >= self._max_lines
        fits, runs = self._has_headroom(plans), rows > 0
        merit = 1 + 4 * (fits & (runs | ~is_full[:, None])) + 2 * runs + fits
        if self._is_familiar is not None:
            merit += 8 * (fits & (runs | self._is_familiar[plans] & ~is_full[:, None]))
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

    def _has_headroom(self, plans: Integers) -> Booleans:
        """For each plan and line, whether every maximum surely leaves room for a step more."""
        rows = self._frequencies[plans]
        room = np.where(self._limits.is_maximum, -self._excess(plans), np.inf)
        steps = self._lawful.next_up(rows) - rows
        return self._use_of_tight(steps, lambda step: room < step * self._largest_use) == 0

    def _use_of_tight(self, steps: Integers, is_tight: Callable[[int], Booleans]) -> Floats:
        """For each plan and line, its `use` of the limits that have no room for its step."""
        use = is_tight(self._step) @ self._limits.use.T
        for step in np.unique(steps[steps > self._step]).tolist():
            use = np.where(steps == step, is_tight(step) @ self._limits.use.T, use)
        return use

    def _broken(self, plans: Integers, constraints: Booleans) -> Floats:
        return np.maximum(self._excess(plans), 0) * constraints

    def _excess(self, plans: Integers) -> Floats:
        return self._limits.excess(self._frequencies[plans]) + self._used_elsewhere[plans]

    def _add(self, plans: Integers, lines: Integers, trains: Floats) -> None:
        raised = self._lawful.at_least(self._frequencies[plans, lines] + _whole(trains))
        limits = self._limits.least[lines], self._limits.most[lines]
        self._frequencies[plans, lines] = np.clip(raised, *limits)

    def _noise(self, like: NDArray[Any]) -> Floats:
        return self._random_state.random(like.shape)


def _same_patterns(table: LineTable, lines: Sequence[Sequence[Stops]]) -> Booleans:
    """For each list of lines, whether each line of the table has the stops of one of them."""
    numbers: dict[Stops, int] = {}
    patterns = [numbers.setdefault(tuple(line), len(numbers)) for line in table.lines]
    is_listed = np.zeros((len(lines), len(numbers)), dtype=bool)
    for row, own in zip(is_listed, lines, strict=True):
        row[[numbers[tuple(line)] for line in own]] = True
    return is_listed[:, patterns]


def _whole(trains: Floats) -> Integers:
    return np.ceil(np.minimum(trains, MAX_TRAINS)).astype(np.int64)


def _in_trains(excess: Floats, use: Floats) -> Floats:
    """For each plan, the trains of one line that would mend all that this line can."""
    return np.divide(excess, use, out=np.zeros(use.shape), where=use > 0).max(axis=1)


# Each round chooses every passenger's chain again, so there are fewer.
MAX_ROUTED_ROUNDS = 12

_bottlenecks_of = lru_cache(maxsize=MAX_PERIODS)(fixed_bottlenecks)


class FixedLoadRepair(SeatRepair):
    """Without loops or changes: at pairs, sections and stations."""

    @cached_property
    def _bottlenecks(self) -> Bottlenecks:
        return _bottlenecks_of(self._limits.table)

    def _add_missing_seats(self, plans: Integers, may_overrun: bool) -> None:
        passes = self._bottlenecks.passes
        for _ in range(MAX_ROUNDS):
            check_time_limit()
            short = self._bottlenecks.shortfalls(self._frequencies[plans])
            plans, short = plans[short.any(axis=1)], short[short.any(axis=1)]
            if not len(plans):
                return
            relief = np.minimum(short, self._largest_train) @ passes.T
            is_helped, lines = self._choose_lines(plans, relief, may_overrun)
            plans, lines, short = plans[is_helped], lines[is_helped], short[is_helped]
            missing = (short * passes[lines]).max(axis=1) / self._per_train[lines]
            self._add(plans, lines, missing / 4)

    def _seats_lost_by_thinning(self, plans: Integers) -> Floats:
        rows = self._frequencies[plans]
        spare, lost = self._bottlenecks.spare_seats(rows), np.zeros(rows.shape)
        for per_train in np.unique(self._per_train):
            lines = self._per_train == per_train
            short = np.maximum(np.ceil(self._step * per_train) - spare, 0)
            lost[:, lines] = short @ self._bottlenecks.passes[lines].T
        return lost

    def _seats_lost_by_closing(self, row: Integers) -> Floats:
        seats = (
            self._limits.table.capacities(row)[row > 0, None] * self._bottlenecks.passes[row > 0]
        )
        return np.maximum(self._bottlenecks.loads - seats.sum(axis=0) + seats, 0).sum(axis=1)


class RoutedLoadRepair(SeatRepair):
    """With loops or changes: first a chain for everyone, then seats on lines, then on sections."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        # The loads last seen. Thinning goes by them, which spares choosing the chains again.
        self._line_loads = np.zeros(self._frequencies.shape)
        self._covers = self._limits.table.covers.astype(float)
        self._section_loads = np.full((len(self._frequencies), self._covers.shape[1]), np.nan)

    def _on_lines(self, plans: Integers) -> Bottlenecks:
        return Bottlenecks(self._limits.table, None, self._line_loads[plans])

    def _on_sections(self, loads: Floats) -> Bottlenecks:
        return Bottlenecks(self._limits.table, self._covers, loads)

    def _add_missing_seats(self, plans: Integers, may_overrun: bool) -> None:
        for _ in range(MAX_ROUTED_ROUNDS):
            check_time_limit()
            if not len(plans):
                return
            before = self._frequencies[plans]
            is_broken = self._route(plans)
            self._connect(plans[is_broken], may_overrun)
            self._seat_on_lines(plans[~is_broken], may_overrun)
            self._seat_on_sections(plans[~is_broken], may_overrun)
            plans = plans[(self._frequencies[plans] != before).any(axis=1)]

    def _route(self, plans: Integers) -> Booleans:
        """Note these plans' loads. Returns whether each leaves some trip without a chain."""
        # A child that has only this period is new, so looking it up would only cost time.
        loads = self._loads if self._is_familiar is None else self._memoised_loads
        on_lines, on_sections, is_broken = loads(self._frequencies[plans])
        self._line_loads[plans], self._section_loads[plans] = on_lines, on_sections
        return is_broken

    def _loads(self, frequencies: Integers) -> tuple[Floats, Floats, Booleans]:
        """For each plan: on its lines, on the sections, and whether some trip has no chain."""
        routing = Routing(self._limits.table, frequencies)
        return routing.line_loads, routing.section_loads.max(axis=1), routing.unconnected > 0

    def _memoised_loads(self, frequencies: Integers) -> tuple[Floats, Floats, Booleans]:
        table = self._limits.table

        def by_line(plans: list[Plan]) -> Iterator[tuple[dict[Stops, float], Floats, bool]]:
            """The next table may have its lines in other rows."""
            for row, on_sections, is_broken in zip(
                *self._loads(table.frequencies(plans)), strict=True
            ):
                yield {table.lines[k]: row[k] for k in np.flatnonzero(row)}, on_sections, is_broken

        found = memoised(table.period, "loads", table.plans(frequencies), by_line)
        on_lines = np.zeros(frequencies.shape)
        for row, (loads, _, _) in zip(on_lines, found, strict=True):
            row[[table.row_of[line] for line in loads]] = [*loads.values()]
        on_sections = np.reshape([each[1] for each in found], (-1, self._covers.shape[1]))
        return on_lines, on_sections, np.array([each[2] for each in found], dtype=bool)

    def _connect(self, plans: Integers, may_overrun: bool) -> None:
        """Open lines until every trip has a chain."""
        table = self._limits.table
        for _ in range(MAX_ROUNDS):
            found = [
                Connections(table.period, table.stops[row > 0]) for row in self._frequencies[plans]
            ]
            is_broken = np.array([each.missing.any() for each in found], dtype=bool)
            if not len(plans := plans[is_broken]):
                break
            gains = np.array([each.gains(table.stops) for each in compress(found, is_broken)])
            # Of lines that connect as many, the shorter adds fewer empty seats.
            relief = gains / np.sqrt(table.moving_hours) * (self._frequencies[plans] == 0)
            is_helped, lines = self._choose_lines(plans, relief, may_overrun)
            plans = plans[is_helped]
            self._add(plans, lines[is_helped], np.ones(len(plans)))

    def _seat_on_lines(self, plans: Integers, may_overrun: bool) -> None:
        """Those who have no other line need their trains on this one."""
        rows = self._frequencies[plans]
        short = self._on_lines(plans).shortfalls(rows)
        which, lines = np.nonzero((short > 0) & (may_overrun or self._has_headroom(plans)))
        self._add(plans[which], lines, short[which, lines] / self._per_train[lines])

    def _seat_on_sections(self, plans: Integers, may_overrun: bool) -> None:
        table, covers, rows = self._limits.table, self._covers, self._frequencies[plans]
        # A line that could not grow enough needs another beside it.
        is_overfull = self._on_lines(plans).shortfalls(rows) @ covers > 0
        one_more = table.capacities(rows) @ covers + 1
        loads: Any = np.maximum(self._section_loads[plans], is_overfull * one_more)
        for _ in range(MAX_ROUNDS):
            short: Any = self._on_sections(loads).shortfalls(self._frequencies[plans])
            plans, loads, short = (values[short.any(axis=1)] for values in (plans, loads, short))
            if not len(plans):
                return
            relief = np.minimum(short, self._largest_train) @ covers.T / np.sqrt(table.moving_hours)
            is_helped, lines = self._choose_lines(plans, relief, may_overrun)
            plans, loads, lines, short = (x[is_helped] for x in (plans, loads, lines, short))
            self._add(
                plans, lines, (short * covers[lines]).max(axis=1) / self._per_train[lines] / 2
            )

    def _seats_lost_by_thinning(self, plans: Integers) -> Floats:
        if len(unseen := plans[np.isnan(self._section_loads[plans, 0])]):
            self._route(unseen)
        rows, per_step = self._frequencies[plans], self._step * self._per_train
        spare = self._on_sections(self._section_loads[plans]).spare_seats(rows)
        fewer = self._lawful.next_down(rows) * (rows > self._limits.least)
        on_line = self._on_lines(plans).shortfalls(fewer)
        return np.maximum(per_step.max() - spare, 0) @ self._covers.T + on_line

    def _seats_lost_by_closing(self, row: Integers) -> Floats:
        """By the stations that it alone serves, and then by its seats."""
        table = self._limits.table
        stops, demand = table.stops[row > 0], table.period.demand
        only_here = (stops & (stops.sum(axis=0) == 1)) @ (demand.sum(axis=0) + demand.sum(axis=1))
        return only_here * float(demand.sum()) + table.capacities(row)[row > 0]
