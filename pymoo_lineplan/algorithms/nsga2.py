"""pymoo's NSGA-II with the same survival, computed on arrays.

An assignment on a small corridor takes less time than pymoo's bookkeeping for one individual.
"""

from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.survival import Survival

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.operators.selection import violations


class ArrayNSGA2(NSGA2):
    """NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002).

    Plans survive by non-dominated rank, and within a rank by crowding distance: the mean, over the
    objectives, of the gap between a plan's two neighbours as a share of the front's span.
    """

    def __init__(self, **arguments: Any) -> None:
        super().__init__(survival=RankThenCrowding(), **arguments)

    def _set_optimum(self, **_: Any) -> None:
        self.opt = self.pop[[individual.data["rank"] == 0 for individual in self.pop]]


class RankThenCrowding(Survival):
    """Feasible plans by non-dominated rank and crowding distance, then the rest by violation."""

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(
        self,
        problem: Any,
        pop: Population,
        *,
        n_survive: int,
        random_state: np.random.Generator,
        **_: Any,
    ) -> Population:
        objectives, violation = np.array([individual.F for individual in pop]), violations(pop)
        feasible = np.flatnonzero(violation <= 0)
        rank, crowding = np.unique(violation, return_inverse=True)[1], np.zeros(len(pop))
        if len(feasible):
            rank += len(pop)
            rank[feasible] = _ranks(objectives[feasible])
            for level in range(np.sort(rank[feasible])[:n_survive][-1] + 1):
                front = np.flatnonzero(rank == level)
                crowding[front] = _crowding(objectives[front])
        best = np.lexsort([random_state.random(len(pop)), -crowding, rank])[:n_survive]
        for individual, *order in zip(
            pop[best], rank[best].tolist(), crowding[best].tolist(), strict=True
        ):
            individual.data["rank"], individual.data["crowding"] = order
        return pop[best]


def _ranks(objectives: Floats) -> Any:
    if objectives.shape[1] == 1:
        return np.unique(objectives[:, 0], return_inverse=True)[1]
    return moocore.pareto_rank(objectives)


def _crowding(front: Floats) -> Floats:
    """The mean, over the objectives, of the gap between each plan's two neighbours."""
    distance = np.zeros(len(front))
    for objective, values in enumerate(front.T):
        # Later objectives are sorted downwards, so that on a front of two, equal plans keep one
        # order. A later one in which all plans agree has no ends to protect.
        if (span := np.ptp(values)) or not objective:
            order = np.argsort(-values if objective else values, kind="stable")
            distance[order[1:-1]] += np.abs(values[order[2:]] - values[order[:-2]]) / (span or 1)
            distance[order[[0, -1]]] = np.inf
    return distance / front.shape[1]
