"""Each operating rule against brute force: binding and not, with a pool and without."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import Line, LinePlanningProblem, NoFeasiblePlan, evaluate, solve, solve_exact
from pymoo_lineplan.assignment.assigner import ENGINES
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.model import allowed_lines, line_rules
from pymoo_lineplan.model.line_rules import Ban
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from tests.operating_rules import fork
from tests.oracles import non_dominated
from tests.railways import PLAIN_MEASURES, ROUNDS, random_network

ON_LINES = "frequencies", "junctions", "section_trains", "station_trains", "no_terminal"
RATES = "section_min_trains", "section_max_trains", "station_min_trains", "station_max_turns"
OF_A_POOL = "line_min_trains_per_hour", "line_max_trains_per_hour"
CAPS = tuple(name for name in PLAIN_MEASURES if not name.endswith("lines"))
ON_THE_FLEET = "fleet", "trains_in_service", "cars_in_service"
KINDS = [
    *((kind, "shared") for kind in (*ON_LINES, *(f"{rate}_per_hour" for rate in RATES), *CAPS)),
    *((kind, "shared") for kind in (*OF_A_POOL, "guarantees", "keep_stops")),
    *((kind, "by_line") for kind in ON_THE_FLEET),
]

pytestmark = pytest.mark.filterwarnings("ignore:.* of the pool .* left out")


def front_of(scored, names=DEFAULT_OBJECTIVES):
    return non_dominated([measures[name] for name in names] for _, measures in scored)


def assert_the_search_finds(case, feasible, **settings):
    expected = pytest.approx(np.array(front_of(feasible)), abs=1e-5)

    def stop_when_found(algorithm):
        # The last few plans of a tiny case are slow to come by, and add nothing.
        if np.unique(algorithm.opt.get("F"), axis=0) == expected:
            algorithm.termination.terminate()

    algorithm = {"name": "nsga2", "pop_size": 30}
    result = solve(case, algorithm=algorithm, callback=stop_when_found, **settings)
    assert all(scored.plan in [plan for plan, _ in feasible] for scored in result.front)
    assert result.objectives == expected


def binding_and_not(railway, kind):
    """A rule that moves the front, and the strictest that does not, each with its plans."""
    free = front_of(railway.seated)
    kept = sorted(((r, railway.keeping(r)) for r in railway.rules(kind)), key=lambda k: len(k[1]))
    binding = [each for each in kept if each[1] and front_of(each[1]) != free]
    return binding[len(binding) // 2], next(each for each in kept if front_of(each[1]) == free)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "roster"), KINDS)
def test_feasibility_and_the_front_are_those_of_brute_force(kind, roster, monkeypatch):
    railway = fork(1, roster=roster)
    # Without a pool, the search must then make its lines as it goes.
    monkeypatch.setattr(allowed_lines, "MAX_LISTED_PATTERNS", 0)
    for rule, feasible in binding_and_not(railway, kind):
        for has_pool in (True,) if kind in OF_A_POOL else (True, False):
            case = railway.as_case(has_pool, **rule.given)
            assert case.lists_every_line == has_pool and obstacles(case.period) == []
            lawful = [plan for plan, _ in feasible]
            for plan, _ in railway.seated[::9]:
                assert evaluate(case, plan).feasible == (plan in lawful), (rule.given, plan)
            assert_the_search_finds(case, feasible)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 4])
def test_one_fruitless_generation_does_not_end_a_small_search(seed, monkeypatch):
    railway = fork(1, roster="shared")
    monkeypatch.setattr(allowed_lines, "MAX_LISTED_PATTERNS", 0)
    for rule, feasible in binding_and_not(railway, "section_trains"):
        assert_the_search_finds(railway.as_case(False, **rule.given), feasible, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "roster"), [each for each in KINDS if each[0] != "changes"])
def test_without_changes_g_and_the_exact_optimum_are_those_of_brute_force(kind, roster):
    railway = fork(0, roster=roster)
    for has_pool, (rule, feasible) in zip(
        (True, False), binding_and_not(railway, kind), strict=True
    ):
        case = railway.as_case(has_pool or kind in OF_A_POOL, **rule.given)
        problem = LinePlanningProblem(case, objectives=list(PLAIN_MEASURES))
        plans = [plan for plan in railway.plans if all(map(case.allows, plan))]
        F, G = problem.evaluate(problem.encode(plans))
        passes = (G <= 0).all(axis=1)
        assert [plan for plan, _ in feasible] == [plans[k] for k in np.flatnonzero(passes)]
        assert F[passes] == pytest.approx(np.array([[*m.values()] for _, m in feasible]), abs=1e-5)

        # An optimum that the rule moves. That of travel time takes longest to prove.
        for name in ("cost", "travel_time_hours") if has_pool else ():
            least, free = (min(m[name] for _, m in each) for each in (feasible, railway.seated))
            if least > free or name == "travel_time_hours":
                result = solve_exact(case, objective=name)
                assert result.proven and result.front[0].plan in [plan for plan, _ in feasible]
                assert result.objective == pytest.approx(least, abs=1e-4)
                break


@pytest.mark.slow
@pytest.mark.parametrize("has_pool", [True, False])
def test_a_cap_on_lines_is_max_lines_by_another_name(has_pool):
    railway = fork(0)
    free, capped = (railway.as_case(has_pool, max_lines=3, limits={"lines": n}) for n in (9, 2))
    assert_the_search_finds(capped, railway.seated)
    plan = solve(free, evaluations=300).front[-1].plan
    assert evaluate(capped, plan).violations == ("3 lines run, over lines = 2 by 1",)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "key"),
    [
        ("junctions", "junctions"),
        ("no_terminal", "terminal = no"),
        ("guarantees", "guarantees"),
        ("section_max_trains_per_hour", "max_trains_per_hour"),
        ("station_max_turns_per_hour", "max_turns_per_hour"),
        ("line_min_trains_per_hour", "min_trains_per_hour"),
    ],
)
def test_a_rule_that_leaves_no_plan_is_named(kind, key):
    railway = fork(0)
    impossible = [rule for rule in railway.rules(kind) if not railway.keeping(rule)]
    assert impossible
    for rule in impossible[0], impossible[-1]:
        with pytest.raises(NoFeasiblePlan, match=key):
            solve(railway.as_case(True, **rule.given), evaluations=20)


@pytest.mark.slow
@pytest.mark.parametrize("has_pool", [True, False])
@pytest.mark.parametrize(
    ("given", "keys"),
    [
        ({"limits": {"car_hours": 0.5}}, ["car_hours = 0.5 would have to rise"]),
        ({"limits": {"travel_time_hours": 1}}, ["over travel_time_hours = 1 by"]),
        (
            {"limits": {"cars_in_service": 3}, "roster": "by_line"},
            ["cars_in_service = 3", "roster"],
        ),
        ({"trains_per_hour": [2, 4]}, ["trains_per_hour = [2, 4]", "max_frequency = 3"]),
        (
            {"trains_per_hour": [1], "station_max_turns_per_hour": [0.5, None, None, None, None]},
            ["trains_per_hour = [1]", "max_turns_per_hour = 0.5"],
        ),
        (
            {"section_trains": ["long", *[None] * 3], "station_trains": ["short", *[None] * 4]},
            ["which takes only trains = long", "which takes only trains = short"],
        ),
        (
            {"trains_per_hour": [1, 1.5], "section_max_trains_per_hour": [0.5, None, None, None]},
            ["trains_per_hour = [1, 1.5], since a line then has 2", "max_trains_per_hour = 0.5"],
        ),
        (
            {"keep_stops": 1, "baseline": {Line((0, 1, 2), "long"): 3}, "station_max_turns": 2},
            ["keep_stops = 1", "max_turns = 2"],
        ),
    ],
)
def test_rules_in_conflict_are_all_named(given, keys, has_pool):
    with pytest.raises(NoFeasiblePlan) as error:
        solve(fork(0).as_case(has_pool, **given), evaluations=20)
    assert [key for key in keys if key not in str(error.value)] == []


@pytest.mark.slow
@pytest.mark.parametrize("max_changes", [0, 1])
def test_a_new_rule_on_lines_is_one_definition(max_changes, monkeypatch):
    def no_long_train_passes_the_fork(network, rules, train):
        if train == "long":
            yield Ban("fork", "skip", 1, "passes the fork on a long train")

    rules = (*line_rules.OPERATING_RULES, no_long_train_passes_the_fork)
    monkeypatch.setattr(line_rules, "OPERATING_RULES", rules)
    monkeypatch.setattr(allowed_lines, "MAX_LISTED_PATTERNS", 0)
    railway, banned = fork(max_changes), {Line((0, 2, 3), "long"), Line((3, 2, 4), "long")}
    feasible = [each for each in railway.seated if banned.isdisjoint(each[0])]
    for has_pool in True, False:
        case = railway.as_case(has_pool)
        assert {line for line in railway.railway.pool if not case.allows(line)} == banned
        violations = evaluate(case, dict.fromkeys(banned, 3)).violations
        assert sum("passes the fork on a long train" in each for each in violations) == 2
        assert_the_search_finds(case, feasible)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CAPS, "lines"])
def test_one_objective_alone_gives_one_best_plan(name):
    railway = fork(int(name == "changes"))
    case, least = railway.as_case(False), min(measures[name] for _, measures in railway.seated)
    (best,) = solve(case, objectives=[name], evaluations=250).front
    assert best.measures[name] == pytest.approx(least, abs=1e-5)


@pytest.mark.slow
@settings(max_examples=40 * ROUNDS)
@given(
    st.integers(0, 10_000),
    st.sampled_from(["shared", "by_line"]),
    st.lists(st.sampled_from([None, 0, 3, 12.5, 40]), min_size=10, max_size=10),
    st.lists(st.integers(0, 2), min_size=5, max_size=5),
)
def test_every_engine_follows_a_stations_own_times(seed, roster, minutes, frequencies):
    railway = random_network(seed)
    railway = replace(railway, station_times={"turn_min": minutes[:5], "change_min": minutes[5:]})
    railway.parameters["roster"], railway.trains["long"]["cars"] = roster, 4
    frequencies[0] += 1
    plan = {line: n for line, n in zip(railway.pool, frequencies, strict=True) if n}
    expected = railway.measures(plan)
    for engine in ENGINES:
        score = evaluate(railway.as_case(), plan, engine=engine)
        assert score.fleet == railway.fleet(plan)
        assert expected is None or score.measures == pytest.approx(expected, abs=1e-5)
