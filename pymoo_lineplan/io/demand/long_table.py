"""Demand as a long table: a row for each origin and destination."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.long_columns import LongLayout, passenger_column
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips
from pymoo_lineplan.io.demand.unmatched import describe_missing
from pymoo_lineplan.io.names import TOTALS, StationIndex, fold
from pymoo_lineplan.io.tables.numbers import Numbers, read_column
from pymoo_lineplan.io.tables.sheet import Cell, cell_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed, quoted
from pymoo_lineplan.model.arrays import Integers

_DITTO = frozenset({"", "〃", '"', "''", "”", "„", "″", ",,", "ditto", "do.", "idem", "同上"})


def read_long_table(layout: LongLayout, index: DemandIndex, source: DemandSource) -> Trips:
    sheet, count = layout.sheet, len(index)
    rows = _chosen_rows(layout, source)
    labels, ends = _ends(layout, rows, index)
    if missing := sorted(set(range(count)) - set(np.unique(ends).tolist())):
        raise InputError(f"{sheet.name} has no row for {describe_missing(missing, index, labels)}")
    inside = (ends < count).all(axis=0)
    needed = inside & (ends[0] != ends[1])
    trip_rows = np.asarray(rows)[needed].tolist()
    if layout.header is not None:
        sheet.refuse_split_numbers(layout.header, trip_rows)
    column = passenger_column(layout, trip_rows, source)
    values = read_column(sheet, column, rows, needed)
    _refuse_unnamed_ends(layout, rows, labels, ends, values, count)

    is_station = np.array([bool(label) and fold(label) not in TOTALS for label in labels])
    is_station[:count] = True
    given = is_station[ends].all(axis=0) & ~np.isnan(values)
    keys = ends[0] * len(labels) + ends[1]
    pairs, first, pair_of_row, times = np.unique_all(keys[given])
    passengers = np.bincount(pair_of_row, weights=values[given]).astype(float)
    origins, destinations = np.divmod(pairs, len(labels))
    on_corridor = (origins < count) & (destinations < count)
    repeated = on_corridor & (origins != destinations) & (times > 1)
    if repeated.any() and source.repeats is None:
        twins = np.asarray(rows)[given & (keys == pairs[repeated][0])].tolist()
        raise InputError(_describe_repeats(layout, twins, column))
    if source.repeats == "mean":
        passengers = passengers / times

    named = [layout.headings[k] for k in (layout.origin, layout.destination, column)]
    sheet.note("a long table, from column {!r} to {!r}, with passengers in {!r}.".format(*named))
    if repeated.any():
        fewest, most = times[on_corridor].min(), times[on_corridor].max()
        each = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
        sheet.note(f"each pair has the {source.repeats} of its {each} rows.")
    matrix = np.full((count, count), np.nan)
    matrix[origins[on_corridor], destinations[on_corridor]] = passengers[on_corridor]
    _refuse_slips(layout, np.asarray(rows)[given][first], np.array([origins, destinations]), matrix)
    cure = sheet.advice(f"origin = {toml_text(named[0])} and destination = {toml_text(named[1])}")
    touches = (origins < count) != (destinations < count)
    shares = np.bincount(np.maximum(origins, destinations), passengers * touches, len(labels))
    others = [k for k in np.union1d(origins, destinations).tolist() if k >= count]
    return Trips(
        matrix,
        {labels[k]: float(shares[k]) for k in others},
        float(passengers[~on_corridor & ~touches].sum()),
        doubt=None
        if layout.is_named or layout.header is None
        else f"the header does not say which column is the origin. {cure}",
    )


def _chosen_rows(layout: LongLayout, source: DemandSource) -> Sequence[int]:
    sheet = layout.sheet
    rows: Sequence[int] = layout.rows
    for name, wanted in source.where.items():
        cells = sheet.column(layout.column(name), rows)
        texts = {cell: cell_text(cell) for cell in dict.fromkeys(cells)}
        keys = set(map(fold, wanted))
        absent = keys - set(map(fold, texts.values()))
        if absent or not keys:
            raise InputError(
                f"{sheet.name}: no row that is left has {name} = {listed(sorted(absent))}. "
                f"In where, choose from {listed(filter(None, texts.values()), 12)}."
            )
        kept = {cell for cell, text in texts.items() if fold(text) in keys}
        rows = [row for row, cell in zip(rows, cells, strict=True) if cell in kept]
    if source.where:
        sheet.note(f"the filter keeps {len(rows):,} of {counted(len(layout.rows), 'row')}.")
    return rows


def _ends(
    layout: LongLayout, rows: Sequence[int], index: StationIndex
) -> tuple[list[str], Integers]:
    """All labels, the corridor's first; and each row's origin and destination among them."""
    others: dict[str, int] = {}
    numbers: dict[Cell, int] = {}
    ends = []
    for column in (layout.origin, layout.destination):
        cells = layout.sheet.column(column, rows)
        for cell in dict.fromkeys(cells):
            text = cell_text(cell)
            station = index.find(text)
            if station is None:
                station = others.setdefault(text, len(index) + len(others))
            numbers[cell] = station
        ends.append(np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells)))
    return [*index.names, *others], np.array(ends)


def _refuse_unnamed_ends(
    layout: LongLayout,
    rows: Sequence[int],
    labels: list[str],
    ends: Integers,
    values: Numbers,
    count: int,
) -> None:
    """A pivot table names each origin once, and a typist uses ditto marks: rows would be lost."""
    is_no_name = np.array([label.casefold() in _DITTO for label in labels])
    is_no_name[:count] = False
    unnamed = is_no_name[ends]
    for end, record in np.argwhere(unnamed & (ends[::-1] < count) & (values > 0))[:1].tolist():
        place = layout.sheet.place(rows[record], (layout.origin, layout.destination)[end])
        fault = "holds a ditto mark" if labels[ends[end, record]] else "is empty"
        raise InputError(f"{place} {fault}. Name both stations in every row that has passengers.")


def _refuse_slips(layout: LongLayout, rows: Integers, ends: Integers, matrix: Numbers) -> None:
    """Unknown names whose rows would just fill the holes of a full table are misspellings."""
    count = len(matrix)
    given = ~np.isnan(matrix) | np.eye(count, dtype=bool)
    is_two_way = (given & given.T).sum() > count
    holes = ~given if is_two_way else ~(given | given.T)
    if not holes.any():
        return
    # For each unknown name: the stations that it might stand for, its pairs, and its first cell.
    strays: dict[int, tuple[NDArray[np.bool_], int, tuple[int, int]]] = {}
    for end, column in enumerate((layout.origin, layout.destination)):
        for record in np.flatnonzero((ends[end] >= count) & (ends[1 - end] < count)).tolist():
            label, fits = ends[end, record], (holes.T, holes)[end][ends[1 - end, record]]
            meant, pairs, cell = strays.get(label, (fits, 0, (int(rows[record]), column)))
            strays[label] = meant & fits, pairs + 1, cell
    slips = [(pairs, cell) for meant, pairs, cell in strays.values() if meant.any()]
    if sum(pairs for pairs, _ in slips) >= holes.sum() / (1 if is_two_way else 2):
        cell = slips[0][1]
        raise InputError(
            f"{layout.sheet.place(*cell)}: {quoted(layout.sheet.text(*cell))} is no station of the "
            "case, and stands just where a pair is missing. Correct the name, or add the "
            "missing pair with 0 passengers."
        )


def _describe_repeats(layout: LongLayout, twins: list[int], passengers: int) -> str:
    sheet, (first, second) = layout.sheet, twins[:2]
    filters = [
        f"{toml_text(heading)} = {toml_text(sheet.text(first, k))}"
        for k, heading in enumerate(layout.headings)
        if k not in (layout.origin, layout.destination, passengers)
        and len(set(sheet.column(k, twins))) > 1
    ]
    choose = f"where = {{ {', '.join(filters[:4])} }} to choose rows, or " if filters else ""
    cure = sheet.advice(f'{choose}repeats = "sum" or repeats = "mean"')
    return (
        f"{sheet.place(second)}: the pair from {sheet.text(first, layout.origin)!r} to "
        f"{sheet.text(first, layout.destination)!r} is repeated; it stands in row {first + 1} "
        f"too, and in {len(twins):,} rows in all. {cure}"
    )
