"""The assignment as it is stated, under either rule for waiting: a new PuLP model for each plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp

from pymoo_lineplan.assignment.costs import StrategyCosts
from pymoo_lineplan.assignment.program import Assignment, Rides, Service
from pymoo_lineplan.assignment.solvers import DEFAULT_SOLVER, make_solver, solve_model
from pymoo_lineplan.assignment.strategies.program import NO_PRICE
from pymoo_lineplan.model.arrays import Integers

Flow = dict[tuple[int, int], Any]
"""The variable q of each (line, pair) that has a ride."""


def add_flows(
    model: Any, rides: Rides, capacity: dict[int, Any], whole: bool, name: str = "q"
) -> Flow:
    """Add the flows (12) on these lines, and the limit on the load (1) of every leg."""
    flow: Flow = {}
    for line, allowed in capacity.items():
        board, alight = rides.board[line].tolist(), rides.alight[line].tolist()
        pairs = np.flatnonzero(alight).tolist()
        for pair in pairs:
            kind = pulp.LpInteger if whole else pulp.LpContinuous
            flow[line, pair] = model.add_variable(f"{name}_{line}_{pair}", 0, None, kind)
        for leg in range(rides.leg_counts[line]):
            if aboard := [flow[line, pair] for pair in pairs if board[pair] <= leg < alight[pair]]:
                model += pulp.lpSum(aboard) <= allowed
    return flow


def carried(flow: Flow, rides: Rides) -> list[Any]:
    """The left side of (5): each pair's passengers, over all lines."""
    by_pair: list[list[Any]] = [[] for _ in rides.demand]
    for (_, pair), passengers in flow.items():
        by_pair[pair].append(passengers)
    return [pulp.lpSum(passengers) for passengers in by_pair]


def total(flow: Flow, cost: Any) -> Any:
    return pulp.lpSum(cost[ride].item() * passengers for ride, passengers in flow.items())


class ReferenceEngine:
    """The engine `pulp`: the paper's integer program, by which the other engines are tested."""

    def __init__(self, solver: str = DEFAULT_SOLVER) -> None:
        self._solver = make_solver(solver)

    def assign(self, services: Sequence[Service]) -> list[Assignment]:
        return list(map(self._assign, services))

    def _assign(self, service: Service) -> Assignment:
        rides = service.rides
        capacity = dict(zip(service.rows.tolist(), service.capacities.tolist(), strict=True))
        model = pulp.LpProblem("assignment")
        flow = add_flows(model, rides, capacity, whole=True)
        for passengers, demand in zip(carried(flow, rides), rides.demand.tolist(), strict=True):
            model += passengers == demand  # (5)

        model.setObjective(total(flow, rides.cost))
        if not self._solved(model):
            return Assignment.impossible(self._left_behind(rides, capacity))
        flows = _values(flow, rides)

        if rides.tie_cost is not None:
            least = int((flows * rides.cost).sum())
            model += total(flow, rides.cost) <= least + 0.5
            model.setObjective(total(flow, rides.tie_cost))
            if self._solved(model) and ((tied := _values(flow, rides)) * rides.cost).sum() <= least:
                flows = tied
        return Assignment(flows[service.rows])

    def _left_behind(self, rides: Rides, capacity: dict[int, int]) -> float:
        model = pulp.LpProblem("shortfall")
        flow = add_flows(model, rides, capacity, whole=False)
        for passengers, demand in zip(carried(flow, rides), rides.demand.tolist(), strict=True):
            model += passengers <= demand
        model.setObjective(-pulp.lpSum(flow.values()))
        self._solved(model)
        return float(rides.demand.sum() - sum(passengers.value() for passengers in flow.values()))

    def _solved(self, model: Any) -> bool:
        outcome = solve_model(model, self._solver)
        if outcome.status == "stopped":
            raise RuntimeError(f"{self._solver.name} gave up on the {model.name} program.")
        return outcome.status == "optimal"


def _values(flow: Flow, rides: Rides) -> Integers:
    flows = np.zeros_like(rides.cost)
    for ride, passengers in flow.items():
        flows[ride] = round(passengers.value())
    return flows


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
