"""The search for times: one train after another takes its cheapest path among the others.

A conflict has a price, which rises for two trains each time that they fail to part (the breakout
method: Morris, 1993). Once none is left, the search shakes some trains, mends the conflicts, and
keeps the outcome by simulated annealing.
"""

import time
from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np

from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.timetable.costs import Passengers, end_to_end
from pymoo_lineplan.timetable.events import Events, Resource
from pymoo_lineplan.timetable.kernel.arrays import SLOT, Track
from pymoo_lineplan.timetable.kernel.conflicts import find_conflicts
from pymoo_lineplan.timetable.kernel.paths import RANK_OUT, Prices, Workspace, lay_path

# For the passengers' sake, the trains' journeys grow by at most this share in all.
MOST_STRETCH = 0.018
# The seconds over which a train's start is usually chosen, and at most; and the most that it loses.
USUAL_WINDOW, WIDEST_WINDOW, MOST_DELAY = 1200, 7200, 3600
# In what one train's passengers cost for a second: an overtake, which only breaks ties; a conflict
# at first; and the first temperature of the annealing.
OVERTAKE, CONFLICT, HEAT = 0.01, 600, 3
# The rest are per *round*, which is as many paths as there are trains. While any conflict is left,
# the price of all grows so much a round, up to the second; and so often may a train then start, and
# be held up, as far as the widest window allows.
URGING, DEAREST, WIDE_SHARE = 2, 1e6, 0.4
# A run that is still in conflict is shifted as a whole so often a round, and two trains' failures
# count half after so many rounds.
SHIFT_SHARE, MEMORY = 0.1, 20
# The annealing ends early after so many tries for each train with no gain, as a tiny case's does.
PATIENCE = 500


class Search:
    """For one period.

    Attributes:
        times: By event. They may have conflicts.
        trouble: How often each two runs have failed to part, and where.
    """

    def __init__(self, events: Events, seed: int) -> None:
        self.events, self.passengers = events, Passengers(events)
        self._random, self._resources = np.random.default_rng(seed), list(events.users())
        self._track = _track_of(events, self.passengers.least)
        self._count = count = len(events.run_of)
        longest = max(len(run.least) for run in events.runs) + 1
        slots = (WIDEST_WINDOW + MOST_DELAY) // SLOT + 2
        self._room = Workspace(
            np.zeros((RANK_OUT + 1, longest, slots)), np.zeros(longest, np.int64)
        )
        self._found = np.zeros((count, 3), np.int64)
        per_second = self.passengers.per_second
        self._unit = max(per_second.max(), self.passengers.waits.weight.sum() / count, 1)
        self._train_price = self._unit / 100
        self._second = per_second + self._train_price
        self._failures = np.zeros((count, count), np.float32)
        self.trouble = Counter[tuple[int, int, Resource | None]]()
        self.times: Integers = np.zeros(len(per_second), np.int64)
        for run in range(len(events.runs)):
            self._spread(run, int(self._random.integers(events.cycle)))
        self._suspects, self._paths, self._conflict_price = set(range(count)), 0, float(CONFLICT)

    def find(self, deadline: float) -> bool:
        """Whether no conflict is left. It can be called again, to go on."""
        while self._suspects and time.monotonic() < deadline:
            self._mend(self._suspects, 20, notes_trouble=True)
            if self._suspects and self._random.random() < 20 * SHIFT_SHARE / self._count:
                run = self.events.run_of[self._pick(self._suspects)]
                if self._random.random() * self.events.runs[run].trains < 1:
                    self._suspects.update(self._shake_run(run))
            self._conflict_price = min(self._conflict_price * URGING ** (20 / self._count), DEAREST)
            if self._paths > MEMORY * self._count:
                self._failures /= 2
                self._paths = 0
        return not self._suspects

    def improve(self, deadline: float) -> None:
        """From times with no conflict. It ends with the best that it has met."""
        started, best, least = time.monotonic(), self.times.copy(), self._rank()
        cost, queue, in_vain = self._cost(), list[int](), 0
        while (now := time.monotonic()) < deadline and in_vain < PATIENCE * self._count:
            in_vain += 1
            before, left = self.times.copy(), (deadline - now) / (deadline - started)
            self._failures[:] = 0
            if self._random.random() < 0.5 or left < 0.05:
                queue = queue or self._random.permutation(self._count).tolist()
                moved, queue = set(queue[:8]), queue[8:]
            else:
                moved = self._shake()
            new = self._cost() if self._settle(moved) else np.inf
            if new > cost + HEAT * self._unit * left**2 * self._random.exponential():
                self.times[:] = before
                continue
            cost = new
            if (rank := self._rank()) < least:
                best, least, in_vain = self.times.copy(), rank, 0
            if self._adjust_train_price():
                cost = self._cost()
        self.times[:] = best

    def _cost(self) -> float:
        slack = self.passengers.slack(self.times)
        return float(self.passengers.waiting(self.times).sum() + self._second @ slack)

    def _rank(self) -> tuple[float, float]:
        """Times within `MOST_STRETCH` come first, and then those that cost the passengers less."""
        own, is_long = self.passengers, self.passengers.stretch(self.times) > MOST_STRETCH
        return is_long, own.waiting(self.times).sum() + own.per_second @ own.slack(self.times)

    def _adjust_train_price(self) -> bool:
        """That of a train's own time rises while the journeys are too long, and falls again."""
        share, price = self.passengers.stretch(self.times) / MOST_STRETCH, self._train_price
        if 0.9 < share <= 1:
            return False
        self._train_price = np.clip(
            price * (1.02 if share > 1 else 0.99), self._unit / 100, self._unit
        )
        self._second = self.passengers.per_second + self._train_price
        return self._train_price != price

    def _settle(self, moved: set[int]) -> bool:
        """Lays these trains again, and those in their way. Returns whether no conflict is left."""
        suspects = set(moved)
        for train in self._shuffled(moved):
            self._lay(train)
        touched = self._mend(suspects, 12 + 3 * len(moved), notes_trouble=False)
        for train in () if suspects else self._shuffled(touched):
            before = self.times.copy()
            self._lay(train, is_careful=True)
            if len(self._conflicts(train)):
                self.times[:] = before
        return not suspects

    def _mend(self, suspects: set[int], most_paths: int, notes_trouble: bool) -> set[int]:
        """Every conflict has a train among the `suspects`. Returns those that it has laid again."""
        touched, run_of = set(), self.events.run_of
        while suspects and most_paths:
            if not len(found := self._conflicts(train := self._pick(suspects))):
                suspects.remove(train)
                continue
            if self._random.random() < 0.5:
                train = int(self._random.choice(found[:, 0]))
            self._lay(train, is_wide=notes_trouble)
            touched.add(train)
            most_paths -= 1
            for other, resource in self._conflicts(train).tolist():
                suspects.add(other)
                self._failures[train, other] += 1
                self._failures[other, train] += 1
                if notes_trouble:
                    one, two = sorted((int(run_of[train]), int(run_of[other])))
                    self.trouble[
                        one, two, self._resources[resource] if resource >= 0 else None
                    ] += 1
        return touched

    def _shake(self) -> set[int]:
        """Moves a whole run, or one train with those near it, whatever is in the way."""
        events, train = self.events, int(self._random.integers(self._count))
        run = events.runs[events.run_of[train]]
        if self._random.random() * run.trains < 2:
            return set(self._shake_run(events.run_of[train]))
        earliest, latest = self._window(train, events.cycle)
        start = self._random.integers(earliest, latest + 1)
        self.times[self._events_of(train)] = start + np.cumsum([0, *run.least])
        others = self._conflicts(train)[:, 0].tolist()
        for other in self._shuffled(others):
            self._lay(other)
        return {train, *others, int(self._track.previous[train]), int(self._track.following[train])}

    def _shake_run(self, run: int) -> range:
        events, trains = self.events, self.events.runs[run].trains
        shift = self._random.uniform(-0.5, 0.5) * events.cycle / trains
        self._spread(run, round(self.times[events.of_run(run, 0)[0]] + shift))
        return range(events.first_train[run], events.first_train[run + 1])

    def _spread(self, run: int, start: int) -> None:
        """Its trains, evenly from that start and with no slack."""
        own, cycle = self.events.runs[run], self.events.cycle
        starts = start + np.arange(own.trains) * cycle // own.trains
        events = self.events.of_run(run, 0)[:, None] + np.arange(len(own.least) + 1)
        self.times[events] = starts[:, None] + np.cumsum([0, *own.least])

    def _lay(self, train: int, is_wide: bool = False, is_careful: bool = False) -> None:
        """Its path so far is among those on offer, unless the slots are off its grid."""
        own, track, random = self._events_of(train), self._track, self._random.random
        start, is_wide = self.times[own.start], is_wide and random() < WIDE_SHARE
        earliest, latest = self._window(train, WIDEST_WINDOW if is_wide else USUAL_WINDOW)
        off_the_grid = 0 if is_careful or random() < 0.7 else self._random.integers(SLOT)
        earliest += (start + off_the_grid - earliest) % SLOT
        starts = max((latest - earliest) // SLOT + 1, 1)
        delay = self.times[own.stop - 1] - start - track.least[own].sum()
        delay = min(MOST_DELAY if is_wide else delay + 300, (track.most - track.least)[own].sum())
        conflict = (
            self._unit
            * self._conflict_price
            * (1.0 + self._failures[train])
            * (1 + 1000 * is_careful)
        )
        prices = Prices(self._second, conflict.astype(float), OVERTAKE * self._unit)
        slots = starts + min(delay, MOST_DELAY) // SLOT
        given = track, self.passengers.waits, prices, self._room, self.times
        lay_path(*given, train, int(earliest), int(starts), int(slots))
        self._paths += 1

    def _window(self, train: int, width: int) -> tuple[int, int]:
        """For its start: around the present one, and between those of its run's neighbours."""
        track, cycle = self._track, self.events.cycle
        previous, following = track.previous[train], track.following[train]
        before, start, after = self.times[track.first_event[[previous, train, following]]].tolist()
        half = min(width, cycle) // 2
        before, after = before - cycle * (previous >= train), after + cycle * (following <= train)
        return min(max(start - half, before), start), max(min(start + half, after), start)

    def _conflicts(self, train: int) -> Integers:
        return self._found[: find_conflicts(self._track, self.times, train, self._found), :2].copy()

    def _events_of(self, train: int) -> slice:
        return slice(*self._track.first_event[train : train + 2].tolist())

    def _pick(self, trains: set[int]) -> int:
        return sorted(trains)[self._random.integers(len(trains))]

    def _shuffled(self, trains: Iterable[int]) -> list[int]:
        return self._random.permutation(sorted(trains)).tolist()


def _track_of(events: Events, least: Integers) -> Track:
    users, trains = events.users(), np.arange(len(events.run_of))
    number = {resource: k for k, resource in enumerate(users)}
    first, sizes = events.first_train[events.run_of], np.diff(events.first_train)[events.run_of]
    entering = [np.concatenate([events.of_run(*user) for user in own]) for own in users.values()]
    return Track(
        events.cycle,
        events.first_event,
        first + (trains - first - 1) % sizes,
        first + (trains - first + 1) % sizes,
        np.array([run.gaps for run in events.runs])[events.run_of],
        np.repeat(trains, np.diff(events.first_event)),
        least,
        events.by_event(run.most for run in events.runs),
        events.by_event(([number[k] for k in run.resources] for run in events.runs), last=-1),
        *end_to_end(entering),
        np.array(list(map(events.headway, users)), np.int64),
        np.array(list(map(events.keeps_order, users)), np.int64),
        np.array([number.get(events.opposing(k), -1) for k in users], np.int64),  # type: ignore[arg-type]
    )


@cache
def load_kernels() -> None:
    """Compiles them, or reads them from numba's cache, on the smallest case."""
    case = Case.from_arrays([[0, 1], [0, 0]], run_min=[1])
    search = Search(Events(case.period, {(0, 1): 1}, case.timetabling, 1), 0)
    search._settle({0})
    search._cost()
