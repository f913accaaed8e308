"""A sheet of demand in any layout."""

import re
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.long_columns import (
    PASSENGER_WORDS,
    LongLayout,
    find_named_ends,
    find_unnamed_ends,
)
from pymoo_lineplan.io.demand.long_table import read_long_table
from pymoo_lineplan.io.demand.matrix import read_matrix
from pymoo_lineplan.io.demand.matrix_layout import Layout, find_matrix, with_lost_name
from pymoo_lineplan.io.demand.mismatches import describe_absence
from pymoo_lineplan.io.demand.planned import planned_demand
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.tntp import read_tntp
from pymoo_lineplan.io.demand.trips import DESTINATION_WORDS, ORIGIN_WORDS, Trips
from pymoo_lineplan.io.demand.unnamed_matrix import (
    Square,
    find_square,
    find_square_among_tables,
    find_unnamed_rows,
    read_square,
)
from pymoo_lineplan.io.tables.sheet import NoSuchTable, Sheet
from pymoo_lineplan.io.wording import quoted

HEADING_WORDS = ORIGIN_WORDS | DESTINATION_WORDS | PASSENGER_WORDS
_FOR_LONG_TABLES = (
    "origin",
    "destination",
    "passengers",
    "where",
    "repeats",
    "mean_over",
    "period",
)
_MULTIPLES = re.compile(
    r"(^|\bin |[(\[])(thousands?|millions?|tsd\.?|tausend)($|[)\]/]| of | per | passengers| trips)"
    r"|(^|[(\[ ])('000|1?,?000s|[x×] ?1,?000)\b|[万千]人",
    re.IGNORECASE,
)
_TOP_ROWS = 12


@np.errstate(over="ignore", invalid="ignore")  # Figures too large to add up are refused later.
def parse_demand(
    sheet: Sheet, index: DemandIndex, source: DemandSource, capacity: Fraction
) -> NDArray[np.int64]:
    """Whole passengers in the planned directions. One direction is above the diagonal."""
    trips = _read_trips(sheet, index, source)
    if index.affix:
        sheet.note(
            f"names are also matched without the {quoted(index.affix)} that all stations have."
        )
    if "scale" not in source.model_fields_set:
        _warn_of_multiples(sheet)
    return planned_demand(sheet, trips, index, source, capacity)


def _read_trips(sheet: Sheet, index: DemandIndex, source: DemandSource) -> Trips:
    if sheet.is_tntp:
        idle = (*_FOR_LONG_TABLES, *["rows"] * (source.rows == "destination"))
        _refuse_idle_settings(sheet, source, "a TNTP file", idle)
        return read_tntp(sheet, index)
    nameless = find_square(sheet, index) or find_unnamed_rows(sheet, index)
    # With figures on its diagonal, a matrix that lacks names is one only if it is nothing else.
    is_sure = nameless and nameless.has_empty_diagonal
    if not is_sure and (trips := _read_labelled(sheet, index, source)):
        return trips
    if (nameless := nameless or find_square_among_tables(sheet, index)) is None:
        raise NoSuchTable(describe_absence(sheet, index))
    _refuse_idle_settings(sheet, source, "a matrix", _FOR_LONG_TABLES)
    if isinstance(nameless, Square):
        return read_square(sheet, nameless, source)
    return read_matrix(sheet, nameless.layout(), index, source)


def find_layout(
    sheet: Sheet, index: DemandIndex, source: DemandSource
) -> LongLayout | Layout | None:
    """That of a long table, or of a matrix with names."""
    long_layout = find_named_ends(sheet, index, source)
    layout = None if source.origin else find_matrix(sheet, index)
    # The title over a matrix may speak of entries and exits, as the header of a long table does.
    if layout and (not long_layout or (len(index) > 2 and layout.is_whole(index))):
        return layout
    return long_layout or find_unnamed_ends(sheet, index, source)


def _read_labelled(sheet: Sheet, index: DemandIndex, source: DemandSource) -> Trips | None:
    if (layout := find_layout(sheet, index, source)) is None:
        return None
    if isinstance(layout, LongLayout):
        if source.rows == "destination":
            _refuse_idle_settings(sheet, source, "a long table", ("rows",))
        return read_long_table(layout, index, source)
    _refuse_idle_settings(sheet, source, "a matrix", _FOR_LONG_TABLES)
    return read_matrix(sheet, with_lost_name(sheet, layout, index), index, source)


def _warn_of_multiples(sheet: Sheet) -> None:
    """A title, a heading or a unit may say that the figures count thousands."""
    texts = (text for row in range(min(len(sheet.rows), _TOP_ROWS)) for text in sheet.texts(row))
    if text := next(filter(_MULTIPLES.search, texts), None):
        sheet.warn(
            f"it says {quoted(text)}, but its figures are read as single passengers. "
            + sheet.advice("scale, even if to 1,")
        )


def _refuse_idle_settings(
    sheet: Sheet, source: DemandSource, layout: str, settings: tuple[str, ...]
) -> None:
    for setting in settings:
        if getattr(source, setting):
            raise InputError(
                f"{sheet.name} is {layout}, on which {setting} has no effect. "
                f"Remove it from [{sheet.section}]."
            )
