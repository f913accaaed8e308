"""Algorithms that are named as `module:Class`."""

import pickle
from functools import partial

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population

from pymoo_lineplan import InputError, operators, solve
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


def run(case, name, evaluations=200, algorithm=(), **settings):
    table = {"name": name, "pop_size": 20, **dict(algorithm)}
    return solve(case, algorithm=table, evaluations=evaluations, **settings)


def test_a_selection_that_defines_the_algorithm_is_kept_unless_another_is_named(paper):
    own = [run(paper, name) for name in (UNSGA3, NSGA3)]
    assert own[0].front != own[1].front and own[0].settings["selection"] is None
    assert own[0].settings["mutation"]["name"] == "moves"
    named = [run(paper, name, selection="tournament").front for name in (UNSGA3, NSGA3)]
    assert named[0] == named[1]
    assert run(paper, f"{MOO}.nsga2:NSGA2").settings["selection"]["name"] == "tournament"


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


def test_a_class_that_takes_no_operators_is_told_so():
    name = f"{__name__}:TakesNothing"
    with pytest.warns(InputWarning, match=r"takes no operators.*\*\*kwargs"):
        Settings.of({"algorithm": name}).in_full()
        with pytest.raises(InputError, match="let its __init__ take it"):
            Settings.of({"algorithm": name, "mutation": "moves"}).in_full()
