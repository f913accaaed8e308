"""Waiting time, as far as the plan alone decides it."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters
from pymoo_lineplan.model.period import Period


class Waits(NamedTuple):
    """In hours. Passengers just turn up, and wait `half_period` over the number of trains, if there
    are at least `fewest_trains` and that is not `too_long`. Else they come for one: a `fixed` wait.
    """

    half_period: float
    fewest_trains: float
    too_long: float
    fixed: float

    @classmethod
    def of(cls, parameters: Parameters) -> "Waits":
        half_period, fixed = parameters.period_hours / 2, parameters.low_frequency_wait_min / 60
        if parameters.waiting == "strategies":
            return cls(half_period, 1.0, fixed, fixed)
        return cls(half_period, float(max(parameters.critical_frequency, 1)), np.inf, fixed)


def wait_hours(frequency: ArrayLike, parameters: Parameters) -> NDArray[np.float64]:
    """One passenger's wait, given the total frequency of the lines that serve the pair.

    Under the paper's rule this is (14), and is the wait. Under `strategies` it is the least wait on
    offer, by which a chain of rides is chosen; the assignment then decides the true one.
    """
    return np.asarray(wait_for(np.asarray(frequency), Waits.of(parameters)))


def wait_for(trains: Any, waits: Waits) -> Any:
    """The same for arrays and single numbers alike, so that `chain_search.py` can compile it."""
    turning_up = waits.half_period / np.maximum(trains, 1)
    turns_up = (trains >= waits.fewest_trains) & (turning_up < waits.too_long)
    return turns_up * turning_up + (1 - turns_up) * waits.fixed


@lru_cache(maxsize=4)
def least_helpful_frequency(parameters: Parameters) -> int | None:
    """The fewest trains with which a pair waits less than with one; `None` if no number does."""
    waits = wait_hours(np.arange(1, MAX_TRAINS + 1), parameters)
    shorter = np.flatnonzero(waits < waits[0])
    return int(shorter[0]) + 1 if len(shorter) else None


def share_with_longest_wait(period: Period, plan: Plan) -> float:
    """Of the passengers: those who have direct trains, but too few to shorten their wait."""
    trains = np.zeros_like(period.demand)
    for line, frequency in plan.items():
        trains[np.ix_(line, line)] += frequency
    too_few = trains < (least_helpful_frequency(period.parameters) or np.inf)
    return float(period.demand[(trains > 0) & too_few].sum() / max(period.demand.sum(), 1))
