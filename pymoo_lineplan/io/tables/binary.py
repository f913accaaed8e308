"""Tables in binary files: workbooks through calamine, and Parquet through arro3.

Calamine would read errors, and formulas that were never calculated, as empty cells, so those are
first turned into text. arro3 takes a sixth of the disk space of pyarrow.
"""

import io
import re
import subprocess
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from sys import intern
from tempfile import TemporaryFile
from typing import Any
from uuid import UUID

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.reading import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_size
from pymoo_lineplan.io.tables.sheet import UNCALCULATED, Cell, Row, column_number
from pymoo_lineplan.processes import start_python

_LARGEST_EXACT = 2**53
PARQUET_MARK = b"PAR1"
ROWS_AT_ONCE = 65_536

_TRIAL = """\
import sys
from arro3.io import read_parquet
for batch in read_parquet(sys.stdin.buffer.read(), batch_size={rows}):
    print(batch.num_rows, batch.num_columns, batch.nbytes, flush=True)
"""
ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
_TEXT = UNCALCULATED.encode()

# Some writers give each element of a sheet a prefix, as in <x:c>.
_PREFIX = re.compile(rb"<((?:\w+:)?)worksheet\b")
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^<>]*)>\s*"
    rb"<(?P=prefix)f\b(?:[^<>]*/>|[^<>]*>[^<]*</(?P=prefix)f>)\s*"
    rb"(?P<stored><(?P=prefix)v\s*/>|<(?P=prefix)v\b[^<>]*>(?P<value>[^<]*)</(?P=prefix)v>)?\s*"
    rb"</(?P=prefix)c>"
)
_OPEN_DOCUMENT_CELL = re.compile(rb"<table:table-cell( [^<>]*?table:formula=[^<>]*?)(/?>)")
_OPEN_DOCUMENT_VALUE = re.compile(rb' (?:office|calcext):(?:value-type|string-value|value)="[^"]*"')


def as_cell(value: object) -> Cell:
    """A whole number that a float would round stays text, since it can only be an id."""
    if isinstance(value, str):
        return intern(value)
    if isinstance(value, float):
        return value
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return float(value) if abs(int(value)) <= _LARGEST_EXACT else intern(str(int(value)))
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return "" if value is None else intern(str(value))


@contextmanager
def damage_reported(where: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no `Exception`.
        raise InputError(
            f"{where} is not a {kind} that can be read ({error}). "
            "Save it again without a password, or as CSV."
        ) from None


def parquet_rows(data: bytes, where: str, encoding: str | None) -> list[Row]:
    """The columns' names, then the records. `encoding` is that of columns of bytes."""
    from arro3.io import read_parquet

    with damage_reported(where, "Parquet file"):
        _try_elsewhere(data, where)
        batches = read_parquet(data, batch_size=ROWS_AT_ONCE)
        rows: list[Row] = [batches.schema.names]
        for batch in batches:
            rows += zip(*(_cells(part, encoding or "utf-8") for part in batch.columns), strict=True)
        return rows


def _try_elsewhere(data: bytes, where: str) -> None:
    """Unpack and measure the file in another process, since some damage makes arro3 end its own."""
    with TemporaryFile() as copy:
        copy.write(data)
        copy.seek(0)
        streams = {"stdin": copy, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with start_python(_TRIAL.format(rows=ROWS_AT_ONCE), {}, **streams) as trial:
            rows = unpacked = 0
            for line in trial.stdout or ():
                more_rows, columns, size = map(int, line.split())
                rows, unpacked = rows + more_rows, unpacked + size
                check_size(where, rows, MAX_ROWS, "rows")
                check_size(where, rows * columns, MAX_CELLS, "cells")
                check_size(where, unpacked, MAX_UNPACKED_BYTES, "bytes unpacked")
    if trial.returncode:
        raise ValueError("it is damaged or encrypted")


def _cells(column: Any, encoding: str) -> Iterable[Cell]:
    try:
        values = column.to_pylist()
    except Exception:  # arro3 raises no narrower one.
        # Times that Python cannot hold must not stop the reading of the other columns.
        return ["<a value that cannot be read>"] * len(column)
    if column.field.metadata.get(b"ARROW:extension:name") == b"arrow.uuid":
        values = [value and UUID(bytes=value) for value in values]
    elif isinstance(next((value for value in values if value is not None), None), bytes):
        values = [(value or b"").decode(encoding, "backslashreplace") for value in values]
    return map(as_cell, values)


class Workbook:
    """An Excel or OpenDocument file."""

    def __init__(self, data: bytes, where: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._where = where
        with damage_reported(where, "workbook"):
            if data.startswith(ZIP_MARK):
                data = _prepared(data, where)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in grids]
        self.visible = [sheet.name for sheet in grids if sheet.visible == SheetVisibleEnum.Visible]

    def rows(self, name: str) -> list[Row]:
        """The sheet from its cell A1 on, so that places are those that the user sees."""
        with damage_reported(self._where, "workbook"):
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
            if sheet.start is None:
                return []
            check_size(self._where, sheet.height * sheet.width, MAX_CELLS, "cells")
            margin = ("",) * sheet.start[1]
            return [(*margin, *map(as_cell, row)) for row in sheet.iter_rows()]


def _prepared(data: bytes, where: str) -> bytes:
    """The workbook within our limits, and with text in the cells that have no sound value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        check_size(where, unpacked, MAX_UNPACKED_BYTES, "bytes unpacked")
        book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        is_to_be_calculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))
        mended = {}
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                _refuse_stray_cells(xml := archive.read(name), where)
                marked = excel_faults_as_text(xml, is_to_be_calculated)
            elif name == "content.xml":
                marked = open_document_faults_as_text(xml := archive.read(name))
            else:
                continue
            if marked != xml:
                mended[name] = marked
        if not mended:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in archive.namelist():
                target.writestr(name, mended.get(name) or archive.read(name))
        return copy.getvalue()


def _refuse_stray_cells(xml: bytes, where: str) -> None:
    """Calamine allocates the whole rectangle around the filled cells before we can measure it."""
    declared = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', xml[:5000])
    if declared and (column_number(declared[1].decode()) + 1) * int(declared[2]) <= MAX_CELLS:
        return
    columns = set(re.findall(rb'<c r="([A-Z]+)\d+"[^>/]*>', xml))
    last_row = re.match(rb'<row r="(\d+)', xml[xml.rfind(b"<row ", 0, xml.rfind(b"</c>")) :][:30])
    width = max((column_number(letters.decode()) + 1 for letters in columns), default=0)
    height = int(last_row[1]) if last_row else 0
    check_size(where, width * height, MAX_CELLS, "cells, empty ones included")


def excel_faults_as_text(xml: bytes, is_to_be_calculated: bool) -> bytes:
    """`is_to_be_calculated` if the workbook asks to be, as those that scripts write do."""
    xml = xml.replace(b' t="e"', b' t="str"')
    # XlsxWriter stores 0 for every formula.
    has_only_stand_ins = is_to_be_calculated and all(
        cell["value"] in (None, b"", b"0") for cell in _formula_cells(xml)
    )
    pieces, end = [], 0
    for cell in _formula_cells(xml):
        is_empty_text = cell["stored"] and b' t="str"' in cell["attributes"]
        if not is_empty_text and (has_only_stand_ins or not cell["value"]):
            prefix, others = cell["prefix"], re.sub(rb' t="\w*"', b"", cell["attributes"])
            content = b"<%sv>%s</%sv>" % (prefix, _TEXT, prefix)
            marked = b'<%sc%s t="str">%s</%sc>' % (prefix, others, content, prefix)
            pieces += [xml[end : cell.start()], marked]
            end = cell.end()
    return b"".join([*pieces, xml[end:]])


def _formula_cells(xml: bytes) -> Iterator[re.Match[bytes]]:
    """Found from their formulas, which is much quicker than trying every cell."""
    prefix = root[1] if (root := _PREFIX.search(xml)) else b""
    for formula in re.finditer(rb"<%sf\b" % prefix, xml):
        if cell := _FORMULA_CELL.match(xml, xml.rfind(b"<", 0, formula.start())):
            yield cell


def open_document_faults_as_text(xml: bytes) -> bytes:
    def marked(cell: re.Match[bytes]) -> bytes:
        attributes, end = cell.groups()
        is_error = b'calcext:value-type="error"' in attributes
        if not is_error and re.search(rb'office:value-type="string"|-?value="', attributes):
            return cell[0]
        text = b"#ERROR!" if is_error else _TEXT
        value = b' office:value-type="string" office:string-value="%s"' % text
        return b"<table:table-cell" + value + _OPEN_DOCUMENT_VALUE.sub(b"", attributes) + end

    return _OPEN_DOCUMENT_CELL.sub(marked, xml)
