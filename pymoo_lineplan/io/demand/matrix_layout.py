"""Where a matrix lies: the row and the column that name its stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from pymoo_lineplan.io.names import MISSING_VALUES, StationIndex, fold
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, Sheet

MAX_MATRIX_SIDE = 5000


@dataclass(frozen=True)
class Axis:
    """The labels along one side, by row or column, up to the first station that comes again.

    Attributes:
        stations: The stations sought among them.
        texts: All of that side, from the sheet's edge on.
        end: Where a station comes again, or else the side ends.
    """

    labels: dict[int, str]
    stations: dict[int, int]
    texts: Sequence[str]
    end: int

    @classmethod
    def along(cls, texts: Sequence[str], start: int, index: StationIndex) -> "Axis":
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
    rows: Axis
    columns: Axis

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
            columns = Axis.along([*top[:side], "", *top[side + 1 :]], 0, index)
            if index.find(top[side]) is not None and len(columns.stations) < len(index):
                continue
            rows = Axis.along(labels_in(side), header + 1, index)
            layout = Layout(header, side, rows, columns)
            is_enough = min(len(rows.stations), len(columns.stations)) >= enough
            if is_enough and (best is None or layout.found > best.found):
                best = layout
        if best and best.found == 2 * len(index):
            break
    return best


def with_lost_name(sheet: Sheet, layout: Layout, index: StationIndex) -> Layout:
    """A label `NaN` is the station that the other side has in its place, if no other is."""
    sides = {"rows": (layout.rows, layout.columns), "columns": (layout.columns, layout.rows)}
    for side, (axis, other) in sides.items():
        places = {station: at for at, station in axis.stations.items()}
        lacking = {at: station for at, station in other.stations.items() if station not in places}
        shifts = {places[k] - at for at, k in other.stations.items() if at not in lacking}
        if len(lacking) == len(shifts) == 1:
            (at, station), shift = lacking.popitem(), shifts.pop()
            label = axis.labels.get(at + shift, "")
            if fold(label) in MISSING_VALUES and label not in other.labels.values():
                sheet.note(f"{label!r} among the {side} is taken for {index.names[station]!r}.")
                texts = list(axis.texts)
                texts[at + shift] = other.labels[at]
                mended = Axis.along(texts, min(axis.labels), index)
                rows, columns = (mended, other) if side == "rows" else (other, mended)
                return replace(layout, rows=rows, columns=columns)
    return layout


def _possible_sides(top: Sequence[str], index: StationIndex) -> list[int]:
    """Labels stand in one of the first columns of the table, or in one of its last."""
    named = [column for column, text in enumerate(top) if index.find(text) is not None]
    filled = [column for column, text in enumerate(top) if text]
    starts = (0, filled[0] - 1, named[0] - 3, named[-1] + 1, len(top) - 3)
    sides = {start + step for start in starts for step in range(3)}
    return sorted(side for side in sides if 0 <= side < len(top))
