"""Squares of figures whose rows have no names."""

import pytest

from pymoo_lineplan import InputError

PAIRS = [10, 20, 1200, 40, 50, 60]
SQUARE = "0,10,20,1200\n10,0,40,50\n20,40,0,60\n1200,50,60,0\n"
NAMED_ALONG_THE_TOP = "Cedar,Alder,Birch,Damson\n0,20,40,60\n20,0,10,1200\n40,10,0,50\n60,1200,50,0"

LAYOUTS = {
    "a title and a note": f"Weekday passengers,,,\nExported,today\n\n{SQUARE}\nSource: us",
    "a diagonal": "12,10,20,1200\n10,7,40,50\n20,40,31,60\n1200,50,60,5",
    "a margin": "".join(f",,{row},\n" for row in SQUARE.split()),
    "an empty column inside": "0,10,,20,1200\n10,0,,40,50\n\n20,40,,0,60\n1200,50,,60,0",
    "a lower triangle": "0\n10,0\n20,40,0\n1200,50,60,0",
    "marks on the diagonal": "x,10,20,1200\n10,x,40,50\n20,40,x,60\n1200,50,60,x",
    "names along the top": NAMED_ALONG_THE_TOP,
    "those with units and remarks": "Alder,Birch,Cedar,Damson,Remarks\n-,-,-,-\n"
    + SQUARE.replace("\n", ",seen\n"),
    "those with an outside station": "Elm,Alder,Birch,Cedar,Damson\n0,1,1,1,1\n"
    + "".join(f"1,{row}\n" for row in SQUARE.split()),
    "rows that follow the stations": "Damson,Cedar,Birch,Alder\n"
    + "\n".join(",".join(row.split(",")[::-1]) for row in SQUARE.split()),
    "an empty column of names": "".join(f",{row}\n" for row in NAMED_ALONG_THE_TOP.split()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(pairs, layout):
    assert pairs(LAYOUTS[layout]) == PAIRS


@pytest.mark.parametrize(
    "demand",
    [
        "0,10,20,30\n10,0,40,50\n20,40,0,60\n30,50,60,140",
        "0,501,507,503\n501,1,5,6\n507,5,2,7\n503,6,7,3",
    ],
    ids=["totals", "ids"],
)
def test_a_smaller_matrix_with_an_edge_is_not_taken_for_one_with_a_diagonal(load, pairs, demand):
    with pytest.raises(InputError, match=r'A1:D4 .* diagonal.* rows = "origin"'):
        load(demand)
    assert pairs(demand, 'rows = "origin"')[-1] in (60, 7)


@pytest.mark.parametrize(
    "demand", [f"V1,V2,V3,V4\n{SQUARE}", "0 10 20 1200\n0 40 50\n0 60\n0", f"{SQUARE}1,2,3,4"]
)
def test_what_only_looks_like_one_is_refused(load, demand):
    with pytest.raises(InputError):
        load(demand)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (SQUARE.replace("40,50", "n/a,50"), "row 2, column C: 'n/a' is not a number"),
        ("Birch,Alder,Cedar,Damson\n" + "5,6,7,8\n" * 4, "not clear whose the 4 rows"),
        (NAMED_ALONG_THE_TOP.rpartition("\n")[0], "not clear whose the 3 rows"),
        (",501,507,503\n501,0,5,6\n507,5,0,7\n503,6,7,0", "names are '501', '507', '503'"),
        ("zone,501,507,503\n501,0,5,6\n507,5,0,7\n503,6,7,0", "does not name 'Alder'"),
        (
            "to,Alder,Birch,Cedar,Damson\n"
            + "".join(map("{},{}\n".format, "WXYZ", SQUARE.split())),
            "row 1 names the stations, but no column",
        ),
    ],
)
def test_the_refusal_names_the_cause(load, demand, message):
    with pytest.raises(InputError, match=message):
        load(demand)


def test_a_short_list_of_trips_is_no_square(pairs):
    stations = "station,km\n1,0\n2,1\n3,2"
    assert pairs("1,2,900\n1,3,800\n2,3,700", stations=stations) == [900, 800, 700]
    assert pairs("1,2,3\n1,3,800\n2,3,700\n1,1,5", stations=stations) == [3, 800, 700]
