"""Matrices that would be read with figures missing, or under the wrong stations."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.matrix_layout import Layout
from pymoo_lineplan.io.demand.unmatched import describe_missing
from pymoo_lineplan.io.names import TOTALS, StationIndex, fold
from pymoo_lineplan.io.tables.numbers import Numbers, is_number
from pymoo_lineplan.io.tables.sheet import Sheet, column_letters


def refuse_repeats(sheet: Sheet, layout: Layout, index: StationIndex) -> None:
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


def refuse_shifted_cells(sheet: Sheet, layout: Layout) -> None:
    rows = list(layout.rows.stations)
    lengths = [len(sheet.rows[row]) for row in rows]
    if len(set(lengths)) > 1 or lengths[0] > len(sheet.rows[layout.header]) + 1:
        sheet.refuse_split_numbers(layout.header, rows)
    columns = layout.columns.stations
    hollow = [k for k in columns if not any(sheet.text(row, k) for row in rows)]
    beyond = max(k for k, text in enumerate(layout.columns.texts) if text) + 1
    if (
        hollow
        and beyond == max(columns) + 1
        and all(is_number(sheet.cell(row, beyond)) for row in rows)
    ):
        raise InputError(
            f"{sheet.place(layout.header, hollow[0])}: this station's column is empty, and column "
            f"{column_letters(beyond)} has figures but no name. Put each name above its figures."
        )
    if sheet.separator == " " and lengths != sorted(lengths):
        raise InputError(
            f"{sheet.place(rows[lengths.index(min(lengths))])} has too few cells, and spaces do "
            "not show which are empty. Write 0 in them, or save the table as CSV."
        )


def refuse_pushed_triangle(sheet: Sheet, rows: Sequence[int], values: Numbers) -> None:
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


def refuse_missing(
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
