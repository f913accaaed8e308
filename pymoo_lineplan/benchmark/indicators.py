"""The indicators by which all runs of a case are scored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import moocore
import numpy as np

from pymoo_lineplan.benchmark.config import StudyCase
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.search.quality import Points, hypervolume, hypervolume_share, scaled

# Digits beyond these are the rounding of sums, and must not decide a rank.
DIGITS = 10


@dataclass(frozen=True)
class FrontIndicators:
    """For a front. `file` names the reference front, unless it is the union of the runs."""

    reference: Points
    file: str | None = None

    def quality(self, front: Points) -> float:
        """The hypervolume share."""
        return round(hypervolume_share(front, self.reference), DIGITS) if len(front) else 0.0

    def merit(self, front: Points) -> float:
        """Higher is better, and no plan is worse than any."""
        return self.quality(front) if len(front) else -math.inf

    def scores(self, front: Points) -> dict[str, float]:
        return {
            "hypervolume": round(hypervolume(front, self.reference), DIGITS),
            "hypervolume_share": self.quality(front),
            "igd_plus": self._igd_plus(front),
        }

    def _igd_plus(self, front: Points) -> float:
        if not len(front):
            return math.inf
        points, reference = (scaled(each, self.reference) for each in (front, self.reference))
        return round(float(moocore.igd_plus(points, ref=reference)), DIGITS)


@dataclass(frozen=True)
class ValueIndicators:
    """One objective. `exact` is the exact solver's answer, if it was asked."""

    alpha: float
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
        value = _best_value(front, self.alpha)
        # Not cut off at 0, since a run may beat a bound that holds for only some lines.
        return round((value - self.target) / max(abs(value), 1e-9), DIGITS) + 0.0

    def merit(self, front: Points) -> float:
        """Higher is better, and no plan is worse than any.

        By the value, since gaps are not in its order where standing passengers take it under 0.
        """
        return -round(_best_value(front, self.alpha), 6)

    def scores(self, front: Points) -> dict[str, float]:
        return {"objective": round(_best_value(front, self.alpha), 6), "gap": self.quality(front)}


Indicators = FrontIndicators | ValueIndicators


def indicators_for(
    entry: StudyCase,
    fronts: Sequence[Points],
    alpha: float | None,
    exact: Outcome | None,
    objectives: int = 2,
) -> Indicators:
    if alpha is not None:
        others = [entry.reference, exact.front if exact else None]
        known = np.vstack([*fronts, *(points for points in others if points is not None)])
        return ValueIndicators(alpha, _best_value(known, alpha), exact)
    reference = np.vstack([np.empty((0, objectives)), *(front for front in fronts if len(front))])
    if entry.reference is not None:
        reference = entry.reference
    if len(reference):
        reference = np.unique(moocore.filter_dominated(reference), axis=0)
    return FrontIndicators(reference, entry.reference_file)


def _best_value(points: Points, alpha: float) -> float:
    return float((points @ (alpha, 1 - alpha)).min(initial=math.inf))
