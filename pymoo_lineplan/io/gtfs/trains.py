"""Trains, and the stretches of them that a case counts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.routes import Route
from pymoo_lineplan.model.arrays import Floats

Way = tuple[Place, ...]
"""Stations in the order in which a train comes to them."""


class Call(NamedTuple):
    """A train at a station. Times are minutes from the start of the service day.

    Attributes:
        length: Of the track from the call before, in the feed's own unit; NaN if it gives none.
        shape: The id of the shape that the train follows from the call before, if it has one.
    """

    place: Place
    arrival: float
    departure: float
    boards: bool
    alights: bool
    length: float
    shape: str

    def merged(self, later: "Call") -> "Call":
        """One call for two at the same station, of which either may lack its times."""
        return self._replace(
            arrival=float(np.fmin(self.arrival, later.arrival)),
            departure=float(np.fmax(self.departure, later.departure)),
            boards=self.boards or later.boards,
            alights=self.alights or later.alights,
        )

    def delayed(self, minutes: float) -> "Call":
        return self._replace(arrival=self.arrival + minutes, departure=self.departure + minutes)


@dataclass(frozen=True, eq=False)
class Train:
    """A trip, or several that passengers ride as one.

    Attributes:
        repeats: Its departures from the first call, if frequencies.txt repeats it. `calls` are
            then those of the first.
        numbers: Those in its trip_short_name.
    """

    trips: tuple[str, ...]
    route: Route
    calls: Sequence[Call]
    repeats: Sequence[float] = ()
    numbers: frozenset[str] = frozenset()

    @cached_property
    def stops(self) -> Sequence[Call]:
        """Where nobody may board or alight, the train only passes."""
        stops = [call for call in self.calls if call.boards or call.alights]
        if len(stops) == len(self.calls):
            return self.calls
        # One that only turns round beyond a station stops there twice in a row.
        return [reduce(Call.merged, same) for _, same in groupby(stops, attrgetter("place"))]

    @cached_property
    def places(self) -> Way:
        """Those of its stops."""
        return places_of(self.stops)


@dataclass(frozen=True, eq=False)
class Run:
    """A stretch of a train, with the calls at which it stops."""

    train: Train
    calls: Sequence[Call]

    @cached_property
    def places(self) -> Way:
        return places_of(self.calls)

    @property
    def departures(self) -> list[float]:
        """From its first stop, one for each time that it runs."""
        delay = self.calls[0].departure - self.train.calls[0].departure
        return [start + delay for start in self.train.repeats] or [self.calls[0].departure]

    @property
    def times(self) -> int:
        return len(self.train.repeats) or 1


def places_of(calls: Iterable[Call]) -> Way:
    return tuple(map(attrgetter("place"), calls))


def rideable(calls: Sequence[Call]) -> Sequence[Call]:
    """From the first call to board at, to the last to alight at; nothing if that is no ride."""
    first = next((k for k, call in enumerate(calls) if call.boards), len(calls))
    last = next((k for k in reversed(range(len(calls))) if calls[k].alights), 0)
    return calls[first : last + 1] if first < last else ()


def by_pattern(runs: Iterable[Run]) -> dict[Way, list[Run]]:
    patterns = defaultdict(list)
    for run in runs:
        patterns[run.places].append(run)
    return patterns


def clock_of(runs: Sequence[Run]) -> tuple[Floats, Floats]:
    """The arrivals and the departures of runs of one pattern: a row per run, a column per call."""
    arrivals, departures = (
        np.array([list(map(attrgetter(time), run.calls)) for run in runs])
        for time in ("arrival", "departure")
    )
    return arrivals, departures
