"""Crossover that keeps lines whole."""

from random import Random
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.operators.conventions import Draft, Probability, fast_rng
from pymoo_lineplan.problem import LinePlanningProblem


class LineCrossover(Crossover):
    """The parents exchange a group of similar lines, each with its frequency.

    Similar lines stand in for each other, so exchanging them together keeps both children about
    as able to carry the demand as their parents. The group is one random line in which the parents
    differ, and a random number of the other such lines that differ from it in the fewest stops.
    """

    def __init__(self, prob: Probability = 0.1) -> None:
        # pymoo would cross every pair of parents, and then throw most children away.
        super().__init__(2, 2, prob=1.0)
        self.share_crossed = prob

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Integers:
        rng, most = fast_rng(random_state), problem.case.limits.effective_max_lines
        children = whole_genes(X.reshape(-1, problem.n_var), problem.n_var).reshape(X.shape).copy()
        chosen = np.flatnonzero(random_state.random(X.shape[1]) < self.share_crossed)
        pairs = zip(problem.decode(X[0, chosen]), problem.decode(X[1, chosen]), strict=True)
        crossed = [_cross(one, other, most, rng) for one, other in pairs]
        for side in (0, 1):
            children[side, chosen] = problem.encode([two[side] for two in crossed])
        return children


def _cross(one: Plan, other: Plan, most: int, rng: Random) -> tuple[Draft, Draft]:
    differing = [stops for stops in {**one, **other} if one.get(stops) != other.get(stops)]
    children = dict(one), dict(other)
    if len(differing) < 2:
        return children
    centre = set(rng.choice(differing))
    differing.sort(key=lambda stops: len(centre.symmetric_difference(stops)))
    for stops in differing[: rng.randrange(1, len(differing))]:
        for child, donor in zip(children, (other, one), strict=True):
            if stops in donor:
                child[stops] = donor[stops]
            else:
                del child[stops]
    for child in children:
        while len(child) > most:
            del child[min(child, key=child.__getitem__)]
    return children
