"""Each limit on a sum over a plan's trains, defined once.

A function in `FAMILIES` is all that a new limit needs. Its constraints reach the Problem's `G`,
the messages, the repair, the default limits, the search for conflicts and the exact program.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.limits import Bound
from pymoo_lineplan.model.line_table import LineTable, summed, table_of
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.measures import (
    DECIMALS,
    MEASURES,
    in_service_per_train,
    rates_by_type,
)
from pymoo_lineplan.model.parameters import as_fraction
from pymoo_lineplan.model.period import Period, cached_by_period
from pymoo_lineplan.model.ways import TIE_MINUTES

Use = Callable[[LineTable], NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Constraint:
    """Σ frequency × `use`, over the lines, is at most `bound`, or at least that.

    Attributes:
        key: The setting or column that gives the bound.
        use: What one train of each line of a table adds to the sum. It is never negative. Each
            stop between a line's ends adds a fixed amount, or nothing, unless there are `stops`.
        counts, place: Together, the words that follow the sum in a message: "12 trains run".
        section, station: The one whose trains it counts, if any.
        stated: The setting's value, where that is not the bound itself.
        stops: The two that a line needs in order to count. Any further stop can only harm.
        max_min: The longest that it may take between those.
        per_train_in_service: By type, for a maximum on the fleet as the `roster` rounds it. The
            sum of `use` is then only a floor under the total.
        is_count: Whether the total is counted in whole numbers.
        unit: About what one train adds.
        is_shared: Whether the bound is on the sum over all periods. One period's sum can show that
            it is broken, but not by how much, so the whole plan's score is what gets reported.
    """

    key: str
    bound: float
    is_maximum: bool
    use: Use
    counts: str = "trains run"
    place: str = ""
    section: int | None = None
    station: int | None = None
    stated: str = ""
    stops: tuple[int, int] | None = None
    max_min: float = math.inf
    per_train_in_service: Floats | None = None
    is_count: bool = True
    unit: float = 1
    is_shared: bool = False

    @classmethod
    def of(cls, bound: Bound, use: Use, counts: str, place: str, **more: Any) -> "Constraint":
        is_maximum = bound.key.startswith("max")
        return cls(
            bound.key, bound.trains, is_maximum, use, counts, place, stated=bound.stated, **more
        )

    @property
    def setting(self) -> str:
        return f"{self.key} = {self.stated or figure(self.bound, DECIMALS)}"

    @property
    def label(self) -> str:
        """Such as `max_turns = 8 at 'Delft'`."""
        return f"{self.setting} {self.place}".rstrip()

    @property
    def is_plain(self) -> bool:
        """Whether `total` is just the sum of `use`, in trains."""
        return self.is_count and self.unit == 1 and self.per_train_in_service is None

    def total(self, table: LineTable, frequencies: Integers) -> Floats:
        """For each plan. That of a cap is rounded as its measure is."""
        if self.per_train_in_service is not None:
            return table.fleet_by_type(frequencies) @ self.per_train_in_service
        use = self.use(table)
        return summed(frequencies, use) if self.is_count else np.round(frequencies @ use, DECIMALS)


def _sections(period: Period) -> Iterator[Constraint]:
    """Trains over a section, stopping or not."""
    for name in "section_min_trains", "section_max_trains":
        for section, bound in period.local_limits.bounds(name, period.parameters.period_hours):
            use, place = _column("covers", section), period.network.describe_section(section)
            yield Constraint.of(bound, use, "trains run", f"on {place}", section=section)


def _stations(period: Period) -> Iterator[Constraint]:
    """Trains that stop at a station, start there or end there; and the last two alone."""
    for name, matrix, counts in (
        ("station_min_trains", "stops", "trains stop"),
        ("station_max_turns", "ends", "trains start or end"),
    ):
        for station, bound in period.local_limits.bounds(name, period.parameters.period_hours):
            place = f"at {period.network.stations[station]!r}"
            yield Constraint.of(bound, _column(matrix, station), counts, place, station=station)


def _fleets(period: Period) -> Iterator[Constraint]:
    """The trains of a type that its lines keep busy."""
    for name, train in period.train_types.items():
        if train.fleet is not None:
            rates = np.array([other == name for other in period.train_types], dtype=float)
            place = f"of the type {name!r}" * bool(name)
            yield _on_the_fleet(period, rates, "fleet", train.fleet, "trains are needed", place)


def _required_stops(period: Period) -> Iterator[Constraint]:
    """A line of `must_run` that leaves its type open is run by one type or another."""
    for stops in period.allowed.required_stops:
        use, place = partial(_has_stops, stops=stops), f"on {period.describe_line(stops)}"
        yield Constraint("must_run", 1, False, use, "trains run", place)


def _guarantees(period: Period) -> Iterator[Constraint]:
    """Trains that stop at two stations, and are quick enough between them."""
    for each in period.guarantees:
        stops = each.origin, each.destination
        max_min = math.inf if each.max_min is None else each.max_min
        use = partial(_keeps, stops=stops, max_min=max_min)
        within = "" if each.max_min is None else f" within max_min = {each.max_min:g}"
        place = f"{period.network.describe_pair(*stops)}{within} (guarantees)"
        for key in "min_trains", "min_trains_per_hour":
            if (value := getattr(each, key)) is not None:
                bound = Bound.of(key, value, period.parameters.period_hours)
                yield Constraint.of(bound, use, "trains run", place, stops=stops, max_min=max_min)


def _kept_stops(period: Period) -> Iterator[Constraint]:
    """At each station, a share of the baseline's trains."""
    if (share := period.allowed.rules.keep_stops) and period.baseline:
        table, (frequencies,) = table_of(period, [period.baseline])
        for station, today in enumerate((frequencies @ table.stops).tolist()):
            trains = math.ceil(as_fraction(share) * today)
            bound = Bound("keep_stops", trains, f"{share:g} ({trains:,} of today's {today:,})")
            place = f"at {period.network.stations[station]!r}"
            use = _column("stops", station)
            yield Constraint.of(bound, use, "trains stop", place, station=station)


def _caps(period: Period) -> Iterator[Constraint]:
    """Those of `[limits]` on measures that are sums over trains."""
    for name, cap in period.caps.items():
        measure = MEASURES[name]
        if per_train := measure.per_train:
            use = partial(_weighted, use=per_train, weight=period.weight)
            more: Any = {"unit": _unit_of_cap([period], cap), "is_shared": not period.is_whole_day}
            yield Constraint(name, cap, True, use, measure.amount, is_count=False, **more)
        elif rate := measure.per_train_in_service:
            rates = rates_by_type(period, rate)
            yield _on_the_fleet(period, rates, name, cap, measure.amount, "", rates.max())


FAMILIES = (_sections, _stations, _fleets, _required_stops, _guarantees, _kept_stops, _caps)


@cached_by_period
def own_constraints(period: Period) -> tuple[Constraint, ...]:
    """Those that a case has only if it sets them."""
    found = (constraint for family in FAMILIES for constraint in family(period))
    return tuple(constraint for constraint in found if constraint.bound or constraint.is_maximum)


class ScoreCaps:
    """The other caps of `[limits]`: only a whole plan's score shows whether it keeps them.

    That on `lines` is not among them, since it is `max_lines` by another name.
    """

    def __init__(self, periods: Sequence[Period]) -> None:
        sums = {each.key: each.is_shared for each in _caps(periods[0])} | {"lines": False}
        self.caps = {name: cap for name, cap in periods[0].caps.items() if sums.get(name, True)}
        self._is_sum = np.array([name in sums for name in self.caps], dtype=bool)
        self.labels = [f"{name} = {figure(cap, DECIMALS)}" for name, cap in self.caps.items()]
        self._columns = [list(MEASURES).index(name) for name in self.caps]
        self.units = [_unit_of_cap(periods, cap) for cap in self.caps.values()]

    def excess(self, scores: Floats) -> Floats:
        """For each row of scores and each cap, in about trains: above 0 if it is broken."""
        return (scores[..., self._columns] - list(self.caps.values())) / self.units

    def violations(self, scores: Floats) -> Iterator[str]:
        """Of one plan. A measure that is unknown breaks no cap."""
        for column, (name, cap), label in zip(
            self._columns, self.caps.items(), self.labels, strict=True
        ):
            if (value := scores[column]) > cap:
                yield f"{figure(value)} {MEASURES[name].amount}, {beyond(value, label, cap)}"

    def binding(self, scores: Floats) -> list[str]:
        """Those that are met exactly; and sums over trains that have no room for one more."""
        room = -self.excess(scores)
        is_tight = (room == 0) | (self._is_sum & (room > 0) & (room < 1))
        return [self.labels[k] for k in np.flatnonzero(is_tight)]


def figure(value: float, decimals: int = 2) -> str:
    """With no zeros at its end, and with more decimals if it would otherwise show as 0."""
    return f"{round(value, decimals) or round(value, DECIMALS):,.{DECIMALS}f}".rstrip("0").rstrip(
        "."
    )


def beyond(total: float, setting: object, bound: float) -> str:
    """Such as `over max_turns = 8 by 2`."""
    return f"{'over' if total > bound else 'under'} {setting} by {figure(abs(total - bound))}"


def _on_the_fleet(
    period: Period, rates: Floats, key: str, bound: float, counts: str, place: str, unit: float = 1
) -> Constraint:
    is_by_line = period.parameters.roster == "by_line"
    # A sum that is rounded only once keeps a whole bound just when its floor does.
    is_its_floor = not is_by_line and rates.sum() == 1
    return Constraint(
        key,
        bound,
        True,
        partial(in_service_per_train, rates=rates),
        counts,
        (place + ' with roster = "by_line"' * is_by_line).lstrip(),
        per_train_in_service=None if is_its_floor else rates,
        unit=unit,
    )


def _unit_of_cap(periods: Sequence[Period], cap: float) -> float:
    return max(abs(cap), 1) / sum(period.trains_needed for period in periods)


def _column(matrix: str, index: int) -> Use:
    return lambda table: getattr(table, matrix)[:, index]


def _weighted(table: LineTable, use: Use, weight: float) -> Floats:
    return weight * use(table)


def _has_stops(table: LineTable, stops: Stops) -> Booleans:
    return np.array([tuple(line) == stops for line in table.lines], dtype=bool)


def _keeps(table: LineTable, stops: tuple[int, int], max_min: float) -> Booleans:
    return table.minutes_between(*stops) < max_min + TIE_MINUTES
