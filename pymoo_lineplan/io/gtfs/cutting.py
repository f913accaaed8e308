"""The stretches of a train that follow a corridor."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, pairwise

from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.service import CountedHours
from pymoo_lineplan.io.gtfs.through_ways import ThroughWay, is_same_line, minutes_along
from pymoo_lineplan.io.gtfs.track.graph import Track, agreed, running_minutes
from pymoo_lineplan.io.gtfs.trains import Call, Run, Train, Way, by_pattern, places_of, rideable
from pymoo_lineplan.io.wording import counted, listed

_LINES_OFFERED = 3


class Cutter:
    """Cuts trains to a way, and remembers those that do more than come and go.

    Attributes:
        bypasses: The legs that count, but avoid stations of the corridor on track of their own.
    """

    def __init__(self, way: ThroughWay, track: Track) -> None:
        self._stations, self._track = way.stations, track
        self._own_trains = {run.train for run in way.runs}
        self._position = {place: k for k, place in enumerate(way.stations)}
        self._own_legs = {
            (start.place, end.place): running_minutes(end.arrival - start.departure)
            for run, *_ in by_pattern(way.runs).values()
            for start, end in pairwise(run.calls)
        }
        self._minutes = cache(self._minutes_along)
        self._way = cache(track.way)
        self._survey = cache(self._survey_pattern)
        self.bypasses: dict[tuple[Place, Place], None] = {}
        self._leaving: list[Run] = []
        self._detours: dict[Way, None] = {}
        self._on_spurs: list[Run] = []

    def runs(self, train: Train) -> list[Run]:
        """Each stretch that follows the corridor in its direction, and can be ridden."""
        calls, places = train.stops, train.places
        if len(set(places)) < len(places):
            calls = self._without_spurs(calls)
            places = places_of(calls)
        detour, unclear_legs = self._survey(places)
        cuts = [k for k in unclear_legs if not self._follows(train, calls[k], calls[k + 1])]
        stretches = (calls[cut + 1 : last + 1] for cut, last in pairwise((-1, *cuts, len(calls))))
        runs = [Run(train, ride) for ride in map(rideable, stretches) if ride]
        if detour:
            self._detours[detour] = None
            self._leaving.append(Run(train, [c for c in calls if c.place in self._position]))
        if len(calls) < len(train.stops):
            self._on_spurs += runs[:1]
        return runs

    def describe(self, hours: CountedHours) -> Iterator[str]:
        if leaving := hours.count(self._leaving):
            routes = listed(dict.fromkeys(run.train.route.name for run in self._leaving))
            yield (
                "Counted only where they follow the corridor, because they leave it and join it "
                f"again: {counted(leaving, 'train')} on the routes {routes}. For their line, "
                f"give {', or '.join(islice(self._other_lines(), _LINES_OFFERED))}."
            )
        if self.bypasses:
            legs = listed(f"{start.name} to {end.name}" for start, end in self.bypasses)
            yield (
                f"Counted on the corridor and with its running times, although they seem to have "
                f"track of their own: the legs {legs}."
            )
        if on_spurs := hours.count(self._on_spurs):
            yield (
                f"Counted as if they ran straight on: {counted(on_spurs, 'train')} that go up a "
                "spur and come back. --via puts a stop of the spur on the corridor."
            )

    def _other_lines(self) -> Iterator[str]:
        """The options that choose each, the longest first."""
        offered: set[Place] = set()
        for start, *between, end in sorted(self._detours, key=len, reverse=True):
            if (middle := between[len(between) // 2]) not in offered:
                yield f"--from {start.name!r} --to {end.name!r} --via {middle.name!r}"
            offered.update(between)

    def _survey_pattern(self, places: Way) -> tuple[Way, list[int]]:
        """Its longest way off the corridor and back, if any, and its legs that may be off it."""
        known = [k for k, place in enumerate(places) if place in self._position]
        ways = (places[a : b + 1] for a, b in pairwise(known) if b > a + 1)
        if detours := [way for way in ways if self._goes_on(way[0], way[-1])]:
            return max(detours, key=len), list(range(len(places) - 1))
        legs = enumerate(pairwise(places))
        return (), [k for k, leg in legs if self._stretch(*leg) != self._way(*leg)]

    def _stretch(self, start: Place, end: Place) -> Way:
        """Empty unless the corridor leads from the one to the other."""
        if not self._goes_on(start, end):
            return ()
        return self._stations[self._position[start] : self._position[end] + 1]

    def _minutes_along(self, stretch: Way) -> float:
        """Of the through trains where possible: a section's own may be those of a slow line."""
        legs = pairwise(stretch)
        return sum(self._own_legs.get(leg) or minutes_along(leg, self._track) for leg in legs)

    def _follows(self, train: Train, start: Call, end: Call) -> bool:
        """Whether a leg runs along the corridor, rather than against it or on another line."""
        ends = start.place, end.place
        if not (stretch := self._stretch(*ends)):
            return False
        way = self._way(*ends)
        minutes = running_minutes(end.arrival - start.departure), self._minutes(stretch)
        by_shape = agreed(self._track.shape_passes(ends, end.shape, at) for at in stretch[1:-1])
        is_elsewhere = by_shape is False and not set(way) <= set(stretch)
        if train in self._own_trains or by_shape or (is_same_line(*minutes) and not is_elsewhere):
            if set(way) < set(stretch):
                self.bypasses[ends] = None
            return True
        return False

    def _without_spurs(self, calls: Sequence[Call]) -> Sequence[Call]:
        """Where a train comes back to a station and then goes on, its first call there counts."""
        kept: list[Call] = []
        saved = 0.0
        for call, following in zip(calls, (*calls[1:], None), strict=True):
            places = [each.place for each in kept]
            if call.place in places and following and self._goes_on(call.place, following.place):
                after = len(places) - places[::-1].index(call.place)
                spur = [self._position[at] for at in places[after:] if at in self._position]
                if not spur:
                    del kept[after:]
                    saved = call.departure - kept[-1].departure
                    kept[-1] = kept[-1]._replace(boards=kept[-1].boards or call.boards)
                    continue
                at, onward = self._position[call.place], self._position[following.place]
                if at < min(spur) and max(spur) < onward:
                    continue
            kept.append(call.delayed(-saved))
        return kept

    def _goes_on(self, place: Place, following: Place) -> bool:
        position = self._position
        return place in position and position.get(following, -1) > position[place]
