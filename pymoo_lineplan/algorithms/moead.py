"""MOEA/D (Zhang and Li, 2007) with constraints, a generation at a time.

pymoo's own refuses constraints, and cannot be pickled in mid-run.
"""

from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.population import Population
from pymoo.core.selection import Selection

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.operators.selection import violations

MAX_REPLACEMENTS = 2
LEAST_WEIGHT = 1e-4


class ConstrainedMOEAD(GeneticAlgorithm):
    """MOEA/D, in which each plan holds one weight w and minimises max_k w_k f_k.

    The objectives f are scaled to the feasible plans. A child takes over the weights where it gains
    the most on the holder, at most `MAX_REPLACEMENTS` of them. Less violation always wins.
    """

    def __init__(self, directions: Floats, neighbours: int, **operators: Any) -> None:
        selection = _Neighbourhood(directions, neighbours)
        super().__init__(pop_size=len(directions), selection=selection, **operators)
        self._weights = directions * (1 - LEAST_WEIGHT * directions.shape[1]) + LEAST_WEIGHT

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.pop = infills[np.arange(self.pop_size) % len(infills)]

    def _advance(self, infills: Population | None = None, **_: Any) -> None:
        if infills is None:
            return
        plans = Population.merge(self.pop, infills)
        violation = violations(plans)
        values = self._values(plans.get("F"), violation <= 0)
        holders = weights = np.arange(self.pop_size)
        for child in range(self.pop_size, len(plans)):
            relief, gain = (
                violation[holders] - violation[child],
                values[holders, weights] - values[child],
            )
            wins = np.flatnonzero((relief > 0) | ((relief == 0) & (gain > 0)))
            best = wins[np.lexsort([-gain[wins], -relief[wins]])[:MAX_REPLACEMENTS]]
            holders = holders.copy()
            holders[best] = child
        self.pop = plans[holders]

    def _values(self, objectives: Floats, is_feasible: Any) -> Floats:
        known = objectives[is_feasible] if is_feasible.any() else objectives
        ideal = known.min(axis=0)
        nadir = moocore.filter_dominated(known).max(axis=0)
        scaled = (objectives - ideal) / np.maximum(nadir - ideal, 1e-3 * np.abs(ideal) + 1e-9)
        return ((scaled[:, None, :] + 0.01) * self._weights).max(axis=2)


class _Neighbourhood(Selection):
    def __init__(self, directions: Floats, size: int) -> None:
        super().__init__()
        distances = (np.linalg.norm(directions - own, axis=1).round(9) for own in directions)
        self._nearest = np.array([np.sort(row.argsort(kind="stable")[:size]) for row in distances])

    def _do(
        self,
        problem: Any,
        pop: Population,
        n_select: int,
        n_parents: int,
        *,
        random_state: np.random.Generator,
        **_: Any,
    ) -> Integers:
        centres = random_state.integers(len(pop), size=(n_select, 1))
        picks = random_state.integers(self._nearest.shape[1], size=(n_select, n_parents))
        parents = self._nearest[centres, picks]
        parents[:, :1] = centres
        return parents
