"""Two plans, trip by trip."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.assignment.even_loads import EvenLoads
from pymoo_lineplan.assignment.trips import SAME_MINUTES, Trips, trips_of
from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case, require_case
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan

# Summaries say that a passenger gains or loses from this many minutes on.
NOTICEABLE_MINUTES = 1


class PeriodTrips(NamedTuple):
    """One period's trips under both plans."""

    period: Period
    before: Trips
    after: Trips

    @property
    def passengers(self) -> Floats:
        """By origin and destination, times the period's weight."""
        return self.period.weight * self.period.demand * 1.0

    @property
    def minutes_lost(self) -> Floats:
        """Under 0 for a gain. It is 0 where either plan has no chain."""
        lost = np.nan_to_num(self.after.minutes - self.before.minutes)
        return lost * (abs(lost) > SAME_MINUTES)


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. Its counts and hours are over all periods, each times its weight.

    Attributes:
        before, after: The plan that is compared with, and the new one, as `evaluate` gives them.
        trips: For each period, its `before` and `after`. Each has the matrices `minutes`,
            `direct_trains` and `changes`, by origin and destination.
    """

    case: Case
    before: ScoredPlan
    after: ScoredPlan
    trips: tuple[PeriodTrips, ...]

    @property
    def passengers(self) -> float:
        return self._count(True for _ in self.trips)

    def losing(self, minutes: float = NOTICEABLE_MINUTES) -> float:
        """The passengers whose trip takes more than so many minutes longer."""
        return self._count(each.minutes_lost > minutes + SAME_MINUTES for each in self.trips)

    def gaining(self, minutes: float = NOTICEABLE_MINUTES) -> float:
        """The passengers whose trip takes more than so many minutes less."""
        return self._count(each.minutes_lost < -minutes - SAME_MINUTES for each in self.trips)

    def losing_direct_trains(self, share: float = 1) -> float:
        """The passengers who lose at least that share of their direct trains."""
        trains = ((each.before.direct_trains, each.after.direct_trains) for each in self.trips)
        return self._count((old > 0) & (old - new >= share * old) for old, new in trains)

    @property
    def cut_off(self) -> float:
        """The passengers who had a chain of trains, and have none."""
        minutes = ((each.before.minutes, each.after.minutes) for each in self.trips)
        return self._count(np.isnan(new) & ~np.isnan(old) for old, new in minutes)

    @property
    def hours_by_station(self) -> tuple[Floats, Floats]:
        """The passenger-hours that those who start at each station gain, and those they lose."""
        hours = np.hstack([each.passengers * each.minutes_lost / 60 for each in self.trips])
        return np.maximum(-hours, 0).sum(axis=1), np.maximum(hours, 0).sum(axis=1)

    def _count(self, which: Iterator[Any]) -> float:
        pairs = zip(self.trips, which, strict=True)
        return float(sum((each.passengers * chosen).sum() for each, chosen in pairs))


def compare(
    case: Case,
    plan: Mapping[Any, int],
    against: Mapping[Any, int] | str | None = None,
    *,
    alpha: float | None = None,
    engine: str = "highs",
) -> Comparison:
    """Find who gains and who loses by a plan. One that lacks seats is given the room it needs.

    Args:
        plan: As for `evaluate`.
        against: Another plan, or the name of one of the case's own. By default its baseline.
        alpha: Seat passengers by the weighted rule at this α.
        engine: As for `evaluate`. It changes no figure.
    """
    require_case(case)
    if (against := case.baseline if against is None else against) is None:
        raise InputError(
            "The case has no baseline to compare with. Name a plan with --against, or give "
            'today\'s in the case, as in baseline = "today.csv".'
        )
    name = "The other plan"
    if isinstance(against, str):
        if against not in case.plans:
            cure = suggest(against, case.plans) if case.plans else "It has none of its own."
            raise InputError(f"The case has no plan {against!r}. {cure}")
        name, against = against, case.plans[against]
    before, after = (evaluate(case, each, alpha=alpha, engine=engine) for each in (against, plan))
    trips = (
        PeriodTrips(period, *(trips_and_loads(period, part, alpha or 0)[0] for part in parts))
        for period, *parts in zip(case.periods, before.parts, after.parts, strict=True)
    )
    named = replace(before, name=name), replace(after, name="The new plan")
    return Comparison(case, *named, tuple(trips))


def trips_and_loads(period: Period, part: ScoredPlan, alpha: float) -> tuple[Trips, ScoredPlan]:
    """Of one period of a scored plan: its trips, and itself with its figures and its even loads."""
    part = part.carried
    if part.travel_time_hours is None:
        return trips_of(period, part.plan, alpha), part
    loads = EvenLoads(period, part.plan, alpha, part.factor)
    return Trips.of(loads, part.travel_time_hours), replace(part, section_loads=loads.section_loads)
