"""Numbers with decimal points or commas, and with or without thousands marks."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.tables.sheet import UNCALCULATED, Cell, Sheet, cell_text, uncalculated_at
from pymoo_lineplan.io.wording import quoted

Numbers = NDArray[np.float64]

_BLANKS = frozenset({"", "-", "--", "–", "—", "−", "－", "/", "\\", ".", "·"})
_NEGATIVE = re.compile(r"^\((.+)\)$|^(.+)-$")


class _Notation:
    def __init__(self, decimal: str, thousands: str) -> None:
        marks = f"{thousands} '’"
        grouped = rf"[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+|[1-9]\d?(?:,\d\d)+[{thousands}]\d{{3}}"
        decimals = rf"(?:[{decimal}]\d*)?"
        plain = rf"(?:\d+{decimals}|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
        number = rf"[-+]?(?:{plain}|(?:{grouped}){decimals})"
        self._matches = re.compile(number, re.ASCII).fullmatch
        self._plain = str.maketrans(decimal, ".", marks)

    def value(self, cell: Cell) -> float:
        """NaN if the cell is no number in this notation."""
        if not isinstance(cell, str):
            return cell
        if not self._matches(cell):
            if cell.isascii() and cell == cell.strip() and cell.isprintable():
                return math.nan
            cell = unicodedata.normalize("NFKC", cell_text(cell)).replace("−", "-")
            if not self._matches(cell):
                return math.nan
        return float(cell.translate(self._plain))

    def values(self, cells: Sequence[Cell]) -> Numbers:
        values = np.fromiter(map(self.value, cells), float, len(cells))
        return np.where(np.isfinite(values), values, np.nan)


_POINT, _COMMA = _Notation(".", ","), _Notation(",", ".")


def plain_number(cell: Cell) -> float:
    """The value of a cell on its own, in the first notation that fits it; or else NaN."""
    value = _POINT.value(cell)
    return _COMMA.value(cell) if math.isnan(value) else value


def is_number(cell: Cell) -> bool:
    return math.isfinite(plain_number(cell))


def is_blank(cell: Cell) -> bool:
    """Empty, or a dash that stands for nothing."""
    return cell_text(cell) in _BLANKS


def read_numbers(
    sheet: Sheet,
    cells: Sequence[Cell],
    place: Callable[[int], str],
    needed: NDArray[np.bool_] | None = None,
    plausible: Callable[[Numbers], bool] = lambda values: True,
    neighbours: Iterable[Cell] = (),
) -> Numbers:
    """The cells' values in the one notation that fits them all; NaN for a blank.

    Args:
        place: Names the place of the cell at an index.
        needed: The cells that must be a blank, or a number from 0 up; by default all. The others
            still tell which notation is in use, and are NaN if they are no number.
        plausible: Decides where `1.234` could be either, if only one reading passes it.
        neighbours: The table's other numbers, whose notation decides if that does not.
    """
    if needed is None:
        needed = np.ones(len(cells), dtype=bool)
    if sheet.source.thousands in (",", "."):
        values = (_POINT if sheet.source.thousands == "," else _COMMA).values(cells)
    else:
        values = _in_fitting_notation(sheet, cells, place, needed, plausible, neighbours)
    for index in np.flatnonzero(needed & ~(values >= 0)).tolist():
        cell = cells[index]
        if is_blank(cell):
            continue
        if cell == UNCALCULATED:
            raise uncalculated_at(place(index))
        if values[index] < 0:
            fault = "is negative. Give 0 or more."
        elif is_number(cell):
            fault = "has another decimal mark than the table. Write all numbers in one way."
        else:
            fault = "is not a number. Write a plain number, such as 1250 or 12.5."
        raise InputError(f"{place(index)}: {quoted(cell_text(cell))} {fault}")
    return values


def read_column(sheet: Sheet, column: int, rows: Sequence[int]) -> Numbers:
    """`read_numbers` for one column."""
    return read_numbers(sheet, sheet.column(column, rows), lambda k: sheet.place(rows[k], column))


def coordinates_in(texts: Sequence[str]) -> Numbers:
    """With their signs; NaN for what is no number. In doubt, 52,379 has decimals."""
    cells = [_NEGATIVE.sub(r"-\1\2", text.removesuffix("°")) for text in texts]
    readings = [notation.values(cells) for notation in _notations_that_fit(cells)]
    if not readings:
        return np.array(list(map(plain_number, cells)))
    return np.where(np.abs(readings[0]) < np.abs(readings[-1]), readings[0], readings[-1])


def read_block(
    sheet: Sheet, rows: Sequence[int], columns: Sequence[int], needed: NDArray[np.bool_]
) -> Numbers:
    """`read_numbers` for several columns. `needed` and the result have a row for each row."""

    def place(k: int) -> str:
        return sheet.place(rows[k % len(rows)], columns[k // len(rows)])

    cells = [cell for column in columns for cell in sheet.column(column, rows)]
    return read_numbers(sheet, cells, place, needed.T.ravel()).reshape(len(columns), -1).T


def _notations_that_fit(cells: Sequence[Cell]) -> list[_Notation]:
    return [notation for notation in (_POINT, _COMMA) if not np.isnan(notation.values(cells)).any()]


def _in_fitting_notation(
    sheet: Sheet,
    cells: Sequence[Cell],
    place: Callable[[int], str],
    needed: NDArray[np.bool_],
    plausible: Callable[[Numbers], bool],
    neighbours: Iterable[Cell],
) -> Numbers:
    point, comma = _POINT.values(cells), _COMMA.values(cells)
    only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
    either = np.flatnonzero(needed & (np.abs(point - comma) > 0)).tolist()
    if sheet.source.thousands is not None:  # Neither mark parts thousands.
        return np.fmin(point, comma)
    if only_point.any() != only_comma.any() or not either:
        uses_comma = only_comma.sum() > only_point.sum()
    elif plausible(point) != plausible(comma):
        uses_comma = plausible(comma)
    elif len(fitting := _notations_that_fit(list(filter(is_number, neighbours)))) == 1:
        uses_comma = fitting == [_COMMA]
    else:
        first = either[0]
        cure = sheet.advice('thousands = "," or thousands = "." (the mark between thousands)')
        raise InputError(
            f"{place(first)}: {quoted(cell_text(cells[first]))} may mean {point[first]:g} "
            f"or {comma[first]:g}. {cure}"
        )
    values = comma if uses_comma else point
    if either and values[either[0]] >= 1000:
        sheet.note(f"{cell_text(cells[either[0]])} is read as {values[either[0]]:.0f}, and so on.")
    return values
