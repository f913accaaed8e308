"""Two walks to and fro along the front, for cases whose estimates are dear.

Episodes at scattered weights each mend a plan of their own, and so do the same work many times. A
walk takes what it has mended at one place on to the next.
"""

import numpy as np

from pymoo_lineplan.annealing.aims import IRRATIONALS, Aim, Aims
from pymoo_lineplan.annealing.episode import Episode
from pymoo_lineplan.annealing.finding import choices_in
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.model.day import Day


class Sweep:
    """Each walk has half of the weights, and starts in the middle. A *step* is one episode.

    Attributes:
        pair: The latest step of each walk.
        owed: The estimates by which it is behind its share.
    """

    def __init__(self, day: Day, aims: Aims) -> None:
        self._day, self._aims, self._steps = day, aims, 0
        self.pair: list[Episode] = []
        self.owed = 0.0

    def pays(self) -> bool:
        """Whether there is a front to go along, and its plans are slow to settle."""
        objectives = len(self._aims.spans)
        if objectives < 2 or not len(self._aims.front):
            return False
        middle = self._aims.at(np.arange(1, objectives) / objectives).start
        return choices_in(self._day, middle) >= constants.FEWEST_CHOICES

    def next_aims(self) -> list[Aim]:
        """A walk keeps to its own plan, even where the front has a better one."""
        rates = IRRATIONALS[: len(self._aims.spans) - 1] / IRRATIONALS[0]
        outwards = abs((self._steps * rates / constants.STEPS_TO_AN_END + 1) % 2 - 1)
        self._steps += 1
        aims = [self._aims.at((1 + side * outwards) / 2) for side in (-1, 1)]
        for k, last in enumerate(self.pair):
            aims[k] = aims[k]._replace(start=last.plan, objectives=None)
        return aims

    def earn(self, work: float, spent: float) -> None:
        """A share of the `work`, which falls once enough is `spent` to settle a plan."""
        settled = constants.SETTLED * choices_in(self._day, self.pair[0].plan) ** 2
        self.owed += work * settled / (settled + spent)
