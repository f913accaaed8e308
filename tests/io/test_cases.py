"""case.toml, and the built-in cases."""

import subprocess
import sys

import pytest

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.cases import load_case

PLAN = "stops,frequency\nAlder > Birch > Cedar > Damson,40"


def test_the_papers_case_has_its_loads_its_plans_and_our_assumption():
    case = load_case("paper")
    assert case.section_loads.tolist() == [54844, 55570, 52797, 49178, 40164, 37639, 35266]
    trains = {name: sum(plan.values()) for name, plan in case.plans.items()}
    assert trains == {"Table 3": 106, "Table 4": 139, "Table 5": 106}
    assert len(case.lines) == 19
    assert "our assumption" in case.notes[0]


def test_beijing_shanghai_says_that_its_demand_is_synthetic():
    case = load_case("beijing-shanghai")
    assert (len(case.corridor), len(case.lines)) == (23, 120)
    assert "synthetic" in case.notes[0]


@pytest.mark.slow
def test_a_csv_case_imports_no_library_for_other_formats():
    script = (
        "import sys, pymoo_lineplan; pymoo_lineplan.load_case('paper');"
        "print({'pyarrow', 'python_calamine', 'charset_normalizer', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_stations_and_demand_are_enough(load, tmp_path):
    case = load()
    assert (case.name, case.pool, len(case.lines)) == (tmp_path.name, None, 3)
    assert not any(str(tmp_path) in note for note in case.notes)


def test_baseline_plans_and_rules(load):
    head = """baseline = "today.csv"
        [plans]
        Second = { file = "front.csv", plan = 2 }
        [rules]
        always_stop = ["birch"]
        must_run = ["Alder > Cedar"]"""
    case = load(head=head, today=PLAN, front="plan,stops,frequency\n1,1-4,1\n2,1-4,2")
    assert case.baseline == "Today"
    assert case.plans == {"Today": {(0, 1, 2, 3): 40}, "Second": {(0, 3): 2}}
    assert (case.rules.always_stop, case.rules.must_run) == ((1,), ((0, 2),))


@pytest.mark.parametrize(
    ("head", "settings", "message"),
    [
        ('pol = "x"', "", "Did you mean 'pool'"),
        ("", 'shet = "x"', "'demand.shet'. Did you mean 'sheet'"),
        ("[parameters]\nseat = 5", "", "Did you mean 'seats'"),
        ("[parameters]\nseats = 0", "", "parameters.seats = 0"),
        ('[rules]\nalways_stop = ["Brich"]', "", r"\[rules\]: .*Did you mean 'Birch'"),
        ("[rules]\nmin_stops = 1", "", r"\[rules\]: min_stops = 1"),
        ('pool = "today.csv"\n[rules]\nmax_stops = 3', "", "extend_pool"),
        ('baseline = "today.csv"\nplans.Today = "today.csv"', "", "the baseline's name"),
        ("", 'encoding = "klingon"', "should be an encoding"),
        ("", 'range = "A:C"', "two corners"),
        ("", 'codes = ["a", "b"]', "for 4 stations"),
        ("", "scale = 100000", "Scale the demand"),
    ],
)
def test_faults_in_the_settings_name_the_file(load, head, settings, message):
    with pytest.raises(InputError, match=rf"case\.toml.*{message}"):
        load(settings=settings, head=head, today=PLAN)


def test_what_cannot_be_found_gets_a_suggestion(load, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'paper'"):
        load_case("papr")
    with pytest.raises(InputError, match="lineplan init"):
        load_case(tmp_path)
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'pool\.csv'"):
        load(head='pool = "Pools.csv"', pool="stops\n1-4")
