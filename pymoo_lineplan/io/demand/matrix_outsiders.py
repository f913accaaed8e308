"""The passengers that a matrix has for stations outside the case."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from pymoo_lineplan.io.demand.matrix_layout import Axis, Layout
from pymoo_lineplan.io.names import TOTALS, fold, words
from pymoo_lineplan.io.tables.numbers import Numbers, read_block
from pymoo_lineplan.io.tables.sheet import Sheet

_SUMMARIES = {"entries", "exits", "boardings", "alightings", "average", "mean", "share"}
_NOT_STATIONS = TOTALS | _SUMMARIES | {"id", "no", "nr", "km"}
_SUM_TOLERANCE = 0.02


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
