"""The linear program as it is stated: a new PuLP model for every plan."""

from typing import Any

import numpy as np
import pulp

from pymoo_lineplan.assignment.program import Assignment, Service
from pymoo_lineplan.assignment.reference import ReferenceEngine, add_flows, carried, total
from pymoo_lineplan.assignment.solvers import DEFAULT_SOLVER
from pymoo_lineplan.assignment.strategies.costs import StrategyCosts
from pymoo_lineplan.assignment.strategies.program import NO_PRICE


class ReferenceStrategies(ReferenceEngine):
    """Spiess and Florian's (1989) optimal strategies, with a limit on every leg.

    A ride's flow is q + r. Those in q take the first suitable train, so q ≤ frequency × w, and
    together they wait w × T / 2. Those in r come for that one train, and each has the fixed wait.
    """

    def __init__(self, costs: StrategyCosts, solver: str = DEFAULT_SOLVER) -> None:
        super().__init__(solver)
        self._costs = costs

    def _assign(self, service: Service) -> Assignment:
        rides, costs, rows = service.rides, self._costs, service.rows.tolist()
        capacity = dict(zip(rows, service.capacities.tolist(), strict=True))
        capacity = {row: capacity[row] for row in sorted(rows, key=rides.line_ids.item)}
        frequency = dict(zip(rows, service.frequencies.tolist(), strict=True))
        model = pulp.LpProblem("strategies")
        flow = add_flows(model, rides, capacity, whole=False)
        for passengers, demand in zip(carried(flow, rides), rides.demand.tolist(), strict=True):
            model += passengers == demand
        w = [model.add_variable(f"w_{pair}", 0) for pair in range(len(rides.demand))]
        r = [model.add_variable(f"r_{line}_{pair}", 0) for line, pair in flow]
        for (line, pair), for_this_train in zip(flow, r, strict=True):
            model += flow[line, pair] - for_this_train <= frequency[line] * w[pair]
        waiting = costs.half_period * pulp.lpSum(w) + costs.fixed_wait * pulp.lpSum(r)

        model.setObjective(total(flow, rides.cost) + costs.weights.waiting * waiting)
        if not self._solved(model):
            return Assignment.impossible(self._left_behind(rides, capacity))
        _keep_to_optima(model)
        model.setObjective(total(flow, rides.tie_cost) + costs.tie_weights.waiting * waiting)
        if not self._solved(model):
            raise RuntimeError(f"{self._solver.name} lost the optimum in breaking ties.")
        flows = np.zeros(rides.cost.shape)
        for ride, passengers in flow.items():
            flows[ride] = passengers.value()
        return Assignment(flows[service.rows], waiting_minutes=waiting.value())


def _keep_to_optima(model: Any) -> None:
    """By complementary slackness: whatever has a price stays at its bound in every optimum.

    A row that holds the objective would need a tolerance, which the tie-break would spend.
    """
    for variable in model.variables():
        if abs(variable.dj or 0) > NO_PRICE:
            variable.upBound = 0
    for row in model.constraints():
        if abs(row.pi or 0) > NO_PRICE:
            row.sense = pulp.LpConstraintEQ
