"""Errors, and formulas that were never calculated. Calamine would read both as empty cells."""

import re
from collections.abc import Iterator

from pymoo_lineplan.io.tables.sheet import UNCALCULATED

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
