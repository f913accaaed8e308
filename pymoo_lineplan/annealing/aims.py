"""Where on the front an episode works, and from which plan."""

from typing import NamedTuple

import moocore
import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.problem import LinePlanningProblem

# The share of episodes that fill a gap, once there are several plans to have gaps between.
GAP_SHARE, EARLY_EPISODES, FEWEST_PLANS = 0.7, 8, 5
# Weights are stretched by this beyond the simplex and cut back, so that the ends get their turns.
STRETCH, LEAST_WEIGHT = 0.3, 1e-3
# An objective is taken to span at least this share of its value, and a gap this share of that span.
LEAST_SPAN, LEAST_GAP = 0.05, 0.005
# The share of episodes in a gap that start from the better of its two plans.
BETTER_START = 0.75
# A larger front is thinned evenly.
MOST_GENES = 2_000_000
# Multiples of these, without their whole parts, spread evenly.
_IRRATIONALS = np.array([(5**0.5 - 1) / 2, *np.sqrt([2, 3, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41])])


class Gap(NamedTuple):
    """Between an episode's first plan and a neighbour on the front.

    Attributes:
        widths: In each objective.
        place: Where in it to aim, from 0 at the first plan to 1 at the neighbour.
    """

    neighbour: Plan
    widths: Floats
    place: float


class Aim(NamedTuple):
    """`weights` add up to 1, and `value` is the weighted sum of the objectives of `start`."""

    start: Plan
    weights: Floats
    value: float
    gap: Gap | None = None


class Aims:
    """The feasible plans met so far that no other dominates, and the aims that they suggest.

    A population would not do: it has too few plans to show the small gaps in a front.
    """

    def __init__(self, problem: LinePlanningProblem) -> None:
        self._problem, self._count = problem, 0
        self._front = np.empty((0, problem.n_obj))
        self._genes = np.empty((0, problem.n_var), dtype=np.int32)

    def meet(self, objectives: Floats, genes: Integers) -> None:
        front = np.vstack([self._front, objectives])
        rows = np.lexsort(front.T[::-1])
        rows = rows[moocore.is_nondominated(front[rows])] if front.shape[1] > 1 else rows[:1]
        if len(rows) > (most := MOST_GENES // genes.shape[1] + FEWEST_PLANS):
            rows = rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]
        self._genes = np.vstack([self._genes, genes.astype(np.int32)])[rows]
        self._front = front = front[rows]
        self._spans = np.maximum(np.ptp(front, axis=0), LEAST_SPAN * front.min(axis=0))
        self._steps = np.abs(np.diff(front, axis=0))
        self._areas_so_far = self._steps.prod(axis=1).cumsum()

    def draw(self, random_state: np.random.Generator) -> Aim:
        """Weights alone would skip every part of the front that is straight or hollow."""
        self._count += 1
        if (alpha := self._problem.alpha) is not None:
            return Aim(self._plan(0), np.array([alpha, 1 - alpha]), self._front.item())
        has_gaps = self._problem.n_obj == 2 and len(self._front) >= FEWEST_PLANS
        gap_share = GAP_SHARE * self._count / (self._count + EARLY_EPISODES)
        if has_gaps and random_state.random() < gap_share:
            return self._into_a_gap(random_state)
        return self._by_the_next_weights()

    def _by_the_next_weights(self) -> Aim:
        objectives = self._problem.n_obj
        cuts = np.sort(self._count * _IRRATIONALS[: objectives - 1] % 1)
        shares = np.diff([0, *cuts, 1]) * (1 + objectives * STRETCH) - STRETCH
        weights = np.maximum(shares, LEAST_WEIGHT) / np.where(self._spans, self._spans, 1)
        weights /= weights.sum()
        values = self._front @ weights
        return Aim(self._plan(values.argmin()), weights, float(values.min()))

    def _into_a_gap(self, random_state: np.random.Generator) -> Aim:
        """One is drawn by its area."""
        lot, coin, place = random_state.random(3)
        k = int(self._areas_so_far.searchsorted(lot * self._areas_so_far[-1]))
        # Square to the front, as it runs over this gap and the one on each side.
        weights = self._steps[max(k - 1, 0) : k + 2].sum(axis=0)[::-1]
        weights /= weights.sum()
        values = self._front[k : k + 2] @ weights
        side = int(values.argmin() if coin < BETTER_START else values.argmax())
        widths = np.maximum(self._steps[k], LEAST_GAP * self._spans)
        gap = Gap(self._plan(k + 1 - side), widths, 0.3 + 0.4 * place)
        return Aim(self._plan(k + side), weights, float(values[side]), gap)

    def _plan(self, row: int | np.integer) -> Plan:
        return self._problem.decode_periods(self._genes[row])[0][0]
