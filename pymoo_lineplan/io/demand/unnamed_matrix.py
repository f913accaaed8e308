"""Demand as a matrix that lacks names: on both sides, or only down the side."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.matrix import refuse_pushed_triangle
from pymoo_lineplan.io.demand.matrix_layout import MAX_MATRIX_SIDE, Axis, Layout
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips
from pymoo_lineplan.io.names import TOTALS, StationIndex, fold
from pymoo_lineplan.io.tables.numbers import Numbers, is_blank, is_number, plain_number, read_block
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, NoSuchTable, Sheet, column_letters


class Square(NamedTuple):
    """A block of figures that could be the matrix."""

    rows: Sequence[int]
    columns: Sequence[int]
    has_empty_diagonal: bool

    @property
    def cells(self) -> str:
        corners = (f"{column_letters(self.columns[k])}{self.rows[k] + 1}" for k in (0, -1))
        return ":".join(corners)


def find_square(sheet: Sheet, index: DemandIndex) -> Square | None:
    """A row of figures for each station, with at most titles and notes around them."""
    filled = (row for row in range(len(sheet.rows)) if any(sheet.texts(row)))
    rows = list(islice(filled, len(index) + HEADER_ROWS))
    return None if len(rows) == len(index) + HEADER_ROWS else _square_in(sheet, rows, index)


def find_square_among_tables(sheet: Sheet, index: DemandIndex) -> Square | None:
    """As a last resort: the only block between empty rows that is one, with an empty diagonal."""
    top = range(min(len(sheet.rows), len(index) + HEADER_ROWS))
    blocks = (
        list(rows) for is_filled, rows in groupby(top, lambda k: any(sheet.texts(k))) if is_filled
    )
    found = (_square_in(sheet, rows, index) for rows in blocks)
    squares = [square for square in found if square and square.has_empty_diagonal]
    if squares[1:]:
        cure = sheet.advice(f'range = "{squares[0].cells}" (or another)')
        places = " and ".join(square.cells for square in squares)
        raise InputError(f"{sheet.name} has matrices without names in {places}. {cure}")
    return next(iter(squares), None)


def _square_in(sheet: Sheet, rows: Sequence[int], index: DemandIndex) -> Square | None:
    if index.outside:
        return None
    count = len(index)
    body = [row for row in rows if _is_figures(sheet, row, count)]
    others = (list(filter(None, sheet.texts(row))) for row in rows if row not in body)
    if len(body) != count or not all(_is_remark(texts, index) for texts in others):
        return None
    columns: Sequence[int] = _filled_columns(sheet, body)
    if all(len(sheet.rows[row]) == count for row in body):
        columns = range(count)
    if len(columns) != count:
        return None
    diagonal = np.array([plain_number(cell) for cell in map(sheet.cell, body, columns)])
    top = [sheet.text(body[0], column) for column in columns[1:]]
    side = [sheet.text(row, columns[0]) for row in body[1:]]
    # Any of these shows the labels of a matrix that is one station short.
    is_counting = count > 2 and (np.diff(list(map(plain_number, top))) == 1).all()
    has_corner = np.isnan(diagonal[0]) and not np.isnan(diagonal).all() and set(top) == set(side)
    is_named = all(map(_is_word, side)) or 2 * index.count_among(top) >= count - 1
    if is_counting or has_corner or is_named:
        return None
    return Square(body, columns, not (diagonal > 0).any())


def read_square(sheet: Sheet, square: Square, source: DemandSource) -> Trips:
    rows, columns, has_empty_diagonal = square
    matrix = read_block(sheet, rows, columns, ~np.eye(len(rows), dtype=bool))
    refuse_pushed_triangle(sheet, rows, matrix)
    cells = square.cells
    if not (source.rows or has_empty_diagonal) and _may_be_something_else(matrix):
        cure = sheet.advice('rows = "origin"')
        raise InputError(
            f"{sheet.name}: {cells} would be a matrix without names, but it has figures on its "
            f"diagonal, and may hold ids or totals. Add the names. Or, if it is that matrix: {cure}"
        )
    sheet.note(
        f"a matrix without names in {cells}, in the stations' order, with "
        f"{source.rows or 'origin'}s as rows."
    )
    return Trips(matrix.T if source.rows == "destination" else matrix)


def _is_figures(sheet: Sheet, row: int, count: int) -> bool:
    """A full row may have one word: a mark on the diagonal, or a slip to point out."""
    texts = list(filter(None, sheet.texts(row)))
    return sum(map(_is_word, texts)) <= (len(texts) == count > 2)


def _is_word(text: str) -> bool:
    return not (is_number(text) or is_blank(text))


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


@dataclass(frozen=True)
class UnnamedRows:
    """`columns` are those of all stations, outside ones too; `rows` are those with figures."""

    sheet: Sheet
    index: StationIndex
    header: int
    rows: Sequence[int]
    columns: Sequence[int]

    @property
    def has_empty_diagonal(self) -> bool:
        return any(map(self._is_empty_diagonal, self._orders))

    def layout(self) -> Layout:
        """Rows follow the columns, or the table of stations; an empty diagonal tells which."""
        sheet, orders = self.sheet, self._orders
        fitting = orders if len(orders) == 1 else list(filter(self._is_empty_diagonal, orders))
        if len(fitting) != 1:
            raise NoSuchTable(
                f"{sheet.place(self.header)}: the stations are named along the top but not down "
                f"the side, and it is not clear whose the {len(self.rows):,} rows of figures are. "
                "Name each row's station in a column on the left."
            )
        follow = "the columns" if fitting[0] == self.columns else "the table of stations"
        sheet.note(f"the rows have no names, and are taken to follow {follow}.")
        top = sheet.texts(self.header)
        names = dict(zip(self.rows, map(top.__getitem__, fitting[0]), strict=True))
        side = [names.get(row, "") for row in range(self.rows[-1] + 1)]
        across = [text if column in self.columns else "" for column, text in enumerate(top)]
        axes = Axis.along(side, self.header + 1, self.index), Axis.along(across, 0, self.index)
        return Layout(self.header, len(top), *axes)

    @property
    def _orders(self) -> list[Sequence[int]]:
        """The ways in which the rows may go with the columns."""
        if len(self.rows) != len(self.columns):
            return []
        stations = {self.index.find(self.sheet.text(self.header, k)): k for k in self.columns}
        if None in stations:
            return [self.columns]
        listed = [stations[station] for station in range(len(self.index))]
        return [self.columns, *[listed] * (listed != self.columns)]

    def _is_empty_diagonal(self, columns: Sequence[int]) -> bool:
        return not any(plain_number(cell) > 0 for cell in map(self.sheet.cell, self.rows, columns))


def find_unnamed_rows(sheet: Sheet, index: StationIndex) -> UnnamedRows | None:
    if len(sheet.rows) > HEADER_ROWS + MAX_MATRIX_SIDE:
        return None
    for header in range(min(len(sheet.rows), HEADER_ROWS)):
        top = sheet.texts(header)
        ours = [column for column, text in enumerate(top) if index.find(text) is not None]
        if len(ours) == index.count_among(top) == len(index):
            return _below(sheet, index, header, ours)
    return None


def _below(sheet: Sheet, index: StationIndex, header: int, ours: list[int]) -> UnnamedRows | None:
    top = sheet.texts(header)
    rows = [
        row
        for row in range(header + 1, len(sheet.rows))
        if any(is_number(sheet.cell(row, column)) for column in ours)
        and fold(sheet.text(row, 0)) not in TOTALS
    ]
    columns = []
    for column in range(max((len(sheet.rows[row]) for row in rows), default=0)):
        texts = [text for row in rows if (text := sheet.text(row, column))]
        heading = sheet.text(header, column)
        if column not in ours and (not texts or fold(heading) in TOTALS):
            continue
        if column in ours or (heading and any(map(is_number, texts))):
            columns.append(column)
        elif not heading or len(set(texts)) == len(rows) or index.count_among(texts):
            return None  # The rows do have labels, or the figures are not under their names.
    is_whole = set(ours) <= set(columns) and len(set(map(top.__getitem__, columns))) == len(columns)
    return UnnamedRows(sheet, index, header, rows, columns) if is_whole else None
