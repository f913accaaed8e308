"""Rows and columns that nearly look like something else are read rightly, or get a message."""

import warnings

import pytest

from pymoo_lineplan import InputError, load_plan
from pymoo_lineplan.errors import InputWarning

NAMES = "Alder", "Birch", "Cedar", "Damson"
TRIPS = [
    (a, b, 10 * i + j * j) for i, a in enumerate(NAMES, 1) for j, b in enumerate(NAMES, 1) if i < j
]
EXPECTED = [n for *_, n in TRIPS]
LONG = "from,to,trips\n" + "".join(f"{a},{b},{n}\n" for a, b, n in TRIPS)
SQUARE = "0,14,19,26\n0,0,29,36\n0,0,0,46\n0,0,0,0\n"


def stations(heading="", cells=("",) * 4, name="{}"):
    rows = (f"{name.format(NAMES[k])},{9 * k},{cells[k]}\n" for k in range(4))
    return f"station,km,{heading}\n{''.join(rows)}"


@pytest.mark.parametrize("cell", ["16 per day", "16 trains a day", "~16 trains", "per day"])
def test_a_first_row_with_a_unit_is_not_dropped(load, tmp_path, cell):
    (tmp_path / "plan.csv").write_text(f"stops,frequency\n1-2-4,{cell}\n1-3-4,12\n1-4,3\n")
    with pytest.raises(InputError, match="row 2, column B"):
        load_plan(tmp_path / "plan.csv", load())


def test_a_first_station_with_a_wordy_figure_is_not_dropped(load):
    with pytest.raises(InputError, match="row 2, column C"):
        load(stations=stations("dwell_min", ("2 min per train", 1, 1, 1)))


@pytest.mark.parametrize(
    ("heading", "cells", "field", "value"),
    [
        ("dwell time", (1, 3, 1, 1), "dwell_min", (1, 3, 1, 1)),
        ("Interchange (yes/no)", ("yes", "no", "", ""), "no_interchange", (1,)),
        ("Terminal [Y/N]", ("y", "", "y", "y"), "terminals", (0, 2, 3)),
    ],
)
def test_a_heading_may_say_how_to_fill_it_in(load, heading, cells, field, value):
    with warnings.catch_warnings(action="error"):
        assert getattr(load(stations=stations(heading, cells)).network, field) == value


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("dwell (s)", "dwell_min"),
        ("Mean dwell", "dwell_min"),
        ("Terminals?", "terminal"),
        ("interchnage", "interchange"),
        ("turnaround", "turn_min"),
    ],
)
def test_a_column_that_nearly_has_a_known_name_gets_a_warning(load, heading, meant):
    with pytest.warns(InputWarning, match=f"If it means {meant}"):
        load(stations=stations(heading, (1, 1, 1, 1)))


@pytest.mark.parametrize("heading", ["rolling stock", "Baureihe"])
def test_a_column_of_types_is_known_by_what_it_holds(load, heading):
    pool = f"stops,{heading}\n1-2-4,long\n1-3-4,\n"
    case = load(head='pool = "pool.csv"\n[trains.short]\n[trains.long]', pool=pool)
    assert [line.train for line in case.pool] == ["long", "short", "long"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("From,,To,,Trips\n,,,,6-10", "{i},{a},{j},{b},{n}"),
        ("Origin,,Dest,,n", "{a},{i},{b},{j},{n}"),
    ],
)
def test_names_beside_codes_under_one_heading_are_found(pairs, header, row):
    number = {name: 300 + k for k, name in enumerate(NAMES)}
    rows = (row.format(a=a, b=b, n=n, i=number[a], j=number[b]) for a, b, n in TRIPS)
    assert pairs("\n".join([header, *rows]), 'passengers = "E"') == EXPECTED


@pytest.mark.parametrize("name", ["{} COASTRAIL STATION", "Gare de {}", "Metro {} Halt"])
def test_words_that_all_names_share_may_be_left_off(load, name):
    case = load(LONG, stations=stations(name=name))
    assert case.demand[case.demand > 0].tolist() == EXPECTED
    assert name.format("…") in " ".join(case.notes)


def test_numbered_stations_are_not_taken_for_figures(pairs):
    numbered = "station,km\n" + "".join(f"Stop {k},{k}\n" for k in (14, 19, 26, 29))
    assert pairs(SQUARE, stations=numbered) == EXPECTED


@pytest.mark.parametrize(
    "sheet",
    [
        f"Trips\n{SQUARE}\nLoads\n60,160,180\n125,190,75\n",
        f"Year,2025,km,130\nDays,250,x,3\n\n{SQUARE}",
    ],
)
def test_a_bare_matrix_is_found_beside_another_table(pairs, sheet):
    assert pairs(sheet) == EXPECTED


def test_of_two_bare_matrices_none_is_guessed(pairs):
    with pytest.raises(InputError, match=r'A1:D4 and A6:D9. Set range = "A1:D4"'):
        pairs(f"{SQUARE}\n{SQUARE}")


def test_rounding_away_many_passengers_gets_a_warning(load):
    with pytest.warns(InputWarning, match="rounding each pair makes 2 of 2"):
        load(LONG, "scale = 0.015")
