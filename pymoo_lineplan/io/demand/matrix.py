"""Demand as a matrix or a triangle, with stations along the top and down one side."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from pymoo_lineplan.io.demand import matrix_checks
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.matrix_layout import Axis, Layout
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips, end_named
from pymoo_lineplan.io.names import TOTALS, fold, words
from pymoo_lineplan.io.tables.numbers import Numbers, read_block
from pymoo_lineplan.io.tables.sheet import Sheet, column_letters
from pymoo_lineplan.model.arrays import Booleans

_NOT_STATIONS = TOTALS | {"entries", "exits", "boardings", "alightings", "average", "mean", "share"}
_NOT_STATIONS |= {"id", "no", "nr", "km"}
_SUM_TOLERANCE = 0.02


def read_matrix(sheet: Sheet, layout: Layout, index: DemandIndex, source: DemandSource) -> Trips:
    matrix_checks.refuse_repeats(sheet, layout, index)
    matrix_checks.refuse_shifted_cells(sheet, layout)
    axes = layout.rows, layout.columns
    shared = set.intersection(*(set(map(fold, axis.labels.values())) for axis in axes))
    shared -= TOTALS | {""}
    rows, columns = (_places(axis, shared) for axis in axes)
    origins = np.array([layout.rows.stations.get(row, -1) for row in rows])
    destinations = np.array([layout.columns.stations.get(column, -1) for column in columns])
    inside = (origins >= 0)[:, None] & (destinations >= 0)
    values = read_block(sheet, rows, columns, inside & (origins[:, None] != destinations))
    down = _are_stations(layout.rows, rows, shared, values[:, destinations >= 0])
    across = _are_stations(layout.columns, columns, shared, values[origins >= 0].T)
    rows, columns = np.array(rows)[down].tolist(), np.array(columns)[across].tolist()
    origins, destinations, values = (
        origins[down],
        destinations[across],
        values[np.ix_(down, across)],
    )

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
        _outsiders(layout, rows, columns, values),
        float(np.nansum(values[np.ix_(origins < 0, destinations < 0)])),
        is_triangle,
        doubt,
    )


def _places(axis: Axis, shared: set[str]) -> list[int]:
    """Ours, the labels that both sides have, and others that stand with those without a gap."""
    sure = [at for at, label in axis.labels.items() if at in axis.stations or fold(label) in shared]

    def may_be_station(at: int) -> bool:
        return bool(said := words(axis.labels.get(at, ""))) and _NOT_STATIONS.isdisjoint(said)

    before = takewhile(may_be_station, range(sure[0] - 1, -1, -1))
    after = takewhile(may_be_station, range(sure[-1] + 1, axis.end))
    return sorted({*before, *sure, *filter(may_be_station, range(sure[0], sure[-1])), *after})


def _are_stations(axis: Axis, places: Sequence[int], shared: set[str], values: Numbers) -> Booleans:
    """A label on one side only is a station if it has passengers that are not the others' sum."""
    is_sure = np.array([at in axis.stations or fold(axis.labels[at]) in shared for at in places])
    sums = np.nansum(values, axis=1)
    is_total = np.isclose(sums, sums[is_sure].sum(), rtol=_SUM_TOLERANCE)
    is_total |= np.isclose(2 * sums, sums.sum(), rtol=_SUM_TOLERANCE)
    return is_sure | ((sums > 0) & ~is_total)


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


def _hint_of_destinations(sheet: Sheet, layout: Layout) -> str | None:
    """The nearest heading above the row labels, if it calls them destinations."""
    for row in range(layout.header, max(layout.header - 3, -1), -1):
        text = sheet.text(row, layout.side)
        if end := end_named(text):
            return text if end == "destination" else None
    return None
