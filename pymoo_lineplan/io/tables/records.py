"""A table with named columns, found among titles, notes, totals and other tables."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.names import TOTALS, fold, words
from pymoo_lineplan.io.tables.numbers import Numbers, is_blank, is_number, read_numbers
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS, NoSuchTable, Sheet
from pymoo_lineplan.io.wording import listed, quoted
from pymoo_lineplan.model.limits import twin_per_hour

Headings = Mapping[str, Sequence[str]]
"""Each column's own name, and the other names that it may have."""

# The optional columns whose loss would change a plan's figures. Limits have a warning of their own.
_DECISIVE = {
    "dwell_min",
    "turn_min",
    "change_min",
    "terminal",
    "interchange",
    "overtaking",
    "headway_min",
}
# A mark in front, a colon, or more words in lower case than a name has.
_REMARK = re.compile(r"[#*`]|.*[:：]|.* [a-z]\S*.* [a-z]")
_KILOMETRES = {"km", "kms", "kilometre", "kilometres", "kilometer", "kilometers", "公里", "千米"}
_OTHER_LENGTHS = {"m", "metre", "metres", "meter", "meters", "mi", "mile", "miles", "ft", "米"}
_MINUTES = {"min", "mins", "minute", "minutes", "minuten", "分", "分钟"}
_HOURS = {"h", "hr", "hrs", "hour", "hours", "hourly", "tph"}
_OTHER_TIMES = {"s", "sec", "secs", "second", "seconds", "秒"} | _HOURS
_OTHERS = {
    "unit", "units", "einheit", "name", "names", "text", "string", "number", "count", "trains",
    "train", "day", "period", "deg", "degrees", "bool", "boolean", "int", "integer", "float",
}  # fmt: skip
_UNITS = _KILOMETRES | _OTHER_LENGTHS | _MINUTES | _OTHER_TIMES | _OTHERS
_JOINING_WORDS = {"in", "per", "a", "of", "or", "yes", "no"}
_HINTS = {"yes", "no", "y", "n", "or", "true", "false", "0", "1", "optional", "required", "text"}
_BRACKETED = re.compile(r"[(\[（].*[)\]）]|°")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d)\s*([^\W\d]+)\.?\s*")
_FIGURE_FIRST = re.compile(r"[-+~≈<>]?\s*\d(?!/\D)")
_SAMPLE_ROWS = 20
_COUNTS = "frequency", "min_frequency", "max_frequency", "min_trains", "max_trains", "max_turns"
_TWINS_PER_HOUR = {name: twin_per_hour(name) for name in _COUNTS}


@dataclass(frozen=True)
class Records:
    """Where each known column is, which rows hold data, and the other columns' headings."""

    sheet: Sheet
    columns: Mapping[str, int]
    rows: Sequence[int]
    unused: Sequence[str] = ()

    def texts(self, name: str) -> list[str]:
        """A column's cells; empty ones if the table lacks it."""
        if name not in self.columns:
            return [""] * len(self.rows)
        return [self.sheet.text(row, self.columns[name]) for row in self.rows]

    def numbers(
        self,
        name: str,
        plausible: Callable[[Numbers], bool],
        needed: NDArray[np.bool_] | None = None,
    ) -> Numbers:
        """`read_numbers` for a column, whose cells may end in its unit, as `12 min` does."""
        cells = [
            without_unit(cell, name) if isinstance(cell, str) else cell
            for cell in self.sheet.column(self.columns[name], self.rows)
        ]
        others = (other for other in self.columns if other not in (name, "code", "line", "station"))
        neighbours = (text for other in others for text in self.texts(other))
        place = partial(self.place, name=name)
        return read_numbers(self.sheet, cells, place, needed, plausible, neighbours)

    def whole_numbers(self, name: str) -> Numbers:
        """Beside a plain 30, `1,200` is no fraction. If all have three decimals, it may be."""
        has_plain = any(map(str.isdigit, self.texts(name)))
        return self.numbers(name, lambda values: has_plain and not (values % 1 > 0).any())

    def small_numbers(self, name: str, needed: NDArray[np.bool_] | None = None) -> Numbers:
        """Minutes, km or trains an hour, of which `1.500` is one and a half rather than 1,500."""
        if name not in self.columns:
            return np.full(len(self.rows), np.nan)
        return self.numbers(name, lambda values: not (values >= 1000).any(), needed)

    def place(self, record: int, name: str) -> str:
        return self.sheet.place(self.rows[record], self.columns[name])


def find_records(
    sheet: Sheet,
    headings: Headings,
    required: Sequence[Collection[str]],
    is_record: Callable[[Mapping[str, str]], bool],
    most: int,
    hints: Mapping[str, str] | None = None,
    may_be_empty: bool = False,
) -> Records:
    """Find the header and the rows under it.

    Args:
        required: Groups of columns; the header has one of each. The first is never empty.
        is_record: Whether a row's cells, by column, look like data. A row that does not is still
            returned, for the caller to refuse, unless it is plainly something else.
        most: The limit on records.
        hints: By a required column, a further sentence for when it is missing.
    """
    if sheet.is_tntp:
        raise InputError(
            f"{sheet.name} is a TNTP file, which is read only as demand. Give a table."
        )
    header, columns = _find_header(sheet, headings, required, hints or {})
    key = next(name for name in required[0] if name in columns)
    heading = sheet.texts(header)
    rows: list[int] = []
    skipped = []
    after_gap = False
    for row in range(header + 1, len(sheet.rows)):
        cells = {name: without_unit(sheet.text(row, k), name) for name, k in columns.items()}
        filled = [text for text in cells.values() if text]
        if all(map(is_blank, filled)) or sheet.texts(row) == heading:
            after_gap = True
            continue
        is_total = fold(cells[key] or sheet.text(row, 0)).rstrip(":") in TOTALS
        is_units = not rows and (
            is_row_of_units(sheet, row, columns, is_record(cells))
            or (row == header + 1 and not cells[key] and not re.search(r"\d", "".join(filled)))
        )
        if is_units:
            refuse_other_units(sheet, row, columns)
        is_remark = sheet.text(row, 0).startswith("# ") or (
            bool(rows) and len(filled) == 1 and (after_gap or _REMARK.match(filled[0]))
        )
        if is_total or is_units or (is_remark and not is_record(cells)):
            skipped.append(sheet.text(row, 0) or filled[0])
        elif after_gap and rows and not is_record(cells) and not re.search(r"\d", "".join(filled)):
            sheet.note(f"what stands from row {row + 1} on is taken for another table.")
            break
        else:
            rows.append(row)
            after_gap = False
        if len(rows) > most:
            raise InputError(f"{sheet.name} has over {most:,} rows, the limit. Remove some.")
    if not (rows or may_be_empty):
        raise InputError(f"{sheet.place(header)}: nothing stands under the header. Add the rows.")
    sheet.refuse_split_numbers(header, rows)
    for row, column in product(rows, columns.values()):
        sheet.refuse_uncalculated(row, column)
    if skipped:
        sheet.note(f"rows left out as notes, units or totals: {listed(skipped)}.")
    if unused := [text for k, text in enumerate(heading) if text and k not in columns.values()]:
        sheet.note(f"columns not used: {listed(unused)}.")
    _warn_of_lookalikes(sheet, unused, {k: v for k, v in headings.items() if k not in columns})
    return Records(sheet, columns, rows, unused)


def _warn_of_lookalikes(sheet: Sheet, unused: Sequence[str], absent: Headings) -> None:
    """A column that decides figures may be there under a name that we do not know."""
    for heading, name in product(unused, [name for name in absent if name in _DECISIVE]):
        said, aliases = words(heading), (each.removeprefix("min_") for each in absent[name])
        stems = {each.partition("_")[0] for each in (name, *aliases)}
        is_a_limit = any(word.startswith(("min", "max")) for word in said[:1])
        if not is_a_limit and any(get_close_matches(word, stems, cutoff=0.85) for word in said[:2]):
            unit = " with its figures in minutes" * name.endswith("_min")
            sheet.warn(
                f"the column {quoted(heading)} is not used. If it means {name}, call it that{unit}."
            )


def _find_header(
    sheet: Sheet, headings: Headings, required: Sequence[Collection[str]], hints: Mapping[str, str]
) -> tuple[int, dict[str, int]]:
    closest_row, lacking = 0, None
    for row in range(min(len(sheet.rows), HEADER_ROWS)):
        keys = ["_".join(words(without_hint(text))) for text in sheet.texts(row)]
        columns = {
            name: keys.index(spelling)
            for name, others in headings.items()
            for spelling in reversed((name, *others))
            if spelling in keys
        }
        absent = [group for group in required if columns.keys().isdisjoint(group)]
        if not absent:
            _refuse_twins(sheet, row, keys, columns)
            return row, columns
        if any(keys) and (lacking is None or len(absent) < len(lacking)):
            closest_row, lacking = row, absent
    names = [" or ".join(map(repr, group)) for group in lacking or required]
    found = listed(filter(None, sheet.texts(closest_row)))
    hint = "".join(f" {hints[name]}" for group in lacking or () for name in group if name in hints)
    raise NoSuchTable(
        f"{sheet.place(closest_row)}: the header needs a column {' and '.join(names)}, "
        f"but has {found}. Add or rename a column.{hint}"
    )


def _refuse_twins(sheet: Sheet, row: int, keys: list[str], columns: Mapping[str, int]) -> None:
    """A name may come again only past an empty column, where another table begins."""
    for column in columns.values():
        for other in range(column + 1, len(keys)):
            if not keys[other]:
                break
            if keys[other] == keys[column]:
                raise InputError(
                    f"{sheet.place(row, other)}: a second column is called "
                    f"{sheet.text(row, other)!r}. Rename or remove one."
                )


def is_row_of_units(sheet: Sheet, row: int, columns: Mapping[str, int], names_data: bool) -> bool:
    """It has no figure; and a unit above a column of numbers, or nothing but units.

    With `names_data` it reads as a record, such as a line with its stops, so all must be units.
    """
    cells = {column: sheet.text(row, column) for name, column in columns.items() if name != "code"}
    texts = {column: text for column, text in cells.items() if not is_blank(text)}
    if any(is_number(text) or _FIGURE_FIRST.match(text) for text in texts.values()):
        return False
    units = [column for column, text in texts.items() if _is_unit(text)]
    below = range(row + 1, min(row + 1 + _SAMPLE_ROWS, len(sheet.rows)))
    has_figures = any(is_number(cell) for column in units for cell in sheet.column(column, below))
    bracketed = [column for column, text in texts.items() if _BRACKETED.fullmatch(text)]
    return (has_figures and not names_data) or len({*units, *bracketed}) == len(texts) > 1


def refuse_other_units(sheet: Sheet, row: int, columns: Mapping[str, int]) -> None:
    """Metres under `km`, or seconds under `dwell`, would otherwise be read as ours."""
    for name, column in columns.items():
        said = set(words(text := sheet.text(row, column)))
        if said & _HOURS and (twin := _TWINS_PER_HOUR.get(name)):
            raise InputError(
                f"{sheet.place(row, column)}: the unit is {quoted(text)}, but {name} counts the "
                f"trains of the whole period. Call the column {twin}."
            )
        if name == "km":
            ours, is_other = "km", said & _OTHER_LENGTHS and not said & _KILOMETRES
        else:
            ours, is_other = "minutes", name.endswith("_min") and said & _OTHER_TIMES
        if is_other:
            raise InputError(
                f"{sheet.place(row, column)}: the unit is {quoted(text)}, but this column is read "
                f"in {ours}. Convert its figures."
            )


def without_hint(heading: str) -> str:
    """Without a bracket at its end that only says how to fill the column in, as `(yes/no)` does."""
    found = re.fullmatch(r"(.+?) *[(\[]([^()]*)[)\]]", heading)
    return found[1] if found and _HINTS.issuperset(words(found[2])) else heading


def without_unit(text: str, column: str) -> str:
    """The figure alone, if it is followed by the unit in which this column is read."""
    own = _KILOMETRES if column == "km" else _MINUTES if column.endswith("_min") else ()
    found = own and _WITH_UNIT.fullmatch(text)
    return found[1] if found and found[2].casefold() in own else text


def _is_unit(text: str) -> bool:
    said = {word for word in words(text) if not word[0].isdigit()} - _JOINING_WORDS
    return bool(said) and said <= _UNITS
