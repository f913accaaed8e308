"""Tiny networks with a loop, two types and up to two changes."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import LinePlanningProblem, evaluate, load_case, solve, solve_exact
from pymoo_lineplan.assignment.assigner import ENGINES
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.model.chain_search import NO_CHANGE, Room, find_first_changes
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from pymoo_lineplan.model.plain_data import case_from_data, case_to_data
from pymoo_lineplan.model.routing import Routing
from tests.oracles import non_dominated
from tests.railways import KINDS_OF_LIMIT, PLAIN_MEASURES, ROUNDS, random_network


def by_place(counts):
    return {place: n for place, n in np.ndenumerate(counts) if n}


@pytest.mark.slow
@pytest.mark.kernel
def test_chains_and_their_ties_are_those_of_a_list_of_every_chain():
    seen = Counter()
    for seed in range(30 * ROUNDS):
        railway = random_network(seed, max_changes=(2, 2, 1)[seed % 3])
        plans = list(railway.plans())[1 + seed % 7 :: 11]
        found = Routing(*table_of(railway.as_case().period, plans)).chains
        for k, plan in enumerate(plans):
            listed = railway.all_chains(plan)
            assert set(by_place(found.unconnected[k])) == {p for p in listed if not listed[p]}
            assert found.unconnected_total[k] == found.unconnected[k].sum()
            if expected := railway.riders_and_changes(plan):
                assert by_place(found.riders[k]) == expected[0]
                assert found.changes[k].tolist() == [expected[1][s] for s in range(5)]
                for best, *others in listed.values():
                    seen[f"{best[1]} changes"] += 1
                    seen["beats a direct train"] += any(n == 0 for _, n, _ in others)
                    if others and others[0][0] == best[0]:
                        seen["tie by station" if others[0][1] == best[1] else "tie by changes"] += 1
    assert len(seen) == 6 and min(seen.values()) >= 5, seen


@pytest.mark.slow
@settings(max_examples=60 * ROUNDS)
@given(
    st.integers(0, 10_000),
    st.sampled_from([2, 2, 1, 0]),
    st.sampled_from([None, None, 0.3, 0.5, 0.6, 1]),
    st.lists(st.integers(0, 2), min_size=5, max_size=5),
)
def test_every_engine_scores_as_brute_force_does(seed, max_changes, alpha, frequencies):
    railway = random_network(seed, max_changes=max_changes)
    frequencies[0] += 1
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
@pytest.mark.parametrize("seed", range(6 * ROUNDS))
def test_feasibility_and_the_front_are_those_of_brute_force(seed):
    railway = random_network(seed, KINDS_OF_LIMIT[seed % 6 :: 7], max_changes=2 - seed % 3)
    case, feasible, plans = railway.as_case(), railway.feasible_plans(), list(railway.plans())
    problem = LinePlanningProblem(case, objectives=list(PLAIN_MEASURES))
    F, G = problem.evaluate(problem.encode(plans))
    passes = (G <= 0).all(axis=1)
    assert [plan for plan, _ in feasible] == [plans[k] for k in np.flatnonzero(passes)]
    assert F[passes] == pytest.approx(np.array([[*m.values()] for _, m in feasible]), abs=1e-5)
    assert obstacles(case.period) == []

    expected = non_dominated([m[name] for name in DEFAULT_OBJECTIVES] for _, m in feasible)
    result = solve(case, algorithm={"name": "nsga2", "pop_size": 30})
    assert result.objectives == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5 * ROUNDS))
def test_without_changes_the_exact_optimum_is_that_of_brute_force(seed):
    railway = random_network(seed + 100, KINDS_OF_LIMIT[seed % 6 :: 7], max_changes=0)
    alpha = (0, 0.3, 0.5, 0.9, 1)[seed % 5]
    best = min(
        alpha * measures["empty_seat_hours"] + (1 - alpha) * measures["travel_time_hours"]
        for _, measures in railway.feasible_plans(alpha)
    )
    result = solve_exact(railway.as_case(), alpha)
    assert result.proven
    assert (result.objective, result.bound) == pytest.approx((best, best), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_files_arrays_and_stored_results_give_the_same_network(seed, tmp_path):
    railway = random_network(seed)
    names = dict.fromkeys(("name", "notes", "given", "written_backwards"))
    stored = case_to_data(railway.as_case())
    assert case_to_data(load_case(railway.write(tmp_path))) | names == stored | names
    assert case_from_data(stored).network == railway.as_case().network


@pytest.mark.slow
def test_without_changes_no_plan_of_a_network_lies_under_the_bound():
    railway = random_network(101, max_changes=0)
    bound = solve(railway.as_case(), bound=3, evaluations=100).front_bound
    points = np.array(
        [[m[name] for name in DEFAULT_OBJECTIVES] for _, m in railway.feasible_plans()]
    )
    least = [(points @ (alpha, 1 - alpha)).min() for alpha in bound.alphas]
    assert (np.array(bound.bounds) <= np.array(least) + 1e-4).all()
    assert bound.bounds[0] == pytest.approx(least[0], abs=1e-4)


@pytest.mark.parametrize(("direct", "change"), [(30 + 1e-7, NO_CHANGE), (30 + 1e-5, 1)])
def test_a_direct_train_wins_a_tie_within_a_millionth_of_a_minute(direct, change):
    room = Room.of(stations=3, max_changes=1)
    room.cost_to[:] = np.inf
    room.cost_to[[1, 2, 2], [0, 1, 0]] = 10, 10, direct
    assert find_first_changes(room, 2, np.arange(3), np.full(3, 10.0)) == 1
    assert room.first_change[0, 0] == change
