"""A comparison as tables: one of its trips, and one of its stations.

- `trips.csv`: A row for each pair with passengers, in each direction and period: `from`, `to`,
  `passengers`, and `minutes`, `direct_trains` and `changes`, each with `_before` and `_after`. With
  periods, also `period` and its `weight`.
- `stations.csv`: `station`, `trains_before` and `trains_after`; and of those who start there,
  `passengers`, `hours_gained`, `hours_lost` and `net_hours_gained`.

- **A trip's `minutes`** are the mean, weighted travel time of its passengers, with waiting and
  changes. Passengers × minutes, times any period's weight, add up to the plan's
  `travel_time_hours`. They are blank, as are the `changes`, where a plan has no chain of trains for
  the trip.
- **Direct trains** are those that stop at both stations, whether or not they are the quickest way.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.comparison import Comparison, PeriodTrips
from pymoo_lineplan.assignment.trips import Trips
from pymoo_lineplan.io.writing import csv_text

TRIPS_FILE, STATIONS_FILE = "trips.csv", "stations.csv"


def trips_csv(comparison: Comparison) -> str:
    """A row for each pair with passengers, in each direction and period."""
    figures = [f"{name}_{when}" for name in Trips._fields for when in ("before", "after")]
    periods = ["period", "weight"] * bool(comparison.case.day.names)
    rows = (row for each in comparison.trips for row in _rows(each))
    return csv_text(["from", "to", "passengers", *figures, *periods], rows)


def _rows(trips: PeriodTrips) -> Iterator[tuple[Any, ...]]:
    period, pairs = trips.period, np.nonzero(trips.period.demand)
    names = (map(period.network.stations.__getitem__, ends.tolist()) for ends in pairs)
    figures = (
        [_cell(value, 6 * (name == "minutes")) for value in getattr(each, name)[pairs].tolist()]
        for name in Trips._fields
        for each in (trips.before, trips.after)
    )
    last = (period.name, period.weight) * bool(period.name)
    return (row + last for row in zip(*names, period.demand[pairs].tolist(), *figures, strict=True))


def _cell(value: float, decimals: int) -> str:
    """Blank where a trip has no chain."""
    return "" if math.isnan(value) else f"{value:.{decimals}f}"


def stations_csv(comparison: Comparison) -> str:
    """Hours and passengers are of those who start at the station."""
    gained, lost = comparison.hours_by_station
    columns = {
        "station": comparison.case.network.stations,
        "trains_before": comparison.before.station_trains,
        "trains_after": comparison.after.station_trains,
        "passengers": sum(each.passengers for each in comparison.trips).sum(axis=1),  # type: ignore[union-attr]
        "hours_gained": gained,
        "hours_lost": lost,
        "net_hours_gained": gained - lost,
    }
    return csv_text(list(columns), zip(*map(_plain, columns.values()), strict=True))


def _plain(column: Any) -> list[Any]:
    """Numbers stay numbers, so that one under 0 is not taken for a formula."""
    if not isinstance(column, np.ndarray):
        return list(column)
    return [int(value) if value % 1 == 0 else value for value in column.round(4).tolist()]
