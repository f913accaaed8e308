"""Scores that can be checked by hand."""

import math

import numpy as np
import pytest

from pymoo_lineplan.benchmark.indicators import FrontIndicators, indicators_for
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.benchmark.study_cases import StudyCase
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES

NO_PLAN = np.empty((0, 2))
# Scaled, these are (0, 1), (0.5, 0.5) and (1, 0): an area of 0.05 + 0.3 + 0.11.
REFERENCE = np.array([[100.0, 30], [150, 20], [200, 10]])
NO_REFERENCE = StudyCase("case", None, DEFAULT_OBJECTIVES)


def test_the_middle_point_alone_has_its_square_and_misses_each_end_by_a_half():
    assert FrontIndicators(REFERENCE).scores(REFERENCE[1:2]) == pytest.approx(
        {
            "hypervolume": 0.36,
            "hypervolume_share": 0.36 / 0.46,
            "igd_plus": (0.5 + 0 + 0.5) / 3,
            "epsilon": 0.5,
        }
    )


def test_a_better_reference_front_leaves_a_fixed_scale_and_the_hypervolume_alone():
    better = FrontIndicators(REFERENCE - [50, 0], fixed_scale=np.array([[100.0, 10], [200, 30]]))
    scores = better.scores(REFERENCE)
    assert (scores["hypervolume"], scores["epsilon"]) == pytest.approx((0.46, 0.5))
    assert scores["hypervolume_share"] == pytest.approx(0.46 / (0.05 + 0.3 + 0.66))


def test_no_plan_is_worse_than_a_plan_outside_the_hypervolume():
    indicators, poor = FrontIndicators(REFERENCE), np.array([[900.0, 900]])
    assert indicators.scores(NO_PLAN)["igd_plus"] == math.inf
    assert indicators.quality(NO_PLAN) == indicators.quality(poor) == 0
    assert indicators.merit(NO_PLAN) < indicators.merit(poor)


def test_the_union_keeps_each_non_dominated_point_once():
    fronts = [REFERENCE[1:], NO_PLAN, REFERENCE[:2], REFERENCE + 1]
    assert indicators_for(NO_REFERENCE, fronts, None, None).reference.tolist() == REFERENCE.tolist()


def test_a_run_that_beats_a_given_reference_does_not_move_it():
    better = REFERENCE - [50, 0]
    indicators = indicators_for(
        StudyCase("case", None, DEFAULT_OBJECTIVES, REFERENCE, "best.csv"), [better], None, None
    )
    assert indicators.quality(better) == pytest.approx((0.05 + 0.3 + 0.66) / 0.46)


@pytest.mark.parametrize(("bound", "gap"), [(68, 0.2), (102, -0.2), (None, 20 / 85), (-9, 20 / 85)])
def test_the_gap_is_to_the_bound_or_else_to_the_best_value_known(bound, gap):
    fronts = [REFERENCE[:1], REFERENCE[1:2]]  # At α = 0.5 their values are 65 and 85.
    indicators = indicators_for(NO_REFERENCE, fronts, 0.5, Outcome("ok", bound=bound))
    assert indicators.scores(fronts[1]) == pytest.approx({"objective": 85, "gap": gap})
    assert indicators.scores(NO_PLAN) == {"objective": math.inf, "gap": 1}


def test_runs_rank_by_their_value_where_standing_passengers_take_it_under_zero():
    fronts = [np.array([[empty, 10.0]]) for empty in (-100, -50, 10, 500)]
    indicators = indicators_for(NO_REFERENCE, fronts, 1.0, None)
    assert (np.diff([indicators.merit(front) for front in (*fronts, NO_PLAN)]) < 0).all()
    assert indicators.quality(fronts[1]) == 1
