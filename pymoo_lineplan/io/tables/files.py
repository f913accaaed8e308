"""From a file of any format to the one sheet that holds the table sought."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from sys import intern
from typing import TypeVar
from warnings import warn

from pymoo_lineplan.errors import InputError, InputWarning, suggest
from pymoo_lineplan.io.encodings import find_encoding
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.reading import MAX_CELLS, MAX_ROWS, check_size, read_bytes
from pymoo_lineplan.io.tables.binary import PARQUET_MARK, WORKBOOK_MARKS, Workbook, parquet_rows
from pymoo_lineplan.io.tables.delimited import find_separator, is_tntp, split_rows, whole_lines
from pymoo_lineplan.io.tables.sheet import NoSuchTable, Row, Sheet, advice, column_number
from pymoo_lineplan.io.tables.source import CELL_RANGE, Source
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import listed

Content = TypeVar("Content")


@dataclass
class TableReader:
    """Reads the tables of one folder, and keeps a note of all that it assumed.

    Attributes:
        warnings: Those of the notes that every command shows.
        guesses: The notes on guessed encodings, which may explain a later error.
    """

    folder: Path = Path()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def read(
        self,
        source: Source,
        section: str | None,
        parse: Callable[[Sheet], Content],
        expected: Collection[str] = (),
    ) -> Content:
        """What `parse` makes of the file. `expected` are names that it is likely to hold."""
        path = self._path_of(source)
        data = read_bytes(path)
        hidden: list[str] = []
        if data.startswith(WORKBOOK_MARKS):
            sheets, hidden = _workbook_sheets(Workbook(data, str(path)), str(path), source, section)
        elif source.sheet is not None:
            raise InputError(f"{path} is not a workbook. Remove sheet from [{section}].")
        elif data.startswith(PARQUET_MARK):
            rows = parquet_rows(data, str(path), source.encoding)
            sheets = {"": Sheet(str(path), rows, source, section)}
        else:
            sheets = {"": self._text_sheet(data, str(path), source, section, expected)}
        del data
        try:
            sheet, content = _only_table(sheets, parse, str(path), section)
        except NoSuchTable as miss:
            if not hidden:
                raise
            cure = advice(section, f"sheet = {toml_text(hidden[0])}")
            raise InputError(f"{miss}\nOr is it on the hidden {listed(hidden)}? {cure}") from None
        # Notes go into reports, which should not show this machine's folders.
        self.notes += (note.replace(str(path), path.name, 1) for note in sheet.notes)
        self.warnings += (note.replace(str(path), path.name, 1) for note in sheet.warnings)
        return content

    def sheet_names(self, source: Source) -> list[str]:
        """The visible ones, if the file is a workbook."""
        data = read_bytes(path := self._path_of(source))
        return Workbook(data, str(path)).visible if data.startswith(WORKBOOK_MARKS) else []

    def warn(self, sentence: str) -> None:
        self.notes.append(sentence)
        self.warnings.append(sentence)

    def _path_of(self, source: Source) -> Path:
        path = self.folder / source.file
        # A case written on Windows should load elsewhere.
        return path if path.exists() else self.folder / source.file.replace("\\", "/")

    def issue_warnings(self) -> None:
        """To be called by a public function, whose caller is then named as the source."""
        for warning in self.warnings:
            warn(warning, InputWarning, stacklevel=3)

    def _text_sheet(
        self, data: bytes, name: str, source: Source, section: str | None, expected: Collection[str]
    ) -> Sheet:
        encoding = find_encoding(data, name, source.encoding, expected)
        if tntp := is_tntp(data, encoding.name):
            separator, split = None, whole_lines(data, encoding.name)
        else:
            separator = source.separator or find_separator(data, encoding.name)
            split = split_rows(data, encoding.name, separator, name)
        rows: list[Row] = []
        cells = 0
        # Interning keeps a million rows that repeat a few names small.
        while batch := [tuple(map(intern, row)) for row in islice(split, 10_000)]:
            rows += batch
            cells += sum(map(len, batch))
            check_size(name, len(rows), MAX_ROWS, "rows")
            check_size(name, cells, MAX_CELLS, "cells")
        sheet = Sheet(name, rows, source, section, separator, tntp)
        if encoding.guessed:
            cure = sheet.advice("encoding")
            sheet.note(f"not UTF-8, so read in the encoding {encoding.name}. Names wrong? {cure}")
            self.guesses += sheet.notes
        return sheet


def _workbook_sheets(
    book: Workbook, where: str, source: Source, section: str | None
) -> tuple[dict[str, Sheet], list[str]]:
    """The sheets that may be meant, and the hidden ones that were passed over."""
    names = tabs = book.visible or book.sheets
    hidden = [name for name in book.sheets if name not in tabs]
    if (wanted := source.sheet) is not None:
        by_name = [name for name in book.sheets if name == wanted]
        by_name = by_name or [name for name in book.sheets if fold(name) == fold(str(wanted))]
        names = by_name or _numbered(tabs, wanted) or _numbered(book.sheets, wanted)
        if not names:
            raise InputError(
                f"{where} has no sheet {wanted!r}. {suggest(str(wanted), book.sheets)}"
            )
        hidden = [] if by_name else [name for name in hidden if name not in names]
    sheets = {
        name: Sheet(f"{where}, sheet {name!r}", book.rows(name), source, section) for name in names
    }
    for name, sheet in sheets.items():
        if name not in tabs:
            (sheet.note if wanted == name else sheet.warn)("this sheet is hidden.")
        elif hidden and wanted is not None and _numbered(book.sheets, wanted) != [name]:
            cure = sheet.advice(f"sheet = {toml_text(name)}, which leaves no doubt,")
            sheet.warn(f"sheet = {wanted} does not count the hidden {listed(hidden)}. {cure}")
        elif hidden:
            sheet.note(f"hidden sheets are not read: {listed(hidden)}.")
    return sheets, hidden


def _numbered(names: list[str], number: str | int) -> list[str]:
    return names[number - 1 : number] if isinstance(number, int) and number > 0 else []


def _only_table(
    sheets: dict[str, Sheet], parse: Callable[[Sheet], Content], where: str, section: str | None
) -> tuple[Sheet, Content]:
    found: dict[str, Content | InputError] = {}
    misses = []
    for name, sheet in sheets.items():
        if sheet.source.range:
            sheet.rows = _within(sheet, sheet.source.range)
        if not any(any(sheet.texts(row)) for row in range(len(sheet.rows))):
            continue
        try:
            found[name] = parse(sheet)
        except NoSuchTable as miss:
            misses.append((len(sheet.rows), miss))
        except InputError as fault:
            found[name] = fault
    if len(found) > 1:
        cure = advice(section, f"sheet = {toml_text(next(iter(found)))} (or another)")
        raise InputError(f"{where} has such a table on the sheets {listed(found, 20)}. {cure}")
    for name, content in found.items():
        if isinstance(content, InputError):
            raise content
        if len(sheets) > 1:
            sheets[name].note("the only sheet with such a table.")
        return sheets[name], content
    if misses:
        raise max(misses, key=lambda miss: miss[0])[1]
    raise NoSuchTable(f"{where} is empty. Fill in the table, or export it again.")


def _within(sheet: Sheet, cell_range: str) -> list[Row]:
    """The rows with everything outside the range blanked, so that places keep their names."""
    left, top, right, bottom = CELL_RANGE.findall(cell_range)[0]
    first, last = column_number(left), column_number(right)
    return [
        (*[""] * min(first, len(row)), *row[first : last + 1]) if number >= int(top) else ()
        for number, row in enumerate(sheet.rows[: int(bottom)], 1)
    ]
