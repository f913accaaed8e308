"""The columns of a long table that say what a row is about, with a pivot table's gaps filled."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.io.demand.long_columns import LongLayout
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.names import TOTALS, fold, words
from pymoo_lineplan.io.tables.sheet import cell_text
from pymoo_lineplan.io.wording import counted, quoted
from pymoo_lineplan.model.arrays import Booleans, Integers

_DITTO = frozenset({"〃", '"', "''", "”", "„", "″", ",,", "ditto", "do.", "idem", "同上"})


class KeyColumn(NamedTuple):
    """Its different texts, the empty one first; and which of them each record has."""

    texts: list[str]
    codes: Integers

    def has(self, test: Callable[[str], bool]) -> Booleans:
        return np.array(list(map(test, self.texts)))[self.codes]

    def mapped(self, part_of: Callable[[str], str]) -> "KeyColumn":
        """The column with each text replaced by a part of it."""
        numbers = {"": 0}
        codes = [numbers.setdefault(part_of(text), len(numbers)) for text in self.texts]
        return KeyColumn(list(numbers), np.array(codes)[self.codes])


def read_keys(
    layout: LongLayout, source: DemandSource, more: Iterable[str] = (), quietly: bool = False
) -> dict[int, KeyColumn]:
    """By their place: the two ends, the columns that the settings name, and `more`."""
    if quietly:  # For a second look, whose notes would only repeat those of the reading.
        layout = replace(layout, sheet=replace(layout.sheet, notes=[], warnings=[]))
    ends = layout.origin, layout.destination
    others = [layout.column(name) for name in (*source.where, *source.mean_over, *more)]
    keys = {column: _read(layout, column) for column in {*ends, *others}}
    # In outline form both columns have gaps. The outer one has more.
    by_names = sorted(ends, key=lambda column: np.count_nonzero(keys[column].codes))
    for outer, inner in (by_names, by_names[::-1]):
        if _fill_down(layout, outer, keys[outer], _is_named(keys[inner])):
            _blank_subtotals(keys[outer], keys[inner])
            break
    is_trip = _is_named(keys[ends[0]]) & _is_named(keys[ends[1]])
    kept_blank = [layout.column(name) for name, wanted in source.where.items() if "" in wanted]
    for column in sorted(set(others) - {*ends, *kept_blank}):
        _fill_down(layout, column, keys[column], is_trip)
    return keys


def _read(layout: LongLayout, column: int) -> KeyColumn:
    sheet, cells = layout.sheet, layout.sheet.column(column, layout.rows)
    numbers = {"": 0}
    codes = {
        cell: numbers.setdefault(cell_text(cell), len(numbers)) for cell in dict.fromkeys(cells)
    }
    key = KeyColumn(list(numbers), np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)))
    if (is_ditto := key.has(lambda text: text.casefold() in _DITTO)).any():
        key.codes[:] = _carried(key.codes, ~is_ditto & (key.codes > 0), is_ditto)
        sheet.note(f"a ditto mark in {quoted(layout.headings[column])} repeats the name above it.")
    return key


def _is_named(key: KeyColumn) -> Booleans:
    return key.has(lambda text: bool(text) and fold(text) not in TOTALS)


def _fill_down(layout: LongLayout, column: int, key: KeyColumn, is_trip: Booleans) -> bool:
    """Only if each name is written once for its group; otherwise an empty cell is a slip."""
    is_written = key.codes > 0
    is_gap = is_trip & ~is_written
    if not is_gap.any():
        return False
    is_total = key.has(lambda text: not TOTALS.isdisjoint(words(text))) & ~is_trip
    filled = _carried(np.where(is_total, 0, key.codes), is_written, is_gap)
    gaps = int(np.count_nonzero(filled[is_gap]))
    names = key.codes[is_written & is_trip]
    is_grouped = len(np.unique(names)) == len(names) or 2 * gaps >= len(names)
    if not (gaps and is_grouped and np.diff(names).all()):
        return False
    key.codes[is_gap] = filled[is_gap]
    layout.sheet.note(
        f"a pivot table: where {quoted(layout.headings[column])} is empty, in "
        f"{counted(gaps, 'row')}, it is that of the row above."
    )
    return True


def _carried(codes: Integers, is_source: Booleans, is_target: Booleans) -> Integers:
    """The codes, with each target given that of the last source above it, or none."""
    last = np.maximum.accumulate(np.where(is_source, np.arange(len(codes)), -1))
    return np.where(is_target, np.where(last < 0, 0, codes[last]), codes)


def _blank_subtotals(outer: KeyColumn, inner: KeyColumn) -> None:
    """In outline form, every group begins with a row of its own, which has its subtotal."""
    is_trip = _is_named(outer) & _is_named(inner)
    begins = np.flatnonzero(
        (np.diff(outer.codes, prepend=0) != 0) & np.isin(outer.codes, outer.codes[is_trip])
    )
    if not inner.codes[begins].any():
        outer.codes[begins] = 0
