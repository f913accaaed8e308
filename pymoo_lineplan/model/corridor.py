"""The stations of a corridor, in order, and the times between and at them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from pymoo_lineplan.errors import InputError, suggest

Stops = tuple[int, ...]
"""A line: the positions of the stations where it stops, counted from 0, in corridor order."""

MAX_STATIONS = 200


@dataclass(frozen=True)
class Corridor:
    """`run_min` has one time per section, without acceleration and deceleration."""

    stations: tuple[str, ...]
    run_min: tuple[float, ...]
    dwell_min: tuple[float, ...]
    terminals: tuple[int, ...]

    def __post_init__(self) -> None:
        count = len(self.stations)
        if not 2 <= count <= MAX_STATIONS:
            raise InputError(f"A corridor has 2 to {MAX_STATIONS} stations, not {count}.")
        for name, times in Counter(self.stations).items():
            if times > 1 or not name.strip():
                raise InputError(f"Give each station a name of its own: {name!r} is not one.")
        if len(self.run_min) != count - 1 or len(self.dwell_min) != count:
            raise InputError(
                f"{count} stations need {count - 1} running times and {count} dwell times, "
                f"not {len(self.run_min)} and {len(self.dwell_min)}."
            )
        for section, minutes in enumerate(self.run_min):
            if not 0 < minutes < math.inf:
                raise InputError(
                    f"The running time {self.describe_pair(section, section + 1)} is {minutes:g}. "
                    "List the stations in corridor order, with times above 0."
                )
        for name, minutes in zip(self.stations, self.dwell_min, strict=True):
            if not 0 <= minutes <= 1440:
                raise InputError(f"The dwell at {name!r} is {minutes:g}. Give 0 to 1,440 minutes.")
        if not all(0 <= terminal < count for terminal in self.terminals):
            raise InputError(f"Terminals are station positions from 0 to {count - 1}.")

    def __len__(self) -> int:
        return len(self.stations)

    def position(self, station: int | str) -> int:
        """Where a station lies, given its name or its position."""
        if isinstance(station, str):
            if station not in self.stations:
                raise InputError(f"Unknown station {station!r}. {suggest(station, self.stations)}")
            return self.stations.index(station)
        if station not in range(len(self)):
            raise InputError(f"Station positions run from 0 to {len(self) - 1}, not {station}.")
        return int(station)

    def line(self, stations: Iterable[int | str]) -> Stops:
        """The line that stops at these stations, given by name or by position."""
        stops = tuple(map(self.position, stations))
        if len(stops) < 2 or any(first >= second for first, second in pairwise(stops)):
            raise InputError(
                f"The line {self.describe(stops)!r} needs two or more stops, in corridor order."
            )
        return stops

    def describe(self, stops: Stops) -> str:
        return " > ".join(self.stations[stop] for stop in stops)

    def describe_pair(self, origin: int, destination: int) -> str:
        return f"from {self.stations[origin]!r} to {self.stations[destination]!r}"
