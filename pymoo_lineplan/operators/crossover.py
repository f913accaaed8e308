"""Crossover that keeps lines whole."""

from random import Random
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.operators.conventions import Draft, Probability, fast_rng
from pymoo_lineplan.operators.whole_day import share_lines
from pymoo_lineplan.problem import LinePlanningProblem


class LineCrossover(Crossover):
    """The parents exchange a group of similar lines, each with its frequency.

    Similar lines stand in for each other, so exchanging them together keeps both children about
    as able to carry the demand as their parents. The group is one random line in which the parents
    differ, and a random number of the other such lines that differ from it in the fewest stops.

    With periods, a line is exchanged in all of them. Half the time the parents exchange some whole
    periods instead, as far as they run the same stop patterns.
    """

    def __init__(self, prob: Probability = 0.1) -> None:
        # pymoo would cross every pair of parents, and then throw most children away.
        super().__init__(2, 2, prob=1.0)
        self.share_crossed = prob

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Integers:
        rng, day = fast_rng(random_state), problem.day
        children = whole_genes(X.reshape(-1, problem.n_var), problem.n_var).reshape(X.shape).copy()
        chosen = np.flatnonzero(random_state.random(X.shape[1]) < self.share_crossed)
        pairs = zip(*(problem.decode_periods(X[side, chosen]) for side in (0, 1)), strict=True)
        crossed = [_cross_days(day, one, other, rng) for one, other in pairs]
        for side in (0, 1):
            children[side, chosen] = problem.encode_periods([two[side] for two in crossed])
        return children


def _cross_days(day: Day, one: list[Draft], other: list[Draft], rng: Random) -> list[list[Draft]]:
    if len(day) == 1:
        return [[child] for child in _cross(one[0], other[0], day.most_lines, rng)]
    if rng.random() < 0.5:
        for k in rng.sample(range(len(day)), rng.randrange(1, len(day))):
            _exchange(one[k], other[k], set(map(tuple, one[k])) & set(map(tuple, other[k])))
    else:
        pairs = list(zip(one, other, strict=True))
        differing = {tuple(line) for two in pairs for line in _differing(*two)}
        group = set(_similar_group(sorted(differing), rng))
        for two in pairs:
            _exchange(*two, group)
    for parts in one, other:
        share_lines(day, parts, rng)
    return [one, other]


def _exchange(one: Draft, other: Draft, patterns: set[Stops]) -> None:
    taken = [{s: plan.pop(s) for s in list(plan) if tuple(s) in patterns} for plan in (one, other)]
    one |= taken[1]
    other |= taken[0]


def _differing(one: Plan, other: Plan) -> list[Stops]:
    return [stops for stops in {**one, **other} if one.get(stops) != other.get(stops)]


def _similar_group(lines: list[Stops], rng: Random) -> list[Stops]:
    """Some of them, but not all: a random one, and those most like it."""
    if len(lines) < 2:
        return []
    centre = set(rng.choice(lines))
    lines.sort(key=lambda stops: len(centre.symmetric_difference(stops)))
    return lines[: rng.randrange(1, len(lines))]


def _cross(one: Plan, other: Plan, most: int, rng: Random) -> tuple[Draft, Draft]:
    children = dict(one), dict(other)
    for stops in _similar_group(_differing(one, other), rng):
        for child, donor in zip(children, (other, one), strict=True):
            if stops in donor:
                child[stops] = donor[stops]
            else:
                del child[stops]
    for child in children:
        while len(child) > most:
            del child[min(child, key=child.__getitem__)]
    return children
