"""Where the repair finds seats missing: with loads that are fixed, and with loads that are not."""

from functools import cached_property, lru_cache
from itertools import compress
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.time_limit import heed_the_limit
from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.bottlenecks import Bottlenecks
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.routing import Routing
from pymoo_lineplan.operators.mending import MAX_ROUNDS, Mender

# Each round chooses every passenger's chain again, so there are fewer.
MAX_ROUTED_ROUNDS = 12

_bottlenecks_of = lru_cache(maxsize=1)(Bottlenecks)


class FixedMender(Mender):
    """Without loops or changes: at pairs, sections and stations."""

    @cached_property
    def _bottlenecks(self) -> Bottlenecks:
        return _bottlenecks_of(self._limits.table)

    def _add_missing_seats(self, plans: Integers, may_overrun: bool) -> None:
        passes = self._bottlenecks.passes
        for _ in range(MAX_ROUNDS):
            heed_the_limit()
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


class RoutedMender(Mender):
    """With loops or changes: first a chain for everyone, then seats on lines, then on sections."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        # The loads last seen. Thinning goes by them, which spares choosing the chains again.
        self._line_loads = np.zeros(self._frequencies.shape)
        self._section_loads = np.full(
            (len(self._frequencies), self._limits.table.covers.shape[1]), np.nan
        )

    def _add_missing_seats(self, plans: Integers, may_overrun: bool) -> None:
        for _ in range(MAX_ROUTED_ROUNDS):
            heed_the_limit()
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
        routing = Routing(self._limits.table, self._frequencies[plans])
        self._line_loads[plans] = 0
        self._line_loads[plans[routing.plans], routing.rows] = routing.run_loads
        self._section_loads[plans] = routing.section_loads.max(axis=1)
        return routing.unconnected > 0

    def _connect(self, plans: Integers, may_overrun: bool) -> None:
        """Open lines until every trip has a chain."""
        table = self._limits.table
        for _ in range(MAX_ROUNDS):
            found = [
                Connections(table.case, table.stops[row > 0]) for row in self._frequencies[plans]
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
        short = self._line_loads[plans] - self._limits.table.capacities(rows)
        which, lines = np.nonzero((short > 0) & (may_overrun or self._has_headroom(rows)))
        self._add(plans[which], lines, short[which, lines] / self._per_train[lines])

    def _seat_on_sections(self, plans: Integers, may_overrun: bool) -> None:
        table, loads = self._limits.table, self._section_loads[plans]
        covers, capacities = table.covers.astype(float), table.capacities(self._frequencies[plans])
        # A line that could not grow enough needs another beside it.
        is_overfull = (self._line_loads[plans] > capacities) @ covers > 0
        loads = np.maximum(loads, is_overfull * (capacities @ covers + 1))
        for _ in range(MAX_ROUNDS):
            short = np.maximum(loads - table.capacities(self._frequencies[plans]) @ covers, 0)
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
        table, rows, per_step = (
            self._limits.table,
            self._frequencies[plans],
            self._step * self._per_train,
        )
        capacities, covers = table.capacities(rows), table.covers.astype(float)
        spare = capacities @ covers - self._section_loads[plans]
        left = (capacities - per_step) * (rows > self._limits.least)
        on_line = np.maximum(self._line_loads[plans] - left, 0)
        return np.maximum(per_step.max() - spare, 0) @ covers.T + on_line

    def _seats_lost_by_closing(self, row: Integers) -> Floats:
        """By the stations that it alone serves, and then by its seats."""
        table = self._limits.table
        stops, demand = table.stops[row > 0], table.case.demand
        only_here = (stops & (stops.sum(axis=0) == 1)) @ (demand.sum(axis=0) + demand.sum(axis=1))
        return only_here * float(demand.sum()) + table.capacities(row)[row > 0]
