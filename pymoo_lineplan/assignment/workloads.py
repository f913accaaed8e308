"""From a batch of plans to the programs that an engine solves, and from its flows to totals."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.costs import Costs, StrategyCosts
from pymoo_lineplan.assignment.program import Engine, Rides, Service, line_ids_of
from pymoo_lineplan.model.arrays import Booleans, Integers
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.bottlenecks import SeatTest
from pymoo_lineplan.model.line_table import LineTable

Places = tuple[Integers, Integers | slice]


class Flows(NamedTuple):
    """A plan's passengers on each of some rides, which are places in `LineTable.rides`."""

    rides: Integers
    passengers: np.ndarray


class Assigned(NamedTuple):
    """A batch with its totals. `flows` is `None` where some passengers are `stranded`."""

    batch: Batch
    stranded: Integers
    flows: list[Flows | None]


class Workload(ABC):
    """The assignments of plans on one table of lines."""

    def __init__(self, table: LineTable) -> None:
        self.table, self.seat_test = table, SeatTest(table)

    def assign(self, frequencies: Integers, engine: Engine) -> Assigned:
        batch = Batch.of(self.table, frequencies)
        stranded = np.ceil(self.seat_test.stranded(batch)).astype(np.int64)
        flows: list[Flows | None] = [None] * len(frequencies)
        seated, lost, waiting = np.full((3, len(frequencies)), np.nan)
        if len(hopeful := np.flatnonzero(stranded == 0)):
            services, places = self._services(batch, stranded == 0)
            answers = engine.assign(services)
            for plan, answer, (rides, cells) in zip(hopeful.tolist(), answers, places, strict=True):
                if answer.flows is None:
                    stranded[plan] = answer.stranded
                else:
                    flows[plan] = Flows(rides, answer.flows.ravel()[cells])
                    waiting[plan] = answer.waiting_minutes
        listed = self.table.rides
        for totals, per_ride in ((seated, listed.ticks_seated), (lost, listed.ticks_lost)):
            totals[stranded == 0] = [_total(each, per_ride) for each in flows if each]
        batch = replace(batch, ticks_seated=seated, ticks_lost=lost, waiting_minutes=waiting)
        return Assigned(batch, stranded, flows)

    @abstractmethod
    def _services(self, batch: Batch, is_hopeful: Booleans) -> tuple[list[Service], list[Places]]:
        """For each hopeful plan: its program, and its rides with their cells in its flows."""


class FixedWorkload(Workload):
    """Without loops or changes: all plans share one set of pairs, and so one `Rides`."""

    def __init__(self, table: LineTable, costs: Costs | StrategyCosts) -> None:
        super().__init__(table)
        self._rides = Rides.of(table, costs)
        self._ride_numbers = table.by_pair(np.arange(len(table.rides.pairs)))

    def _services(self, batch: Batch, is_hopeful: Booleans) -> tuple[list[Service], list[Places]]:
        frequencies = batch.frequencies[is_hopeful]
        plans, rows = np.nonzero(frequencies)
        rows, capacities = rows.copy(), self.table.capacities(frequencies)[plans, rows]
        rides, trains = self._ride_numbers[rows], frequencies[plans, rows]
        parts = list(_parts(plans, len(frequencies)))
        services = [
            Service(self._rides, rows[part], capacities[part], trains[part]) for part in parts
        ]
        return services, [(rides[part].ravel(), slice(None)) for part in parts]


class RoutedWorkload(Workload):
    """With loops or changes: each plan has its own pairs, those that its passengers ride."""

    def __init__(self, table: LineTable, costs: Costs | StrategyCosts) -> None:
        super().__init__(table)
        self._line_ids = line_ids_of(table)
        self._cost, self._tie_cost = costs.first(table), costs.tie_break(table)

    def _services(self, batch: Batch, is_hopeful: Booleans) -> tuple[list[Service], list[Places]]:
        assert batch.routing is not None
        routing, listed, count = batch.routing, self.table.rides, len(is_hopeful)
        riders = (routing.chains.riders * is_hopeful[:, None, None]).ravel()
        offers = np.flatnonzero(riders[routing.cells])
        rides, runs = routing.rides[offers], routing.runs[offers]
        plans, used = routing.plans[runs], np.flatnonzero(riders)
        pairs = used.searchsorted(routing.cells[offers])
        plan_of_pair, pair_ids = np.divmod(used, self.table.period.demand.size)
        demand = riders[used].astype(np.int64)
        cost, tie_cost, has_ties = self._plainest_costs(rides, pairs, plans, count)
        board, alight = listed.board[rides], listed.alight[rides]

        services, places = [], []
        for plan, own_runs, own_pairs, own in zip(
            range(count),
            *(_parts(of, count) for of in (routing.plans, plan_of_pair, plans)),
            strict=True,
        ):
            if not is_hopeful[plan]:
                continue
            rows = routing.rows[own_runs]
            shape = len(rows), own_pairs.stop - own_pairs.start
            cells = (runs[own] - own_runs.start) * shape[1] + pairs[own] - own_pairs.start
            program = Rides(
                self._line_ids[rows],
                self.table.leg_counts[rows],
                demand[own_pairs],
                _matrix(shape, cells, board[own]),
                _matrix(shape, cells, alight[own]),
                _matrix(shape, cells, cost[own]),
                _matrix(shape, cells, tie_cost[own]) if has_ties[plan] else None,
                pair_ids[own_pairs].copy(),
            )
            offered = routing.capacities[own_runs], batch.frequencies[plan, rows]
            services.append(Service(program, np.arange(len(rows)), *offered))
            places.append((rides[own], cells))
        return services, places

    def _plainest_costs(
        self, rides: Integers, pairs: Integers, plans: Integers, count: int
    ) -> tuple[np.ndarray, np.ndarray, Booleans]:
        """Costs, tie costs, and whether each plan needs the latter.

        Loops make a case's costs fine-grained. Few plans use that, so each gets its own smallest.
        """
        if self._tie_cost is not None and self._cost.dtype.kind == "f":
            return self._cost[rides], self._tie_cost[rides], np.ones(count, dtype=bool)

        def smallest(values: np.ndarray) -> Integers:
            least, unit = np.full(pairs.max() + 1, values.max()), np.zeros(count, dtype=np.int64)
            np.minimum.at(least, pairs, values)
            extra = values - least[pairs]
            np.gcd.at(unit, plans[extra > 0], extra[extra > 0])
            return extra // np.maximum(unit, 1)[plans]

        cost = smallest(self._cost[rides])
        if self._tie_cost is None:
            return cost, cost, np.zeros(count, dtype=bool)
        tie_cost, mirrored = smallest(self._tie_cost[rides]), smallest(-self._tie_cost[rides])
        differences = (tie_cost != cost, mirrored != cost, tie_cost != 0)
        return (
            cost,
            tie_cost,
            np.all([np.bincount(plans, each, count) for each in differences], axis=0),
        )


def _total(flows: Flows, per_ride: Integers) -> float:
    """An exact sum, which the order of the table's lines cannot change."""
    values = per_ride.take(flows.rides)
    if flows.passengers.dtype.kind == "f":
        return math.fsum((flows.passengers * values).tolist())
    return flows.passengers.dot(values)


def _parts(plans: Integers, count: int) -> Iterator[slice]:
    """Where each plan's entries stand, in an array that is sorted by plan."""
    return starmap(slice, pairwise(plans.searchsorted(np.arange(count + 1)).tolist()))


def _matrix(shape: tuple[int, int], cells: Integers, values: np.ndarray) -> np.ndarray:
    matrix = np.zeros(shape, dtype=values.dtype)
    matrix.ravel()[cells] = values
    return matrix
