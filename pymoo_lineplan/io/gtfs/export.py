"""A timetable as a GTFS feed.

It has a route for each stop pattern, and runs every day for a year from today. Each period's trips
are at its own clock times, whatever its `weight`. A stop's id is the station's `code`, which in a
case from `init --gtfs` is the feed's own; or else its name. A line whose name is over 12 characters
long gets the first free one of `L1`, `L2` and so on, as on the page. Before you publish the feed,
set `timezone`, and put your own address in `agency.txt`.
"""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from zipfile import ZIP_DEFLATED, ZipFile

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.timetable.solve import Timetable
from pymoo_lineplan.timetable.trips import clock_time

RAIL = 2
# GTFS asks for an address, and this one is kept for examples.
AGENCY_URL = "https://example.org"
_WEEK = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"


def feed_of(timetable: Timetable) -> bytes:
    """The stations must have their latitudes and longitudes."""
    case, trips, routes = timetable.case, timetable.trips, timetable.routes
    names, ids = [" ".join(name.split()) for name in case.network.stations], _stop_ids(case)
    days = [f"{date.today() + timedelta(days):%Y%m%d}" for days in (0, 365)]
    numbers = {pattern: number for number, pattern in enumerate(routes, 1)}
    patterns = [case.network.oriented(trip.stops) for trip in trips]
    served = sorted({station for pattern in routes for station in pattern})
    tables = {
        "agency": _table(
            "agency_id agency_name agency_url agency_timezone",
            [(1, " ".join(case.name.split()), AGENCY_URL, case.timetabling.settings.timezone)],
        ),
        "stops": _table(
            "stop_id stop_name stop_lat stop_lon",
            (
                (ids[k], names[k], *(f"{x:.6f}" for x in case.timetabling.degrees[k]))
                for k in served
            ),
        ),
        "routes": _table(
            "route_id agency_id route_short_name route_long_name route_type",
            (
                (numbers[stops], 1, label, f"{names[stops[0]]} - {names[stops[-1]]}", RAIL)
                for stops, label in routes.items()
            ),
        ),
        "calendar": _table(
            f"service_id {' '.join(_WEEK)} start_date end_date", [("daily", *[1] * 7, *days)]
        ),
        "trips": _table(
            "trip_id route_id service_id trip_headsign direction_id",
            (
                (number, numbers[stops], "daily", names[trip.stops[-1]], int(stops != trip.stops))
                for number, (trip, stops) in enumerate(zip(trips, patterns, strict=True), 1)
            ),
        ),
        "stop_times": _table(
            "trip_id arrival_time departure_time stop_id stop_sequence timepoint",
            (
                (number, clock_time(arrival), clock_time(departure), ids[station], place, 1)
                for number, trip in enumerate(trips, 1)
                for place, (station, arrival, departure, stops) in enumerate(trip.calls, 1)
                if stops
            ),
        ),
    }
    with ZipFile(feed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.txt", text.encode(errors="replace"))
    return feed.getvalue()


def _stop_ids(case: Case) -> list[str]:
    """A station's code, which from a feed is its own id; or else its name."""
    names = case.network.stations
    codes = case.timetabling.codes or ("",) * len(names)
    taken = set(codes)
    return [
        code or (f"{name} ({k})" if name in taken else " ".join(name.split()))
        for k, (name, code) in enumerate(zip(names, codes, strict=True), 1)
    ]


def _table(header: str, rows: Iterable[Sequence[object]]) -> str:
    """Unlike our other tables, a feed is for programs, and so guards no name from a spreadsheet."""
    csv.writer(text := io.StringIO()).writerows([header.split(), *rows])
    return text.getvalue()
