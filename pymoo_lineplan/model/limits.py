"""The limits that a case sets. `constraints.py` says what they mean for a plan."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, NamedTuple

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.frequencies import Frequencies
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.parameters import trains_in

PER_HOUR = "_per_hour"


def twin_per_hour(name: str) -> str:
    """Of a column or a field that counts the trains of a period."""
    return name.replace("frequency", "trains") + PER_HOUR


class Bound(NamedTuple):
    """A limit in trains per period. `stated` is for a setting that gives it in other terms."""

    key: str
    trains: int
    stated: str = ""

    @classmethod
    def of(cls, key: str, value: float, hours: float) -> "Bound":
        """A rate per hour is rounded inwards, to the whole trains that keep it."""
        if not key.endswith(PER_HOUR):
            return cls(key, int(value))
        trains = (math.ceil if key.startswith("min") else math.floor)(trains_in(hours, value))
        return cls(key, trains, f"{value:g} ({trains:,} in the period)")

    def __str__(self) -> str:
        return f"{self.key} = {self.stated or self.trains}"


@dataclass(frozen=True)
class LocalLimits:
    """The limits of single sections, stations and lines. One that is not listed has none.

    A field `section_NAME`, `station_NAME` or `line_NAME` is also the column `NAME` of that table.
    """

    section_min_trains: Mapping[int, int] = field(default_factory=dict)
    section_max_trains: Mapping[int, int] = field(default_factory=dict)
    station_min_trains: Mapping[int, int] = field(default_factory=dict)
    station_max_turns: Mapping[int, int] = field(default_factory=dict)
    line_min_frequency: Mapping[Stops, int] = field(default_factory=dict)
    line_max_frequency: Mapping[Stops, int] = field(default_factory=dict)
    section_min_trains_per_hour: Mapping[int, float] = field(default_factory=dict)
    section_max_trains_per_hour: Mapping[int, float] = field(default_factory=dict)
    station_min_trains_per_hour: Mapping[int, float] = field(default_factory=dict)
    station_max_turns_per_hour: Mapping[int, float] = field(default_factory=dict)
    line_min_trains_per_hour: Mapping[Stops, float] = field(default_factory=dict)
    line_max_trains_per_hour: Mapping[Stops, float] = field(default_factory=dict)

    @classmethod
    def columns(cls, place: Literal["section", "station", "line"]) -> dict[str, str]:
        """For each limit of such places: its column in their table, and its field here."""
        names = (each.name for each in fields(cls) if each.name.startswith(f"{place}_"))
        return {name.removeprefix(f"{place}_"): name for name in names}

    def bounds(self, name: str, hours: float) -> Iterator[tuple[Any, Bound]]:
        """Each place with its bound, from this field and from its twin per hour, if it has one."""
        for each in name, twin_per_hour(name):
            for place, value in getattr(self, each, {}).items():
                yield place, Bound.of(each.partition("_")[2], value, hours)

    def tightest(self, name: str, hours: float) -> dict[Any, Bound]:
        """Of `bounds`, one for each place."""
        found: dict[Any, Bound] = {}
        tighter = max if "_min_" in name else min
        for place, bound in self.bounds(name, hours):
            found[place] = tighter(found.get(place, bound), bound, key=lambda each: each.trains)
        return found

    @property
    def kept_lines(self) -> list[Stops]:
        """Those that a minimum of their own makes run."""
        minimums = (*self.line_min_frequency.items(), *self.line_min_trains_per_hour.items())
        return [line for line, least in minimums if least]


@dataclass(frozen=True)
class Guarantee:
    """So many trains stop at both stations, and take at most `max_min` between them."""

    origin: int
    destination: int
    min_trains: int | None = None
    min_trains_per_hour: float | None = None
    max_min: float | None = None

    def __post_init__(self) -> None:
        if self.origin == self.destination:
            raise InputError("A guarantee needs two different stations.")
        if self.min_trains is None and self.min_trains_per_hour is None:
            raise InputError("A guarantee needs min_trains or min_trains_per_hour. Give one.")


def require_rates(limits: LocalLimits, guarantees: Iterable[Guarantee]) -> None:
    """For a case with periods."""
    counts = [name for name, bounds in vars(limits).items() if bounds and PER_HOUR not in name]
    for name in counts + ["min_trains" for each in guarantees if each.min_trains is not None]:
        raise InputError(no_count_with_periods(name))


def no_count_with_periods(name: str) -> str:
    return (
        f"{name} counts the trains of a whole period, and periods may differ in length. "
        f"With [periods], give {twin_per_hour(name)} in its place."
    )


class FrequencyRange(NamedTuple):
    """A line that runs has `least` to `most` trains. `floor` is 0 if it may also stay idle."""

    floor: int
    least: int
    most: int


@dataclass(frozen=True)
class Limits:
    """The limits on a whole plan and on each of its lines: the paper's (7) to (9), and more.

    Attributes:
        min_frequency: At least 1. It binds only the lines that run.
        lines_bound: `max_lines` under the name of its setting, which a cap on `lines` can be too.
        must_run: The lines of every plan: by the rules, or by a minimum of their own.
        own_min, own_max: Of the lines that have one.
    """

    min_frequency: int
    max_frequency: int
    min_trains: int
    max_trains: int
    lines_bound: Bound
    must_run: tuple[Stops, ...]
    frequencies: Frequencies
    own_min: Mapping[Stops, Bound] = field(hash=False, repr=False)
    own_max: Mapping[Stops, Bound] = field(hash=False, repr=False)

    @property
    def max_lines(self) -> int:
        return self.lines_bound.trains

    @cached_property
    def usual_range(self) -> FrequencyRange:
        """That of a line with no limit of its own."""
        return self._range(self.min_frequency, self.max_frequency, is_held=False)

    @cached_property
    def own_ranges(self) -> dict[Stops, FrequencyRange]:
        """Those of the other lines, on which the case's limits hold too."""
        return {
            line: self._range(
                self.floor_of(line).trains, self.ceiling_of(line).trains, line in self.must_run
            )
            for line in (*self.must_run, *self.own_max)
        }

    def range_of(self, line: Stops) -> FrequencyRange:
        return self.own_ranges.get(line, self.usual_range) if self.own_ranges else self.usual_range

    def floor_of(self, line: Stops = ()) -> Bound:
        """The highest minimum that binds the line if it runs; by default, any line."""
        usual = Bound("min_frequency", self.min_frequency)
        return max(self.own_min.get(line, usual), usual, key=lambda bound: bound.trains)

    def ceiling_of(self, line: Stops = ()) -> Bound:
        """The lowest maximum, likewise."""
        usual, highest = Bound("max_frequency", self.max_frequency), self.frequencies.highest
        if isinstance(self.frequencies.values, tuple) and 0 < highest <= usual.trains:
            usual = Bound("trains_per_hour", highest, f"at most {highest:,} in the period")
        return min(self.own_max.get(line, usual), usual, key=lambda bound: bound.trains)

    @cached_property
    def effective_max_lines(self) -> int:
        """`max_lines`, unless there are too few trains for so many."""
        return max(min(self.max_lines, self.max_trains // self.usual_range.least), 1)

    def _range(self, least: int, most: int, is_held: bool) -> FrequencyRange:
        least, most = self.frequencies.rounded_up(least), int(self.frequencies.at_most(most))
        return FrequencyRange(least * is_held, least, most if most >= least else 0)
