"""An instance of the route-design benchmark, in either layout, and the case made from it.

The folder holds one instance:

- **Tables**, whose names end in `nodes.txt`, `links.txt` and `demand.txt`, with the columns
  `id,lat,lon,terminal`; `from,to,travel_time`; and `from,to,demand`.
- **Mumford's**: `Coords.txt` has the number of nodes, then x and y for each. `TravelTimes.txt` is a
  matrix with `Inf` where there is no link, and `Demand.txt` is a matrix.

Routes end only at nodes whose `terminal` is 1. A link must take the same time both ways. A demand
with fractions is multiplied by a power of ten, up to 10,000, which leaves the mean trip as it is.
"""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.case_template import case_toml, matrix_csv, notes_toml, plain, write_new
from pymoo_lineplan.io.encodings import find_encoding
from pymoo_lineplan.io.lintim.rows import number_in
from pymoo_lineplan.io.names import visible
from pymoo_lineplan.io.reading import read_bytes
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.records import Headings, Records, find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed, quoted
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.network import MAX_STATIONS
from pymoo_lineplan.model.parameters import MAX_TRAINS, UNLIMITED
from pymoo_lineplan.model.rules import PatternRules

# How the names of the files end. Mumford's own layout has matrices, and the other has tables.
_TABLES, _MATRICES = ("nodes", "links", "demand"), ("coords", "traveltimes", "demand")
_NODES = {"id": ("node",), "lat": ("y",), "lon": ("x",), "terminal": ()}
_PAIR = {"from": ("origin",), "to": ("destination",)}
_LINKS, _DEMAND = {**_PAIR, "travel_time": ("time",)}, {**_PAIR, "demand": ("trips",)}
PARAMETERS: dict[str, float | str] = {
    "seats": UNLIMITED,
    "max_changes": UNLIMITED,
    "change_min": 5,
    **dict.fromkeys(("waiting_weight", "dwell_min", "acceleration_min", "deceleration_min"), 0),
}
MOST_DECIMALS = 4


class Instance:
    """Nodes go by their position.

    Attributes:
        nodes: Their numbers, as text.
        points: An x and a y for each, or none at all.
        minutes: By two nodes, those of their link; infinite where there is none.
        notes: What was assumed, a sentence each.
    """

    nodes: list[str]
    is_terminal: list[bool]
    points: list[list[float]]
    minutes: Floats
    trips: Floats

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder} is no folder. Name the folder of one instance.")
        self._reader = TableReader()
        if links := _file_of(folder, _TABLES[1]):
            self._read_tables(*_files_of(folder, _TABLES))
        elif links := _file_of(folder, _MATRICES[1]):
            self._read_matrices(folder, links)
        else:
            raise InputError(
                f"{folder} has no NAME_links.txt and no NAMETravelTimes.txt. "
                "Name the folder of one instance."
            )
        self.name = (
            re.sub(r"(?i)[_ -]*(links|traveltimes)$", "", links.stem) or folder.resolve().name
        )
        self.notes = [note.replace(f"{folder}/", "") for note in self._reader.notes]
        self._run_both_ways(links)

    def _read_tables(self, nodes: Path, links: Path, demand: Path) -> None:
        table = self._table(nodes, _NODES, ["id"], MAX_STATIONS)
        self.nodes = [_node(table, record, "id") for record in range(len(table.rows))]
        for record in (k for k, node in enumerate(self.nodes) if node in self.nodes[:k]):
            raise InputError(f"{table.place(record, 'id')}: the node is listed twice. Remove one.")
        flags = [number_in(text or "1") for text in table.texts("terminal")]
        for record in (k for k, flag in enumerate(flags) if flag not in (0, 1)):
            raise InputError(f"{table.place(record, 'terminal')}: give 1 for a terminal, or 0.")
        self.is_terminal = list(map(bool, flags))
        points = np.transpose([list(map(number_in, table.texts(k))) for k in ("lon", "lat")])
        self.points = points.tolist() if np.isfinite(points).all() else []
        self.minutes = self._by_pair(links, _LINKS, nodes, math.inf)
        self.trips = self._by_pair(demand, _DEMAND, nodes, 0)

    def _by_pair(self, path: Path, headings: Headings, nodes: Path, missing: float) -> Floats:
        table = self._table(path, headings, list(headings), MAX_STATIONS**2)
        *ends, name = headings
        matrix, seen = np.full((len(self.nodes),) * 2, float(missing)), set()
        position = {node: k for k, node in enumerate(self.nodes)}
        for record, value in enumerate(table.small_numbers(name).tolist()):
            for end in (end for end in ends if _node(table, record, end) not in position):
                raise InputError(
                    f"{table.place(record, end)}: that node is not in {nodes.name}. "
                    "Add it, or correct the number."
                )
            pair = tuple(position[_node(table, record, end)] for end in ends)
            if pair in seen:
                raise InputError(
                    f"{table.place(record, 'to')}: the pair is listed twice. Remove one."
                )
            if not value >= 0:
                raise InputError(f"{table.place(record, name)}: give a number, 0 or more.")
            matrix[pair] = value
            seen.add(pair)
        return matrix

    def _table(self, path: Path, headings: Headings, required: list[str], most: int) -> Records:
        parse: Callable[[Sheet], Records] = partial(
            find_records,
            headings=headings,
            required=[[name] for name in required],
            is_record=lambda cells: cells[required[0]].isdecimal(),
            most=most,
        )
        return self._reader.read(Source.parse({"file": str(path)}, "--routes"), None, parse)

    def _read_matrices(self, folder: Path, links: Path) -> None:
        self.minutes = _matrix(links, None)
        count, (demand,) = len(self.minutes), _files_of(folder, _MATRICES[2:])
        self.trips = _matrix(demand, count)
        if np.isinf(self.trips).any():
            row = int(np.isinf(self.trips).any(axis=1).argmax()) + 1
            raise InputError(f"{demand}: the demand of node {row} has Inf. Give numbers.")
        self.nodes, self.is_terminal = list(map(str, range(1, count + 1))), [True] * count
        self.points = []
        if path := _file_of(folder, _MATRICES[0]):
            rows = [values for _, values in _rows(path, is_signed=True)]
            self.points = rows[1:] if rows[:1] == [[count]] else rows
            if list(map(len, self.points)) != [2] * count or not np.isfinite(self.points).all():
                raise InputError(
                    f"{path}: give the number of nodes, which is {count} in {links.name}, and then "
                    "a row with x and y for each."
                )

    def _run_both_ways(self, links: Path) -> None:
        np.fill_diagonal(self.minutes, math.inf)
        np.fill_diagonal(self.trips, 0)
        there, back = self.minutes, self.minutes.T
        is_uneven = np.isfinite(there) & np.isfinite(back) & (there != back)
        for one, other in np.argwhere(is_uneven | (there == 0)).tolist():
            raise InputError(
                f"{links}: from node {self.nodes[one]} to {self.nodes[other]} takes "
                f"{there[one, other]:g} minutes, and back {back[one, other]:g}. Give the same "
                "time, above 0, both ways; in a matrix, give Inf where there is no link."
            )
        if one_way := int((np.isfinite(there) > np.isfinite(back)).sum()):
            self.notes.append(f"Routes run both ways, also on {counted(one_way, 'one-way link')}.")
        self.minutes = np.minimum(there, back)


def _file_of(folder: Path, ending: str) -> Path | None:
    paths = sorted(k for k in folder.iterdir() if k.stem.lower().endswith(ending) and k.is_file())
    paths = [path for path in paths if not path.name.startswith((".", "~$"))]
    if paths[1:]:
        names = listed(path.name for path in paths)
        raise InputError(f"{folder} has {names}. Give each instance a folder of its own.")
    return paths[0] if paths else None


def _files_of(folder: Path, endings: tuple[str, ...]) -> Iterator[Path]:
    for ending in endings:
        if not (path := _file_of(folder, ending)):
            raise InputError(f"{folder} has no file whose name ends in {ending}.txt. Add it.")
        yield path


def _node(table: Records, record: int, name: str) -> str:
    number = number_in(text := table.sheet.text(table.rows[record], table.columns[name]))
    if not (0 <= number < 1e9 and number.is_integer()):
        raise InputError(f"{table.place(record, name)}: give a node's number, not {quoted(text)}.")
    return str(int(number))


def _rows(path: Path, is_signed: bool = False) -> Iterator[tuple[int, list[float]]]:
    """The number of each line that has numbers, and those."""
    data = read_bytes(path)
    text = visible(data.decode(find_encoding(data, str(path)).name))
    for number, line in enumerate(text.splitlines(), 1):
        cells = line.partition("#")[0].replace(";", " ").split()
        cells = cells[0].split(",") if len(cells) == 1 else [cell.rstrip(",") for cell in cells]
        values = [math.inf if k.lower() in ("inf", "infinity") else number_in(k) for k in cells]
        for cell, value in zip(cells, values, strict=True):
            if math.isnan(value) or (value < 0 and not is_signed):
                raise InputError(
                    f"{path}, line {number}: {quoted(cell)} is no plain number"
                    f"{'' if is_signed else ' of 0 or more'}. Correct or remove it."
                )
        if values:
            yield number, values


def _matrix(path: Path, count: int | None) -> Floats:
    rows = dict(_rows(path))
    count = count or len(rows)
    if len(rows) != count or not 2 <= count <= MAX_STATIONS:
        raise InputError(
            f"{path} has {counted(len(rows), 'row')}. Give one for each node, "
            f"of which there are 2 to {MAX_STATIONS}, and as many in each file."
        )
    for number in (number for number, values in rows.items() if len(values) != count):
        raise InputError(
            f"{path}, line {number}: there are {len(rows[number])} numbers for {count} nodes. "
            "Give one for each."
        )
    return np.array(list(rows.values()))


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
