"""The part of the exact program that states one period: its frequencies, flows and limits."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import compress, starmap
from operator import mul
from typing import Any

import numpy as np
import pulp

from pymoo_lineplan.assignment.costs import Costs
from pymoo_lineplan.assignment.program import Rides
from pymoo_lineplan.assignment.reference import add_flows, carried, total
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.measures import (
    DECIMALS,
    MEASURES,
    rates_by_type,
)
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import wait_hours

# With more secants than this, some are left out. The bound stays valid, but may not be reached.
MAX_SECANTS = 100_000
# Parts of a train are scaled up by this, or the solver's tolerance would stretch a fleet.
FINE = 1000


class PeriodProgram:
    """Its variables and rows, in a model that it may share with other periods.

    Attributes:
        runs: For each line of the table, a binary variable.
    """

    def __init__(
        self, model: Any, name: str, table: LineTable, alpha: float, whole_flows: bool
    ) -> None:
        self.model, self._name, self._table, self._limits = model, name, table, LimitTable(table)
        self._frequency = list(starmap(self._trains_of, enumerate(self._limits.most.tolist())))
        self.runs: list[Any] = []
        self._add_limits()
        if table.period.parameters.max_changes:  # Only without seats: see `scope.py`.
            return
        rides = Rides.of(table, Costs(table.period, alpha))
        self._flow = add_flows(model, rides, self._capacities(), whole_flows, f"{name}q")
        for passengers, demand in zip(
            carried(self._flow, rides), rides.demand.tolist(), strict=True
        ):
            self.model += passengers == demand  # (5)

    def plan(self, value_of: Callable[[Any], float]) -> dict[Stops, int]:
        """Given the value of each variable."""
        trains = [
            round(sum(factor * round(value_of(each)) for each, factor in frequency.items()))
            for frequency in self._frequency
        ]
        return self._table.plans(np.array([trains]))[0]

    def differences(self, plan: Plan, number: int) -> Iterator[Any]:
        """Binary variables, each of which can be 1 only if a line differs from this plan's."""
        for line, trains in enumerate(self._table.frequencies([plan])[0].tolist()):
            if not trains:
                yield self.runs[line]
                continue
            fewer, more = (self._binary(f"{way}_{number}_{line}") for way in ("fewer", "more"))
            most = int(self._limits.most[line])
            self.model += self._frequency[line] <= most - (most - trains + 1) * fewer
            self.model += self._frequency[line] >= (trains + 1) * more
            yield from (fewer, more)

    def connect_more_than(self, plan: Plan) -> None:
        """Where it leaves trips with no chain, a further line must stop within their reach."""
        table, (frequencies,) = self._table, self._table.frequencies([plan])
        connections = Connections(table.period, table.stops[frequencies > 0])
        for helps in np.unique(connections.may_help(table.stops) & (frequencies == 0), axis=0):
            self.model += pulp.lpSum(compress(self.runs, helps)) + 0 * self.runs[0] >= 1

    def _trains_of(self, line: int, most: int) -> Any:
        """Whole steps, where the line's frequencies have no gap; or else a choice of one."""
        lawful = self._limits.limits.frequencies
        values = lawful.values[: bisect_right(lawful.values, most)]
        if len(values) == most // lawful.step:
            steps = self._variable(f"f_{line}", 0, len(values), pulp.LpInteger)
            return lawful.step * steps
        choices = [self._binary(f"f_{line}_{trains}") for trains in values]
        self.model += pulp.lpSum(choices) <= 1
        return pulp.lpSum(map(mul, values, choices))

    def _variable(self, name: str, *bounds_and_kind: Any) -> Any:
        return self.model.add_variable(self._name + name, *bounds_and_kind)

    def _binary(self, name: str) -> Any:
        return self._variable(name, 0, 1, pulp.LpInteger)

    def _add_limits(self) -> None:
        limits, runs = self._limits, self.runs
        for line, trains in enumerate(self._frequency):
            runs.append(self._binary(f"runs_{line}"))
            self.model += trains >= int(limits.least[line]) * runs[line]  # (7), (16)
            self.model += trains <= int(limits.most[line]) * runs[line]
            if limits.floor[line]:
                self.model += runs[line] >= 1
        for each in limits.constraints:
            if each.per_train_in_service is not None:
                self.model += self._in_service(each.per_train_in_service) <= each.bound
                continue
            use = each.use(self._table) * 1.0
            scale = FINE if (use % 1).any() else 1
            bound = each.bound + (0 if each.is_count else 10**-DECIMALS / 2)
            excess = self._summed(scale * use) - scale * bound
            self.model += excess <= 0 if each.is_maximum else excess >= 0

    def measure(self, name: str) -> Any:
        """The period's own, if it is known as a linear expression. It can take the true value."""
        table, period, measure = self._table, self._table.period, MEASURES[name]
        directions = period.network.directions

        def over_passengers(ticks: Integers) -> Any:
            return total(self._flow, table.by_pair(ticks) / TICKS_PER_HOUR) + period.running_hours

        if measure.per_train:
            return self._summed(measure.per_train(table))
        if rate := measure.per_train_in_service:
            return self._in_service(rates_by_type(period, rate))
        if name == "empty_seat_hours":
            offered = self._summed(directions * table.seats * table.moving_hours)
            return offered - over_passengers(table.rides.ticks_seated)
        if measure.per_travel_hour:
            riding = period.parameters.in_vehicle_weight * over_passengers(table.rides.ticks_lost)
            weight = period.parameters.waiting_weight
            hours = riding + weight * self._waiting if weight else riding
            return measure.per_travel_hour(period) * hours
        return 0 * self.runs[0] if name == "changes" else None

    def _in_service(self, by_type: Floats) -> Any:
        rates = by_type.tolist()
        return pulp.lpSum(rates[train] * trains for train, trains in self._fleets)

    @cached_property
    def _fleets(self) -> list[tuple[int, Any]]:
        """For each group of lines that shares its trains: their type, and how many they need."""
        table, fleets = self._table, []
        is_by_line = table.period.parameters.roster == "by_line"
        groups = np.arange(len(table.lines)) if is_by_line else table.types
        for group in np.unique(groups).tolist():
            rows = np.flatnonzero(groups == group).tolist()
            trains = self._variable(f"fleet_{group}", 0, None, pulp.LpInteger)
            shares = (FINE * table.round_trip_shares).tolist()
            self.model += pulp.lpSum(shares[k] * self._frequency[k] for k in rows) <= FINE * trains
            fleets.append((int(table.types[rows[0]]), trains))
        return fleets

    def _summed(self, per_train: Floats) -> Any:
        return pulp.lpSum(map(mul, per_train.tolist(), self._frequency))

    def _capacities(self) -> dict[int, Any]:
        capacities = {}
        for line, per_train in enumerate(self._table.train_capacities.tolist()):
            capacities[line] = seats = per_train * self._frequency[line]
            if not per_train.is_integer():
                capacities[line] = self._variable(f"seats_{line}", 0, None, pulp.LpInteger)
                self.model += capacities[line] <= seats
        return capacities

    @cached_property
    def _waiting(self) -> Any:
        """All passengers' waiting hours. Pairs with the same lines share one wait."""
        groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for serves, demand in zip(self._table.serves.T, self._table.demand.tolist(), strict=True):
            groups[tuple(np.flatnonzero(serves).tolist())].append(demand)
        return pulp.lpSum(
            sum(demands) * self._wait(group, lines, MAX_SECANTS // len(groups)) / 60
            for group, (lines, demands) in enumerate(groups.items())
        )

    def _wait(self, group: int, lines: tuple[int, ...], max_secants: int) -> Any:
        """(14) in minutes, as the convex hull of its two cases.

        The total frequency (15) is split into a part below the critical frequency and a part at or
        above it, one of which is 0. Above it T / 2F is convex, so at whole F it equals the highest
        of the secants between neighbouring whole numbers.
        """
        model, parameters = self.model, self._table.period.parameters
        critical = max(parameters.critical_frequency, 1)
        most = min(
            limits_of(self._table.period).max_trains, int(self._limits.most[list(lines)].sum())
        )
        is_frequent = self._variable(f"frequent_{group}", 0, 1, pulp.LpInteger)
        above = self._variable(f"above_{group}", 0)
        below = pulp.lpSum(self._frequency[line] for line in lines) - above
        model += above >= critical * is_frequent
        model += above <= most * is_frequent
        model += below >= 1 - is_frequent
        model += below <= (critical - 1) * (1 - is_frequent)

        wait = self._variable(f"wait_{group}", 0)
        model += wait >= parameters.low_frequency_wait_min * (1 - is_frequent)
        points = np.arange(critical, most + 1)
        if len(points) > max_secants:
            points = np.unique(np.geomspace(critical, most, max(max_secants, 2)).round())
        here, after = 60 * wait_hours(points, parameters), 60 * wait_hours(points + 1, parameters)
        slopes = after - here
        for level, slope in zip((here - slopes * points).tolist(), slopes.tolist(), strict=True):
            model += wait >= (
                level * is_frequent
                + slope * above
                + parameters.low_frequency_wait_min * (1 - is_frequent)
            )
        return wait
