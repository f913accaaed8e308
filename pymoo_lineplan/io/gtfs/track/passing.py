"""Legs that pass stations, told from the third sides of triangles."""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.track.graph import (
    HIGH_SPEED_KMH,
    SPEED_RANGE,
    STOP_LOSS_MIN,
    Doubt,
    Track,
    agreed,
    time_ratio,
)
from pymoo_lineplan.io.gtfs.trains import Way
from pymoo_lineplan.io.wording import listed

# By how much a way winds (its length over the straight line), how many times as long as a leg its
# own trains may take. The more it winds, the likelier it is that a quicker leg has a short cut.
_WINDINGS, _TIME_RATIOS = (1.0, 1.2, 1.35), (SPEED_RANGE, 1.5, 1.15)
_WINDING_WITHOUT_COORDINATES = 1.2
# An express that skips many stops is likely to be a faster kind of train too.
_RATIO_PER_STATION, _STATIONS_THAT_COUNT = 0.04, 8
_HIGH_SPEED_RATIO = 1.4
# On a way that winds no more than this, stops alone may explain any ratio of times.
_STRAIGHT = 1.05
_DOUBT = 1.15
_SAME_LENGTH, _OTHER_LENGTH = 0.02, 0.1
_WIDEST_RATIO = 4


class _Verdict(NamedTuple):
    passes: bool
    is_sure: bool
    way: Way


def remove_passing_legs(track: Track) -> None:
    """Longest first, so that a leg is explained by shorter ones, and never by itself."""
    for start, end in track.longest_first():
        if (verdict := _judge(track, start, end)) is None:
            continue
        if not verdict.is_sure:
            track.doubts.append(_doubt(track, verdict))
        if verdict.passes:
            track.lead_along(verdict.way)


def _judge(track: Track, start: Place, end: Place) -> _Verdict | None:
    """On the likeliest other way between the two; `None` if none comes into question."""
    leg = track.sections[start][end]
    minutes, km = attrgetter("minutes"), attrgetter("km")
    longest = _WIDEST_RATIO * (leg.minutes + 1)
    if not (quickest := track.way_round(start, end, minutes, longest)):
        return None

    def on_shape(place: Place) -> bool | None:
        return track.shape_passes((start, end), leg.shape, place)

    if agreed(map(on_shape, quickest[1:-1])):
        return _Verdict(True, True, quickest)

    def may_pass(before: Place, at: Place, after: Place) -> bool:
        answer = on_shape(at)
        return not track.would_reverse(before, at, after) if answer is None else answer

    def weigh(way: Way) -> _Verdict:
        is_shown = agreed(map(on_shape, way[1:-1]))
        return _Verdict(True, True, way) if is_shown else _compare(track, way)

    ways = (
        track.way_round(start, end, minutes, longest, may_pass),
        track.way_round(start, end, km, _WIDEST_RATIO * leg.km, may_pass),
    )
    verdicts = [weigh(way) for way in dict.fromkeys(ways) if way]
    if verdicts and not any(verdict.passes for verdict in verdicts):
        tried = {place for verdict in verdicts for place in verdict.way}
        # Where there are two lines, its trains may take the slower.
        other = track.way_round(
            start, end, minutes, longest, lambda *turn: turn[1] not in tried and may_pass(*turn)
        )
        verdicts += [weigh(other)] if other else []
    if verdicts:
        return min(verdicts, key=lambda v: (not v.passes, abs(math.log(_ratio(track, v.way)))))
    if agreed(map(on_shape, quickest[1:-1])) is False:
        return _Verdict(False, True, quickest)
    # Only a reversal speaks against this way.
    otherwise = _compare(track, quickest)
    return _Verdict(False, otherwise.is_sure and not otherwise.passes, quickest)


def _ratio(track: Track, way: Way) -> float:
    return time_ratio(track.minutes(way), track.minutes((way[0], way[-1])))


def _compare(track: Track, way: Way) -> _Verdict:
    """By the track's length if the feed gives it, and else by time."""
    leg, ratio = track.sections[way[0]][way[-1]], _ratio(track, way)
    excess = abs(sum(section.length for section in track.along(way)) / leg.length - 1)
    if excess > _OTHER_LENGTH:
        return _Verdict(False, True, way)
    if excess <= _SAME_LENGTH and ratio <= SPEED_RANGE:
        return _Verdict(True, True, way)
    allowed = _allowed_ratio(track, way)
    if ratio * _DOUBT > allowed and _stops_explain_it(track, way):
        return _Verdict(True, ratio <= allowed * _DOUBT**2, way)
    if ratio > allowed:
        return _Verdict(False, ratio > allowed * _DOUBT, way)
    if leg.is_high_speed and not any(section.is_high_speed for section in track.along(way)):
        allowed = min(allowed, _HIGH_SPEED_RATIO)  # Its trains may have a line of their own.
    # A leg that is far slower may be a train that waits on the way, or a slow line of its own.
    return _Verdict(True, 1 / SPEED_RANGE < ratio < max(allowed / _DOUBT, 1.05), way)


def _stops_explain_it(track: Track, way: Way) -> bool:
    """Where stations are close, stopping takes most of a local's time, not the usual half."""
    leg, sections = track.sections[way[0]][way[-1]], track.along(way)
    saved = sum(section.timetabled for section in sections) - leg.timetabled
    is_straight = all(place.point for place in way) and track.km(way) <= _STRAIGHT * leg.km
    return is_straight and not leg.is_high_speed and saved <= STOP_LOSS_MIN * (len(way) - 2)


def _allowed_ratio(track: Track, way: Way) -> float:
    """How many times as long as the leg between its ends the way may take, and be its track."""
    leg, winding = track.sections[way[0]][way[-1]], _WINDING_WITHOUT_COORDINATES
    if way[0].km_to(way[-1]) > 0 and all(place.point for place in way):
        winding = track.km(way) / leg.km
    allowed = float(np.interp(winding, _WINDINGS, _TIME_RATIOS))
    allowed += _RATIO_PER_STATION * min(len(way) - 3, _STATIONS_THAT_COUNT)
    is_high_speed = leg.km > HIGH_SPEED_KMH * leg.timetabled / 60
    return min(allowed, _HIGH_SPEED_RATIO if is_high_speed else SPEED_RANGE)


def _doubt(track: Track, verdict: _Verdict) -> Doubt:
    start, *between, end = way = verdict.way
    leg = f"the leg between {start.name!r} and {end.name!r}"
    passed = listed(place.name for place in between)
    choice = f"to pass {passed}" if verdict.passes else f"as a section, which avoids {passed}"
    return Doubt(
        (start, end),
        f"{leg} is taken {choice}. Without stops it takes about "
        f"{track.minutes((start, end)):.0f} min, and that way {track.minutes(way):.0f}.",
    )
