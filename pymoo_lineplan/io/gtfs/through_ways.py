"""The ways that trains take between two ends, and the one among them that is the corridor."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from statistics import median

from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.track.graph import Track, are_alike
from pymoo_lineplan.io.gtfs.trains import Run, Way, by_pattern
from pymoo_lineplan.io.wording import counted, listed

# A way whose trains take longer than the quickest way's by this factor is not the main line.
_SLOW_LINE = 1.5
# A bypass that gains or loses no more than this is a part of the line, whatever the ratio.
_SHORT_BYPASS_MIN = 10


@dataclass
class ThroughWay:
    """Stations from one end to the other, and the trains that take them."""

    stations: Way
    runs: list[Run]

    @property
    def trains(self) -> int:
        return sum(run.times for run in self.runs)

    @property
    def minutes(self) -> float:
        return median(run.calls[-1].arrival - run.calls[0].departure for run in self.runs)


def through_ways(runs: Sequence[Run], track: Track, via: Collection[Place]) -> list[ThroughWay]:
    """The likeliest main line first: of the quick ways, the one with the most trains.

    A spur is part of a way if most trains go up it, or if it has one of the stations `via`.
    """
    patterns = by_pattern(runs)
    calling = Counter[Place]()
    for stops, group in patterns.items():
        calling.update(dict.fromkeys(stops, len(group)))
    usual = {place for place, trains in calling.items() if 2 * trains > len(runs)}.union(via)
    ways: list[ThroughWay] = []
    for stops, group in sorted(patterns.items(), key=lambda item: -len(item[1])):
        stations = _stations_along(_each_once(stops, usual), track)
        for way in ways:
            if merged := _merged(way.stations, stations, track):
                way.stations, way.runs = merged, way.runs + group
                break
        else:
            ways.append(ThroughWay(stations, group))
    slow = _SLOW_LINE * min(way.minutes for way in ways)
    return sorted(ways, key=lambda way: (way.minutes > slow, -way.trains, way.minutes))


def describe_other_ways(chosen: ThroughWay, ways: Iterable[ThroughWay]) -> Iterator[str]:
    ours = {run.train.route.name for run in chosen.runs}
    for way in ways:
        if way is chosen:
            continue
        routes = dict.fromkeys(run.train.route.name for run in way.runs)
        stops = (call.place for run in way.runs for call in run.calls)
        own = [place.name for place in dict.fromkeys(stops) if place not in chosen.stations]
        cures = [f"--via {name!r}" for name in own[:1]]
        cures += [f"--route {route!r}" for route in routes if route not in ours][:1]
        yield (
            f"Another way between the ends is left out: {counted(way.trains, 'train')} on the "
            f"routes {listed(routes)}{f', by {listed(own)},' if own else ''} in about "
            f"{way.minutes:.0f} min. The corridor has {chosen.trains:,}, in {chosen.minutes:.0f}."
            + (f" To take that way, give {' or '.join(cures)}." if cures else "")
        )


def minutes_along(stations: Sequence[Place], track: Track) -> float:
    """Neighbours on a corridor have no section between them where its trains reverse."""
    return sum(
        track.minutes(
            (start, end)
            if end in track.sections[start]
            else track.way_round(start, end, attrgetter("minutes"), float("inf")) or ()
        )
        for start, end in pairwise(stations)
    )


def is_same_line(minutes: float, other: float) -> bool:
    """Whether ways with these times between two stations can count as one corridor."""
    return are_alike(minutes, other) or abs(minutes - other) <= _SHORT_BYPASS_MIN


def _each_once(stops: Way, usual: Collection[Place]) -> Way:
    """A train that calls twice at a station has been up a spur. Its `usual` stops there stay."""
    once: list[Place] = []
    for place in stops:
        if place not in once:
            once.append(place)
        else:
            after = once.index(place) + 1
            once[after:] = [stop for stop in once[after:] if stop in usual]
    return tuple(once)


def _stations_along(stops: Way, track: Track) -> Way:
    """The stops, and each station that is passed where that first happens."""
    stations = {stops[0]: None}
    for start, end in pairwise(stops):
        passed = (place for place in track.way(start, end) if place not in stops)
        stations |= dict.fromkeys((*passed, end))
    return tuple(stations)


def _merged(one: Way, other: Way, track: Track) -> Way | None:
    """One way for both, if they differ only where one has a bypass of about the same time."""
    shared = [place for place in one if place in other]
    if shared != [place for place in other if place in one]:
        return None
    merged = [one[0]]
    for start, end in pairwise(shared):
        stretches = (way[way.index(start) : way.index(end) + 1] for way in (one, other))
        short, long = sorted(stretches, key=len)
        times = (minutes_along(way, track) for way in (short, long))
        if short != long and (len(short) > 2 or not is_same_line(*times)):
            return None
        merged += long[1:]
    return tuple(merged)
