"""The files of a case that is made from an instance of the route-design benchmark."""

from pathlib import Path

import numpy as np

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.case_template import case_toml, matrix_csv, notes_toml, plain, write_new
from pymoo_lineplan.io.routes.instance import Instance
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.parameters import MAX_TRAINS, UNLIMITED
from pymoo_lineplan.model.rules import PatternRules

PARAMETERS: dict[str, float | str] = {
    "seats": UNLIMITED,
    "max_changes": UNLIMITED,
    "change_min": 5,
    **dict.fromkeys(("waiting_weight", "dwell_min", "acceleration_min", "deceleration_min"), 0),
}
MOST_DECIMALS = 4


def write_routes_case(
    folder: Path, source: Path, count: int, min_stops: int, max_stops: int
) -> list[str]:
    """For sets of `count` routes. Returns what to tell the user."""
    if not 1 <= count <= MAX_TRAINS:
        raise InputError(f"--count {count}: give the number of routes, 1 to {MAX_TRAINS:,}.")
    with located("--min-stops and --max-stops"):
        PatternRules(min_stops=min_stops, max_stops=max_stops)
    instance = Instance(source)
    nodes, notes = instance.nodes, instance.notes
    if min_stops > len(nodes):
        raise InputError(f"--min-stops {min_stops}: there are only {len(nodes)} nodes. Give fewer.")
    trips = _in_whole_passengers(instance.trips, notes)
    links = np.argwhere(np.triu(np.isfinite(instance.minutes))).tolist()
    minutes = [instance.minutes[*link] for link in links]
    with located(str(source)):  # Nothing is written unless it makes a case.
        Case.from_arrays(trips, run_min=minutes, stations=nodes, sections=links, seats=UNLIMITED)

    stations = (
        [node, "yes" if is_terminal else "no", *map(plain, point)]
        for node, is_terminal, point in zip(
            nodes, instance.is_terminal, instance.points or [[]] * len(nodes), strict=True
        )
    )
    sections = ([nodes[a], nodes[b], plain(k)] for (a, b), k in zip(links, minutes, strict=True))
    tables = {
        "stations.csv": csv_text(["station", "terminal", *"xy" * bool(instance.points)], stations),
        "sections.csv": csv_text(["from", "to", "run_min"], sections),
        "demand.csv": matrix_csv(nodes, trips),
    }
    head = [
        f"name = {toml_text(instance.name)}",
        'objectives = ["mean_trip_min", "route_min"]',
        'stations = "stations.csv"',
        'sections = "sections.csv"',
        *notes_toml([f"This is the route-design instance {instance.name}.", *notes]),
    ]
    # A route that is in the set twice is a line with two trains.
    sizes = dict.fromkeys(("min_trains", "max_trains", "max_lines"), count)
    settings = case_toml(head, PARAMETERS | sizes, demand=['thousands = ""'])
    settings += f"\n[rules]\nmin_stops = {min_stops}\nmax_stops = {max_stops}\n"
    settings += f"max_skipped = 0\nmax_detour = {toml_text(UNLIMITED)}\n"
    return [
        f"{len(nodes)} nodes, {counted(len(links), 'link')} and {counted(trips.sum(), 'trip')}.",
        *notes,
        write_new(folder, {"case.toml": settings} | tables),
    ]


def _in_whole_passengers(trips: Floats, notes: list[str]) -> Floats:
    """A multiple of the demand has the same mean trip."""
    factors = (10**k for k in range(MOST_DECIMALS))
    factor = next((k for k in factors if np.allclose(trips * k, np.rint(trips * k), 0)), None)
    if (factor := factor or 10**MOST_DECIMALS) > 1:
        notes.append(f"The demand has fractions, so it is multiplied by {factor:,} and rounded.")
    return np.rint(trips * factor)
