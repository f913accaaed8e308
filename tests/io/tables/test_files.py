"""The same table reads the same in every format, encoding and dialect."""

import io
import zipfile

import pyarrow
import pytest
from pyarrow import parquet

from pymoo_lineplan.errors import InputError

PAIRS = [10, 20, 1200, 40, 50, 60]


def cells(text):
    return [[int(c) if c.isdigit() else c for c in line.split(",")] for line in text.splitlines()]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(pairs, matrix_text, encoding):
    assert pairs(matrix_text.encode(encoding)) == PAIRS


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Köln"), ("cp1250", "Łódź"), ("cp1251", "Тверь"), ("gbk", "南京南"),
     ("big5", "臺北"), ("cp932", "新横浜"), ("cp949", "대전")],
)  # fmt: skip
def test_the_stations_names_decide_the_code_page(load, matrix_text, encoding, name):
    stations = f"station,km\nAlder,0\n{name},50\nCedar,100\nDamson,200\n"
    case = load(matrix_text.replace("Birch", name).encode(encoding), stations=stations)
    assert case.demand[0, 1] == 10
    assert any("not UTF-8" in note for note in case.notes)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1252", ("Köln", "Düren", "Liège")), ("gbk", ("北京南", "廊坊", "天津南")),
     ("gbk", ("常德", "桂林", "南京")), ("cp949", ("서울광명", "천안아산", "오송대전동구")),
     ("cp932", ("東京", "新横浜", "名古屋")), ("cp1251", ("Москва", "Тверь", "Бологое"))],
)  # fmt: skip
def test_a_code_page_is_guessed_for_the_stations_themselves(load, encoding, names):
    stations = "station,km\n{},0\n{},5\n{},9\n".format(*names).encode(encoding)
    assert load("0,7,7\n7,0,7\n7,7,0", stations=stations).corridor.stations == names


def test_a_wrong_guess_is_named_in_the_error_that_it_causes(load):
    with pytest.raises(InputError, match=r"Set encoding under \[stations\]"):
        load(stations="station,km\nAlder,0\nBrzeźno,5\n".encode("cp1250"))


def test_one_stray_byte_does_not_turn_utf8_into_a_code_page(load):
    with pytest.raises(InputError, match=r"line 3: .*UTF-8"):
        load(stations="station,km\nZürich Örlikon Süd,0\n".encode() + b"K\xf6ln,5\n")


@pytest.mark.parametrize("separator", [";", "\t", "|", " ", "   ", ", ", "; "])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_separators_and_line_ends(pairs, matrix_text, separator, line_end):
    assert pairs(matrix_text.replace(",", separator).replace("\n", line_end)) == PAIRS


def test_commas_in_titles_and_decimals_do_not_pass_for_the_separator(pairs, matrix_text):
    table = matrix_text.replace(",", ";").replace("0;", "0,0;")
    assert pairs(f"Trips, daily\n{table}Source: us, 2020\nSee also, page 4\n") == PAIRS


def test_an_open_quote_does_not_swallow_the_rest(load, matrix_text):
    with pytest.raises(InputError, match="line 3: a cell does not end"):
        load(matrix_text.replace("\nBirch", '\n"Birch'))


def test_parquet(pairs):
    columns = {"to": ["Birch", "Cedar", "Damson"], "from": ["Alder"] * 3, "pax": [1, None, 3.0]}
    parquet.write_table(pyarrow.table(columns), content := io.BytesIO())
    assert pairs(content.getvalue()) == [1, 0, 3, 0, 0, 0]


def test_the_only_sheet_with_demand_is_found_and_noted(load, workbook, matrix_text):
    stations = cells("station,km\nAlder,0\nBirch,50\nCedar,100\nDamson,200")
    book = workbook(Notes=[["Read me"]], Line=stations, Trips=cells(matrix_text), Empty=[])
    case = load(book, stations=book)
    assert case.demand[0, 3] == 1200
    assert any("sheet 'Trips': the only sheet" in note for note in case.notes)


def test_several_sheets_of_demand_need_a_choice(load, pairs, workbook, matrix_text):
    book = workbook(Weekday=cells(matrix_text), Sunday=cells(matrix_text.replace("1200", "7")))
    with pytest.raises(InputError, match=r"'Weekday', 'Sunday'. Set sheet ="):
        load(book)
    assert pairs(book, 'sheet = "sunday "')[2] == pairs(book, "sheet = 2")[2] == 7
    with pytest.raises(InputError, match="Did you mean 'Sunday'"):
        load(book, 'sheet = "Sundy"')


def test_a_spreadsheet_error_is_not_an_empty_cell_and_is_placed_as_the_user_sees_it(
    load, workbook, matrix_text
):
    rows = [[None, None, *row] for row in cells(matrix_text.replace("40,50", "#DIV/0!,50"))]
    with pytest.raises(InputError, match="row 5, column F: '#DIV/0!' is not a number"):
        load(workbook(Trips=[[], [], *rows]))


@pytest.mark.parametrize("content", [b"", b" \n,,\n", b"\xef\xbb\xbf"])
def test_an_empty_file(load, content):
    with pytest.raises(InputError, match=r"demand\.csv is empty"):
        load(content)


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"PAR1 cut short"])
def test_a_damaged_file(load, content):
    with pytest.raises(InputError, match=r"demand\.csv is not a .* that can be read"):
        load(content)


def test_limit_on_rows(load, monkeypatch):
    monkeypatch.setattr("pymoo_lineplan.io.tables.files.MAX_ROWS", 5)
    with pytest.raises(InputError, match="over the limit of 5 rows"):
        load("Alder,Birch,1\n" * 6)


def test_limit_on_unpacked_size(load, monkeypatch):
    monkeypatch.setattr("pymoo_lineplan.io.tables.binary.MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 1001)
    with pytest.raises(InputError, match="1,000 bytes unpacked"):
        load(content.getvalue())


def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_runs_out(load, workbook):
    rows = [["station"], *[[]] * 9000, {"XFD": "oops"}]
    with pytest.raises(InputError, match="empty ones included"):
        load(workbook(Trips=rows))
