"""A LinTim data set, and the files of the case that is made from it.

`init` reads these files of `basis/`, or those that the configuration names in their place, and
writes what it assumed into the case's `notes`.

- `Stop.giv`: The stations, by their long names, with their coordinates.
- `Edge.giv`: The sections, with their ids. Each takes its least time; a time of 0 counts as half a
  unit.
- `OD.giv`: The demand. Fractions are rounded up or down so that the total stays.
- `Pool.giv`, if present: The pool, with the lines' ids as names. Circle lines are left out, and so
  are all but the cheapest of lines with the same stops; an export lists them as idle. A fourth
  field is passed over. Without a pool, a line may join any two stations, and stops everywhere.
- `Pool-Cost.giv`, if present: The pool's `cost`. An export writes the file again, beside the line
  concept, unless another is there.
- `Load.giv`, if present: The sections' `min_trains` and `max_trains`. Its loads are not used.
- `Config.cnf`, if present, and the files that it includes: `time_units_per_minute` is the unit of
  all times. `period_length`, `gen_passengers_per_vehicle`, `ptn_stop_waiting_time` and
  `ean_change_penalty` become `period_hours`, `seats`, `dwell_min` and `change_min`.
- **Forbidden edges, with `lc_respect_forbidden_edges`**: Sections with `max_trains = 0`.
- **Fixed lines, with `lc_respect_fixed_lines`**: Lines of the pool that keep their frequency. Their
  own capacities are not used.
- **Change stations, with `ean_respect_change_stations`**: The only stations with
  `interchange = yes`.

A note names any other restriction that is switched on. Fields go by their position. Titles, totals
and remarks are passed over, and tabs or commas may stand for the semicolons.

Trains may fill all their places and lose no time in starting or stopping. Passengers wait half the
headway. `max_changes` is 2, or as many as the pool needs to connect everyone. A directed network is
refused, and so are two edges between the same stops.

With `--cost-model`, the case is LinTim's cost model: the least `cost` with which every edge has
from its least to its most frequency. Seats and changes are unlimited. Passengers whom the edges
with a least frequency do not connect are left out, with a note, so that they add no train. For a
`frequency_step` above 2, raise `max_trains` in proportion.
"""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path

import numpy as np

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.case_template import case_toml, matrix_csv, notes_toml, plain, write_new
from pymoo_lineplan.io.lintim.config import NOTE_ON_PASSENGERS, Config, read_config
from pymoo_lineplan.io.lintim.rows import Row, by_id, number_in, read_rows
from pymoo_lineplan.io.names import fold, tidy
from pymoo_lineplan.io.stop_lists import stops_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.demand import planned_trips
from pymoo_lineplan.model.limits import LocalLimits
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import (
    MAX_CHANGES,
    MAX_TRAINS,
    UNLIMITED,
    USUAL_CHANGES,
    Parameters,
)

_STOP = ("stop id", "short name", "long name", "x", "y")
_EDGE = ("edge id", "left stop", "right stop", "length", "least time", "most time")
_OD = ("origin", "destination", "number of passengers")
_POOL = ("line id", "position", "edge id")
_CONCEPT = (*_POOL, "frequency")
_COST = ("line id", "length", "cost")
_LOAD = ("edge id", "load", "least frequency", "most frequency")
_RULES = ("[rules]", "max_skipped = 0", "min_stops = 2")


class Dataset:
    """Attributes are what the files say, with stations and sections by position.

    Attributes:
        trips: By origin and destination; whole passengers.
        pool: Each line's stops in the order of its edges, with its id.
        has_pool: If not, `pool` has only the lines that are fixed.
        left_out: By id, the edges of the pool's lines that no plan of ours can run.
        pool_costs: By id, each line's length and the cost of one train.
        notes: What was assumed, a sentence each.
        notes_on_passengers: Those that the cost model has no use for.
    """

    def __init__(self, folder: Path) -> None:
        self.basis = _basis_of(folder)
        config = read_config(self.basis / "Config.cnf")
        self.notes, self._files = list(config.notes), config.files
        self.notes_on_passengers = [NOTE_ON_PASSENGERS]
        stops = by_id(read_rows(self._files["stops"], _STOP, optional=4), "stop id")
        self._station_of = {number: station for station, (number,) in enumerate(stops)}
        self.network = self._network(list(stops.values()), config)
        self._section_of = {number: k for k, number in enumerate(self.network.section_ids)}
        self.left_out: dict[int, list[int]] = {}
        self.pool_costs = self._pool_costs()
        self.trips, self.pool = self._trips(), self._pool()
        self.has_pool = bool(self.pool)
        fixed = self._fixed_lines(config)
        self.limits = replace(self._limits(), line_min_frequency=fixed, line_max_frequency=fixed)
        self.parameters: dict[str, float | str] = {**config.parameters}
        self.parameters["max_changes"] = self._changes_needed(config)

    @cached_property
    def costs(self) -> dict[Stops, float]:
        """Of one train, on the lines that have one."""
        known = self.pool_costs
        return {stops: known[line][1] for stops, line in self.pool.items() if line in known}

    def keep_to_the_cost_model(self) -> None:
        """The least cost within the edges' limits (Schöbel, 2012), whatever passengers need."""
        for name in "pool", "pool costs", "loads":
            if not self._files[name].is_file():
                raise InputError(
                    f"The cost model needs the {name}, but {self._files[name]} is not there. "
                    "Add it, or leave out --cost-model."
                )
        if lacking := [str(k) for stops, k in self.pool.items() if stops not in self.costs]:
            raise InputError(
                f"{self._files['pool costs']} lacks the lines {listed(lacking)}. Add their costs."
            )
        self.network = replace(self.network, no_interchange=())
        least = self.limits.section_min_trains
        served = np.zeros((len(least), len(self.network)), bool)
        for row, section in enumerate(least):
            served[row, list(self.network.sections[section])] = True
        # A cheapest plan has no train that every edge could spare, whatever the step up to 2.
        trains = 2 * sum(least.values()) + sum(self.limits.line_min_frequency.values())
        self.parameters |= {"seats": UNLIMITED, "max_changes": UNLIMITED, "waiting_weight": 0}
        self.parameters["max_trains"] = min(max(trains, 1), MAX_TRAINS)
        self.notes_on_passengers = []
        self.notes.append(
            "This is the cost model: the least cost with which each section has from min_trains to "
            "max_trains, as Load.giv gives them. Seats, changes and waiting do not count."
        )
        values = Parameters.parse(self.parameters, "Config.cnf")
        case = Case(self.network, planned_trips(self.trips, "both"), values)
        if (missing := Connections(case.period, served).missing).any():
            self.trips = self.trips - missing
            if not self.trips.any():
                raise InputError(
                    f"{self._files['loads']} asks for no train that a passenger could take. "
                    "Give the edges their least frequencies."
                )
            self.notes.append(
                f"Left out are {counted(missing.sum(), 'passenger')} whom those sections do not "
                "connect, since the cost model would run no train for them."
            )

    def _pool_costs(self) -> dict[int, list[float]]:
        if not (path := self._files["pool costs"]).exists():
            return {}
        rows = by_id(read_rows(path, _COST), "line id")
        self.notes.append(f"The costs of {path.name} are those of one train of each line.")
        return {line: list(map(row.number, _COST[1:])) for (line,), row in rows.items()}

    def _network(self, stops: list[Row], config: Config) -> RailNetwork:
        path = self._files["edges"]
        edges = by_id(read_rows(path, _EDGE), "edge id")
        joined: dict[frozenset[int], Row] = {}
        sections, times = [], []
        for row in edges.values():
            left, right = (row.among(end, self._station_of, "Stop.giv") for end in _EDGE[1:3])
            if left == right:
                raise row.fault("the edge joins a stop to itself. Remove it.")
            if (first := joined.setdefault(frozenset((left, right)), row)) is not row:
                raise row.fault(
                    f"the edge joins the same stops as that in line {first.line}. Keep one: "
                    "a section is for both directions."
                )
            sections.append((left, right))
            times.append(row.number("least time"))
        if not sections:
            raise InputError(f"{path} has no edge. Write a line for each: {'; '.join(_EDGE)}")
        self.notes.append("Trains take each edge's least time.")
        if instant := times.count(0):
            self.notes.append(
                f"That is 0 on {counted(instant, 'edge')}, and counts as half a unit."
            )
        places = tuple((number_in(row.fields["x"]), number_in(row.fields["y"])) for row in stops)
        with located(f"{self._files['stops']} and {path.name}"):
            return RailNetwork(
                _names(stops),
                tuple((time or 0.5) / config.units_per_minute for time in times),
                (0.0,) * len(stops),
                sections=tuple(sections),
                both_directions=True,
                no_interchange=self._without_changes(),
                coordinates=places if np.isfinite(places).all() else (),
                section_ids=tuple(number for (number,) in edges),
            )

    def _trips(self) -> Floats:
        trips = np.zeros((len(self.network),) * 2)
        for row in by_id(read_rows(self._files["demand"], _OD), *_OD[:2]).values():
            pair = (row.among(end, self._station_of, "Stop.giv") for end in _OD[:2])
            trips[*pair] = row.number(_OD[2])
        np.fill_diagonal(trips, 0)
        if not (parts := trips % 1).any():
            return trips
        # Rounding each pair by itself would lose all who are spread thinly over many pairs.
        largest = np.argsort(-parts, axis=None, kind="stable")[: round(parts.sum())]
        whole = np.floor(trips)
        whole.ravel()[largest] += 1
        self.notes.append(
            f"The {trips.sum():,.1f} passengers are rounded to whole ones so that their total "
            "stays: the pairs with the largest fractions go up, and the others down."
        )
        return whole

    def _without_changes(self) -> tuple[int, ...]:
        if not (path := self._files.get("change stations")):
            return ()
        rows = read_rows(path, ("stop id",))
        allowed = {row.among("stop id", self._station_of, "Stop.giv") for row in rows}
        self.notes_on_passengers.append(f"Passengers change only at the stops of {path.name}.")
        return tuple(sorted(set(self._station_of.values()) - allowed))

    def _fixed_lines(self, config: Config) -> dict[Stops, int]:
        """With their frequencies. Those that the pool lacks join it."""
        if not (path := self._files.get("fixed lines")):
            return {}
        fixed: dict[Stops, int] = {}
        for line, rows in _by_line(read_rows(path, _CONCEPT)).items():
            stops = self._stops_along(rows)
            stops = stops[::-1] if stops[::-1] in self.pool else stops
            if len(set(stops)) < len(stops):
                raise rows[0].fault(
                    "the line passes a stop twice, which ours cannot. Cut it in two."
                )
            if stops not in self.pool and line in (*self.pool.values(), *self.left_out):
                raise rows[0].fault(f"the pool has another line {line}. Give this one its own id.")
            self.pool.setdefault(stops, line)
            fixed[stops] = fixed.get(stops, 0) + rows[0].whole("frequency")
        self.notes.append(f"The {counted(len(fixed), 'line')} of {path.name} keep their frequency.")
        if (path := self._files["fixed capacities"]).exists():
            sizes = {row.number("capacity") for row in read_rows(path, ("line id", "capacity"))}
            if sizes - {config.parameters.get("seats")}:
                self.notes.append(
                    f"The capacities of {path.name} are not used: all trains have the same seats. "
                    "To give those lines their own, add types of train."
                )
        return fixed

    def _pool(self) -> dict[Stops, int]:
        # A line concept serves as a pool too. Its frequencies then mean nothing.
        path = self._files["pool"]
        rows = _by_line(read_rows(path, _CONCEPT, optional=1) if path.exists() else [])
        pool: dict[Stops, int] = {}
        left_out: dict[str, list[str]] = defaultdict(list)
        found = dict(zip(rows, map(self._stops_along, rows.values()), strict=True))
        for line in sorted(found, key=lambda line: self.pool_costs.get(line, [math.inf])[-1]):
            stops = found[line]
            if len(set(stops)) < len(stops):
                left_out["pass a stop twice, as a circle line does"].append(str(line))
            elif stops in pool or stops[::-1] in pool:
                left_out["have the stops of an earlier or a cheaper line"].append(str(line))
            else:
                pool[stops] = line
                continue
            self.left_out[line] = [row.whole("edge id") for row in rows[line]]
        for reason, lines in left_out.items():
            self.notes.append(f"Left out of the pool are lines that {reason}: {listed(lines)}.")
        if not pool:
            self.notes.append("There is no pool, so a line may join any two stops.")
        return dict(sorted(pool.items(), key=itemgetter(1)))

    def _stops_along(self, rows: list[Row]) -> Stops:
        sections = (row.among("edge id", self._section_of, "Edge.giv") for row in rows)
        first, *others = (self.network.sections[section] for section in sections)
        stops = list(first[::-1] if others and first[1] not in others[0] else first)
        for row, ends in zip(rows[1:], others, strict=True):
            if stops[-1] not in ends:
                raise row.fault(
                    "the edge does not begin where the line's previous edge ends. "
                    "Correct its id or its position."
                )
            stops.append(sum(ends) - stops[-1])
        return tuple(stops)

    def _limits(self) -> LocalLimits:
        limits = self._loads() if self._files["loads"].exists() else LocalLimits()
        if not (path := self._files.get("forbidden edges")):
            return limits
        rows = read_rows(path, _EDGE, optional=len(_EDGE) - 1)
        closed = {row.among("edge id", self._section_of, "Edge.giv"): 0 for row in rows}
        self.notes.append(f"The {counted(len(closed), 'edge')} of {path.name} get max_trains = 0.")
        least = {k: trains for k, trains in limits.section_min_trains.items() if k not in closed}
        return LocalLimits(least, {**limits.section_max_trains, **closed})

    def _loads(self) -> LocalLimits:
        least, most = {}, {}
        for row in by_id(read_rows(self._files["loads"], _LOAD), "edge id").values():
            section = row.among("edge id", self._section_of, "Edge.giv")
            if trains := math.ceil(row.number("least frequency")):
                least[section] = trains
            if (trains := math.floor(row.number("most frequency"))) <= MAX_TRAINS:
                most[section] = trains
        self.notes.append(
            "The frequencies of Load.giv are the sections' min_trains and max_trains. Its loads "
            "are not used, since passengers choose their way by the plan."
        )
        return LocalLimits(least, most)

    def _changes_needed(self, config: Config) -> int:
        """LinTim sets no limit. Each further change costs time, so this allows just enough."""
        with located(str(self.basis)):
            values = Parameters.parse(config.parameters, "Config.cnf")
            demand = planned_trips(self.trips, "both")
            case = Case(self.network, demand, values, tuple(self.pool) if self.has_pool else None)
        stops = LineTable(case.period, case.pool or ()).stops

        def is_enough(changes: int) -> bool:
            allowing = case.period.with_parameters(max_changes=changes)
            return not Connections(allowing, stops).missing.any()

        changes = next(filter(is_enough, range(USUAL_CHANGES, MAX_CHANGES + 1)), USUAL_CHANGES)
        self.notes_on_passengers.append(
            f"LinTim allows any number of changes; here a trip has at most {changes}."
        )
        return changes


def _by_line(rows: list[Row]) -> dict[int, list[Row]]:
    """Each line's rows, in the order of its edges."""
    lines: dict[int, list[Row]] = defaultdict(list)
    for (line, _), row in sorted(by_id(rows, *_POOL[:2]).items()):
        lines[line].append(row)
    return lines


def _basis_of(folder: Path) -> Path:
    for basis in (folder / "basis", folder):
        if (basis / "Stop.giv").exists() or (basis / "Config.cnf").exists():
            return basis
    raise InputError(f"{folder} has no basis/Stop.giv. Name the folder of one LinTim data set.")


def _names(stops: list[Row]) -> tuple[str, ...]:
    """The long name, or else the short one; with the id where that is needed to tell two apart."""
    names = [tidy(row.fields["long name"] or row.fields["short name"]) or "Stop" for row in stops]
    times = Counter(map(fold, names))
    return tuple(
        f"{name} ({row.whole('stop id')})" if times[fold(name)] > 1 else name
        for name, row in zip(names, stops, strict=True)
    )


def write_lintim_case(folder: Path, source: Path, as_cost_model: bool = False) -> list[str]:
    """Returns what to tell the user."""
    dataset = Dataset(source)
    if as_cost_model:
        dataset.keep_to_the_cost_model()
    network, names = dataset.network, dataset.network.stations
    home = dataset.basis.resolve()
    name = (home.parent if home.name == "basis" else home).name
    assumed = [*dataset.notes, *dataset.notes_on_passengers]
    notes = [f"This is the LinTim data set {name}.", *assumed]
    tables = {
        "stations": _stations_table(dataset),
        "sections": _sections_table(dataset),
        "demand": matrix_csv(names, dataset.trips),
    }
    if dataset.pool:
        fixed = dataset.limits.line_min_frequency
        columns = {"cost": dataset.costs, "min_frequency": fixed, "max_frequency": fixed}
        given = {name: by_line for name, by_line in columns.items() if by_line}
        lines = (
            (line, stops_text(network, stops), *(by_line.get(stops) for by_line in given.values()))
            for stops, line in dataset.pool.items()
        )
        tables["pool"] = csv_text(["line", "stops", *given], lines)
    head = [f'{table} = "{table}.csv"' for table in tables if table != "demand"]
    head += ['objectives = ["cost"]'] * as_cost_model
    settings = case_toml(
        [f"name = {toml_text(name)}", *head, *notes_toml(notes)],
        dataset.parameters,
        demand=['thousands = ""'],
    )
    settings += "\n# For a search without a pool: LinTim's lines stop everywhere.\n"
    settings += "".join(f"{'# ' * dataset.has_pool}{line}\n" for line in _RULES)
    settings += "extend_pool = true\n" * bool(dataset.pool and not dataset.has_pool)
    if dataset.left_out:
        settings += "\n# Lines of LinTim's pool that cannot run here, with their edges.\n"
        settings += "[lintim_idle_lines]\n"
        settings += "".join(f"{line} = {edges}\n" for line, edges in dataset.left_out.items())
    if dataset.pool_costs:
        settings += "\n# Lengths and costs, only for an export. A cost in pool.csv comes first.\n"
        settings += "[lintim_pool_costs]\n"
        settings += "".join(f"{line} = {row}\n" for line, row in dataset.pool_costs.items())
    files = {f"{table}.csv": text for table, text in tables.items()}
    return [
        f"{len(names)} stations, {counted(len(network.sections), 'section')}, "
        f"{counted(len(dataset.pool), 'line')} and {counted(dataset.trips.sum(), 'passenger')}.",
        *assumed,
        write_new(folder, {"case.toml": settings} | files),
    ]


def _stations_table(dataset: Dataset) -> str:
    network = dataset.network
    ends = {stops[end] for stops in dataset.pool for end in (0, -1) if dataset.has_pool}
    changes = ["interchange"] * bool(network.no_interchange)
    rows = (
        [name, "yes" if station in ends or not ends else "no", *map(plain, place)]
        + ["no" if station in network.no_interchange else "yes" for _ in changes]
        for station, (name, place) in enumerate(
            zip(network.stations, network.coordinates or [()] * len(network), strict=True)
        )
    )
    return csv_text(["station", "terminal", *"xy" * bool(network.coordinates), *changes], rows)


def _sections_table(dataset: Dataset) -> str:
    network, limits = dataset.network, dataset.limits
    rows = (
        [
            network.section_ids[section],
            *(network.stations[end] for end in ends),
            plain(network.run_min[section]),
            limits.section_min_trains.get(section),
            limits.section_max_trains.get(section),
        ]
        for section, ends in enumerate(network.sections)
    )
    return csv_text(["id", "from", "to", "run_min", "min_trains", "max_trains"], rows)
