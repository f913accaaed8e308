"""The refusal of a file that lacks some of our stations: theirs and ours, side by side."""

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
