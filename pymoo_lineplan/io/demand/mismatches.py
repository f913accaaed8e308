"""Why a sheet cannot be read as the demand of our stations, as nearly as can be told."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import combinations, islice

from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.trips import end_named
from pymoo_lineplan.io.names import MISSING_VALUES, TOTALS, fold
from pymoo_lineplan.io.tables.numbers import is_number
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, Sheet, advice, cell_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import listed, quoted
from pymoo_lineplan.model.network import MAX_STATIONS

_SAMPLE_ROWS, _SAMPLE_COLUMNS, _LABEL_COLUMNS = 20_000, 500, 12
_ALIKE = 0.7  # Any lower, and a code of two letters is near to half of all names.
_FORMS = (
    "Give a matrix with the stations along the top and down the side, or the columns origin, "
    "destination and passengers."
)


def describe_missing(missing: Sequence[int], index: DemandIndex, labels: Iterable[str]) -> str:
    """The stations that the file lacks, the names in it that match none, and the cure."""
    spare = {
        text.casefold(): text
        for text in labels
        if text and fold(text) not in TOTALS and index.find(text) is None
    }
    described = ", ".join(_with_hints(station, index, spare) for station in missing)
    others = f"Its unmatched names are {listed(spare.values(), MAX_STATIONS)}.\n" if spare else ""
    if missing[0] >= index.own:
        return f"{described}.\n{others}In through, name each outside station as this file does."
    name = toml_text(index.names[missing[0]])
    cure = (
        f'codes = {{ {name} = "its name in this file" }}, or absent = [{name}] if it has no trips,'
    )
    return f"{described}.\n{others}{advice('demand', cure)}"


def _with_hints(station: int, index: DemandIndex, spare: Mapping[str, str]) -> str:
    name, code = index.names[station], index.codes[station]
    candidates = list(islice(spare, _SAMPLE_COLUMNS))
    near = dict.fromkeys(
        spare[match]
        for label in filter(None, (code, name))
        for match in get_close_matches(label.casefold(), candidates, n=2, cutoff=_ALIKE)
    )
    hints = [f"code {quoted(code)}"] * bool(code) + [f"nearest: {listed(near)}"] * bool(near)
    if fold(name) in MISSING_VALUES:
        hints.append("if a script wrote that for a lost name, correct the table of stations")
    return quoted(name) + (f" ({'; '.join(hints)})" if hints else "")


def likely_stations(sheet: Sheet) -> list[str]:
    """What the file itself takes for stations, in a table that ours did not help to find."""
    rows = range(min(len(sheet.rows), _SAMPLE_ROWS))
    top = [sheet.texts(row)[:_SAMPLE_COLUMNS] for row in rows[:HEADER_ROWS]]
    columns = [list(map(cell_text, sheet.column(k, rows))) for k in range(_LABEL_COLUMNS)]
    choices = [*_sides_of_matrices(top, columns), *_ends_of_trips(columns)]
    wordy = [labels for labels in choices if 2 * sum(map(is_number, labels)) < len(labels)]
    if choices:
        return max(wordy, key=len) if wordy else choices[0]
    names = ([text for text in texts if text and not is_number(text)] for texts in top)
    return [text for texts in sorted(names, key=len, reverse=True) for text in texts]


def _sides_of_matrices(top: list[list[str]], columns: list[list[str]]) -> Iterator[list[str]]:
    """Labels that run along a row, and again down a column from the next row on."""
    for header, texts in enumerate(top):
        for side, column in enumerate(columns[:3]):
            across = list(filter(None, texts[side + 1 :]))
            down = set(column[header + 1 : header + 3 + len(across)])
            shared = [text for text in dict.fromkeys(across) if text in down]
            if len(shared) > max(2, len(set(across)) / 4):
                yield shared


def _ends_of_trips(columns: list[list[str]]) -> Iterator[list[str]]:
    """Two columns that draw on the same labels."""
    labels = [dict.fromkeys(filter(None, column)) for column in columns]
    for one, other in combinations(labels, 2):
        shared = one.keys() & other.keys()
        either = [text for text in one | other if text in shared or not end_named(text)]
        if len(shared) >= max(2, len(either) / 3):
            yield either


def describe_absence(sheet: Sheet, index: DemandIndex) -> str:
    rows = range(min(len(sheet.rows), HEADER_ROWS))
    filled = [row for row in rows if any(sheet.texts(row))]
    if len(filled) == 1 and len(sheet.rows) < HEADER_ROWS:
        return f"{sheet.place(filled[0])}: nothing stands under this row. {_FORMS}"
    for row in filled:
        if index.count_among(sheet.texts(row)) == len(index) > 2:
            return (
                f"{sheet.place(row)} names the stations, but no column below it does. "
                "Name each row's station as this row does, and put each figure under its name."
            )
    labels = likely_stations(sheet)
    if missing := sorted(set(range(len(index))) - set(map(index.find, labels))):
        fault = _empty_end(sheet, filled)
        return fault or f"{sheet.name} does not name {describe_missing(missing, index, labels)}"
    if "row labels" in map(fold, labels):
        return (
            f"{sheet.name} is a pivot table in compact form, with origins and destinations in one "
            "column. Show it in tabular form, which gives each its own."
        )
    named = [k for k in range(max(len(sheet.rows[row]) for row in rows)) if _names(sheet, k, index)]
    if not (fault := _empty_end(sheet, filled)) and len(named) == 1:
        fault = f"{sheet.place(filled[0], named[0])}: only this column names stations. {_FORMS}"
    return fault or f"{sheet.name} has no table of demand. {_FORMS}"


def _names(sheet: Sheet, column: int, index: DemandIndex) -> bool:
    rows = range(min(len(sheet.rows), HEADER_ROWS))
    return index.count_among(sheet.text(row, column) for row in rows) > 1


def _empty_end(sheet: Sheet, rows: list[int]) -> str | None:
    """A header that has both ends, with nothing under one of them."""
    for k, header in enumerate(rows):
        texts = sheet.texts(header)
        ends = {column: end for column, text in enumerate(texts) if (end := end_named(text))}
        if len(set(ends.values())) == 2 and not any(map(is_number, texts)):
            for column in ends:
                if not any(sheet.text(row, column) for row in rows[k + 1 :]):
                    return (
                        f"{sheet.place(header, column)}: nothing stands under "
                        f"{quoted(texts[column])}. Name both stations in every row."
                    )
    return None
