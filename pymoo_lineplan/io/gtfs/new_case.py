"""The files of a case that is made from a GTFS feed."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from pymoo_lineplan.io.case_template import case_toml, notes_toml, write_new
from pymoo_lineplan.io.clock import Hours
from pymoo_lineplan.io.gtfs.pool import (
    changes_to_allow,
    corridor_pool,
    network_pool,
    unserved_pairs,
)
from pymoo_lineplan.io.gtfs.reading import read_service
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.service import Service, turns_of
from pymoo_lineplan.io.stop_lists import stops_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import Parameters

_FEW_LINES = 12
_ROOM_TO_TURN = 1.5

Drawing = Callable[[RailNetwork, Collection[int]], bytes]
"""A picture of a network, on which these sections are marked as doubtful."""


def write_gtfs_case(
    folder: Path, feed: Path, request: Request, draw: Drawing | None = None
) -> list[str]:
    """Returns what to tell the user."""
    service = read_service(feed, request)
    network, plan, names = service.network, service.plan, service.network.stations
    source = feed.resolve().name
    notes = [f"Stations, times and today's plan are from {source}, on {request.day:%A %Y-%m-%d}."]
    notes += service.notes
    parameters = _parameters(service, request, notes)
    tables = {"stations": _stations_table(service)}
    notes.append(
        f"Each terminal's max_turns_per_hour is {_ROOM_TO_TURN:g} times what starts or ends there "
        "today, rounded up. Put its true figure in stations.csv."
    )
    if request.ends:
        name, pool = f"{names[0]} to {names[-1]}", corridor_pool(service, notes)
        if unserved_pairs(service):
            parameters["max_changes"] = changes_to_allow(service, notes)
        size = f"{len(names)} stations from {name}; {counted(len(plan), 'stop pattern')}."
    else:
        name, pool = source.removesuffix(".zip"), network_pool(service, notes)
        size = f"{len(names)} stations and {counted(len(network.sections), 'section')}."
        tables["sections"] = _sections_table(service)
        if network.junctions:
            moves = ([names[k] for k in move] for move in network.junctions)
            tables["junctions"] = csv_text(["from", "via", "to"], moves)
            notes.append(
                f"junctions.csv bans {counted(len(network.junctions), 'move')} that no train of "
                "the day makes. Remove those that the track allows."
            )
        parameters["waiting"] = "strategies"
        notes.append(
            'The rule for waiting is "strategies", under which only the trains that people board '
            "shorten their wait."
        )
        parameters["max_changes"] = changes_to_allow(service, notes)
        # Without a limit, a search starts from plans with most of the pool, each slow to score.
        parameters["max_lines"] = max(len(service.lines), _FEW_LINES)
    head = [
        f"name = {toml_text(name)}",
        *(f'{table} = "{table}.csv"' for table in tables),
        'pool = "pool.csv"  # without this line, the search finds stop patterns of its own',
        'baseline = "current-plan.csv"',
        *notes_toml(notes),
    ]
    if min(map(len, service.lines)) == 2:
        head += ["", "[rules]", "min_stops = 2  # as some of today's lines have, and new ones may"]
    lines = {line: (f"L{k}", stops_text(network, line)) for k, line in enumerate(pool, 1)}
    tables["pool"] = csv_text(["line", "stops"], lines.values())
    today = (
        (*lines[line], *[period] * bool(period), trains)
        for period, part in service.plans.items()
        for line, trains in part.items()
    )
    columns = ["line", "stops", *["period"] * bool(request.bands), "frequency"]
    tables["current-plan"] = csv_text(columns, today)
    tables["demand"] = _demand_table(names, list(request.bands))
    files: dict[str, str | bytes] = {f"{table}.csv": text for table, text in tables.items()}
    if draw:
        files["network.png"] = draw(_on_the_map(service), service.doubts)
    return [
        size,
        *notes,
        write_new(
            folder,
            {"case.toml": case_toml(head, parameters, periods=_periods_toml(request))} | files,
        ),
        "A feed holds no demand and no seats. Fill in demand.csv, or name your own file under "
        "[demand] in case.toml; and set seats there.",
    ]


def _on_the_map(service: Service) -> RailNetwork:
    points = [place.point for place in service.places if place.point]
    if len(points) < len(service.places):
        return service.network
    shrink = math.cos(points[0][0])
    return replace(service.network, coordinates=tuple((lon * shrink, lat) for lat, lon in points))


def _parameters(service: Service, request: Request, notes: list[str]) -> dict[str, float | str]:
    parameters: dict[str, float | str] = {
        "acceleration_min": service.stop_loss_min / 2,
        "deceleration_min": service.stop_loss_min / 2,
    }
    if request.bands:
        notes.append("Each period's critical_frequency is the default, scaled to its hours.")
    else:
        parameters["period_hours"] = service.periods[""]
    if request.hours:
        parameters["critical_frequency"] = trains = _critical_frequency(request.hours)
        notes.append(f"critical_frequency is {trains}: its default, scaled to these hours.")
    return parameters


def _critical_frequency(hours: Hours) -> int:
    """Left at a day's figure, it would give nearly every pair of a peak the long fixed wait."""
    usual = Parameters.parse({}, "parameters")
    return math.ceil(usual.critical_frequency * (hours.minutes / 60) / usual.period_hours)


def _periods_toml(request: Request) -> Iterator[str]:
    for name, hours in request.bands.items():
        yield f"[periods.{name if re.fullmatch('[A-Za-z0-9_-]+', name) else toml_text(name)}]"
        yield f'start = "{str(hours).partition(" ")[0]}"'
        yield f"hours = {hours.minutes / 60:.10g}"
        yield f"critical_frequency = {_critical_frequency(hours)}"
        yield ""


def _demand_table(names: Sequence[str], periods: Sequence[str]) -> str:
    """Of zeros: a matrix, or a long table with a column for each period."""
    if not periods:
        return csv_text(["station", *names], ([name, *[0] * len(names)] for name in names))
    rows = ([*pair, *[0] * len(periods)] for pair in permutations(names, 2))
    return csv_text(["origin", "destination", *periods], rows)


def _stations_table(service: Service) -> str:
    network, places = service.network, service.places
    columns: dict[str, Sequence[object]] = {
        "station": network.stations,
        # A code goes before a name, so it must not be another station's name.
        "code": ["" if place.id in network.stations else place.id for place in places],
    }
    if not network.both_directions:
        columns["run_min"] = (0, *network.run_min)
    columns["dwell_min"] = network.dwell_min
    columns["terminal"] = ["yes" if k in network.terminals else "no" for k in range(len(network))]
    if closed := network.no_interchange:
        columns["interchange"] = ["no" if k in closed else "yes" for k in range(len(network))]
    turns = [(turns_of(service.plans[name]), hours) for name, hours in service.periods.items()]
    rates = {k: max(each[k] / hours for each, hours in turns) for k in network.terminals}
    columns["max_turns_per_hour"] = [
        max(math.ceil(_ROOM_TO_TURN * rates[k]), 1) if k in rates else None
        for k in range(len(network))
    ]
    if any(place.point for place in places):
        for axis, heading in enumerate(("lat", "lon")):
            degrees = (
                place.point and round(math.degrees(place.point[axis]), 6) for place in places
            )
            columns[heading] = list(degrees)
    if service.doubts and not network.both_directions:
        columns["doubtful"] = [service.doubts.get(k - 1) for k in range(len(network))]
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def _sections_table(service: Service) -> str:
    network, doubts = service.network, service.doubts
    rows = (
        [*(network.stations[end] for end in ends), minutes, *[doubts.get(k)] * bool(doubts)]
        for k, (ends, minutes) in enumerate(zip(network.sections, network.run_min, strict=True))
    )
    return csv_text(["from", "to", "run_min", *["doubtful"] * bool(doubts)], rows)
