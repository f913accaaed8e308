"""The tables of operating rules that stand alone: junctions and guarantees."""

import math
from collections.abc import Mapping

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.names import StationIndex, words
from pymoo_lineplan.io.sections import END_HEADINGS
from pymoo_lineplan.io.stations import read_stations
from pymoo_lineplan.io.tables.limits import limit_headings, read_limits
from pymoo_lineplan.io.tables.records import Headings, Records, find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.model.limits import Guarantee
from pymoo_lineplan.model.network import Move, RailNetwork

MAX_JUNCTIONS, MAX_GUARANTEES = 20_000, 1000

_MINIMUMS = {name: name for name in ("min_trains", "min_trains_per_hour")}
_JUNCTION_HEADINGS = {**END_HEADINGS, "via": ("via_station", "at", "junction", "uber")}
_GUARANTEE_HEADINGS = {
    **END_HEADINGS,
    **limit_headings(*_MINIMUMS),
    "max_min": ("max_minutes", "max_time_min", "maximum_min", "maximum_minutes"),
}


def parse_junctions(sheet: Sheet, index: StationIndex, network: RailNetwork) -> tuple[Move, ...]:
    columns, moves = ("from", "via", "to"), []
    table = _find_table(sheet, index, _JUNCTION_HEADINGS, [[k] for k in columns], MAX_JUNCTIONS)
    by_column = (read_stations(table, column, index) for column in columns)
    for row, *stations in zip(table.rows, *by_column, strict=True):
        with located(sheet.place(row)):
            moves.append(network.move(stations))
    return tuple(moves)


def parse_guarantees(sheet: Sheet, index: StationIndex, has_periods: bool) -> tuple[Guarantee, ...]:
    required = [["from"], ["to"], list(_MINIMUMS)]
    table = _find_table(sheet, index, _GUARANTEE_HEADINGS, required, MAX_GUARANTEES)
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


def _find_table(
    sheet: Sheet, index: StationIndex, headings: Headings, required: list[list[str]], most: int
) -> Records:
    def is_rule(cells: Mapping[str, str]) -> bool:
        return bool(cells["from"] and cells["to"]) or index.count_among(cells.values()) > 0

    return find_records(sheet, headings, required, is_rule, most, may_be_empty=True)
