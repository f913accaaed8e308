"""Lines and plans."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self
from zlib import crc32

Stops = tuple[int, ...]
"""A line: the positions of the stations where it stops, counted from 0, in the order of its run.

In a case with train types or periods it is a `Line`, which is such a tuple too.
"""

Plan = Mapping[Stops, int]
"""The trains per period of each line that runs."""

Parts = Sequence[Plan]
"""A plan as one for each period of its case, in their order. Their lines name no period."""


class Line(tuple[Any, ...]):
    """A tuple of stops that also names its type of train, as in `Line((0, 2, 7), "long")`.

    Lines with the same stops and different trains are different keys of a plan. A plain tuple is
    the line with no named train. In a plan of a case with periods, a line names its period too.

    Args:
        stops: Positions from 0, or names, in the order of the run.
        train: The name of one of the case's types of train.
        period: The name of one of its periods.
    """

    train: str
    period: str
    _hash: int

    def __new__(cls, stops: Iterable[int | str], train: str = "", period: str = "") -> Self:
        line = super().__new__(cls, stops)
        line.train, line.period = train, period
        # Unlike `hash`, a checksum of the name is the same in every process.
        line._hash = tuple.__hash__(line) ^ crc32(f"{train}{period}".encode(errors="replace"))
        return line

    @property
    def stops(self) -> Stops:
        return tuple(self)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and (
            self.train == train_of(other) and self.period == period_of(other)
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __lt__(self, other: tuple[Any, ...]) -> bool:
        others = tuple(other), train_of(other), period_of(other)
        return (tuple(self), self.train, self.period) < others

    def __reduce__(self) -> tuple[type["Line"], tuple[Stops, str, str]]:
        return Line, (self.stops, self.train, self.period)

    def __repr__(self) -> str:
        return f"Line({self.stops}, {self.train!r}{f', {self.period!r}' * bool(self.period)})"


def train_of(line: object) -> str:
    """The name of the line's type of train, which is empty in a case without types."""
    return getattr(line, "train", "")


def period_of(line: object) -> str:
    """The name of the line's period, which is empty in a case without periods."""
    return getattr(line, "period", "")


def during(line: Stops, period: str) -> Stops:
    """The same stops and train in that period; with an empty name, in none."""
    return Line(line, train_of(line), period) if period else run_by(line, train_of(line))


def run_by(stops: Iterable[int], train: str) -> Stops:
    """The line with these stops and this type of train."""
    return Line(stops, train) if train else tuple(stops)


def numbered(line: Stops) -> str:
    """Its stops counted from 1, such as `1-3-4`."""
    return "-".join(str(stop + 1) for stop in line)


def as_line(given: Iterable[Any]) -> Stops:
    """A `Line` or a tuple of stops, from either of those or from (stops, train, period).

    The period may be left out.
    """
    if isinstance(given, Line):
        return given
    parts = tuple(given)
    if len(parts) in (2, 3) and isinstance(parts[0], tuple | list) and isinstance(parts[1], str):
        return Line(*parts)
    return parts
