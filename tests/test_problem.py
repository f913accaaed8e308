import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import pymoo_lineplan
from pymoo_lineplan import Case, InputError, LinePlanningProblem, PatternRules, evaluate, solve
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.problem import CONSTRAINTS

TABLE_3 = (20684.823, 84209.280)


@pytest.fixture
def table_3(paper):
    return np.array([paper.plans["Table 3"].get(stops, 0) for stops in paper.pool])


def test_x_is_one_frequency_per_line_in_pool_order_and_is_rounded(paper, table_3):
    F = LinePlanningProblem(paper).evaluate(
        np.array([table_3, table_3 - 0.4]), return_values_of=["F"]
    )
    assert pytest.approx(np.array([TABLE_3, TABLE_3]), abs=1e-3) == F


def test_alpha_gives_one_objective(paper, table_3):
    F, _ = LinePlanningProblem(paper, alpha=0.5).evaluate(table_3)
    assert pytest.approx([52447.05], abs=0.01) == F


def test_constraints_are_graded_and_objectives_stay_finite(paper, table_3):
    X = np.array([table_3, table_3 - (table_3 == 17), table_3 // 2, table_3 * 0])
    F, G = LinePlanningProblem(paper).evaluate(X)
    violation = np.maximum(G, 0).sum(axis=1)
    assert violation[0] == 0
    assert (np.diff(violation) > 0).all()
    assert np.isfinite(F).all()
    assert (F[1:] > F[0]).all()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("frequency", lambda x: x + (x == 18)),
        ("frequency", lambda x: x - (x == 0)),
        ("max_trains", lambda x: 18 * (x > 0)),
        ("max_lines", lambda x: x + (x == 0)),
    ],
)
def test_each_limit_has_its_column(paper, table_3, name, change):
    _, G = LinePlanningProblem(paper).evaluate(change(table_3))
    assert [CONSTRAINTS[k] for k in np.flatnonzero(G > 0)] == [name]


def test_a_line_that_must_run_is_a_constraint(paper, table_3):
    case = replace(paper, rules=PatternRules(must_run=[paper.pool[table_3.argmin()]]))
    assert LinePlanningProblem(case).evaluate(table_3)[1][CONSTRAINTS.index("must_run")] > 0


@pytest.mark.slow
@pytest.mark.parametrize("case", ["paper", "open_ended"])
def test_stock_nsga2_finds_feasible_plans(case, request):
    case = request.getfixturevalue(case)
    problem = LinePlanningProblem(case)
    result = minimize(problem, NSGA2(pop_size=50), ("n_gen", 60), seed=1)
    for plan, objectives in zip(problem.decode(result.X), result.F, strict=True):
        score = evaluate(case, plan)
        assert score.feasible
        assert [score.empty_seat_hours, score.travel_time_hours] == objectives.tolist()


def test_stock_nsga2_keeps_its_history(paper):
    result = minimize(LinePlanningProblem(paper), NSGA2(), ("n_gen", 3), seed=1, save_history=True)
    assert [state.evaluator.n_eval for state in result.history] == [100, 200, 300]


@pytest.mark.slow
def test_a_used_problem_pickles_and_works_in_another_process(paper, table_3):
    problem = LinePlanningProblem(paper, engine="highs")
    F, _ = problem.evaluate(table_3)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        copy = pickle.loads(pickle.dumps(problem))
        assert pool.submit(copy.evaluate, table_3).result()[0].tolist() == F.tolist()


def test_slots_decode_to_allowed_lines_and_encode_back(open_ended):
    problem = LinePlanningProblem(open_ended)
    plans = problem.decode(np.random.default_rng(0).random((30, problem.n_var)) * problem.xu)
    assert all(open_ended.allows(stops) for plan in plans for stops in plan)
    assert problem.decode(problem.encode(plans)) == plans


@pytest.mark.parametrize(
    "arguments", [{"alpha": 1.5}, {"engine": "fats"}, {"rule": "weighted"}, {"rule": "x"}]
)
def test_bad_arguments_are_refused(paper, arguments):
    with pytest.raises(InputError):
        LinePlanningProblem(paper, **arguments)


def test_every_public_name_resolves():
    assert [
        getattr(pymoo_lineplan, name).__name__ for name in dir(pymoo_lineplan)
    ] == pymoo_lineplan.__all__


def test_slots_keep_the_held_and_the_largest_of_too_many_lines():
    rules = PatternRules(must_run=[(0, 1, 11)])
    case = Case.from_arrays(np.ones((12, 12)), km=range(12), rules=rules, max_lines=3)
    problem, plan = LinePlanningProblem(case), {(0, stop, 11): stop for stop in range(1, 6)}
    with pytest.warns(InputWarning, match="room for 3 lines"):
        (kept,) = problem.decode(problem.encode([plan]))
    assert kept == {(0, 1, 11): 1, (0, 4, 11): 4, (0, 5, 11): 5}
    with pytest.raises(InputError, match=r"Cannot start from the plan 'Mine'.*5 lines"):
        solve(replace(case, plans={"Mine": plan}), start_from_plans=True)


@pytest.mark.parametrize("name", ["paper", "open_ended"])
def test_encode_rounds_frequencies_and_says_what_it_cannot_take(name, request):
    problem = LinePlanningProblem(case := request.getfixturevalue(name))
    line = tuple(range(len(case.network)))
    assert problem.decode(problem.encode([{line: 2.9}, {line: 3.2}])) == [{line: 3}] * 2
    with pytest.raises(InputError, match=r"encode\(\[plan\]\)"):
        problem.encode({line: 3})
    fault = "is not in the pool" if case.pool else "has fewer stops than min_stops"
    with pytest.raises(InputError, match=f"' {fault}.*case.allows"):
        problem.encode([{(0, len(line) - 1): 3}])


def test_encode_tells_a_missing_type_from_wrong_stops(mixed):
    with pytest.raises(InputError, match=r"Write it as Line\(stops, 'short'\)"):
        LinePlanningProblem(mixed).encode([{tuple(mixed.lines[0]): 3}])


def test_a_name_or_a_problem_in_place_of_a_case_is_told_the_cure(paper):
    for call in (solve, LinePlanningProblem, lambda case: evaluate(case, {})):
        with pytest.raises(InputError, match=r"Write load_case\('paper'\)"):
            call("paper")
    with pytest.raises(InputError, match=r"Give its \.case"):
        solve(LinePlanningProblem(paper))
    assert paper.allows(list(paper.lines[0]))


def test_a_line_of_a_network_may_have_more_stops_than_a_byte_counts():
    stations = 280
    sections = [*((k, k + 1) for k in range(stations - 2)), (1, stations - 1)]
    demand = np.zeros((stations, stations), int)
    demand[0, -2] = 100
    case = Case.from_arrays(demand, sections=sections, run_min=[2] * len(sections), max_lines=2)
    problem, plan = LinePlanningProblem(case), {tuple(range(stations - 1)): 1}
    assert LinePlanningProblem(case).decode(problem.encode([plan])) == [plan]
