"""From trains to the track that they run on."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median, median_low

import numpy as np

from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.shapes import Shapes
from pymoo_lineplan.io.gtfs.track.graph import HIGH_SPEED_KMH, Section, Track, running_minutes
from pymoo_lineplan.io.gtfs.track.merging import merge_overlaps
from pymoo_lineplan.io.gtfs.track.passing import remove_passing_legs
from pymoo_lineplan.io.gtfs.trains import Call, Run, Train, by_pattern, clock_of
from pymoo_lineplan.model.arrays import Floats

_SHORTEST_KM = 0.01

_Pair = tuple[Place, Place]


def infer_track(trains: Iterable[Train], stations: set[Place], feed: Feed) -> Track:
    """The trains' calls at other places than `stations` are only timing points."""
    runs = (Run(train, _calls_at(stations, train)) for train in trains)
    patterns = by_pattern(run for run in runs if len(run.calls) > 1)
    shapes = _shapes_of_legs(patterns.values())
    sections = _sections_of_legs(patterns.values(), shapes)
    track = Track(Shapes(feed, set[str]().union(*shapes.values())))
    for pattern, group in patterns.items():
        track.add_turns(pattern)
        # Some feeds list the stations that a train passes, which leaves nothing to infer.
        passing = (run for run in group if run.train.calls is not run.train.stops)
        for stops in dict.fromkeys(map(_stopping_calls, passing)):
            for first, last in pairwise(stops):
                way = pattern[first : last + 1]
                if 2 < len(way) == len(set(way)):
                    track.lead_along(way)
    for ends, section in sections.items():
        track.add(*ends, section)
    remove_passing_legs(track)
    merge_overlaps(track)
    track.doubt_near_misses()
    _doubt_second_ways(track, shapes)
    return track


def _doubt_second_ways(track: Track, shapes: Mapping[_Pair, Counter[str]]) -> None:
    """A leg has one way in the model, but some of its trains may take a bypass."""
    for ends, own in shapes.items():
        for place in track.way(*ends)[1:-1]:
            if any(track.shape_passes(ends, shape, place) is False for shape in own):
                text = (
                    f"the leg between {ends[0].name!r} and {ends[1].name!r} is taken to pass "
                    f"{place.name!r}. By their shapes, some of its trains go another way."
                )
                track.doubt(ends, text)
                break


def _calls_at(stations: set[Place], train: Train) -> Sequence[Call]:
    """Without the timing points, whose lengths go to the next station."""
    if train.calls is train.stops and stations.issuperset(train.places):
        return train.calls
    calls: list[Call] = []
    skipped = 0.0
    for call in train.calls:
        if call.place not in stations or (calls and calls[-1].place is call.place):
            skipped += call.length
        else:
            calls.append(call._replace(length=call.length + skipped) if skipped else call)
            skipped = 0.0
    return calls


def _stopping_calls(run: Run) -> tuple[int, ...]:
    return tuple(k for k, call in enumerate(run.calls) if call.boards or call.alights)


def _pair(start: Call, end: Call) -> _Pair:
    """The same for both directions."""
    one, other = sorted((start.place, end.place), key=lambda place: place.id)
    return one, other


def _shapes_of_legs(patterns: Iterable[list[Run]]) -> dict[_Pair, Counter[str]]:
    """The trains that follow each."""
    shapes: dict[_Pair, Counter[str]] = defaultdict(Counter)
    for runs in patterns:
        alike = defaultdict(list)
        for run in runs:
            alike[run.calls[1].shape, run.calls[-1].shape].append(run)
        for group in alike.values():
            for start, end in pairwise(group[0].calls):
                if end.shape:
                    shapes[_pair(start, end)][end.shape] += len(group)
    return dict(shapes)


def _sections_of_legs(
    patterns: Iterable[list[Run]], shapes: Mapping[_Pair, Counter[str]]
) -> dict[_Pair, Section]:
    times: dict[_Pair, list[Floats]] = defaultdict(list)
    lengths: dict[_Pair, list[float]] = defaultdict(list)
    fast: set[_Pair] = set()
    for runs in patterns:
        arrivals, departures = clock_of(runs)
        legs, by_leg = list(pairwise(runs[0].calls)), (arrivals[:, 1:] - departures[:, :-1]).T
        km = np.array([start.place.km_to(end.place) for start, end in legs])
        # Over a short leg, rounding alone can make any speed.
        is_fast = (60 * km > HIGH_SPEED_KMH * (np.median(by_leg, axis=1) + 1)).any()
        for (start, end), minutes in zip(legs, by_leg, strict=True):
            one, other = _pair(start, end)
            times[one, other].append(minutes)
            if is_fast:
                fast.add((one, other))
            if end.length > 0:
                lengths[one, other].append(end.length)
    trusted = _true_lengths({pair: median_low(own) for pair, own in lengths.items()})
    sections = {}
    for (one, other), own in times.items():
        usual = running_minutes(float(np.median(np.concatenate(own))))
        crow = one.km_to(other)
        sections[one, other] = Section(
            usual,
            crow if crow > 0 else max(usual, _SHORTEST_KM),
            trusted.get((one, other), math.nan),
            shapes[one, other].most_common(1)[0][0] if (one, other) in shapes else "",
            (one, other) in fast,
        )
    return sections


def _true_lengths(lengths: Mapping[_Pair, float]) -> Mapping[_Pair, float]:
    """Without those in another unit than the rest, and none if all are only the straight lines."""
    per_km = {
        (one, other): length / one.km_to(other)
        for (one, other), length in lengths.items()
        if one.km_to(other) > 0
    }
    if not per_km:
        return lengths
    usual = median(per_km.values())
    plausible = {pair: unit for pair, unit in per_km.items() if usual / 3 < unit < usual * 3}
    if all(math.isclose(unit, usual, rel_tol=0.01) for unit in plausible.values()):
        return {}
    return {pair: lengths[pair] for pair in plausible}
