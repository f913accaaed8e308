"""Trains that a feed publishes as several trips side by side: portions, and through coaches."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise, product
from typing import NamedTuple

from pymoo_lineplan.io.clock import DAY
from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.trains import Call, Run, Train

# On a shorter leg, two trains on neighbouring tracks often have the same minutes by chance.
TELLING_LEG_MIN = 10
# Where portions join or part, their published times may differ a little.
_SHUNTING_MIN = 5
# A number on more trips than this is that of a line, not of a train.
_MOST_TRIPS_OF_A_NUMBER = 8

_TimedLeg = tuple[Place, Place, float, float]


class CoupledRuns(NamedTuple):
    """The runs that lost calls to another; and those that share a leg's times, but stay whole."""

    coupled: list[Run]
    in_doubt: list[Run]


def without_coupled(runs: Iterable[Run]) -> tuple[list[Run], CoupledRuns]:
    """The runs with each train once on each stretch.

    Of trips that run as one train, the longest stays whole. The others keep what they run alone.
    """
    single: list[Run] = []
    coupled_runs = CoupledRuns([], [])
    seen: dict[int, tuple[Run, ...]] = {}
    ordered = sorted(runs, key=lambda run: run.calls[0].departure - run.calls[-1].arrival)
    uses = Counter(number for run in ordered for number in run.train.numbers)
    labelled: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in ordered:
        # A repeated trip gives headways rather than departures, so its times prove nothing.
        keys = [] if run.train.repeats else list(map(hash, _timed_legs(run.calls)))
        rivals = dict.fromkeys(
            other for key in filter(seen.__contains__, keys) for other in seen[key]
        )
        alike: dict[Run, None] = {}
        for label in _labels(run.train, uses):
            alike |= dict.fromkeys(k for k in labelled[label] if k.train is not run.train)
            labelled[label].append(run)
        is_coupled = [False] * (len(run.calls) - 1)
        for other in rivals | alike:
            if _are_one_train(run.train, other.train, other in alike):
                for k in _legs_together(run, other):
                    is_coupled[k] = True
        if any(is_coupled):
            coupled_runs.coupled.append(run)
            single += _stretches_alone(run, is_coupled)
        else:
            single.append(run)
            if any(_could_be_one_train(run.train, other.train) for other in rivals):
                coupled_runs.in_doubt.append(run)
        if not rivals:
            seen |= dict.fromkeys(keys, (run,))
            continue
        for key, coupled in zip(keys, is_coupled, strict=True):
            if not coupled:
                seen[key] = (*seen.get(key, ()), run)
    return single, coupled_runs


def _labels(train: Train, uses: Counter[str]) -> Iterator[tuple[str, str]]:
    """What the feed knows it by. `uses` has the runs of each number."""
    yield from (("trip", trip) for trip in train.trips)
    yield from (("number", k) for k in sorted(train.numbers) if uses[k] <= _MOST_TRIPS_OF_A_NUMBER)


def _timed_legs(calls: Sequence[Call]) -> Iterator[_TimedLeg]:
    """By the clock, since a night train's portions may belong to different service days."""
    return ((a.place, b.place, a.departure % DAY, b.arrival % DAY) for a, b in pairwise(calls))


def _legs_together(run: Run, other: Run) -> range:
    """From the first that both run to the last, since a through coach may leave out a stop."""
    theirs = {(start, end): departure for start, end, departure, _ in _timed_legs(other.calls)}
    shared = [
        k
        for k, (start, end, departure, _) in enumerate(_timed_legs(run.calls))
        if (start, end) in theirs and _minutes_apart(departure, theirs[start, end]) <= _SHUNTING_MIN
    ]
    return range(shared[0], shared[-1] + 1) if shared else range(0)


def _are_one_train(one: Train, other: Train, share_a_label: bool) -> bool:
    if not set(one.trips).isdisjoint(other.trips):
        return True
    ours, theirs = (set(_timed_legs(train.stops)) for train in (one, other))
    if share_a_label and any(_are_close(*legs) for legs in product(ours, theirs)):
        return True
    if not _could_be_one_train(one, other):
        return False
    same = ours & theirs
    if same in (ours, theirs) or sum((leg[3] - leg[2]) % DAY for leg in same) >= TELLING_LEG_MIN:
        return True
    # Portions have one end in common. Lines that only cross on a short trunk have none.
    ends = ((one.places[k], other.places[k]) for k in (0, -1))
    return len(same) > 1 and any(end is their_end for end, their_end in ends)


def _could_be_one_train(one: Train, other: Train) -> bool:
    """Two trains may meet for a leg or two, but then they differ on most legs that both run."""
    ours, theirs = (set(_timed_legs(train.stops)) for train in (one, other))
    common = {leg[:2] for leg in ours} & {leg[:2] for leg in theirs}
    return 2 * len(ours & theirs) > len(common) and not _is_a_night_later(one, other)


def _are_close(leg: _TimedLeg, other: _TimedLeg) -> bool:
    times = zip(leg[2:], other[2:], strict=True)
    return leg[:2] == other[:2] and all(_minutes_apart(*pair) <= 1 for pair in times)


def _minutes_apart(one: float, other: float) -> float:
    """By the clock."""
    return min((one - other) % DAY, (other - one) % DAY)


def _is_a_night_later(one: Train, other: Train) -> bool:
    """A trip that starts after midnight has not come from the day before to join another."""
    early, late = sorted((one, other), key=lambda train: train.calls[0].departure)
    return late.calls[0].departure >= max(DAY, early.calls[-1].arrival)


def _stretches_alone(run: Run, is_coupled: Sequence[bool]) -> Iterator[Run]:
    for coupled, group in groupby(range(len(is_coupled)), key=is_coupled.__getitem__):
        legs = list(group)
        if not coupled:
            yield Run(run.train, run.calls[legs[0] : legs[-1] + 2])
