"""Workbooks and Parquet files, through the libraries that know them."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from sys import intern

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.reading import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_size
from pymoo_lineplan.io.tables.sheet import Cell, Row, column_number

ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
PARQUET_MARK = b"PAR1"


class Workbook:
    """An Excel or OpenDocument file."""

    def __init__(self, data: bytes, where: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._where = where
        with _damage_reported(where, "workbook"):
            if data.startswith(ZIP_MARK):
                data = _prepared(data, where)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in grids]
        self.visible = [sheet.name for sheet in grids if sheet.visible == SheetVisibleEnum.Visible]

    def rows(self, name: str) -> list[Row]:
        """The sheet from its cell A1 on, so that places are those that the user sees."""
        with _damage_reported(self._where, "workbook"):
            sheet = self._book.get_sheet_by_name(name)
            if sheet.start is None:
                return []
            check_size(self._where, sheet.height * sheet.width, MAX_CELLS, "cells")
            margin = ("",) * sheet.start[1]
            return [(*margin, *map(_cell, row)) for row in sheet.iter_rows()]


def parquet_rows(data: bytes, where: str) -> list[Row]:
    """The columns' names, then the records."""
    from pyarrow import BufferReader, parquet

    with _damage_reported(where, "Parquet file"):
        file = parquet.ParquetFile(BufferReader(data))
        facts = file.metadata
        unpacked = sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
        check_size(where, facts.num_rows, MAX_ROWS, "rows")
        check_size(where, facts.num_rows * facts.num_columns, MAX_CELLS, "cells")
        check_size(where, unpacked, MAX_UNPACKED_BYTES, "bytes unpacked")
        rows: list[Row] = [file.schema_arrow.names]
        for batch in file.iter_batches(use_threads=False):
            rows += zip(*(map(_cell, column.to_pylist()) for column in batch.columns), strict=True)
        return rows


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return intern(value)
    if isinstance(value, float | int | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return "" if value is None else intern(str(value))


def _prepared(data: bytes, where: str) -> bytes:
    """The workbook within our limits, and with `#DIV/0!` as text: calamine reads it as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        check_size(where, unpacked, MAX_UNPACKED_BYTES, "bytes unpacked")
        mended = {}
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                _refuse_stray_cells(xml, where)
                if b' t="e"' in xml:
                    mended[name] = xml.replace(b' t="e"', b' t="str"')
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


@contextmanager
def _damage_reported(where: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no `Exception`.
        raise InputError(
            f"{where} is not a {kind} that can be read ({error}). "
            "Save it again without a password, or as CSV."
        ) from None
