"""From a GTFS feed to the files of a new case, with a pool of lines for the search.

The feed is a zip file or a folder; of a zip, only the topmost folder with a `stop_times.txt` is
read. Every choice is printed, and kept in the case's `notes`. `network.png` shows what was read,
with the doubtful sections dashed. Each of those has its reason in the column `doubtful` of
`sections.csv`, or for a corridor of `stations.csv`. Correct the section or clear the cell: `check`
counts those that remain.

A feed shows where trains turn, but not how many could. On a network and on a corridor, each
terminal's `max_turns_per_hour` is 1.5 times the trains an hour that start or end there today,
rounded up, and at least 1. Without it, one late train that ends at a station would make that a
terminus for any number. Put the true figures in `stations.csv`, or clear a cell for no limit.

If a line of today has only two stops, the case sets `min_stops = 2`, so that a search with no pool
can run it too.
"""

import gc
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np

from pymoo_lineplan.io.case_template import case_toml, notes_toml, write_new
from pymoo_lineplan.io.clock import Hours
from pymoo_lineplan.io.gtfs.corridor import read_corridor
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.network import read_network
from pymoo_lineplan.io.gtfs.places import Places
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.service import Service, turns_of
from pymoo_lineplan.io.gtfs.timetable import Timetable
from pymoo_lineplan.io.stop_lists import stops_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import MAX_POOL_LINES
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork, moves_along, on_a_plane
from pymoo_lineplan.model.parameters import MAX_CHANGES, USUAL_CHANGES, Parameters

_FEW_LINES = 12
_ROOM_TO_TURN = 1.5

Drawing = Callable[[RailNetwork, Collection[int]], bytes]
"""A picture of a network, on which these sections are marked as doubtful."""
MOST_NEW_LINES = 200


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
    return replace(service.network, coordinates=on_a_plane(np.degrees(points).tolist()))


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


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Millions of calls are made and none is freed, so a search for cycles only takes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def read_service(path: Path, request: Request) -> Service:
    feed = Feed(path)
    places = Places(feed)
    timetable = Timetable(feed, places, request)
    if request.ends:
        service = read_corridor(timetable, places, request, request.ends)
    else:
        service = read_network(timetable, places, request)
    return replace(service, notes=list(dict.fromkeys((*service.notes, *feed.notes))))


def unserved_pairs(service: Service) -> int:
    """Of a corridor: those that have no direct train in some period."""
    by_period = ({k for s in plan for k in combinations(s, 2)} for plan in service.plans.values())
    return math.comb(len(service.network), 2) - len(set.intersection(*by_period))


def corridor_pool(service: Service, notes: list[str]) -> list[Stops]:
    """Today's lines, and one that stops everywhere if they leave a pair of stations unserved."""
    pool = dict.fromkeys((*service.plan, *service.lines))
    if unserved := unserved_pairs(service):
        pool[tuple(range(len(service.network)))] = None
        notes.append(
            f"No train of today links {counted(unserved, 'pair')} of stations, so passengers may "
            "change trains, and the pool also has a line that stops everywhere. If those pairs "
            "have no demand, max_changes = 0 makes the search quicker."
        )
    return list(pool)


def network_pool(service: Service, notes: list[str]) -> list[Stops]:
    """Today's lines, and lines that stop everywhere between their ends, the busiest ends first."""
    network, today = service.network, dict.fromkeys((*service.plan, *service.lines))
    banned, turning = set(network.junctions), turns_of(service.plan)
    pairs = sorted(combinations(network.terminals, 2), key=lambda p: -turning[p[0]] * turning[p[1]])
    ways = (network.oriented(network.ways.stations(*ends)) for ends in pairs)
    new = [way for way in ways if way not in today and banned.isdisjoint(moves_along(way))]
    if new := sorted(new[: min(MOST_NEW_LINES, MAX_POOL_LINES - len(today))]):
        notes.append(
            f"The pool has the day's {counted(len(today), 'line')}, and {len(new):,} more that "
            "stop everywhere between two of their ends and make no move that no train makes today."
        )
    return [*today, *new]


def changes_to_allow(service: Service, notes: list[str]) -> int:
    """Two, or as many as the day's lines need to connect all stations that they can."""
    network, names = service.network, service.network.stations
    by_period = (_changes_needed(network, list(plan)) for plan in service.plans.values())
    needed = np.max(list(by_period), axis=0)
    if unconnected := [f"{names[a]} to {names[b]}" for a, b in np.argwhere(np.isinf(needed))]:
        notes.append(
            "Today's plan does not connect all stations, so it cannot carry demand from "
            f"{listed(unconnected)}."
        )
        needed = np.where(np.isinf(needed), _changes_needed(network, service.lines), needed)
    return int(np.max(needed, where=np.isfinite(needed), initial=USUAL_CHANGES))


def _changes_needed(network: RailNetwork, lines: Sequence[Stops]) -> Floats:
    """For each pair of stations that may have demand: infinite if no number will do."""
    ride = np.eye(len(network))
    for line in lines:
        ride[np.ix_(line, line)] = 1
    needed = np.full(ride.shape, np.inf)
    if not network.both_directions:
        ride, needed = np.triu(ride), np.triu(needed)
    reached, onward = ride, ride.copy()
    onward[list(network.no_interchange)] = 0
    for changes in range(MAX_CHANGES + 1):
        needed[(reached > 0) & np.isinf(needed)] = changes
        reached = np.sign(reached + reached @ onward)
    return needed
