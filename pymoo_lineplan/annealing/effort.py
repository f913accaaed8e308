"""Which estimate a case gets, and how a generation's work is shared with the algorithm.

All work is counted in estimates, never by the clock, so that a seeded run repeats.
"""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.measures import WORSE_OFF
from pymoo_lineplan.model.period import Period

Estimate = Literal["priced", "routed", "paths"]


def estimate_for(day: Day, objectives: Iterable[str]) -> Estimate:
    """The routed one suits any case. Each of the others is better where it can be used."""
    period, parameters = day.periods[0], day.periods[0].parameters
    if WORSE_OFF in (measures := (*objectives, *day.caps.caps)):
        return "routed"
    # The priced estimate is only of the weighted sum, and so can keep no cap on a part of it.
    is_plain = period.is_whole_day and not day.caps.caps
    if is_plain and period.has_fixed_loads and parameters.waiting == "paper":
        return "priced"
    changes_freely = period.changes_freely and not period.network.no_interchange
    counts_only_time = not (period.has_seats or parameters.waiting_weight or "changes" in measures)
    return "paths" if len(day) == 1 and changes_freely and counts_only_time else "routed"


def has_rough_chains(day: Day) -> bool:
    """Whether the routed estimate begins with `kernel/rough.py`."""
    network = day.allowed.network
    is_large = len(network) >= constants.ROUGH_STATIONS
    return is_large and network.both_directions and day.periods[0].max_changes > 0


class EffortSplit:
    """It is the same throughout a run: the first plans are no guide to what later ones cost.

    Attributes:
        price: About how many estimates take as long as an evaluation.
        most_moves: The estimates of a generation, at an `effort` of 1.
        ratio: The annealing's work over that of scoring the children.
        longest_stint: Those of one episode in a generation.
    """

    def __init__(self, day: Day, estimate: Estimate) -> None:
        period, stations = day.periods[0], len(day.allowed.network)
        self.estimate, pairs = estimate, stations**2
        if estimate == "priced":
            rides = max(int(np.count_nonzero(period.demand)), 1) * usual_lines(period)
            self.price: float = min(constants.PRICE_OF_RIDES * rides**0.75, constants.MOST_PRICE)
            self.most_moves, self.longest_stint = constants.MOVES_PER_GENERATION, math.inf
            self._shortest = constants.SHORTEST * self.price
            ratio = self.price / constants.EVEN_PRICE
        else:
            speed = 1.0
            if estimate == "paths":
                speed = min(1 + pairs / constants.PAIRS_PER_SPEED, constants.SPEED_OF_PATHS)
            elif has_rough_chains(day):
                speed = min(1 + pairs / constants.PAIRS_PER_ROUGH_SPEED, constants.SPEED_OF_ROUGH)
            self.price = speed * constants.ROUTED_PRICE
            work = speed * constants.PAIRS_PER_GENERATION / len(day)
            self.most_moves = int(work / (pairs + constants.PAIRS_OF_A_MOVE))
            if estimate == "routed":
                self.most_moves = min(self.most_moves, constants.MOST_ROUTED)
            self.longest_stint = self.most_moves // 3 + 1
            self._shortest = constants.ROUTED_SHORTEST * stations
            ratio = min(pairs / constants.EVEN_PAIRS, constants.MOST_RATIO)
        self.ratio = max(constants.LEAST_RATIO, ratio)
        self._moves_per_offspring = self.price * self.ratio

    def length(self, heat: float, spent: float) -> int:
        """The hotter an episode, and the later in the run, the longer. None outlasts all before."""
        if self.estimate == "priced":
            longest = constants.GROWTH * math.sqrt(spent / self._shortest)
        else:
            growth = constants.PATHS_GROWTH if self.estimate == "paths" else constants.ROUTED_GROWTH
            longest = growth * spent / self._shortest
        length = self._shortest * max(constants.LONGEST, longest) ** heat
        return math.ceil(min(length, self._shortest + spent / 2))

    def step_length(self, spent: float, moves: float) -> int:
        """Of a step of the patrol, in a generation of so many `moves`."""
        length = self._shortest + constants.PATROL_GROWTH * spent
        return math.ceil(max(length, constants.LEAST_STEP_SHARE * moves))

    def offspring(self, wanted: int) -> int:
        affordable = int(self.most_moves / self._moves_per_offspring)
        return min(max(affordable, constants.FEWEST_OFFSPRING), wanted)

    def moves(self, wanted: int) -> float:
        return min(self._moves_per_offspring * wanted, self.most_moves)


def usual_lines(period: Period) -> int:
    return min(limits_of(period).effective_max_lines, constants.USUAL_LINES)
