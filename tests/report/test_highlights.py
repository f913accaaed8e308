"""Which plans are pointed out, on fronts small enough to judge by eye."""

from dataclasses import replace

import pytest

from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.highlights import beside_baseline, highlights, knee

BENT = [(0, 1000), (1, 800), (2, 100), (6, 50), (10, 0)]


@pytest.fixture
def result_of(front_result):
    def make(points, today=None):
        front = tuple(ScoredPlan({}, *point) for point in points)
        if today is None:
            return replace(front_result, front=front)
        case = replace(front_result.case, plans={"today": {}}, baseline="today")
        references = (ScoredPlan({}, *today, name="today"),)
        return replace(front_result, front=front, case=case, references=references)

    return make


@pytest.mark.slow
def test_the_knee_is_the_bend_whatever_the_scale_of_the_objectives(result_of):
    assert knee(result_of(BENT)) == 2
    assert knee(result_of([(1e6 * empty, travel) for empty, travel in BENT])) == 2


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        (BENT, {"fewest empty seat-hours": 0, "knee": 2, "least travel time": 4}),
        ([(0, 10), (9, 9), (10, 0)], {"fewest empty seat-hours": 0, "least travel time": 2}),
        ([(3, 4)], {"best plan": 0}),
        ([], {}),
    ],
)
def test_no_plan_is_pointed_out_twice(result_of, points, expected):
    assert highlights(result_of(points)) == expected


@pytest.mark.parametrize(
    ("today", "faster", "fuller"),
    [
        ((7, 900), (3, 850), (1, 6)),
        ((2, 300), (2, 200), None),
        ((2, 100 + 1e-9), None, None),
        ((1.5, 200), None, None),
    ],
    ids=["beaten in both", "beaten in one", "on the front", "beyond the front"],
)
def test_an_offer_saves_in_one_objective_and_loses_in_none(result_of, today, faster, fuller):
    beside = beside_baseline(result_of(BENT, today))
    offers = [None if o.plan_index is None else (o.plan_index, o.saved) for o in beside]
    assert offers == [fuller, faster]


@pytest.mark.parametrize("today", [None, (None, None)])
def test_nothing_is_offered_without_a_scored_plan_of_today(result_of, today):
    assert beside_baseline(result_of(BENT, today)) == []
