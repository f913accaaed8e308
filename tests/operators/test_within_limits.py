"""Sampling, mutation and repair on cases with types, steps, held lines and local limits."""

from dataclasses import replace

import numpy as np
import pytest
from pymoo.core.population import Population

from pymoo_lineplan import Line, LinePlanningProblem, PatternRules, evaluate, operators, solve
from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.model.limits import LocalLimits

HELD = {Line((1, 4, 6), "small"): 12, Line((0, 11), "large"): 6}


@pytest.fixture(scope="module", params=["pool", "no pool"])
def stepped(request, open_ended):
    """Both directions, two types, a step of 3, two held lines, and limits on places."""
    values = {"frequency_step": 3, "max_trains": 150, "max_lines": 9}
    slow, terminals = tuple(range(12)), open_ended.network.terminals
    return replace(
        open_ended,
        corridor=replace(open_ended.network, both_directions=True),
        demand=open_ended.demand + open_ended.demand.T // 2,
        parameters=open_ended.parameters.model_copy(update=values),
        trains={"small": {}, "large": {"seats": 1000, "fleet": 14}},
        pool=(*HELD, slow, slow[:8], slow[::2], slow[3:]),
        rules=PatternRules(extend_pool=request.param == "no pool"),
        local_limits=LocalLimits(
            section_max_trains={10: 100},
            station_min_trains={7: 60},
            station_max_turns={terminals[1]: 9},
            line_min_frequency=HELD,
            line_max_frequency={Line((1, 4, 6), "small"): 12},
        ),
    )


def plans_of(problem, population):
    return problem.decode(population.get("X"))


@pytest.mark.slow
@pytest.mark.parametrize("sampling", [operators.CoveringSampling, operators.LimitsSampling])
def test_samples_meet_the_limits(stepped, mixed, sampling):
    for case in (stepped, mixed):
        problem = LinePlanningProblem(case)
        plans = plans_of(problem, sampling().do(problem, 100, seed=1))
        assert sum(bool(case.day.violations([plan])) for plan in plans) <= 5
        assert len({frozenset(plan.items()) for plan in plans}) > 75


@pytest.mark.slow
def test_repair_brings_most_random_genes_within_the_limits(stepped, mixed):
    for case in (stepped, mixed):
        problem, rng = LinePlanningProblem(case), np.random.default_rng(1)
        genes = Population.new("X", rng.random((100, problem.n_var)) * problem.xu)
        assert all(case.day.violations([plan]) for plan in plans_of(problem, genes))
        plans = plans_of(problem, operators.PlanRepair().do(problem, genes, random_state=rng))
        assert sum(bool(case.day.violations([plan])) for plan in plans) <= 5


@pytest.mark.slow
@pytest.mark.parametrize("move", [k for k in MOVES if k not in ("part_day", "reroute", "reverse")])
def test_no_move_leaves_the_step_or_drops_a_held_line(stepped, move):
    changes = stepped.parameters.model_copy(update={"max_changes": int(move in ("cut", "join"))})
    problem = LinePlanningProblem(replace(stepped, parameters=changes))
    population = operators.CoveringSampling().do(problem, 50, seed=1)
    before = plans_of(problem, population)
    mutation = operators.MoveMutation(again=0.8, weights=dict.fromkeys(MOVES, 0) | {move: 1})
    after = plans_of(problem, mutation.do(problem, population, seed=1))
    changed = sum(a != b for a, b in zip(before, after, strict=True))
    assert changed <= mutation.moves[move].kept <= mutation.moves[move].tried
    # Few lines of this case can be cut, joined or led on.
    assert changed > 25 or move not in ("add", "drop", "move", "swap", "split", "retype")
    for plan in after:
        assert all(trains % 3 == 0 for trains in plan.values())
        assert plan[Line((1, 4, 6), "small")] == 12
        assert plan[Line((0, 11), "large")] >= 6
        assert len(plan) <= 9


def test_retype_changes_the_train_and_keeps_the_stops(mixed):
    problem, line = LinePlanningProblem(mixed), Line(range(8), "short")
    population = Population.new("X", problem.encode([{line: 16}] * 40))
    mutation = operators.MoveMutation(again=0, weights=dict.fromkeys(MOVES, 0) | {"retype": 1})
    after = plans_of(problem, mutation.do(problem, population, seed=1))
    assert {line for plan in after for line in plan} == {line, Line(range(8), "long")}
    assert {Line(range(8), "long"): 8} in after


@pytest.mark.slow
def test_a_search_keeps_every_limit_and_uses_both_types(stepped):
    front = solve(stepped, evaluations=1000).front
    for point in front[:: len(front) // 5 + 1]:
        assert evaluate(stepped, point.plan) == point
    free = {line for point in front for line in point.plan if line not in HELD}
    assert {line.train for line in free} == {"small", "large"}
    assert (free <= set(stepped.pool)) == stepped.lists_every_line
