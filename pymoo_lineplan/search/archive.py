"""The plans worth keeping, of all that a run meets."""

from bisect import bisect_right

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.search.result import ScoredPlan


class Archive:
    """Every non-dominated plan, or with `alpha` the best one. Of equal plans, the first stays."""

    def __init__(self, alpha: float | None = None) -> None:
        self._alpha = alpha
        self._empty: list[float] = []
        self._travel: list[float] = []
        self._plans: list[Plan] = []

    def __len__(self) -> int:
        return len(self._plans)

    def admits(self, empty: float, travel: float) -> bool:
        if self._alpha is not None and self._plans:
            change = self._alpha * (empty - self._empty[0])
            change += (1 - self._alpha) * (travel - self._travel[0])
            return (change, empty + travel) < (0, self._empty[0] + self._travel[0])
        before = bisect_right(self._empty, empty)
        return not before or travel < self._travel[before - 1]

    def add(self, empty: float, travel: float, plan: Plan) -> None:
        """Add a plan that the archive `admits`, and drop those that it beats."""
        start, end = 0, len(self._plans)
        if self._alpha is None:
            start = end = bisect_right(self._empty, empty)
            start -= start > 0 and self._empty[start - 1] == empty
            while end < len(self._plans) and self._travel[end] >= travel:
                end += 1
        self._empty[start:end], self._travel[start:end] = [empty], [travel]
        self._plans[start:end] = [plan]

    @property
    def objectives(self) -> Floats:
        return np.column_stack([self._empty, self._travel])

    @property
    def front(self) -> tuple[ScoredPlan, ...]:
        return tuple(map(ScoredPlan, self._plans, self._empty, self._travel))
