"""Excel and OpenDocument files, through calamine."""

import io
import re
import zipfile

from pymoo_lineplan.io.reading import MAX_CELLS, MAX_UNPACKED_BYTES, check_size
from pymoo_lineplan.io.tables.binary import as_cell, damage_reported
from pymoo_lineplan.io.tables.formulas import excel_faults_as_text, open_document_faults_as_text
from pymoo_lineplan.io.tables.sheet import Row, column_number

ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")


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
