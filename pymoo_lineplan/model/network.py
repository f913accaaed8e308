"""The geometry of a railway: its stations, the sections between them, and the ways over those."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.lines import Stops, train_of

MAX_STATIONS = 200


@dataclass(frozen=True)
class RailNetwork:
    """Stations and the track between them. A corridor is a network with a single path.

    Attributes:
        run_min: A time per section, without acceleration and deceleration.
        terminals: Where a line may start and end. By default, the stations with one section.
        sections: The two stations of each section; it runs *forward* from the first. By default
            each station is joined to the next.
        both_directions: Whether every line runs out and back. If not, trains run in the order of
            the stations.
    """

    stations: tuple[str, ...]
    run_min: tuple[float, ...]
    dwell_min: tuple[float, ...]
    terminals: tuple[int, ...] = ()
    sections: tuple[tuple[int, int], ...] = ()
    both_directions: bool = False

    def __post_init__(self) -> None:
        self._check_stations()
        if not self.sections:
            object.__setattr__(self, "sections", tuple(pairwise(range(len(self)))))
        self._check_times()
        self._check_sections()
        if not self.terminals:
            ends = (station for station, others in enumerate(self.neighbours) if len(others) == 1)
            object.__setattr__(self, "terminals", tuple(ends))

    def __len__(self) -> int:
        return len(self.stations)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def directions(self) -> int:
        return 2 if self.both_directions else 1

    @cached_property
    def neighbours(self) -> tuple[dict[int, int], ...]:
        """For each station, the section that leads to each of its neighbours."""
        neighbours: tuple[dict[int, int], ...] = tuple({} for _ in self.stations)
        for section, (start, end) in enumerate(self.sections):
            neighbours[start][end] = neighbours[end][start] = section
        return neighbours

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The stations from end to end, beginning at the end that is listed first."""
        path = [next(station for station, others in enumerate(self.neighbours) if len(others) == 1)]
        while onward := self.neighbours[path[-1]].keys() - path[-2:]:
            path += onward
        return tuple(path)

    @cached_property
    def places(self) -> tuple[int, ...]:
        """Where each station comes in `order`."""
        return tuple(np.argsort(self.order).tolist())

    @cached_property
    def ways(self) -> NDArray[np.int8]:
        """By origin, destination and section: 1 if the way runs forward over it, −1 if backward."""
        places = np.array(self.places)
        start, end = places[np.array(self.sections)].T
        is_beyond = (places[:, None] >= np.maximum(start, end)) * np.sign(end - start)
        return is_beyond.astype(np.int8)[None, :, :] - is_beyond.astype(np.int8)[:, None, :]

    def loads(self, trips: NDArray[Any]) -> NDArray[Any]:
        """The passengers on each section, with a row for forward and a row for backward."""
        return np.array([np.einsum("ij,ijs->s", trips, self.ways == sign) for sign in (1, -1)])

    def position(self, station: int | str) -> int:
        """Where a station stands in `stations`, given its name or its position."""
        return position_among(self.stations, station)

    def line(self, stations: Iterable[int | str]) -> Stops:
        """The checked stops of a line. One that runs out and back always starts at the same end."""
        given = tuple(map(self.position, stations))
        stops = self.in_order(given)
        if len(stops) < 2 or (
            given != stops and not (self.both_directions and given[::-1] == stops)
        ):
            raise InputError(
                f"The line {self.describe(given)!r} needs two or more stops, in corridor order."
            )
        return stops

    def in_order(self, stations: Iterable[int]) -> Stops:
        """These stations, each once, in their order along the corridor."""
        return tuple(sorted(set(stations), key=self.places.__getitem__))

    def describe(self, stops: Stops) -> str:
        """Such as `A > B > C`, or `A > B > C (long)` for a line that names its train."""
        train = train_of(stops)
        return " > ".join(self.stations[stop] for stop in stops) + f" ({train})" * bool(train)

    def describe_pair(self, origin: int, destination: int) -> str:
        return f"from {self.stations[origin]!r} to {self.stations[destination]!r}"

    def describe_section(self, section: int, backward: bool = False) -> str:
        start, end = self.sections[section][:: -1 if backward else 1]
        return f"the section {self.describe_pair(start, end)}"

    @cached_property
    def section_ends(self) -> Integers:
        """`sections` as a row of starts and a row of ends."""
        return np.array(self.sections).T

    def _check_stations(self) -> None:
        count = len(self)
        if not 2 <= count <= MAX_STATIONS:
            raise InputError(f"A corridor has 2 to {MAX_STATIONS} stations, not {count}.")
        for name, times in Counter(self.stations).items():
            if times > 1 or not name.strip():
                raise InputError(f"Give each station a name of its own: {name!r} is not one.")
        if not all(0 <= terminal < count for terminal in self.terminals):
            raise InputError(f"Terminals are station positions from 0 to {count - 1}.")

    def _check_times(self) -> None:
        count, sections = len(self), len(self.sections)
        if len(self.run_min) != sections or len(self.dwell_min) != count:
            raise InputError(
                f"{count} stations need {sections} running times and {count} dwell times, "
                f"not {len(self.run_min)} and {len(self.dwell_min)}."
            )
        for ends, minutes in zip(self.sections, self.run_min, strict=True):
            if not 0 < minutes < math.inf:
                raise InputError(
                    f"The running time {self.describe_pair(*ends)} is {minutes:g}. "
                    "List the stations in corridor order, with times above 0."
                )
        for name, minutes in zip(self.stations, self.dwell_min, strict=True):
            if not 0 <= minutes <= 1440:
                raise InputError(f"The dwell at {name!r} is {minutes:g}. Give 0 to 1,440 minutes.")

    def _check_sections(self) -> None:
        for section, (start, end) in enumerate(self.sections):
            if start == end:
                raise InputError(f"A section joins {self.stations[start]!r} to itself. Remove it.")
            if self.neighbours[start][end] != section:
                raise InputError(f"There is {self.describe_section(section)} twice. Remove one.")
        reached = [0]
        for station in reached:
            reached += [other for other in self.neighbours[station] if other not in reached]
        if cut_off := sorted(set(range(len(self))) - set(reached)):
            raise InputError(
                f"No track leads {self.describe_pair(0, cut_off[0])}. "
                "Add the missing section, or remove the stations that it cuts off."
            )
        fork = max(range(len(self)), key=lambda station: len(self.neighbours[station]))
        if len(self.neighbours[fork]) > 2 or len(self.sections) >= len(self):
            shape = "branch" if len(self.neighbours[fork]) > 2 else "form a loop"
            raise InputError(
                f"The sections {shape} at {self.stations[fork]!r}, and only a single corridor can "
                "be planned. Keep the sections of one corridor."
            )
        if not self.both_directions and self.order != tuple(range(len(self))):
            raise InputError(
                "To plan one direction, the sections must join the stations in the order of their "
                'table. Reorder the stations, or set direction = "both".'
            )


def position_among(stations: tuple[str, ...], station: int | str) -> int:
    if isinstance(station, str):
        if station not in stations:
            raise InputError(f"Unknown station {station!r}. {suggest(station, stations)}")
        return stations.index(station)
    if station not in range(len(stations)):
        raise InputError(f"Station positions run from 0 to {len(stations) - 1}, not {station}.")
    return int(station)
