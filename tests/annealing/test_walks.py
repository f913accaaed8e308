"""The compiled walk, against brute force and against the model's own definitions."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import Case, Line, PatternRules, evaluate, generate_case
from pymoo_lineplan.annealing.aims import Aim
from pymoo_lineplan.annealing.annealer import Annealer
from pymoo_lineplan.annealing.episode import Episode
from pymoo_lineplan.annealing.kernel.anneal import anneal
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from tests.railways import KINDS_OF_LIMIT, random_railway

pytestmark = pytest.mark.kernel

SEEDS = st.integers(0, 10**6)
# Plain Python is a thousand times slower, so it gets a sample of each test.
IS_COMPILED = not numba.config.DISABLE_JIT
TRAVEL_TIME = np.array([0.0, 1.0])


def hot_walk(case, start, seed, objectives=DEFAULT_OBJECTIVES, stages=30):
    """The plans of a walk that accepts almost any move, each with the sums that it kept."""
    annealer = Annealer(case.period, objectives)
    weights = annealer.weights_for(np.ones(len(objectives)), 1.0, 1.0)[0]
    walk = annealer.state_of(start, seed)
    for _ in range(stages):
        anneal(annealer.problem, weights, walk, np.array([1e9]), 200 if IS_COMPILED else 12, 1, 0)
        yield annealer.plan_of(walk), walk.totals[: len(objectives)].copy()


@pytest.mark.parametrize("kind", KINDS_OF_LIMIT)
def test_a_walk_keeps_every_limit_and_still_moves(kind):
    moved = 0
    for seed in range(4 if IS_COMPILED else 2):
        railway = random_railway(seed, [kind])
        start = next(
            p for p in railway.plans() if railway.is_within_limits(p) and railway.measures(p)
        )
        plans = [plan for plan, _ in hot_walk(railway.as_case(), start, seed)]
        assert all(set(plan) <= set(railway.pool) for plan in plans)
        assert all(map(railway.is_within_limits, plans))
        moved += any(plan != start for plan in plans)
    assert moved


def branching_railway(rules, **more):
    """Two types of train, both directions, and too many patterns to list."""
    rng, stations = np.random.default_rng(0), 26
    demand = rng.integers(0, 40, (stations, stations)) * (1 - np.eye(stations, dtype=int))
    if more:  # The rules of these tests leave the branch no train to the first stations.
        demand[:8, 19:] = demand[19:, :8] = 0
    sections = [(k - 1 if k != 19 else 8, k) for k in range(1, stations)]
    return Case.from_arrays(
        demand,
        stations=[f"S{k}" for k in range(stations)],
        sections=[(f"S{a}", f"S{b}") for a, b in sections],
        run_min=rng.integers(3, 12, len(sections)).tolist(),
        dwell_min=rng.integers(1, 4, stations).tolist(),
        terminals=["S0", "S4", "S12", "S18", "S25"],
        trains={
            "a": {"seats": 300, "cost_per_hour": 3},
            "b": {"seats": 500, "run_factor": 1.2, "cost_per_hour": 5},
        },
        rules=rules,
        max_changes=0,
        **more,
    )


@pytest.mark.parametrize(
    "rules",
    [PatternRules(), PatternRules(always_stop=(6, 8), min_stops=5), PatternRules(max_skipped=2)],
)
@pytest.mark.parametrize("is_corridor", [True, False])
def test_made_up_lines_keep_the_rules_and_their_sums_are_the_models(is_corridor, rules):
    case = replace(generate_case(20), rules=rules) if is_corridor else branching_railway(rules)
    assert not case.lists_every_line
    objectives, lines = ("train_hours", "cost"), set()
    for plan, sums in hot_walk(case, case.covering_plan, 1, objectives, stages=12):
        score = evaluate(case, plan)
        assert all(map(case.allows, plan))
        assert all("seat" in violation for violation in score.violations)
        assert sums == pytest.approx([score.measures[name] for name in objectives])
        lines |= set(plan)
    assert len(lines) > (5 if IS_COMPILED else 2)


def test_a_walk_keeps_the_operating_rules():
    case = branching_railway(
        PatternRules(),
        junctions=[("S7", "S8", "S19")],
        section_trains=[None] * 24 + ["a"],
        station_trains=[None, None, "b", *[None] * 23],
        trains_per_hour=[0.5, 1, 2, 4],
    )
    start = {Line(range(19), "b"): 72, Line([*range(18, 7, -1), *range(19, 26)], "a"): 72}
    lines = set()
    for plan, _ in hot_walk(case, start, 1, ("train_hours", "cost"), stages=12):
        assert set(plan.values()) <= {9, 18, 36, 72}
        lines |= set(plan)
    assert len(lines) > (5 if IS_COMPILED else 2)
    for line in lines:
        assert not (min(line) < 8 and max(line) > 18)
        assert (2 if line.train == "a" else 25) not in line


@settings(max_examples=12 if IS_COMPILED else 1)
@given(SEEDS)
def test_the_estimate_is_the_time_on_board_up_to_its_smoothing(seed):
    railway = random_railway(seed)
    annealer = Annealer(railway.as_case().period, DEFAULT_OBJECTIVES)
    weights, unit = annealer.weights_for(TRAVEL_TIME, 1e-3, 0.0)
    errors = []
    for plan in filter(railway.is_within_limits, list(railway.plans())[seed % 7 :: 7]):
        if measures := railway.measures(plan):
            waiting = sum(
                n * railway.wait(sum(plan[line] for line, *_ in railway.rides(plan, *pair)))
                for pair, n in np.ndenumerate(railway.demand)
                if n
            )
            walk = annealer.state_of(plan, 0)
            estimate = unit * anneal(annealer.problem, weights, walk, np.zeros(1), 0, 300, 0)
            errors.append(measures["travel_time_hours"] - float(waiting) / 60 - estimate)
    # The estimate leaves out the quickest possible journeys, which are the same in every plan.
    assert np.ptp(errors or [0]) <= unit * railway.demand.sum() * np.log(8)


@pytest.mark.parametrize("seed", range(4 if IS_COMPILED else 1))
def test_cooling_finds_the_best_plan_from_the_worst(seed):
    railway = random_railway(seed, most_demand=1)
    values = {
        frozenset(plan.items()): (score["empty_seat_hours"] + score["travel_time_hours"]) / 2
        for plan, score in railway.feasible_plans()
    }
    worst, annealer = (
        max(values, key=values.get),
        Annealer(railway.as_case().period, DEFAULT_OBJECTIVES),
    )
    weights, unit = annealer.weights_for(np.full(2, 0.5), 1e-3, 0.001)
    found = []
    for attempt in range(4 if IS_COMPILED else 1):
        walk, temperatures = annealer.state_of(dict(worst), attempt), np.geomspace(1, 1e-3, 30)
        anneal(annealer.problem, weights, walk, temperatures * values[worst] / unit, 150, 2, 1)
        found.append(values.get(frozenset(annealer.plan_of(walk).items()), np.inf))
    assert min(found) == pytest.approx(min(values.values()), rel=0.005)
    assert values[worst] > 1.1 * min(found)


@pytest.mark.parametrize(("stopping", "lacks_seats"), [(2, True), (3, False)])
def test_settled_prices_show_a_lack_of_seats(stopping, lacks_seats):
    demand = [[0, 250, 100], [0, 0, 10], [0, 0, 0]]
    case = Case.from_arrays(
        demand, run_min=[9, 9], seats=100, max_occupancy=1, rules=PatternRules(min_stops=2)
    )
    plan = {(0, 1, 2): stopping, (0, 2): 3}
    aim, annealer = Aim(plan, TRAVEL_TIME, 500.0), Annealer(case.period, DEFAULT_OBJECTIVES)
    episode = Episode(annealer, aim, 0.001, 0, lambda estimates: None)
    assert evaluate(case, plan).feasible != lacks_seats
    assert episode.seems_to_lack_seats() == lacks_seats
