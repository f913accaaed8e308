"""The table of stations.

One row each. Without a table of sections they are in corridor order, and give its times.

- `station`: Its name.
- `km` or `run_min`: Its km post; or minutes from the previous station, without acceleration and
  deceleration. With both, `run_min` counts.
- `terminal`: `yes` where lines may start and end; by default, the ends of the track. `no` binds a
  pool too.
- `interchange`: `no` where passengers may not change trains.
- `x`, `y` or `lat`, `lon`: where the report draws it. Used only if every station has them. A feed
  needs `lat` and `lon`.
- `overtaking`: For timetables, `yes` where one train can pass another. With no such column, that is
  everywhere.
- `dwell_min`, `turn_min`, `change_min`: in place of those of `[parameters]`.
- `trains`: the types that may stop there.
- `code`: its name in the demand file.
- `min_trains`, `max_turns`: The fewest trains that stop, and the most that start or end there. Each
  has a twin that ends in `_per_hour`.

Only the first two are needed, and with a table of sections only the first. A corridor with no such
table has its `tracks`, `headway_min` and `doubtful` here, for the section from the previous
station.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError, located, suggest
from pymoo_lineplan.io.names import StationIndex, fold
from pymoo_lineplan.io.tables.limits import limit_headings, read_limits
from pymoo_lineplan.io.tables.numbers import Numbers, coordinates_in, is_blank, is_number
from pymoo_lineplan.io.tables.records import Records, find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.wording import counted, quoted
from pymoo_lineplan.model.limits import LocalLimits
from pymoo_lineplan.model.network import MAX_STATIONS, RailNetwork, on_a_plane
from pymoo_lineplan.model.parameters import Parameters

_LIMITS = LocalLimits.columns("station")
# Of sections, or in a corridor's table of stations, of the section from the previous station.
TRACK_HEADINGS = {
    "headway_min": ("headway", "headway_minutes", "min_headway"),
    "tracks": ("number_of_tracks", "n_tracks"),
}
HEADINGS = {
    "station": ("station_name", "stations", "stop_name", "stop", "name", "车站", "站名"),
    "km": ("km_post", "kilometre", "kilometer", "chainage_km", "里程"),
    "run_min": ("run_minutes", "run_time_min", "running_time_min"),
    "dwell_min": ("dwell", "dwell_time", "dwell_minutes", "dwell_time_min"),
    "terminal": ("is_terminal", "terminus"),
    "code": ("station_code",),
    "interchange": ("is_interchange",),
    "turn_min": ("turn_minutes", "turn_time_min", "turnaround_min"),
    "change_min": ("change_minutes", "change_time_min", "transfer_min"),
    "trains": ("train_types", "types"),
    "overtaking": ("overtake", "passing_loop", "can_overtake"),
    **TRACK_HEADINGS,
    "doubtful": (),
    "x": (),
    "y": (),
    "lat": ("latitude", "stop_lat"),
    "lon": ("longitude", "lng", "stop_lon"),
    **limit_headings(*_LIMITS),
}
_YES = frozenset({"yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "wahr", "是"})
_NO = frozenset({"no", "n", "false", "f", "0", "nein", "nee", "non", "falsch", "否"})

Points = tuple[tuple[float, float], ...]


class Stations(NamedTuple):
    """What the table says.

    Attributes:
        codes: The stations' names in the demand file; empty where they have no other.
        run_min: From each station to the next; empty where a table of sections has the times.
        limits: By their fields in `LocalLimits`.
        of_network, of_timetable: The others, by their fields in `RailNetwork` and `Timetabling`.
    """

    names: tuple[str, ...]
    codes: list[str]
    run_min: tuple[float, ...]
    limits: dict[str, dict[int, Any]]
    of_network: dict[str, Any]
    of_timetable: dict[str, Any]


def parse_stations(
    sheet: Sheet,
    parameters: Parameters,
    section_ends: Collection[str] | None = None,
    trains: Sequence[str] = (),
    has_periods: bool = False,
) -> Stations:
    """`section_ends` are the folded names in the table of sections, if the case has one."""
    table = _find_table(sheet, section_ends)
    names, codes = table.texts("station"), table.texts("code")
    if "" in names:
        raise InputError(f"{table.place(names.index(''), 'station')} is empty. Name the station.")
    _refuse_repeats(table, "station", names)
    _refuse_repeats(table, "code", codes)
    if section_ends is not None:
        run_min = np.empty(0)
        if table.columns.keys() & {"km", "run_min"}:
            sheet.note("running times come from the sections, and not from this table.")
    elif "km" in table.columns and all(map(is_blank, table.texts("run_min"))):
        run_min = _section_km(table) / parameters.speed_kmh * 60
        sheet.note(f"running times are the distances at speed_kmh = {parameters.speed_kmh:g}.")
    else:
        run_min = _given_run_min(table)
    times: dict[str, Any] = {key: _minutes(table, key) for key in ("turn_min", "change_min")}
    dwell_min = _minutes(table, "dwell_min")
    times["dwell_min"] = tuple(float(parameters.dwell_min) if k is None else k for k in dwell_min)
    limits = read_limits(table, _LIMITS, has_periods)
    others: dict[str, Any] = {
        "terminals": _terminals(table),
        "no_terminal": _marked(table, "terminal", False),
        "no_interchange": _marked(table, "interchange", False),
        "station_trains": read_types(table, trains),
    }
    others["coordinates"], degrees = _coordinates(table)
    of_timetable: dict[str, Any] = {"codes": tuple(codes) * any(codes), "degrees": degrees}
    if "overtaking" in table.columns:
        allowed = _marked(table, "overtaking", True)
        of_timetable["no_overtaking"] = tuple(k for k in range(len(names)) if k not in allowed)
    if section_ends is None:
        of_timetable |= read_track(replace(table, rows=table.rows[1:]))
    elif unused := [name for name in TRACK_HEADINGS if name in table.columns]:
        sheet.note(f"{' and '.join(unused)} are read from the sections, and not from this table.")
    stations = Stations(
        tuple(names), codes, tuple(run_min.tolist()), limits, times | others, of_timetable
    )
    with located(sheet.name):
        # As a corridor, so that a fault of this table is not blamed on another.
        RailNetwork(stations.names, stations.run_min or (1,) * (len(names) - 1), **times)
    return stations


def _find_table(sheet: Sheet, section_ends: Collection[str] | None) -> Records:
    if section_ends is None:
        required = [["station"], ["km", "run_min"]]
        hints = {"km": 'Or name a table of sections in case.toml: sections = "sections.csv".'}
        return find_records(sheet, HEADINGS, required, _has_time, MAX_STATIONS, hints)
    if sheet.separator == " " and len(next(filter(None, sheet.rows))) == 1:
        # One column of names such as "Terminal 1", which looks like two.
        sheet.rows = [(" ".join(sheet.texts(row)),) for row in range(len(sheet.rows))]

    def is_station(cells: Mapping[str, str]) -> bool:
        return any(fold(cells.get(key, "")) in section_ends for key in ("station", "code"))

    return find_records(sheet, HEADINGS, [["station"]], is_station, MAX_STATIONS)


def _has_time(cells: Mapping[str, str]) -> bool:
    return is_number(cells.get("km", "")) or is_number(cells.get("run_min", ""))


def _refuse_repeats(table: Records, column: str, labels: list[str]) -> None:
    for record, label in enumerate(labels):
        if label and label in labels[:record]:
            raise InputError(
                f"{table.place(record, column)}: {quoted(label)} stands in row "
                f"{table.rows[labels.index(label)] + 1} too. Give each station its own."
            )


def read_types(table: Records, trains: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    """The column `trains`: for each record the types that it names, as in `long|short`."""
    texts, index = table.texts("trains"), StationIndex(trains)
    filled = [text for text in texts if not is_blank(text)]
    is_a_count = all(map(is_number, filled)) and not index.count_among(filled)
    if filled and (is_a_count or not trains):
        reason = "it holds numbers" if is_a_count else "the case has no [trains]"
        table.sheet.warn(
            f"the column 'trains' is for types of train. It is not used, since {reason}."
        )
        return ()

    def types(record: int, text: str) -> tuple[str, ...]:
        if index.find(text) is None and fold(text) in ("all", "any"):
            return ()
        cuts = ([text], text.split("|"), re.split("[|,;/+]", text), text.split())
        names = max(
            ([name.strip() for name in cut if name.strip()] for cut in cuts), key=index.count_among
        )
        for name in names or [text]:
            if index.find(name) is None:
                raise InputError(
                    f"{table.place(record, 'trains')}: unknown type of train {quoted(name)}. "
                    f"{suggest(name, trains)} Write several as long|short, and nothing for all."
                )
        found = set(map(index.find, names))
        return tuple(name for number, name in enumerate(trains) if number in found)

    return tuple(() if is_blank(text) else types(k, text) for k, text in enumerate(texts))


def read_track(table: Records) -> dict[str, Any]:
    """The columns of `TRACK_HEADINGS`, by their fields in `Timetabling`. A record is a section."""
    tracks, headways = table.small_numbers("tracks"), _minutes(table, "headway_min")
    for record in np.flatnonzero((tracks < 1) | (tracks % 1 > 0)).tolist():
        raise InputError(f"{table.place(record, 'tracks')}: write 1 for a single track, or 2.")
    for record in (k for k, minutes in enumerate(headways) if (minutes or 0) > 1440):
        raise InputError(f"{table.place(record, 'headway_min')}: give at most 1440 minutes.")
    if doubtful := sum(map(bool, table.texts("doubtful"))):
        table.sheet.note(f"{counted(doubtful, 'section')} still marked as doubtful.")
    if (tracks > 2).any():
        table.sheet.note("a timetable uses one track each way, however many a section has.")
    return {
        "headway_min": headways * (set(headways) != {None}),
        "single_track": tuple(np.flatnonzero(tracks == 1).tolist()),
    }


def read_stations(table: Records, column: str, index: StationIndex) -> list[int]:
    """The position of the station that each record of another table names."""
    positions = []
    for record, name in enumerate(table.texts(column)):
        if (position := index.find_by_name(name)) is None:
            fault = f"the station {quoted(name)} is not in the table of stations. Add it there"
            cure = f"{fault}, or correct the name. {suggest(name, index.names)}"
            raise InputError(
                f"{table.place(record, column)}: {cure if name else 'name a station.'}"
            )
        positions.append(position)
    return positions


def _minutes(table: Records, column: str) -> tuple[float | None, ...]:
    """`None` for a blank."""
    minutes = table.small_numbers(column).tolist()
    return tuple(None if math.isnan(each) else each for each in minutes)


def _section_km(table: Records) -> Numbers:
    def plausible(posts: Numbers) -> bool:
        steps = np.diff(posts)
        return bool(((steps > 0).all() or (steps < 0).all()) and (abs(steps) < 1000).all())

    posts = table.numbers("km", plausible)
    for record in np.flatnonzero(np.isnan(posts)).tolist():
        raise InputError(f"{table.place(record, 'km')} is empty. Give the station's km post.")
    steps = np.diff(posts)
    if len(steps) > 1 and (steps < 0).all():
        table.sheet.note("the km posts fall; trains run in the order of the rows.")
        return -steps
    names = table.texts("station")
    for before in np.flatnonzero(steps <= 0).tolist():
        raise InputError(
            f"{table.place(before + 1, 'km')}: {names[before + 1]!r} at km {posts[before + 1]:g} "
            f"does not lie beyond {names[before]!r} at km {posts[before]:g}. "
            "List the stations in corridor order, with km counted from the first."
        )
    return steps


def _given_run_min(table: Records) -> Numbers:
    minutes = table.small_numbers("run_min", needed=np.arange(len(table.rows)) > 0)
    for before in np.flatnonzero(~(minutes[1:] > 0)).tolist():
        raise InputError(
            f"{table.place(before + 1, 'run_min')}: give the minutes from the previous station, "
            "above 0. Only the first station has none."
        )
    if minutes[0] > 0:
        table.sheet.note("the first run_min is not used: each is from the previous station.")
    if "km" in table.columns:
        table.sheet.note("running times come from run_min; km is not used.")
    return minutes[1:]


def yes_or_no(table: Records, column: str) -> list[bool | None]:
    """`None` for a blank."""
    marks = table.texts(column)
    answers = {mark: fold(mark) in _YES for mark in set(marks) if fold(mark) in _YES | _NO}
    for record, mark in enumerate(marks):
        if mark not in answers and not is_blank(mark):
            raise InputError(f"{table.place(record, column)}: write yes or no, not {quoted(mark)}.")
    return list(map(answers.get, marks))


def _marked(table: Records, column: str, answer: bool) -> tuple[int, ...]:
    return tuple(record for record, own in enumerate(yes_or_no(table, column)) if own is answer)


def _terminals(table: Records) -> tuple[int, ...]:
    if terminals := _marked(table, "terminal", True):
        return terminals
    table.sheet.note("no station is marked as a terminal, so the ends of the track are.")
    return ()


def _coordinates(table: Records) -> tuple[Points, Points]:
    """On a plane, and as latitude and longitude. No score needs them, so a fault is only noted."""
    columns = next(
        (two for two in (("lon", "lat"), ("x", "y")) if table.columns.keys() >= {*two}), ()
    )
    if not columns:
        return (), ()
    x, y = coordinates_in([text for name in columns for text in table.texts(name)]).reshape(2, -1)
    is_wrong = ~np.isfinite(x + y)
    if "lat" in columns:
        is_wrong |= (np.abs(x) > 180) | (np.abs(y) > 90)
    if is_wrong.any():
        row = table.rows[int(is_wrong.argmax())] + 1
        table.sheet.note(f"row {row} has no usable {' and '.join(columns)}, so none are used.")
        return (), ()
    if "lat" in columns:
        degrees = tuple(zip(y.tolist(), x.tolist(), strict=True))
        return on_a_plane(degrees), degrees
    return tuple(zip(x.tolist(), y.tolist(), strict=True)), ()
