"""From a batch of plans to the programs that an engine solves, and from its flows to totals."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.assignment.costs import TIE_TRACE, Costs, StrategyCosts
from pymoo_lineplan.assignment.program import Engine, Rides, Service, line_ids_of
from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.bottlenecks import SeatTest
from pymoo_lineplan.model.line_table import LineTable

Places = tuple[Integers, Integers | slice]


class Flows(NamedTuple):
    """A plan's passengers on each of some rides, which are places in `LineTable.rides`."""

    rides: np.ndarray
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
        flows: list[Flows | None] = [None] * len(frequencies)
        seated, lost, waiting = totals = np.full((3, len(frequencies)), np.nan)
        self._seat_without_a_solve(batch, flows, totals)
        stranded, is_open = np.zeros(len(flows), np.int64), np.isnan(seated)
        if is_open.any():
            stranded = np.ceil(self.seat_test.stranded(batch)).astype(np.int64) * is_open
        if len(hopeful := np.flatnonzero(is_hopeful := is_open & (stranded == 0))):
            services, places = self._services(batch, is_hopeful)
            answers = engine.assign(services)
            for plan, answer, (rides, cells) in zip(hopeful.tolist(), answers, places, strict=True):
                if answer.flows is None:
                    stranded[plan] = answer.stranded
                else:
                    flows[plan] = Flows(rides, answer.flows.ravel()[cells])
                    waiting[plan] = answer.waiting_minutes
        listed = self.table.rides
        for plan in hopeful.tolist():
            if own := flows[plan]:
                seated[plan], lost[plan] = (
                    _total(own, listed.ticks_seated),
                    _total(own, listed.ticks_lost),
                )
        batch = replace(batch, ticks_seated=seated, ticks_lost=lost, waiting_minutes=waiting)
        return Assigned(batch, stranded, flows)

    def _seat_without_a_solve(
        self, batch: Batch, flows: list[Flows | None], totals: Floats
    ) -> None:
        """Fill in the flows, and the ticks and waiting, of any plans for which that is plain."""
        return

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
    """With loops or changes: each plan has its own pairs, those that its passengers ride.

    Args:
        tries_free_seats: Whether to spare the engine the plans whose seats do not bind.
    """

    def __init__(
        self, table: LineTable, costs: Costs | StrategyCosts, tries_free_seats: bool
    ) -> None:
        super().__init__(table)
        self._costs, self._tries_free_seats = costs, tries_free_seats
        self._line_ids = line_ids_of(table)
        self._cost, self._tie_cost = costs.first(table), costs.tie_break(table)

    def _seat_without_a_solve(
        self, batch: Batch, flows: list[Flows | None], totals: Floats
    ) -> None:
        if not (self._tries_free_seats and (routing := batch.routing) and len(routing.rows)):
            return
        from pymoo_lineplan.assignment import free_seats

        order = np.lexsort([self._line_ids[routing.rows], routing.plans])
        offers = free_seats.Offers(
            first_run=routing.first_runs,
            rows=routing.rows[order],
            trains=routing.trains[order],
            capacities=routing.capacities[order],
            riders=routing.chains.riders.reshape(len(flows), -1),
            **self._fixed_offers,
            by_pair=np.empty((free_seats.BOARDED + 1, self.table.period.demand.size)),
            by_leg=np.empty(self.table.leg_counts.max() + 1),
        )
        most, first = routing.offer_counts.sum(), np.zeros(len(flows) + 1, np.int64)
        seated = free_seats.Seated(first, np.empty(most, np.int32), np.empty(most))
        found = np.zeros((len(flows), free_seats.WAITING + 1))
        free_seats.seat_freely(offers, seated, found)
        for plan in np.flatnonzero(found[:, free_seats.FITS] * (routing.unconnected == 0)).tolist():
            own = slice(*first[plan : plan + 2])
            flows[plan] = Flows(seated.rides[own], seated.flows[own])
            totals[:, plan] = found[plan, free_seats.SEATED :]

    @cached_property
    def _fixed_offers(self) -> dict[str, Any]:
        """The fields of `Offers` that no plan changes."""
        from pymoo_lineplan.assignment.free_seats import Offers

        costs, cost = self._costs, self._cost * 1.0
        tie_cost = np.zeros(len(cost)) if self._tie_cost is None else self._tie_cost * 1.0
        fields = self.table.rides._asdict()
        fields = {name: fields[name] for name in Offers._fields if name in fields.keys() - {"rows"}}
        if isinstance(costs, Costs):
            waits = dict.fromkeys(("half_period", "fixed_wait", "per_minute"), 0.0)
            return fields | waits | {"cost": cost, "tie_cost": tie_cost}
        return fields | {
            "cost": cost + TIE_TRACE * tie_cost,
            "tie_cost": np.zeros(len(cost)),
            "half_period": costs.half_period,
            "fixed_wait": costs.fixed_wait,
            "per_minute": costs.weights.waiting + TIE_TRACE * costs.tie_weights.waiting,
        }

    def _services(self, batch: Batch, is_hopeful: Booleans) -> tuple[list[Service], list[Places]]:
        assert batch.routing is not None
        routing, listed, count = batch.routing, self.table.rides, len(is_hopeful)
        riders = (routing.chains.riders * is_hopeful[:, None, None]).ravel()
        offers = np.flatnonzero(riders[routing.cells])
        rides, runs = routing.rides[offers], routing.runs[offers]
        plans, used = routing.plans[runs], np.flatnonzero(riders)
        pairs = np.cumsum(riders > 0)[routing.cells[offers]] - 1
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
