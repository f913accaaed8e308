"""A boundary that no plan can beat, from the exact solver's bounds at several α."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import best_value
from pymoo_lineplan.search.quality import REFERENCE_LEVEL, hypervolume, scaled
from pymoo_lineplan.search.result import FrontBound
from pymoo_lineplan.search.supervision import optimum_within


def bound_front(
    case: Case, front: Floats, count: int, seconds_each: float, should_stop: Callable[[], bool]
) -> FrontBound | None:
    """The bounds are the weighted rule's, so they hold for the passenger rule too."""
    bounds: dict[float, float] = {}
    for alpha in spread_alphas(front, count):
        bound = optimum_within(case, alpha, seconds_each, should_stop).bound
        if should_stop():
            return None
        # A bound over some lines only can be beaten by the front, which uses others.
        bounds[alpha] = min(bound, best_value(front, alpha))
    corners = corners_of(bounds)
    share = hypervolume(front, front) / _area_above(scaled(corners, front))
    points = tuple((empty, travel) for empty, travel in corners.tolist())
    return FrontBound(tuple(bounds), tuple(bounds.values()), points, share, case.lists_every_line)


def spread_alphas(front: Floats, count: int) -> list[float]:
    """Weights whose lines of equal (17) turn by equal angles on the scaled front."""
    angles = np.linspace(0, np.pi / 2, count)
    spans = np.maximum(np.ptp(front, axis=0), 1e-9)
    empty, travel = np.sin(angles) / spans[0], np.cos(angles) / spans[1]
    return sorted({0.0, 1.0, *np.round(empty / (empty + travel), 3)[1:-1].tolist()})


def corners_of(bounds: dict[float, float]) -> Floats:
    """The corners of the region that all the bounds leave."""
    normals = np.array([(alpha, 1 - alpha) for alpha in bounds])
    levels = np.array(list(bounds.values()))
    crossings = np.array(
        [
            np.linalg.solve(normals[[*two]], levels[[*two]])
            for two in combinations(range(len(bounds)), 2)
        ]
    )
    is_inside = (crossings @ normals.T >= levels - 1e-9 * np.abs(levels) - 1e-9).all(axis=1)
    return np.unique(crossings[is_inside].round(6), axis=0)


def _area_above(corners: Floats) -> float:
    right = top = REFERENCE_LEVEL
    across = np.linspace(corners[0, 0], right, 100_001)
    height = np.maximum(top - np.interp(across, corners[:, 0], corners[:, 1]), 0)
    return float(np.trapezoid(height, across))
