"""The geometry of a railway: its stations, the sections between them, and the ways over those."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.lines import Stops, train_of
from pymoo_lineplan.model.ways import TIE_MINUTES, Ways

MAX_STATIONS = 300
LONGEST_DESCRIPTION = 80

_BY_PLACE = "section_trains", "station_trains", "turn_min", "change_min"

Move = tuple[int, int, int]
"""Three stations in a row, from the end that has the lower position."""


@dataclass(frozen=True)
class RailNetwork:
    """Stations and the track between them. A corridor is a network with a single path.

    Attributes:
        run_min: A time per section, without acceleration and deceleration.
        terminals: Where a line may start and end. By default, the stations with one section;
            and every station if there is none such.
        sections: The two stations of each section; it runs *forward* from the first. By default
            each station is joined to the next.
        both_directions: Whether every line runs out and back. If not, trains run in the order of
            the stations, which must form a corridor.
        no_interchange: The stations where nobody may change trains.
        coordinates: An x and a y for each station, if known. Only drawings use them.
        section_ids: The sections' numbers in another program's files, if they have any.
        no_terminal: Where no line may start or end, not even one of a pool.
        junctions: The moves that no line makes, in either direction: from, via and to.
        section_trains, station_trains: For each, the types that may run over it or stop there;
            empty for all.
        turn_min, change_min: For each station its own time, or `None` for that of the parameters.
    """

    stations: tuple[str, ...]
    run_min: tuple[float, ...]
    dwell_min: tuple[float, ...]
    terminals: tuple[int, ...] = ()
    sections: tuple[tuple[int, int], ...] = ()
    both_directions: bool = False
    no_interchange: tuple[int, ...] = ()
    coordinates: tuple[tuple[float, float], ...] = ()
    section_ids: tuple[int, ...] = ()
    no_terminal: tuple[int, ...] = ()
    junctions: tuple[Move, ...] = ()
    section_trains: tuple[tuple[str, ...], ...] = ()
    station_trains: tuple[tuple[str, ...], ...] = ()
    turn_min: tuple[float | None, ...] = ()
    change_min: tuple[float | None, ...] = ()

    def __post_init__(self) -> None:
        self._check_stations()
        if not self.sections:
            object.__setattr__(self, "sections", tuple(pairwise(range(len(self)))))
        self._check_times()
        self._check_sections()
        self._check_operations()
        if not self.terminals:
            free = tuple(station for station in range(len(self)) if station not in self.no_terminal)
            ends = tuple(station for station in free if len(self.neighbours[station]) == 1)
            object.__setattr__(self, "terminals", ends or free)
        tidied: dict[str, Any] = {
            "no_terminal": tuple(k for k in self.no_terminal if k not in self.terminals),
            "junctions": tuple(dict.fromkeys(map(self.move, self.junctions))),
        }
        tidied |= {key: () for key in _BY_PLACE if set(getattr(self, key)) <= {None, ()}}
        for key, value in tidied.items():
            object.__setattr__(self, key, value)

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

    @property
    def has_loops(self) -> bool:
        return len(self.sections) >= len(self)

    @cached_property
    def is_corridor(self) -> bool:
        return not self.has_loops and max(map(len, self.neighbours)) <= 2

    @cached_property
    def order(self) -> tuple[int, ...]:
        """A corridor's stations from the end that is listed first; a network's as listed."""
        if not self.is_corridor:
            return tuple(range(len(self)))
        first, last = (k for k, others in enumerate(self.neighbours) if len(others) == 1)
        return self.ways.stations(first, last)

    @cached_property
    def places(self) -> tuple[int, ...]:
        """Where each station comes in `order`."""
        return tuple(np.argsort(self.order).tolist())

    @cached_property
    def ways(self) -> Ways:
        return Ways(len(self), self.sections, self.run_min)

    @cached_property
    def interchanges(self) -> Integers:
        return np.setdiff1d(np.arange(len(self)), self.no_interchange)

    def position(self, station: int | str) -> int:
        """Where a station stands in `stations`, given its name or its position."""
        return position_among(self.stations, station)

    def line(self, stations: Iterable[int | str]) -> Stops:
        """The checked stops of a line. One that runs out and back always starts at the same end."""
        given = tuple(map(self.position, stations))
        stops = self.oriented(given) if self.both_directions and given else given
        if len(stops) < 2 or (self.is_corridor and stops != self.in_order(stops)):
            order = ", in corridor order" * self.is_corridor
            raise InputError(f"The line {self.describe(given)!r} needs two or more stops{order}.")
        if not self.is_corridor and (fault := self._fault_of(given)):
            raise InputError(f"The line {self.describe(given)!r} {fault}")
        return stops

    def move(self, stations: Iterable[int | str]) -> Move:
        """The checked move from one station, by way of its neighbour, to another of that one's."""
        given = tuple(map(self.position, stations))
        if len(given) != 3 or len(set(given)) != 3:
            raise InputError(
                f"{self.describe(given)!r} is no move. Name three different stations in a row."
            )
        for end in given[::2]:
            if end not in (around := self.neighbours[given[1]]):
                names = ", ".join(repr(self.stations[station]) for station in around)
                raise InputError(
                    f"No section leads {self.describe_pair(given[1], end)}. A move is three "
                    f"stations in a row, and the neighbours of the middle one are {names}."
                )
        return moves_along(given)[0]

    def oriented(self, stops: Stops) -> Stops:
        """The stops, from the end that comes first in `order`."""
        return stops if self.places[stops[0]] <= self.places[stops[-1]] else stops[::-1]

    def leg(self, start: int, end: int) -> Stops | None:
        """The stations from one stop to the next; `None` if two ways are equally quick."""
        if end in self.neighbours[start]:
            return start, end
        return None if self.ways.is_tied[start, end] else self.ways.stations(start, end)

    @cached_property
    def legs_past(self) -> dict[int, Stops]:
        """For each station that a leg between two of its neighbours passes, one such leg."""
        return {
            via: (one, via, other)
            for via, around in enumerate(self.neighbours)
            for one, other in combinations(around, 2)
            if self.leg(one, other) == (one, via, other)
        }

    def route(self, stops: Stops) -> Stops | None:
        """All stations that a line passes; `None` if a leg is in doubt, or it passes one twice."""
        route = [stops[0]]
        for start, end in pairwise(stops):
            if start == end or (leg := self.leg(start, end)) is None:
                return None
            route += leg[1:]
        return tuple(route) if len(set(route)) == len(route) else None

    def sections_along(self, route: Stops) -> list[int]:
        return [self.neighbours[start][end] for start, end in pairwise(route)]

    def minutes_along(self, route: Stops) -> float:
        return sum(self.run_min[section] for section in self.sections_along(route))

    def in_order(self, stations: Iterable[int]) -> Stops:
        """These stations, each once, in their order along the corridor."""
        return tuple(sorted(set(stations), key=self.places.__getitem__))

    def describe(self, stops: Stops) -> str:
        """Such as `A > B > C`, or `A > B > C (long)` for a line that names its train."""
        train = train_of(stops)
        return " > ".join(self.stations[stop] for stop in stops) + f" ({train})" * bool(train)

    def describe_briefly(self, line: Stops, name: str | None = None) -> str:
        """For a message: its stops; or, if they would fill a line, its ends and its name."""
        if len(full := self.describe(line)) <= LONGEST_DESCRIPTION or len(line) < 4:
            return full
        facts = filter(None, (name, f"{len(line)} stops", train_of(line)))
        return f"{self.stations[line[0]]} > … > {self.stations[line[-1]]} ({', '.join(facts)})"

    def describe_pair(self, origin: int, destination: int) -> str:
        return f"from {self.stations[origin]!r} to {self.stations[destination]!r}"

    def describe_section(self, section: int, backward: bool = False) -> str:
        start, end = self.sections[section][:: -1 if backward else 1]
        return f"the section {self.describe_pair(start, end)}"

    @cached_property
    def section_ends(self) -> Integers:
        """`sections` as a row of starts and a row of ends."""
        return np.array(self.sections).T

    def _fault_of(self, stops: Stops) -> str | None:
        if self.route(stops):
            return None
        passed = [stops[0]]
        for start, end in pairwise(stops):
            if (leg := self.leg(start, end)) is None:
                minutes = self.ways.minutes
                on_any = np.flatnonzero(
                    minutes[start] + minutes[end] <= minutes[start, end] + TIE_MINUTES
                )
                other = min(
                    set(on_any.tolist()) - set(self.ways.stations(start, end)), default=None
                )
                example = "" if other is None else f", such as {self.stations[other]!r}"
                return (
                    f"has two equally quick ways {self.describe_pair(start, end)}. "
                    f"Add a stop that decides{example}."
                )
            passed += leg[1:] or leg
        twice = Counter(passed).most_common(1)[0][0]
        return (
            f"passes {self.stations[twice]!r} twice. Put its stops in order, or make it two lines."
        )

    def _check_stations(self) -> None:
        count = len(self)
        if not 2 <= count <= MAX_STATIONS:
            raise InputError(f"A railway has 2 to {MAX_STATIONS} stations, not {count}.")
        for name, times in Counter(self.stations).items():
            if times > 1 or not name.strip():
                raise InputError(f"Give each station a name of its own: {name!r} is not one.")
        marked = (*self.terminals, *self.no_terminal, *self.no_interchange)
        if not all(0 <= station < count for station in marked):
            raise InputError(
                f"Terminals and interchanges are station positions from 0 to {count - 1}."
            )
        is_place = [np.shape(xy) == (2,) and np.isfinite(xy).all() for xy in self.coordinates]
        if is_place and is_place != [True] * count:
            raise InputError(f"coordinates needs an x and a y for {count} stations.")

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
        times = {"dwell": self.dwell_min, "turn_min": self.turn_min, "change_min": self.change_min}
        for key, by_station in times.items():
            for name, own in zip(self.stations, by_station, strict=False):
                if own is not None and not 0 <= own <= 1440:
                    raise InputError(f"The {key} at {name!r} is {own:g}. Give 0 to 1,440 minutes.")

    def _check_operations(self) -> None:
        for key in _BY_PLACE:
            count = len(self.sections if key == "section_trains" else self.stations)
            if (given := len(getattr(self, key))) not in (0, count):
                raise InputError(f"{key} has {given} values. Give {count}, with None for a blank.")

    def _check_sections(self) -> None:
        for section, (start, end) in enumerate(self.sections):
            if start == end:
                raise InputError(f"A section joins {self.stations[start]!r} to itself. Remove it.")
            if self.neighbours[start][end] != section:
                raise InputError(f"There is {self.describe_section(section)} twice. Remove one.")
        if len(cut_off := np.flatnonzero(np.isinf(self.ways.minutes[0]))):
            raise InputError(
                f"No track leads {self.describe_pair(0, cut_off[0])}: the network is in pieces. "
                "Add the missing section, or plan each piece as a case of its own."
            )
        if not self.both_directions and not (
            self.is_corridor and self.order == tuple(range(len(self)))
        ):
            raise InputError(
                "To plan one direction, the sections must form one corridor, in the order of the "
                'table of stations. Change them, or set direction = "both".'
            )


def moves_along(route: Stops) -> list[Move]:
    """One for each station between the route's ends."""
    in_a_row = zip(route, route[1:], route[2:], strict=False)
    return [(min(before, after), via, max(before, after)) for before, via, after in in_a_row]


def position_among(stations: tuple[str, ...], station: int | str) -> int:
    if isinstance(station, str):
        if station not in stations:
            raise InputError(f"Unknown station {station!r}. {suggest(station, stations)}")
        return stations.index(station)
    if station not in range(len(stations)):
        raise InputError(f"Station positions run from 0 to {len(stations) - 1}, not {station}.")
    return int(station)


def on_a_plane(degrees: Sequence[Sequence[float]]) -> tuple[tuple[float, float], ...]:
    """An x and a y for each latitude and longitude, true to shape at the middle latitude."""
    latitudes, longitudes = np.array(degrees, dtype=float).T
    across = longitudes * np.cos(np.radians(np.median(latitudes)))
    return tuple(zip(across.tolist(), latitudes.tolist(), strict=True))
