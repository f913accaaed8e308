"""Which columns of a long table hold the origin, the destination and the passengers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import end_named
from pymoo_lineplan.io.names import StationIndex, fold, words
from pymoo_lineplan.io.tables.numbers import is_number
from pymoo_lineplan.io.tables.sheet import (
    HEADER_ROWS,
    UNCALCULATED,
    Cell,
    NoSuchTable,
    Sheet,
    cell_text,
    column_letters,
)
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import listed

PASSENGER_WORDS = frozenset({
    "passengers", "passenger", "demand", "trips", "riders", "ridership", "pax", "journeys",
    "count", "flow", "volume", "value", "fahrgaste", "reisende", "reizigers", "voyageurs",
    "viajeros", "pasajeros", "客流", "客流量", "人数", "人次",
})  # fmt: skip
_SAMPLE_ROWS = 5000
_MAX_UNNAMED_COLUMNS = 30


@dataclass(frozen=True)
class LongLayout:
    """`header` is `None` if the table has none. `is_named` if headings tell the ends apart."""

    sheet: Sheet
    header: int | None
    origin: int
    destination: int
    is_named: bool

    @property
    def rows(self) -> range:
        return range(0 if self.header is None else self.header + 1, len(self.sheet.rows))

    @property
    def headings(self) -> list[str]:
        """Each column's name, or its letter where it has none."""
        if self.header is None:
            width = max(map(len, self.sheet.rows[:_SAMPLE_ROWS]))
            return list(map(column_letters, range(width)))
        return [text or column_letters(k) for k, text in enumerate(self.sheet.texts(self.header))]

    def column(self, name: str) -> int:
        headings = self.headings
        if (column := _column_named(headings, name)) is None:
            raise InputError(f"{self.sheet.name} has no column {name!r}. {suggest(name, headings)}")
        return column


def find_named_ends(sheet: Sheet, index: StationIndex, source: DemandSource) -> LongLayout | None:
    """The table whose header, or the user's settings, name an origin and a destination."""
    wanted = {"origin": source.origin, "destination": source.destination}
    layout = None  # A title may speak of ends too, so the last such row above the data counts.
    for header in range(min(len(sheet.rows), HEADER_ROWS)):
        headings = sheet.texts(header)
        is_data = index.count_among(headings) > 1
        if layout and (is_data or any(map(is_number, headings))):
            break
        ends = [
            [k for k, text in enumerate(headings) if fold(text) == fold(name)]
            if name
            else [k for k, text in enumerate(headings) if not is_data and end_named(text) == end]
            for end, name in wanted.items()
        ]
        # One heading may span two columns, with the stations' codes and their names.
        ends = [own + [k + 1 for k in own if not sheet.text(header, k + 1)] for own in ends]
        pairs = [pair for pair in product(ends[0][:8], ends[1][:8]) if pair[0] != pair[1]]
        rows = range(header + 1, len(sheet.rows))
        labels = {k: _labels(sheet, k, rows) for k in {k for pair in pairs for k in pair}}
        pairs = [(o, d) for o, d in pairs if _are_ends(labels[o], labels[d], index)]
        if pairs:  # Of origin_id and origin_name, take the one that our stations go by.
            known = {k: index.count_among(labels[k]) for k in labels}
            origin, destination = max(pairs, key=lambda pair: known[pair[0]] + known[pair[1]])
            layout = LongLayout(sheet, header, origin, destination, is_named=True)
    return layout


def find_unnamed_ends(sheet: Sheet, index: StationIndex, source: DemandSource) -> LongLayout | None:
    """The two columns that hold stations, where no heading says which is which."""
    rows = range(len(sheet.rows))
    width = min(max(map(len, sheet.rows[:_SAMPLE_ROWS])), _MAX_UNNAMED_COLUMNS)
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    labels = [_labels(sheet, column, sample) for column in range(width)]
    starts = {
        (one, other): start
        for one, other in combinations(range(width), 2)
        if _are_ends(labels[one], labels[other], index)
        and (start := _first_trip(sheet, index, one, other)) is not None
    }
    if not starts:
        return None
    (origin, destination), start = next(iter(starts.items()))
    header = _header_above(sheet, start, labels[origin] & labels[destination], origin, destination)
    layout = LongLayout(sheet, header, origin, destination, is_named=False)
    if source.origin and source.destination:
        ends = layout.column(source.origin), layout.column(source.destination)
        return LongLayout(sheet, header, *ends, is_named=True)
    if source.origin or source.destination or (len(starts) > 1 and width > 3):
        cure = sheet.advice('both origin = "A" and destination = "B", by name or letter,')
        raise NoSuchTable(f"{sheet.name}: which columns hold the stations is not clear. {cure}")
    return layout


def passenger_columns(layout: LongLayout, rows: Sequence[int], source: DemandSource) -> list[int]:
    """Those of the settings; or the only one of numbers, or the only one named like passengers."""
    sheet, headings = layout.sheet, layout.headings
    if chosen := list(map(layout.column, source.passengers)):
        if len(set(chosen)) < len(chosen):
            raise InputError(
                f"{sheet.name}: passengers in [demand] names a column twice. Name it once."
            )
        return chosen
    others, numeric = _other_columns(layout, source), figure_columns(layout, rows, source)
    named = [k for k in others if PASSENGER_WORDS.intersection(words(headings[k]))]
    choices = [k for k in named if k in numeric] or named or numeric or others
    if len(choices) == 1:
        return choices
    if not choices:
        raise InputError(f"{sheet.name} has no column of passengers. Add one.")
    names = [headings[k] for k in choices]
    cure = sheet.advice(f"passengers = {toml_text(names[-1])} (or another, or a list to add up)")
    raise InputError(f"{sheet.name}: the passengers may be in any of {listed(names)}. {cure}")


def figure_columns(layout: LongLayout, rows: Sequence[int], source: DemandSource) -> list[int]:
    """Those that mostly hold numbers, and that may count passengers."""
    cells = {k: layout.sheet.column(k, rows[:200]) for k in _other_columns(layout, source)}
    return [k for k, sample in cells.items() if 2 * sum(map(_is_figure, sample)) > len(sample)]


def _other_columns(layout: LongLayout, source: DemandSource) -> list[int]:
    keys = map(layout.column, (*source.where, *source.mean_over))
    taken = {layout.origin, layout.destination, *keys}
    return [k for k, name in enumerate(layout.headings) if k not in taken and not _is_key(name)]


def _is_figure(cell: Cell) -> bool:
    return is_number(cell) or cell == UNCALCULATED


def _is_key(heading: str) -> bool:
    """Numbers under such a heading are never passengers, even if the table has no others."""
    said = set(words(heading))
    is_time = bool(said & {"year", "month", "day", "date", "hour"}) and not said & PASSENGER_WORDS
    return is_time or bool(said & {"id", "index", "code", "km", "miles", "distance", "fare"})


def _column_named(headings: Sequence[str], name: str) -> int | None:
    for spellings in (headings, map(column_letters, range(len(headings)))):
        for column, spelling in enumerate(spellings):
            if fold(spelling) == fold(name):
                return column
    return None


def _labels(sheet: Sheet, column: int, rows: range) -> set[str]:
    cells = list(dict.fromkeys(sheet.column(column, rows)))
    return set(map(cell_text, cells[:_SAMPLE_ROWS])) - {""}


def _are_ends(one: set[str], other: set[str], index: StationIndex) -> bool:
    """Both columns draw mostly on the same names, or on ours."""

    def holds_stations(labels: set[str]) -> bool:
        stations = sum((x in one and x in other) or index.find(x) is not None for x in labels)
        return 2 * stations > sum(map(is_number, labels))

    return holds_stations(one) and holds_stations(other)


def _first_trip(sheet: Sheet, index: StationIndex, one: int, other: int) -> int | None:
    for row in range(len(sheet.rows)):
        ends = sheet.text(row, one), sheet.text(row, other)
        if index.count_among(ends) == 2 and any(map(_is_figure, sheet.rows[row])):
            return row
    return None


def _header_above(sheet: Sheet, start: int, stations: set[str], *ends: int) -> int | None:
    """The last row of words alone above the data."""
    for row in reversed(range(min(start, HEADER_ROWS))):
        names = {sheet.text(row, end) for end in ends}
        if "" not in names and not names & stations and not any(map(is_number, sheet.rows[row])):
            return row
    return None
