import pickle
import random
from dataclasses import replace
from operator import le
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.mutation import Mutation
from threadpoolctl import ThreadpoolController

from pymoo_lineplan import (
    Case,
    InputError,
    LinePlanningProblem,
    NoFeasiblePlan,
    PatternRules,
    evaluate,
    solve,
    solve_exact,
)
from pymoo_lineplan.model.measures import MEASURES, SCORE_COLUMNS
from pymoo_lineplan.search.archive import ROWS_AT_ONCE, Archive
from pymoo_lineplan.search.budget import Clock
from pymoo_lineplan.search.quality import hypervolume, hypervolume_share
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings
from tests.oracles import every_feasible_plan, non_dominated, tiny_case

# A known answer: the front of a search that shares no code with ours.
BEST_KNOWN = Path(__file__).with_name("paper-front.csv")


@given(
    st.lists(st.tuples(*[st.integers(0, 5)] * len(SCORE_COLUMNS)), min_size=1, max_size=40),
    st.lists(st.sampled_from(list(MEASURES)), min_size=2, max_size=4, unique=True),
    st.integers(1, 40),
)
def test_the_archive_keeps_exactly_the_first_of_each_non_dominated_point(rows, names, at_once):
    front, best, joined = Archive(objectives=names), Archive(alpha=1), []
    for start in range(0, len(rows), at_once):
        batch = np.array(rows[start : start + at_once], dtype=float)
        best.offer(batch, list)
        joined += front.offer(batch, lambda kept, start=start: (start + kept).tolist()).tolist()

    points = [tuple(row[list(MEASURES).index(name)] for name in names) for row in rows]
    assert list(map(tuple, front.objectives)) == non_dominated(points)
    assert front.plans == [points.index(point) for point in non_dominated(points)]
    assert joined == [
        not any(all(map(le, earlier, point)) for earlier in points[:k])
        for k, point in enumerate(points)
    ]
    assert list(map(tuple, best.objectives)) == [min(row[:2] for row in rows)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_corridor_gives_its_true_front(seed):
    case = tiny_case(seed)
    result = solve(case)
    expected = non_dominated(objectives for _, objectives in every_feasible_plan(case))
    assert result.objectives == pytest.approx(np.array(expected), abs=1e-5)
    assert result.stopped == "exhausted"


@pytest.mark.slow
def test_the_default_run_on_the_papers_case(paper):
    search, met = Search(paper, Settings.of({})), []
    search.problem.callback = lambda X, out: met.append((X, out["F"][(out["G"] <= 0).all(axis=1)]))
    result = search.finish()
    genes, feasible = map(np.vstack, zip(*met, strict=True))
    best_known = np.loadtxt(BEST_KNOWN, delimiter=",", skiprows=1)

    assert result.evaluations == len(np.unique(genes, axis=0)) == 25_000
    assert hypervolume(best_known, best_known) == pytest.approx(1.05782, abs=1e-5)
    assert hypervolume_share(result.objectives, best_known) > 0.999
    assert hypervolume(result.objectives, best_known) == pytest.approx(
        hypervolume(feasible, best_known), abs=1e-12
    )
    for point in result.front[::25]:
        score = evaluate(paper, point.plan, engine="pulp")
        assert (score.empty_seat_hours, score.travel_time_hours) == (
            point.empty_seat_hours,
            point.travel_time_hours,
        )


@pytest.mark.slow
def test_the_engine_does_not_change_the_front_but_the_seed_does(paper):
    fast = solve(paper, evaluations=400).front
    assert solve(paper, evaluations=400, engine="highs").front == fast
    assert solve(paper, evaluations=400, seed=2).front != fast


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nsga2", "rvea", "sweep"])
def test_a_time_limit_alone_ends_a_run(paper, monkeypatch, algorithm):
    ticks = iter(range(10**6))
    monkeypatch.setattr(Clock, "elapsed", property(lambda _: next(ticks) / 100))
    result = solve(paper, seconds=5, algorithm=algorithm)
    assert result.stopped == "seconds"
    assert 5 <= result.seconds < 5.2


def test_a_run_can_start_from_the_cases_plans(paper):
    result = solve(paper, evaluations=3, start_from_plans=True)
    assert paper.plans["Table 3"] in [point.plan for point in result.front]


def test_starting_from_a_line_outside_the_pool_is_refused(paper):
    with pytest.raises(InputError, match="Cannot start from the plan 'Mine'"):
        solve(replace(paper, plans={"Mine": {(0, 7): 5}}), start_from_plans=True)


@pytest.mark.slow
def test_exact_seeds_put_optima_on_the_front(paper):
    result = solve(paper, evaluations=10, exact_seeds=1, exact_seconds=60)
    assert (result.objectives @ (0.5, 0.5)).min() == pytest.approx(52192.874, abs=1e-3)


def test_operator_counts_are_those_of_the_plans_that_the_problem_was_handed(paper, monkeypatch):
    scored, outcomes = LinePlanningProblem._evaluate, []

    def noted(problem, X, out, *more, **options):
        scored(problem, X, out, *more, **options)
        outcomes.extend(zip(out["F"].tolist(), (out["G"] <= 0).all(axis=1), strict=True))

    def tally(first, last):
        feasible = [k for k in range(last) if outcomes[k][1]]
        points = np.array([outcomes[k][0] for k in feasible])
        own = [n for n, k in enumerate(feasible) if k >= first]
        joined = sum(not (points[:n] <= points[n]).all(axis=1).any() for n in own)
        return last - first, len(own), joined

    monkeypatch.setattr(LinePlanningProblem, "_evaluate", noted)
    settings = {"algorithm": {"name": "nsga2", "pop_size": 30}, "crossover": "none"}
    counts = solve(paper, evaluations=600, **settings).operators
    bred, annealed = counts["selection: tournament"], counts["local_search: annealing"]
    assert counts["sampling: covering"] == tally(0, 30)
    assert tuple(np.add(bred, annealed)) == tally(30, 600)
    assert annealed.offspring > 0 and bred.offspring >= bred.feasible > bred.joined_front > 0
    assert "crossover: none" not in counts


def test_a_search_with_no_plan_advises_the_exact_solver_only_where_that_works():
    pool = [[0, 1], [1, 2], [0, 2]]
    case = Case.from_arrays(np.ones((3, 3)), km=[0, 1, 2], pool=pool, max_lines=2)
    for rule in "paper", "strategies":
        with pytest.raises(NoFeasiblePlan) as refusal:
            solve(case.with_waiting(rule), evaluations=2)
        assert ("lineplan exact" in str(refusal.value)) == (rule == "paper")


@pytest.mark.slow
def test_a_search_with_no_plan_names_the_rules_and_advises_a_budget_only_if_it_was_spent():
    rules = PatternRules(max_stops=4, always_stop=["1"])
    case = Case.from_arrays(np.ones((5, 5)), km=range(5), rules=rules, max_lines=1)
    with pytest.raises(NoFeasiblePlan) as refusal:
        solve_exact(case, 0.5)
    assert "max_stops = 4" in str(refusal.value)
    for evaluations, advises_more in ((1, True), (10_000, False)):
        with pytest.raises(NoFeasiblePlan, match=r"always_stop = 1\s+- max_stops = 4") as refusal:
            solve(case, evaluations=evaluations, engine="highs")
        assert ("budget" in str(refusal.value)) == advises_more


class DrawsGlobally(Mutation):
    def _do(self, problem, X, **_):
        return X + np.random.normal(size=X.shape).round() * random.choice([1, 2])


@pytest.mark.slow
def test_an_operator_that_draws_from_the_global_generators_repeats_and_resumes(paper):
    def callers_next_draws():
        return np.random.random(), random.random()

    settings = {"mutation": f"{__name__}:DrawsGlobally", "evaluations": 400}
    search, stored = Search(paper, Settings.of(settings)), []
    first = search.finish(lambda search: stored.append(pickle.dumps(search))).front
    assert pickle.loads(stored[2]).finish().front == first

    np.random.seed(7), random.seed(7)
    expected = callers_next_draws()
    np.random.seed(7), random.seed(7)
    assert solve(paper, **settings).front == first
    assert callers_next_draws() == expected


def test_the_archive_keeps_each_plan_with_its_point_in_a_large_batch():
    rows, front = np.zeros((600, len(SCORE_COLUMNS))), Archive()
    rows[:, 0], rows[:, 1] = range(600), range(600, 0, -1)
    front.offer(rows, list)
    assert front.plans == front.objectives[:, 0].tolist() == list(range(600))


def test_an_objective_in_which_all_plans_agree_multiplies_the_hypervolume():
    points, scale = np.array([(0, 1, 0.5), (1, 0, 0.5)]), np.array([(0, 0, 0), (1, 1, 1)])
    assert hypervolume(points, scale) == pytest.approx(0.21 * 0.6)


def test_the_archive_says_which_plans_joined_in_a_batch_that_it_takes_in_parts():
    archive, count = Archive(), ROWS_AT_ONCE + 5
    measures = np.ones((count, len(SCORE_COLUMNS)))
    measures[-2] = 0
    joined = archive.offer(measures, lambda rows: [{(0, 1): int(row)} for row in rows])
    assert np.flatnonzero(joined).tolist() == [0, count - 2]
    assert archive.plans == [{(0, 1): count - 2}]


def test_blas_has_one_thread_during_a_search_and_its_own_number_afterwards(paper):
    blas, seen = ThreadpoolController().select(user_api="blas"), set()
    if not blas.info():
        pytest.skip("this BLAS has no setting for its threads")

    def threads():
        return {each["num_threads"] for each in blas.info()}

    with blas.limit(limits=2):
        solve(
            paper, evaluations=120, local_search="none", callback=lambda _: seen.update(threads())
        )
        assert (seen, threads()) == ({1}, {2})
