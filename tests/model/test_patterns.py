from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pymoo_lineplan import InputError, PatternRules
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.model.corridor_patterns import CorridorSpace
from pymoo_lineplan.model.line_rules import LineRules
from pymoo_lineplan.model.network import RailNetwork
from tests.oracles import all_subsets, obeys

STATIONS = 7
positions = st.integers(0, STATIONS - 1)
rule_sets = st.builds(
    PatternRules,
    always_stop=st.lists(positions, max_size=2),
    min_stops=st.none() | st.integers(2, 4),
    max_stops=st.none() | st.integers(4, 7),
    max_skipped=st.none() | st.integers(0, 3),
) | st.builds(PatternRules, max_stops=st.integers(2, 3))


@pytest.mark.slow
@given(
    rule_sets,
    st.sets(positions, min_size=2),
    st.sets(positions),
    st.sets(positions, max_size=2),
    st.sets(st.integers(1, STATIONS - 2), max_size=1),
)
def test_the_space_is_exactly_the_patterns_that_obey_the_rules(
    rules, terminals, wished, too_short, no_through
):
    corridor = RailNetwork((*"ABCDEFG",), (5,) * 6, (2,) * 7, tuple(sorted(terminals)))
    corridor = replace(
        corridor,
        station_trains=tuple(("short",) * (k in too_short) for k in range(STATIONS)),
        junctions=tuple((k - 1, k, k + 1) for k in no_through),
    )
    space = CorridorSpace(line_rules := LineRules(corridor, rules, "long"))
    lawful = {
        stops
        for stops in all_subsets(STATIONS)
        if obeys(stops, terminals, rules, STATIONS)
        and too_short.isdisjoint(stops)
        and not any(stops[0] < k < stops[-1] for k in no_through)
    }

    assert sorted(space) == sorted(lawful)
    assert space.count == len(lawful)
    assert {stops for stops in all_subsets(STATIONS) if stops in line_rules} == lawful
    assert {s for s in all_subsets(STATIONS) if not any(line_rules.faults(s))} == lawful
    if lawful:
        assert space.nearest(wished) in lawful
        assert all(space.nearest(stops) == stops for stops in lawful)
    for pair in [(0, 6), (1, 2), (2, 5)]:
        serving = [stops for stops in lawful if set(pair) <= set(stops)]
        assert space.serving(*pair) in (serving or [None])


@pytest.mark.parametrize(
    ("rule", "line", "words"),
    [
        ({}, (7, 3, 0), "is written backwards: start it at '1'"),
        ({}, (0, 7), "has fewer stops than min_stops = 3"),
        ({"max_stops": 3}, (0, 1, 2, 7), "has more stops than max_stops = 3"),
        ({"always_stop": ["2"]}, (0, 2, 7), "passes '2', which is in always_stop"),
        ({"max_skipped": 3}, (0, 2, 7), "skips more than max_skipped = 3 from '3' to '8'"),
    ],
)
def test_a_line_that_may_not_run_is_told_the_rule(paper, rule, line, words):
    case = replace(paper, pool=None, rules=PatternRules(**rule))
    assert not case.allows(line) and case.period.allowed.why_not(line) == words


def test_clashing_rules_are_named(paper):
    with pytest.raises(InputError, match="min_stops = 5 is over max_stops = 3"):
        PatternRules(min_stops=5, max_stops=3)
    assert (
        "obeys the rules"
        in obstacles(replace(paper, pool=None, rules=PatternRules(min_stops=9)).period)[0]
    )


def test_the_papers_terminals_allow_89_patterns(paper):
    assert len(replace(paper, pool=None).lines) == 89


def test_an_extended_pool_keeps_its_own_lines_first(paper):
    case = replace(paper, rules=PatternRules(extend_pool=True, max_stops=3, must_run=[["3", "4"]]))
    assert case.lines[:20] == (*paper.lines, (2, 3))
    assert {len(stops) for stops in case.lines[20:]} == {3}
