"""Demand as a square of figures whose rows have no names."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.matrix_checks import refuse_pushed_triangle
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips
from pymoo_lineplan.io.names import TOTALS, fold
from pymoo_lineplan.io.tables.numbers import Numbers, is_blank, is_number, plain_number, read_block
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, Sheet, column_letters


class Square(NamedTuple):
    """`order` has the stations of its columns, if a header names them."""

    rows: Sequence[int]
    columns: Sequence[int]
    order: Sequence[int] | None = None

    def has_diagonal(self, sheet: Sheet) -> bool:
        cells = map(sheet.cell, self.rows, self.columns)
        return any(not is_blank(cell) and plain_number(cell) != 0 for cell in cells)


def find_square(sheet: Sheet, index: DemandIndex) -> Square | None:
    """A row of figures for each station, with at most titles and notes around them."""
    count = len(index)
    filled = (row for row in range(len(sheet.rows)) if any(sheet.texts(row)))
    rows = list(islice(filled, count + HEADER_ROWS))
    if index.outside or len(rows) == count + HEADER_ROWS:
        return None
    for k, header in enumerate(rows):
        if square := _under_names(sheet, index, header, rows[k + 1 :]):
            return square
    body = [row for row in rows if _is_figures(sheet, row)]
    others = (list(filter(None, sheet.texts(row))) for row in rows if row not in body)
    if len(body) != count or not all(_is_remark(texts, index) for texts in others):
        return None
    columns: Sequence[int] = _filled_columns(sheet, body)
    if all(len(sheet.rows[row]) == count for row in body):
        columns = range(count)
    if len(columns) != count:
        return None
    top = [sheet.text(body[0], column) for column in columns[1:]]
    is_counting = count > 2 and (np.diff(list(map(plain_number, top))) == 1).all()
    if is_counting or 2 * index.count_among(top) >= count - 1:
        return None  # Numbered stations head a matrix that is one station short.
    return Square(body, columns)


def read_square(sheet: Sheet, square: Square, source: DemandSource) -> Trips:
    rows, columns, order = square
    matrix = read_block(sheet, rows, columns, ~np.eye(len(rows), dtype=bool))
    refuse_pushed_triangle(sheet, rows, matrix)
    cells = f"{column_letters(columns[0])}{rows[0] + 1}:{column_letters(columns[-1])}{rows[-1] + 1}"
    if not (source.rows or order) and square.has_diagonal(sheet) and _may_be_something_else(matrix):
        cure = sheet.advice('rows = "origin"')
        raise InputError(
            f"{sheet.name}: {cells} would be a matrix without names, but it has figures on its "
            f"diagonal, and may hold ids or totals. Add the names. Or, if it is that matrix: {cure}"
        )
    roles = f"with {source.rows or 'origin'}s as rows"
    if order is None:
        sheet.note(f"a matrix without names in {cells}, in the stations' order, {roles}.")
    else:
        sheet.note(f"a matrix in {cells}, {roles}. They have no names, and follow the columns.")
        matrix = matrix[np.ix_(np.argsort(order), np.argsort(order))]
    return Trips(matrix.T if source.rows == "destination" else matrix)


def _under_names(sheet: Sheet, index: DemandIndex, header: int, below: list[int]) -> Square | None:
    """Every station along the top, and none down the side."""
    top = sheet.texts(header)
    named = {k: station for k, text in enumerate(top) if (station := index.find(text)) is not None}
    if not len(named) == len(set(named.values())) == len(index):
        return None
    body = [row for row in below if _is_figures(sheet, row)]
    totals = {column for column, text in enumerate(top) if fold(text) in TOTALS}
    if len(body) != len(index) or set(_filled_columns(sheet, body)) - totals - named.keys():
        return None
    return Square(body, list(named), list(named.values()))


def _is_figures(sheet: Sheet, row: int) -> bool:
    return all(is_number(cell) or is_blank(cell) for cell in sheet.rows[row])


def _is_remark(texts: Sequence[str], index: DemandIndex) -> bool:
    """Too short for a header, or for a row that has a slip in it."""
    return len(texts) < max(2, len(index) - 1) and index.count_among(texts) < 2


def _filled_columns(sheet: Sheet, rows: Sequence[int]) -> list[int]:
    return sorted({k for row in rows for k, text in enumerate(sheet.texts(row)) if text})


def _may_be_something_else(square: Numbers) -> bool:
    """A short list of trips, or a matrix one station short with ids or totals at its edge."""
    cells = np.nan_to_num(square)
    has_ids = not cells[0, 0] and set(cells[0, 1:]) == set(cells[1:, 0])
    has_totals = any(np.allclose(2 * cells[edge], cells.sum(axis=0), rtol=0.01) for edge in (0, -1))
    return len(cells) <= 3 or has_ids or has_totals
