"""A matrix that names its stations along the top, but not down the side."""

from collections.abc import Sequence
from dataclasses import dataclass

from pymoo_lineplan.io.demand.matrix_layout import MAX_MATRIX_SIDE, Axis, Layout
from pymoo_lineplan.io.names import TOTALS, StationIndex, fold
from pymoo_lineplan.io.tables.numbers import is_number, plain_number
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, NoSuchTable, Sheet


@dataclass(frozen=True)
class UnnamedRows:
    """`columns` are those of all stations, outside ones too; `rows` are those with figures."""

    sheet: Sheet
    index: StationIndex
    header: int
    rows: Sequence[int]
    columns: Sequence[int]

    @property
    def has_empty_diagonal(self) -> bool:
        return any(map(self._is_empty_diagonal, self._orders))

    def layout(self) -> Layout:
        """Rows follow the columns, or the table of stations; an empty diagonal tells which."""
        sheet, orders = self.sheet, self._orders
        fitting = orders if len(orders) == 1 else list(filter(self._is_empty_diagonal, orders))
        if len(fitting) != 1:
            raise NoSuchTable(
                f"{sheet.place(self.header)}: the stations are named along the top but not down "
                f"the side, and it is not clear whose the {len(self.rows):,} rows of figures are. "
                "Name each row's station in a column on the left."
            )
        follow = "the columns" if fitting[0] == self.columns else "the table of stations"
        sheet.note(f"the rows have no names, and are taken to follow {follow}.")
        top = sheet.texts(self.header)
        names = dict(zip(self.rows, map(top.__getitem__, fitting[0]), strict=True))
        side = [names.get(row, "") for row in range(self.rows[-1] + 1)]
        across = [text if column in self.columns else "" for column, text in enumerate(top)]
        axes = Axis.along(side, self.header + 1, self.index), Axis.along(across, 0, self.index)
        return Layout(self.header, len(top), *axes)

    @property
    def _orders(self) -> list[Sequence[int]]:
        """The ways in which the rows may go with the columns."""
        if len(self.rows) != len(self.columns):
            return []
        stations = {self.index.find(self.sheet.text(self.header, k)): k for k in self.columns}
        if None in stations:
            return [self.columns]
        listed = [stations[station] for station in range(len(self.index))]
        return [self.columns, *[listed] * (listed != self.columns)]

    def _is_empty_diagonal(self, columns: Sequence[int]) -> bool:
        return not any(plain_number(cell) > 0 for cell in map(self.sheet.cell, self.rows, columns))


def find_unnamed_rows(sheet: Sheet, index: StationIndex) -> UnnamedRows | None:
    if len(sheet.rows) > HEADER_ROWS + MAX_MATRIX_SIDE:
        return None
    for header in range(min(len(sheet.rows), HEADER_ROWS)):
        top = sheet.texts(header)
        ours = [column for column, text in enumerate(top) if index.find(text) is not None]
        if len(ours) == index.count_among(top) == len(index):
            return _below(sheet, index, header, ours)
    return None


def _below(sheet: Sheet, index: StationIndex, header: int, ours: list[int]) -> UnnamedRows | None:
    top = sheet.texts(header)
    rows = [
        row
        for row in range(header + 1, len(sheet.rows))
        if any(is_number(sheet.cell(row, column)) for column in ours)
        and fold(sheet.text(row, 0)) not in TOTALS
    ]
    columns = []
    for column in range(max((len(sheet.rows[row]) for row in rows), default=0)):
        texts = [text for row in rows if (text := sheet.text(row, column))]
        heading = sheet.text(header, column)
        if column not in ours and (not texts or fold(heading) in TOTALS):
            continue
        if column in ours or (heading and any(map(is_number, texts))):
            columns.append(column)
        elif not heading or len(set(texts)) == len(rows) or index.count_among(texts):
            return None  # The rows do have labels, or the figures are not under their names.
    is_whole = set(ours) <= set(columns) and len(set(map(top.__getitem__, columns))) == len(columns)
    return UnnamedRows(sheet, index, header, rows, columns) if is_whole else None
