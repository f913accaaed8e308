"""The tables of a GTFS feed, zipped or in a folder, read row by row."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from operator import itemgetter
from pathlib import Path, PurePosixPath

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.encodings import find_encoding
from pymoo_lineplan.io.names import words
from pymoo_lineplan.io.reading import MAX_UNPACKED_BYTES, check_size, read_bytes
from pymoo_lineplan.io.tables.delimited import find_separator, split_rows
from pymoo_lineplan.io.tables.numbers import plain_number
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS
from pymoo_lineplan.io.wording import listed, quoted

MAX_FEED_ROWS = 20_000_000

_MAIN_TABLE = "stop_times.txt"
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


class Feed:
    """`notes` gathers a sentence for everything assumed about the feed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        if path.is_dir():
            names = [file.name for file in path.glob("*")]
        elif not path.exists():
            raise InputError(f"{path}: there is no such feed. Name a GTFS zip file or its folder.")
        else:
            with self._archive() as archive:
                names = archive.namelist()
        self._members = self._tables_among(names)

    def has(self, table: str) -> bool:
        return table in self._members

    def place(self, table: str, row: int | None = None) -> str:
        return f"{self.path}, {table}" + ("" if row is None else f", row {row}")

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and its cells in these columns. An absent column has empty cells."""
        where = self.place(table)
        data = self._content(table)
        encoding = find_encoding(data, where)
        if encoding.guessed:
            self.notes.append(f"{table} is not UTF-8, and is read in the encoding {encoding.name}.")
        separator = find_separator(data, encoding.name)
        rows = enumerate(split_rows(data, encoding.name, separator, where), 1)
        header = _header(rows, required, where)
        # Index -1 is the last of the empty cells that pad each row.
        columns = (header.index(name) if name in header else -1 for name in (*required, *optional))
        pick, padding = itemgetter(*columns), [""] * (len(header) + 1)
        for number, row in rows:
            if len(row) < 2:  # An empty line or a remark: every table has several columns.
                continue
            row += padding
            cells = list(map(str.strip, pick(row)))
            if any(cells):
                yield number, cells
            if number > MAX_FEED_ROWS:
                check_size(where, number, MAX_FEED_ROWS, "rows")

    def whole(self, text: str, column: str, table: str, row: int) -> int:
        """A cell that must hold a whole number from 0 up."""
        if (number := whole_number(text)) is None:
            raise self.fault(text, column, "a whole number", table, row)
        return number

    def fault(self, text: str, column: str, wanted: str, table: str, row: int) -> InputError:
        return InputError(f"{self.place(table, row)}: {column} is {quoted(text)}. Give {wanted}.")

    def note_fault(self, consequence: str, fault: InputError) -> None:
        """For a fault that the reading can do without."""
        self.notes.append(f"{consequence} See {str(fault).removeprefix(f'{self.path}, ')}")

    def _tables_among(self, names: Sequence[str]) -> dict[str, str]:
        """Those of one folder. Zipping one puts them a level down, and old feeds may lie deeper."""
        paths = {name: PurePosixPath(name.replace("\\", "/")) for name in names}
        folders = {path.parent for path in paths.values() if path.name.lower() == _MAIN_TABLE}
        depth = min((len(folder.parts) for folder in folders), default=0)
        top = sorted(folder for folder in folders if len(folder.parts) == depth)
        if top[1:]:
            raise InputError(
                f"{self.path} holds a feed in each of the folders {listed(map(str, top))}. "
                "Unpack it, and name one of them."
            )
        return {
            path.name.lower(): name for name, path in paths.items() if not top or path.parent in top
        }

    def _content(self, table: str) -> bytes:
        if not self.has(table):
            raise InputError(f"{self.path} has no {table}. Name a whole GTFS feed.")
        if self.path.is_dir():
            return read_bytes(self.path / self._members[table], MAX_UNPACKED_BYTES)
        with self._archive() as archive:
            entry = archive.getinfo(self._members[table])
            check_size(self.place(table), entry.file_size, MAX_UNPACKED_BYTES, "bytes unpacked")
            try:
                return archive.read(entry)
            except _DAMAGE as error:
                raise self._damaged(error) from None

    def _archive(self) -> zipfile.ZipFile:
        try:
            return zipfile.ZipFile(self.path)
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self.path} cannot be unpacked ({error}). "
            "Download the feed again, or unpack it and name its folder."
        )


@lru_cache(maxsize=2**12)
def whole_number(text: str) -> int | None:
    number = plain_number(text)
    return int(number) if number >= 0 and number.is_integer() else None


def _header(
    rows: Iterator[tuple[int, list[str]]], required: Sequence[str], where: str
) -> list[str]:
    missing = None
    for _, row in islice(rows, HEADER_ROWS):
        header = ["_".join(words(cell)) for cell in row]
        absent = [name for name in required if name not in header]
        if not absent:
            return header
        if any(header) and (missing is None or len(absent) < len(missing)):
            missing = absent
    if missing is None:
        return []  # Publishers often ship the optional tables as empty files.
    raise InputError(f"{where}: the header has no column {listed(missing)}. GTFS requires it.")
