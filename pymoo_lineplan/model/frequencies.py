"""The frequencies at which a line may run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.given_periods import MAX_PERIODS
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters, whole_trains_in


@dataclass(frozen=True)
class Frequencies:
    """One sorted list, from `frequency_step` and `trains_per_hour`.

    A line's `FrequencyRange` cuts its own stretch out of it. Each method takes a whole number of
    trains or an array of them, and gives values of the list, or 0 for an idle line.
    """

    values: range | tuple[int, ...]

    @classmethod
    def of(cls, parameters: Parameters) -> "Frequencies":
        steps = range(parameters.frequency_step, MAX_TRAINS + 1, parameters.frequency_step)
        if parameters.trains_per_hour is None:
            return cls(steps)
        return cls(tuple(trains for trains in _listed(parameters) if trains in steps))

    @cached_property
    def step(self) -> int:
        """Every value is a multiple of it, so no change of a frequency is smaller."""
        return math.gcd(*self.values[: 1 if isinstance(self.values, range) else None]) or 1

    @property
    def highest(self) -> int:
        return self.values[-1] if self.values else 0

    def at_least(self, trains: Any) -> Any:
        """The next value up, or the same; past the end of the list, the highest."""
        return _roundings(self.values)[0].take(trains, mode="clip")

    def at_most(self, trains: Any) -> Any:
        """The next value down, or the same."""
        return _roundings(self.values)[1].take(trains, mode="clip")

    def nearest(self, trains: Any) -> Any:
        """Of two that are as near, the higher."""
        return _roundings(self.values)[2].take(trains, mode="clip")

    def next_up(self, trains: Any) -> Any:
        return self.at_least(trains + 1)

    def next_down(self, trains: Any) -> Any:
        return self.at_most(trains - 1)

    def rounded_up(self, trains: int) -> int:
        """`at_least`, but a number past the end of the list stays as it is."""
        return max(int(self.at_least(trains)), trains)

    def rounded_by_lot(self, trains: float, lot: float) -> int:
        """Up or down, so that with lots from 0 to 1 the mean is `trains`."""
        below = int(self.at_most(int(trains)))
        above = int(self.next_up(below))
        return above if trains + lot * (above - below) >= above else below


def why_not_a_frequency(trains: int, parameters: Parameters) -> Iterator[str]:
    """For each setting that keeps the number off the list, the words that follow "is"."""
    if over := trains % (step := parameters.frequency_step):
        yield f"{min(over, step - over)} away from a multiple of frequency_step = {step}"
    if parameters.trains_per_hour and trains not in _listed(parameters):
        rate = trains / parameters.period_hours
        yield f"{rate:.4g} an hour, and not one of {trains_per_hour_in_words(parameters)}"


def trains_per_hour_in_words(parameters: Parameters) -> str:
    return f"trains_per_hour = [{', '.join(f'{k:g}' for k in parameters.trains_per_hour or ())}]"


def _listed(parameters: Parameters) -> list[int]:
    """`trains_per_hour`, as trains in the period."""
    rates = filter(None, parameters.trains_per_hour or ())
    return sorted({whole_trains_in(parameters.period_hours, rate) for rate in rates})


@lru_cache(maxsize=MAX_PERIODS)
def _roundings(values: range | tuple[int, ...]) -> tuple[Integers, Integers, Integers]:
    """Up, down and to the nearest, for each number of trains up to the highest value."""
    lawful = np.array([0, *values])
    trains = np.arange(lawful[-1] + 1)
    up, down = lawful[lawful.searchsorted(trains)], lawful[lawful.searchsorted(trains, "right") - 1]
    return up, down, np.where(up - trains <= trains - down, up, down)
