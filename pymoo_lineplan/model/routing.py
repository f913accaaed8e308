"""Passengers whose rides, or whose track, depend on the plan: with changes, or with loops."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers, ranges
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.times import TICKS_PER_MINUTE
from pymoo_lineplan.model.waiting import wait_hours

# The literature counts the trips with up to so many changes, and calls all others unsatisfied.
COUNTED_CHANGES = 2


class Chains(NamedTuple):
    """Each array but the last three has a first axis for the plans.

    Attributes:
        riders: By origin and destination, the passengers of a ride, over all trips that have it.
        changes: By station, the passengers who change there.
        unconnected: By origin and destination, the passengers whose trip has no chain.
        by_changes: The passengers who have a chain with 0, 1 and 2 changes.
        trip_minutes, trip_changes: By origin and destination, if they were asked for.
        trip_vias: Likewise: the stations of a trip's changes, and then -1.
    """

    riders: Floats
    changes: Floats
    unconnected: Floats
    by_changes: Floats
    trip_minutes: Floats
    trip_changes: Floats
    trip_vias: Integers


def cheapest_chains(
    cost: Floats,
    demand: Integers,
    interchanges: Integers,
    max_changes: int,
    change_cost: Floats,
    per_ride: Floats | None = None,
    lists_vias: bool = False,
) -> Chains:
    """All passengers of a pair take its cheapest chain, even where a direct train exists.

    Among ties the fewest changes win, and then the interchanges that are listed first, from the
    origin on.

    Args:
        cost: By plan, origin and destination, that of one ride; infinite where no line serves it.
        change_cost: By station.
        per_ride: By origin and destination, minutes to add up along each trip, for a single plan.
        lists_vias: Whether to list each trip's changes, likewise.
    """
    per_ride = np.zeros((0, 0)) if per_ride is None else per_ride
    vias = np.full((len(demand) * lists_vias, len(demand), max_changes), -1)
    changes, by_changes = np.zeros(cost.shape[:2]), np.zeros((len(cost), COUNTED_CHANGES + 1))
    if not max_changes:
        direct = demand * 1.0 * np.isfinite(cost)
        by_changes[:, 0] = direct.sum(axis=(1, 2))
        return Chains(direct, changes, demand - direct, by_changes, per_ride, 0 * per_ride, vias)
    from pymoo_lineplan.compilation import padded
    from pymoo_lineplan.model.chain_search import LANES, follow_chains

    by_trip = np.full((2, *per_ride.shape), np.nan)
    chains = Chains(
        np.zeros(cost.shape),
        changes,
        np.zeros(cost.shape),
        by_changes,
        by_trip[0],
        by_trip[1],
        vias,
    )
    width = padded(len(demand), LANES)
    cost_to = np.full((*cost.shape[:2], width), np.inf)
    cost_to[..., : len(demand)] = cost.transpose(0, 2, 1)
    least, onward = np.empty((2, width))
    room = least, np.empty((max_changes, width)), onward, np.empty(width, np.int64)
    given = cost_to, demand.T.astype(float, order="C"), per_ride
    follow_chains(*given, interchanges, change_cost, *room, *chains)
    return chains


class Routing:
    """The chains of a batch of plans, and the loads that no assignment can avoid.

    A *run* is a line of one plan, and an *offer* is a ride on a run. A *cell* is a pair of
    stations in one plan, numbered as in a raveled array of plans × origins × destinations.

    Attributes:
        plans, rows, capacities: Each run's plan, its line, and the passengers allowed on a leg.
        runs, rides, cells: Each offer's run, its place in `table.rides`, and its cell.
        direct_trains, wait_hours: By plan, origin and destination.
    """

    def __init__(self, table: LineTable, frequencies: Integers) -> None:
        period, listed = table.period, table.rides
        parameters = period.parameters
        self.table, self._shape = table, (len(frequencies), *period.demand.shape)
        self.plans, self.rows = np.nonzero(frequencies)
        self.capacities: Integers = table.capacities(frequencies)[self.plans, self.rows]
        counts = np.diff(listed.starts)[self.rows]
        self.runs = np.repeat(np.arange(len(self.rows)), counts)
        self.rides = ranges(listed.starts[self.rows], counts)
        self.cells = np.repeat(self.plans * period.demand.size, counts) + listed.pairs[self.rides]

        self.direct_trains = trains = self._by_cell(frequencies[self.plans, self.rows][self.runs])
        self.wait_hours = wait_hours(trains, parameters)
        lost = np.full(trains.size, 1e18)
        np.minimum.at(lost, self.cells, listed.ticks_lost[self.rides].astype(float))
        # In place, since a new array of this size takes longer to get than to fill.
        self._cost = cost = lost.reshape(self._shape)
        cost += period.times.quickest_ticks
        cost *= parameters.in_vehicle_weight / TICKS_PER_MINUTE
        cost += parameters.waiting_weight * 60 * self.wait_hours
        np.copyto(cost, np.inf, where=trains == 0)
        self.chains = self._chains_of(period.demand)

    def over_trips(self, per_ride: Floats) -> tuple[Floats, Floats]:
        """Of a single plan, by origin and destination: the minutes of a trip's rides and changes,
        and the number of its changes. Both are NaN where it has no chain.
        """
        chains = self._chains_of(1 - np.eye(len(per_ride), dtype=np.int64), per_ride)
        return chains.trip_minutes, chains.trip_changes

    def chains_of_trips(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """Of a single plan: where each connected trip starts, changes and ends; and how many."""
        demand = self.table.period.demand
        chains = self._chains_of(demand, lists_vias=True)
        for origin, end in np.argwhere(demand > chains.unconnected[0]).tolist():
            vias = chains.trip_vias[origin, end]
            yield (origin, *vias[vias >= 0].tolist(), end), int(demand[origin, end])

    def _chains_of(
        self, demand: Integers, per_ride: Floats | None = None, lists_vias: bool = False
    ) -> Chains:
        period = self.table.period
        changing = period.network.interchanges, period.max_changes, period.times.change_min
        return cheapest_chains(self._cost, demand, *changing, per_ride, lists_vias)

    @cached_property
    def unconnected(self) -> Floats:
        """For each plan, the passengers who have no chain."""
        return self.over_riders(1, self.chains.unconnected)

    def over_riders(self, per_rider: Floats | float, riders: Floats | None = None) -> Floats:
        """For each plan, the sum of a value by origin and destination, over all rides taken."""
        values = (self.chains.riders if riders is None else riders) * per_rider
        return values.reshape(len(values), self.table.period.demand.size).sum(axis=1)

    @cached_property
    def line_loads(self) -> Floats:
        """By plan and line, the most passengers on one leg for whom no other line has room."""
        own, listed = self.capacities[self.runs], self.table.rides
        beyond = self.chains.riders - self._by_cell(own)
        forced = np.maximum(beyond.ravel()[self.cells] + own, 0)
        stops = self.table.leg_counts[self.rows] + 1
        first = np.cumsum(stops) - stops
        on, off = (
            np.bincount(first[self.runs] + leg[self.rides], forced, stops.sum())
            for leg in (listed.board, listed.alight)
        )
        loads = np.zeros((self._shape[0], len(self.table.lines)))
        loads[self.plans, self.rows] = np.maximum.reduceat(np.cumsum(on - off), first)
        return loads

    @cached_property
    def section_loads(self) -> Floats:
        """By plan, direction and section: the passengers whose every line takes them over it."""
        ways, riders = self.table.period.network.ways, self.chains.riders
        loads, detours = ways.loads(riders), self.table.detours[self.rides]
        if not detours.any():
            return loads
        return np.where(ways.is_bridge, loads, ways.loads(riders * (self._by_cell(detours) == 0)))

    def _by_cell(self, by_offer: np.ndarray) -> Floats:
        totals = np.bincount(self.cells, by_offer, int(np.prod(self._shape)))
        return totals.reshape(self._shape).astype(float, copy=False)
