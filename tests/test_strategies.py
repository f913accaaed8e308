"""Waiting by strategies, against known answers, a formula, and a list of every strategy."""

import math
from collections import defaultdict
from dataclasses import replace
from importlib.resources import files
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from pymoo_lineplan import (
    Case,
    InputError,
    LinePlanningProblem,
    evaluate,
    generate_case,
    load_case,
    load_plan,
    load_result,
    save_result,
    solve,
    solve_exact,
)
from pymoo_lineplan.algorithms.registry import ALGORITHMS
from pymoo_lineplan.assignment.assigner import ENGINES
from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.assignment.strategies.kernel import engine as kernel
from pymoo_lineplan.model.measures import DECIMALS
from pymoo_lineplan.operators import CoveringSampling
from tests.railways import ROUNDS, random_network, random_railway


@pytest.fixture(scope="module")
def by_strategies(paper):
    return paper.with_waiting("strategies")


def objectives(score):
    return score.empty_seat_hours, score.travel_time_hours


def sampled_plans(case, count):
    problem = LinePlanningProblem(case)
    population = CoveringSampling().do(problem, count, random_state=np.random.default_rng(0))
    return problem.decode(population.get("X"))


@pytest.mark.kernel
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ("Table 3", (20_167.15, 92_348.50)),
        ("Table 4", (52_954.23, 79_785.38)),
        ("Table 5", (18_721.16, 104_600.93)),
    ],
)
def test_the_papers_plans_have_their_known_scores(by_strategies, plan, expected, engine):
    score = evaluate(by_strategies, by_strategies.plans[plan], engine=engine)
    assert objectives(score) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("paper-mixed", (20_902.76, 99_501.06, 0)),
        ("dutch-intercity", (230_481.77, 362_973.42, 46_384)),
    ],
)
def test_the_plans_of_the_wider_cases_have_their_known_scores(name, expected, engine):
    case = load_case(name).with_waiting("strategies")
    plan = load_plan(files("pymoo_lineplan") / "cases" / name / "plan.csv", case)
    score = evaluate(case, plan, engine=engine)
    assert (*objectives(score), score.changes) == pytest.approx(expected, abs=0.006)


@pytest.mark.slow
@pytest.mark.kernel
@settings(max_examples=40 * ROUNDS)
@given(
    st.dictionaries(st.frozensets(st.integers(1, 6)), st.integers(1, 30), min_size=1, max_size=7),
    st.sampled_from([5, 30, 1000]),
    st.sampled_from([1, 2, 3.5]),
)
def test_one_pair_with_ample_seats_follows_the_formula_of_common_lines(lines, fixed_wait, weight):
    demand = np.zeros((8, 8))
    demand[0, 7] = 300
    times = {"low_frequency_wait_min": fixed_wait, "waiting_weight": weight, "period_hours": 6}
    case = Case.from_arrays(demand, run_min=[10] * 7, waiting="strategies", **times)
    minutes = {stops: 70 + len(stops) * (2 + 2.5 + 1.5) for stops in lines}

    best, trains, total = min(minutes.values()) + weight * fixed_wait, 0, weight * 6 * 60 / 2
    for stops in sorted(lines, key=minutes.get):
        trains, total = trains + lines[stops], total + lines[stops] * minutes[stops]
        best = min(best, total / trains)

    plan = {(0, *sorted(stops), 7): trains for stops, trains in lines.items()}
    for engine in ENGINES:
        hours = evaluate(case, plan, engine=engine).travel_time_hours
        assert hours == pytest.approx(300 * best / 60, abs=1e-5)


def by_listing_every_strategy(railway, plan, alpha):
    """Both objectives, from a program with a column for each set of lines; or `None`."""
    if (routed := railway.riders_and_changes(plan)) is None:
        return None
    given, columns = railway.parameters, []
    for pair in routed[0]:
        rides = list(railway.rides(plan, *pair))
        options = [([ride], given["low_frequency_wait_min"]) for ride in rides] + [
            (chosen, given["period_hours"] * 30 / sum(plan[ride[0]] for ride in chosen))
            for size in range(len(rides))
            for chosen in combinations(rides, size + 1)
        ]
        for chosen, wait in options:
            trains, travel, seats = (
                sum(plan[ride[0]] for ride in chosen),
                2 * wait,
                defaultdict(int),
            )
            for line, legs, minutes in chosen:
                travel += minutes * plan[line] / trains
                seats |= dict.fromkeys(legs, plan[line] / trains)
            filled = sum(share * railway.leg_minutes(*leg) for leg, share in seats.items())
            columns.append((pair, seats, -filled, travel))

    legs = [(line, *leg) for line, stops in railway.runs(plan) for leg in pairwise(stops)]
    seats = [plan[leg[0]] * railway.of_train(leg[0], "seats") for leg in legs]
    rows = [[column[1][leg] for column in columns] for leg in legs]
    room = [
        math.floor(n * railway.of_train(leg[0], "max_occupancy"))
        for n, leg in zip(seats, legs, strict=True)
    ]
    carried = (
        [[column[0] == pair for column in columns] for pair in routed[0]],
        [*routed[0].values()],
    )
    empty, travel = np.array([column[2:] for column in columns], dtype=float).T
    cost = alpha * empty + (1 - alpha) * travel
    if (first := linprog(cost, rows, room, *carried)).status == 2:
        return None
    tie_cost = empty if alpha <= 0.5 else travel
    flows = linprog(tie_cost, [*rows, cost], [*room, first.fun + 1e-9], *carried).x
    offered = sum(n * railway.leg_minutes(*leg) for n, leg in zip(seats, legs, strict=True))
    changing = float(railway.changing(routed[1].elements()))
    return (float(offered) + empty @ flows) / 60, (travel @ flows + changing) / 60


def tight_railway(seed, max_changes):
    """A corridor if `max_changes` is `None`."""
    railway = (
        random_railway(seed, most_demand=4, lines=5)
        if max_changes is None
        else random_network(seed, (), max_changes)
    )
    railway.parameters["waiting"] = "strategies"
    return railway


def plan_on(railway, frequencies):
    trains = [frequencies[0] + 1, *frequencies[1:]]
    return {line: n for line, n in zip(railway.pool, trains, strict=True) if n}


FREQUENCIES = st.lists(st.integers(0, 3), min_size=5, max_size=5)


@pytest.mark.slow
@settings(max_examples=80 * ROUNDS)
@given(
    st.integers(0, 10_000),
    st.sampled_from([None, None, 2, 1, 0]),
    st.sampled_from([0, 0, 0, 0.3, 0.5, 0.8, 1]),
    FREQUENCIES,
)
def test_every_engine_scores_as_a_list_of_every_strategy_does(
    seed, max_changes, alpha, frequencies
):
    railway = tight_railway(seed, max_changes)
    plan = plan_on(railway, frequencies)
    expected = by_listing_every_strategy(railway, plan, alpha)
    scores = [evaluate(railway.as_case(), plan, alpha=alpha, engine=name) for name in ENGINES]
    for score in scores:
        assert objectives(score) == (
            pytest.approx(expected, abs=1e-5) if expected else (None, None)
        )
        assert score.violations == scores[0].violations


@settings(max_examples=40 * ROUNDS)
@given(st.integers(0, 10_000), st.sampled_from([None, 0]), FREQUENCIES)
def test_without_changes_a_further_train_never_lengthens_the_travel_time(
    seed, changes, frequencies
):
    railway = tight_railway(seed, changes)
    plan = plan_on(railway, frequencies)
    plans = [plan, *(plan | {line: plan.get(line, 0) + 1} for line in railway.pool)]
    hours = Scorer(railway.as_case().period, 0, "fast").score(plans).measures[:, 1]
    before, *after = np.nan_to_num(hours, nan=np.inf)
    assert max(after) <= before + 1e-6


@pytest.mark.slow
@pytest.mark.kernel
@pytest.mark.parametrize("alpha", [0, 0.7])
def test_the_kernel_proves_its_own_answers_on_a_longer_corridor(alpha):
    case = generate_case(14, seed=5, pool_size=40).with_waiting("strategies")
    plans = sampled_plans(case, 25)
    plans += [{line: n - 1 for line, n in plan.items() if n > 1} for plan in plans[:10]]
    fast, highs = (Scorer(case.period, alpha, name) for name in ("fast", "highs"))
    found, expected = fast.score(plans), highs.score(plans)
    np.testing.assert_allclose(found.measures[:, :2], expected.measures[:, :2], atol=1e-4)
    np.testing.assert_array_equal(found.stranded, expected.stranded)
    assert fast.engine.fallbacks == 0
    assert 0 < np.count_nonzero(found.stranded) < len(plans)


def test_what_the_kernel_cannot_prove_goes_to_highs(by_strategies, monkeypatch):
    # So much noise leads the simplex method to a basis that is not the best.
    monkeypatch.setattr(kernel, "ATTEMPTS", ((1e-6, 10.0),))
    scorer = Scorer(by_strategies.period, 0, "fast")
    scores = scorer.score([by_strategies.plans["Table 3"]])
    assert scores.measures[0, :2] == pytest.approx((20_167.15, 92_348.50), abs=0.006)
    assert scorer.engine.fallbacks == 1


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["mixed", "dutch"])
def test_a_score_does_not_depend_on_what_was_solved_before(request, name, engine):
    case = request.getfixturevalue(name).with_waiting("strategies")
    plans = sampled_plans(case, 30 if engine == "fast" else 4)
    together = Scorer(case.period, 0, engine, jobs=2).score(plans).measures
    backwards = [dict(reversed(plan.items())) for plan in plans]
    alone = np.vstack([Scorer(case.period, 0, engine).score([plan]).measures for plan in backwards])
    np.testing.assert_array_equal(np.round(together, DECIMALS), np.round(alone, DECIMALS))
    assert not np.isnan(together[:, :2]).all(axis=0).any()


def test_the_critical_frequency_has_no_part(dutch):
    case = dutch.with_waiting("strategies")
    other = replace(case, parameters=case.parameters.model_copy(update={"critical_frequency": 99}))
    plans = sampled_plans(case, 5)
    scores = (Scorer(each.period, 0, "fast").score(plans).measures for each in (case, other))
    np.testing.assert_array_equal(*scores)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", sorted(ALGORITHMS))
def test_every_algorithm_searches_by_strategies(by_strategies, algorithm):
    alpha = 0.5 if algorithm in ("ga", "paper-ga") else None
    best = solve(by_strategies, algorithm=algorithm, alpha=alpha, evaluations=150).front[0]
    again = evaluate(by_strategies, best.plan, alpha=alpha)
    assert objectives(best) == pytest.approx(objectives(again), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", "dutch"])
def test_a_stored_result_keeps_the_rule_and_each_plans_waiting(request, name, tmp_path):
    case = request.getfixturevalue(name).with_waiting("strategies")
    save_result(result := solve(case, evaluations=200), tmp_path)
    stored = load_result(tmp_path)
    assert stored.case.parameters.waiting == "strategies"
    assert stored.front == result.front
    for point in (stored.front[0], *stored.references):
        again = evaluate(case, point.plan, engine="fast")
        assert 0 < point.waiting_hours == pytest.approx(again.waiting_hours)
        assert point.section_loads == again.section_loads


def test_section_loads_are_whole_though_flows_are_not(by_strategies):
    score = evaluate(by_strategies, by_strategies.plans["Table 3"])
    assert list(score.section_loads[0]) == by_strategies.section_loads.tolist()


def test_the_exact_solver_and_the_bound_refuse_in_one_sentence(by_strategies):
    for attempt in (lambda: solve_exact(by_strategies, 0.5), lambda: solve(by_strategies, bound=2)):
        with pytest.raises(InputError, match=r'^[^.]*waiting = "paper"[^.]*lineplan run[^.]*\.$'):
            attempt()


def test_an_unknown_rule_is_refused_with_the_known_ones(paper):
    with pytest.raises(InputError, match="'paper' or 'strategies'"):
        paper.with_waiting("strategy")
