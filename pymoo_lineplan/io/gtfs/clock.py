"""Times of day, in minutes from the start of the service day."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError

DAY = 24 * 60


@lru_cache(maxsize=2**17)
def parse_time(text: str) -> float:
    """`7:33:00`, `07:33` or `25:10:00`; else NaN."""
    found = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text)
    return int(found[1]) * 60 + int(found[2]) + int(found[3] or 0) / 60 if found else math.nan


class Hours(NamedTuple):
    """A part of the day by the clock, with its start and without its end. It may span midnight."""

    start: float
    minutes: float

    @classmethod
    def parse(cls, text: str) -> "Hours":
        times = [parse_time(part.strip()) for part in re.split("[-–—]", text)]
        if len(times) != 2 or not 0 < abs(times[1] - times[0]) <= DAY:
            raise InputError(
                f"--between {text!r} is not a part of a day. "
                "Give two different times, as in 07:00-09:00."
            )
        return cls(times[0] % DAY, (times[1] - times[0]) % DAY or DAY)

    def __str__(self) -> str:
        times = (divmod(round(time) % DAY, 60) for time in (self.start, self.start + self.minutes))
        return " to ".join(f"{hour:02}:{minute:02}" for hour, minute in times)

    def count_among(self, times: Iterable[float]) -> int:
        # Times are whole seconds; the half keeps a rounding error from crossing either limit.
        return sum((time - self.start + 0.5 / 60) % DAY < self.minutes for time in times)


def hours_spanned(times: Iterable[float]) -> int:
    """The day less its longest pause between these times, by the clock, rounded up."""
    clock = np.sort(np.fromiter(times, float) % DAY)
    pause = np.diff(clock, append=clock[0] + DAY).max()
    return max(math.ceil(round((DAY - pause) / 60, 6)), 1)
