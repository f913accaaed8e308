from dataclasses import replace

import numpy as np
import pytest

from pymoo_lineplan import (
    Case,
    InputError,
    NoFeasiblePlan,
    PatternRules,
    evaluate,
    solve,
    solve_exact,
)
from pymoo_lineplan.exact import period_program
from pymoo_lineplan.search.bound import corners_of
from tests.oracles import every_feasible_plan, tiny_case


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alpha", "optimum"),
    [(0, 73763.842), (0.2, 69999.830), (0.5, 52192.874), (0.9, 25810.300), (1, 18509.423)],
)
def test_the_known_optima_are_proven(paper, alpha, optimum):
    result = solve_exact(paper, alpha)
    assert result.proven
    assert (result.objective, result.bound) == pytest.approx((optimum, optimum), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_that_of_brute_force(seed):
    """The seeds alternate between a wait that jumps up at the critical frequency, and down."""
    alpha = [0, 0.1, 0.5, 0.9][seed // 2]
    case = tiny_case(seed, min_frequency=2 * (seed == 3))
    if seed == 4:
        case = replace(case, rules=PatternRules(must_run=[case.lines[-1]]))
    best = min(alpha * e + (1 - alpha) * t for _, (e, t) in every_feasible_plan(case, alpha))
    result = solve_exact(case, alpha)
    assert result.proven
    assert result.objective == pytest.approx(best, abs=1e-5)


@pytest.mark.slow
def test_a_stopped_solve_has_a_plan_and_claims_no_proof(paper):
    result = solve_exact(replace(paper, pool=None), 0.5, seconds=0.05)
    assert evaluate(paper, result.front[0].plan).feasible
    assert (result.proven, result.stopped) == (False, "seconds")
    assert result.bound <= 51954.852 <= result.objective + 0.001
    assert 0 < result.gap <= 1
    assert len(result.references) == 3


@pytest.mark.slow
def test_fewer_secants_weaken_the_bound_but_never_fake_a_proof(paper, monkeypatch):
    monkeypatch.setattr(period_program, "MAX_SECANTS", 1)
    result = solve_exact(paper, 0)
    assert result.bound < 73763.842 <= result.objective + 0.001
    assert not result.proven


@pytest.mark.slow
def test_a_bound_over_some_patterns_is_no_proof(monkeypatch):
    monkeypatch.setattr("pymoo_lineplan.model.allowed_lines.MAX_LISTED_PATTERNS", 1)
    case = replace(tiny_case(0), pool=None)
    result = solve_exact(case, 0.5)
    assert result.gap == pytest.approx(0, abs=1e-6)
    assert (result.proven, result.covers_all_lines) == (False, False)
    assert not solve(case, evaluations=50, bound=2).front_bound.covers_all_lines


@pytest.mark.slow
def test_infeasibility_that_only_a_solver_sees():
    case = Case.from_arrays(
        np.ones((3, 3)), km=[0, 1, 2], pool=[[0, 1], [1, 2], [0, 2]], max_lines=2
    )
    with pytest.raises(NoFeasiblePlan, match="max_lines = 2"):
        solve_exact(case, 0.5)
    with pytest.raises(NoFeasiblePlan, match="No feasible plan was found in"):
        solve(case, evaluations=5)


def test_an_unknown_solver_is_named(paper):
    with pytest.raises(InputError, match="Did you mean 'HiGHS'"):
        solve_exact(paper, 0.5, solver="hihgs")


def test_no_plan_beats_the_bound_on_the_front():
    case = tiny_case(1, in_vehicle_weight=1)
    bound = solve(case, evaluations=5, bound=5).front_bound
    points = np.array([objectives for _, objectives in every_feasible_plan(case)])
    for alpha, level in zip(bound.alphas, bound.bounds, strict=True):
        assert (points @ (alpha, 1 - alpha)).min() >= level - 1e-5
    assert bound.bounds[0] == pytest.approx(points[:, 1].min(), abs=1e-5)
    assert 0 < bound.share <= 1


def test_corners_skip_a_bound_that_does_not_bind():
    assert corners_of({0: 1, 0.25: 0, 0.5: 3, 1: -2}).tolist() == [[-2, 8], [5, 1]]
