"""The limits that a case sets. `constraints.py` says what they mean for a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Literal, NamedTuple

from pymoo_lineplan.model.lines import Stops


@dataclass(frozen=True)
class LocalLimits:
    """The limits of single sections, stations and lines. One that is not listed has none.

    A field `section_NAME` or `station_NAME` is also the column `NAME` of that table.
    """

    section_min_trains: Mapping[int, int] = field(default_factory=dict)
    section_max_trains: Mapping[int, int] = field(default_factory=dict)
    station_min_trains: Mapping[int, int] = field(default_factory=dict)
    station_max_turns: Mapping[int, int] = field(default_factory=dict)
    line_min_frequency: Mapping[Stops, int] = field(default_factory=dict)
    line_max_frequency: Mapping[Stops, int] = field(default_factory=dict)

    @classmethod
    def columns(cls, place: Literal["section", "station"]) -> dict[str, str]:
        """For each limit of such places: its column in their table, and its field here."""
        names = (each.name for each in fields(cls) if each.name.startswith(f"{place}_"))
        return {name.removeprefix(f"{place}_"): name for name in names}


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
        must_run: The lines of every plan: by the rules, or by a `min_frequency` of their own.
    """

    min_frequency: int
    max_frequency: int
    min_trains: int
    max_trains: int
    max_lines: int
    must_run: tuple[Stops, ...]
    frequency_step: int
    local: LocalLimits = field(hash=False, repr=False)

    @cached_property
    def usual_range(self) -> FrequencyRange:
        """That of a line with no limit of its own."""
        return self._range(self.min_frequency, self.max_frequency, is_held=False)

    @cached_property
    def own_ranges(self) -> dict[Stops, FrequencyRange]:
        """Those of the other lines, on which the case's limits hold too."""
        own_min, own_max = self.local.line_min_frequency, self.local.line_max_frequency
        return {
            line: self._range(
                max(own_min.get(line, 0), self.min_frequency),
                min(own_max.get(line, self.max_frequency), self.max_frequency),
                is_held=line in self.must_run,
            )
            for line in (*self.must_run, *own_max)
        }

    def range_of(self, line: Stops) -> FrequencyRange:
        return self.own_ranges.get(line, self.usual_range) if self.own_ranges else self.usual_range

    @cached_property
    def effective_max_lines(self) -> int:
        """`max_lines`, unless there are too few trains for so many."""
        return max(min(self.max_lines, self.max_trains // self.usual_range.least), 1)

    def _range(self, least: int, most: int, is_held: bool) -> FrequencyRange:
        step = self.frequency_step
        least, most = round_up(least, step), most // step * step
        return FrequencyRange(least * is_held, least, most if most >= least else 0)


def round_up(trains: int, step: int) -> int:
    """To a multiple of the step."""
    return -(-trains // step) * step
