"""Each limit on one small railway: its message, its column of G, and its conflicts."""

from dataclasses import replace

import numpy as np
import pytest

from pymoo_lineplan import (
    Case,
    Line,
    LinePlanningProblem,
    NoFeasiblePlan,
    PatternRules,
    evaluate,
    solve,
    solve_exact,
)
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.model import constraints
from pymoo_lineplan.model.constraints import Constraint
from pymoo_lineplan.model.scored_plan import scored_parts

DEMAND = [[0, 100, 900], [50, 0, 300], [1200, 50, 0]]
SLOW, FAST, SHORT = Line((0, 1, 2), "small"), Line((0, 2), "large"), Line((0, 1), "small")
PLAN = {SLOW: 6, FAST: 4, SHORT: 2}


def railway(small=None, large=None, **arguments):
    """Out and back, SLOW takes 2 hours and SHORT 1. PLAN fills two small trains to the minute."""
    values = {
        "stations": [*"ABC"],
        "sections": ["AB", "BC"],
        "run_min": [20, 25],
        "pool": [SLOW, FAST, SHORT],
        "trains": {
            "small": {"seats": 100, **(small or {})},
            "large": {"seats": 300, **(large or {})},
        },
        "max_occupancy": 1,
        "dwell_min": 1,
        "turn_min": 6,
        "period_hours": 7,
    }
    values["sections"] = list(map(tuple, values["sections"]))
    return Case.from_arrays(DEMAND, **values | arguments)


@pytest.mark.parametrize(
    ("met", "broken", "message"),
    [
        (
            {"section_max_trains": [12, None]},
            {"section_max_trains": [11, None]},
            "12 trains run on the section from 'A' to 'B', over max_trains = 11 by 1",
        ),
        (
            {"section_min_trains": [None, 10]},
            {"section_min_trains": [None, 11]},
            "10 trains run on the section from 'B' to 'C', under min_trains = 11 by 1",
        ),
        (
            {"station_min_trains": [None, 8, None]},
            {"station_min_trains": [None, 9, None]},
            "8 trains stop at 'B', under min_trains = 9 by 1",
        ),
        (
            {"station_max_turns": [None, 2, None]},
            {"station_max_turns": [None, 1, None]},
            "2 trains start or end at 'B', over max_turns = 1 by 1",
        ),
        (
            {"line_min_frequency": [None, 4, None]},
            {"line_min_frequency": [None, 5, None]},
            "A > C (large) has frequency 4, under its own min_frequency = 5 by 1",
        ),
        (
            {"line_max_frequency": [6, None, None]},
            {"line_max_frequency": [5, None, None]},
            "A > B > C (small) has frequency 6, over its own max_frequency = 5 by 1",
        ),
        (
            {"small": {"fleet": 2}},
            {"small": {"fleet": 1}},
            "2 trains are needed of the type 'small', over fleet = 1 by 1",
        ),
        ({"max_trains": 12}, {"max_trains": 11}, "12 trains run, over max_trains = 11 by 1"),
        ({"min_trains": 12}, {"min_trains": 13}, "12 trains run, under min_trains = 13 by 1"),
        ({"max_lines": 3}, {"max_lines": 2}, "3 lines run, over max_lines = 2 by 1"),
        (
            {"max_frequency": 6},
            {"max_frequency": 5},
            "A > B > C (small) has frequency 6, over max_frequency = 5 by 1",
        ),
        (
            {"min_frequency": 2},
            {"min_frequency": 3},
            "A > B (small) has frequency 2, under min_frequency = 3 by 1",
        ),
    ],
)
def test_a_limit_binds_where_it_is_met_and_is_named_where_one_train_breaks_it(met, broken, message):
    within, beyond = (evaluate(railway(**limit), PLAN) for limit in (met, broken))
    key = message.rpartition(" = ")[0].split()[-1]
    assert within.feasible
    assert any(label.startswith(key) for label in within.binding)
    assert beyond.violations == (message,)
    assert beyond.measures == within.measures

    for limit, columns in ((met, 0), (broken, 1)):
        problem = LinePlanningProblem(railway(**limit))
        assert np.count_nonzero(problem.evaluate(problem.encode([PLAN]))[1] > 0) == columns


def test_a_limit_with_room_to_spare_does_not_bind():
    case = railway({"fleet": 3}, section_max_trains=13, station_min_trains=7, max_lines=4)
    assert evaluate(case, PLAN).binding == ()


def test_a_step_and_an_idle_held_line_are_named():
    case = railway(frequency_step=2, line_min_frequency=[None, None, 1])
    assert evaluate(case, PLAN).feasible
    assert evaluate(case, {SLOW: 7, FAST: 4}).violations == (
        "A > B > C (small) has frequency 7, which is 1 away from a multiple of frequency_step = 2",
        "A > B (small) is idle, under its own min_frequency = 1 by 1",
    )


def test_a_fleet_that_is_used_to_the_minute_needs_no_train_more():
    case = Case.from_arrays(
        [[0, 1], [0, 0]],
        km=[0, 10],
        speed_kmh=140,
        period_hours=1,
        acceleration_min=0,
        deceleration_min=0,
    )
    assert [evaluate(case, {(0, 1): n}).fleet for n in (21, 22)] == [{"": 3}, {"": 4}]


def test_a_line_that_must_run_may_leave_its_type_open():
    case = railway(pool=[SLOW], rules=PatternRules(must_run=[["C", "B"]]))
    assert evaluate(case, {SLOW: 13}).violations == (
        "0 trains run on B > C, under must_run = 1 by 1",
    )
    assert all(evaluate(case, {SLOW: 13, Line((1, 2), name): 1}).feasible for name in case.trains)
    assert all((1, 2) in map(tuple, point.plan) for point in solve(case, evaluations=100).front)


@pytest.mark.parametrize(
    ("limits", "facts"),
    [
        (
            {"section_max_trains": [None, 3]},
            [
                "passengers on the section from 'C' to 'B' need seats",
                "'B' to 'C' would have to rise by 4, to 7",
            ],
        ),
        (
            {"station_min_trains": [None, 20, None], "section_max_trains": [18, None]},
            ["'A' to 'B' would have to rise by 2, to 20", "at 'B' would have to fall by 2, to 18"],
        ),
        (
            {"line_min_frequency": [None, None, 9], "station_max_turns": [None, 5, None]},
            [
                "max_turns = 5 at 'B' would have to rise by 4",
                "9 on A > B (small) would have to fall by 4",
            ],
        ),
        (
            {"small": {"fleet": 2}, "large": {"fleet": 0}},
            [
                "fleet = 2 of the type 'small' would have to rise by 2, to 4",
                "'large' would have to rise by 1",
            ],
        ),
        (
            {
                "section_min_trains": [20, None],
                "section_max_trains": [30, None],
                "frequency_step": 18,
            },
            ["to 36", "to 18", "frequency_step = 18"],
        ),
        (
            {"line_min_frequency": [9, None, None], "max_frequency": 7},
            ["A > B > C (small) must run", "over max_frequency = 7 by 2"],
        ),
        ({"line_min_frequency": 1, "max_lines": 2}, ["3 lines must run", "max_lines = 2 by 1"]),
        ({"frequency_step": 18, "max_frequency": 17}, ["frequency_step = 18 has no multiple"]),
        (
            {"pool": [SLOW], "station_min_trains": [None, 50, None], "max_frequency": 20},
            ["min_trains = 50 at 'B', but 1 lines at max_frequency = 20 make 20"],
        ),
    ],
)
def test_limits_that_cannot_all_hold_are_explained_before_any_search(limits, facts):
    (reason,) = obstacles(railway(**limits).period)
    assert [fact for fact in facts if fact not in reason] == []


def test_a_conflict_leaves_out_the_limits_that_have_no_part_in_it():
    case = railway(
        {"fleet": 90}, section_max_trains=[3, 50], station_min_trains=1, station_max_turns=70
    )
    (reason,) = obstacles(case.period)
    assert reason.count(" = ") == 1


def test_conflicts_show_where_patterns_are_too_many_to_list(open_ended):
    def with_fleet(trains):
        return replace(
            open_ended, parameters=open_ended.parameters.model_copy(update={"fleet": trains})
        ).period

    assert "fleet = 3 would have to rise" in obstacles(with_fleet(3))[0]
    assert obstacles(with_fleet(evaluate(open_ended, open_ended.covering_plan).fleet[""])) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "run", [lambda case: solve(case, evaluations=200), lambda case: solve_exact(case, 0.5)]
)
def test_what_arithmetic_misses_is_explained_from_the_nearest_plan(run):
    case = railway(max_lines=1, section_max_trains=[None, 12], min_trains=0)
    assert obstacles(case.period) == []
    with pytest.raises(
        NoFeasiblePlan,
        match=r"(?s)came nearest.*(max_trains = 12.*max_lines = 1|max_lines = 1.*max_trains = 12)",
    ):
        run(case)


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits",
    [
        {"station_min_trains": 400},
        {"section_min_trains": [900, None], "section_max_trains": [None, 8]},
        {"line_min_frequency": [300, 200, 100]},
        {"frequency_step": 50},
        {"large": {"fleet": 0}, "line_max_frequency": [None, None, 0]},
    ],
)
def test_default_limits_leave_room_for_the_cases_own(limits):
    assert solve(railway(**limits), evaluations=200).front


@pytest.mark.slow
def test_a_new_limit_is_one_definition(monkeypatch):
    def few_expresses(period):
        yield Constraint(
            "max_expresses", 1, True, lambda table: ~table.stops[:, 1], "trains skip", "'B'"
        )

    assert solve_exact(railway(), 1).front[0].plan[FAST] > 1
    monkeypatch.setattr(constraints, "FAMILIES", (*constraints.FAMILIES, few_expresses))
    case = railway()
    assert evaluate(case, PLAN).violations == ("4 trains skip 'B', over max_expresses = 1 by 3",)
    assert LinePlanningProblem(case).constraint_names[-1] == "max_expresses = 1 'B'"
    assert solve_exact(case, 1).front[0].plan.get(FAST, 0) <= 1
    counts = solve(case, evaluations=100).operators["sampling: covering"]
    assert counts.feasible == counts.offspring


def excess(case, plan, name):
    problem = LinePlanningProblem(case)
    return problem.evaluate(problem.encode([plan]))[1][0, problem.constraint_names.index(name)]


@pytest.mark.parametrize("minutes", [7, 11, 13, 17, 19, 23])
def test_no_rounding_error_costs_a_train(minutes):
    """Three trips out and back take one period."""
    times = {"period_hours": minutes / 10, "acceleration_min": 0, "deceleration_min": 0}
    case = Case.from_arrays([[0, 1], [0, 0]], run_min=[minutes], **times)
    scored = scored_parts(case.period, [{(0, 1): 3 * trains} for trains in range(1, 30)])
    assert [point.fleet[""] for point in scored] == list(range(1, 30))


def test_a_line_that_must_run_is_missed_even_if_no_plan_of_the_batch_has_it(open_ended):
    case = replace(open_ended, rules=PatternRules(must_run=[(1, 9)]))
    assert excess(case, {tuple(range(12)): 100}, "must_run") == 1


def test_a_limit_binds_if_it_has_room_for_a_train_but_not_for_a_step():
    assert "max_trains = 13" in evaluate(railway(max_trains=13, frequency_step=2), PLAN).binding
    assert "max_trains = 14" not in evaluate(railway(max_trains=14, frequency_step=2), PLAN).binding


def test_a_lines_own_maximum_overrides_neither_of_the_cases_limits():
    assert excess(railway(max_frequency=5, line_max_frequency=9), PLAN, "frequency") == 1
    too_few = railway(min_frequency=3, line_max_frequency=[None, None, 2])
    assert excess(too_few, PLAN, "frequency") == 2


def test_a_conflict_between_two_sections_points_to_the_terminals():
    def case(terminals):
        demand = [[0, 9000, 10], [0, 0, 10], [0, 0, 0]]
        more = {"section_max_trains": [None, 3], "rules": PatternRules(min_stops=2)}
        return Case.from_arrays(demand, km=[0, 9, 20], terminals=terminals, **more)

    assert "for want of a terminal between them" in obstacles(case([0, 2]).period)[0]
    assert not obstacles(case([0, 1, 2]).period)


def test_a_step_moves_both_ends_of_a_lines_range_inwards():
    limits = railway(frequency_step=4, min_frequency=5, max_frequency=15).limits
    assert limits.range_of(SLOW) == (0, 8, 12)
