"""Which services of a feed run on a day."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from statistics import median_high

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.feed import Feed, whole_number
from pymoo_lineplan.io.wording import counted

_WEEKS_AROUND = 4
_USUAL_CHANGE = 0.15
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_date(text: str) -> date | None:
    """A date written year first, with or without dashes."""
    digits = whole_number(re.sub(r"^(\d{4})[-/](\d\d)[-/](\d\d)$", r"\1\2\3", text.strip()))
    try:
        return datetime.strptime(str(digits), "%Y%m%d").date() if len(str(digits)) == 8 else None
    except ValueError:
        return None


class Calendar:
    """calendar.txt and its exceptions in calendar_dates.txt. Either may be absent."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._weeks: list[tuple[str, date, date, list[bool]]] = []
        self._added: dict[date, set[str]] = defaultdict(set)
        self._removed: dict[date, set[str]] = defaultdict(set)
        if feed.has("calendar.txt"):
            self._read_weeks("calendar.txt")
        if feed.has("calendar_dates.txt"):
            self._read_exceptions("calendar_dates.txt")
        self._dates = [*self._added, *(day for week in self._weeks for day in week[1:3])]
        if not self._dates:
            raise InputError(
                f"{feed.path} has no days of service in calendar.txt or calendar_dates.txt. "
                "Name a whole GTFS feed."
            )

    @property
    def all_services(self) -> set[str]:
        exceptions = (*self._added.values(), *self._removed.values())
        return {week[0] for week in self._weeks}.union(*exceptions)

    def services(self, day: date) -> set[str]:
        """The services that run; an error that offers another date if there are none."""
        if running := self.running(day):
            return running
        first, last = min(self._dates), max(self._dates)
        start = min(max(day, first), last)
        offsets = range(-min((start - first).days, 60), min((last - start).days, 60) + 1)
        near = [start + timedelta(offset) for offset in sorted(offsets, key=abs)]
        near.sort(key=lambda other: other.weekday() != day.weekday())
        other = next(filter(self.running, near), None)
        raise InputError(
            f"{self._feed.path} has no service on {day}: its calendar runs from {first} to {last}. "
            f"Choose another --date{f', such as {other}' if other else ''}."
        )

    def describe(self, day: date, trips: Counter[str]) -> Iterator[str]:
        """A warning if the day is unlike its weekday in other weeks. `trips` are by service."""
        weeks = (day.toordinal() + 7 * week for week in range(-_WEEKS_AROUND, _WEEKS_AROUND + 1))
        days = (date.fromordinal(n) for n in weeks if 0 < n <= date.max.toordinal())
        timetables = [self.running(other) & trips.keys() for other in days if other != day]
        if not (timetables := list(filter(None, timetables))):
            return
        usual = median_high(sum(trips[service] for service in running) for running in timetables)
        today = sum(trips[service] for service in self.running(day))
        cancelled = sum(
            trips[service]
            for service in self._removed.get(day, ())
            if 2 * sum(service in running for running in timetables) > len(timetables)
        )
        if abs(today - usual) > _USUAL_CHANGE * usual or 2 * cancelled > usual:
            yield (
                f"{day} is no usual {day:%A}, and may be a holiday: these routes have "
                f"{counted(today, 'trip')}, against {usual:,} in the weeks around it, and the "
                f"calendar takes out {cancelled:,} of those. Check the --date."
            )

    def running(self, day: date, days_later: int = 0) -> set[str]:
        if not 0 < day.toordinal() + days_later <= date.max.toordinal():
            return set()
        day += timedelta(days_later)
        regular = {
            service
            for service, first, last, weekdays in self._weeks
            if first <= day <= last and weekdays[day.weekday()]
        }
        return regular - self._removed.get(day, set()) | self._added.get(day, set())

    def _read_weeks(self, table: str) -> None:
        columns = ("service_id", "start_date", "end_date", *_WEEKDAYS)
        for row, (service, first, last, *marks) in self._feed.rows(table, columns):
            weekdays = [
                self._feed.whole(mark, weekday, table, row) > 0
                for weekday, mark in zip(_WEEKDAYS, marks, strict=True)
            ]
            start = self._date(first, "start_date", table, row)
            self._weeks.append((service, start, self._date(last, "end_date", table, row), weekdays))

    def _read_exceptions(self, table: str) -> None:
        kinds = {1: self._added, 2: self._removed}
        columns = ("service_id", "date", "exception_type")
        for row, (service, day, kind) in self._feed.rows(table, columns):
            changes = kinds.get(self._feed.whole(kind, "exception_type", table, row))
            if changes is None:
                raise self._feed.fault(kind, "exception_type", "1 or 2", table, row)
            changes[self._date(day, "date", table, row)].add(service)

    def _date(self, text: str, column: str, table: str, row: int) -> date:
        if (day := parse_date(text)) is None:
            raise self._feed.fault(text, column, "a date such as 20260131", table, row)
        return day
