"""How a generation's work is shared between annealing and the algorithm's own offspring.

All work is counted in moves, never by the clock, so that a seeded run repeats.
"""

import numpy as np

from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.period import Period

MOVES_PER_GENERATION, FEWEST_OFFSPRING = 50_000, 2
# The annealing's work over that of scoring the offspring: at least this, and 1 at this price.
LEAST_RATIO, EVEN_PRICE = 0.4, 750
# Plans with more lines than this are rare, whatever `max_lines` allows.
USUAL_LINES = 24


class EffortSplit:
    """It is the same throughout a run: the first plans are no guide to what later ones cost.

    Attributes:
        price: About how many moves take as long as an assignment.
    """

    def __init__(self, period: Period) -> None:
        rides = max(int(np.count_nonzero(period.demand)), 1) * usual_lines(period)
        self.price: float = 2 * rides**0.75
        self._moves_per_offspring = self.price * max(LEAST_RATIO, self.price / EVEN_PRICE)

    def offspring(self, wanted: int) -> int:
        affordable = int(MOVES_PER_GENERATION / self._moves_per_offspring)
        return min(max(affordable, FEWEST_OFFSPRING), wanted)

    def moves(self, wanted: int) -> float:
        return min(self._moves_per_offspring * wanted, MOVES_PER_GENERATION)


def usual_lines(period: Period) -> int:
    return min(limits_of(period).effective_max_lines, USUAL_LINES)
