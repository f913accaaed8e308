"""Matrices and triangles, with whatever stands around them."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pymoo_lineplan.errors import InputError

PAIRS = [10, 20, 1200, 40, 50, 60]
NAMES = ["Alder", "Birch", "Cedar", "Damson"]
ONE_WAY_BUSIER = (
    ",Alder,Birch,Cedar,Damson\nAlder,0,30,0,0\nBirch,10,0,0,0\nCedar,0,0,0,0\nDamson,0,0,0,0"
)

LAYOUTS = {
    "lower triangle": ",Alder,Birch,Cedar,Damson\nAlder\nBirch,10\nCedar,20,40\nDamson,1200,50,60",
    "triangle without its tips": ",Birch,Cedar,Damson\nAlder,10,20,1200\nBirch,,40,50\nCedar,,,60",
    "triangle in another order": (
        ",Cedar,Alder,Damson,Birch\nCedar,x,20,60,40\nAlder,0,x,1200,10\nDamson,0,0,x,50\n"
        "Birch,0,0,0,x"
    ),
    "no corner cell": (
        "Alder Birch Cedar Damson\nAlder 0 10 20 1200\nBirch 0 0 40 50\nCedar 0 0 0 60\n"
        "Damson 0 0 0 0"
    ),
    "no labels": "0,10,20,1200\n10,0,40,50\n20,40,0,60\n1200,50,60,0",
    "labels on the right": (
        "Damson,Cedar,Birch,Alder,\n1200,20,10,-,Alder\n50,40,-,,Birch\n60,-,,,Cedar\n-,,,,Damson"
    ),
    "titles, totals and other tables": (
        "Trips per day\n\nNo.,from/to,Total,ALDER , birch,Cedar,Damson,,Alder\n"
        ",Total,1380,0,10,60,1310\n1,Alder,1230,,10,20,1200,,77\n\n2,Birch,90,,,40,50,,88\n"
        "3,Cedar,60,,,,60\n4,Damson,0\n\n,Staff\n,Alder,5\n,Birch,6\n,Cedar,7\n,Damson,8"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(pairs, layout):
    assert pairs(LAYOUTS[layout]) == PAIRS


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck))
@given(
    trips=st.lists(st.integers(1, 9), min_size=36, max_size=36),
    down=st.permutations(range(6)),
    across=st.permutations(range(6)),
    totals=st.booleans(),
)
def test_numbered_stations_in_any_order_are_not_confused_with_small_figures(
    pairs, trips, down, across, totals
):
    rows = [["", *(d + 1 for d in across)]]
    rows += [[o + 1, *(trips[6 * o + d] for d in across)] for o in down]
    if totals:
        rows = [[*rows[0], "Total"], *([*row, sum(row[1:])] for row in rows[1:])]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    read = pairs(text, 'direction = "forward"', stations="station,km\n1,0\n2,1\n3,2\n4,3")
    assert read == [trips[6 * o + d] for o in range(4) for d in range(o + 1, 4)]


@pytest.mark.parametrize(
    ("settings", "passengers"),
    [
        ("", 20),
        ('direction = "forward"', 30),
        ('direction = "backward"', 10),
        ('direction = "sum"', 40),
        ('direction = "forward"\nrows = "destination"', 10),
        ("scale = 0.26", 5),
    ],
)
def test_direction_orientation_and_scale(pairs, settings, passengers):
    assert pairs(ONE_WAY_BUSIER, settings)[0] == passengers


def test_a_corner_that_speaks_of_exits_stops_the_load_only_where_it_matters(load, pairs):
    demand = f"Exit stations,Entry stations->\n{ONE_WAY_BUSIER}"
    assert pairs(demand)[0] == 20
    with pytest.raises(InputError, match='Set rows = "destination"'):
        load(demand, 'direction = "forward"')


def test_codes_come_from_the_stations_or_from_the_settings(pairs, matrix_text):
    demand = matrix_text.replace("Alder", "AL").replace("Birch", "19.0")
    stations = "station,km,code\nAlder,0,al\nBirch,5,19\nCedar,9,\nDamson,12,"
    assert pairs(demand, stations=stations) == PAIRS
    assert pairs(demand, 'codes = ["AL", 19, "Cedar", "Damson"]') == PAIRS


@pytest.mark.parametrize("layout", ["lower triangle", "triangle in another order"])
@pytest.mark.parametrize("name", NAMES)
def test_a_misspelt_row_is_never_read_as_no_demand(load, layout, name):
    try:
        case = load(LAYOUTS[layout].replace(f"\n{name}", f"\n{name}r"))
    except InputError as error:
        assert f"'{name}' (nearest: '{name}r')" in str(error)
    else:  # The row at a triangle's tip holds nothing.
        assert case.demand.sum() == sum(PAIRS)


def test_a_numbered_matrix_that_is_one_station_short_is_not_taken_for_bare_figures(load):
    with pytest.raises(InputError, match="does not name 'Alder'"):
        load(",1,2,3\n1,0,5,6\n2,5,0,7\n3,6,7,0")


@pytest.mark.parametrize("beside", [False, True])
def test_two_matrices_on_a_sheet_need_a_range(load, pairs, matrix_text, beside):
    first, second = matrix_text.splitlines(), matrix_text.replace("1200", "7").splitlines()
    lines = map(",,".join, zip(first, second, strict=True)) if beside else [*first, "", *second]
    demand = "\n".join(lines)
    with pytest.raises(InputError, match='range = "A1:E5"'):
        load(demand)
    assert pairs(demand, f'range = "{"G1:K5" if beside else "a7:e11"}"')[2] == 7


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("before", [",", "\n"], ids=["column", "row"])
def test_a_name_lost_to_nan_on_one_side_is_that_of_the_other(load, matrix_text, name, before):
    case = load(matrix_text.replace(before + name, f"{before}NaN"))
    assert case.demand.tolist() == load(matrix_text).demand.tolist()
    assert any(f"is taken for '{name}'" in note for note in case.notes)


def test_nan_may_also_be_a_name(load, pairs, matrix_text):
    stations = "station,km\nAlder,0\nNaN,5\nCedar,9\nDamson,12"
    assert pairs(matrix_text.replace("Birch", "NaN"), stations=stations) == PAIRS
    with pytest.raises(InputError, match=r"'NaN' \(if a script wrote that for a lost name"):
        load(matrix_text, stations=stations)
    with pytest.raises(InputError, match="no column for 'Birch'"):
        load(matrix_text.replace(",Birch,Cedar", ",Cedar,NaN"))


def test_ids_may_have_exponents_as_numpy_writes_them(pairs, matrix_text):
    for number, name in enumerate(NAMES, 9):
        matrix_text = matrix_text.replace(name, f"{number:.18e}")
    assert pairs(matrix_text, "codes = [9, 10, 11, 12]") == PAIRS


def test_a_repeated_row(load, matrix_text):
    with pytest.raises(InputError, match="row 6, column A: this station comes a second time"):
        load(matrix_text + "Birch,1,0,1,1")


def test_spaces_cannot_show_the_empty_cells_of_an_upper_triangle(load):
    with pytest.raises(InputError, match="too few cells"):
        load("x Birch Cedar Damson\nAlder 10 20 1200\nBirch 40 50\nCedar 60")


def test_a_setting_for_long_tables_is_not_ignored(load, matrix_text):
    with pytest.raises(InputError, match="where has no effect"):
        load(matrix_text, "where = { month = 5 }")


def test_a_title_about_entries_and_exits_does_not_make_a_long_table(pairs):
    demand = "Entry,Exit\n,1,2,3\n1,0,2,1\n2,2,0,3\n3,1,3,0"
    assert pairs(demand, stations="station,km\n1,0\n2,1\n3,2") == [2, 1, 3]
