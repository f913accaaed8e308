"""The lines that a network allows, and the moves among them."""

from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from pymoo_lineplan import Case, Line, PatternRules, evaluate, generate_case, solve
from pymoo_lineplan.annealing.editor import PlanEditor
from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.model import allowed_lines
from pymoo_lineplan.model.line_rules import LineRules
from pymoo_lineplan.model.network_patterns import NetworkSpace
from tests.railways import Railway

# A ring of five with a chord and a branch. No two ways take the same time.
SECTIONS = {(0, 1): 8, (1, 2): 9, (2, 3): 11, (3, 4): 15, (4, 0): 22.5, (1, 3): 23.25, (2, 5): 7}
TERMINALS = (0, 2, 3, 5)
TRACK = Railway(SECTIONS, [], None, {}, [], {})


def network(rules, **parameters):
    demand = np.zeros((6, 6))
    demand[0, 5] = demand[3, 0] = 100
    track = {"sections": list(SECTIONS), "run_min": list(SECTIONS.values())}
    return Case.from_arrays(demand, terminals=TERMINALS, rules=rules, **track, **parameters)


BANS = [
    {},
    {"junctions": [(0, 1, 2), (5, 2, 3)]},
    {"section_trains": [None, "b", *[None] * 5], "station_trains": [*[None] * 4, "b", None]},
]


def is_open(stops, sections, bans):
    """To the type `a`. A line passes no station twice, so two sections that meet are a move."""
    taken = set(map(frozenset, sections))
    if any(taken >= {frozenset(m[:2]), frozenset(m[1:])} for m in bans.get("junctions", ())):
        return False
    return not ("section_trains" in bans and ((1, 2) in sections or 4 in stops))


def is_allowed(stops, rules, bans):
    legs = [TRACK.leg(*leg) for leg in pairwise(stops)]
    sections = [section for _, passed in legs for section in passed]
    visited = {station for section in sections for station in section}
    return (
        stops[0] < stops[-1]
        and {stops[0], stops[-1]} <= set(TERMINALS)
        and is_open(stops, sections, bans)
        and len(visited) == len(sections) + 1
        and sum(minutes for minutes, _ in legs)
        <= rules.max_detour * TRACK.way(stops[0], stops[-1])[0]
        and rules.min_stops <= len(stops) <= (rules.max_stops or 6)
        and all(stop in stops for stop in rules.always_stop if stop in visited)
        and (rules.max_skipped is None or all(len(s) <= rules.max_skipped + 1 for _, s in legs))
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        PatternRules(min_stops=2),
        PatternRules(min_stops=3, max_detour=1.4),
        PatternRules(min_stops=2, max_detour=4, max_stops=4),
        PatternRules(min_stops=2, max_detour=4, max_skipped=0),
        PatternRules(min_stops=2, max_detour=2.5, always_stop=(1,)),
    ],
)
@pytest.mark.parametrize("bans", BANS)
def test_the_lines_allowed_are_those_found_by_trying_every_order_of_stops(rules, bans, monkeypatch):
    monkeypatch.setattr(allowed_lines, "MAX_LISTED_PATTERNS", 0)
    case = network(rules, trains={"a": {}, "b": {}}, **bans)
    allowed = case.day.allowed
    space, line_rules = allowed.spaces["a"], allowed.rules_of["a"]
    orders = [stops for count in range(2, 7) for stops in permutations(range(6), count)]
    expected = {stops for stops in orders if is_allowed(stops, rules, bans)}
    assert sorted(space) == sorted(expected)
    assert {stops for stops in orders if stops in line_rules} == expected
    assert {s for s in orders if not any(line_rules.faults(s))} == expected
    assert {space.nearest(stops) for stops in orders} == expected
    for pair in combinations(range(6), 2):
        assert space.serving(*pair) in ([s for s in expected if set(pair) <= set(s)] + [None])

    plans = moved(case, {Line(min(expected), "a"): 1}, dict.fromkeys(MOVES, 1), moves=20)
    reached = {line.stops for plan in plans for line in plan if line.train == "a"}
    # The rules can leave a line with no allowed neighbour.
    assert reached <= expected and len(reached) > 0.8 * len(expected)


def moved(case, plan, weights, moves=1):
    editor = PlanEditor(case.day)
    plans, _ = editor.mutated([[plan]] * 500, np.full(500, moves), editor.odds(weights), 0, seed=0)
    return [part for (part,) in plans]


def outcomes(move, plan):
    case = network(PatternRules(min_stops=2), max_changes=1, max_trains=40)
    found = moved(case, plan, {move: 1})
    assert all(case.allows(line) for plan in found for line in plan)
    return found


def test_a_line_is_cut_at_an_interchange():
    assert {(0, 1, 2): 4, (2, 5): 4} in outcomes("cut", {(0, 1, 2, 5): 4})


def test_two_lines_are_joined_at_their_common_end():
    assert {(0, 1, 2, 5): 4} in outcomes("join", {(0, 1, 2): 4, (2, 5): 4})


def test_two_lines_exchange_their_tails():
    assert {(0, 1, 2, 3): 4, (0, 2, 5): 4} in outcomes("trade", {(0, 1, 2, 5): 4, (0, 2, 3): 4})


@pytest.mark.slow
@pytest.mark.parametrize(("loops", "pool_size"), [(0, None), (3, None), (2, 30)])
def test_a_generated_network_has_its_loops_and_feasible_plans(loops, pool_size):
    case = generate_case(14, seed=loops, pool_size=pool_size, loops=loops)
    assert len(case.network.sections) == 13 + loops
    for point in solve(case, evaluations=200).front[::10]:
        again = evaluate(case, point.plan)
        assert again.feasible and again.measures == point.measures


@pytest.mark.parametrize("stations", [4, 9, 14])
def test_no_generated_network_leaves_a_station_without_a_line(stations):
    for seed in range(8):
        case = generate_case(stations, seed=seed, loops=min(1 + seed % 4, stations - 3))
        assert {station for route in case.period.allowed.routes for station in route} == set(
            range(stations)
        )


def test_a_large_network_is_seen_to_have_too_many_lines_without_a_search(monkeypatch):
    case = generate_case(120, loops=0)
    monkeypatch.setattr(NetworkSpace, "_patterns", lambda *given: pytest.fail("It searched."))
    space = NetworkSpace(LineRules(case.network, case.rules, ""))
    assert not space.is_count_exact and len(set(space)) > space.count
    assert all(map(case.allows, space))


def test_one_terminal_allows_no_line():
    track = replace(network(PatternRules()).network, terminals=(2,))
    assert list(NetworkSpace(LineRules(track, PatternRules(min_stops=2), ""))) == []
