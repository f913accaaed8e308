"""One frequency for both directions of a line, where today's two differ."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork

_STOP_WEIGHT = 0.1
# Of two equally good roundings, the one with more trains wins.
_TRAIN_BONUS = 1e-3
# A limit on nodes, unlike one on time, gives the same plan on every machine.
_NODE_LIMIT = 200


def paired_plan(network: RailNetwork, trains: Mapping[Stops, int]) -> dict[Stops, int]:
    """Half of each line's `trains`, which are those of both directions.

    An odd count is rounded up or down, so that every section and station keeps as nearly as it can
    the mean of its two directions.
    """
    plan = {line: count // 2 for line, count in trains.items()}
    if odd := [line for line, count in trains.items() if count % 2]:
        uses = np.array([_uses(network, line) for line in trains]).T
        is_odd = np.array([count % 2 == 1 for count in trains.values()])
        is_bare = uses @ list(plan.values()) == 0
        weights = np.repeat([1, _STOP_WEIGHT], [len(network.sections), len(network)])
        for line, extra in zip(odd, _rounding(uses[:, is_odd], weights, is_bare), strict=True):
            plan[line] += extra
    return {line: frequency for line, frequency in plan.items() if frequency}


def _uses(network: RailNetwork, line: Stops) -> np.ndarray:
    """1 for each section that the line runs over, and then for each station that it stops at."""
    uses = np.zeros(len(network.sections) + len(network))
    for leg in pairwise(line):
        uses[network.sections_along(network.leg(*leg) or ())] = 1
    uses[len(network.sections) + np.array(line)] = 1
    return uses


def _rounding(uses: np.ndarray, weights: np.ndarray, is_bare: np.ndarray) -> list[int]:
    """1 for each line that is rounded up. `is_bare` marks the rows that have no other train."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import eye_array, hstack

    rows, lines = uses.shape
    halves = uses.sum(axis=1) / 2
    # A row is off by at least a half if its odd lines are odd in number; only the rest is charged.
    over_and_under = hstack([uses, -eye_array(rows), eye_array(rows)])
    least = np.maximum(np.floor(halves), is_bare & (halves > 0))
    # To lose a row's only train is worse than anything that one train more can be.
    under = np.where(is_bare, weights.sum() + 1, weights)
    solution = milp(
        np.concatenate([np.full(lines, -_TRAIN_BONUS), weights, under]),
        constraints=LinearConstraint(over_and_under, least, np.ceil(halves)),
        integrality=np.arange(lines + 2 * rows) < lines,
        bounds=(0, np.concatenate([np.ones(lines), np.full(2 * rows, np.inf)])),
        options={"node_limit": _NODE_LIMIT},
    )
    return [1] * lines if solution.x is None else solution.x[:lines].round().astype(int).tolist()
