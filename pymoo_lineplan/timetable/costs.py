"""What a timetable costs its passengers and its operator, beyond the plan.

The passengers keep the plan's chains and loads. The better timetable costs them less, in the plan's
own weighted hours:

- **Slack and longer stops**, for all who are on board.
- **Waiting for the first train.** They come at random and take the next of all trains that serve
  their ride, so uneven gaps cost. Where trains are so rare that the plan counts a fixed wait, the
  real one shrinks in the same proportion.
- **Waiting at changes.** They arrive evenly on the trains of their last ride, need `change_min`,
  and take the next. Good connections can beat the plan's estimate.

For their sake the trains' journeys grow by at most 1.8% in all, unless the rules force more.
Overtakes, and trains that wait to turn round, only break ties. The *trains in service* are those
that the turn-rounds need under the case's `roster`, with no empty runs; if one direction is
planned, each runs back at once.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.even_loads import EvenLoads
from pymoo_lineplan.assignment.trips import loads_of
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.lines import Stops, train_of
from pymoo_lineplan.timetable.events import Events
from pymoo_lineplan.timetable.kernel.arrays import Waits
from pymoo_lineplan.timetable.kernel.conflicts import mean_waits

# Only to break ties: a train that waits to turn round counts as so many passengers on board.
TURNING_WEIGHT = 0.1

STARTING, CHANGING, TURNING = range(3)
Runs = tuple[int, ...]


class Costs(NamedTuple):
    """Of one period. Hours are those of all passengers, weighted as in the plan's travel time.

    Attributes:
        standing_hours: What slack and longer stops add to their time on board.
        waiting_hours, changing_hours: Their wait for the first train, and for each further one.
        even_waiting_hours, even_changing_hours: The same, were all gaps even.
        stretch: By what share the trains' journeys are longer than planned.
        overtakes: Each with its station, and the time at which the overtaking train leaves.
        fleet: By type, the trains that the turn-rounds need. If only one direction is planned,
            each runs back at once, in its planned time.
    """

    standing_hours: float
    waiting_hours: float
    changing_hours: float
    even_waiting_hours: float
    even_changing_hours: float
    stretch: float
    overtakes: tuple[tuple[int, int], ...]
    fleet: dict[str, int]

    @property
    def extra_hours(self) -> float:
        """What the timetable adds to the plan's travel time."""
        even = self.even_waiting_hours + self.even_changing_hours
        return self.standing_hours + self.waiting_hours + self.changing_hours - even


class Passengers:
    """They keep the plan's chains and loads. Costs are in weighted seconds, in the whole period.

    A pair waits for the next of all trains that serve it. Where those are so rare that the plan
    counts a fixed wait, each real wait shrinks in the same proportion.

    Attributes:
        per_second: By event: what a second more on its step costs those on board.
    """

    def __init__(self, events: Events) -> None:
        self._events, period = events, events.period
        self.least: Integers = events.by_event(run.least for run in events.runs)
        self.is_step = events.by_event([1] * len(run.least) for run in events.runs) > 0
        loads = loads_of(period, events.plan, 0)[0]
        self.per_second: Floats = period.parameters.in_vehicle_weight * events.by_event(
            self._on_board(loads, number) for number in range(len(events.runs))
        )
        queues = self._queues(loads)
        self._kinds = np.array([kind for kind, *_ in queues])
        self.waits = self._as_arrays(queues)

    def _on_board(self, loads: EvenLoads | None, number: int) -> list[float]:
        """By step, on one train and all its repeats."""
        run = self._events.runs[number]
        if loads is None:
            return [0.0] * len(run.least)
        legs, staying = loads.along(run.line, is_back=run.stops != tuple(run.line))
        leg = np.cumsum([station in run.stops for station in run.way]) - 1
        aboard = [
            staying[leg[k]] if not is_section and station in run.stops else legs[leg[k]]
            for station, _, is_section in run.resources
            for k in [run.way.index(station)]
        ]
        return [passengers / run.trains for passengers in aboard]

    def _queues(self, loads: EvenLoads | None) -> Counter[tuple[int, int, Runs, Runs]]:
        """The weight of each, by its kind, its station, and the runs that arrive and that leave."""
        events, queues = self._events, Counter[tuple[int, int, Runs, Runs]]()
        period, places = events.period, [{s: k for k, s in enumerate(r.stops)} for r in events.runs]

        @cache
        def serving(origin: int, end: int) -> Runs:
            return tuple(
                k for k, own in enumerate(places) if own.get(origin, np.inf) < own.get(end, -1)
            )

        for stations, passengers in loads.routing.chains_of_trips() if loads else ():
            assert loads is not None
            arriving: Runs = ()
            for ride in pairwise(stations):
                trains, planned = loads.routing.direct_trains[0][ride], loads.routing.wait_hours[0]
                share = planned[ride] * 2 * trains / period.parameters.period_hours
                key = CHANGING if arriving else STARTING, ride[0], arriving, serving(*ride)
                queues[key] += passengers * share * period.parameters.waiting_weight
                arriving = serving(*ride)
        for k, run in enumerate(events.runs) if period.network.both_directions else ():
            queues[TURNING, run.way[-1], (k,), (k ^ 1,)] = TURNING_WEIGHT * events.plan[run.line]  # type: ignore[assignment]
        return queues

    def _as_arrays(self, queues: Counter[tuple[int, int, Runs, Runs]]) -> Waits:
        events, times = self._events, self._events.period.times

        def at(station: int, runs: Runs, before: int) -> Integers:
            own = (events.of_run(k, events.runs[k].departure_at(station) - before) for k in runs)
            return np.concatenate([np.zeros(0, np.int64), *own])

        minutes = {
            STARTING: 0 * times.turn_min,
            CHANGING: times.change_min,
            TURNING: times.turn_min,
        }
        departures = [at(station, leaving, 0) for _, station, _, leaving in queues]
        arrivals = [at(station, arriving, 1) for _, station, arriving, _ in queues]
        of_event: list[list[int]] = [[] for _ in self.least]
        for queue, ends in enumerate(zip(departures, arrivals, strict=True)):
            for event in np.concatenate(ends).tolist():
                of_event[event].append(queue)
        return Waits(
            np.array(list(queues.values()), float),
            np.array(
                [round(60 * minutes[kind][station]) for kind, station, *_ in queues], np.int64
            ),
            *end_to_end(departures),
            *end_to_end(arrivals),
            *end_to_end(of_event),
        )

    def slack(self, times: Integers) -> Integers:
        """By event: the seconds that its step takes beyond the least."""
        return (np.diff(times, append=0) - self.least) * self.is_step

    def stretch(self, times: Integers) -> float:
        return float(self.slack(times).sum() / max(self.least.sum(), 1))

    def waiting(self, times: Integers) -> Floats:
        """The cost of each queue."""
        seconds = np.zeros(len(self.waits.weight))
        mean_waits(self.waits, self._events.cycle, times, seconds)
        return seconds * self.waits.weight

    def costs(self, times: Integers) -> Costs:
        even = self.waits.weight * self._events.cycle / 2 / np.diff(self.waits.first_departure)
        hours = (
            float(by_queue[self._kinds == kind].sum() / 3600)
            for by_queue in (self.waiting(times), even)
            for kind in (STARTING, CHANGING)
        )
        standing = float(self.per_second @ self.slack(times) / 3600)
        others = self.stretch(times), _overtakes(self._events, times), _fleet(self._events, times)
        return Costs._make((standing, *hours, *others))


def end_to_end(lists: Sequence[Iterable[int]]) -> tuple[Integers, Integers]:
    """Where each list begins, and last where all end; and all their entries."""
    arrays = [np.asarray(each, np.int64) for each in lists]
    return np.cumsum([0, *map(len, arrays)]), np.concatenate([np.zeros(0, np.int64), *arrays])


def _overtakes(events: Events, times: Integers) -> tuple[tuple[int, int], ...]:
    """In the whole period, with times modulo its length."""
    found = []
    for resource, users in events.users().items():
        if not resource.is_section:
            own = np.concatenate([events.of_run(*user) for user in users])
            lag, stands = (
                (times[own] - times[own, None]) % events.cycle,
                times[own + 1] - times[own],
            )
            passing = own[np.nonzero((lag > 0) & (lag + stands < stands[:, None]))[1]]
            for leaves in (times[passing + 1] % events.cycle).tolist():
                found += [(resource.station, t) for t in range(leaves, events.length, events.cycle)]
    return tuple(found)


def _fleet(events: Events, times: Integers) -> dict[str, int]:
    """Those under way as a cycle begins, and those that must then wait at each terminal."""
    period, cycle = events.period, events.cycle
    fleet = dict.fromkeys(period.train_types, 0)
    turn_seconds = np.rint(60 * period.times.turn_min).astype(int)
    stocks: dict[tuple[tuple[str, Stops], int], list[tuple[int, int]]] = defaultdict(list)
    for number, run in enumerate(events.runs):
        leaves = times[events.of_run(number, 0)]
        is_ready = times[events.of_run(number, len(run.least))]
        is_ready, place = is_ready + turn_seconds[run.way[-1]], run.way[-1]
        if not period.network.both_directions:
            is_ready, place = is_ready + sum(run.least) + turn_seconds[run.way[0]], run.way[0]
        fleet[train := train_of(run.line)] += int((is_ready // cycle - leaves // cycle).sum())
        group = train, run.line if period.parameters.roster == "by_line" else ()
        stocks[group, run.way[0]] += [(time, 1) for time in (leaves % cycle).tolist()]
        stocks[group, place] += [(time, -1) for time in (is_ready % cycle).tolist()]
    for ((train, _), _), moves in stocks.items():
        fleet[train] += int(np.cumsum([0, *(taken for _, taken in sorted(moves))]).max())
    return fleet
