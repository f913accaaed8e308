"""A sheet of demand in any layout."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.direction import planned_demand
from pymoo_lineplan.io.demand.long_columns import (
    PASSENGER_WORDS,
    find_named_ends,
    find_unnamed_ends,
)
from pymoo_lineplan.io.demand.long_table import read_long_table
from pymoo_lineplan.io.demand.matrix import find_matrix, read_bare_matrix, read_matrix
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import DESTINATION_WORDS, ORIGIN_WORDS, Trips
from pymoo_lineplan.io.demand.unmatched import describe_missing, likely_stations
from pymoo_lineplan.io.tables.sheet import NoSuchTable, Sheet

HEADING_WORDS = ORIGIN_WORDS | DESTINATION_WORDS | PASSENGER_WORDS
_FOR_LONG_TABLES = ("origin", "destination", "passengers", "where", "repeats")


def parse_demand(
    sheet: Sheet, index: DemandIndex, source: DemandSource, capacity: Fraction
) -> NDArray[np.int64]:
    """Whole passengers in the planned directions. One direction is above the diagonal."""
    return planned_demand(sheet, _read_trips(sheet, index, source), index, source, capacity)


def _read_trips(sheet: Sheet, index: DemandIndex, source: DemandSource) -> Trips:
    if trips := read_bare_matrix(sheet, index, source):
        _refuse_idle_settings(sheet, source, "a matrix", _FOR_LONG_TABLES)
        return trips
    long_layout = find_named_ends(sheet, index, source)
    layout = None if source.origin else find_matrix(sheet, index)
    # The title over a matrix may speak of entries and exits, as the header of a long table does.
    if layout and (not long_layout or (len(index) > 2 and layout.is_whole(index))):
        _refuse_idle_settings(sheet, source, "a matrix", _FOR_LONG_TABLES)
        return read_matrix(sheet, layout, index, source)
    if long_layout := long_layout or find_unnamed_ends(sheet, index, source):
        if source.rows == "destination":
            _refuse_idle_settings(sheet, source, "a long table", ("rows",))
        return read_long_table(long_layout, index, source)
    raise NoSuchTable(_describe_absence(sheet, index))


def _refuse_idle_settings(
    sheet: Sheet, source: DemandSource, layout: str, settings: tuple[str, ...]
) -> None:
    for setting in settings:
        if getattr(source, setting):
            raise InputError(
                f"{sheet.name} is {layout}, on which {setting} has no effect. "
                f"Remove it from [{sheet.section}]."
            )


def _describe_absence(sheet: Sheet, index: DemandIndex) -> str:
    labels = likely_stations(sheet)
    if missing := sorted(set(range(len(index))) - set(map(index.find, labels))):
        return f"{sheet.name} does not name {describe_missing(missing, index, labels)}"
    return (
        f"{sheet.name} has no table of demand. Give a matrix with the stations along the top and "
        "down the side, or the columns origin, destination and passengers."
    )
