"""Where on the front an episode works, and from which plan."""

from typing import NamedTuple

import moocore
import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.lines import Parts
from pymoo_lineplan.problem import LinePlanningProblem

# A larger front is thinned evenly.
MOST_PLANS = 3000
# Multiples of these, without their whole parts, spread evenly.
IRRATIONALS = np.array([(5**0.5 - 1) / 2, *np.sqrt([2, 3, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41])])


class Gap(NamedTuple):
    """Between an episode's first plan and a neighbour on the front.

    Attributes:
        widths: In each objective.
        place: Where in it to aim, from 0 at the first plan to 1 at the neighbour.
    """

    neighbour: Parts
    widths: Floats
    place: float


class Aim(NamedTuple):
    """`weights` add up to 1, and `value` is the weighted sum of the `objectives` of `start`.

    Where `start` is infeasible, `value` is NaN, and `weights` are for objectives scaled to it.
    """

    start: Parts
    weights: Floats
    value: float
    objectives: Floats | None = None
    gap: Gap | None = None


class Aims:
    """The feasible plans met so far that no other dominates, and the aims that they suggest.

    A population would not do: it has too few plans to show the small gaps in a front.

    Attributes:
        front: Their objectives, in order.
        spans: The scale of each objective.
    """

    def __init__(self, problem: LinePlanningProblem) -> None:
        self._problem, self._count = problem, 0
        self.front = np.empty((0, problem.n_obj))
        self._plans: list[Parts] = []
        self.spans: Floats = np.ones(problem.n_obj)

    def meet(self, objectives: Floats, genes: Integers) -> None:
        front, known = np.vstack([self.front, objectives]), len(self.front)
        rows = np.lexsort(front.T[::-1])
        rows = rows[moocore.is_nondominated(front[rows])] if front.shape[1] > 1 else rows[:1]
        if len(rows) > MOST_PLANS:
            rows = rows[np.linspace(0, len(rows) - 1, MOST_PLANS).round().astype(int)]
        new = iter(self._problem.decode_periods(genes[rows[rows >= known] - known]))
        self._plans = [self._plans[row] if row < known else next(new) for row in rows.tolist()]
        self.front = front = front[rows]
        self.spans = np.maximum(
            np.ptp(front, axis=0), constants.LEAST_SPAN * abs(front).min(axis=0)
        )
        self.spans[self.spans == 0] = 1
        self._steps = np.abs(np.diff(front, axis=0))

    def draw(self, random_state: np.random.Generator, for_gaps: float = 1) -> Aim:
        """Weights alone would skip every part of the front that is straight or hollow.

        `for_gaps` multiplies the chance of a gap.
        """
        self._count += 1
        if (alpha := self._problem.alpha) is not None:
            return Aim(
                self._plans[0], np.array([alpha, 1 - alpha]), self.front.item(), self.front[0]
            )
        has_gaps = self._problem.n_obj == 2 and len(self.front) >= constants.FEWEST_PLANS
        gap_share = constants.GAP_SHARE * self._count / (self._count + constants.EARLY_EPISODES)
        if has_gaps and random_state.random() < for_gaps * gap_share:
            is_dent = random_state.random() < constants.DENT_SHARE
            return (self._into_a_dent if is_dent else self._into_a_gap)(random_state)
        turns = self._count * IRRATIONALS[: self._problem.n_obj - 1] % 1
        return self.at(turns, constants.STRETCH)

    def at(self, cuts: Floats, stretch: float = 0) -> Aim:
        """From the best plan for the weights that are the pieces of 0 to 1 between the `cuts`."""
        shares = np.diff([0, *np.sort(cuts), 1]) * (1 + self._problem.n_obj * stretch) - stretch
        weights = np.maximum(shares, constants.LEAST_WEIGHT) / self.spans
        weights /= weights.sum()
        values = self.front @ weights
        return Aim(
            self._plans[values.argmin()], weights, float(values.min()), self.front[values.argmin()]
        )

    def _into_a_gap(self, random_state: np.random.Generator) -> Aim:
        """Between two neighbours, which are drawn by the area between them."""
        lot, coin, place = random_state.random(3)
        k = _drawn(self._steps.prod(axis=1), lot)
        # Square to the front, as it runs over this gap and the one on each side.
        weights = self._steps[max(k - 1, 0) : k + 2].sum(axis=0)[::-1]
        values = self.front[k : k + 2] @ weights
        side = int(values.argmin() if coin < constants.BETTER_START else values.argmax())
        return self._between(k + side, k + 1 - side, weights, place)

    def _into_a_dent(self, random_state: np.random.Generator) -> Aim:
        """Between two corners of the convex hull, which are drawn by the area of the dent there.

        The plans in a dent may lie close together, and yet all lag behind those at its corners.
        """
        lot, coin, place = random_state.random(3)
        corners, (x, y) = hull_corners(self.front), self.front.T
        under_front = np.add.reduceat(np.diff(x) * y[:-1], corners[:-1])
        under_hull = np.diff(x[corners]) * (y[corners[:-1]] + y[corners[1:]]) / 2
        k = _drawn(under_front - under_hull, lot)
        start, other = corners[k : k + 2][:: 1 if coin < 0.5 else -1]
        return self._between(start, other, abs(self.front[start] - self.front[other])[::-1], place)

    def _between(self, start: int, other: int, weights: Floats, place: float) -> Aim:
        own, weights = self.front[start], weights / weights.sum()
        widths = np.maximum(abs(own - self.front[other]), constants.LEAST_GAP * self.spans)
        gap = Gap(self._plans[other], widths, 0.3 + 0.4 * place)
        return Aim(self._plans[start], weights, float(own @ weights), own, gap)


def hull_corners(front: Floats) -> Integers:
    """The rows that are best for some weights, of a front in two objectives that is in order."""
    rows = np.arange(len(front))
    while True:
        dx, dy = np.diff(front[rows], axis=0).T
        if not (is_hollow := dy[:-1] * dx[1:] >= dy[1:] * dx[:-1]).any():
            return rows
        rows = np.delete(rows, np.flatnonzero(is_hollow) + 1)


def _drawn(areas: Floats, lot: float) -> int:
    so_far = np.maximum(areas, 0).cumsum()
    return int(so_far.searchsorted(lot * so_far[-1]))
