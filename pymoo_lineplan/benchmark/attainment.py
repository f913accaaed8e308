"""Attainment functions: the share of a variant's runs that dominate each point of the plane."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from pymoo_lineplan.search.quality import REFERENCE_LEVEL, Points


class Difference(NamedTuple):
    """One variant's attainment function less another's, on scaled axes up to 1.1.

    Attributes:
        rectangles: Rows of left, bottom, right and top, which do not overlap.
        shares: The difference within each, from −1 to 1. It is 0 outside them.
    """

    rectangles: Points
    shares: Points

    def volume(self, sign: int) -> float:
        """Where the difference has this sign: the area, weighted by the size of the difference."""
        areas = (self.rectangles[:, 2:] - self.rectangles[:, :2]).prod(axis=1)
        return float((areas * np.maximum(sign * self.shares, 0)).sum())


def difference(some: Sequence[Points], others: Sequence[Points]) -> Difference:
    """Of two equally long lists of scaled fronts, in two objectives."""
    # moocore fails on equal functions, so each side gets a run that differs far beyond the axes.
    found = moocore.eafdiff(_as_sets(some, last=3), _as_sets(others, last=4), rectangles=True)
    corners, runs = np.minimum(found[:, :4], REFERENCE_LEVEL), found[:, 4]
    counts = (runs != 0) & (corners[:, :2] < corners[:, 2:]).all(axis=1)
    return Difference(corners[counts], runs[counts] / len(some))


def attained(fronts: Sequence[Points], level: int) -> Points:
    """The boundary of what at least `level` of the fronts dominate, from left to right."""
    found = [front for front in fronts if len(front)]
    if not 1 <= level <= len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), list(map(len, found)))
    # Halfway between two levels, so that rounding cannot pick the wrong one.
    surface = moocore.eaf(np.vstack(found), sets, percentiles=[100 * (level - 0.5) / len(found)])
    return np.unique(surface[:, :2], axis=0)


def _as_sets(fronts: Sequence[Points], last: float) -> Points:
    """Each point with its front's number. A point beyond the axes makes an empty front count."""
    beyond = np.full(2, 2 * REFERENCE_LEVEL)
    sets = [moocore.filter_dominated(np.vstack([front, beyond])) for front in fronts]
    sets.append(np.full((1, 2), last))
    return np.vstack([np.insert(each, 2, number, axis=1) for number, each in enumerate(sets, 1)])
