"""A plan with everything that is reported of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.batch import Batch, batches_of
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.measures import (
    DECIMALS,
    DEFAULT_OBJECTIVES,
    MEASURES,
    SCORE_COLUMNS,
    WORSE_OFF,
    measured,
)
from pymoo_lineplan.model.period import Period

# The plans of a front have many different lines, and a batch has a column for each.
PLANS_AT_ONCE = 200


def _detail(default: Any = tuple) -> Any:
    return field(default_factory=default, compare=False, repr=False)


@dataclass(frozen=True)
class ScoredPlan:
    """A plan of a front, one of a case's own plans, or what `evaluate` returns.

    Every measure is an attribute, such as `cost`. Those that need an assignment are `None` if
    none carries all demand; a plan that only breaks a limit has them all.

    `plan` maps lines to frequencies, and `trains` is their sum.

    Attributes:
        violations: A sentence for each limit that the plan breaks.
        name: That of one of the case's own plans.
        fleet: The trains needed, by type.
        binding: The limits that the plan meets with no room to spare.
        waiting_hours, changing_hours: The parts of travel time that are not riding, as weighted.
        section_loads: The passengers on each section: a row forward and a row backward. Where two
            lines take a pair over different track, a front has those of its search's engine, and
            `evaluate` gives the even loads.
        station_changes: The passengers who change trains at each station.
        trips_by_changes: The passengers who have a chain with 0, 1 and 2 changes.
        section_seats, section_places: The seats on each section, and the passengers allowed, in
            one direction.
        station_trains: The trains that stop at each station, in one direction.
        empty_share: From `evaluate`: each line's empty seat-hours over its seat-hours, with even
            loads.
        not_carried: Those of the violations that say who has no train or no seat.
        periods: In a case with `[periods]`, by name: the plan's part, scored in that period alone.
            The whole plan's `fleet` is then the most that a period needs of each type, and its
            loads, seats and trains are the plain sums of the periods'.
        overloaded: Of a plan that connects everyone but lacks seats: the same plan, scored with
            just enough room. That has all measures, and the next two.
        factor: By which every train's limit on passengers had to grow; with periods, the largest.
        section_shortfalls: Like `section_loads`: the passengers who are over the trains' limits,
            even if all seek out the lines that have room.
    """

    plan: Plan
    empty_seat_hours: float | None
    travel_time_hours: float | None
    violations: tuple[str, ...] = ()
    name: str = ""
    other_measures: Mapping[str, float | None] = field(default_factory=dict)
    fleet: Mapping[str, int] = field(default_factory=dict)
    binding: tuple[str, ...] = _detail()
    waiting_hours: float = _detail(float)
    changing_hours: float = _detail(float)
    station_changes: tuple[int, ...] = _detail()
    section_loads: tuple[tuple[int, ...], ...] = _detail()
    section_seats: tuple[int, ...] = _detail()
    section_places: tuple[int, ...] = _detail()
    station_trains: tuple[int, ...] = _detail()
    empty_share: Mapping[Stops, float] = _detail(dict)
    not_carried: tuple[str, ...] = _detail()
    periods: Mapping[str, "ScoredPlan"] = _detail(dict)
    trips_by_changes: tuple[int, ...] = _detail()
    overloaded: "ScoredPlan | None" = field(default=None, compare=False, repr=False)
    factor: float = 1
    section_shortfalls: tuple[tuple[int, ...], ...] = _detail()

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["other_measures"][name]
        except KeyError:
            raise AttributeError(f"A scored plan has no attribute {name!r}") from None

    @property
    def measures(self) -> dict[str, float | None]:
        """All of them, by name. `passengers_worse_off` is there only if they were counted."""
        values = {name: getattr(self, name) for name in MEASURES}
        return {k: value for k, value in values.items() if k != WORSE_OFF or value is not None}

    @property
    def parts(self) -> tuple["ScoredPlan", ...]:
        """One for each period. In a case without `[periods]` that is the plan itself."""
        return tuple(self.periods.values()) or (self,)

    @property
    def carried(self) -> "ScoredPlan":
        """The plan with its figures: `overloaded` if it is so, or else itself."""
        return self.overloaded or self

    @property
    def trains(self) -> int:
        return sum(self.plan.values())

    @property
    def feasible(self) -> bool:
        return not self.violations

    def blended(self, alpha: float) -> float:
        """α × empty seat-hours + (1 − α) × travel time; infinite if there is no assignment."""
        if self.empty_seat_hours is None or self.travel_time_hours is None:
            return math.inf
        return alpha * self.empty_seat_hours + (1 - alpha) * self.travel_time_hours


def shares_by_changes(day: Day, point: ScoredPlan) -> dict[str, float]:
    """In percent of all trips: those with 0, 1 and 2 changes, and those with more or no chain."""
    weights = [period.weight for period in day.periods]
    trips = np.dot(weights, [part.trips_by_changes for part in point.parts])
    everyone = np.dot(weights, [period.demand.sum() for period in day.periods])
    shares = 100 * np.append(trips, everyone - trips.sum()) / everyone
    return dict(zip(("d0", "d1", "d2", "dun"), shares.round(DECIMALS).tolist(), strict=True))


def scored_parts(
    period: Period, plans: Sequence[Plan], known: Floats | None = None
) -> tuple[ScoredPlan, ...]:
    """Plans of one period with their details, but not their violations.

    Their loads are those of the quickest ways. With loops, only an assignment gives the true ones.

    Args:
        known: A row of `SCORE_COLUMNS` per plan. What is NaN there is filled in, if it needs no
            assignment.
    """
    if known is None:
        known = np.full((len(plans), len(SCORE_COLUMNS)), np.nan)
    parts = batches_of(period, plans, PLANS_AT_ONCE)
    return tuple(point for part in parts for point in _scored(period, plans[part], known[part]))


def _scored(period: Period, plans: Sequence[Plan], known: Floats) -> Iterator[ScoredPlan]:
    batch = Batch.of(*table_of(period, plans))
    scores, travel = measured(batch), known[:, SCORE_COLUMNS.index("travel_time_hours")]
    for column, measure in enumerate(MEASURES.values()):
        if measure.per_travel_hour:
            scores[:, column] = travel * measure.per_travel_hour(period)
    scores = np.where(np.isnan(known), scores, known)
    binding = LimitTable(batch.table).binding(batch.frequencies)
    changing_hours = np.nan_to_num(batch.changing_hours).tolist()
    fleets, seats, places, stopping, loads, changing, trips = (
        array.astype(np.int64).tolist()
        for array in (
            batch.fleet_by_type,
            batch.seats_by_section,
            batch.places_by_section,
            batch.trains_by_station,
            batch.quickest_loads,
            np.nan_to_num(batch.changes_by_station),
            batch.trips_by_changes,
        )
    )
    for k, plan in enumerate(plans):
        yield ScoredPlan(
            plan,
            **_as_fields(scores[k]),
            fleet=dict(zip(period.train_types, fleets[k], strict=True)),
            binding=tuple(binding[k]),
            changing_hours=changing_hours[k],
            station_changes=tuple(changing[k]),
            trips_by_changes=tuple(trips[k]),
            section_loads=tuple(map(tuple, loads[k])),
            section_seats=tuple(seats[k]),
            section_places=tuple(places[k]),
            station_trains=tuple(stopping[k]),
        )


def whole_day(day: Day, parts: Sequence[ScoredPlan]) -> ScoredPlan:
    """The plan of which these are the periods, with the limits on all of them together."""
    plans = [part.plan for part in parts]
    rows = [np.array([[getattr(part, name) for name in SCORE_COLUMNS]], float) for part in parts]
    (scores,) = day.scores([plans], rows)
    whole = replace(parts[0], **_as_fields(scores), **(_summed(day, parts) if day.names else {}))
    broken = day.in_each(
        [k for k in part.violations if k not in part.not_carried] for part in parts
    )
    broken += (*day.too_many_lines(whole.lines), *day.caps.violations(scores))
    not_carried = day.in_each(part.not_carried for part in parts)
    binding = day.in_each(part.binding for part in parts)
    binding += [str(day.lines_bound)] * (whole.lines == day.lines_bound.trains)
    has_figures = all(part.carried.travel_time_hours is not None for part in parts)
    is_overloaded = has_figures and any(part.overloaded for part in parts)
    return replace(
        whole,
        overloaded=whole_day(day, [part.carried for part in parts]) if is_overloaded else None,
        violations=(*broken, *not_carried),
        not_carried=tuple(not_carried),
        binding=(*binding, *day.caps.binding(scores)),
    )


def _summed(day: Day, parts: Sequence[ScoredPlan]) -> dict[str, Any]:
    def total(name: str) -> Any:
        return np.sum([getattr(part, name) for part in parts], axis=0).tolist()

    counts = "station_changes", "section_seats", "section_places", "station_trains"
    weights = [period.weight for period in day.periods]
    short = [part.section_shortfalls for part in parts if part.section_shortfalls]
    return {name: tuple(total(name)) for name in (*counts, "trips_by_changes")} | {
        "plan": day.join([part.plan for part in parts]),
        "fleet": {name: max(part.fleet[name] for part in parts) for name in parts[0].fleet},
        "changing_hours": float(np.dot(weights, [part.changing_hours for part in parts])),
        "section_loads": tuple(map(tuple, total("section_loads"))),
        "factor": max(part.factor for part in parts),
        "section_shortfalls": tuple(map(tuple, np.sum(short, axis=0).tolist())) if short else (),
        "empty_share": day.join([part.empty_share for part in parts]),  # type: ignore[misc]
        "periods": dict(zip(day.names, parts, strict=True)),
    }


def _as_fields(scores: Floats) -> dict[str, Any]:
    """A row of `SCORE_COLUMNS`, as fields of a scored plan. A weight can make a count uneven."""
    *figures, waiting = scores.tolist()
    measures = {
        name: None if math.isnan(value) else int(value) if is_whole else value
        for (name, measure), value in zip(MEASURES.items(), figures, strict=True)
        for is_whole in [measure.is_count and value.is_integer()]
    }
    objectives = {name: measures.pop(name) for name in DEFAULT_OBJECTIVES}
    return objectives | {"other_measures": measures, "waiting_hours": waiting}
