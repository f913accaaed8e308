"""Tiny railways with two and three periods against brute force, and what one period stays."""

import pickle
import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from pymoo_lineplan import (
    Case,
    InputError,
    Line,
    LinePlanningProblem,
    NoFeasiblePlan,
    evaluate,
    load_case,
    operators,
    solve,
    solve_exact,
)
from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
from pymoo_lineplan.assignment.assigner import ENGINES
from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.model import allowed_lines
from pymoo_lineplan.model.given_periods import GivenPeriod
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, MEASURES
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings
from tests.operating_rules import TERMINALS, fork
from tests.railways import PLAIN_MEASURES, ROUNDS, random_network, random_railway

PEAKS = "trains_in_service", "cars_in_service"


class TinyDay:
    """A railway for each period, each with the plans that it allows by itself."""

    def __init__(self, railways, weights, max_lines, seated=None):
        self.railways, self.weights, self.max_lines = railways, weights, max_lines
        self.names = "abc"[: len(railways)]
        self._seated = seated

    def as_case(self, **more):
        periods = {
            name: {"demand": each.demand, "weight": weight}
            | {"hours": each.parameters["period_hours"]}
            | {key: each.parameters[key] for key in ("max_occupancy", "max_frequency")}
            for name, each, weight in zip(self.names, self.railways, self.weights, strict=True)
        }
        first = replace(self.railways[0], demand=None)
        return first.as_case(periods=periods, **{"max_lines": self.max_lines} | more)

    def plan(self, parts):
        named = zip(self.names, parts, strict=True)
        return {Line(s, s.train, name): n for name, part in named for s, n in part.items()}

    def measures(self, parts, by_period):
        types = [Counter(map(tuple, part)) for part in parts]
        patterns = set().union(*types)
        whole = {k: np.dot(self.weights, [own[k] for own in by_period]) for k in by_period[0]}
        passengers = np.dot(self.weights, [each.demand.sum() for each in self.railways])
        return whole | {
            "mean_trip_min": 60 * whole["travel_time_hours"] / passengers,
            **{name: max(own[name] for own in by_period) for name in PEAKS},
            "lines": sum(max(own[pattern] for own in types) for pattern in patterns),
            "part_time_lines": sum(any(p not in own for own in types) for p in patterns),
        }

    @cache  # noqa: B019
    def feasible_plans(self):
        found = []
        for choice in product(*(self._seated or (k.feasible_plans() for k in self.railways))):
            parts, by_period = zip(*choice, strict=True)
            if len({tuple(line) for part in parts for line in part}) <= self.max_lines:
                found.append((self.plan(parts), self.measures(parts, by_period)))
        return [each for each in found if each[1]["lines"] <= self.max_lines]


def periods_of(railway, count, seed):
    """Each with its own demand, hours and occupancy. One type sets its own occupancy."""
    rng, railways = np.random.default_rng(seed), []
    railway.trains["long"]["cars"] = 3
    for hours, occupancy in [(2, 0.85), (1.5, 0.5), (3, 1)][:count]:
        demand = railway.demand * (rng.random(railway.demand.shape) < 0.7)
        own = {"period_hours": hours, "max_occupancy": occupancy, "max_frequency": 2}
        demand = demand if demand.any() and railways else railway.demand
        railways.append(replace(railway, demand=demand, parameters=railway.parameters | own))
    return railways


@cache
def tiny_day(seed):
    railway = random_railway(seed, most_demand=1, lines=4 - seed % 2)
    weights = [(1, 1, 1), (5, 1, 0.5)][seed % 3 > 0][: 2 + seed % 2]
    return TinyDay(periods_of(railway, 2 + seed % 2, seed), weights, 2 + seed % 2)


def front_of(scored, names=DEFAULT_OBJECTIVES):
    front = []
    for point in sorted(tuple(round(measures[k], 5) for k in names) for _, measures in scored):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return np.array(front)


def assert_the_search_finds(case, feasible, names=DEFAULT_OBJECTIVES):
    expected = pytest.approx(front_of(feasible, names), abs=1e-4)

    def stop_when_found(algorithm):
        if algorithm.evaluator.front.objectives == expected:
            algorithm.termination.terminate()

    result = solve(case, objectives=names, callback=stop_when_found)
    assert result.objectives == expected
    lawful = {frozenset(plan.items()) for plan, _ in feasible}
    assert all(frozenset(each.plan.items()) in lawful for each in result.front)


def caps_on(day, seed):
    """On one measure of each kind in turn: as tight as leaves a third of the plans."""
    name = ("train_hours", "part_time_lines", "cars_in_service", "travel_time_hours")[seed % 4]
    values = sorted(measures[name] for _, measures in day.feasible_plans())
    cap = values[len(values) // 3] + (0 if MEASURES[name].is_count else 0.001)
    return {name: float(cap)}, [each for each in day.feasible_plans() if each[1][name] <= cap]


@pytest.mark.slow
@settings(max_examples=25 * ROUNDS)
@given(st.integers(0, 10_000), st.lists(st.integers(0, 2), min_size=15, max_size=15))
def test_every_engine_adds_up_the_periods_as_brute_force_does(seed, frequencies):
    day = TinyDay(periods_of(random_network(seed), 3, seed), (5, 1, 0.5), 9)
    rows = np.reshape(frequencies, (3, 5)) + 2 * np.eye(1, 5, dtype=int)
    pool = day.railways[0].pool
    parts = [{s: n for s, n in zip(pool, row, strict=True) if n} for row in rows.tolist()]
    by_period = [each.measures(part) for each, part in zip(day.railways, parts, strict=True)]
    fleets = [each.fleet(part) for each, part in zip(day.railways, parts, strict=True)]
    for engine in ENGINES:
        score = evaluate(day.as_case(), day.plan(parts), engine=engine)
        assert score.fleet == {name: max(own[name] for own in fleets) for name in score.fleet}
        if None in by_period:
            assert score.travel_time_hours is None and score.not_carried
        else:
            assert score.measures == pytest.approx(day.measures(parts, by_period), abs=1e-4)
            assert score.periods["b"].measures == pytest.approx(by_period[1], abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4 * ROUNDS))
def test_feasibility_and_the_front_are_those_of_brute_force(seed):
    day = tiny_day(seed)
    for caps, feasible in ({}, day.feasible_plans()), caps_on(day, seed):
        case = day.as_case(limits=caps)
        problem = LinePlanningProblem(case, objectives=list(PLAIN_MEASURES))
        known = {frozenset(plan.items()): measures for plan, measures in feasible}
        X = np.random.default_rng(seed).integers(0, 3, (600, problem.n_var))
        X = np.vstack([X, problem.encode([plan for plan, _ in day.feasible_plans()[::7]])])
        for plan, F, G in zip(problem.decode(X), *problem.evaluate(X), strict=True):
            measures = known.get(frozenset(plan.items()))
            assert (G <= 0).all() == bool(measures), plan
            assert not measures or pytest.approx([*measures.values()], abs=1e-4) == F
        assert_the_search_finds(case, feasible)


@pytest.mark.slow
@pytest.mark.parametrize("caps", [{}, {"part_time_lines": 0, "car_hours": 14}])
def test_with_no_pool_the_front_is_that_of_brute_force(caps, monkeypatch):
    monkeypatch.setattr(allowed_lines, "MAX_LISTED_PATTERNS", 0)
    day = forked_day()
    feasible = [k for k in day.feasible_plans() if all(k[1][m] <= n for m, n in caps.items())]
    case = day.as_case(pool=None, terminals=TERMINALS, limits=caps)
    assert not case.lists_every_line
    assert_the_search_finds(case, feasible, ("car_hours", "travel_time_hours"))


@cache
def forked_day():
    forks = fork(0), fork(0, (1, 0, 1, 0), period_hours=3, max_occupancy=0.5)
    return TinyDay([each.railway for each in forks], (1, 1), 2, [each.seated for each in forks])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5 * ROUNDS))
def test_the_exact_optimum_is_that_of_brute_force(seed):
    day = tiny_day(seed)
    caps, feasible = caps_on(day, seed)
    name = ("travel_time_hours", "cars_in_service", "lines", "cost", "empty_seat_hours")[seed % 5]
    result = solve_exact(day.as_case(limits=caps), objective=name)
    assert result.proven and result.front[0].plan in [plan for plan, _ in feasible]
    assert result.objective == pytest.approx(min(each[1][name] for each in feasible), abs=1e-4)


@pytest.mark.slow
def test_the_exact_blend_is_that_of_brute_force():
    day = tiny_day(2)
    day = TinyDay(day.railways, (5, 1), 2, [each.feasible_plans(0.7) for each in day.railways])
    blends = (
        0.7 * k["empty_seat_hours"] + 0.3 * k["travel_time_hours"] for _, k in day.feasible_plans()
    )
    result = solve_exact(day.as_case(), 0.7)
    assert result.proven and result.objective == pytest.approx(min(blends), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", "dutch-intercity"])
def test_one_named_period_is_the_case_without_it(name):
    plain = replace(load_case(name), plans={}, baseline=None)
    plain = replace(plain, local_limits=type(plain.local_limits)())
    periods = {"day": GivenPeriod(plain.parameters.period_hours, plain.demand)}
    named = replace(plain, given_periods=periods)
    one, other = (solve(case, evaluations=300) for case in (plain, named))
    assert [each.measures for each in one.front] == [each.measures for each in other.front]
    assert {line.period for line in other.front[0].plan} == {"day"}
    assert evaluate(named, one.front[0].plan).measures == pytest.approx(one.front[0].measures)


@pytest.fixture(scope="module")
def commuter():
    return load_case("commuter-day")


@pytest.fixture(params=[True, False], ids=["listed", "slots"])
def either_encoding(request, monkeypatch):
    """The second also has changes of train, and the other rule for waiting."""
    monkeypatch.setattr(allowed_lines, "MAX_LISTED_PATTERNS", 0)
    case = load_case("commuter-day")
    if not request.param:
        network = replace(case.network, terminals=(0, 1, 3, 6))
        parameters = case.parameters.model_copy(update={"max_changes": 1, "waiting": "strategies"})
        case = replace(case, corridor=network, parameters=parameters, pool=None)
    assert case.lists_every_line == request.param
    return case


def test_only_the_period_that_changed_is_solved_again(commuter, monkeypatch):
    problem, today, solved = LinePlanningProblem(commuter), commuter.plans["Today"], Counter()
    usual = Scorer.assign

    def counted(scorer, plans):
        solved[scorer.period.name] += len(plans)
        return usual(scorer, plans)

    monkeypatch.setattr(Scorer, "assign", counted)
    line = next(line for line in today if line.period == "midday")
    for plan in today, {**today, line: 28}:
        problem.evaluate(problem.encode([plan]))
    assert solved == {"morning": 1, "midday": 2, "afternoon": 1, "evening": 1}


def test_the_mutation_changes_lines_all_day_and_trains_in_one_period(either_encoding):
    case, seen = either_encoding, Counter()
    problem, today = LinePlanningProblem(case), case.day.split(case.plans["Today"])
    X = problem.encode([case.plans["Today"]] * 400)
    mutated = operators.MoveMutation(again=0)._do(problem, X, random_state=np.random.default_rng(1))
    for parts, G in zip(problem.decode_periods(mutated), problem.evaluate(mutated)[1], strict=True):
        patterns = [set(map(tuple, part)) for part in parts]
        changed = [(a, b) for a, b in zip(parts, today, strict=True) if a != b]
        is_new = [own != set(map(tuple, today[0])) for own in patterns]
        seen["a line all day"] += all(is_new)
        seen["a line part of the day"] += any(is_new) and not all(is_new)
        if len(changed) == 1 and not any(is_new):
            seen["frequency" if changed[0][0].keys() == changed[0][1].keys() else "type"] += 1
        names = "frequency", "max_lines", "part_time_lines = 1"
        assert all(G[problem.constraint_names.index(name)] <= 0 for name in names)
    assert len(+seen) == 4 and min(seen.values()) >= 5, seen


def test_genes_and_plans_agree(either_encoding):
    problem = LinePlanningProblem(either_encoding)
    X = np.random.default_rng(1).integers(0, problem.xu + 1, (30, problem.n_var))
    plans = problem.decode(X)
    assert problem.decode(problem.encode(plans)) == plans
    with pytest.raises(InputError, match=r"several periods. Name one of: morning, midday"):
        problem.encode([{Line(range(7), "long"): 3}])


@pytest.mark.slow
@pytest.mark.parametrize("name", [*ALGORITHMS, "sweep"])
def test_every_algorithm_plans_a_day(commuter, name):
    one = {"alpha": 0.5} if name in ("ga", "paper-ga") else {}
    algorithm = {"name": "sweep", "inner": "ga", "steps": 2} if name == "sweep" else name
    case = replace(commuter, objectives=None)
    result = solve(case, algorithm=algorithm, evaluations=250, start_from_plans=True, **one)
    for scored in result.front[:: len(result.front) // 2 + 1]:
        again = evaluate(case, scored.plan, alpha=one.get("alpha"))
        assert again.feasible and again.measures == pytest.approx(scored.measures)


@pytest.mark.slow
def test_every_operator_works_on_a_day(either_encoding):
    for kind, name in ((kind, name) for kind, names in OPERATORS.items() for name in names):
        chosen = {"algorithm": {"name": "nsga2", "pop_size": 8}, kind: name}
        result = solve(either_encoding, evaluations=24, start_from_plans=True, **chosen)
        assert evaluate(either_encoding, result.front[0].plan).feasible, (kind, name)


@pytest.mark.slow
def test_pymoos_own_operators_find_a_plan():
    day = tiny_day(0)
    problem = LinePlanningProblem(day.as_case())
    found = minimize(problem, NSGA2(pop_size=40), ("n_eval", 800), seed=1)
    assert problem.decode(found.X)[0] in [plan for plan, _ in day.feasible_plans()]


@pytest.mark.slow
def test_the_front_is_the_same_on_two_threads_and_from_any_checkpoint(either_encoding):
    given, stored = {"evaluations": 150, "algorithm": {"name": "nsga2", "pop_size": 30}}, []
    search = Search(either_encoding, Settings.of(given))
    result = search.finish(lambda search: stored.append(pickle.dumps(search)))
    for other in pickle.loads(stored[2]).finish(), solve(either_encoding, **given, jobs=2):
        assert other.front == result.front


def test_the_repair_shares_a_cap_on_the_day_among_the_periods(commuter):
    free, capped = (
        LinePlanningProblem(replace(commuter, caps=k)) for k in ({}, {"car_hours": 400})
    )
    X = operators.CoveringSampling()._do(free, 60, random_state=np.random.default_rng(1))
    repaired = operators.PlanRepair()._do(capped, X, random_state=np.random.default_rng(1))
    G_before, G_after = capped.evaluate(X)[1], capped.evaluate(repaired)[1]
    assert (G_before[:, -1] > 0).sum() > 20 and (G_after[:, -1] <= 0).all()
    assert (G_after <= 0).all(axis=1).sum() > 10 + (G_before <= 0).all(axis=1).sum()


@pytest.mark.slow
def test_a_cap_that_is_too_low_is_told_what_all_periods_need(commuter):
    least = solve_exact(commuter, objective="car_hours").objective
    with pytest.raises(NoFeasiblePlan, match="all periods") as error:
        solve(replace(commuter, caps={"car_hours": 100}))
    assert 0.7 * least < float(re.search(r"rise to ([\d.]+)", str(error.value))[1]) <= least


def test_a_conflict_names_its_period(commuter):
    periods = dict(commuter.given_periods)
    periods["midday"] = replace(periods["midday"], parameters={"max_occupancy": 0.05})
    with pytest.raises(NoFeasiblePlan, match=r"^In 'midday': .*\n(.*\n)*.*_per_hour|cars_in"):
        solve(replace(commuter, given_periods=periods))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"section_max_trains": 4}, "give section_max_trains_per_hour"),
        ({"trains_per_hour": [0.5]}, r"\[periods.b\]: trains_per_hour: 0.5 an hour are 1.5 trains"),
        ({"periods": {"a": {"hours": 1, "seats": 3}}}, r"move it to \[parameters\]"),
        ({"periods": {"a": {"demand": [[0, 1], [0, 0]]}}}, "'hours' is missing"),
        ({"baseline": {Line((0, 1), "", "c"): 1}}, "Unknown period 'c'"),
    ],
)
def test_bad_periods_are_refused(given, message):
    periods = {name: {"hours": k + 2, "demand": [[0, 9], [0, 0]]} for k, name in enumerate("ab")}
    with pytest.raises(InputError, match=message):
        Case.from_arrays(km=[0, 9], **{"periods": periods} | given)
