"""The tables that join stations: sections, the moves that junctions ban, and guarantees.

A row of **sections** is the track between two neighbours, in both directions. It needs the first
two of these:

- `from`, `to`: Its two stations, by name or by code.
- `km` or `run_min`: Its length; or its minutes, without acceleration and deceleration. Where a row
  has both, `run_min` counts.
- `tracks`, `headway_min`: For timetables, `1` for a single track; the least time between two
  trains.
- `doubtful`: Why a section from a feed may be wrong. It changes no result.
- `id`: a whole number, its edge id in an export to LinTim.
- `trains`: the types that may run over it.
- `min_trains`, `max_trains`: Of the trains each way, stopping or not. Each has a twin that ends in
  `_per_hour`.

A row of **junctions** has `from`, `via` and `to`: three stations in a row. No line makes that move,
in either direction, stopping or not.

A row of **guarantees** has `from`, `to`, and `min_trains` or `min_trains_per_hour`: so many trains
stop at both stations. With `max_min`, only those count that take at most so long between the two:
their legs, with starting and stopping, and the dwell at the stops between.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.names import StationIndex, fold, words
from pymoo_lineplan.io.stations import HEADINGS as STATION_HEADINGS
from pymoo_lineplan.io.stations import TRACK_HEADINGS, read_stations, read_track, read_types
from pymoo_lineplan.io.tables.limits import limit_headings, read_limits
from pymoo_lineplan.io.tables.numbers import Numbers, is_number
from pymoo_lineplan.io.tables.records import Headings, Records, find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.model.limits import Guarantee, LocalLimits
from pymoo_lineplan.model.network import Move, RailNetwork
from pymoo_lineplan.model.parameters import Parameters

MAX_SECTIONS = 1000

_LIMITS = LocalLimits.columns("section")
END_HEADINGS = {
    "from": ("from_station", "from_stop", "origin", "start", "von", "起点"),
    "to": ("to_station", "to_stop", "destination", "end", "nach", "终点"),
}
_HEADINGS = {
    **END_HEADINGS,
    "id": ("edge_id",),
    "km": ("length_km", "distance_km", "kilometres", "kilometers"),
    "run_min": STATION_HEADINGS["run_min"],
    "trains": STATION_HEADINGS["trains"],
    **TRACK_HEADINGS,
    "doubtful": (),
    **limit_headings(*_LIMITS),
}
MAX_JUNCTIONS, MAX_GUARANTEES = 20_000, 1000

_MINIMUMS = {name: name for name in ("min_trains", "min_trains_per_hour")}
_JUNCTION_HEADINGS = {**END_HEADINGS, "via": ("via_station", "at", "junction", "uber")}
_GUARANTEE_HEADINGS = {
    **END_HEADINGS,
    **limit_headings(*_MINIMUMS),
    "max_min": ("max_minutes", "max_time_min", "maximum_min", "maximum_minutes"),
}


class Sections(NamedTuple):
    """What the table says. `limits` are by their fields in `LocalLimits`, and
    `of_timetable` by theirs in `Timetabling`.
    """

    ends: tuple[tuple[int, int], ...]
    run_min: tuple[float, ...]
    limits: dict[str, dict[int, Any]]
    of_timetable: dict[str, Any]
    ids: tuple[int, ...] = ()
    trains: tuple[tuple[str, ...], ...] = ()


def parse_section_ends(sheet: Sheet) -> set[str]:
    """The folded names of their stations, by which a station is told from a remark."""
    table = _find_table(sheet)
    return set(map(fold, (*table.texts("from"), *table.texts("to")))) - {""}


def parse_sections(
    sheet: Sheet,
    index: StationIndex,
    parameters: Parameters,
    trains: Sequence[str],
    has_periods: bool,
) -> Sections:
    table = _find_table(sheet)
    ends = tuple(zip(*(read_stations(table, end, index) for end in ("from", "to")), strict=True))
    first_rows: dict[frozenset[int], int] = {}
    for row, (start, end) in zip(table.rows, ends, strict=True):
        if start == end:
            raise InputError(
                f"{sheet.place(row)}: the section joins {index.names[start]!r} to itself. "
                "Name its two stations."
            )
        if (first := first_rows.setdefault(frozenset((start, end)), row)) != row:
            raise InputError(
                f"{sheet.place(row)}: the section between {index.names[start]!r} and "
                f"{index.names[end]!r} stands in row {first + 1} too. Remove one: a section is for "
                "both directions."
            )
    run_min = tuple(_run_min(table, parameters).tolist())
    return Sections(
        ends,
        run_min,
        read_limits(table, _LIMITS, has_periods),
        read_track(table),
        _ids(table),
        read_types(table, trains),
    )


def _ids(table: Records) -> tuple[int, ...]:
    """Only an export to LinTim uses them, and that takes whole numbers."""
    texts = list(map(fold, table.texts("id")))
    ids = tuple(int(text) for text in texts if text.isascii() and text.isdigit())
    if len(set(ids)) == len(texts):
        return ids
    if "id" in table.columns:
        table.sheet.note(
            "the column id is not used: it needs a different whole number in each row."
        )
    return ()


def _find_table(sheet: Sheet) -> Records:
    required = [["from"], ["to"], ["km", "run_min"]]
    return find_records(sheet, _HEADINGS, required, _is_section, MAX_SECTIONS)


def _is_section(cells: Mapping[str, str]) -> bool:
    has_time = is_number(cells.get("km", "")) or is_number(cells.get("run_min", ""))
    return has_time or bool(cells["from"] and cells["to"])


def _run_min(table: Records, parameters: Parameters) -> Numbers:
    """A section's own time if it has one, and else that of its length."""
    minutes, km = table.small_numbers("run_min"), table.small_numbers("km")
    by_km = np.isnan(minutes)
    minutes[by_km] = km[by_km] / parameters.speed_kmh * 60
    for record in np.flatnonzero(~(minutes > 0)).tolist():
        column = "km" if by_km[record] and "km" in table.columns else "run_min"
        raise InputError(f"{table.place(record, column)}: give the section's {column}, above 0.")
    if by_km.any():
        which = "running times are" if by_km.all() else "where run_min is blank, running times are"
        table.sheet.note(f"{which} the distances at speed_kmh = {parameters.speed_kmh:g}.")
    elif "km" in table.columns:
        table.sheet.note("running times come from run_min; km is not used.")
    return minutes


def parse_junctions(sheet: Sheet, index: StationIndex, network: RailNetwork) -> tuple[Move, ...]:
    columns, moves = ("from", "via", "to"), []
    table = _find_rules(sheet, index, _JUNCTION_HEADINGS, [[k] for k in columns], MAX_JUNCTIONS)
    by_column = (read_stations(table, column, index) for column in columns)
    for row, *stations in zip(table.rows, *by_column, strict=True):
        with located(sheet.place(row)):
            moves.append(network.move(stations))
    return tuple(moves)


def parse_guarantees(sheet: Sheet, index: StationIndex, has_periods: bool) -> tuple[Guarantee, ...]:
    required = [["from"], ["to"], list(_MINIMUMS)]
    table = _find_rules(sheet, index, _GUARANTEE_HEADINGS, required, MAX_GUARANTEES)
    origins, destinations = (read_stations(table, end, index) for end in END_HEADINGS)
    minimums, guarantees = read_limits(table, _MINIMUMS, has_periods), []
    for heading in table.unused:
        if "max_min" not in table.columns and {"time", "minutes"}.intersection(words(heading)):
            sheet.warn(f"the column {quoted(heading)} is not used. The longest time is max_min.")
    for record, minutes in enumerate(table.small_numbers("max_min").tolist()):
        if minutes == 0:
            raise InputError(
                f"{table.place(record, 'max_min')}: give minutes above 0, or nothing for any time."
            )
        with located(sheet.place(table.rows[record])):
            least = {name: by_record.get(record) for name, by_record in minimums.items()}
            longest = None if math.isnan(minutes) else minutes
            guarantees.append(
                Guarantee(origins[record], destinations[record], **least, max_min=longest)
            )
    return tuple(guarantees)


def _find_rules(
    sheet: Sheet, index: StationIndex, headings: Headings, required: list[list[str]], most: int
) -> Records:
    def is_rule(cells: Mapping[str, str]) -> bool:
        return bool(cells["from"] and cells["to"]) or index.count_among(cells.values()) > 0

    return find_records(sheet, headings, required, is_rule, most, may_be_empty=True)
