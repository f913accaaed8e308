"""Demand as a matrix or a triangle, with stations along the top and down one side."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips, end_named
from pymoo_lineplan.io.demand.unmatched import describe_missing
from pymoo_lineplan.io.names import TOTALS, StationIndex, fold
from pymoo_lineplan.io.tables.numbers import (
    Numbers,
    is_blank,
    is_number,
    plain_number,
    read_numbers,
)
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, Sheet, column_letters

MAX_MATRIX_SIDE = 5000


@dataclass(frozen=True)
class _Axis:
    """The labels along one side, by row or column, up to the first station that comes again.

    Attributes:
        stations: The corridor's stations among them.
        texts: All of that side, from the sheet's edge on.
        end: Where a station comes again, or else the side ends.
    """

    labels: dict[int, str]
    stations: dict[int, int]
    texts: Sequence[str]
    end: int

    @classmethod
    def along(cls, texts: Sequence[str], start: int, index: StationIndex) -> "_Axis":
        stations: dict[int, int] = {}
        end = len(texts)
        for at in range(start, end):
            if (station := index.find(texts[at])) in stations.values():
                end = at
                break
            if station is not None:
                stations[at] = station
        return cls(dict(enumerate(texts[start:end], start)), stations, texts, end)

    def again(self, index: StationIndex) -> list[int]:
        """Where stations stand past the end."""
        rest = range(self.end, len(self.texts))
        return [at for at in rest if index.find(self.texts[at]) is not None]


@dataclass(frozen=True)
class Layout:
    """Where a matrix lies: the row of its header, the column of its labels, and its two sides."""

    header: int
    side: int
    rows: _Axis
    columns: _Axis

    @property
    def found(self) -> int:
        return len(self.rows.stations) + len(self.columns.stations)

    def is_whole(self, index: StationIndex) -> bool:
        """Both sides name every station, and only once."""
        sides = self.rows, self.columns
        return self.found == 2 * len(index) and not any(side.again(index) for side in sides)


def find_matrix(sheet: Sheet, index: StationIndex) -> Layout | None:
    """The row and column that name the most stations, if they name enough to be a matrix."""
    enough = min(len(index) - 1, max(3, len(index) // 2))
    best = None

    @cache
    def labels_in(column: int) -> list[str]:
        texts = [sheet.text(row, column) for row in range(min(len(sheet.rows), MAX_MATRIX_SIDE))]
        return texts if index.count_among(texts) >= enough else []

    for header in range(min(len(sheet.rows) - 1, HEADER_ROWS)):
        top = sheet.texts(header)[:MAX_MATRIX_SIDE]
        if index.count_among(top) < enough:
            continue
        if index.find(top[0]) is not None and len(top) == len(sheet.rows[header + 1]) - 1:
            top.insert(0, "")  # R, and text parted by spaces, have no cell in the corner.
        for side in _possible_sides(top, index):
            columns = _Axis.along([*top[:side], "", *top[side + 1 :]], 0, index)
            if index.find(top[side]) is not None and len(columns.stations) < len(index):
                continue
            rows = _Axis.along(labels_in(side), header + 1, index)
            layout = Layout(header, side, rows, columns)
            is_enough = min(len(rows.stations), len(columns.stations)) >= enough
            if is_enough and (best is None or layout.found > best.found):
                best = layout
        if best and best.found == 2 * len(index):
            break
    return best


def _possible_sides(top: Sequence[str], index: StationIndex) -> list[int]:
    """Labels stand in one of the first columns of the table, or in one of its last."""
    named = [column for column, text in enumerate(top) if index.find(text) is not None]
    filled = [column for column, text in enumerate(top) if text]
    starts = (0, filled[0] - 1, named[0] - 3, named[-1] + 1, len(top) - 3)
    sides = {start + step for start in starts for step in range(3)}
    return sorted(side for side in sides if 0 <= side < len(top))


def read_matrix(sheet: Sheet, layout: Layout, index: DemandIndex, source: DemandSource) -> Trips:
    _refuse_repeats(sheet, layout, index)
    _refuse_shifted_cells(sheet, layout)
    rows, columns = _stations_of_the_file(layout)
    origins = np.array([layout.rows.stations.get(row, -1) for row in rows])
    destinations = np.array([layout.columns.stations.get(column, -1) for column in columns])
    inside = (origins >= 0)[:, None] & (destinations >= 0)
    values = _read_block(sheet, rows, columns, inside & (origins[:, None] != destinations))
    matrix = np.full((len(index), len(index)), np.nan)
    block = values[np.ix_(origins >= 0, destinations >= 0)]
    matrix[np.ix_(origins[origins >= 0], destinations[destinations >= 0])] = block
    is_triangle = _is_triangle(matrix, layout)
    _refuse_missing(sheet, layout, index, matrix, is_triangle)
    if np.array_equal(origins, destinations[: len(origins)]):
        _refuse_pushed_triangle(sheet, rows, values)

    corner = f"{column_letters(columns[0])}{rows[0] + 1}"
    sheet.note(f"a matrix from cell {corner} on, with {source.rows or 'origin'}s as rows.")
    doubt = None
    if source.rows is None and (hint := _hint_of_destinations(sheet, layout)):
        cure = sheet.advice('rows = "destination" or rows = "origin"')
        doubt = f"{hint!r} suggests that rows are destinations. {cure}"
    return Trips(
        matrix.T if source.rows == "destination" else matrix,
        _outsiders(layout, rows, columns, values),
        float(np.nansum(values[np.ix_(origins < 0, destinations < 0)])),
        is_triangle,
        doubt,
    )


def read_bare_matrix(sheet: Sheet, index: DemandIndex, source: DemandSource) -> Trips | None:
    """A square of numbers without any label, known by its size and its empty diagonal."""
    count = len(index)
    rows = [row for row in range(min(len(sheet.rows), MAX_MATRIX_SIDE)) if any(sheet.texts(row))]
    if index.outside or len(rows) != count or any(len(sheet.rows[row]) != count for row in rows):
        return None
    diagonal = [sheet.text(row, k).strip("0.,e+") for k, row in enumerate(rows)]
    cells = (cell for row in rows for cell in sheet.rows[row])
    if not all(map(is_blank, diagonal)) or not all(is_number(c) or is_blank(c) for c in cells):
        return None
    top = sheet.texts(rows[0])[1:]
    is_counting = count > 2 and (np.diff(list(map(plain_number, top))) == 1).all()
    if is_counting or 2 * index.count_among(top) >= count - 1:
        return None  # Numbered stations head a matrix that is one station short.
    matrix = _read_block(sheet, rows, range(count), np.ones((count, count), dtype=bool))
    sheet.note(f"a matrix without names, in corridor order, {source.rows or 'origin'}s as rows.")
    return Trips(matrix.T if source.rows == "destination" else matrix)


def _read_block(
    sheet: Sheet, rows: Sequence[int], columns: Sequence[int], needed: np.ndarray
) -> Numbers:
    def place(k: int) -> str:
        return sheet.place(rows[k // len(columns)], columns[k % len(columns)])

    cells = [sheet.cell(row, column) for row, column in product(rows, columns)]
    return read_numbers(sheet, cells, place, needed.ravel()).reshape(needed.shape)


def _stations_of_the_file(layout: Layout) -> tuple[list[int], list[int]]:
    """Off the corridor, a station is a label that both sides have and that is no total."""
    axes = layout.rows, layout.columns
    shared = set.intersection(*(set(map(fold, axis.labels.values())) for axis in axes))
    shared -= TOTALS | {""}
    rows, columns = (
        [at for at, label in axis.labels.items() if at in axis.stations or fold(label) in shared]
        for axis in axes
    )
    return rows, columns


def _outsiders(
    layout: Layout, rows: Sequence[int], columns: Sequence[int], values: Numbers
) -> dict[str, float]:
    """Each other station's passengers to and from those sought."""
    spellings: dict[str, str] = {}
    passengers: dict[str, float] = defaultdict(float)
    sides = (layout.rows, rows), (layout.columns, columns)
    for (axis, places), (other, across), lines in zip(
        sides, sides[::-1], (values, values.T), strict=True
    ):
        sums = np.nansum(lines[:, [at in other.stations for at in across]], axis=1)
        for at, total in zip(places, sums.tolist(), strict=True):
            if at not in axis.stations:
                passengers[spellings.setdefault(fold(axis.labels[at]), axis.labels[at])] += total
    return passengers


def _is_triangle(matrix: Numbers, layout: Layout) -> bool:
    for axis in (layout.rows, layout.columns):
        named = list(axis.stations.values())
        absent = [station for station in range(len(matrix)) if station not in named]
        for order in ([*named, *absent], [*absent, *named]):
            travelled = matrix[np.ix_(order, order)] > 0
            if not (np.triu(travelled, 1).any() and np.tril(travelled, -1).any()):
                return True
    return False


def _refuse_repeats(sheet: Sheet, layout: Layout, index: StationIndex) -> None:
    """A station may come again only past a gap, in a table that is not a second matrix."""
    rows, columns = layout.rows, layout.columns

    def figures(down: Iterable[int], across: Iterable[int]) -> int:
        return sum(is_number(sheet.cell(row, column)) for row, column in product(down, across))

    for axis, other in ((rows, columns), (columns, rows)):
        if not (again := axis.again(index)):
            continue
        first = axis.end
        known = set(map(fold, other.labels.values())) - TOTALS - {""}
        between = axis.texts[max(axis.stations) + 1 : first]
        has_gap = any(fold(label) not in known for label in between)
        if axis is rows:
            place, more = sheet.place(first, layout.side), figures(again, columns.stations)
        else:
            place, more = sheet.place(layout.header, first), figures(rows.stations, again)
        is_matrix = more > max(len(again), figures(rows.stations, columns.stations) / 2)
        if is_matrix or not has_gap:
            top_left = f"{column_letters(min(layout.side, *columns.stations))}{layout.header + 1}"
            right = column_letters(max(layout.side, *columns.stations))
            cells = f'range = "{top_left}:{right}{max(rows.stations) + 1}"'
            raise InputError(
                f"{place}: this station comes a second time. If it is a slip, remove it. "
                f"If the sheet has several matrices, choose one: {sheet.advice(cells)}"
            )


def _refuse_shifted_cells(sheet: Sheet, layout: Layout) -> None:
    rows = list(layout.rows.stations)
    lengths = [len(sheet.rows[row]) for row in rows]
    if len(set(lengths)) > 1 or lengths[0] > len(sheet.rows[layout.header]) + 1:
        sheet.refuse_split_numbers(layout.header, rows)
    if sheet.separator == " " and lengths != sorted(lengths):
        raise InputError(
            f"{sheet.place(rows[lengths.index(min(lengths))])} has too few cells, and spaces do "
            "not show which are empty. Write 0 in them, or save the table as CSV."
        )


def _refuse_pushed_triangle(sheet: Sheet, rows: Sequence[int], values: Numbers) -> None:
    """An upper triangle pasted without its empty cells has each row one figure shorter."""
    given = ~np.isnan(values)
    lengths = given.sum(axis=1)
    is_flush_left = (given == (np.arange(given.shape[1]) < lengths[:, None])).all()
    # With the columns in the rows' order, such a shape runs across the diagonal.
    if len(rows) > 2 and is_flush_left and (np.diff(lengths) == -1).all():
        raise InputError(
            f"{sheet.place(rows[1])}: each row is one figure shorter than the last, as if a "
            "triangle had been pushed to the left. Put each figure under its station."
        )


def _refuse_missing(
    sheet: Sheet, layout: Layout, index: DemandIndex, matrix: Numbers, is_triangle: bool
) -> None:
    """A triangle may spare the row or column at its tip, which would be empty."""
    labels = [*layout.rows.labels.values(), *layout.columns.labels.values()]
    sides = (
        ("row", layout.rows, layout.columns, np.nansum(matrix, axis=0)),
        ("column", layout.columns, layout.rows, np.nansum(matrix, axis=1)),
    )
    for kind, axis, other, passengers in sides:
        order = list(other.stations.values())
        tips = {tip for tip in (order[0], order[-1]) if is_triangle and passengers[tip]}
        missing = set(range(len(index))) - set(axis.stations.values())
        if len(missing) > 1 or missing - tips:
            lacking = describe_missing(sorted(missing), index, labels)
            raise InputError(
                f"{sheet.place(layout.header)}: the matrix has no {kind} for {lacking}"
            )


def _hint_of_destinations(sheet: Sheet, layout: Layout) -> str | None:
    """The nearest heading above the row labels, if it calls them destinations."""
    for row in range(layout.header, max(layout.header - 3, -1), -1):
        text = sheet.text(row, layout.side)
        if end := end_named(text):
            return text if end == "destination" else None
    return None
