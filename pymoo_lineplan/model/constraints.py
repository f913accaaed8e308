"""Each limit on a sum over a plan's trains, defined once.

A function in `FAMILIES` is all that a new limit needs. Its constraints reach the Problem's `G`,
the messages, the repair, the default limits, the search for conflicts and the exact program.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case


@dataclass(frozen=True)
class Constraint:
    """Σ frequency × `use`, over the lines, is at most `bound`, or at least that.

    Attributes:
        key: The setting or column that gives the bound.
        use: What one train of each line of a table adds to the sum. It is never negative, and a
            stop more between a line's ends never lessens it.
        counts, place: Together, the words that follow the sum in a message: "12 trains run".
        section: The one whose trains it counts, if any.
    """

    key: str
    bound: int
    is_maximum: bool
    use: Callable[[LineTable], NDArray[Any]]
    counts: str = "trains run"
    place: str = ""
    section: int | None = None

    @property
    def label(self) -> str:
        """Such as `max_turns = 8 at 'Delft'`."""
        return f"{self.key} = {self.bound:,} {self.place}".rstrip()


def _sections(case: "Case") -> Iterator[Constraint]:
    """Trains over a section, stopping or not."""
    local = case.local_limits
    for key, bounds in (
        ("min_trains", local.section_min_trains),
        ("max_trains", local.section_max_trains),
    ):
        for section, bound in bounds.items():
            use, place = _column("covers", section), f"on {case.network.describe_section(section)}"
            yield Constraint(key, bound, key == "max_trains", use, "trains run", place, section)


def _station_service(case: "Case") -> Iterator[Constraint]:
    """Trains that stop at a station, start there or end there."""
    for station, bound in case.local_limits.station_min_trains.items():
        place = f"at {case.network.stations[station]!r}"
        yield Constraint(
            "min_trains", bound, False, _column("stops", station), "trains stop", place
        )


def _station_turns(case: "Case") -> Iterator[Constraint]:
    """Trains that start or end at a station."""
    for station, bound in case.local_limits.station_max_turns.items():
        place = f"at {case.network.stations[station]!r}"
        yield Constraint(
            "max_turns", bound, True, _column("ends", station), "trains start or end", place
        )


def _fleets(case: "Case") -> Iterator[Constraint]:
    """The trains of a type that its lines keep busy."""
    for number, (name, train) in enumerate(case.train_types.items()):
        if train.fleet is not None:
            use, place = partial(fleet_use, train=number), f"of the type {name!r}" * bool(name)
            yield Constraint("fleet", train.fleet, True, use, "trains are needed", place)


def _required_stops(case: "Case") -> Iterator[Constraint]:
    """A line of `must_run` that leaves its type open is run by one type or another."""
    for stops in case.required_stops:
        place = f"on {case.describe_line(stops)}"
        yield Constraint(
            "must_run", 1, False, partial(_has_stops, stops=stops), "trains run", place
        )


FAMILIES = (_sections, _station_service, _station_turns, _fleets, _required_stops)


def own_constraints(case: "Case") -> tuple[Constraint, ...]:
    """Those that a case has only if it sets them."""
    found = (constraint for family in FAMILIES for constraint in family(case))
    return tuple(constraint for constraint in found if constraint.bound or constraint.is_maximum)


@lru_cache(maxsize=4)
def constraints_of(case: "Case") -> tuple[Constraint, ...]:
    """The two on all trains (8), which every case has, and then the case's own."""
    return (
        Constraint("min_trains", case.limits.min_trains, False, _every_train),
        Constraint("max_trains", case.limits.max_trains, True, _every_train),
        *own_constraints(case),
    )


def fleet_use(table: LineTable, train: int) -> NDArray[np.float64]:
    """The share of the period that one trip out and back takes, on the lines of one type."""
    parameters = table.case.parameters
    round_trip = 2 * (table.journey_hours + parameters.turn_min / 60)
    return round_trip / parameters.period_hours * (table.types == train)


def summed(frequencies: NDArray[Any], use: NDArray[Any]) -> NDArray[np.float64]:
    """Rounded, so that a fleet which is used to the minute is not taken for one train short."""
    return np.round(frequencies @ use, 7)


def _every_train(table: LineTable) -> NDArray[np.float64]:
    return np.ones(len(table.lines))


def _column(matrix: str, index: int) -> Callable[[LineTable], NDArray[Any]]:
    return lambda table: getattr(table, matrix)[:, index]


def _has_stops(table: LineTable, stops: Stops) -> NDArray[np.bool_]:
    return np.array([tuple(line) == stops for line in table.lines], dtype=bool)
