"""Tiny railways with two types, unequal directions and each kind of limit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import (
    LinePlanningProblem,
    NoFeasiblePlan,
    evaluate,
    load_case,
    solve,
    solve_exact,
)
from pymoo_lineplan.assignment.assigner import ENGINES
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.model.plain_data import case_to_data
from tests.oracles import non_dominated
from tests.railways import KINDS_OF_LIMIT, PLAIN_MEASURES, ROUNDS, random_railway

KINDS = [(kind,) for kind in KINDS_OF_LIMIT] + [KINDS_OF_LIMIT]
EACH_KIND = pytest.mark.parametrize(("seed", "kinds"), list(enumerate(KINDS * ROUNDS)))


@pytest.mark.slow
@settings(max_examples=60 * ROUNDS)
@given(
    st.integers(0, 10_000),
    st.sampled_from([None, 0, 0.3, 0.5, 0.6, 2 / 3, 0.9, 1]),
    st.lists(st.integers(0, 2), min_size=4, max_size=4),
)
def test_every_engine_scores_as_brute_force_does(seed, alpha, frequencies):
    railway = random_railway(seed)
    frequencies[seed % 2] += 1
    plan = {line: n for line, n in zip(railway.pool, frequencies, strict=True) if n}
    expected = railway.measures(plan, alpha)
    for engine in ENGINES:
        score = evaluate(railway.as_case(), plan, alpha=alpha, engine=engine)
        assert score.fleet == railway.fleet(plan)
        if expected is None:
            assert score.travel_time_hours is score.empty_seat_hours is None
        else:
            assert score.measures == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
@EACH_KIND
def test_feasibility_and_both_fronts_are_those_of_brute_force(seed, kinds):
    railway = random_railway(seed, kinds)
    case, feasible, plans = railway.as_case(), railway.feasible_plans(), list(railway.plans())
    problem = LinePlanningProblem(case, objectives=list(PLAIN_MEASURES))
    F, G = problem.evaluate(problem.encode(plans))
    passes = (G <= 0).all(axis=1)
    assert [plan for plan, _ in feasible] == [plans[k] for k in np.flatnonzero(passes)]
    assert F[passes] == pytest.approx(np.array([[*m.values()] for _, m in feasible]), abs=1e-5)
    assert [evaluate(case, plan).feasible for plan in plans[::7]] == passes[::7].tolist()
    assert obstacles(case.period) == []

    third = ("lines", "cost", "train_hours")[seed % 3]
    for names in [
        ("empty_seat_hours", "travel_time_hours"),
        ("travel_time_hours", third, "empty_seat_hours"),
    ]:
        expected = non_dominated([measures[name] for name in names] for _, measures in feasible)
        result = solve(case, objectives=names, algorithm={"name": "nsga2", "pop_size": 30})
        assert result.objectives == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.slow
@EACH_KIND
def test_the_exact_optimum_is_that_of_brute_force(seed, kinds):
    railway, alpha = random_railway(seed + 1000, kinds), (0, 0.3, 0.5, 0.9, 1)[seed % 5]
    best = min(
        alpha * measures["empty_seat_hours"] + (1 - alpha) * measures["travel_time_hours"]
        for _, measures in railway.feasible_plans(alpha)
    )
    result = solve_exact(railway.as_case(), alpha)
    assert result.proven
    assert (result.objective, result.bound) == pytest.approx((best, best), abs=1e-4)
    assert railway.is_within_limits(result.front[0].plan)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8 * ROUNDS))
def test_a_case_is_called_impossible_if_and_only_if_it_is(seed):
    railway = random_railway(seed, KINDS_OF_LIMIT[: 6 + seed % 3])
    kind = KINDS_OF_LIMIT[seed % 6]
    shift = 1 if "_min_" in kind else -1
    railway.limits[kind] = [n if n is None else max(n + shift, 0) for n in railway.limits[kind]]
    if railway.feasible_plans():
        assert solve_exact(railway.as_case(), 0.5).proven
    else:
        with pytest.raises(NoFeasiblePlan, match=r"(min|max)_(trains|turns|frequency|lines)|fleet"):
            solve_exact(railway.as_case(), 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_files_and_arrays_give_the_same_case(seed, tmp_path):
    railway = random_railway(seed, KINDS_OF_LIMIT)
    names = dict.fromkeys(("name", "notes", "given"))
    from_files = case_to_data(load_case(railway.write(tmp_path))) | names
    assert from_files == case_to_data(railway.as_case()) | names
