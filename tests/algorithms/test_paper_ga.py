from itertools import pairwise

import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize

from pymoo_lineplan import InputError, LinePlanningProblem, PaperGA


@pytest.fixture
def problem(paper):
    return LinePlanningProblem(paper, alpha=0.5)


def test_every_generation_is_feasible_and_keeps_its_elite(problem):
    history = minimize(problem, PaperGA(), ("n_gen", 12), seed=1, save_history=True).history
    assert [len(state.pop) for state in history] == [50] * 12
    assert all(state.pop.get("FEAS").all() for state in history)
    for before, after in pairwise(state.pop for state in history):
        assert set(sorted(before.get("F")[:, 0])[:5]) <= set(after.get("F")[:, 0])


def test_without_replacement_infeasible_plans_stay(problem):
    result = minimize(problem, PaperGA(max_tries=0), ("n_gen", 3), seed=1)
    assert not result.pop.get("FEAS").all()
    assert result.algorithm.evaluator.n_eval == 50 + 2 * 45


@pytest.mark.slow
def test_the_best_plan_is_returned_even_without_an_elite(problem):
    result = minimize(problem, PaperGA(elite=0), ("n_gen", 20), seed=1, save_history=True)
    assert result.F[0] == min(state.pop.get("F").min() for state in result.history)


@pytest.mark.parametrize(
    ("stop", "generations"),
    [
        ({"generations": 7}, range(7, 8)),
        ({"seconds": 1e-9}, range(1, 2)),
        ({"patience": 2}, range(3, 60)),
    ],
)
def test_its_three_stops(problem, stop, generations):
    assert minimize(problem, PaperGA(**stop), seed=1).algorithm.n_gen - 1 in generations


@pytest.mark.slow
def test_it_comes_near_the_proven_optimum(problem):
    assert 52192.873 < minimize(problem, PaperGA(), ("n_gen", 120), seed=1).F[0] < 1.02 * 52192.874


def test_two_objectives_are_refused(paper):
    with pytest.raises(InputError, match="alpha"):
        minimize(LinePlanningProblem(paper), PaperGA())


@pytest.mark.parametrize("form", [np.array, list, lambda X: Population.new("X", X + 0.2)])
def test_it_starts_from_given_plans(paper, problem, form):
    X = problem.encode([paper.plans["Table 3"], paper.plans["Table 5"]])
    result = minimize(problem, PaperGA(sampling=form(X)), ("n_gen", 3), seed=1, save_history=True)
    assert np.array_equal(result.history[0].pop.get("X").round(), X)
    assert result.F[0] <= 52447.06
    assert len(result.pop) > 40


def test_given_plans_of_another_length_are_refused(problem):
    with pytest.raises(InputError, match="19 genes"):
        minimize(problem, PaperGA(sampling=np.ones((5, 3))))
