"""Demand as a matrix or a triangle, with stations along the top and down one side."""

import numpy as np

from pymoo_lineplan.io.demand import matrix_checks
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.matrix_layout import Layout
from pymoo_lineplan.io.demand.matrix_outsiders import count_outsiders
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips, end_named
from pymoo_lineplan.io.names import TOTALS, fold
from pymoo_lineplan.io.tables.numbers import Numbers, read_block
from pymoo_lineplan.io.tables.sheet import Sheet, column_letters


def read_matrix(sheet: Sheet, layout: Layout, index: DemandIndex, source: DemandSource) -> Trips:
    matrix_checks.refuse_repeats(sheet, layout, index)
    matrix_checks.refuse_shifted_cells(sheet, layout)
    rows, columns = _stations_of_the_file(layout)
    origins = np.array([layout.rows.stations.get(row, -1) for row in rows])
    destinations = np.array([layout.columns.stations.get(column, -1) for column in columns])
    inside = (origins >= 0)[:, None] & (destinations >= 0)
    values = read_block(sheet, rows, columns, inside & (origins[:, None] != destinations))
    matrix = np.full((len(index), len(index)), np.nan)
    block = values[np.ix_(origins >= 0, destinations >= 0)]
    matrix[np.ix_(origins[origins >= 0], destinations[destinations >= 0])] = block
    is_triangle = _is_triangle(matrix, layout)
    matrix_checks.refuse_missing(sheet, layout, index, matrix, is_triangle)
    if np.array_equal(origins, destinations[: len(origins)]):
        matrix_checks.refuse_pushed_triangle(sheet, rows, values)

    corner = f"{column_letters(columns[0])}{rows[0] + 1}"
    sheet.note(f"a matrix from cell {corner} on, with {source.rows or 'origin'}s as rows.")
    doubt = None
    if source.rows is None and (hint := _hint_of_destinations(sheet, layout)):
        cure = sheet.advice('rows = "destination" or rows = "origin"')
        doubt = f"{hint!r} suggests that rows are destinations. {cure}"
    return Trips(
        matrix.T if source.rows == "destination" else matrix,
        *count_outsiders(sheet, layout, rows, columns, values),
        is_triangle,
        doubt,
    )


def _stations_of_the_file(layout: Layout) -> tuple[list[int], list[int]]:
    """Those sought, and every other label that both sides have and that is no total."""
    axes = layout.rows, layout.columns
    shared = set.intersection(*(set(map(fold, axis.labels.values())) for axis in axes))
    shared -= TOTALS | {""}
    rows, columns = (
        [at for at, label in axis.labels.items() if at in axis.stations or fold(label) in shared]
        for axis in axes
    )
    return rows, columns


def _is_triangle(matrix: Numbers, layout: Layout) -> bool:
    for axis in (layout.rows, layout.columns):
        named = list(axis.stations.values())
        absent = [station for station in range(len(matrix)) if station not in named]
        for order in ([*named, *absent], [*absent, *named]):
            travelled = matrix[np.ix_(order, order)] > 0
            if not (np.triu(travelled, 1).any() and np.tril(travelled, -1).any()):
                return True
    return False


def _hint_of_destinations(sheet: Sheet, layout: Layout) -> str | None:
    """The nearest heading above the row labels, if it calls them destinations."""
    for row in range(layout.header, max(layout.header - 3, -1), -1):
        text = sheet.text(row, layout.side)
        if end := end_named(text):
            return text if end == "destination" else None
    return None
