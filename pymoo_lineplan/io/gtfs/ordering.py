"""The stations between two ends, in order, from trains that each skip some of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from statistics import fmean

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.places import Place, path_km
from pymoo_lineplan.io.gtfs.trains import Call
from pymoo_lineplan.io.wording import listed

# How much longer a path may get by taking in more stations, and still be the same line.
_MAX_DETOUR = 1.3
_MAX_ZIGZAG = 1.15

_CURE = "Choose one way with --via STOP or --route ROUTE."


def station_order(through: Sequence[Sequence[Call]], notes: list[str]) -> list[Place]:
    """Every station of the trains that run from end to end, in the one order that fits them all."""
    # One train of each pattern tells as much as all of them.
    through = list({tuple(call.place for call in calls): calls for calls in through}.values())
    before: dict[Place, dict[Place, None]] = defaultdict(dict)
    progress = defaultdict(list)
    for calls in through:
        start, end = calls[0].departure, calls[-1].arrival
        for one, other in pairwise(calls):
            before[other.place][one.place] = None
            progress[other.place].append((other.arrival - start) / max(end - start, 1))
    sorter = TopologicalSorter(before)
    try:
        sorter.prepare()
    except CycleError as error:
        names = listed(place.name for place in error.args[1][1:])
        raise InputError(f"trains call at {names} in more than one order. {_CURE}") from None

    order: list[Place] = []
    ready: list[Place] = []
    while sorter.is_active():
        ready += sorter.get_ready()
        if len(ready) > 1:
            has_points = all(place.point for place in (order[-1], *ready))
            ready.sort(key=order[-1].km_to if has_points else lambda place: fmean(progress[place]))
            _refuse_branches(order[-1], ready, through)
            notes.append(
                f"No through train stops at both {ready[0].name!r} and {ready[1].name!r}. They "
                "are taken to lie on one line, in this order; if not, use --via."
            )
        order.append(ready.pop(0))
        sorter.done(order[-1])
    return order


def with_local_stations(order: list[Place], trips: Iterable[Sequence[Call]]) -> list[Place]:
    """The order with the stations along the way that only trains over a part of it serve."""
    order = list(order)
    paths = dict.fromkeys(tuple(call.place for call in calls) for calls in trips)
    for path in sorted(paths, key=len, reverse=True):
        known = [k for k, place in enumerate(path) if place in order]
        for first, last in pairwise(known):
            stretch = path[first : last + 1]
            after = order.index(stretch[0]) + 1
            is_gap = after < len(order) and order[after] is stretch[-1]
            if is_gap and _is_on_the_way(stretch) and len(set(stretch)) == len(stretch):
                order[after:after] = stretch[1:-1]
    return order


def _is_on_the_way(stretch: Sequence[Place]) -> bool:
    return path_km(*stretch) <= _MAX_DETOUR * stretch[0].km_to(stretch[-1])


def _refuse_branches(fork: Place, rivals: list[Place], through: Sequence[Sequence[Call]]) -> None:
    """Two stations that no train shares lie on one line only if passing both is no detour."""
    nearest = rivals[0]
    onward = {
        following.place
        for calls in through
        for call, following in pairwise(calls)
        if call.place is nearest
    }
    for other in rivals[1:]:
        if all(_is_detour(fork, nearest, other, join) for join in onward):
            raise InputError(
                f"after {fork.name!r} some trains go by {nearest.name!r} and others by "
                f"{other.name!r}, which is another branch. {_CURE}"
            )


def _is_detour(fork: Place, one: Place, other: Place, join: Place) -> bool:
    longer_alone = max(path_km(fork, one, join), path_km(fork, other, join))
    return path_km(fork, one, other, join) > _MAX_ZIGZAG * longer_alone
