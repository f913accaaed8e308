"""The trips of a timetable, as its files have them."""

from typing import NamedTuple


class Call(NamedTuple):
    """A train at a station, in whole seconds after midnight. It may pass without a stop."""

    station: int
    arrival: int
    departure: int
    stops: bool


class Trip(NamedTuple):
    """One train from one end of its line to the other.

    Attributes:
        line: The line's name.
        train, period: Their names, which are empty in a case without any.
    """

    name: str
    line: str
    train: str
    period: str
    calls: tuple[Call, ...]

    @property
    def stops(self) -> tuple[int, ...]:
        return tuple(call.station for call in self.calls if call.stops)


def clock_time(seconds: int) -> str:
    """Such as `25:10:00`, for ten past one on the next morning."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
