"""The trains that count: those of a day, a peak or some periods.

With `--between 07:00-09:00`, a train counts if it **leaves its first station of the case** at 07:00
or later, and before 09:00. On a corridor, that is where it enters the corridor. The hours may span
midnight. Where trains take long to reach the busiest section, choose hours that much earlier than
its peak.

Today's plan and the times are those of these trains, and `period_hours` is the length of the hours.
`critical_frequency` is scaled to it. The stations, the track and the pool remain the whole day's.
Give the demand of the same hours, with `where` or `scale` under `[demand]`.

Each `--period` becomes a period of the case, with today's trains counted as for a peak. The periods
must not overlap, and a note counts the trains that fall in none. `demand.csv` has a column for each
period. The times are fitted to the trains of all periods, and each limit on turns goes by the
terminal's busiest period.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.clock import DAY, hours_spanned
from pymoo_lineplan.io.gtfs.coupling import CoupledRuns
from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.track.graph import Doubt
from pymoo_lineplan.io.gtfs.trains import Run
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork

# Until this hour a train is a late one of the day before.
_NEXT_MORNING = DAY + 4 * 60


@dataclass(frozen=True)
class Service:
    """A railway and its trains on one day.

    Attributes:
        network: Its `junctions` are the moves that no train of the day makes.
        places: The feed's station for each of the network's.
        plans: Today's trains in each of `periods`.
        periods: The length in hours of each, by name. Without time bands there is one, with none.
        lines: All of the day's, also those that `plan` lacks.
        stop_loss_min: Acceleration plus deceleration, which the network's `run_min` is without.
        doubts: By section, why it may not be there, or may pass other stations.
    """

    network: RailNetwork
    places: Sequence[Place]
    plans: dict[str, dict[Stops, int]]
    lines: list[Stops]
    stop_loss_min: float
    periods: dict[str, float]
    notes: list[str]
    doubts: Mapping[int, str] = field(default_factory=dict)

    @property
    def plan(self) -> dict[Stops, int]:
        """The trains of all periods together."""
        return dict(sum(map(Counter, self.plans.values()), Counter[Stops]()))


def with_doubts(service: Service, doubts: Iterable[Doubt]) -> Service:
    """Each is marked on the sections between its stations."""
    network, marks = service.network, dict[int, str]()
    position = {place: k for k, place in enumerate(service.places)}
    for doubt in doubts:
        for start, end in pairwise(position[k] for k in doubt.stations if k in position):
            way = network.leg(start, end) or network.ways.stations(start, end)
            for section in network.sections_along(way):
                marks.setdefault(section, doubt.text)
    return replace(service, doubts=marks)


def turns_of(plan: Mapping[Stops, int]) -> Counter[int]:
    """By station, the trains that start or end there."""
    turns = Counter[int]()
    for line, trains in plan.items():
        turns.update({line[0]: trains, line[-1]: trains})
    return turns


class CountedHours:
    """The hours or the time bands that the request names, or else those in which these runs start.

    Attributes:
        lengths: As `Service.periods`.
    """

    def __init__(self, runs: Sequence[Run], request: Request) -> None:
        self._runs = runs
        self._asked = dict(request.bands) or ({"": request.hours} if request.hours else {})
        self.lengths = {name: hours.minutes / 60 for name, hours in self._asked.items()} or {
            "": hours_spanned(time for run in runs for time in run.departures)
        }
        for name, hours in self._asked.items():
            if not self.count(runs, name):
                raise InputError(
                    f"no train{request.restriction} starts from {hours} on {request.day}. "
                    f"Choose other hours with {'--period' if name else '--between'}."
                )

    def trains_of(self, run: Run, period: str | None = None) -> int:
        """In that period; by default, in all."""
        if not self._asked:
            return run.times
        bands = self._asked.values() if period is None else [self._asked[period]]
        return sum(hours.count_among(run.departures) for hours in bands)

    def count(self, runs: Iterable[Run], period: str | None = None) -> int:
        return sum(self.trains_of(run, period) for run in runs)

    def describe(self) -> Iterator[str]:
        if "" in self._asked:
            hours = self._asked[""]
            yield (
                f"A train counts if it leaves its first station in this case from {hours}, "
                "the end excluded. The demand must be that of these hours."
            )
        elif self._asked:
            yield "A train counts in the period in which it leaves its first station in this case."
            if outside := sum(run.times for run in self._runs) - self.count(self._runs):
                yield f"In no period, and so not in today's plan: {counted(outside, 'train')}."
        if late := self.count(run for run in self._runs if run.departures[0] >= _NEXT_MORNING):
            yield (
                f"Counted at their time by the clock: {counted(late, 'train')} of this day's "
                "service that only come on a later day."
            )

    def describe_coupled(self, coupled_runs: CoupledRuns) -> Iterator[str]:
        if count := self.count(coupled_runs.coupled):
            routes = listed(dict.fromkeys(run.train.route.name for run in coupled_runs.coupled))
            yield (
                f"Counted only where they run alone: {counted(count, 'trip')} on the routes "
                f"{routes} with the same stops and times as another, as portions of one train have."
            )
        if count := self.count(coupled_runs.in_doubt):
            trips = listed(
                run.train.trips[0] for run in coupled_runs.in_doubt if self.trains_of(run)
            )
            yield (
                f"Doubtful: {counted(count, 'trip')} with the same times as another for a few "
                f"minutes, by chance or as its portion. Each counts as a train of its own: {trips}."
            )


def station_names(places: Sequence[Place]) -> tuple[str, ...]:
    """Namesakes get their ids."""
    namesakes = Counter(fold(place.name) for place in places)
    return tuple(p.name if namesakes[fold(p.name)] == 1 else f"{p.name} ({p.id})" for p in places)


def describe_one_way_stops(runs: Iterable[Run]) -> Iterator[str]:
    calls = (call for run in runs for call in run.calls[1:-1] if call.boards != call.alights)
    if names := list(dict.fromkeys(call.place.name for call in calls)):
        yield f"Stops only to board, or only to alight, count as full stops: {listed(names)}."
