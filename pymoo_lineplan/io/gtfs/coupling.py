"""Trains that a feed publishes as several trips side by side: portions, and through coaches."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from pymoo_lineplan.io.clock import DAY
from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.trains import Call, Run, Train

# On a shorter leg, two trains on neighbouring tracks often have the same minutes by chance.
TELLING_LEG_MIN = 10
# Where portions join or part, their published times may differ a little.
_SHUNTING_MIN = 5

_TimedLeg = tuple[Place, Place, float, float]


def without_doubles(runs: Iterable[Run]) -> tuple[list[Run], list[Run]]:
    """The runs with each train once on each stretch; and those that lost calls to another.

    Of trips that run as one train, the longest stays whole. The others keep what they run alone.
    """
    single: list[Run] = []
    doubles: list[Run] = []
    seen: dict[int, tuple[Run, ...]] = {}
    for run in sorted(runs, key=lambda run: run.calls[0].departure - run.calls[-1].arrival):
        # A repeated trip gives headways rather than departures, so its times prove nothing.
        keys = [] if run.train.repeats else list(map(hash, _timed_legs(run.calls)))
        rivals = dict.fromkeys(
            other for key in filter(seen.__contains__, keys) for other in seen[key]
        )
        is_coupled = [False] * (len(run.calls) - 1)
        for other in rivals:
            if _are_one_train(run.train, other.train):
                for k in _legs_together(run, other):
                    is_coupled[k] = True
        if any(is_coupled):
            doubles.append(run)
            single += _stretches_alone(run, is_coupled)
        else:
            single.append(run)
        if not rivals:
            seen |= dict.fromkeys(keys, (run,))
            continue
        for key, coupled in zip(keys, is_coupled, strict=True):
            if not coupled:
                seen[key] = (*seen.get(key, ()), run)
    return single, doubles


def _timed_legs(calls: Sequence[Call]) -> Iterator[_TimedLeg]:
    """By the clock, since a night train's portions may belong to different service days."""
    return ((a.place, b.place, a.departure % DAY, b.arrival % DAY) for a, b in pairwise(calls))


def _legs_together(run: Run, other: Run) -> range:
    """From the first that both run to the last, since a through coach may leave out a stop."""
    theirs = {(start, end): departure for start, end, departure, _ in _timed_legs(other.calls)}
    shared = [
        k
        for k, (start, end, departure, _) in enumerate(_timed_legs(run.calls))
        if (start, end) in theirs
        and (departure - theirs[start, end] + _SHUNTING_MIN) % DAY <= 2 * _SHUNTING_MIN
    ]
    return range(shared[0], shared[-1] + 1) if shared else range(0)


def _are_one_train(one: Train, other: Train) -> bool:
    """Two trains may meet for a leg or two, but then they differ on most legs that both run."""
    if not set(one.trips).isdisjoint(other.trips):
        return True
    ours, theirs = (set(_timed_legs(train.stops)) for train in (one, other))
    same = ours & theirs
    common = {leg[:2] for leg in ours} & {leg[:2] for leg in theirs}
    if 2 * len(same) <= len(common):
        return False
    *_, departure, arrival = next(iter(same))
    return len(same) > 1 or same in (ours, theirs) or (arrival - departure) % DAY >= TELLING_LEG_MIN


def _stretches_alone(run: Run, is_coupled: Sequence[bool]) -> Iterator[Run]:
    for coupled, group in groupby(range(len(is_coupled)), key=is_coupled.__getitem__):
        legs = list(group)
        if not coupled:
            yield Run(run.train, run.calls[legs[0] : legs[-1] + 2])
