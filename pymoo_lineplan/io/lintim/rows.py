"""LinTim's format: fields between semicolons, and comments from `#`."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.encodings import find_encoding
from pymoo_lineplan.io.names import TOTALS, visible
from pymoo_lineplan.io.reading import read_bytes
from pymoo_lineplan.io.wording import quoted

Value = TypeVar("Value")

# A comma is a decimal mark, unless it could also be a thousands mark.
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+|\d+,(?!\d{3}$)\d+|0,\d+)([eE][-+]?\d+)?", re.ASCII)
_SAMPLE_LINES = 200


class Row(NamedTuple):
    """A line of one of LinTim's files, which can name its place in an error."""

    path: Path
    line: int
    fields: dict[str, str]

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def number(self, name: str) -> float:
        if not 0 <= (value := number_in(self.fields[name])) < math.inf:
            raise self.fault(
                f"the {name} is {quoted(self.fields[name])}. Give a plain number, 0 or more."
            )
        return value

    def whole(self, name: str) -> int:
        if not (value := self.number(name)).is_integer():
            raise self.fault(f"the {name} is {quoted(self.fields[name])}. Give a whole number.")
        return int(self.fields[name]) if self.fields[name].isdecimal() else int(value)

    def among(self, name: str, known: Mapping[int, Value], file: str) -> Value:
        """What the id in this field stands for."""
        if (number := self.whole(name)) not in known:
            raise self.fault(f"the {name} {number} is not in {file}. Add it, or correct the id.")
        return known[number]


def number_in(text: str) -> float:
    """NaN if it is none."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def lines_of(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the fields of each line that has some."""
    data = read_bytes(path)
    lines = re.split(r"\r\n?|\n", visible(data.decode(find_encoding(data, str(path)).name)))
    separator = _separator(lines)
    moved_header = re.compile(rf"[^\d#]*\w{separator}#[^{separator}]*(id|index) *", re.IGNORECASE)
    for number, line in enumerate(lines, 1):
        if "#" in line and moved_header.fullmatch(line):
            raise InputError(
                f"{path}, line {number}: the header's first field comes last. LinTim's fields go "
                "by their position, so put the columns back in their order."
            )
        if (fields := _fields(line, separator)) and not fields[0].startswith(("#", "```", "sep=")):
            yield number, fields


def read_rows(path: Path, names: tuple[str, ...], optional: int = 0) -> list[Row]:
    """Fields go by their position, since a header may be absent or wrong.

    Args:
        optional: So many of the last fields may be missing.
    """
    rows: list[Row] = []
    for number, fields in lines_of(path):
        is_heading = not rows and not fields[0][:1].isdigit() and are_words(fields)
        if is_heading or fields[0].casefold() in TOTALS:
            continue
        row = Row(path, number, dict.fromkeys(names, "") | dict(zip(names, fields, strict=False)))
        if len(fields) < len(names) - optional or not are_words(fields[len(names) :]):
            raise row.fault(
                f"there are {len(fields)} fields, not {len(names)}. Write: {'; '.join(names)}"
            )
        rows.append(row)
    return rows


def are_words(fields: Sequence[str]) -> bool:
    """As a title's, a header's or a remark's are."""
    return all(math.isnan(number_in(text)) for text in fields)


def by_id(rows: list[Row], *names: str) -> dict[tuple[int, ...], Row]:
    """The rows by the whole numbers in these fields, which must tell them apart."""
    found: dict[tuple[int, ...], Row] = {}
    for row in rows:
        key = tuple(map(row.whole, names))
        if (first := found.setdefault(key, row)) is not row:
            same = " and ".join(names)
            raise row.fault(f"the same {same} as in line {first.line}. Remove one of the two.")
    return found


def _separator(lines: Sequence[str]) -> str:
    """A spreadsheet may have saved the file with tabs or commas."""
    sample = [line.partition("#")[0] for line in lines[:_SAMPLE_LINES]]
    counts = {mark: sum(mark in line for line in sample) for mark in ";\t,"}
    return next(mark for mark, count in counts.items() if 2 * count >= max(counts.values()))


def _fields(line: str, separator: str) -> list[str]:
    """Within quotes, neither a separator nor `#` ends a field."""
    if '"' in line:
        parts = _field_pattern(separator).findall(line)
        last = next(k for k, (_, end) in enumerate(parts) if end != separator)
        fields = [_unquoted(field) for field, _ in parts[: last + 1]]
    else:
        fields = [field.strip() for field in line.partition("#")[0].split(separator)]
    while fields and not fields[-1]:
        fields.pop()
    return fields


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    return re.compile(rf'( *"(?:[^"]|"")*" *|[^{separator}#]*)({separator}|#|$)')


def _unquoted(field: str) -> str:
    while len(field := field.strip()) > 1 and field[0] == field[-1] == '"':
        field = field[1:-1].replace('""', '"')
    return field
