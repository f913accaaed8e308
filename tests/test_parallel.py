"""One problem, shared by threads and processes, gives what it gives to one thread."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from multiprocessing.pool import ThreadPool
from threading import Barrier

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.parallelization import JoblibParallelization, StarmapParallelization

from pymoo_lineplan import LinePlanningProblem
from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.operators import CoveringSampling, LineCrossover, MoveMutation, PlanRepair

OUTPUTS = {"return_values_of": ["F", "G", "measures"]}

FORKING = """
import multiprocessing
import highspy, numpy as np
from pymoo_lineplan import LinePlanningProblem, load_case, solve_exact
from pymoo_lineplan.assignment.kernel import engine

def answers(trains):
    F, _ = problem.evaluate(problem.encode([case.plans["Table 3"]] * 4) + trains)
    return F.tolist(), solve_exact(case, 0.2).objective

# As on a machine with many cores, and a case that is worth their threads.
highs = highspy.Highs()
highs.setOptionValue("threads", 4)
highs.addVar(0, 1)
highs.run()
engine.MIN_SIZE_FOR_THREADS = 0

case = load_case("paper")
problem = LinePlanningProblem(case, jobs=2)
problem.evaluate(problem.encode(list(case.plans.values())))
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(answers, [1]).get(timeout=60) == answers(1)
"""


@pytest.fixture
def in_threads():
    """Like `map`, on four threads that take turns as often as Python lets them."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as pool:
        yield lambda function, items: list(pool.map(function, items))
    sys.setswitchinterval(interval)


def some_plans(problem, count):
    return CoveringSampling().do(problem, count, random_state=np.random.default_rng(4)).get("X")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "engine", "count"),
    [
        ("open_ended", "fast", 100),
        ("dutch", "fast", 24),
        ("paper", "highs", 100),
        ("paper", "pulp", 12),
    ],
)
def test_threads_get_the_scores_of_one(request, in_threads, case, engine, count):
    case = request.getfixturevalue(case)
    alone, shared = (LinePlanningProblem(case, engine=engine) for _ in range(2))
    X = some_plans(alone, count)
    rows = in_threads(lambda x: np.hstack(shared.evaluate(x, **OUTPUTS)), X)
    assert np.array_equal(rows, np.hstack(alone.evaluate(X, **OUTPUTS)), equal_nan=True)


def test_threads_that_score_at_once_have_a_solver_each_and_later_ones_reuse_them(
    paper, in_threads, monkeypatch
):
    """Chance alone seldom makes threads meet within the kernel."""
    problem, all_inside, engines = LinePlanningProblem(paper), Barrier(4, timeout=60), set()
    score = Scorer.score

    def score_together(scorer, plans):
        engines.add(scorer.engine)
        all_inside.wait()
        return score(scorer, plans)

    monkeypatch.setattr(Scorer, "score", score_together)
    in_threads(problem.evaluate, some_plans(problem, 12))
    assert len(engines) == 4


def test_searches_in_threads_share_a_problem_and_its_operators(open_ended, in_threads):
    problem = LinePlanningProblem(open_ended)
    operators = {"crossover": LineCrossover(), "mutation": MoveMutation(), "repair": PlanRepair()}
    algorithm = NSGA2(pop_size=12, sampling=CoveringSampling(), **operators)

    def search(seed):
        return minimize(problem, algorithm, ("n_gen", 4), seed=seed).pop.get("F").tolist()

    assert in_threads(search, range(4)) == list(map(search, range(4)))


@pytest.mark.parametrize("alpha", [None, 0.5])
def test_pymoos_runners_are_handed_each_plan(paper, alpha):
    plain, handed = LinePlanningProblem(paper, alpha), []
    X = some_plans(plain, 7)
    with ThreadPool(3) as pool:
        starmap = StarmapParallelization(
            lambda f, rows: handed.extend(rows) or pool.starmap(f, rows)
        )
        given = LinePlanningProblem(paper, alpha, elementwise_runner=starmap)
        set_later = LinePlanningProblem(paper, alpha)
        set_later.elementwise_runner = starmap
        joblib = JoblibParallelization(2, backend="threading")
        for problem in (
            given,
            set_later,
            LinePlanningProblem(paper, alpha, elementwise_runner=joblib),
        ):
            found, expected = problem.evaluate(X, **OUTPUTS), plain.evaluate(X, **OUTPUTS)
            assert all(map(partial(np.array_equal, equal_nan=True), found, expected))
            assert np.array_equal(pickle.loads(pickle.dumps(problem)).evaluate(X)[0], expected[0])
    assert len(handed) == 2 * len(X)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_process_does_not_wait_for_its_parents_threads():
    done = subprocess.run([sys.executable, "-c", FORKING], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
