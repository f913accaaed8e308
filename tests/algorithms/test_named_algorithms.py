import pickle

import numpy as np
import pytest
from pymoo.core.mutation import Mutation

from pymoo_lineplan import Case, InputError, evaluate, generate_case, solve
from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

BUDGET = 131


def named(name):
    alpha = {} if 2 in ALGORITHMS[name].objectives else {"alpha": 0.7}
    return {"algorithm": {"name": name, "pop_size": 20}, **alpha}


EVERY_ALGORITHM = {name: named(name) for name in ALGORITHMS} | {
    "sweep": {"algorithm": {"name": "sweep", "steps": 3}},
    "sweep of ga": {"algorithm": {"name": "sweep", "steps": 3, "inner": "ga", "keep": "all"}},
}


@pytest.fixture(scope="module", params=["paper", "generated", "open_ended"])
def case(request):
    if request.param == "generated":
        return generate_case(9, "commuter", seed=2, pool_size=25)
    return request.getfixturevalue(request.param)


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY_ALGORITHM)
def test_feasible_within_budget_and_repeatable_even_through_a_pickle(case, name, monkeypatch):
    settings = EVERY_ALGORITHM[name] | {"evaluations": BUDGET, "seed": 5}
    search, stored, handed = Search(case, Settings.of(settings)), [], []
    with monkeypatch.context() as patch:
        original = type(search.problem)._evaluate
        patch.setattr(
            type(search.problem), "_evaluate", lambda *a: handed.append(len(a[1])) or original(*a)
        )
        result = search.finish(lambda search: stored.append(pickle.dumps(search)))

    assert result.evaluations == sum(handed) == BUDGET
    for point in result.front[:: len(result.front) // 4 + 1]:
        score = evaluate(case, point.plan, alpha=result.alpha)
        assert score.feasible
        assert (score.empty_seat_hours, score.travel_time_hours) == (
            point.empty_seat_hours,
            point.travel_time_hours,
        )
    assert solve(case, **settings).front == result.front
    assert pickle.loads(stored[len(stored) // 2]).finish().front == result.front


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY_ALGORITHM)
def test_a_case_with_one_possible_plan(name):
    case = Case.from_arrays([[0, 600], [0, 0]], km=[0, 50], max_trains=2)
    result = solve(case, **EVERY_ALGORITHM[name], evaluations=BUDGET)
    assert [point.plan for point in result.front] == [{(0, 1): 2}]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nsga3", "rvea", "moead", "spea2", "sms-emoa", "nsga2"])
def test_a_start_with_no_feasible_plan_is_left_behind_repeatably(paper, name):
    settings = named(name) | {"sampling": "random", "repair": "none", "evaluations": 2500}
    settings |= {"local_search": "annealing" if name == "nsga2" else "none"}
    first = solve(paper, **settings)
    assert not len(first.history[0].objectives)
    assert first.front == solve(paper, **settings).front


@pytest.mark.slow
@pytest.mark.parametrize("kind", OPERATORS)
def test_each_name_of_an_operator_gives_a_search_of_its_own(case, kind):
    fronts = set()
    for name in OPERATORS[kind]:
        settings = named("nsga2") | {"local_search": "none", kind: name}
        result = solve(case, **settings, evaluations=140)
        assert (f"{kind}: {name}" in result.operators) == (name != "none")
        assert evaluate(case, result.front[0].plan).measures == result.front[0].measures
        fronts.add(result.objectives.tobytes())
    assert len(fronts) == len(OPERATORS[kind])


@pytest.mark.slow
def test_a_sweep_counts_only_what_joins_the_real_front(paper):
    result = solve(paper, algorithm={"name": "sweep", "steps": 2, "inner": "ga"}, evaluations=300)
    assert {count.joined_front for count in result.operators.values()} == {0}


@pytest.mark.slow
def test_the_sweep_over_the_exact_solver_gives_the_optima(paper):
    result = solve(paper, algorithm={"name": "sweep", "inner": "exact", "steps": 3})
    assert result.evaluations == 3
    assert (result.objectives @ (0.5, 0.5)).min() == pytest.approx(52192.874, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "nsga-2"}, "Did you mean 'nsga2'"),
        ({"algorithm": {"name": "nsga2", "popsize": 7}}, "Did you mean 'pop_size'"),
        ({"algorithm": {"name": "nsga2", "pop_size": 1}}, "pop_size = 1"),
        ({"algorithm": "paper-ga"}, "--alpha"),
        ({"algorithm": "spea2", "alpha": 0.5}, "Remove alpha"),
        ({"algorithm": "moead", "selection": "roulette"}, "would ignore selection"),
        ({"algorithm": "random", "mutation": "moves"}, "would ignore mutation"),
        ({"algorithm": {"name": "paper-ga", "elite": 50}, "alpha": 0}, "room for offspring"),
        ({"algorithm": {"name": "sweep", "inner": "spea2"}}, "two objectives or more"),
        ({"algorithm": {"name": "sweep", "inner": "exact"}, "mutation": "moves"}, "no operators"),
        ({"mutation": {"name": "moves", "prob": 2}}, "prob = 2"),
        ({"algorithm": "sweep", "evaluations": 5}, "Raise evaluations"),
        ({"mutation": "sbx"}, "Unknown mutation 'sbx'"),
        ({"mutation": "no_such_module:Thing"}, "cannot import"),
        ({"mutation": "pymoo.operators.crossover.sbx:SBX"}, "no subclass of pymoo's Mutation"),
        ({"mutation": {"name": "pymoo.operators.mutation.pm:PM", "etta": 3}}, "Did you mean 'eta'"),
        ({"evaluation": 5}, "Did you mean 'evaluations'"),
        ({"engine": "quick"}, "Unknown engine"),
        ({"engine": "pulp:nothing"}, "no solver"),
        ({"bound": 3, "alpha": 1}, "bound is for a front"),
    ],
)
def test_wrong_settings_are_refused_before_anything_runs(settings, message):
    with pytest.raises(InputError, match=message):
        Settings.of(settings)


@pytest.mark.parametrize("slip", ["None", "X[:1]", "X[:, 1:]", "X * float('nan')"])
def test_a_slip_in_a_users_operator_names_it(paper, tmp_path, slip):
    module = tmp_path.name
    (tmp_path / f"{module}.py").write_text(
        "from pymoo.core.mutation import Mutation\n"
        f"class Slip(Mutation):\n    def _do(self, problem, X, **_): return {slip}"
    )
    with pytest.raises(
        InputError, match=r"Slip': _do must return finite numbers of shape \(100, 19\)"
    ):
        solve(paper, mutation=f"{module}:Slip", import_from=[str(tmp_path)], evaluations=200)


def test_a_users_algorithm_and_real_valued_operator_keep_the_budget(paper):
    result = solve(
        paper,
        algorithm={"name": "pymoo.algorithms.moo.nsga2:NSGA2", "pop_size": 30},
        mutation={"name": "pymoo.operators.mutation.pm:PM", "eta": 3, "prob_var": 0.2},
        evaluations=BUDGET,
    )
    assert result.evaluations == BUDGET
    assert result.operators["mutation: pymoo.operators.mutation.pm:PM"].offspring > BUDGET / 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nsga2", "paper-ga", "sweep"])
def test_the_stored_settings_give_the_same_run(paper, name):
    result = solve(paper, **EVERY_ALGORITHM[name], evaluations=BUDGET)
    assert np.array_equal(solve(paper, **result.settings).objectives, result.objectives)


def test_an_operator_that_returns_plans_is_told_to_encode_them(paper):
    class Undone(Mutation):
        def _do(self, problem, X, **_):
            return problem.decode(X)

    with pytest.raises(InputError, match=r"Return problem.encode\(plans\)"):
        solve(paper, mutation=Undone(), evaluations=200)
