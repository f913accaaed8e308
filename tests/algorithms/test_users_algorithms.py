"""Algorithms that are named as `module:Class`."""

import pickle
from functools import partial

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.selection import Selection
from pymoo.operators.crossover.ux import UniformCrossover

from pymoo_lineplan import Case, InputError, NoFeasiblePlan, operators, solve
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.search.settings import Settings

MOO = "pymoo.algorithms.moo"
UNSGA3, NSGA3, RNSGA2 = (f"{MOO}.{name.lower()}:{name}" for name in ("UNSGA3", "NSGA3", "RNSGA2"))


class OwnOperators(NSGA2):
    def __init__(self, **given):
        own = {"mutation": operators.TwoPointMutation(), "sampling": operators.LimitsSampling()}
        super().__init__(**own | given)


class TakesNothing(NSGA2):
    def __init__(self):
        super().__init__(pop_size=20)


class Swallows(NSGA2):
    def __init__(self, **given):
        super().__init__(pop_size=20)


class FixesItsCrossover(NSGA2):
    def __init__(self, **given):
        super().__init__(crossover=UniformCrossover(), **given)


class WrapsItsMutation(NSGA2):
    def __init__(self, **given):
        super().__init__(**given)
        inner = self.mating.mutation
        self.mating.mutation = lambda *arguments, **context: inner(*arguments, **context)


def run(case, name, evaluations=200, algorithm=(), **settings):
    table = {"name": name, "pop_size": 20, **dict(algorithm)}
    return solve(case, algorithm=table, evaluations=evaluations, **settings)


@pytest.mark.slow
def test_a_selection_that_defines_the_algorithm_is_kept_unless_another_is_named(paper):
    own = [run(paper, name) for name in (UNSGA3, NSGA3)]
    assert own[0].front != own[1].front and own[0].settings["selection"] is None
    assert own[0].settings["mutation"]["name"] == "moves"
    named = [run(paper, name, selection="tournament").front for name in (UNSGA3, NSGA3)]
    assert named[0] == named[1]
    assert run(paper, f"{MOO}.nsga2:NSGA2").settings["selection"]["name"] == "tournament"


@pytest.mark.slow
def test_so_are_the_operators_that_a_class_brings(paper):
    own = run(paper, f"{__name__}:OwnOperators")
    named = run(paper, f"{MOO}.nsga2:NSGA2", mutation="two-point", sampling="limits")
    assert own.front == named.front
    started = run(paper, f"{__name__}:OwnOperators", 20, start_from_plans=True)
    assert paper.plans["Table 3"] in [point.plan for point in started.front]


@pytest.mark.parametrize("name", [UNSGA3, NSGA3, f"{MOO}.spea2:SPEA2", f"{MOO}.sms:SMSEMOA"])
def test_pymoos_own_tournaments_repeat_among_infeasible_plans_and_pickle(name):
    settings = Settings.of({"algorithm": {"name": name, "pop_size": 20}})
    selection = pickle.loads(pickle.dumps(settings.config.build().mating.selection))
    tied = Population.new(CV=np.ones((20, 1)), F=np.ones((20, 2)))
    select = partial(selection.do, None, tied, 50, 2, to_pop=False, algorithm=None)
    picks = [select(random_state=np.random.default_rng(1)) for _ in range(2)]
    assert (picks[0] == picks[1]).all() and len(np.unique(picks[0])) > 10


def test_reference_points_may_be_lists_or_arrays(paper):
    points = [[20_000, 80_000]]
    fronts = [
        run(paper, RNSGA2, algorithm={"ref_points": given}).front
        for given in (points, np.array(points))
    ]
    assert fronts[0] and fronts[0] == fronts[1]
    with pytest.raises(InputError, match="ref_points a number for each objective"):
        run(paper, RNSGA2, algorithm={"ref_points": points[0]})


def test_only_operators_that_the_class_uses_are_recorded(paper):
    fixed = run(paper, f"{__name__}:FixesItsCrossover").settings
    assert fixed["crossover"] is None and fixed["mutation"]["name"] == "moves"
    assert (
        "mutation: moves" in run(paper, f"{__name__}:WrapsItsMutation", mutation="moves").operators
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["de:DE", "brkga:BRKGA", "cmaes:CMAES"])
def test_pymoos_classes_run_although_they_take_only_some_operators(name):
    case = Case.from_arrays([[0, 900, 900], [0, 0, 900], [0, 0, 0]], km=[0, 9, 20])
    algorithm = f"pymoo.algorithms.soo.nonconvex.{name}"
    assert solve(case, algorithm=algorithm, alpha=0.3, evaluations=150).front


@pytest.mark.parametrize(
    ("name", "words"),
    [("rvea:RVEA", "'rvea'"), ("moead:MOEAD", "'moead'"), ("dnsga2:DNSGA2", "unconstrained")],
)
def test_a_class_of_pymoos_that_cannot_run_says_why(paper, name, words):
    with pytest.raises(InputError, match=words):
        solve(paper, algorithm=f"{MOO}.{name}", evaluations=50)


def test_a_module_that_lacks_a_package_is_not_called_missing(tmp_path, monkeypatch):
    (tmp_path / "needy.py").write_text("import no_such_package")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="provides no_such_package"):
        Settings.of({"algorithm": "needy:Mine"}).in_full()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "alpha"), [("nsga2", None), ("paper-ga", 0.5)])
def test_an_operator_sees_the_share_of_the_budget_spent(paper, name, alpha):
    seen = []

    def note(algorithm):
        seen.append((algorithm.termination.perc, algorithm.evaluator.n_eval))

    run(paper, name, 1000, alpha=alpha, local_search="none", callback=note)
    assert len(seen) > 3 and all(share == pytest.approx(n / 1000) for share, n in seen)


def test_in_a_sweep_that_share_starts_again_at_each_alpha(paper):
    seen, sweep = [], {"name": "sweep", "inner": {"name": "ga", "pop_size": 10}, "steps": 2}
    settings = {"algorithm": sweep, "evaluations": 400, "local_search": "none"}
    solve(paper, **settings, callback=lambda each: seen.append(each.termination.perc))
    (fall,) = np.flatnonzero(np.diff(seen) < 0)
    assert seen[fall] > 0.9 and seen[fall + 1] < 0.1


def test_a_flat_selection_and_a_forgotten_init_are_named(paper):
    class Flat(Selection):
        def _do(self, problem, pop, n_select, n_parents, **_):
            return np.zeros(n_select * n_parents, dtype=int)

    class Forgetful(operators.MoveMutation):
        def __init__(self):
            pass

    with pytest.raises(InputError, match=r"Flat': _do must .*\(n_select, n_parents\)"):
        solve(paper, selection=Flat(), evaluations=200)
    with pytest.raises(InputError, match=r"Forgetful': call super"):
        solve(paper, mutation=Forgetful(), evaluations=200)


def test_an_object_with_stock_operators_that_finds_nothing_is_told_of_ours(mixed):
    with pytest.raises(NoFeasiblePlan, match='sampling="covering"'):
        solve(mixed, algorithm=NSGA2(20), evaluations=40)


@pytest.mark.parametrize("name", ["TakesNothing", "Swallows"])
def test_a_class_that_takes_no_operators_is_told_so(name):
    name = f"{__name__}:{name}"
    with pytest.warns(InputWarning, match=r"takes no operators.*\*\*kwargs"):
        Settings.of({"algorithm": name}).in_full()
        with pytest.raises(InputError, match="let its __init__ take it"):
            Settings.of({"algorithm": name, "mutation": "moves"}).in_full()
