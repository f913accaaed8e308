"""Errors, and formulas that were never calculated. Calamine would read both as empty cells."""

import re

from pymoo_lineplan.io.tables.sheet import UNCALCULATED

_TEXT = UNCALCULATED.encode()

# Some writers give each element of a sheet a prefix, as in <x:c>.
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
    if not any(mark in xml for mark in (b"<f", b":f>", b":f ")):
        return xml
    # XlsxWriter stores 0 for every formula.
    values = {cell["value"] or b"0" for cell in _FORMULA_CELL.finditer(xml)}
    has_only_stand_ins = is_to_be_calculated and values == {b"0"}

    def marked(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["stored"] and b' t="str"' in cell["attributes"]
        if is_empty_text or (cell["value"] and not has_only_stand_ins):
            return cell[0]
        prefix, others = cell["prefix"], re.sub(rb' t="\w*"', b"", cell["attributes"])
        content = b"<%sv>%s</%sv>" % (prefix, _TEXT, prefix)
        return b'<%sc%s t="str">%s</%sc>' % (prefix, others, content, prefix)

    return _FORMULA_CELL.sub(marked, xml)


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
