"""The seven rules of a timetable, tested on its trips.

It shares no code with the search, and works every time out again from the case.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.model.case import Case, require_case
from pymoo_lineplan.model.lines import Plan, run_by, train_of
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.timetable.trips import Trip, clock_time

# For rounding, a time may fall so many seconds short of a least value, and pass a greatest one.
SHORT, OVER = 1, 10
RULES = {
    1: "the plan's trains",
    2: "running times",
    3: "standing",
    4: "headway",
    5: "overtaking",
    6: "single track",
    7: "even gaps",
}


class Fault(NamedTuple):
    """A breach of one of the seven rules, by its number."""

    rule: int
    text: str

    def __str__(self) -> str:
        return f"Rule {self.rule} ({RULES[self.rule]}): {self.text}"


def check_timetable(case: Case, plan: Mapping[Any, int], trips: Sequence[Trip]) -> list[Fault]:
    """Every breach of a rule of timetables. Each period is taken to repeat, and is checked alone.

    Args:
        plan: As for `evaluate`.
        trips: Those of a timetable, or what `load_trips` has read.
    """
    require_case(case)
    faults = []
    for period, part in zip(case.periods, case.day.split(case.plan(plan)), strict=True):
        checker = _Checker(case, period, [k for k in trips if k.period == period.name])
        where = f"in {period.name!r}, " * (not period.is_alone)
        faults += [Fault(rule, where + text) for rule, text in checker.faults(part)]
    return faults


class _Checker:
    def __init__(self, case: Case, period: Period, trips: list[Trip]) -> None:
        self._rules, self._settings = case.timetabling, case.timetabling.settings
        self._period, self._network, self._trips = period, case.network, trips
        self._length = round(3600 * period.parameters.period_hours)

    def faults(self, plan: Plan) -> Iterator[Fault]:
        yield from self._on_the_trains(plan)
        # The other rules have no meaning for a train that is off the track.
        self._trips = list(filter(self._is_on_its_way, self._trips))
        for trip in self._trips:
            yield from self._on_running(trip)
            yield from self._on_standing(trip)
        yield from self._on_sections()
        yield from self._on_overtaking()
        yield from self._on_gaps()

    def _is_on_its_way(self, trip: Trip) -> bool:
        way = tuple(call.station for call in trip.calls)
        return len(trip.stops) > 1 and self._network.route(trip.stops) == way

    def _on_the_trains(self, plan: Plan) -> Iterator[Fault]:
        ways = (1, -1) if self._network.both_directions else (1,)
        planned = {run_by(k[::way], train_of(k)): n for k, n in plan.items() for way in ways}
        running = Counter(run_by(trip.stops, trip.train) for trip in self._trips)
        for line in planned | running:
            if running[line] != planned.get(line, 0):
                name = self._network.describe_briefly(line) if line else "a trip with no stop"
                yield Fault(1, f"{name} runs {running[line]} times, not {planned.get(line, 0)}.")
        for trip in self._trips:
            if not self._is_on_its_way(trip):
                yield Fault(1, f"{trip.name!r} does not have a row for each station on its way.")

    def _on_running(self, trip: Trip) -> Iterator[Fault]:
        train = self._period.train_types[trip.train]
        for here, there in pairwise(trip.calls):
            section = self._network.neighbours[here.station][there.station]
            minutes = self._network.run_min[section] * train.run_factor
            minutes += train.acceleration_min * here.stops + train.deceleration_min * there.stops
            least, most = 60 * minutes, 60 * minutes * (1 + self._settings.max_slack)
            if not least - SHORT <= (taken := there.arrival - here.departure) <= most + OVER:
                way = self._network.describe_pair(here.station, there.station)
                yield Fault(2, f"{trip.name!r} takes {taken} s {way}, {_not_in(least, most)}")

    def _on_standing(self, trip: Trip) -> Iterator[Fault]:
        for call in trip.calls:
            least = most = 0.0
            if call is trip.calls[0] or call is trip.calls[-1]:
                most = np.inf
            elif call.stops:
                least = 60 * self._network.dwell_min[call.station]
                most = least + 60 * self._settings.max_extra_dwell_min
            if not least - SHORT <= (stands := call.departure - call.arrival) <= most + OVER:
                name = self._network.stations[call.station]
                fault = _not_in(least, most) if call.stops else "where it passes."
                yield Fault(3, f"{trip.name!r} stands {stands} s at {name!r}, {fault}")

    def _on_sections(self) -> Iterator[Fault]:
        users = defaultdict(list)
        for trip in self._trips:
            for here, there in pairwise(trip.calls):
                users[here.station, there.station].append((trip, here.departure, there.arrival))
        for (start, end), own in users.items():
            section = self._network.neighbours[start][end]
            headway = 60 * self._rules.headway_on(section)
            where = f"{self._network.describe_pair(start, end)}, at"
            entering, leaving = self._lags(own, own)
            is_close = (entering < headway - SHORT) | (leaving < headway - SHORT)
            # Two that enter together have no order to keep, and no headway parts them.
            is_close &= (entering > 0) | (headway > SHORT)
            is_own = np.eye(len(own), dtype=bool)
            is_close[is_own] = self._length < headway - SHORT
            for first, second in np.argwhere(is_close).tolist():
                lags = int(entering[first, second]), int(leaving[first, second])
                fault = "overtakes" if lags[1] < 0 else f"is only {min(lags)} s behind"
                yield Fault(
                    4,
                    f"{own[second][0].name!r} {fault} {own[first][0].name!r} {where} "
                    f"{clock_time(own[second][1])}. The headway is {headway:g} s.",
                )
            if section in self._rules.single_track and (opposing := users.get((end, start))):
                running = np.array([[leaves - enters] for _, enters, leaves in opposing])
                after = self._lags(opposing, own)[0] - running
                for first, second in np.argwhere(after < headway - SHORT).tolist():
                    yield Fault(
                        6,
                        f"{own[second][0].name!r} enters the section {where} "
                        f"{clock_time(own[second][1])}, {headway - after[first, second]:g} s too "
                        f"soon after {opposing[first][0].name!r} has come the other way.",
                    )

    def _on_overtaking(self) -> Iterator[Fault]:
        users = defaultdict(list)
        for trip in self._trips:
            for here, there in pairwise(trip.calls[1:]):
                if here.station in self._rules.no_overtaking:
                    users[here.station, there.station].append((trip, here.arrival, here.departure))
        for (station, _), own in users.items():
            arriving, leaving = self._lags(own, own)
            for first, second in np.argwhere((arriving > 0) & (leaving < 0)).tolist():
                yield Fault(
                    5,
                    f"{own[second][0].name!r} overtakes {own[first][0].name!r} at "
                    f"{self._network.stations[station]!r}, at {clock_time(own[second][2])}.",
                )

    def _on_gaps(self) -> Iterator[Fault]:
        lines = defaultdict(list)
        for trip in self._trips:
            lines[trip.stops, trip.train].append(trip)
        for own in lines.values():
            own.sort(key=lambda trip: trip.calls[0].departure % self._length)
            starts = [trip.calls[0].departure % self._length for trip in own]
            even, share = self._length / len(own), self._settings.max_unevenness
            least, most = even * (1 - share), even * (1 + share)
            gaps = np.diff([*starts, starts[0] + self._length]).tolist()
            for trip, following, gap in zip(own, [*own[1:], own[0]], gaps, strict=True):
                if not least - SHORT <= gap <= most + OVER:
                    text = f"{following.name!r} starts {gap} s after {trip.name!r}"
                    yield Fault(7, f"{text}, {_not_in(least, most)}")

    def _lags(self, firsts: list[Any], seconds: list[Any]) -> tuple[np.ndarray, np.ndarray]:
        """How long after each of the first ones each of the others next begins, and then ends."""
        (begins, ends), (later_begins, later_ends) = (
            np.array([times for _, *times in each]).T for each in (firsts, seconds)
        )
        lag = (later_begins - begins[:, None]) % self._length
        return lag, lag + (later_ends - later_begins) - (ends - begins)[:, None]


def _not_in(least: float, most: float) -> str:
    return "which is under 0." if most == np.inf else f"not {max(least, 0):.0f} to {most:.0f}."
