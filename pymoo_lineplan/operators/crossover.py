"""Crossover that keeps lines whole."""

from random import Random
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover

from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.network import Integers
from pymoo_lineplan.operators.conventions import Draft, Probability, dice
from pymoo_lineplan.problem import LinePlanningProblem


class LineCrossover(Crossover):
    """The parents exchange a group of similar lines, each with its frequency.

    Similar lines stand in for each other, so exchanging them together keeps both children about
    as able to carry the demand as their parents.
    """

    def __init__(self, prob: Probability = 0.2) -> None:
        super().__init__(2, 2, prob=prob)

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Integers:
        rolls, most = dice(random_state), problem.case.limits.max_lines
        most = min(most, problem.case.limits.max_trains)
        pairs = zip(problem.decode(X[0]), problem.decode(X[1]), strict=True)
        children = zip(*(_cross(one, other, most, rolls) for one, other in pairs), strict=True)
        return np.stack([problem.encode(side) for side in children])


def _cross(one: Plan, other: Plan, most: int, rolls: Random) -> tuple[Draft, Draft]:
    differing = [stops for stops in {**one, **other} if one.get(stops) != other.get(stops)]
    children = dict(one), dict(other)
    if len(differing) < 2:
        return children
    centre = set(rolls.choice(differing))
    differing.sort(key=lambda stops: len(centre.symmetric_difference(stops)))
    for stops in differing[: rolls.randrange(1, len(differing))]:
        for child, donor in zip(children, (other, one), strict=True):
            if stops in donor:
                child[stops] = donor[stops]
            else:
                del child[stops]
    for child in children:
        while len(child) > most:
            del child[min(child, key=child.__getitem__)]
    return children
