"""Pools, plans and the text of a line's stops."""

import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pymoo_lineplan.errors import InputError, InputWarning
from pymoo_lineplan.io.plans import load_plan, plan_csv, pool_csv
from pymoo_lineplan.model.case import Case


def case_of(*names):
    count = len(names)
    return Case.from_arrays(np.ones((count, count)), km=range(count), stations=names)


@pytest.fixture
def read(tmp_path):
    def read(text, case=None, **keywords):
        (tmp_path / "plan.csv").write_bytes(text.encode())
        return load_plan(tmp_path / "plan.csv", case or case_of(*"ABCD"), **keywords)

    return read


@pytest.mark.parametrize(
    "stops", ["A > C > D", "a>c>d", "A-C-D", "A -> C -> D", "A → C → D", "1-3-4"]
)
def test_ways_to_write_stops(read, stops):
    assert read(f"Frequency,remarks,Stops\n2.0,fast,{stops}\n0,,A > B") == {(0, 2, 3): 2}


def test_separators_within_names(read):
    case = case_of("Aix-Nord", "B > C", "Dax")
    plan = read("stops,frequency\nAix-Nord-Dax,1\nAix-Nord > B > C > Dax,2", case)
    assert plan == {(0, 2): 1, (0, 1, 2): 2}


def test_dashes_with_two_meanings_are_refused(read):
    with pytest.raises(InputError, match="may mean A > B > C or A > B-C"):
        read("stops,frequency\nA-B-C,1", case_of("A", "B", "B-C", "C"))


def test_numbers_are_names_where_stations_are_numbered(read):
    assert read("stops,frequency\n3-1,1", case_of("3", "2", "1")) == {(0, 2): 1}


names = st.text("AB1>-=+@'\",; é.#", min_size=1, max_size=5).map(lambda n: " ".join(n.split()))


@pytest.mark.slow
@settings(
    derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
@given(st.lists(names.filter(bool), min_size=3, max_size=5, unique=True))
def test_a_written_plan_reads_back_whatever_the_names(read, stations):
    case = case_of(*stations)
    plan = {tuple(range(len(stations))): 3, (1, 2): 1200, (0, 2): 1}
    assert read(plan_csv(case, plan), case) == plan


def test_a_written_pool_keeps_its_order_and_names(load):
    case = load(head='pool = "pool.csv"', pool="stops,line\nBirch-Damson,=fast\nAlder-Birch,")
    again = load(head='pool = "pool.csv"', pool=pool_csv(case, case.lines))
    assert again.pool == ((1, 3), (0, 1))
    assert again.line_name((1, 3)) == "=fast"


def test_a_pool_with_a_line_twice(load):
    with pytest.raises(InputError, match=r"pool\.csv, row 3: the same stops as in row 2"):
        load(head='pool = "pool.csv"', pool="stops\nAlder > Birch\nalder-birch")


def test_several_plans_are_never_added_up(read):
    plans = "plan,line,stops,frequency\n1,x,A > D,4\n2,x,A > D,5\n2,y,B > C,6"
    with pytest.raises(InputError, match=r"holds 2 plans.*--plan"):
        read(plans)
    with pytest.raises(InputError, match="no plan 3"):
        read(plans, number=3)
    assert read(plans, number=2) == {(0, 3): 5, (1, 2): 6}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A > Dee,1", "column A: Unknown station 'Dee'"),
        ("D > A,1", "column A: .*corridor order"),
        ("A,1", "column A: .*two or more stops"),
        (",1", "column A: Give the line's stops"),
        ("A > D,1.5", "column B: give a whole number"),
        ("A > D,", "column B: give a whole number"),
        ("A > D,-1", "column B: '-1' is negative"),
    ],
)
def test_faults_name_the_file_and_the_place(read, row, message):
    with pytest.raises(InputError, match=rf"plan\.csv, row 3, {message}"):
        read(f"stops,frequency\nA > B,1\n{row}")


def test_a_line_after_an_empty_row_is_no_remark(load):
    pool = "stops\nAlder - Birch\n\nBirch - Damson\n\nDrawn up in May"
    assert load(head='pool = "pool.csv"', pool=pool).pool == ((0, 1), (1, 3))


@pytest.mark.parametrize("between", [" - ", "-", " > ", " – ", ";"])
@pytest.mark.parametrize(("place", "typo"), [(0, "Saint-Dennis"), (1, "Lile"), (2, "Aix-les-Bain")])
def test_a_typo_is_blamed_and_not_a_name_with_a_hyphen(read, between, place, typo):
    names = ["Saint-Denis", "Lille", "Aix-les-Bains"]
    stops = between.join([*names[:place], typo, *names[place + 1 :]])
    with pytest.raises(InputError, match=f"station '{typo}'. Did you mean '{names[place]}'"):
        read(f'stops,frequency\n"{stops}",2\n', case_of(*names))


def test_only_the_missing_column_is_asked_for(read):
    with pytest.raises(
        InputError,
        match=r"needs a column 'frequency' or 'trains_per_hour', but .* the whole period",
    ):
        read("stops,per hour\nA > B > D,2\n")


def test_a_row_for_the_way_back_is_added_up_with_a_warning(read):
    case = Case.from_arrays(np.ones((3, 3)), km=range(3), stations="ABC", direction="both")
    rows = "stops,frequency\nA > B > C,4\nA > B > C,1\n"
    with warnings.catch_warnings(action="error"):
        assert read(rows + "C > B > A,0", case) == {(0, 1, 2): 5}
    with pytest.warns(InputWarning, match="row 4 is the line of row 3 backwards"):
        assert read(rows + "C > B > A,5", case) == {(0, 1, 2): 10}
