"""Minimise the weighted objective over frequencies and flows: the paper's (17), in PuLP."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
import pulp

from pymoo_lineplan.assignment.costs import Costs
from pymoo_lineplan.assignment.program import Rides
from pymoo_lineplan.assignment.reference import add_flows, carried, total
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import wait_hours

# With more secants than this, some are left out. The bound stays valid, but may not be reached.
MAX_SECANTS = 100_000


class Program:
    """The value of (17) is the model's objective plus `constant`.

    With `whole_flows` off, passengers may be split. That relaxation is far quicker, still gives a
    valid bound, and most often has the same optimum.
    """

    def __init__(self, table: LineTable, alpha: float, whole_flows: bool) -> None:
        self._table, self._limits = table, LimitTable(table)
        self.model = pulp.LpProblem("line_planning")
        self._step = step = table.case.limits.frequency_step
        self._frequency = [
            step * self.model.add_variable(f"f_{line}", 0, most // step, pulp.LpInteger)
            for line, most in enumerate(self._limits.most.tolist())
        ]
        self._add_limits()

        rides = Rides.of(table, Costs(table.case, alpha))
        flow = add_flows(self.model, rides, self._capacities(), whole_flows)
        for passengers, demand in zip(carried(flow, rides), rides.demand.tolist(), strict=True):
            self.model += passengers == demand  # (5)

        parameters = table.case.parameters
        per_train = table.case.network.directions * table.seats * table.moving_hours
        seat_hours = self._summed(per_train)
        filled = table.by_pair(table.rides.ticks_seated) / TICKS_PER_HOUR
        delayed = (
            parameters.in_vehicle_weight * table.by_pair(table.rides.ticks_lost) / TICKS_PER_HOUR
        )
        objective = alpha * seat_hours + total(flow, (1 - alpha) * delayed - alpha * filled)
        if (1 - alpha) * parameters.waiting_weight > 0:
            objective += (1 - alpha) * parameters.waiting_weight * self._waiting()
        self.model.setObjective(objective)
        running = table.case.running_hours
        self.constant = ((1 - alpha) * parameters.in_vehicle_weight - alpha) * running

    def plan(self) -> dict[Stops, int]:
        trains = np.array([[round(frequency.value()) for frequency in self._frequency]])
        return self._table.plans(trains)[0]

    def plan_in(self, solution: Sequence[float]) -> dict[Stops, int]:
        """Of a solution that is not yet the model's: a value for each of its `variables()`."""
        trains = [self._step * round(solution[column]) for column in self._frequency_columns]
        return self._table.plans(np.array([trains]))[0]

    @cached_property
    def _frequency_columns(self) -> list[int]:
        column_of = {variable.name: k for k, variable in enumerate(self.model.variables())}
        return [column_of[f"f_{line}"] for line in range(len(self._frequency))]

    def _add_limits(self) -> None:
        limits, runs = self._limits, []
        for line, trains in enumerate(self._frequency):
            runs.append(self.model.add_variable(f"runs_{line}", 0, 1, pulp.LpInteger))
            self.model += trains >= int(limits.least[line]) * runs[line]  # (7), (16)
            self.model += trains <= int(limits.most[line]) * runs[line]
            if limits.floor[line]:
                self.model += runs[line] >= 1
        for constraint, use in zip(limits.constraints, limits.use.T, strict=True):
            # Parts of a train are scaled up, or the solver's tolerance would stretch a fleet.
            scale = 1000 if (use % 1).any() else 1
            excess = self._summed(scale * use) - scale * constraint.bound
            self.model += excess <= 0 if constraint.is_maximum else excess >= 0
        self.model += pulp.lpSum(runs) <= limits.limits.max_lines  # (9)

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
        model, parameters = self.model, self._table.case.parameters
        critical = max(parameters.critical_frequency, 1)
        most = min(self._table.case.limits.max_trains, int(self._limits.most[list(lines)].sum()))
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
