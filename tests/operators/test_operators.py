from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.optimize import minimize

from pymoo_lineplan import LinePlanningProblem, PatternRules, evaluate, operators, solve
from tests.oracles import obeys, random_case


@pytest.fixture(params=["paper", "open_ended"])
def problem(request):
    return LinePlanningProblem(request.getfixturevalue(request.param))


def sampled(problem, count=40):
    return operators.CoveringSampling().do(problem, count, seed=1)


def lacks_seats(case, plan):
    """For some pair or some section of a corridor, by plain counting."""
    per_train = case.parameters.seats * case.parameters.max_occupancy

    def seats(is_of_use):
        return sum(int(per_train * trains + 1e-9) for s, trains in plan.items() if is_of_use(s))

    return any(
        case.demand[i, j] > seats(lambda stops, i=i, j=j: i in stops and j in stops)
        or case.demand[: i + 1, i + 1 :].sum() > seats(lambda stops, i=i: stops[0] <= i < stops[-1])
        for i, j in combinations(range(len(case.demand)), 2)
    )


def scored(F, violations):
    return Population.new("F", np.array(F, float), "CV", np.array(violations, float)[:, None])


def test_covering_samples_mostly_have_seats_for_every_pair(problem):
    plans = problem.decode(sampled(problem).get("X"))
    assert sum(lacks_seats(problem.case, plan) for plan in plans) <= 4


def test_the_papers_samples_are_within_its_limits(problem):
    case = problem.case
    for plan in problem.decode(operators.LimitsSampling().do(problem, 100, seed=1).get("X")):
        assert not case.day.violations([plan])


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(0, 4), st.integers(2, 6))
def test_repair_brings_any_genes_within_the_limits(seed, min_frequency, max_lines):
    limits = {"min_frequency": min_frequency, "max_lines": max_lines, "max_frequency": 20}
    case = random_case(seed, 6, 8, 300, min_trains=15, max_trains=30, **limits)
    case = replace(case, rules=PatternRules(must_run=[case.lines[1]]))
    problem, rng = LinePlanningProblem(case), np.random.default_rng(seed)
    genes = rng.uniform(-5, 40, (20, problem.n_var)) * (
        rng.random((20, problem.n_var)) < rng.random()
    )
    repaired = operators.PlanRepair().do(problem, Population.new("X", genes), random_state=rng)
    for plan in problem.decode(repaired.get("X")):
        assert not case.day.violations([plan])


def test_repair_adds_missing_seats_and_leaves_a_good_plan_alone(paper):
    problem, good = LinePlanningProblem(paper), paper.plans["Table 3"]
    expresses = {stops: trains for stops, trains in good.items() if 1 not in stops}
    repaired = operators.PlanRepair().do(
        problem, Population.new("X", problem.encode([good, expresses]))
    )
    same, mended = problem.decode(repaired.get("X"))
    assert same == good
    assert lacks_seats(paper, expresses)
    assert not lacks_seats(paper, mended)
    assert any(1 in stops for stops in mended) and not paper.day.violations([mended])


def calls(plan):
    return Counter(stop for stops, trains in plan.items() for stop in stops * trains)


# Given a plan, and the trains that a move has put on and taken off.
AS_IT_SAYS = {
    "add": lambda plan, on, off: len(on) == 1 and not off,
    "drop": lambda plan, on, off: len(off) == 1 and not on,
    "move": lambda plan, on, off: on.keys() <= plan.keys() and is_one_transfer(on, off),
    "swap": lambda plan, on, off: len(off) == 1 >= len(on) and off.items() <= plan.items(),
    # To make room, a line may close.
    "split": lambda plan, on, off: (
        len(off) <= 2 >= len(on.keys() & plan) + 1 and on.total() <= off.total()
    ),
    "trade": lambda plan, on, off: len(off) <= 2 >= len(on) and on.total() <= off.total(),
}


def is_one_transfer(on, off):
    return len(on) == len(off) == 1 and on.total() == off.total()


def changes_by(move, problem):
    mutation = operators.MoveMutation(again=0, **dict.fromkeys(AS_IT_SAYS, 0) | {move: 1})
    before = sampled(problem, 100).get("X")
    after = mutation.do(problem, Population.new("X", before.copy()), seed=2).get("X")
    pairs = zip(*(map(Counter, problem.decode(genes)) for genes in (before, after)), strict=True)
    return [(old, new - old, old - new) for old, new in pairs if new != old]


@pytest.mark.slow
@pytest.mark.parametrize("move", AS_IT_SAYS)
def test_each_move_changes_a_plan_as_it_says(problem, move):
    changes = changes_by(move, problem)
    assert len(changes) > 40
    assert [change for change in changes if not AS_IT_SAYS[move](*change)] == []


def test_a_split_leaves_trains_behind_and_a_trade_keeps_each_stations_trains(problem):
    splits, trades = changes_by("split", problem), changes_by("trade", problem)
    assert sum(len(on) == 1 and (old - off).keys() == old.keys() for old, on, off in splits) > 15
    assert sum(len(on) == 2 and calls(on) == calls(off) for _, on, off in trades) > 5


def test_line_crossover_passes_on_lines_with_their_frequencies(problem):
    parents = sampled(problem).reshape(20, 2)
    children = operators.LineCrossover(prob=1).do(problem, parents, seed=1).get("X")
    novel = 0
    for k, child in enumerate(problem.decode(children)):
        one, other = problem.decode(parents[k % 20].get("X"))
        assert child.items() <= one.items() | other.items()
        novel += child not in (one, other)
    assert novel > 30


def test_one_point_crossover_cuts_once(paper):
    problem = LinePlanningProblem(paper)
    parents = Population.new("X", np.array([[1] * 19, [2] * 19] * 50)).reshape(50, 2)
    children = operators.OnePointCrossover(prob=1).do(problem, parents, seed=1).get("X")
    assert (np.count_nonzero(np.diff(children), axis=1) == 1).all()
    assert (children[:50] + children[50:] == 3).all()


def test_two_point_mutation_hits_the_most_repeated_gene_and_one_other(paper):
    genes = np.random.default_rng(0).integers(1, 5, (300, 19))
    genes[:, 7], genes[:, 3] = 2, 0
    mutation = operators.TwoPointMutation(prob=1)
    after = mutation.do(LinePlanningProblem(paper), Population.new("X", genes), seed=1).get("X")
    changed = after != genes
    assert changed[:, 7].all()
    assert changed.sum(axis=1).max() == 2
    assert set(after[changed]) == {0, *range(5, 19)}


def test_roulette_is_proportional_to_the_lead_and_skips_the_infeasible():
    pop = scored([[10], [20], [40], [0]], [0, 0, 0, 1])
    picks = operators.RouletteSelection().do(None, pop, 5000, 2, to_pop=False, seed=1)
    assert np.bincount(picks.ravel(), minlength=4) / 10_000 == pytest.approx(
        [0.595, 0.399, 0.006, 0], abs=0.015
    )


def test_a_tournament_prefers_the_feasible_then_the_dominant():
    pop = scored([[0, 0], [5, 5], [4, 4]], [1, 0, 0])
    picks = operators.Tournament().do(None, pop, 4500, 2, to_pop=False, seed=1)
    assert np.bincount(picks.ravel()) / 1000 == pytest.approx([1, 3, 5], abs=0.15)


def test_the_papers_operators_work_in_stock_nsga2(problem):
    algorithm = NSGA2(
        pop_size=20,
        sampling=operators.LimitsSampling(),
        selection=operators.RouletteSelection(),
        crossover=operators.OnePointCrossover(),
        mutation=operators.TwoPointMutation(),
        repair=operators.PlanRepair(),
    )
    result = minimize(problem, algorithm, ("n_gen", 10), seed=1)
    assert evaluate(problem.case, problem.decode(result.X)[0]).feasible


@pytest.mark.slow
@settings(max_examples=12)
@given(
    always_stop=st.lists(st.integers(0, 11), max_size=1),
    min_stops=st.none() | st.integers(2, 5),
    max_stops=st.none() | st.integers(8, 12),
    max_skipped=st.none() | st.integers(3, 6),
    mutation=st.sampled_from(["moves", "polynomial", "two-point"]),
)
def test_every_plan_found_obeys_the_rules(open_ended, mutation, **shape):
    rules = PatternRules(**shape, must_run=[(1, 9)])
    case = replace(open_ended, rules=rules)
    front = solve(
        case, algorithm={"name": "nsga2", "pop_size": 20}, evaluations=100, mutation=mutation
    ).front
    for point in front:
        assert (1, 9) in point.plan
        assert all(obeys(s, case.corridor.terminals, rules, 12) for s in point.plan if s != (1, 9))
    assert (
        evaluate(case, front[0].plan, engine="pulp").travel_time_hours == front[0].travel_time_hours
    )
