"""Config.cnf, and the parameters of the model that follow from it."""

import re
from pathlib import Path
from typing import NamedTuple

from pymoo_lineplan.errors import located
from pymoo_lineplan.io.lintim.rows import Row, are_words, lines_of
from pymoo_lineplan.model.parameters import Parameters

# LinTim's key for each parameter, and so many minutes make the parameter's unit; 0 if no time.
_KEYS = {
    "period_hours": ("period_length", 60),
    "seats": ("gen_passengers_per_vehicle", 0),
    "dwell_min": ("ptn_stop_waiting_time", 1),
    "change_min": ("ean_change_penalty", 1),
}
_INCLUDES = ("include", "include_if_exists")
_USED = {
    *_INCLUDES,
    "time_units_per_minute",
    "ptn_is_undirected",
    *(key for key, _ in _KEYS.values()),
}
_ALWAYS = {
    "period_hours": 1.0,
    "max_occupancy": 1,
    "acceleration_min": 0,
    "deceleration_min": 0,
    "critical_frequency": 1,
}


class Config(NamedTuple):
    units_per_minute: float
    parameters: dict[str, float]
    notes: list[str]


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
    notes.append(
        "As in LinTim, a train may fill all its places, and an edge's time includes starting and "
        "stopping. Passengers wait half the headway at any frequency."
    )
    return Config(units, parameters, notes)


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
