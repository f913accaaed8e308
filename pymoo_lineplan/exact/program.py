"""Minimise the paper's (17), or one measure, over frequencies and flows, in PuLP."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import starmap
from operator import mul
from typing import Any, NamedTuple

import numpy as np
import pulp

from pymoo_lineplan.assignment.costs import Costs
from pymoo_lineplan.assignment.program import Rides
from pymoo_lineplan.assignment.reference import add_flows, carried, total
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.constraints import ScoreCaps
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.measures import (
    DECIMALS,
    DEFAULT_OBJECTIVES,
    MEASURES,
    hours_per_train,
    rates_by_type,
)
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import wait_hours

# With more secants than this, some are left out. The bound stays valid, but may not be reached.
MAX_SECANTS = 100_000
# Parts of a train are scaled up by this, or the solver's tolerance would stretch a fleet.
FINE = 1000


class Goal(NamedTuple):
    """A weighted sum of measures, and the α by which passengers are assigned."""

    weights: Mapping[str, float]
    alpha: float

    @classmethod
    def blend(cls, alpha: float) -> "Goal":
        """(17)."""
        return cls(dict(zip(DEFAULT_OBJECTIVES, (alpha, 1 - alpha), strict=True)), alpha)

    @classmethod
    def only(cls, name: str) -> "Goal":
        """As on a front, passengers take their quickest trains."""
        return cls({name: 1.0}, 0.0)

    def value_of(self, score: ScoredPlan) -> float:
        return sum(weight * getattr(score, name) for name, weight in self.weights.items())


class Program:
    """The goal's value is the model's objective plus `constant`.

    With `whole_flows` off, passengers may be split. That relaxation is far quicker, still gives a
    valid bound, and most often has the same optimum.

    Attributes:
        may_flatter: Whether it pays the program to seat passengers otherwise than their rule does,
            as under a cap on empty seat-hours. Its bound holds, but its plan may score worse.
    """

    def __init__(self, table: LineTable, goal: Goal, whole_flows: bool) -> None:
        self._table, self._limits, caps = table, LimitTable(table), ScoreCaps(table.period).caps
        self.model = pulp.LpProblem("line_planning")
        self._frequency = list(starmap(self._trains_of, enumerate(self._limits.most.tolist())))
        self._runs: list[Any] = []
        self._excluded = 0
        self._add_limits()

        rides = Rides.of(table, Costs(table.period, goal.alpha))
        self._flow = add_flows(self.model, rides, self._capacities(), whole_flows)
        for passengers, demand in zip(
            carried(self._flow, rides), rides.demand.tolist(), strict=True
        ):
            self.model += passengers == demand  # (5)
        for name, cap in caps.items():
            if (measure := self._measure(name)) is not None:
                self.model += measure <= cap + 10**-DECIMALS
        objective = pulp.lpSum(
            weight * self._objective(name) for name, weight in goal.weights.items() if weight
        )
        self.constant = objective.constant
        self.model.setObjective(objective - self.constant)
        self.may_flatter = bool(caps) or goal == Goal.only("empty_seat_hours")

    def plan(self) -> dict[Stops, int]:
        trains = np.array([[round(frequency.value()) for frequency in self._frequency]])
        return self._table.plans(trains)[0]

    def plan_in(self, solution: Sequence[float]) -> dict[Stops, int]:
        """Of a solution that is not yet the model's: a value for each of its `variables()`."""
        values = {each.name: x for each, x in zip(self.model.variables(), solution, strict=False)}
        trains = [
            round(sum(factor * round(values[each.name]) for each, factor in frequency.items()))
            for frequency in self._frequency
        ]
        return self._table.plans(np.array([trains]))[0]

    def exclude(self, plan: Plan) -> None:
        """At least one line must have another frequency than in this plan."""
        differences, self._excluded = [], self._excluded + 1
        for line, trains in enumerate(self._table.frequencies([plan])[0].tolist()):
            if not trains:
                differences.append(self._runs[line])
                continue
            fewer, more = (
                self._binary(f"{way}_{self._excluded}_{line}") for way in ("fewer", "more")
            )
            most = int(self._limits.most[line])
            self.model += self._frequency[line] <= most - (most - trains + 1) * fewer
            self.model += self._frequency[line] >= (trains + 1) * more
            differences += [fewer, more]
        self.model += pulp.lpSum(differences) >= 1

    def _trains_of(self, line: int, most: int) -> Any:
        """Whole steps, where the line's frequencies have no gap; or else a choice of one."""
        lawful = self._limits.limits.frequencies
        values = lawful.values[: bisect_right(lawful.values, most)]
        if len(values) == most // lawful.step:
            steps = self.model.add_variable(f"f_{line}", 0, len(values), pulp.LpInteger)
            return lawful.step * steps
        choices = [self._binary(f"f_{line}_{trains}") for trains in values]
        self.model += pulp.lpSum(choices) <= 1
        return pulp.lpSum(map(mul, values, choices))

    def _binary(self, name: str) -> Any:
        return self.model.add_variable(name, 0, 1, pulp.LpInteger)

    def _add_limits(self) -> None:
        limits, runs = self._limits, self._runs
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
        self.model += pulp.lpSum(runs) <= limits.limits.max_lines  # (9)

    def _objective(self, name: str) -> Any:
        if (measure := self._measure(name)) is None:
            raise InputError(f"The exact solver cannot minimise {name}. Use `lineplan run`.")
        return measure

    def _measure(self, name: str) -> Any:
        """As a linear expression, if it is known as one. It can always take the true value."""
        table, period, measure = self._table, self._table.period, MEASURES[name]
        directions = period.network.directions

        def over_passengers(ticks: Integers) -> Any:
            return total(self._flow, table.by_pair(ticks) / TICKS_PER_HOUR) + period.running_hours

        if rate := measure.per_train_hour:
            return self._summed(hours_per_train(table, rates_by_type(period, rate)))
        if rate := measure.per_train_in_service:
            return self._in_service(rates_by_type(period, rate))
        if name == "empty_seat_hours":
            offered = self._summed(directions * table.seats * table.moving_hours)
            return offered - over_passengers(table.rides.ticks_seated)
        if name == "travel_time_hours":
            riding = period.parameters.in_vehicle_weight * over_passengers(table.rides.ticks_lost)
            weight = period.parameters.waiting_weight
            return riding + weight * self._waiting if weight else riding
        # With one period and no changes, the last two are 0 in every plan.
        counts = {"lines": self._runs, "changes": [], "part_time_lines": []}
        return pulp.lpSum(counts[name]) + 0 * self._runs[0] if name in counts else None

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
            trains = self.model.add_variable(f"fleet_{group}", 0, None, pulp.LpInteger)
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
                capacities[line] = self.model.add_variable(f"seats_{line}", 0, None, pulp.LpInteger)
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
        is_frequent = model.add_variable(f"frequent_{group}", 0, 1, pulp.LpInteger)
        above = model.add_variable(f"above_{group}", 0)
        below = pulp.lpSum(self._frequency[line] for line in lines) - above
        model += above >= critical * is_frequent
        model += above <= most * is_frequent
        model += below >= 1 - is_frequent
        model += below <= (critical - 1) * (1 - is_frequent)

        wait = model.add_variable(f"wait_{group}", 0)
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
