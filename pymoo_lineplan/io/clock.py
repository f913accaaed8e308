"""Dates and times of day, however a table writes them. Times are minutes of the service day."""

import math
import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError

DAY = 24 * 60

# A date before a time. A spreadsheet's 25:00 comes as "1 day, 1:00:00".
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+(?=[Tt ]\d)[Tt ]")
_TIME_OF_DAY = re.compile(
    r"(?:1 day, )?(\d\d?)(?:[:h.]?([0-5]\d)(?::\d\d)?|\.0)? ?(?:([ap])\.?m\.?|h)?"
    r"(?: ?(?:[-–]|to) ?[\d:h.]+ ?(?:([ap])\.?m\.?)?)?"
)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_MONTH_YEAR = re.compile(r"(\w+)[-/., ]+(\w+)[-/., ]+(\d+)(?:[T ]0?0:00(?::00)?)?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)")
_FIRST_SERIAL_DAY = date(1899, 12, 30)


@lru_cache(maxsize=2**17)
def parse_time(text: str) -> float:
    """`7:33:00`, `07:33` or `25:10:00`; else NaN."""
    found = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text)
    return int(found[1]) * 60 + int(found[2]) + int(found[3] or 0) / 60 if found else math.nan


def date_and_time(text: str) -> tuple[str, str]:
    """The two parts of a time stamp. Any other text is all time."""
    date = _DATE.match(text)
    return (date[0][:-1], text[date.end() :]) if date else ("", text)


def time_of_day(text: str) -> float | None:
    """Of a cell: `7`, `07:30`, `7 pm`, the start of `07:00-08:00`, or a time after a date."""
    if (
        not (found := _TIME_OF_DAY.fullmatch(date_and_time(text)[1].casefold()))
        or int(found[1]) > 47
    ):
        return None
    hour, half = int(found[1]), found[3] or found[4]
    if half:
        hour = hour % 12 + 12 * (half == "p")
        # In "11-12 pm", the start is still in the morning.
        hour -= 12 * (not found[3] and hour % 12 == 11) * (1 if half == "p" else -1)
    return 60 * hour + int(found[2] or 0)


class Hours(NamedTuple):
    """A part of the day by the clock, with its start and without its end. It may span midnight."""

    start: float
    minutes: float

    @classmethod
    def parse(cls, text: str, option: str = "--between") -> "Hours":
        times = [parse_time(part.strip()) for part in re.split("[-–—]", text)]
        if len(times) != 2 or not 0 < abs(times[1] - times[0]) <= DAY:
            raise InputError(
                f"{option} {text!r} is not a part of a day. "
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


def iso_dates(texts: Iterable[str]) -> dict[str, str]:
    """YYYY-MM-DD for each text that is a date. 3/4/2025 counts only if others show its order."""
    readings = {text: found for text in texts if any(found := _readings(text))}
    possible = [order for order in (0, 1) if all(days[order] for days in readings.values())]
    meant = {text: {days[order] for order in possible} for text, days in readings.items()}
    return {text: str(*days) for text, days in meant.items() if len(days) == 1}


def _readings(text: str) -> tuple[date | None, date | None]:
    """With the day first, and with the month first."""
    if re.fullmatch(r"[3-6]\d{4}", text, re.ASCII):
        return (_FIRST_SERIAL_DAY + timedelta(int(text)),) * 2
    if not (parts := _PACKED.fullmatch(text) or _DAY_MONTH_YEAR.fullmatch(text)):
        return None, None
    first, second, third = parts.groups()
    if len(first) == 4 and first.isdigit():
        return (_day(first, second, third),) * 2
    day_first, month_first = _day(third, second, first), _day(third, first, second)
    if text[len(first)] == "." or not (first + second).isdigit():
        return (day_first or month_first,) * 2
    return day_first, month_first


def _day(year: str, month: str, day: str) -> date | None:
    try:
        number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        return date(int(year), number, int(day)) if len(year) == 4 else None
    except (ValueError, OverflowError):
        return None
