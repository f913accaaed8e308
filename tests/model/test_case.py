from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import Case, InputError, PatternRules, generate_case, solve
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.model.synthetic import SHAPES
from tests.oracles import random_case

DEMAND = np.array([[0, 100, 900], [0, 0, 50], [0, 0, 0]])


def small(demand=DEMAND, **arguments):
    return Case.from_arrays(demand, **{"km": [0, 50, 100], "stations": [*"ABC"]} | arguments)


def test_the_papers_section_loads_and_trains(paper):
    assert paper.section_loads.tolist() == [54844, 55570, 52797, 49178, 40164, 37639, 35266]
    assert paper.trains_needed == 106


@pytest.mark.parametrize(
    "demand", [DEMAND, DEMAND.T, DEMAND + DEMAND.T, 1.5 * DEMAND + DEMAND.T / 2]
)
def test_a_triangle_stands_and_two_directions_are_averaged(demand):
    assert small(demand).section_loads.tolist() == [1000, 950]


def test_a_case_cannot_be_changed_in_place():
    with pytest.raises(ValueError, match="read-only"):
        small().demand[0, 1] = 5


def test_capacity_is_exact_where_floats_fall_short():
    assert small([[0, 0, 29], [0] * 3, [0] * 3], seats=100, max_occupancy=0.29).trains_needed == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"demand": -DEMAND}, "row 0, column 1 is -100"),
        ({"demand": DEMAND * np.nan}, "is nan"),
        ({"demand": DEMAND * 0}, "no passenger"),
        ({"demand": DEMAND[:2]}, "square"),
        ({"km": [0, 50, 40]}, "from 'B' to 'C'"),
        ({"km": [0, 50]}, "2 running times"),
        ({"run_min": [5, 5]}, "either km or run_min"),
        ({"stations": [*"ABA"]}, "name of its own"),
        ({"pool": [["A", "X"]]}, "Unknown station 'X'"),
        ({"pool": [["C", "A"]]}, "corridor order"),
        ({"pool": [["A", "C"], [0, 2]]}, "twice"),
        ({"pool": [["A", "C"]], "rules": PatternRules(max_stops=2)}, "extend_pool"),
        ({"seat": 5}, "Did you mean 'seats'"),
        ({"seats": True}, "should be a number"),
        ({"max_occupancy": 0}, "max_occupancy = 0"),
    ],
)
def test_bad_arrays_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        small(**arguments)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.integers(0, 999),
    st.sampled_from(
        [{}, {"max_lines": 1}, {"max_frequency": 60}, {"min_frequency": 7}, {"min_trains": 90}]
    ),
)
def test_default_limits_leave_a_case_feasible(seed, limits):
    case = random_case(seed, 6, 5, 800, **limits)
    assert not obstacles(case.period)
    assert solve(case, evaluations=1).front


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pool": [["A", "C"]]}, "No line serves the 100 passengers from 'A' to 'B'"),
        ({"terminals": ["A", "B"], "rules": PatternRules(min_stops=2)}, "Mark a terminal"),
        ({"max_trains": 1}, "section from 'A' to 'B' needs 2 trains"),
        ({"max_frequency": 1}, "Raise max_frequency"),
        ({"min_trains": 9, "max_trains": 5}, "min_trains = 9 is over"),
        ({"min_frequency": 9, "max_frequency": 5}, "min_frequency = 9 is over"),
        (
            {"pool": [["A", "B"], ["A", "C"], ["B", "C"]], "max_frequency": 1},
            "900 passengers from 'A' to 'C' need 2 trains",
        ),
    ],
)
def test_an_infeasible_case_says_why(arguments, message):
    assert message in " ".join(obstacles(small(**arguments).period))


def test_default_limits_admit_the_cases_own_plans():
    plan = {(0, 1, 2): 300, (0, 2): 1}
    case = replace(small(pool=[[0, 1, 2]]), plans={"Today": plan})
    assert not case.day.violations([plan])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_generated_case_is_seeded_feasible_and_marked(shape):
    case = generate_case(9, shape, seed=1, pool_size=15)
    assert np.array_equal(case.demand, generate_case(9, shape, seed=1).demand)
    assert not np.array_equal(case.demand, generate_case(9, shape, seed=2).demand)
    assert len(case.lines) == 15
    assert "Synthetic" in case.name
    assert solve(case, evaluations=100).front


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"km": [0, "far", 100]}, "km must hold numbers"),
        ({"km": None, "run_min": [5, {}]}, "run_min must hold numbers"),
        ({"dwell_min": [1, "two", 3]}, "dwell_min must hold numbers"),
        ({"coordinates": [(0, 0), (1,), (2, 0)]}, "coordinates must hold numbers"),
        ({"terminals": "AC"}, r"a list of stations, such as \['AC'\]"),
        ({"interchanges": 1}, r"a list of stations, such as \[1\]"),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused_in_words(arguments, words):
    with pytest.raises(InputError, match=words):
        small(**arguments)


def test_text_is_no_frequency_and_no_number_of_stops():
    assert small(terminals=None).network.terminals == (0, 2)
    with pytest.raises(InputError, match="has frequency '3'"):
        small().plan({(0, 1, 2): "3"})
    with pytest.raises(InputError, match="min_stops = many"):
        PatternRules(min_stops="many")


def test_averaging_rounds_halves_to_even_and_so_adds_no_passengers():
    assert small([[0, 1, 2], [2, 0, 0], [3, 0, 0]]).demand[0].tolist() == [0, 2, 2]


@pytest.mark.parametrize("given", [95, 95.0, "95%", "95 %"])
def test_an_occupancy_in_per_cent_is_told_its_share(given):
    for where in ({"max_occupancy": given}, {"trains": {"long": {"max_occupancy": given}}}):
        with pytest.raises(InputError, match=r"%, write 0\.95\."):
            Case.from_arrays([[0, 1], [0, 0]], km=[0, 9], **where)
