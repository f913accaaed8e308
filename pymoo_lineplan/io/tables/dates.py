"""The days that a column of dates means, however it writes them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\w+)[-/., ]+(\w+)[-/., ]+(\d+)(?:[T ]0?0:00(?::00)?)?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)")
_FIRST_SERIAL_DAY = date(1899, 12, 30)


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
    if not (parts := _PACKED.fullmatch(text) or _DATE.fullmatch(text)):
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
