"""Feeds on a map in km, whose stations are letters, and what is read from them."""

import math
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import pytest

from pymoo_lineplan.io.clock import Hours
from pymoo_lineplan.io.gtfs.new_case import read_service
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.service import Service

LINE = {name: (10 * k, 0) for k, name in enumerate("ABCDEF")}
ROUTE_TYPES = {"Metro": 1, "Tram": 900, "Bus": 3, "Ferry": 4}
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "all,1,1,1,1,1,1,1,20260101,20261231"
)


class Reading(NamedTuple):
    service: Service
    stations: str
    sections: set[str]
    plan: dict[str, int]
    notes: str

    def minutes(self, section):
        """From stop to stop, in the model."""
        network = self.service.network
        start, end = map(network.position, section)
        return network.run_min[network.neighbours[start][end]] + self.service.stop_loss_min


def _degrees(point):
    return ",".join(f"{math.degrees(km / 6371) + 1:.6f}" for km in point[::-1]) if point else ","


def _tables(trips, at, shapes):
    """A trip is `route=R block=1 shape=S| A 8:00, B 8:10/8:11 km=12 pickup=1 drop_off=1, …`."""
    routes, trip_rows = {}, ["trip_id,route_id,service_id,block_id,shape_id,trip_short_name"]
    calls = [
        "trip_id,stop_sequence,stop_id,arrival_time,departure_time,"
        "shape_dist_traveled,pickup_type,drop_off_type,start_pickup_drop_off_window"
    ]
    for number, trip in enumerate(trips):
        head, _, stops = trip.rpartition("|")
        facts = {"route": "Main", "service": "all", "block": "", "shape": "", "name": ""}
        facts |= {"agency": "Rail"}
        facts |= (fact.split("=") for fact in head.split())
        *own, agency = facts.values()
        routes[facts["route"]] = f"{ROUTE_TYPES.get(facts['route'], 2)},{agency}"
        trip_rows.append(",".join([f"T{number}", *own]))
        for sequence, (stop, times, *more) in enumerate(map(str.split, stops.split(","))):
            clock = [time and f"{time}:00" for time in times.split("/")]
            cells = dict.fromkeys(("km", "pickup", "drop_off", "window"), "")
            cells |= (cell.split("=") for cell in more)
            row = f"T{number}", str(sequence), stop.strip("?"), clock[0], clock[-1]
            calls.append(",".join([*row, *cells.values()]))
    points = (
        f"{shape},{k},{_degrees(point)}"
        for shape in shapes
        for k, point in enumerate(shapes[shape])
    )
    return {
        "stops": [
            "stop_id,stop_name,stop_lat,stop_lon",
            *(f"{s},{s},{_degrees(at[s])}" for s in at),
        ],
        "routes": ["route_id,route_type,agency_id", *map(",".join, routes.items())],
        "trips": trip_rows,
        "stop_times": calls,
        "shapes": ["shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon", *points],
        "calendar": [CALENDAR],
    }


@pytest.fixture(scope="session")
def mapped_feed(tmp_path_factory):
    """Writes a feed. `at` has each station's x and y, and `tables` add files or replace them."""

    def mapped_feed(*trips, at=LINE, shapes=(), tables=()):
        folder = tmp_path_factory.mktemp("feed")
        made = {name: "\n".join(rows) for name, rows in _tables(trips, at, shapes).items()}
        for name, text in (made | dict(tables)).items():
            (folder / f"{name}.txt").write_text(text, encoding="utf-8")
        return folder

    return mapped_feed


@pytest.fixture(scope="session")
def read(mapped_feed):
    """Reads such a feed: the corridor between `ends`, such as "AE", or else the network."""

    def read(*trips, ends="", between="", at=LINE, shapes=(), tables=(), **choices):
        hours = Hours.parse(between) if between else None
        request = Request(date(2026, 6, 3), tuple(ends) or None, hours=hours, **choices)
        service = read_service(mapped_feed(*trips, at=at, shapes=shapes, tables=tables), request)
        names = service.network.stations

        def spelled(stops):
            text = "".join(names[stop] for stop in stops)
            return text if ends else min(text, text[::-1])

        return Reading(
            service,
            "".join(names),
            set(map(spelled, service.network.sections)),
            {spelled(line): trains for line, trains in service.plan.items()},
            " ".join(service.notes),
        )

    return read


@pytest.fixture(scope="session")
def trip():
    """A trip along these stations that stops at the capitals: a km a minute, and 2 for a stop."""

    def trip(stations, start=480, at=LINE):
        minute, calls = start, [(stations[0], start)]
        for one, other in pairwise(stations):
            minute += math.dist(at[one.upper()], at[other.upper()]) + 2 * other.isupper()
            calls += [(other, round(minute))] * other.isupper()
        return ", ".join(f"{stop} {time // 60}:{time % 60:02}" for stop, time in calls)

    return trip
