"""The linear program on HiGHS. Frequencies stand in its matrix, so each plan has its own model."""

import math
from collections.abc import Sequence

import numpy as np

from pymoo_lineplan.assignment.costs import StrategyCosts
from pymoo_lineplan.assignment.highs import new_highs, optimum
from pymoo_lineplan.assignment.program import Assignment, Service
from pymoo_lineplan.assignment.strategies.program import NO_PRICE, Program
from pymoo_lineplan.model.arrays import Floats


class HighsStrategies:
    """The engine `highs` under `strategies`. `ReferenceStrategies` states the program."""

    def __init__(self, costs: StrategyCosts) -> None:
        self._costs = costs

    def assign(self, services: Sequence[Service]) -> list[Assignment]:
        return [self.solve(Program(service)) for service in services]

    def solve(self, program: Program) -> Assignment:
        costs, model = self._costs, _Model(program)
        minutes = model.by_column(r=costs.fixed_wait, w=costs.half_period)

        def objective(by_ride: Floats, per_minute: float) -> Floats:
            return model.by_column(q=by_ride, r=by_ride) + per_minute * minutes

        left_behind = model.by_column(stranded=1)
        model.allow(left_behind > 0, 0)
        if model.minimise(objective(program.cost, costs.weights.waiting)) is None:
            model.allow(left_behind > 0, np.inf)
            model.minimise(left_behind)
            return Assignment.impossible(model.highs.getObjectiveValue())
        # Whatever has a reduced cost is 0 in every optimum, so the tie-break keeps to those.
        model.allow(np.array(model.highs.getSolution().col_dual) > NO_PRICE, 0)
        values = model.minimise(objective(program.tie_cost, costs.tie_weights.waiting))
        if values is None:
            raise RuntimeError("HiGHS lost the optimum of an assignment in breaking ties.")
        q, r = values[: 2 * len(program.cost)].reshape(2, -1)
        return program.assignment(q + r, math.fsum(values * minutes))


class _Model:
    """Equations only. The rows: by pair, its demand; by ride, q + unused = frequency × w; by node,
    the change in passengers and spare seats, which takes two entries for a ride of any length.
    """

    def __init__(self, program: Program) -> None:
        from scipy.sparse import bmat, coo_array, eye_array

        rides, pairs, nodes = len(program.cost), len(program.demand), len(program.capacity)
        legs, ones, each = np.flatnonzero(program.capacity), np.ones(rides), np.arange(rides)
        of_pair = coo_array((ones, (program.pairs, each)), (pairs, rides))
        aboard = coo_array((ones, (program.start, each)), (nodes, rides))
        aboard -= coo_array((ones, (program.end, each)), (nodes, rides))
        spare = (eye_array(nodes) - eye_array(nodes, k=-1)).tocsc()[:, legs]
        trains = coo_array((-program.trains, (each, program.pairs)), (rides, pairs))
        self._sizes = {"q": rides, "r": rides, "w": pairs, "stranded": pairs}
        matrix = bmat(
            [
                [of_pair, of_pair, None, eye_array(pairs), None, None],
                [eye_array(rides), None, trains, None, eye_array(rides), None],
                [aboard, aboard, None, None, None, spare],
            ],
            "csc",
        )
        sides = np.concatenate([program.demand, 0 * ones, np.diff(program.capacity, prepend=0)])
        self._columns = np.arange(matrix.shape[1], dtype=np.int32)
        self.highs, zeros = new_highs(), np.zeros(len(self._columns))
        self.highs.setOptionValue("dual_feasibility_tolerance", NO_PRICE / 10)
        self.highs.addRows(len(sides), sides, sides, 0, [], [], [])
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self.highs.addCols(len(zeros), zeros, zeros, zeros + np.inf, *entries)

    def by_column(self, **values: Floats | float) -> Floats:
        parts = [np.broadcast_to(values.get(name, 0.0), n) for name, n in self._sizes.items()]
        return np.concatenate([*parts, np.zeros(len(self._columns) - sum(map(len, parts)))])

    def allow(self, where: np.ndarray, most: float) -> None:
        columns = self._columns[where]
        zeros = np.zeros(len(columns))
        self.highs.changeColsBounds(len(columns), columns, zeros, zeros + most)

    def minimise(self, cost: Floats) -> Floats | None:
        self.highs.changeColsCost(len(cost), self._columns, cost)
        return optimum(self.highs)
