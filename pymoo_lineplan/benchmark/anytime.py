"""Runs compared as they go: where on the front they get to, and what a target costs them.

**Targets.** For each run, `targets.csv` has the evaluations and the seconds after which it first
reached each target. The report draws their empirical distribution (ECDF): the share of all pairs of
a run and a target that are reached within each cost. `runtimes.csv` has the expected cost of each
target (ERT): all that the runs spent until they reached it or ended, divided by the runs that
reached it.

**Attainment.** A variant's attainment function gives, for each point, the share of its runs that
dominate that point. The report draws each variant's function less that of the `control`, or of the
first variant, in the first two objectives. `attainment.csv` has the areas where the variant is
ahead and behind. With two objectives, their difference is the difference in mean hypervolume.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

import moocore
import numpy as np

from pymoo_lineplan.benchmark.indicators import Indicators
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.search.quality import REFERENCE_LEVEL, Points

Cost = Literal["evaluations", "seconds"]
COSTS: tuple[Cost, ...] = ("evaluations", "seconds")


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


class Runtime(NamedTuple):
    """Both are infinite if the run never reached the target."""

    evaluations: float = math.inf
    seconds: float = math.inf


def runtimes(run: Outcome, indicators: Indicators, targets: Sequence[float]) -> list[Runtime]:
    """When each target was first reached. Quality never falls, so a bisection finds that plan."""
    arrivals = run.arrivals

    @cache
    def quality_after(row: int) -> float:
        return indicators.quality(arrivals[: row + 1, 2:])

    def runtime(target: float) -> Runtime:
        rows = range(len(arrivals))
        row = bisect_left(rows, True, key=lambda k: indicators.reaches(quality_after(k), target))
        return Runtime(*arrivals[row, :2].tolist()) if row in rows else Runtime()

    return list(map(runtime, targets))


def expected_runtime(needed: Sequence[float], spent: Sequence[float]) -> float:
    """The ERT of Hansen et al. (2016): the cost of a success, were failed runs simply restarted.

    It is all that the runs spent until they reached the target or ended, over the successes.
    """
    successes = sum(map(math.isfinite, needed))
    return sum(map(min, needed, spent)) / successes if successes else math.inf
