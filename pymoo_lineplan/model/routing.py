"""Passengers whose rides, or whose track, depend on the plan: with changes, or with loops."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers, ranges
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.shortfall_words import have_no_seat, no_connection
from pymoo_lineplan.model.times import TICKS_PER_MINUTE
from pymoo_lineplan.model.waiting import wait_hours


class Chains(NamedTuple):
    """Each array has a first axis for the plans.

    Attributes:
        riders: By origin and destination, the passengers of a ride, over all trips that have it.
        changes: By station, the passengers who change there.
        unconnected: By origin and destination, the passengers whose trip has no chain.
    """

    riders: Floats
    changes: Floats
    unconnected: Floats


def cheapest_chains(
    cost: Floats, demand: Integers, interchanges: Integers, max_changes: int, change_cost: float
) -> Chains:
    """All passengers of a pair take its cheapest chain, even where a direct train exists.

    Among ties the fewest changes win, and then the interchanges that are listed first, from the
    origin on.

    Args:
        cost: By plan, origin and destination, that of one ride; infinite where no line serves it.
    """
    if not max_changes:
        is_direct = np.isfinite(cost)
        return Chains(demand * 1.0 * is_direct, np.zeros(cost.shape[:2]), demand * 1.0 * ~is_direct)
    from pymoo_lineplan.model.chain_search import follow_chains

    chains = Chains(np.zeros(cost.shape), np.zeros(cost.shape[:2]), np.zeros(cost.shape))
    least = np.empty((max_changes + 1, *demand.shape))
    follow_chains(cost, demand.astype(float), interchanges, float(change_cost), least, *chains)
    return chains


class Routing:
    """The chains of a batch of plans, and the loads that no assignment can avoid.

    A *run* is a line of one plan, and an *offer* is a ride on a run. A *cell* is a pair of
    stations in one plan, numbered as in a raveled array of plans × origins × destinations.

    Attributes:
        plans, rows, capacities: Each run's plan, its line, and the passengers allowed on a leg.
        runs, rides, cells: Each offer's run, its place in `table.rides`, and its cell.
        wait_hours: By plan, origin and destination.
    """

    def __init__(self, table: LineTable, frequencies: Integers) -> None:
        case, listed = table.case, table.rides
        parameters = case.parameters
        self.table, self._shape = table, (len(frequencies), *case.demand.shape)
        self.plans, self.rows = np.nonzero(frequencies)
        self.capacities: Integers = table.capacities(frequencies)[self.plans, self.rows]
        counts = np.diff(listed.starts)[self.rows]
        self.runs = np.repeat(np.arange(len(self.rows)), counts)
        self.rides = ranges(listed.starts[self.rows], counts)
        self.cells = np.repeat(self.plans * case.demand.size, counts) + listed.pairs[self.rides]

        trains = self._by_cell(frequencies[self.plans, self.rows][self.runs])
        self.wait_hours = wait_hours(trains, parameters)
        lost = np.full(trains.size, 1e18)
        np.minimum.at(lost, self.cells, listed.ticks_lost[self.rides].astype(float))
        on_board = (lost.reshape(self._shape) + case.times.quickest_ticks) / TICKS_PER_MINUTE
        cost = (
            parameters.in_vehicle_weight * on_board
            + parameters.waiting_weight * 60 * self.wait_hours
        )
        self.chains = cheapest_chains(
            np.where(trains > 0, cost, np.inf),
            case.demand,
            case.network.interchanges,
            parameters.max_changes * (len(case.network.interchanges) > 0),
            parameters.change_min,
        )

    @cached_property
    def unconnected(self) -> Floats:
        """For each plan, the passengers who have no chain."""
        return self.over_riders(1, self.chains.unconnected)

    def over_riders(self, per_rider: Floats | float, riders: Floats | None = None) -> Floats:
        """For each plan, the sum of a value by origin and destination, over all rides taken."""
        values = (self.chains.riders if riders is None else riders) * per_rider
        return values.reshape(len(values), self.table.case.demand.size).sum(axis=1)

    @cached_property
    def run_loads(self) -> Floats:
        """For each run, the most passengers on one leg for whom no other line has room."""
        own, listed = self.capacities[self.runs], self.table.rides
        beyond = self.chains.riders - self._by_cell(own)
        forced = np.maximum(beyond.ravel()[self.cells] + own, 0)
        stops = self.table.leg_counts[self.rows] + 1
        first = np.cumsum(stops) - stops
        on, off = (
            np.bincount(first[self.runs] + leg[self.rides], forced, stops.sum())
            for leg in (listed.board, listed.alight)
        )
        return np.maximum.reduceat(np.cumsum(on - off), first)

    @cached_property
    def section_loads(self) -> Floats:
        """By plan, direction and section: the passengers whose every line takes them over it."""
        ways, riders = self.table.case.network.ways, self.chains.riders
        loads, detours = ways.loads(riders), self.table.detours[self.rides]
        if not detours.any():
            return loads
        return np.where(ways.is_bridge, loads, ways.loads(riders * (self._by_cell(detours) == 0)))

    @cached_property
    def section_spare(self) -> Floats:
        """By plan and section, the seats left in its busier direction; under 0 if some lack one."""
        capacities = np.zeros((self._shape[0], len(self.table.lines)))
        capacities[self.plans, self.rows] = self.capacities
        return capacities @ self.table.covers - self.section_loads.max(axis=1)

    @property
    def shortfalls(self) -> Floats:
        """For each plan, the sum of all passengers who are seen to lack a chain or a seat."""
        on_runs = np.maximum(self.run_loads - self.capacities, 0)
        on_sections = np.maximum(-self.section_spare, 0).sum(axis=1)
        return self.unconnected + on_sections + np.bincount(self.plans, on_runs, self._shape[0])

    def worst_shortfall(self) -> str | None:
        """In words, for the first plan."""
        case = self.table.case
        if self.unconnected[0]:
            return no_connection(case, self.chains.unconnected[0])
        section = int(self.section_spare[0].argmin())
        short = (self.run_loads - self.capacities) * (self.plans == 0)
        if self.section_spare[0, section] < min(-short.max(), 0):
            loads = self.section_loads[0, :, section]
            place = case.network.describe_section(section, bool(loads.argmax()))
            return (
                f"{-self.section_spare[0, section]:,.0f} of the {loads.max():,.0f} passengers on "
                f"{place} {have_no_seat(case)}"
            )
        if short.max() <= 0:
            return None
        line = case.describe_line(self.table.lines[self.rows[short.argmax()]])
        return (
            f"{short.max():,.0f} of the {self.run_loads[short.argmax()]:,.0f} passengers who need "
            f"the busiest leg of {line} {have_no_seat(case)}"
        )

    def _by_cell(self, by_offer: np.ndarray) -> Floats:
        totals = np.bincount(self.cells, by_offer, int(np.prod(self._shape)))
        return totals.reshape(self._shape).astype(float, copy=False)
