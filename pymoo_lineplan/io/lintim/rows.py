"""LinTim's format: fields between semicolons, and comments from `#`."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.encodings import find_encoding
from pymoo_lineplan.io.reading import read_bytes
from pymoo_lineplan.io.wording import quoted

Value = TypeVar("Value")

# A comma is a decimal mark, unless it could also be a thousands mark.
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+|\d+,(?!\d{3}$)\d+|0,\d+)([eE][-+]?\d+)?", re.ASCII)


class Row(NamedTuple):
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
        return int(self.fields[name]) if self.fields[name].isdigit() else int(value)

    def among(self, name: str, known: Mapping[int, Value], file: str) -> Value:
        """What the id in this field stands for."""
        if (number := self.whole(name)) not in known:
            raise self.fault(f"the {name} {number} is not in {file}. Add it, or correct the id.")
        return known[number]


def number_in(text: str) -> float:
    """NaN if it is none."""
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def lines_of(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the fields of each line that has some."""
    data = read_bytes(path)
    text = data.decode(find_encoding(data, str(path)).name)
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        fields = [_unquoted(field.strip()) for field in line.partition("#")[0].split(";")]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield number, fields


def read_rows(path: Path, names: tuple[str, ...], optional: int = 0) -> list[Row]:
    """Fields go by their position, since a header may be absent or wrong.

    Args:
        optional: So many of the last fields may be missing.
    """
    rows: list[Row] = []
    for index, (number, fields) in enumerate(lines_of(path)):
        if index == 0 and len(fields) > 1 and all(math.isnan(number_in(text)) for text in fields):
            continue
        row = Row(path, number, dict.fromkeys(names, "") | dict(zip(names, fields, strict=False)))
        if not len(names) - optional <= len(fields) <= len(names):
            raise row.fault(
                f"there are {len(fields)} fields, not {len(names)}. Write: {'; '.join(names)}"
            )
        rows.append(row)
    return rows


def by_id(rows: list[Row], *names: str) -> dict[tuple[int, ...], Row]:
    """The rows by the whole numbers in these fields, which must tell them apart."""
    found: dict[tuple[int, ...], Row] = {}
    for row in rows:
        key = tuple(map(row.whole, names))
        if (first := found.setdefault(key, row)) is not row:
            same = " and ".join(names)
            raise row.fault(f"the same {same} as in line {first.line}. Remove one of the two.")
    return found


def _unquoted(field: str) -> str:
    return field[1:-1].strip() if len(field) > 1 and field[0] == field[-1] == '"' else field
