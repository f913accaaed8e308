"""What a plan means for each trip, and who is worse off than today."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.assigner import least_room
from pymoo_lineplan.assignment.even_loads import EvenLoads
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.model.period import Period, cached_by_period

# A difference in a trip's minutes that is smaller is a rounding error.
SAME_MINUTES = 5e-4


class Trips(NamedTuple):
    """By origin and destination, in one period, whether or not anyone makes the trip.

    Attributes:
        minutes: The mean, weighted travel time, changes included; NaN where there is no chain.
        direct_trains: Those that stop at both stations.
        changes: Of train; NaN where there is no chain.
    """

    minutes: Floats
    direct_trains: Integers
    changes: Floats

    @classmethod
    def of(cls, loads: EvenLoads, travel_time_hours: float) -> "Trips":
        """With minutes that add up to the plan's own travel time."""
        period = loads.table.period
        minutes, changes = loads.routing.over_trips(loads.ride_minutes)
        passengers = period.demand * np.isfinite(minutes)
        # Whole passengers can take a few minutes longer in all than split ones. All share those.
        rest = 60 * travel_time_hours - np.nansum(minutes * passengers)
        if period.parameters.waiting == "paper" and abs(rest) > 1e-3:
            minutes += rest / passengers.sum()
        return cls(minutes, loads.routing.direct_trains[0].astype(np.int64), changes)


def loads_of(period: Period, plan: Plan, alpha: float) -> tuple[EvenLoads | None, float]:
    """Of any plan, for those who have a chain, if any do; and their travel time in hours.

    A plan that lacks seats gets the room that it needs.
    """
    missing = Connections(period, table_of(period, [plan])[0].stops).missing
    if missing.any():
        period = replace(period, demand=period.demand - missing)
    if not period.demand.any():
        return None, 0
    room, batch = least_room(period, plan, alpha, "highs")
    return EvenLoads(period, plan, alpha, room), MEASURES["travel_time_hours"].of(batch).item()


def trips_of(period: Period, plan: Plan, alpha: float) -> Trips:
    """Of any plan."""
    loads, hours = loads_of(period, plan, alpha)
    nothing = np.full(period.demand.shape, np.nan)
    return Trips.of(loads, hours) if loads else Trips(nothing, 0 * period.demand, nothing)


def baseline_minutes(period: Period, alpha: float) -> Floats:
    """The `minutes` of today's plan."""
    assert period.baseline is not None
    if alpha not in (known := _baseline_minutes(period)):
        known[alpha] = trips_of(period, period.baseline, alpha).minutes
    return known[alpha]


@cached_by_period
def _baseline_minutes(period: Period) -> dict[float, Floats]:
    return {}


def bearable_minutes(period: Period, alpha: float) -> Floats:
    """Those who take longer are worse off. Nobody is who has no chain today."""
    assert period.parameters.worse_off_min is not None
    today = np.nan_to_num(baseline_minutes(period, alpha), nan=np.inf)
    return today + period.parameters.worse_off_min + SAME_MINUTES


def passengers_worse_off(period: Period, trips: Trips, alpha: float) -> int:
    return int(period.demand[trips.minutes > bearable_minutes(period, alpha)].sum())
