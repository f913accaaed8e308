"""Which estimate a case gets, and how a generation's work is shared with the algorithm.

All work is counted in estimates, never by the clock, so that a seeded run repeats.
"""

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.period import Period


def suits_prices(day: Day) -> bool:
    """The priced estimate needs fixed loads and the paper's wait, and gives no single measure."""
    period = day.periods[0]
    is_plain = period.is_whole_day and not day.caps.caps
    return is_plain and period.has_fixed_loads and period.parameters.waiting == "paper"


class EffortSplit:
    """It is the same throughout a run: the first plans are no guide to what later ones cost.

    Attributes:
        price: About how many estimates take as long as an evaluation.
        most_moves: The estimates of a generation, at an `effort` of 1.
    """

    def __init__(self, day: Day, is_priced: bool) -> None:
        period, pairs = day.periods[0], len(day.allowed.network) ** 2
        if is_priced:
            rides = max(int(np.count_nonzero(period.demand)), 1) * usual_lines(period)
            self.price: float = constants.PRICE_OF_RIDES * rides**0.75
            self.most_moves, ratio = (
                constants.MOVES_PER_GENERATION,
                self.price / constants.EVEN_PRICE,
            )
        else:
            self.price, ratio = (
                constants.ROUTED_PRICE,
                min(pairs / constants.EVEN_PAIRS, constants.MOST_RATIO),
            )
            self.most_moves = int(constants.PAIRS_PER_GENERATION / len(day) / (pairs + 500))
        self._moves_per_offspring = self.price * max(constants.LEAST_RATIO, ratio)

    def offspring(self, wanted: int) -> int:
        affordable = int(self.most_moves / self._moves_per_offspring)
        return min(max(affordable, constants.FEWEST_OFFSPRING), wanted)

    def moves(self, wanted: int) -> float:
        return min(self._moves_per_offspring * wanted, self.most_moves)


def usual_lines(period: Period) -> int:
    return min(limits_of(period).effective_max_lines, constants.USUAL_LINES)
