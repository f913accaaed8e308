"""The indicators by which all runs of a case are scored.

**Fronts.** All runs of a case are scored against one reference front, the first of these that there
is:

1. The case's `reference`. Its ends are each objective's 0 and 1.
2. The suite's, if the case is one of its instances, with that one's ideal and nadir.
3. The non-dominated union of the study's runs. A run's score then depends on every variant and
   seed.

- `hypervolume`: The scaled volume that the run dominates, up to 1.1 on each axis. Where over four
  objectives vary, it is estimated from 32,768 fixed directions.
- `hypervolume_share`: That volume over the reference front's. Above 1 if a run beats that.
- `igd_plus`: IGD+ to the reference front, scaled (Ishibuchi, Masuda, Tanigaki and Nojima, 2015).
- `epsilon`: How far the run's front must move, on every scaled axis, to dominate the reference
  front.

With no feasible plan, the first two are 0, and the others `inf`.

**One objective.** The exact solver gives each case a lower bound. The summary says if it is not
proven to be the optimum, or holds for only some of the allowed lines. Where it reaches none above
0, or the case has changes of train or waits by `strategies`, the best value known stands in for it:
that of the solver and the reference front, or of the runs if the case has no such front.
`objective` is the best value found, and `gap` is (objective − bound) / objective. With no feasible
plan they are `inf` and 1.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import moocore
import numpy as np

from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.benchmark.study_cases import StudyCase
from pymoo_lineplan.model.measures import best_value
from pymoo_lineplan.search.quality import Points, hypervolume, scaled

# Digits beyond these are the rounding of sums, and must not decide a rank.
DIGITS = 10

SHARE_TARGETS = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999)
GAP_TARGETS = (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0001)


@dataclass(frozen=True)
class FrontIndicators:
    """For a front.

    Attributes:
        name: Of the reference front, unless it is the union of the runs.
        fixed_scale: The ideal and the nadir, where they are not the reference front's own.
    """

    reference: Points
    name: str | None = None
    fixed_scale: Points | None = None

    @property
    def scale(self) -> Points:
        """Points that span 0 to 1 on each scaled axis."""
        return self.reference if self.fixed_scale is None else self.fixed_scale

    @cached_property
    def reference_volume(self) -> float:
        return hypervolume(self.reference, self.scale)

    def quality(self, front: Points) -> float:
        """The hypervolume share."""
        if not len(front):
            return 0.0
        return round(hypervolume(front, self.scale) / self.reference_volume, DIGITS)

    def merit(self, front: Points) -> float:
        """Higher is better, and no plan is worse than any."""
        return self.quality(front) if len(front) else -math.inf

    def reaches(self, quality: float, target: float) -> bool:
        return quality >= target

    def scores(self, front: Points) -> dict[str, float]:
        return {
            "hypervolume": round(hypervolume(front, self.scale), DIGITS),
            "hypervolume_share": self.quality(front),
            "igd_plus": self._distance(moocore.igd_plus, front),
            "epsilon": self._distance(moocore.epsilon_additive, front),
        }

    def _distance(self, indicator: Callable[..., float], front: Points) -> float:
        if not len(front):
            return math.inf
        points, reference = (scaled(each, self.scale) for each in (front, self.reference))
        return round(float(indicator(points, ref=reference)), DIGITS)


@dataclass(frozen=True)
class ValueIndicators:
    """One objective. `exact` is the exact solver's answer, if it was asked."""

    alpha: float | None
    best_known: float
    exact: Outcome | None = None

    @property
    def bound(self) -> float | None:
        """`None` too for one of 0 or less, to which a gap as a share says nothing."""
        bound = self.exact.bound if self.exact else None
        return bound if bound is not None and bound > 0 else None

    @property
    def target(self) -> float:
        """What gaps are measured to."""
        return self.best_known if self.bound is None else self.bound

    def quality(self, front: Points) -> float:
        """The gap as a share of the value, which tends to 1 as the value grows: no plan has 1."""
        if not len(front):
            return 1.0
        value = best_value(front, self.alpha)
        # Not cut off at 0, since a run may beat a bound that holds for only some lines.
        return round((value - self.target) / max(abs(value), 1e-9), DIGITS) + 0.0

    def merit(self, front: Points) -> float:
        """Higher is better, and no plan is worse than any.

        By the value, since gaps are not in its order where standing passengers take it under 0.
        """
        return -round(best_value(front, self.alpha), 6)

    def reaches(self, quality: float, target: float) -> bool:
        return quality <= target

    def scores(self, front: Points) -> dict[str, float]:
        return {"objective": round(best_value(front, self.alpha), 6), "gap": self.quality(front)}


Indicators = FrontIndicators | ValueIndicators


def indicators_for(
    entry: StudyCase, fronts: Sequence[Points], alpha: float | None, exact: Outcome | None
) -> Indicators:
    """The runs' `fronts` count only where the case has no reference front."""
    known = [each for each in fronts if len(each)] if entry.reference is None else [entry.reference]
    reference = np.vstack([np.empty((0, len(entry.objectives))), *known])
    if alpha is not None or len(entry.objectives) == 1:
        points = np.vstack([reference, exact.front]) if exact else reference
        return ValueIndicators(alpha, best_value(points, alpha), exact)
    if len(reference):
        reference = np.unique(moocore.filter_dominated(reference), axis=0)
    return FrontIndicators(reference, entry.reference_name, entry.scale)
