"""Some runs on some sections as a mixed-integer program, which can prove that they do not fit.

Times are continuous. For each two trains and resource, a whole number counts the cycles between
them. Once those are fixed, all rows bound a difference of two times, so whole seconds will do.
"""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.highs import new_highs, optimum
from pymoo_lineplan.assignment.time_limit import check_time_limit
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.timetable.events import Events

# With more pairs of trains on a section, HiGHS neither finds times nor proves that there are none.
MOST_PAIRS = 60_000
# The trains on each side of one that is taken alone.
NEAREST = 4


class Relaxation(NamedTuple):
    """A relaxation: if it has no times, then the plan has no timetable.

    Attributes:
        is_first_alone: Whether it has only one train of its first run, and of the others only
            those that start nearest to that.
    """

    runs: tuple[int, ...]
    sections: frozenset[int]
    is_first_alone: bool = False

    @classmethod
    def whole(cls, events: Events) -> "Relaxation":
        return cls(
            tuple(range(len(events.runs))), frozenset(range(len(events.period.network.sections)))
        )

    def trains(self, events: Events, run: int) -> list[int]:
        """Those of the run that it has, counted from the first that starts at 0 or after."""
        count = events.runs[run].trains
        if not self.is_first_alone:
            return list(range(count))
        nearest = (k for k in range(count) if k < NEAREST or k >= count - NEAREST)
        return [0] if run == self.runs[0] else list(nearest)


def times_for(events: Events, part: Relaxation) -> Integers | None:
    """By event, or `None` if there are none. Raises `TimeoutError` if that is not known in time."""
    return _Program(events, part).solve()


class _Program:
    """The first columns are the events, of which those outside the part stay at 0."""

    def __init__(self, events: Events, part: Relaxation) -> None:
        self._events, self._part, self._cycle = events, part, events.cycle
        self._earliest, self._latest = np.zeros((2, events.first_event[-1]), np.int64)
        self._counts: list[tuple[int, int]] = []
        self._rows: list[tuple[int, int, int, int, int]] = []
        self._is_hopeless = False
        self._users = {
            resource: [e for run, step in own if run in part.runs for e in self._of(run, step)]
            for resource, own in events.users().items()
            if events.keeps_order(resource) and events.section_of(resource) in part.sections
        }
        if sum(len(own) ** 2 for own in self._users.values()) > 4 * MOST_PAIRS:
            raise TimeoutError
        for run in part.runs:
            self._add_run(run)
        self._add_orders()
        self._add_single_tracks()

    def _of(self, run: int, place: int) -> list[int]:
        return self._events.of_run(run, place)[self._part.trains(self._events, run)].tolist()

    def _add_run(self, number: int) -> None:
        """The first run starts at 0, since a timetable may be shifted as a whole."""
        run, cycle, trains = (
            self._events.runs[number],
            self._cycle,
            self._part.trains(self._events, number),
        )
        starts = dict(zip(trains, self._of(number, 0), strict=True))
        (least, most), first = run.gaps, run.gaps[1] * (number != self._part.runs[0])
        for k, start in starts.items():
            earliest = max(k * least, cycle - (run.trains - k) * most)
            latest = min(first + k * most, cycle - (run.trains - k - 1) * least)
            self._is_hopeless |= earliest > latest
            own = slice(start, start + len(run.least) + 1)
            self._earliest[own] = earliest + np.cumsum([0, *run.least])
            self._latest[own] = latest + np.cumsum([0, *run.most])
            for event, span in enumerate(zip(run.least, run.most, strict=True), start):
                self._rows.append((event, event + 1, -1, *span))
        self._rows += [
            (starts[k - 1], starts[k], -1, least, most) for k in starts if k - 1 in starts
        ]
        if run.trains > 1 and run.trains - 1 in starts:
            self._rows.append((starts[0], starts[run.trains - 1], -1, cycle - most, cycle - least))

    def _add_orders(self) -> None:
        """Two trains enter and leave as many cycles apart, and stay so on their next step."""
        pairs = {
            pair: self._events.headway(resource)
            for resource, own in self._users.items()
            for pair in combinations(own, 2)
        }
        counts: dict[tuple[int, int], int] = {}
        for (one, other), headway in sorted(pairs.items()):
            check_time_limit()
            span, before = (headway, self._cycle - headway), pairs.get((one - 1, other - 1))
            # With no headway on either step, two that are level between them may swap.
            if before is not None and before + headway:
                count = counts[one - 1, other - 1]
            else:
                count = self._new_count(one, other, *span)
            counts[one, other] = count
            for shift in 0, 1:
                self._apart(one + shift, other + shift, count, *span)
        self._is_hopeless |= any(
            own and self._events.headway(resource) > self._cycle
            for resource, own in self._users.items()
        )

    def _add_single_tracks(self) -> None:
        for resource, own in self._users.items():
            opposing, headway = self._events.opposing(resource), self._events.headway(resource)
            if opposing and opposing in self._users and resource < opposing:
                for one, other in product(own, self._users[opposing]):
                    span = headway, self._cycle - headway
                    count = self._new_count(one + 1, other, *span)
                    self._apart(one + 1, other, count, *span)
                    self._apart(one, other + 1, count, *span)

    def _lags(self, one: int, other: int) -> tuple[int, int]:
        """The least and the most that the other event can come after the one."""
        earliest, latest = self._earliest.item, self._latest.item
        return earliest(other) - latest(one), latest(other) - earliest(one)

    def _new_count(self, one: int, other: int, least: int, most: int) -> int:
        low, high = self._lags(one, other)
        self._counts.append(
            bounds := (-((high - least) // self._cycle), (most - low) // self._cycle)
        )
        self._is_hopeless |= bounds[0] > bounds[1]
        return len(self._counts) - 1

    def _apart(self, one: int, other: int, count: int, least: int, most: int) -> None:
        """The other event, so many cycles on, comes from `least` to `most` after the one."""
        (low, high), (fewest, cycles) = self._lags(one, other), self._counts[count]
        if low + fewest * self._cycle < least or high + cycles * self._cycle > most:
            self._rows.append((one, other, count, least, most))

    def solve(self) -> Integers | None:
        if self._is_hopeless:
            return None
        highs, events = new_highs(), len(self._earliest)
        low, high = np.hstack([[self._earliest, self._latest], np.reshape(self._counts, (-1, 2)).T])
        highs.addVars(len(low), low * 1.0, high * 1.0)
        whole = np.arange(events, len(low), dtype=np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
        rows = np.array(self._rows)
        is_entry, columns = rows[:, :3] >= 0, rows[:, :3] + np.array([0, 0, events])
        values = np.tile([-1.0, 1, self._cycle], (len(rows), 1))[is_entry]
        starts = np.append(0, is_entry.sum(axis=1).cumsum())[:-1]
        highs.addRows(len(rows), *rows.T[3:] * 1.0, len(values), starts, columns[is_entry], values)
        if (solved := optimum(highs)) is None:
            return None
        # All are rounded at one fraction, which none of them is near, so that ties stay ties.
        fractions = np.sort(solved[:events] % 1)
        gaps = np.diff(fractions, append=fractions[0] + 1)
        return np.floor(solved[:events] - fractions[gaps.argmax()] - gaps.max() / 2).astype(
            np.int64
        )
