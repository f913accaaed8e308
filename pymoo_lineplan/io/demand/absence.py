"""Why a sheet has no table of demand, as nearly as can be told."""

from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.trips import end_named
from pymoo_lineplan.io.demand.unmatched import describe_missing, likely_stations
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.tables.numbers import is_number
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, Sheet
from pymoo_lineplan.io.wording import quoted

_FORMS = (
    "Give a matrix with the stations along the top and down the side, or the columns origin, "
    "destination and passengers."
)


def describe_absence(sheet: Sheet, index: DemandIndex) -> str:
    rows = range(min(len(sheet.rows), HEADER_ROWS))
    filled = [row for row in rows if any(sheet.texts(row))]
    if len(filled) == 1 and len(sheet.rows) < HEADER_ROWS:
        return f"{sheet.place(filled[0])}: nothing stands under this row. {_FORMS}"
    for row in filled:
        if index.count_among(sheet.texts(row)) == len(index) > 2:
            return (
                f"{sheet.place(row)} names the stations, but no column below it does. "
                "Name each row's station as this row does, and put each figure under its name."
            )
    labels = likely_stations(sheet)
    if missing := sorted(set(range(len(index))) - set(map(index.find, labels))):
        fault = _empty_end(sheet, filled)
        return fault or f"{sheet.name} does not name {describe_missing(missing, index, labels)}"
    if "row labels" in map(fold, labels):
        return (
            f"{sheet.name} is a pivot table in compact form, with origins and destinations in one "
            "column. Show it in tabular form, which gives each its own."
        )
    named = [k for k in range(max(len(sheet.rows[row]) for row in rows)) if _names(sheet, k, index)]
    if not (fault := _empty_end(sheet, filled)) and len(named) == 1:
        fault = f"{sheet.place(filled[0], named[0])}: only this column names stations. {_FORMS}"
    return fault or f"{sheet.name} has no table of demand. {_FORMS}"


def _names(sheet: Sheet, column: int, index: DemandIndex) -> bool:
    rows = range(min(len(sheet.rows), HEADER_ROWS))
    return index.count_among(sheet.text(row, column) for row in rows) > 1


def _empty_end(sheet: Sheet, rows: list[int]) -> str | None:
    """A header that has both ends, with nothing under one of them."""
    for k, header in enumerate(rows):
        texts = sheet.texts(header)
        ends = {column: end for column, text in enumerate(texts) if (end := end_named(text))}
        if len(set(ends.values())) == 2 and not any(map(is_number, texts)):
            for column in ends:
                if not any(sheet.text(row, column) for row in rows[k + 1 :]):
                    return (
                        f"{sheet.place(header, column)}: nothing stands under "
                        f"{quoted(texts[column])}. Name both stations in every row."
                    )
    return None
