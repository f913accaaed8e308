"""Stations that lie on one line although no train stops at both.

Trains that each skip the other's stops make a thin loop of one line. A local that ends at a halt
which the express passes makes a branch of it.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from operator import attrgetter

from pymoo_lineplan.io.gtfs.places import Place, path_km
from pymoo_lineplan.io.gtfs.track.graph import Track, agreed, are_alike
from pymoo_lineplan.io.gtfs.trains import Way
from pymoo_lineplan.io.wording import listed

# How much longer than the longer side a line through both sides of a loop may be. The second is
# for sides that both have several stations, which two lines have more often than one.
_ZIGZAG, _ZIGZAG_OF_MANY = 1.10, 1.04
_LONGEST_LOOP = 8
# How far a line may bend at a halt, in degrees, and how far the two speeds may differ. The second
# of each is for a halt from which trains go on elsewhere, as they do on a branch.
_BEND, _BEND_OF_A_BRANCH = 30, 10
_SPEED_RANGE_OF_A_BRANCH = 1.5
_DOUBTFUL_BEND = 50
# A section could pass a station by its loop if that makes it at most this many times as long.
_DOUBTFUL_DETOUR = 1.35

_KM = attrgetter("km")


def merge_overlaps(track: Track) -> None:
    """Each step takes away a section or shortens one, so this ends."""
    while True:
        closed = [_close_loop(track, *ends) for ends in track.longest_first()]
        inserted = [
            _insert_halt(track, start, end) or _insert_halt(track, end, start)
            for start, end in track.longest_first()
        ]
        if not any(closed + inserted):
            break
    for start, end in track.longest_first():
        _doubt_branches(track, start, end)
        _doubt_branches(track, end, start)
        _doubt_loop(track, start, end)


def _close_loop(track: Track, start: Place, end: Place) -> bool:
    """Make one line of the smallest loop that the section is on, if it is one."""
    loop = track.way_round(start, end, _KM, _LONGEST_LOOP * track.km((start, end)))
    if not loop or not (sides := _sides(track, loop)):
        return False
    one, other = sides
    if not are_alike(track.minutes(one), track.minutes(other)):
        return False
    line = _interleaved(track, one, other)
    stretches = [
        line[line.index(first) : line.index(last) + 1]
        for side in sides
        for first, last in pairwise(side)
    ]
    by_shape = agreed(
        track.shape_passes((way[0], way[-1]), track.sections[way[0]][way[-1]].shape, place)
        for way in stretches
        for place in way[1:-1]
    )
    zigzag = _ZIGZAG if min(len(one), len(other)) == 3 else _ZIGZAG_OF_MANY
    is_detour = path_km(*line) > zigzag * max(path_km(*one), path_km(*other))
    if by_shape is False or (is_detour and not by_shape):
        return False
    if not by_shape:
        are_two = _is_high_speed(track, one) != _is_high_speed(track, other)
        ours, theirs = (listed(place.name for place in side[1:-1]) for side in sides)
        text = (
            f"between {line[0].name!r} and {line[-1].name!r}, some trains stop at "
            f"{ours} and others at {theirs}. These are taken to lie on "
            + ("two lines, as only one has high-speed trains." if are_two else "one line.")
        )
        track.doubt(line, text)
        if are_two:
            return False
    for way in sorted(stretches, key=len):
        if len(way) > 2:
            _divide(track, way)
    return True


def _is_high_speed(track: Track, way: Way) -> bool:
    fast = sum(section.km for section in track.along(way) if section.is_high_speed)
    return 2 * fast > track.km(way)


def _sides(track: Track, loop: Way) -> tuple[Way, Way] | None:
    """The two ways between the loop's far ends, if both have stops and no train runs round."""
    turns = zip(loop[-1:] + loop[:-1], loop, loop[1:] + loop[:1], strict=True)
    corners = [at for before, at, after in turns if not track.runs_through(before, at, after)]
    ends = corners
    if all(place.point for place in loop):
        far = max(loop, key=loop[0].km_to)
        ends = [far, max(loop, key=far.km_to)]
    if len(ends) != 2 or not set(ends) <= set(corners):
        return None
    first, last = sorted(map(loop.index, ends))
    one, other = loop[first : last + 1], (loop[last:] + loop[: first + 1])[::-1]
    return (one, other) if min(len(one), len(other)) > 2 else None


def _interleaved(track: Track, one: Way, other: Way) -> Way:
    """Each side in its order; of the two next stations, the nearer or the earlier first."""
    progress = {
        place: minutes / (track.minutes(side) or 1)
        for side in (one, other)
        for place, minutes in zip(
            side[1:], accumulate(section.minutes for section in track.along(side)), strict=True
        )
    }
    has_points = all(place.point for place in (*one, *other))
    line, queues = [one[0]], [list(one[1:-1]), list(other[1:-1])]
    while queues := list(filter(None, queues)):
        distance = line[-1].km_to if has_points else progress.__getitem__
        nearest = min((queue[0] for queue in queues), key=distance)
        line.append(next(queue for queue in queues if queue[0] is nearest).pop(0))
    return (*line, one[-1])


def _insert_halt(track: Track, start: Place, end: Place) -> bool:
    """Put a neighbour of `start` on the section from there to `end`, if one lies on it."""
    for halt in _halts_towards(track, start, end):
        way = start, halt, end
        by_shape = track.shape_passes((start, end), track.sections[start][end].shape, halt)
        if not by_shape and _is_another_line(track, *way):
            continue
        is_straight = _bend(*way) <= _BEND_OF_A_BRANCH
        is_straight &= are_alike(*_times_to_halt(track, *way), _SPEED_RANGE_OF_A_BRANCH)
        is_likely = _can_pass(track, *way) and (is_straight or _leads_to_a_dead_end(track, *way))
        if by_shape is None and is_likely:
            text = (
                f"{halt.name!r} is taken to lie between {start.name!r} and {end.name!r}, by its "
                "place and its times. It could be on a branch."
            )
            track.doubt((start, end), text)
        elif not by_shape:
            continue
        _divide(track, way)
        return True
    return False


def _doubt_branches(track: Track, start: Place, end: Place) -> None:
    shape = track.sections[start][end].shape
    for halt in _halts_towards(track, start, end):
        is_near = _bend(start, halt, end) <= _DOUBTFUL_BEND
        is_near = is_near and not _is_another_line(track, start, halt, end)
        if is_near and track.shape_passes((start, end), shape, halt) is None:
            text = (
                f"{halt.name!r} is taken to be on a branch from {start.name!r}. It could lie on "
                f"the way to {end.name!r}."
            )
            track.doubt((start, end), text)


def _doubt_loop(track: Track, start: Place, end: Place) -> None:
    """Trains that skip the station where their line branches off leave a false loop behind."""
    section, neighbours = track.sections[start][end], track.sections
    if not (loop := track.way_round(start, end, _KM, _LONGEST_LOOP * section.km)):
        return
    # A station next to both makes a triangle, which `passing` has judged.
    judged = {start, end} | (neighbours[start].keys() & neighbours[end].keys())
    for halt in sorted((other for at in loop for other in neighbours[at]), key=start.km_to):
        if (
            halt not in judged
            and path_km(start, halt, end) <= _DOUBTFUL_DETOUR * section.km
            and track.shape_passes((start, end), section.shape, halt) is None
        ):
            text = (
                f"the leg between {start.name!r} and {end.name!r} is taken as a section, which "
                f"closes a loop. It could pass {halt.name!r}."
            )
            track.doubt((start, end), text)
            return


def _halts_towards(track: Track, start: Place, end: Place) -> Iterator[Place]:
    """The neighbours of `start` that could lie on the way to `end`, the nearest first."""
    for halt in sorted(track.sections[start], key=start.km_to):
        if (
            _bend(start, halt, end) < 90
            and not track.runs_through(halt, start, end)
            and are_alike(*_times_to_halt(track, start, halt, end))
        ):
            yield halt


def _times_to_halt(track: Track, start: Place, halt: Place, end: Place) -> tuple[float, float]:
    """Of the trains that stop there, and of those to `end` if they pass it."""
    share = start.km_to(halt) / path_km(start, halt, end)
    return track.minutes((start, halt)), share * track.minutes((start, end))


def _can_pass(track: Track, start: Place, halt: Place, end: Place) -> bool:
    """Trains that pass the halt need time to go on; and high-speed ones have their own line."""
    whole, part = track.sections[start][end], track.sections[start][halt]
    return whole.minutes > part.minutes and whole.is_high_speed <= part.is_high_speed


def _is_another_line(track: Track, start: Place, halt: Place, end: Place) -> bool:
    """Whether track of its own leads on from the halt to the end, which `passing` has judged."""
    limit = 3 * start.km_to(end)
    return end in track.sections[halt] or bool(
        track.way_round(halt, end, _KM, limit, lambda before, at, after: at is not start)
    )


def _leads_to_a_dead_end(track: Track, start: Place, halt: Place, end: Place) -> bool:
    """Whether the track beyond the halt ends short of `end`, with all its stations on the way."""
    while _bend(start, halt, end) <= _BEND:
        onward = [place for place in track.sections[halt] if place is not start]
        if len(onward) != 1:
            return not onward
        start, halt = halt, onward[0]
    return False


def _bend(before: Place, at: Place, after: Place) -> float:
    """In degrees, 0 being straight on; infinite without three different points."""
    one, other, across = before.km_to(at), at.km_to(after), before.km_to(after)
    if not one * other > 0:
        return math.inf
    cosine = (across**2 - one**2 - other**2) / (2 * one * other)
    return math.degrees(math.acos(max(min(cosine, 1), -1)))


def _divide(track: Track, way: Way) -> None:
    """Replace the section between the way's ends. Its time is shared out by distance."""
    whole = track.sections[way[0]][way[-1]]
    steps = [one.km_to(other) for one, other in pairwise(way)]
    if not all(step > 0 for step in steps):
        steps = [whole.km / len(steps)] * len(steps)
    for ends, km in zip(pairwise(way), steps, strict=True):
        track.add(
            *ends, whole._replace(minutes=whole.minutes * km / sum(steps), km=km, length=math.nan)
        )
    track.lead_along(way)
