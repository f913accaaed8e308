"""Railways whose demand needs fewer trains than it takes to shorten a wait."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import Case, evaluate, load_result, save_result, solve
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.waiting import least_helpful_frequency
from pymoo_lineplan.operators.sampling import frequent_plans, is_quiet
from pymoo_lineplan.report import report_html
from pymoo_lineplan.report.both_rules import under_both_rules
from pymoo_lineplan.report.caveats import caveats


def regional(**parameters):
    """Eleven stations, of which the last three are on single track."""
    return Case.from_arrays(
        np.full((11, 11), 60),
        km=range(0, 110, 10),
        terminals=[0, 5, 8, 10],
        section_max_trains=[None] * 8 + [14, 14],
        dwell_min=1,
        acceleration_min=0.5,
        deceleration_min=0.5,
        **{"seats": 220, "speed_kmh": 90, "fleet": 9} | parameters,
    )


def test_the_front_reaches_past_the_step_in_the_wait():
    case = regional()
    by_hand = evaluate(case, {tuple(range(11)): 14, tuple(range(9)): 16})
    assert by_hand.feasible
    assert solve(case, evaluations=200).front[-1].travel_time_hours <= by_hand.travel_time_hours


@pytest.mark.parametrize(
    ("parameters", "least"),
    [
        ({}, 30),
        ({"waiting": "strategies"}, 19),  # 18 trains in 18 hours also give half an hour.
        ({"critical_frequency": 0}, 2),
        ({"low_frequency_wait_min": 0}, None),
    ],
)
def test_the_frequency_from_which_more_trains_help(parameters, least):
    assert least_helpful_frequency(Parameters(**parameters)) == least


def test_a_busy_railway_or_a_frequency_out_of_reach_needs_no_such_plans(paper):
    assert is_quiet(regional().period)
    assert not is_quiet(paper.period) and not is_quiet(regional(max_trains=29).period)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.fixed_dictionaries(
        {"max_trains": st.integers(30, 70)},
        optional={
            "fleet": st.integers(4, 12),
            "max_lines": st.integers(1, 3),
            "min_frequency": st.integers(1, 10),
            "max_frequency": st.integers(12, 30),
            "frequency_step": st.sampled_from([2, 3, 4]),
            "waiting": st.just("strategies"),
        },
    )
)
def test_they_keep_the_limits_and_shorten_journeys(parameters):
    case, plain = regional(**parameters), {tuple(range(11)): 12}
    before = evaluate(case, plain)
    assert before.feasible
    for plan in frequent_plans(case.period, plain, 3, np.random.default_rng(1)):
        assert not case.day.violations([plan]) and all(map(case.allows, plan))
        assert evaluate(case, plan).travel_time_hours < before.travel_time_hours


def test_a_result_names_the_defaults_that_shaped_it(tmp_path):
    result = solve(regional(), evaluations=100)
    on_trains, on_wait = caveats(result)
    assert "default of max_trains = 30" in on_trains and "fewer than 30 direct" in on_wait
    save_result(result, tmp_path)
    page = report_html(load_result(tmp_path))
    assert on_trains in page and on_wait in page

    by_strategies = replace(result, case=regional(waiting="strategies", critical_frequency=1))
    assert "Set low_frequency_wait_min" in caveats(by_strategies)[-1]

    given = {"max_trains": 30, "critical_frequency": 30}
    assert not caveats(replace(result, case=regional(**given)))


def test_a_wait_that_strategies_cap_is_not_put_down_to_boarding():
    result = solve(regional(critical_frequency=1), evaluations=50)
    warning = under_both_rules(result).warning
    assert "less travel time" in warning and "low_frequency_wait_min = 30" in warning
    assert "board" not in warning
