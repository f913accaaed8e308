"""The compiled walks, against brute force and against the model's own definitions."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from unittest.mock import patch

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import Case, InputError, PatternRules, evaluate, generate_case
from pymoo_lineplan.annealing.aims import Aim
from pymoo_lineplan.annealing.annealer import annealer_for
from pymoo_lineplan.annealing.effort import estimate_for, has_rough_chains
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.chains import CHAINS, ROUGH, STATION_BITS, UNCONNECTED
from pymoo_lineplan.annealing.kernel.min_plus import LANES, SHORT_LANES, go_by_way_of, min_plus
from pymoo_lineplan.annealing.kernel.rough import DROPPED_BITS
from pymoo_lineplan.annealing.kernel.smoothing import _exp, _log
from pymoo_lineplan.annealing.kernel.state import KEPT, NOW
from pymoo_lineplan.annealing.paths import PathEpisode
from pymoo_lineplan.annealing.priced import PricedEpisode
from pymoo_lineplan.annealing.routed import RoutedEpisode
from pymoo_lineplan.compilation import padded
from pymoo_lineplan.model import allowed_lines
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, WORSE_OFF
from tests.railways import KINDS_OF_LIMIT, PLAIN_MEASURES, ROUNDS, random_network, random_railway

pytestmark = [pytest.mark.kernel, pytest.mark.filterwarnings("ignore::UserWarning")]

SEEDS = st.integers(0, 10**6)
# Plain Python is a thousand times slower, so it gets a sample of each test.
IS_COMPILED = not numba.config.DISABLE_JIT
TRAVEL_TIME = np.array([0.0, 1.0])
BY_PASSENGERS = "empty_seat_hours", "travel_time_hours", "mean_trip_min"


def no_check():
    pass


def has_a_start(case):
    return all(map(covering_plan, case.periods)) and not case.day.allowed.held_but_banned


def episode_of(
    kind, case, parts, weights, value=1.0, seed=0, heat=0.0, moves=1, objectives=DEFAULT_OBJECTIVES
):
    odds = annealer_for(case.day, objectives).editor.odds(dict.fromkeys(constants.MOVES, 1))
    return kind(case.day, objectives, Aim(parts, weights, value), odds, seed, heat, moves)


def any_railway(seed):
    """Some of everything that the model can state. It may have no feasible plan."""
    rng = np.random.default_rng(seed)
    count, is_corridor = int(rng.integers(4, 10)), rng.random() < 0.25

    def maybe(chance=0.3, **keys):
        return keys if rng.random() < chance else {}

    def demand():
        return rng.integers(0, 60, (count, count)) * (rng.random((count, count)) < 0.7)

    sections = [(k - 1 if is_corridor else int(rng.integers(k)), k) for k in range(1, count)]
    others = [ends for ends in combinations(range(count), 2) if ends not in sections]
    sections += [
        others[k] for k in rng.permutation(len(others))[: 0 if is_corridor else rng.integers(3)]
    ]
    waits = ["paper", "strategies"]
    late = {
        "hours": 4,
        "demand": demand(),
        "weight": 2,
        "max_occupancy": 0.5,
        "waiting": rng.choice(waits),
    }
    given = maybe(periods={"peak": {"hours": 2, "demand": demand()}, "late": late})
    given = given or {"demand": demand(), "period_hours": 3}
    given |= maybe(
        0.5, trains={"a": {"cars": 2}, "b": {"cars": 3, "run_factor": 1.25, "max_occupancy": 1.5}}
    )
    given |= (
        maybe(0.2, section_trains=[*[None] * (len(sections) - 1), "a"]) if "trains" in given else {}
    )
    given |= (
        maybe(0.2, station_trains=[None, "b", *[None] * (count - 2)]) if "trains" in given else {}
    )
    turns = [(a, b, d) for a, b in sections for c, d in sections if b == c and a != d]
    given |= maybe(0.2, junctions=turns[:1]) | maybe(trains_per_hour=[1, 2, 3, 6, 10, 20])
    given |= maybe(roster="by_line") | maybe(interchanges=range(1, count - 1))
    given |= maybe(section_max_trains_per_hour=30) | maybe(station_min_trains_per_hour=2)
    given |= maybe(guarantees=[{"from": 0, "to": 2, "min_trains_per_hour": 1, "max_min": 25}])
    given |= maybe(
        limits={"cars_in_service": 90, "car_hours": 1500, "part_time_lines": 1, "changes": 900}
    )
    given |= {"direction": "forward"} if is_corridor and rng.random() < 0.5 else {}
    rules = (
        maybe(max_skipped=int(rng.integers(2)))
        | maybe(always_stop=(1,))
        | maybe(0.15, must_run=[(0, 1)])
    )
    return Case.from_arrays(
        sections=sections,
        # Whole minutes make many chains tie.
        run_min=rng.integers(3, 9, len(sections))
        + rng.integers(2) * rng.integers(4, size=len(sections)) / 4,
        terminals=[k for k in range(count) if k in (0, count - 1) or rng.random() < 0.85],
        rules=PatternRules(min_stops=2, max_detour=2, **rules),
        seats=int(rng.choice([60, 10_000])),
        dwell_min=rng.integers(0, 3, count).tolist(),
        acceleration_min=0.5,
        deceleration_min=0.5,
        change_min=4,
        turn_min=3,
        waiting=rng.choice(waits),
        critical_frequency=int(rng.choice([1, 4])),
        max_changes=int(rng.integers(4)),
        max_lines=count + 2,
        max_trains=150,
        **given,
    )


def walk(case, seed, stages, kind=RoutedEpisode, names=PLAIN_MEASURES, temperature=1e8):
    """After each few moves, by default at any cost: the plan, and what the walk has kept of it."""
    start = [
        {
            s: max(int(limits_of(each).frequencies.nearest(n)), limits_of(each).usual_range.least)
            for s, n in covering_plan(each).items()
        }
        | {s: limits_of(each).range_of(s).least for s in case.day.allowed.held}
        for each in case.periods
    ]
    episode = episode_of(kind, case, start, np.ones(len(names)), seed=seed, objectives=names)
    state, weights = episode._new_state(), episode._weights(penalty=1e12)
    estimate = episode.new_estimate(len(state.key))
    for _ in range(stages):
        cost = episode._walk(state, weights, estimate, np.array([temperature]), 15, no_check)
        yield episode.plan, state, cost, episode, estimate


@pytest.mark.slow
@settings(max_examples=60 * ROUNDS if IS_COMPILED else 3)
@given(SEEDS, st.booleans())
def test_a_walk_keeps_the_estimate_of_a_fresh_one_and_the_rules_of_the_model(seed, is_listed):
    with patch.object(allowed_lines, "MAX_LISTED_PATTERNS", 300 * is_listed):
        case = any_railway(seed)
        if not has_a_start(case):
            return
    for parts, state, cost, episode, _ in walk(case, seed, 8 if IS_COMPILED else 2):
        names, weights = episode._objectives, episode._weights(penalty=1e12)
        fresh = episode_of(RoutedEpisode, case, parts, np.ones(len(names)), objectives=names)
        anew = fresh._new_state()
        estimate = fresh.new_estimate(len(anew.key))
        assert fresh._walk(anew, weights, estimate, np.zeros(1), 0, no_check) == pytest.approx(cost)
        assert anew.values[NOW] == pytest.approx(state.values[NOW], abs=1e-6)
        assert anew.totals[NOW] == pytest.approx(state.totals[NOW], abs=1e-6)

        assert all(line in case.day.allowed for part in parts for line in part)
        score = evaluate(case, case.day.join(parts))
        if state.violation[NOW]:
            # Seats are shared out by a rule of thumb, which may miss a way to seat everyone.
            assert not score.feasible or case.parameters.seats < 100
            continue
        assert score.violations == ()
        for name, value in zip(names, state.values[NOW], strict=True):
            exact = score.measures[name]
            if name not in BY_PASSENGERS or case.parameters.seats > 100:
                assert value == pytest.approx(exact, rel=1e-5, abs=1e-5), name
            elif name == "travel_time_hours":
                assert exact * (1 - 1e-5) <= value <= exact * 1.1


@pytest.mark.slow
@settings(max_examples=30 * ROUNDS if IS_COMPILED else 2)
@given(SEEDS)
def test_where_seats_are_free_a_walk_counts_those_who_are_worse_off_as_the_model_does(seed):
    case = any_railway(seed)
    if not has_a_start(case):
        return
    # No trip loses just so much, so that rounding cannot tip one over.
    parameters = case.parameters.model_copy(update={"seats": 10_000, "worse_off_min": 1.0137})
    case = replace(case, parameters=parameters, plans={"A": case.covering_plan}, baseline="A")
    for parts, state, *_ in walk(case, seed, 5 if IS_COMPILED else 2, names=(WORSE_OFF,)):
        if not state.violation[NOW]:
            score = evaluate(case, case.day.join(parts))
            assert state.values[NOW, 0] == score.passengers_worse_off


def assert_rough_chains_stay_close(case, seed, stages):
    # Each ride and each change is rounded by at most half a unit.
    error = (case.parameters.max_changes + 0.5) * 2 ** (DROPPED_BITS - STATION_BITS)
    for *_, estimate in walk(case, seed, stages, names=DEFAULT_OBJECTIVES, temperature=30):
        assert len(estimate.rough)
        for period, kept in zip(case.periods, estimate.by_period[NOW], strict=True):
            if not kept[UNCONNECTED]:
                assert abs(kept[ROUGH] - kept[CHAINS]) <= error * period.demand.sum()


@pytest.mark.slow
@settings(max_examples=40 * ROUNDS if IS_COMPILED else 4)
@given(SEEDS)
def test_the_rough_cost_of_all_chains_is_the_exact_one_up_to_its_rounding(seed):
    case = any_railway(seed)
    if not has_a_start(case):
        return
    with patch.object(constants, "ROUGH_STATIONS", 0):
        if has_rough_chains(case.day):
            assert_rough_chains_stay_close(case, seed, 8 if IS_COMPILED else 2)


@pytest.mark.slow
@pytest.mark.skipif(not IS_COMPILED, reason="too slow as plain Python")
@pytest.mark.parametrize("changes", [2, 4])
def test_so_it_is_on_a_network_that_is_several_vectors_wide(changes):
    case = generate_case(constants.ROUGH_STATIONS + 1, seed=5, loops=12)
    parameters = case.parameters.model_copy(update={"max_changes": changes})
    assert_rough_chains_stay_close(replace(case, parameters=parameters), 0, 8)


def without_seats(seed):
    """A railway for the shortest paths."""
    case = any_railway(seed)
    case = case.in_period("peak") if case.given_periods else case
    free = {"seats": "unlimited", "max_changes": "unlimited", "waiting_weight": 0}
    costs = {(0, 1): 7.5} if case.network.route((0, 1)) else {}
    return replace(
        case,
        corridor=replace(case.network, no_interchange=()),
        parameters=case.parameters.model_copy(update=free),
        caps={name: cap for name, cap in case.caps.items() if name != "changes"},
        rules=replace(case.rules, must_run=list(costs) * (seed % 3 == 0)),
        line_costs=costs if seed % 3 == 0 else {},
    )


@pytest.mark.slow
@settings(max_examples=40 * ROUNDS if IS_COMPILED else 3)
@given(SEEDS, st.booleans())
def test_a_walk_on_shortest_paths_keeps_the_scores_of_the_model(seed, is_listed):
    names = tuple(name for name in PLAIN_MEASURES if name not in ("changes", "empty_seat_hours"))
    with patch.object(allowed_lines, "MAX_LISTED_PATTERNS", 300 * is_listed):
        case = without_seats(seed)
        if not has_a_start(case):
            return
    assert estimate_for(case.day, names) == "paths"
    for (plan,), state, *_ in walk(case, seed, 8 if IS_COMPILED else 2, PathEpisode, names):
        score = evaluate(case, plan)
        assert score.feasible == (not state.violation[NOW]) and all(map(case.allows, plan))
        for name, value in zip(names, state.values[NOW], strict=True) if score.feasible else ():
            # Times are counted in 16 bits.
            tolerance = 3e-3 if name in BY_PASSENGERS else 1e-6
            assert value == pytest.approx(score.measures[name], rel=tolerance, abs=1e-5), name


@pytest.mark.skipif(not IS_COMPILED, reason="it tests the vector code")
def test_the_vector_code_gives_what_numpy_does_at_a_width_that_takes_every_piece():
    count = 247
    rng, rows = np.random.default_rng(0), np.array([2, 0, 1], np.int32)
    both = numba.njit(lambda a, b: (min_plus(*a), go_by_way_of(*b)))
    long = rng.integers(2**30, size=(3, padded(count, LANES))).astype(np.int32)
    short = rng.integers(2**15, size=(4, padded(count, SHORT_LANES))).astype(np.uint16)
    short[3, :3], costs = 9, rng.integers(2**28, size=3).astype(np.int32)
    found = []
    for call in both, both.py_func:
        found.append((target := np.zeros_like(long[0]), matrix := short.copy()))
        call((target, long, 1, rows, costs, 2), (matrix, 3, rows, 1, 3))
    assert all(map(np.array_equal, *found)) and (matrix != short).any()


@pytest.mark.skipif(not IS_COMPILED, reason="too slow as plain Python")
def test_random_walks_reach_feasible_plans_by_every_move():
    """Or the test above would show little."""
    kept, feasible = 0, 0
    for seed in range(30):
        with patch.object(allowed_lines, "MAX_LISTED_PATTERNS", 0):
            case = any_railway(seed)
            if not all(map(covering_plan, case.periods)):
                continue
        *_, (_, state, _, episode, _) = walk(case, seed, 8)
        kept, feasible = (
            kept + episode.take_tally()[0][:, KEPT],
            feasible + (not state.violation[NOW]),
        )
    assert feasible >= 15 and kept.all()


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS_OF_LIMIT)
@pytest.mark.parametrize("episode_type", [PricedEpisode, RoutedEpisode])
def test_a_hot_walk_keeps_every_limit_and_still_moves(episode_type, kind):
    moved = 0
    for seed in range(4 if IS_COMPILED else 2):
        railway = random_railway(seed, [kind])
        case, moves = railway.as_case(), 60 if IS_COMPILED else 8
        start = next(
            p for p in railway.plans() if railway.is_within_limits(p) and railway.measures(p)
        )
        for attempt in range(10 if IS_COMPILED else 2):
            episode = episode_of(episode_type, case, [start], np.ones(2), 1e9, attempt, moves=moves)
            episode.cool(moves, no_check)
            (plan,) = episode.plan
            assert set(plan) <= set(railway.pool) and railway.is_within_limits(plan)
            moved += plan != start
    assert moved


@pytest.mark.slow
@settings(max_examples=25 * ROUNDS if IS_COMPILED else 2)
@given(SEEDS)
def test_the_priced_walk_keeps_the_cost_of_a_fresh_one_and_the_rules_of_the_model(seed):
    for attempt in range(seed, seed + 200):
        with (
            patch.object(allowed_lines, "MAX_LISTED_PATTERNS", 300 * (seed % 2)),
            suppress(InputError),
        ):
            case = any_railway(attempt)
            plain = case.parameters.model_copy(
                update={"max_changes": 0, "waiting": "paper", "seats": 10_000}
            )
            case = replace(case, parameters=plain)
            if (
                estimate_for(case.day, ()) == "priced"
                and case.covering_plan
                and evaluate(case, case.covering_plan).feasible
            ):
                break
    episode = episode_of(PricedEpisode, case, [case.covering_plan], np.ones(2), 1e4, seed)
    episode.prepare()
    for _ in range(5 if IS_COMPILED else 1):
        cost = episode._go(np.array([1e6]), 20, 0, 0, no_check)
        fresh = episode_of(PricedEpisode, case, episode.plan, np.ones(2), 1e4)
        fresh.prepare()
        anew = fresh._go(np.zeros(1), 0, 0, 0, no_check)
        assert episode._go(np.zeros(1), 0, 0, 0, no_check) == pytest.approx(anew)
        # Within a walk, a price that is under the least step may stay, which lowers the floor.
        places = 2 * 15_000 * sum(len(line) * trains for line, trains in episode.plan[0].items())
        assert -1e-6 * abs(anew) <= anew - cost <= constants.LEAST_STEP * places
        assert evaluate(case, episode.plan[0]).violations == ()
        assert all(map(case.allows, episode.plan[0]))


@pytest.mark.slow
@settings(max_examples=12 if IS_COMPILED else 1)
@given(SEEDS)
def test_the_priced_estimate_is_the_travel_time_up_to_its_smoothing(seed):
    railway, errors = random_railway(seed), []
    case = railway.as_case()
    for plan in filter(railway.is_within_limits, list(railway.plans())[seed % 7 :: 7]):
        if measures := railway.measures(plan):
            episode = episode_of(PricedEpisode, case, [plan], TRAVEL_TIME)
            unit = episode.prepare()
            errors.append(
                measures["travel_time_hours"] - unit * episode._go(np.zeros(1), 0, 300, 0, no_check)
            )
            assert np.ptp(errors) <= unit * railway.demand.sum() * np.log(8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4 if IS_COMPILED else 1))
@pytest.mark.parametrize("kind", [PricedEpisode, RoutedEpisode])
def test_cooling_finds_the_best_plan_from_the_worst(kind, seed, monkeypatch):
    railway = random_railway(seed, most_demand=1) if kind is PricedEpisode else random_network(seed)
    values = {
        frozenset(plan.items()): (score["empty_seat_hours"] + score["travel_time_hours"]) / 2
        for plan, score in railway.feasible_plans()
    }
    worst, case, found = max(values, key=values.get), railway.as_case(), []
    monkeypatch.setattr(constants, "HOTTEST", 3000)
    monkeypatch.setattr(constants, "SMOOTHING", 1e-4)
    monkeypatch.setattr(constants, "ROUTED_HOTTEST", 0.3)
    monkeypatch.setattr(constants, "WARMING", 2)
    for attempt in range(4):
        moves = 2500 if IS_COMPILED else 600
        episode = episode_of(
            kind, case, [dict(worst)], np.full(2, 0.5), values[worst], attempt, 1, moves
        )
        episode.cool(moves, no_check)
        found.append(values.get(frozenset(episode.plan[0].items()), np.inf))
        if found[-1] == min(values.values()):
            break
    assert min(found) == pytest.approx(min(values.values()), rel=0.005)
    assert values[worst] > 1.1 * min(found)


@given(st.floats(-700, 700))
def test_the_quick_exponential_and_logarithm_have_eight_digits(value):
    assert _exp(value) == pytest.approx(np.exp(value), rel=1e-8, abs=0)
    assert _log(np.exp(value)) == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize(("stopping", "lacks_seats"), [(2, True), (3, False)])
def test_settled_prices_show_a_lack_of_seats(stopping, lacks_seats):
    demand = [[0, 250, 100], [0, 0, 10], [0, 0, 0]]
    case = Case.from_arrays(
        demand, run_min=[9, 9], seats=100, max_occupancy=1, rules=PatternRules(min_stops=2)
    )
    plan = {(0, 1, 2): stopping, (0, 2): 3}
    episode = episode_of(PricedEpisode, case, [plan], TRAVEL_TIME, 500.0)
    episode.prepare()
    assert evaluate(case, plan).feasible != lacks_seats
    assert episode.seems_to_lack_seats(no_check) == lacks_seats
