"""Tournament selection that respects constraints and the seed in every algorithm."""

from typing import Annotated, Any

import moocore
import numpy as np
from pydantic import Field
from pymoo.core.population import Population
from pymoo.core.selection import Selection

from pymoo_lineplan.model.arrays import Floats, Integers


class Tournament(Selection):
    """The best of `size` random plans: by violation, then, with `merit`, by the algorithm's order.

    That order is the objective where there is one, SPEA2's fitness, or else the non-dominated rank
    and then the crowding distance, as in NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002).

    Args:
        size: The plans drawn for each parent.
        merit: If false, plans of equal violation are equally good.
    """

    def __init__(self, size: Annotated[int, Field(ge=1, le=100)] = 2, merit: bool = True) -> None:
        super().__init__()
        self.size = size
        self.merit = merit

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
        keys = [
            random_state.random(len(pop)),
            *(_merit(pop) if self.merit else ()),
            violations(pop),
        ]
        best_first = np.lexsort(keys)
        places = random_state.integers(len(pop), size=(n_select, n_parents, self.size))
        return best_first[places.min(axis=2)]


def violations(pop: Population) -> Floats:
    return np.array([individual.CV[0] for individual in pop])


def fitness(pop: Population) -> Floats:
    """Lower is better: the objective, or with several, the non-dominated rank."""
    objectives = np.array([individual.F for individual in pop])
    return objectives[:, 0] if objectives.shape[1] == 1 else moocore.pareto_rank(objectives) * 1.0


def _merit(pop: Population) -> list[Floats]:
    def stored(name: str) -> Floats:
        return np.array([individual.data.get(name, 0.0) for individual in pop], dtype=float)

    strength = stored("SPEA_F")
    return [strength] if strength.any() else [-stored("crowding"), fitness(pop)]
