import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from pymoo_lineplan.algorithms import mating
from pymoo_lineplan.algorithms.nsga2 import RankThenCrowding


@pytest.mark.slow
@given(st.integers(0, 999), st.floats(0, 1), st.integers(2, 4))
def test_the_survivors_are_those_of_pymoos_own_survival(seed, feasible_share, count):
    rng = np.random.default_rng(seed)
    F = rng.random((80, count)) * (0.3, 300, 7, 1)[:count]
    F[:, :2] += np.outer(rng.random(80), (1, -1000))
    pop = Population.new("F", F, "G", rng.random((80, 1)) - feasible_share)
    ours, theirs = (
        survival.do(Problem(n_obj=count, n_ieq_constr=1), pop, n_survive=30, seed=1)
        for survival in (RankThenCrowding(), RankAndCrowding())
    )
    # The ends of a front tie, so their places may go either way.
    assert len(set(ours) - set(theirs)) <= (count - 1 if np.isinf(ours[-1].data["crowding"]) else 0)


def test_the_memory_of_seen_plans_is_bounded(monkeypatch):
    monkeypatch.setattr(mating, "PLANS_REMEMBERED", 4)
    unseen = mating.RunDuplicateElimination()
    passed = [len(unseen.do(Population.new("X", [[gene]]))) for gene in (1, 1, 2, 3, 2, 4, 5, 6, 1)]
    assert passed == [1, 0, 1, 1, 0, 1, 1, 1, 1]
