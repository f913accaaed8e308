"""Passengers whose rides, or whose track, depend on the plan: with changes, or with loops."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers, ranges
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.times import TICKS_PER_MINUTE
from pymoo_lineplan.model.waiting import Waits, wait_hours

# The literature counts the trips with up to so many changes, and calls all others unsatisfied.
COUNTED_CHANGES = 2


class Chains(NamedTuple):
    """Each array but the last three has a first axis for the plans.

    Attributes:
        riders: By origin and destination, the passengers of a ride, over all trips that have it.
        changes: By station, the passengers who change there.
        unconnected: By origin and destination, the passengers whose trip has no chain.
        unconnected_total: All of those.
        by_changes: The passengers who have a chain with 0, 1 and 2 changes.
        waiting_hours, running_hours: Over all rides, were each to take the quickest way.
        trip_minutes, trip_changes: By origin and destination, if they were asked for.
        trip_vias: Likewise: the stations of a trip's changes, and then -1.
    """

    riders: Floats
    changes: Floats
    unconnected: Floats
    unconnected_total: Floats
    by_changes: Floats
    waiting_hours: Floats
    running_hours: Floats
    trip_minutes: Floats
    trip_changes: Floats
    trip_vias: Integers


class Routing:
    """The chains of a batch of plans, and the loads that no assignment can avoid.

    All passengers of a pair take its cheapest chain, even where a direct train exists. Among ties
    the fewest changes win, and then the interchanges that are listed first, from the origin on.

    A *run* is a line of one plan, and an *offer* is a ride on a run. A *cell* is a pair of
    stations in one plan, numbered as in a raveled array of plans × origins × destinations.
    Offers are many, and are listed only when they are asked for.

    Attributes:
        plans, rows, trains: Each run's plan, its line and its frequency.
        capacities: The passengers allowed on a leg of each run.
        first_runs: Where each plan's runs begin, and last where all end.
    """

    def __init__(self, table: LineTable, frequencies: Integers) -> None:
        self.table, self._shape = table, (len(frequencies), *table.period.demand.shape)
        self.plans, self.rows = (each.copy() for each in np.nonzero(frequencies))
        self.first_runs = self.plans.searchsorted(np.arange(len(frequencies) + 1))
        self.trains: Integers = frequencies[self.plans, self.rows].astype(np.int64)
        self.capacities: Integers = table.capacities(frequencies)[self.plans, self.rows]
        self.chains = self._chains_of(table.period.demand)

    @cached_property
    def offer_counts(self) -> Integers:
        """Of each run."""
        return np.diff(self.table.rides.starts)[self.rows]

    @cached_property
    def runs(self) -> Integers:
        """Of each offer."""
        return np.repeat(np.arange(len(self.rows)), self.offer_counts)

    @cached_property
    def rides(self) -> Integers:
        """Each offer's place in `table.rides`."""
        return ranges(self.table.rides.starts[self.rows], self.offer_counts)

    @cached_property
    def cells(self) -> Integers:
        """Of each offer."""
        first_cells = np.repeat(self.plans * self.table.period.demand.size, self.offer_counts)
        return first_cells + self.table.rides.pairs[self.rides]

    @cached_property
    def direct_trains(self) -> Floats:
        """By plan, origin and destination."""
        return self._by_cell(self.trains[self.runs])

    @cached_property
    def wait_hours(self) -> Floats:
        """By plan, origin and destination."""
        return wait_hours(self.direct_trains, self.table.period.parameters)

    @property
    def unconnected(self) -> Floats:
        """For each plan, the passengers who have no chain."""
        return self.chains.unconnected_total

    def over_trips(self, per_ride: Floats) -> tuple[Floats, Floats]:
        """Of a single plan, by origin and destination: the minutes of a trip's rides and changes,
        and the number of its changes. Both are NaN where it has no chain.
        """
        chains = self._chains_of(1 - np.eye(len(per_ride), dtype=np.int64), per_ride)
        return chains.trip_minutes, chains.trip_changes

    def chains_of_trips(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """Of a single plan: where each connected trip starts, changes and ends; and how many."""
        demand = self.table.period.demand
        chains = self._chains_of(demand, np.zeros(demand.shape), lists_vias=True)
        for origin, end in np.argwhere(demand > chains.unconnected[0]).tolist():
            vias = chains.trip_vias[origin, end]
            yield (origin, *vias[vias >= 0].tolist(), end), int(demand[origin, end])

    def _chains_of(
        self, demand: Integers, per_ride: Floats | None = None, lists_vias: bool = False
    ) -> Chains:
        """With `per_ride`, of a single plan, each trip is traced as well."""
        from pymoo_lineplan.model.chain_search import Offers, Room, follow_chains

        period, listed, (plans, stations, _) = self.table.period, self.table.rides, self._shape
        parameters, times = period.parameters, period.times
        offers = Offers(
            self.first_runs,
            self.rows,
            self.trains,
            listed.starts,
            listed.pairs,
            listed.ticks_lost,
            times.quickest_ticks.ravel(),
            times.quickest_hours.ravel(),
            demand.T.astype(float, order="C"),
            period.network.interchanges,
            times.change_min,
            per_tick=parameters.in_vehicle_weight / TICKS_PER_MINUTE,
            per_hour=parameters.waiting_weight * 60.0,
            waits=Waits.of(parameters),
        )
        per_ride = np.zeros((0, 0)) if per_ride is None else per_ride
        chains = Chains(
            riders=np.zeros((plans, demand.size)),
            changes=np.zeros((plans, stations)),
            unconnected=np.zeros(self._shape),
            unconnected_total=np.zeros(plans),
            by_changes=np.zeros((plans, COUNTED_CHANGES + 1)),
            waiting_hours=np.zeros(plans),
            running_hours=np.zeros(plans),
            trip_minutes=np.full(per_ride.shape, np.nan),
            trip_changes=np.full(per_ride.shape, np.nan),
            trip_vias=np.full((stations * lists_vias, stations, period.max_changes), -1),
        )
        follow_chains(offers, Room.of(stations, period.max_changes), chains, per_ride)
        return chains._replace(riders=chains.riders.reshape(self._shape))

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
