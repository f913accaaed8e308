"""`solve` with pymoo's objects in place of names, and with a callback."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.mutation import Mutation

from pymoo_lineplan import (
    InputError,
    LinePlanningProblem,
    PaperGA,
    load_result,
    operators,
    save_result,
    solve,
)


def our_operators():
    return {
        "sampling": operators.CoveringSampling(),
        "selection": operators.Tournament(),
        "crossover": operators.LineCrossover(),
        "mutation": operators.MoveMutation(again=0.6),
        "repair": operators.PlanRepair(),
    }


@pytest.mark.slow
def test_operator_objects_give_the_front_of_their_names(paper):
    by_name = solve(paper, evaluations=400, mutation={"name": "moves", "again": 0.6})
    given = solve(paper, evaluations=400, local_search=operators.Annealing(), **our_operators())
    assert given.front == by_name.front != solve(paper, evaluations=400).front


@pytest.mark.slow
def test_an_algorithm_object_keeps_its_operators_or_takes_those_beside_it(paper):
    mutation = {"name": "moves", "again": 0.6}
    name = {"name": "pymoo.algorithms.moo.nsga2:NSGA2", "pop_size": 20}
    expected = solve(paper, evaluations=200, algorithm=name, mutation=mutation).front
    algorithm = NSGA2(pop_size=20, **our_operators())
    for _ in range(2):  # The object itself is not used up.
        result = solve(paper, evaluations=200, algorithm=algorithm)
        assert (result.front, result.evaluations, result.estimates) == (expected, 200, 0)
    beside = our_operators() | {"mutation": mutation}
    assert solve(paper, evaluations=200, algorithm=NSGA2(pop_size=20), **beside).front == expected


def test_the_papers_ga_as_an_object_stops_by_its_own_rule(paper):
    by_name = solve(paper, alpha=0.5, algorithm={"name": "paper-ga", "generations": 3})
    result = solve(paper, alpha=0.5, algorithm=PaperGA(generations=3))
    assert (result.front, result.stopped) == (by_name.front, "converged")


def test_a_sweep_takes_an_object_and_calls_back_for_each_alpha(paper):
    alphas, inner = set(), GA(pop_size=10, **our_operators())
    sweep = {"name": "sweep", "inner": inner, "steps": 3}
    solve(paper, algorithm=sweep, evaluations=90, callback=lambda ga: alphas.add(ga.problem.alpha))
    assert alphas == {0, 0.5, 1}


def test_plans_to_start_from_reach_an_objects_own_sampling(paper):
    result = solve(paper, algorithm=NSGA2(pop_size=10), evaluations=10, start_from_plans=True)
    assert paper.plans["Table 3"] in [point.plan for point in result.front]


def test_a_result_names_the_class_and_its_settings_do_not_pass_for_the_object(paper, tmp_path):
    class Local(Mutation):
        def _do(self, problem, X, **_):
            return np.maximum(X - 1, 0)

    save_result(solve(paper, evaluations=150, mutation=Local()), tmp_path)
    assert load_result(tmp_path).settings["mutation"]["name"].endswith("Local")
    settings = solve(paper, evaluations=10, mutation=operators.MoveMutation(again=0)).settings
    with pytest.raises(InputError, match="given_as"):
        solve(paper, **settings)


def test_what_cannot_be_used_is_refused(paper):
    problem = LinePlanningProblem(paper)
    faults = {
        r"object of it: NSGA2\(\)": {"algorithm": NSGA2},
        "object of the class Crossover": {"crossover": operators.MoveMutation()},
        "Make a new one": {"algorithm": NSGA2().setup(problem)},
        "would ignore mutation": {"algorithm": Algorithm(), "mutation": "moves"},
        "draws no first plans": {
            "algorithm": NSGA2(sampling=problem.encode([paper.plans["Table 3"]])),
            "start_from_plans": True,
        },
        "Give as callback": {"callback": Callback},
    }
    for words, settings in faults.items():
        with pytest.raises(InputError, match=words):
            solve(paper, **settings)


class Counts(Callback):
    def notify(self, algorithm):
        self.data[algorithm.n_gen] = algorithm.evaluator.n_eval


@pytest.mark.slow
def test_a_callback_sees_each_generation_and_changes_nothing(paper):
    settings, counts = {"algorithm": "random", "evaluations": 1000}, Counts()
    assert solve(paper, callback=counts, **settings).front == solve(paper, **settings).front
    assert list(counts.data) == list(range(1, len(counts.data) + 1)) and len(counts.data) >= 10
    assert 900 <= max(counts.data.values()) <= 1000


def test_a_callback_ends_the_run_as_pymoo_lets_it(paper):
    result = solve(paper, callback=lambda algorithm: algorithm.termination.terminate())
    assert (result.stopped, result.evaluations) == ("converged", 100)


def test_a_callback_ends_the_whole_sweep_and_not_one_alpha(paper):
    alphas = []

    def end(algorithm):
        alphas.append(algorithm.problem.alpha)
        algorithm.termination.terminate()

    sweep = {"name": "sweep", "inner": "ga", "keep": "all"}
    assert (solve(paper, algorithm=sweep, callback=end).stopped, alphas) == ("converged", [0])
