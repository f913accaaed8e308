"""One period's plan as a periodic event scheduling problem (Serafini and Ukovich, 1989).

A *run* is a line in one direction. Each of its trains in the *cycle*, after which the timetable
repeats, has an *event* for each departure and each arrival. A *step* leads from an event to the
train's next: over a section, or through a station. Trains whose steps share a *resource* must keep
their order, and its headway. Times are whole seconds.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.lines import Plan, Stops, train_of
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.timetabling import Timetabling
from pymoo_lineplan.timetable.trips import Call, Trip

MOST_TRAINS, LONGEST_HOURS = 3000, 168


class Resource(NamedTuple):
    """The section from a station to the next; or that station itself, for trains that go on so."""

    station: int
    onward: int
    is_section: bool


class Run(NamedTuple):
    """Attributes by step have an entry for each step of one of its trains.

    Attributes:
        way: All stations that it passes, in its direction.
        trains: In a cycle.
        gaps: The least and the most time between the starts of two trains.
    """

    line: Stops
    stops: Stops
    way: Stops
    trains: int
    gaps: tuple[int, int]
    least: list[int]
    most: list[int]
    resources: list[Resource]

    def departure_at(self, station: int) -> int:
        """Its place among a train's events. The arrival comes just before."""
        return 2 * self.way.index(station)


class Events:
    """The trains of a run stand together, in the order of their starts.

    Attributes:
        length: Of the period, which has so many `repeats` of the cycle.
        first_train: By run, and last the number of trains; `first_event` likewise by train.
        run_of: By train.
    """

    def __init__(self, period: Period, plan: Plan, rules: Timetabling, repeats: int) -> None:
        self.period, self.plan, self.rules, self.repeats = period, plan, rules, repeats
        self.length = seconds_of(period)
        self.cycle = self.length // repeats
        ways = (1, -1)[: period.network.directions]
        self.runs = [self._run(line, line[::way]) for line in sorted(plan) for way in ways]
        counts = [run.trains for run in self.runs]
        if sum(counts) > MOST_TRAINS:
            raise InputError(
                f"The plan has {sum(counts):,} trips before it repeats; the limit is "
                f"{MOST_TRAINS:,}. Plan a shorter period, or give the case a frequency_step."
            )
        self.first_train: Integers = np.cumsum([0, *counts])
        self.run_of: Integers = np.repeat(np.arange(len(counts)), counts)
        sizes = np.repeat([len(run.least) + 1 for run in self.runs], counts)
        self.first_event: Integers = np.append(0, sizes.cumsum())

    def _run(self, line: Stops, stops: Stops) -> Run:
        network, settings = self.period.network, self.rules.settings
        train, way = self.period.train_types[train_of(line)], network.route(stops)
        assert way is not None
        spans, resources = [], []
        for here, there in pairwise(way):
            if here != way[0]:
                dwell = network.dwell_min[here]
                spans.append(
                    (dwell, dwell + settings.max_extra_dwell_min) if here in line else (0, 0)
                )
                resources.append(Resource(here, there, False))
            minutes = network.run_min[network.neighbours[here][there]] * train.run_factor
            minutes += train.acceleration_min * (here in line)
            minutes += train.deceleration_min * (there in line)
            spans.append((minutes, minutes * (1 + min(settings.max_slack, 100))))
            resources.append(Resource(here, there, True))
        least, most = np.rint(60 * np.transpose(spans)).astype(int).tolist()
        even, share = self.length / self.plan[line], settings.max_unevenness
        gaps = math.floor(even * max(1 - share, 0)), math.ceil(min(even * (1 + share), self.cycle))
        return Run(line, stops, way, self.plan[line] // self.repeats, gaps, least, most, resources)

    def section_of(self, resource: Resource) -> int:
        return self.period.network.neighbours[resource.station][resource.onward]

    def headway(self, resource: Resource) -> int:
        return round(60 * self.rules.headway_on(self.section_of(resource))) * resource.is_section

    def keeps_order(self, resource: Resource) -> bool:
        return resource.is_section or resource.station in self.rules.no_overtaking

    def opposing(self, resource: Resource) -> Resource | None:
        """The other direction of a single track."""
        is_single = resource.is_section and self.section_of(resource) in self.rules.single_track
        return Resource(resource.onward, resource.station, True) if is_single else None

    def of_run(self, run: int, place: int) -> Integers:
        """That event of each of its trains."""
        return self.first_event[self.first_train[run] : self.first_train[run + 1]] + place

    def by_event(self, by_step: Iterable[Sequence[float]], last: float = 0) -> np.ndarray:
        """From a list for each run: the value of the step that begins at each event."""
        pairs = zip(self.runs, by_step, strict=True)
        return np.concatenate([np.tile([*own, last], run.trains) for run, own in pairs])

    def users(self) -> dict[Resource, list[tuple[int, int]]]:
        """Of each resource: the runs, each with the number of its step."""
        users: dict[Resource, list[tuple[int, int]]] = {}
        for number, run in enumerate(self.runs):
            for step, resource in enumerate(run.resources):
                users.setdefault(resource, []).append((number, step))
        return users

    def calls(self, times: Integers, start: int) -> Iterator[tuple[Run, tuple[Call, ...]]]:
        """Of every train that begins in the period, if that begins at `start`."""
        for train, (first, last) in enumerate(pairwise(self.first_event.tolist())):
            run, own = self.runs[self.run_of[train]], times[first:last]
            own = np.concatenate([own[:1], own, own[-1:]]) - own[0] + own[0] % self.cycle + start
            stops = [station in run.stops for station in run.way]
            for repeat in range(self.repeats):
                shifted = (own + repeat * self.cycle).tolist()
                yield run, tuple(map(Call, run.way, shifted[::2], shifted[1::2], stops))

    def times_of(self, trips: Sequence[Trip]) -> Integers:
        """The reverse of `calls`, for a period that does not repeat within itself."""
        number = {(run.stops, train_of(run.line)): k for k, run in enumerate(self.runs)}
        in_order = sorted(trips, key=lambda k: (number[k.stops, k.train], k.calls[0].departure))
        by_trip = ([t for call in k.calls for t in call[1:3]][1:-1] for k in in_order)
        return np.concatenate(list(by_trip), dtype=np.int64)


def seconds_of(period: Period) -> int:
    if not 1 / 60 <= (hours := period.parameters.period_hours) <= LONGEST_HOURS:
        raise InputError(
            f"A timetable covers from a minute to {LONGEST_HOURS} hours, not {hours:g} hours. "
            "Give the case another period."
        )
    return round(3600 * hours)


def most_repeats(period: Period, plan: Plan) -> int:
    """The divisor of all frequencies, as far as it leaves the cycle whole seconds."""
    return math.gcd(seconds_of(period), *plan.values())
