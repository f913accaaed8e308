"""Demand as a matrix or a triangle, with stations along the top and down one side."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product, takewhile

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.matrix_layout import Axis, Layout
from pymoo_lineplan.io.demand.mismatches import describe_missing
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips, end_named
from pymoo_lineplan.io.names import TOTALS, StationIndex, fold, words
from pymoo_lineplan.io.tables.numbers import Numbers, is_number, read_block
from pymoo_lineplan.io.tables.sheet import Sheet, column_letters

_SUMMARIES = {"entries", "exits", "boardings", "alightings", "average", "mean", "share"}
_NOT_STATIONS = TOTALS | _SUMMARIES | {"id", "no", "nr", "km"}
_SUM_TOLERANCE = 0.02


def read_matrix(sheet: Sheet, layout: Layout, index: DemandIndex, source: DemandSource) -> Trips:
    refuse_repeats(sheet, layout, index)
    refuse_shifted_cells(sheet, layout)
    rows, columns = _stations_of_the_file(layout)
    origins = np.array([layout.rows.stations.get(row, -1) for row in rows])
    destinations = np.array([layout.columns.stations.get(column, -1) for column in columns])
    inside = (origins >= 0)[:, None] & (destinations >= 0)
    values = read_block(sheet, rows, columns, inside & (origins[:, None] != destinations))
    matrix = np.full((len(index), len(index)), np.nan)
    block = values[np.ix_(origins >= 0, destinations >= 0)]
    matrix[np.ix_(origins[origins >= 0], destinations[destinations >= 0])] = block
    is_triangle = _is_triangle(matrix, layout)
    refuse_missing(sheet, layout, index, matrix, is_triangle)
    if np.array_equal(origins, destinations[: len(origins)]):
        refuse_pushed_triangle(sheet, rows, values)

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


def count_outsiders(
    sheet: Sheet, layout: Layout, rows: Sequence[int], columns: Sequence[int], values: Numbers
) -> tuple[dict[str, float], float]:
    """Each one's passengers to and from the stations sought; and those who touch none of these.

    Args:
        rows, columns, values: The stations that are sought or that both sides name, as read.
    """
    down = [*rows, *_one_sided(layout.rows, rows)]
    across = [*columns, *_one_sided(layout.columns, columns)]
    figures = values
    if values.shape != (len(down), len(across)):
        figures = read_block(sheet, down, across, np.zeros((len(down), len(across)), dtype=bool))
        figures[: len(rows), : len(columns)] = values
    our_rows = [row in layout.rows.stations for row in down]
    our_columns = [column in layout.columns.stations for column in across]
    starting = _outside(layout.rows, down, len(rows), figures[:, our_columns])
    ending = _outside(layout.columns, across, len(columns), figures[our_rows].T)

    spellings: dict[str, str] = {}
    passengers: dict[str, float] = defaultdict(float)
    for label, count in (*starting.values(), *ending.values()):
        passengers[spellings.setdefault(fold(label), label)] += count
    return passengers, float(np.nansum(figures[np.ix_(list(starting), list(ending))]))


def _one_sided(axis: Axis, known: Sequence[int]) -> list[int]:
    """Further labels among the known ones, or next to them without a gap."""

    def may_be_station(at: int) -> bool:
        said = words(axis.labels.get(at, ""))
        return bool(said) and _NOT_STATIONS.isdisjoint(said)

    before = takewhile(may_be_station, range(known[0] - 1, -1, -1))
    among = filter(may_be_station, sorted(set(range(known[0], known[-1])) - set(known)))
    after = takewhile(may_be_station, range(known[-1] + 1, axis.end))
    return [*before, *among, *after]


def _outside(
    axis: Axis, places: Sequence[int], known: int, figures: Numbers
) -> dict[int, tuple[str, float]]:
    """Past the `known` ones, a label is a station unless it is empty or the others' sum."""
    sums = np.nansum(figures, axis=1)
    is_total = np.isclose(sums, sums[:known].sum(), rtol=_SUM_TOLERANCE)
    is_total |= np.isclose(2 * sums, sums.sum(), rtol=_SUM_TOLERANCE)
    return {
        k: (axis.labels[at], float(sums[k]))
        for k, at in enumerate(places)
        if at not in axis.stations and (k < known or (sums[k] > 0 and not is_total[k]))
    }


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
