"""Config.cnf, and the parameters of the model that follow from it."""

import re
from pathlib import Path
from typing import NamedTuple

from pymoo_lineplan.errors import located
from pymoo_lineplan.io.lintim.rows import Row, are_words, lines_of
from pymoo_lineplan.io.wording import listed
from pymoo_lineplan.model.parameters import Parameters

# LinTim's key for each parameter, and so many minutes make the parameter's unit; 0 if no time.
_KEYS = {
    "period_hours": ("period_length", 60),
    "seats": ("gen_passengers_per_vehicle", 0),
    "dwell_min": ("ptn_stop_waiting_time", 1),
    "change_min": ("ean_change_penalty", 1),
}
# For each file that we read: the key that names it, and its usual place in the data set.
_FILES = {
    "stops": ("default_stops_file", "basis/Stop.giv"),
    "edges": ("default_edges_file", "basis/Edge.giv"),
    "demand": ("default_od_file", "basis/OD.giv"),
    "pool": ("default_pool_file", "basis/Pool.giv"),
    "pool costs": ("default_pool_cost_file", "basis/Pool-Cost.giv"),
    "loads": ("default_loads_file", "basis/Load.giv"),
    "forbidden edges": ("filename_forbidden_links_file", "basis/Edge-forbidden.giv"),
    "change stations": ("filename_change_station_file", "basis/Change-Stations.giv"),
    "fixed lines": ("filename_lc_fixed_lines", "line-planning/Fixed-Lines.lin"),
    "fixed capacities": ("filename_lc_fixed_line_capacities", "line-planning/Line-Capacities.lin"),
}
# These files count only if their switch is on.
_SWITCHES = {
    "forbidden edges": "lc_respect_forbidden_edges",
    "change stations": "ean_respect_change_stations",
    "fixed lines": "lc_respect_fixed_lines",
    "fixed capacities": "lc_respect_fixed_lines",
}
_INCLUDES = ("include", "include_if_exists")
_USED = {
    *_INCLUDES,
    "time_units_per_minute",
    "ptn_is_undirected",
    *(key for key, _ in (*_KEYS.values(), *_FILES.values())),
    *_SWITCHES.values(),
}
_ALWAYS = {
    "period_hours": 1.0,
    "max_occupancy": 1,
    "acceleration_min": 0,
    "deceleration_min": 0,
    "critical_frequency": 1,
}
NOTE_ON_PASSENGERS = (
    "As in LinTim, a train may fill all its places. Passengers wait half the headway at any "
    "frequency."
)


class Config(NamedTuple):
    """`files` has the path of each that counts, which may not exist."""

    units_per_minute: float
    parameters: dict[str, float]
    notes: list[str]
    files: dict[str, Path]


def read_config(path: Path) -> Config:
    notes: list[str] = []
    settings = _settings(path, notes, ()) if path.exists() else {}
    if (row := settings.get("ptn_is_undirected")) and "false" in map(
        str.lower, row.fields.values()
    ):
        raise row.fault(
            "the network is directed, but our lines run out and back over the same track. "
            "Make it undirected, with one edge between two stops."
        )
    units = 1.0
    if not (row := settings.get(key := "time_units_per_minute")):
        notes.append(f"No {key} is set, so times are read as minutes.")
    elif not (units := row.number(key)):
        raise row.fault(f"{key} is 0. Give 1 for minutes, or 60 for seconds.")
    parameters = dict(_ALWAYS)
    for name, (key, minutes) in _KEYS.items():
        if row := settings.get(key):
            parameters[name] = row.number(key) / units / minutes if minutes else row.whole(key)
            with located(f"{row.place}, {key}"):
                Parameters.parse({name: parameters[name]}, "as our parameter")
        else:
            assumed = parameters.get(name, Parameters.model_fields[name].default)
            notes.append(f"No {key} is set, so {name} = {assumed:g} is assumed.")
    notes.append("As in LinTim, an edge's time includes starting and stopping.")
    others = (key for key in settings if key not in _USED and re.search("_res(pec|tric)t_", key))
    if unheeded := [key for key in others if _is_on(settings[key])]:
        notes.append(f"These restrictions are on, but are not taken over: {listed(unheeded, 20)}.")
    return Config(units, parameters, notes, _files(path.parent, settings, notes))


def _is_on(row: Row | None) -> bool:
    return row is not None and "true" in map(str.lower, row.fields.values())


def _files(basis: Path, settings: dict[str, Row], notes: list[str]) -> dict[str, Path]:
    files = {}
    for name, (key, usual) in _FILES.items():
        if name in _SWITCHES and not _is_on(settings.get(_SWITCHES[name])):
            continue
        given = (row.fields[key] if (row := settings.get(key)) else usual).replace("\\", "/")
        # The folder of the basis may have been given alone, under any name.
        is_in_basis = given.startswith("basis/")
        files[name] = basis / given.removeprefix("basis/") if is_in_basis else basis / ".." / given
        if row and given != usual:
            if not files[name].is_file():
                raise row.fault(f"{key} names {given}, which is not there. Correct the name.")
            notes.append(f"{given} is read for the {name}, as {key} says.")
    return files


def _settings(path: Path, notes: list[str], within: tuple[Path, ...]) -> dict[str, Row]:
    """The last row for each key, in this file and those that it includes."""
    settings: dict[str, Row] = {}
    for number, (key, *values) in lines_of(path):
        row = Row(path, number, {key: ";".join(values[:1] if are_words(values[1:]) else values)})
        if key not in _USED and re.split(r"[\s=,:]", key)[0] in _USED:
            raise row.fault("there is no semicolon after the key. Write: key; value")
        if key not in _USED and values and values[-1] in _USED:
            raise row.fault("the key comes last. Write: key; value")
        if key not in _INCLUDES:
            settings[key] = row
        elif not (other := path.parent / row.fields[key].replace("\\", "/")).is_file():
            missing = f"{path.name} includes {other.name}, which is not there, and so is not read."
            notes += [missing] * (key == "include")
        elif other.resolve() in (chain := (*within, path.resolve())):
            raise row.fault(f"{other.name} includes itself by way of this line. Remove the line.")
        else:
            settings |= _settings(other, notes, chain)
    return settings
