"""Sections, and the way over them that each leg takes."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.shapes import SAME_TRACK_KM, Shapes
from pymoo_lineplan.io.gtfs.trains import Way

# On one track, the quickest trains run at most this many times as fast as the slowest.
SPEED_RANGE = 2.0
# A rough allowance for comparing legs; `timing` measures the real one once the track is known.
STOP_LOSS_MIN = 2.5
# Only a high-speed line gives this speed as the crow flies, and slower trains do not run on those.
HIGH_SPEED_KMH = 180
# Timetables round to whole minutes, which would make the ratio of two short times anything.
_ROUNDING_MIN = 0.5
_DOUBTS_SHOWN = 12


class Section(NamedTuple):
    """For both directions.

    Attributes:
        minutes: A usual running time, with a rough allowance for starting and stopping taken off.
        km: As the crow flies; without coordinates, a km for each minute.
        length: Of the track, in the feed's own unit; NaN if it gives none.
        shape: The id of the shape that most of its trains follow, if they have one.
        is_high_speed: Whether any of its trains reaches `HIGH_SPEED_KMH`, here or elsewhere.
    """

    minutes: float
    km: float
    length: float = math.nan
    shape: str = ""
    is_high_speed: bool = False

    @property
    def timetabled(self) -> float:
        """Its minutes with the allowance: the reverse of `running_minutes`."""
        return self.minutes + min(self.minutes, STOP_LOSS_MIN)


class Doubt(NamedTuple):
    """A choice that the feed leaves open, on the track through some stations."""

    stations: Way
    text: str


class Track:
    """`sections` has, for each station, the section to each of its neighbours."""

    def __init__(self, shapes: Shapes) -> None:
        self.sections: dict[Place, dict[Place, Section]] = defaultdict(dict)
        self.doubts: list[Doubt] = []
        self._shapes = shapes
        self._near_misses: dict[tuple[tuple[Place, Place], Place], float] = {}
        self._ways: dict[tuple[Place, Place], Way] = {}
        self._onward: dict[tuple[Place, Place], set[Place]] = defaultdict(set)

    def add(self, one: Place, other: Place, section: Section) -> None:
        """Join two stations, unless they are joined."""
        for start, end in (one, other), (other, one):
            self.sections[start].setdefault(end, section)
            self._ways.pop((start, end), None)

    def lead_along(self, way: Way) -> None:
        """Let the leg between the way's ends take it. That leg is then no section."""
        for stations in way, way[::-1]:
            self.sections[stations[0]].pop(stations[-1], None)
            self._ways[stations[0], stations[-1]] = stations

    def add_turns(self, way: Way) -> None:
        """Record that a train runs through these stations."""
        for before, at, after in zip(way, way[1:], way[2:], strict=False):
            if before is not after:
                self._onward[before, at].add(after)
                self._onward[after, at].add(before)

    def runs_through(self, before: Place, at: Place, after: Place) -> bool:
        return after in self._onward.get((before, at), ())

    def would_reverse(self, before: Place, at: Place, after: Place) -> bool:
        """Whether the two lie on one side of `at`, since trains from both go on to one station."""
        ours, theirs = (self._onward.get((side, at), set()) for side in (before, after))
        return after not in ours and not ours.isdisjoint(theirs)

    def longest_first(self) -> Iterator[tuple[Place, Place]]:
        """The sections as they are now, less those that are gone when their turn comes."""
        pairs = [(a, b) for a, others in self.sections.items() for b in others if a.id < b.id]
        pairs.sort(key=lambda ends: (-self.km(ends), -self.minutes(ends), ends[0].id, ends[1].id))
        return ((start, end) for start, end in pairs if end in self.sections[start])

    def way(self, start: Place, end: Place) -> Way:
        """The stations that a leg comes to, with its ends."""
        way, ahead = {start: None}, [end]
        while ahead:
            if longer := self._ways.get((next(reversed(way)), ahead[-1])):
                ahead += longer[-2:0:-1]
                continue
            place = ahead.pop()
            while place in way:  # The legs that explain this one may overlap.
                way.popitem()
            way[place] = None
        return tuple(way)

    def along(self, way: Sequence[Place]) -> list[Section]:
        return [self.sections[start][end] for start, end in pairwise(way)]

    def minutes(self, way: Sequence[Place]) -> float:
        return sum(section.minutes for section in self.along(way))

    def km(self, way: Sequence[Place]) -> float:
        return sum(section.km for section in self.along(way))

    def shape_passes(self, ends: tuple[Place, Place], shape: str, place: Place) -> bool | None:
        """Whether that shape passes the station between these ends; `None` if it does not tell."""
        own = (section.shape for section in self.sections[place].values() if section.shape)
        answer, km = self._shapes.passes(shape, ends, place, next(own, ""))
        if km > SAME_TRACK_KM:
            self._near_misses.setdefault((ends, place), km)
        return answer

    def doubt(self, stations: Way, text: str) -> None:
        if Doubt(stations, text) not in self.doubts:
            self.doubts.append(Doubt(stations, text))

    def doubt_near_misses(self) -> None:
        """Of the legs that are led through a station which their shape only comes close to."""
        for (ends, place), km in self._near_misses.items():
            if place in self.way(*ends):
                text = (
                    f"the leg between {ends[0].name!r} and {ends[1].name!r} is taken to pass "
                    f"{place.name!r}, although its shape keeps {1000 * km:.0f} m from the trains "
                    "that stop there. It could have branched off."
                )
                self.doubt(ends, text)

    def way_round(
        self,
        start: Place,
        end: Place,
        cost: Callable[[Section], float],
        limit: float,
        may_pass: Callable[[Place, Place, Place], bool] = lambda before, at, after: True,
    ) -> Way | None:
        """The cheapest way other than their own section, if it costs at most `limit`.

        SciPy's searches cannot forbid a turn, and would need their matrix anew after each change.
        """
        order = count()
        queue: list[tuple[float, int, Way]] = [(0, next(order), (start,))]
        entered = set()
        while queue:
            spent, _, way = heapq.heappop(queue)
            if (at := way[-1]) is end:
                return way
            if way[-2:] in entered:
                continue
            entered.add(way[-2:])
            for after, section in self.sections[at].items():
                total = spent + cost(section)
                if total > limit or (at, after) in entered or after in way:
                    continue
                if after is not end if at is start else may_pass(way[-2], at, after):
                    heapq.heappush(queue, (total, next(order), (*way, after)))
        return None


def describe_doubts(doubts: Sequence[Doubt], table: str) -> Iterator[str]:
    yield from (f"Doubtful: {doubt.text}" for doubt in doubts[:_DOUBTS_SHOWN])
    if more := len(doubts[_DOUBTS_SHOWN:]):
        yield f"Doubtful: {more} more. See the column `doubtful` of {table}."
    if doubts:
        yield f"To overrule a doubtful choice, leave trains out with --route, or edit {table}."


def running_minutes(leg_minutes: float) -> float:
    """A leg's time as `Section.minutes` counts it."""
    return max(leg_minutes - STOP_LOSS_MIN, leg_minutes / 2)


def time_ratio(minutes: float, other: float) -> float:
    return (minutes + _ROUNDING_MIN) / (other + _ROUNDING_MIN)


def are_alike(minutes: float, other: float, factor: float = SPEED_RANGE) -> bool:
    """Whether trains on one track could take both times."""
    return 1 / factor <= time_ratio(minutes, other) <= factor


def agreed(answers: Iterable[bool | None]) -> bool | None:
    """`False` if one is; `True` if all are."""
    found = set(answers)
    return False if False in found else True if found == {True} else None
