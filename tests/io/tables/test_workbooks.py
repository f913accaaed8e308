"""What a workbook holds besides plain values: formulas, errors and hidden sheets."""

import io
import re
import zipfile

import openpyxl
import pytest

from pymoo_lineplan import InputError

HEADER = ["from", "to", "trips"]
TRIPS = [["Alder", "Birch", 10], ["Birch", "Cedar", 40], ["Cedar", "Damson", 60]]
FORMULA = b'<c r="C3"><f>30+10</f><v /></c>'


def rewritten(book, change):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(copy := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return copy.getvalue()


@pytest.fixture
def with_cell(workbook):
    """The trips, with this markup as the cell of those from Birch to Cedar."""

    def with_cell(markup, change=bytes):
        book = workbook(Trips=[HEADER, TRIPS[0], ["Birch", "Cedar", "=30+10"], TRIPS[2]])
        return rewritten(book, lambda xml: change(re.sub(rb'<c r="C3".*?</c>', markup, xml)))

    return with_cell


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize("change", [bytes, prefixed])
@pytest.mark.parametrize(
    "markup",
    [
        FORMULA,
        b'<c r="C3" s="0" t="n"><f>30+10</f></c>',
        b'<c r="C3" t="str"><f t="shared" si="0"/></c>',
        b'<c r="C3"><f>30+10</f><v>0</v></c>',
    ],
)
def test_a_formula_that_was_never_calculated_is_not_zero(load, with_cell, markup, change):
    with pytest.raises(InputError, match="row 3, column C holds a formula with no stored value"):
        load(with_cell(markup, change))


@pytest.mark.parametrize(
    ("markup", "passengers"),
    [(b'<c r="C3"><f>30+10</f><v>40</v></c>', 40), (b'<c r="C3" t="str"><f>""</f><v></v></c>', 0)],
)
def test_a_formula_with_a_value_is_that_value(pairs, with_cell, markup, passengers):
    assert pairs(with_cell(markup)) == [10, 0, 0, passengers, 0, 60]


def test_formulas_that_are_not_needed_do_no_harm(pairs, workbook):
    rows = [[*HEADER, "share"], *([*trip, "=1/3"] for trip in TRIPS), ["Total", "", "=SUM(C2:C4)"]]
    assert pairs(workbook(Trips=rows)) == [10, 0, 0, 40, 0, 60]


def test_nor_is_a_name_or_a_limit_lost_to_one(load, workbook):
    with pytest.raises(InputError, match="row 5, column A holds a formula"):
        load(workbook(Trips=[HEADER, *TRIPS, ["=A2", "Damson", 7]]))
    with pytest.raises(InputError, match="row 2, column C holds a formula"):
        load(workbook(Trips=[HEADER, *([*trip[:2], "=5"] for trip in TRIPS)]))
    stations = [["station", "km", "max_turns"], ["Alder", 0, "=2*9"], ["Birch", 5]]
    with pytest.raises(InputError, match="row 2, column C holds a formula"):
        load(stations=workbook(Line=stations))


def open_document(last_cell):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        name = "string-value" if kind == "string" else "value"
        return f'<table:table-cell office:value-type="{kind}" office:{name}="{value}"/>'

    rows = ["".join(map(cell, row)) for row in (HEADER, *TRIPS)]
    rows[-1] = rows[-1].replace(cell(60), f'<table:table-cell table:formula="of:=6*10"{last_cell}')
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Trips">{table}</table:table>')
    return content.getvalue()


def test_open_document_formulas(load, pairs):
    assert pairs(open_document(' office:value-type="float" office:value="60"/>'))[-1] == 60
    with pytest.raises(InputError, match="row 4, column C holds a formula"):
        load(open_document("/>"))
    error = ' office:value-type="string" office:string-value="" calcext:value-type="error">'
    with pytest.raises(InputError, match="row 4, column C: '#ERROR!' is not a number"):
        load(open_document(f"{error}<text:p>#DIV/0!</text:p></table:table-cell>"))


@pytest.fixture
def behind_a_draft(workbook):
    def behind_a_draft(**sheets):
        draft = [HEADER, *([*trip[:2], 1] for trip in TRIPS)]
        book = openpyxl.load_workbook(io.BytesIO(workbook(Draft=draft, **sheets)))
        book["Draft"].sheet_state, book.active = "hidden", 1
        book.save(content := io.BytesIO())
        return content.getvalue()

    return behind_a_draft


@pytest.mark.filterwarnings("ignore::pymoo_lineplan.errors.InputWarning")
@pytest.mark.parametrize(
    ("setting", "passengers", "warnings"),
    [("", 110, 0), ("sheet = 1", 110, 1), ("sheet = 2", 110, 0), ('sheet = "Draft"', 3, 0)],
)
def test_a_hidden_sheet_is_not_read_unasked(load, behind_a_draft, setting, passengers, warnings):
    case = load(behind_a_draft(Final=[HEADER, *TRIPS]), setting)
    assert (case.demand.sum(), len(case.warnings)) == (passengers, warnings)
    assert any("hidden" in note and "Draft" in note for note in case.notes)


@pytest.mark.parametrize("setting", ["", "sheet = 2"])
def test_a_refusal_points_to_the_hidden_sheet(load, behind_a_draft, setting):
    with pytest.raises(InputError, match=r"(?i)hidden.*'Draft'"):
        load(behind_a_draft(Notes=[["Read me"]]), setting)
