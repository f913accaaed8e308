"""Overloaded plans, even loads, and two plans trip by trip."""

import csv
import json
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import (
    Case,
    InputError,
    Line,
    compare,
    evaluate,
    load_case,
    load_result,
    save_result,
    solve,
    solve_exact,
)
from pymoo_lineplan.assignment.assigner import ENGINES
from pymoo_lineplan.io.comparisons import stations_csv, trips_csv
from pymoo_lineplan.io.plans import plan_csv
from pymoo_lineplan.report.highlights import beside_baseline
from tests.railways import ROUNDS, random_network, random_railway

SEEDS = st.integers(0, 10_000)
FREQUENCIES = st.lists(st.integers(0, 2), min_size=5, max_size=5)


def changed(case, **parameters):
    return replace(case, parameters=case.parameters.model_copy(update=parameters))


def plan_of(railway, frequencies):
    frequencies = [frequencies[0] + 1, *frequencies[1:]]
    return {line: n for line, n in zip(railway.pool, frequencies, strict=False) if n}


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def corridor(demand, **more):
    """Ten minutes a section, and five for each stop on the way. A train takes 100."""
    times = {"dwell_min": 5, "acceleration_min": 0, "deceleration_min": 0, "waiting_weight": 0}
    trains = {"seats": 100, "max_occupancy": 1}
    return Case.from_arrays(demand, run_min=[10] * (len(demand) - 1), **times | trains | more)


@pytest.fixture(scope="module")
def crowded(paper):
    return replace(changed(paper, seats=560), baseline="Table 3")


@pytest.mark.parametrize("engine", ENGINES)
def test_the_papers_overloaded_plan_has_its_known_figures(crowded, engine):
    score = evaluate(crowded, crowded.plans["Table 3"], engine=engine)
    assert (score.travel_time_hours, score.feasible) == (None, False)
    own = score.overloaded
    assert (own.factor, own.feasible) == (1.11, False)
    assert (own.empty_seat_hours, own.travel_time_hours) == pytest.approx((12_669.09, 84_197.48))
    assert own.section_shortfalls[0][1] == own.section_loads[0][1] - own.section_places[1] == 5114


@pytest.mark.slow
@settings(max_examples=25 * ROUNDS)
@given(SEEDS, FREQUENCIES)
def test_the_overload_is_the_least_room_with_which_brute_force_seats_everyone(seed, frequencies):
    railway = random_network(seed)
    for train in railway.trains.values():
        train |= {"seats": 1, "max_occupancy": 0.9}
    plan = plan_of(railway, frequencies)
    score = evaluate(railway.as_case(), plan)
    if railway.riders_and_changes(plan) is None:
        assert score.overloaded is None
        return
    for percent in count(100):
        places = [int(n * Fraction(9 * k, 1000)) for k in (percent - 1, percent) for n in (1, 2, 3)]
        for train in railway.trains.values():
            train["max_occupancy"] = 9 * percent / 1000
        if (percent == 100 or places[:3] != places[3:]) and (expected := railway.measures(plan)):
            break
    assert (score.overloaded is None) == (percent == 100)
    assert score.carried.factor == percent / 100
    assert score.carried.measures == pytest.approx(expected, abs=1e-5)


def test_seats_are_short_only_where_no_other_line_has_room():
    case = corridor([[0, 0, 150], [0, 0, 80], [0, 0, 0]])
    own = evaluate(case, {(0, 2): 1, (0, 1): 1, (1, 2): 2}).overloaded
    assert (own.factor, own.section_shortfalls[0]) == (1.5, (50, 50))
    own = evaluate(case, {(0, 2): 1, (0, 1, 2): 1}).overloaded
    assert (own.factor, own.section_shortfalls[0][1]) == (1.15, 30)


def test_each_period_has_its_own_overload_and_a_result_keeps_them(tmp_path):
    periods = {
        name: {"hours": 2, "demand": [[0, passengers], [0, 0]]}
        for name, passengers in {"early": 120, "noon": 50, "late": 150}.items()
    }
    today = {Line((0, 1), period=name): 1 for name in periods}
    case = Case.from_arrays(
        periods=periods, run_min=[6], seats=100, max_occupancy=1, baseline=today
    )
    save_result(result := solve(case, evaluations=30, engine="highs"), tmp_path)
    for own in result.baseline.overloaded, load_result(tmp_path).baseline.overloaded:
        assert (own.factor, [part.factor for part in own.parts]) == (1.5, [1.2, 1, 1.5])
        assert own.section_shortfalls == ((70,), (0,))
        assert own.empty_seat_hours == pytest.approx((300 - 320) / 6)
    assert len(beside_baseline(result)) == 2


def test_lines_fill_evenly_as_far_as_their_other_passengers_allow():
    plan = {(0, 1): 2, (0, 1, 2): 1}
    for through, short in (20, 2 / 3), (70, 0.6):
        case = corridor([[0, 80, through], [0, 0, 0], [0, 0, 0]])
        for engine in ENGINES:
            shares = evaluate(case, plan, engine=engine).empty_share
            assert shares[0, 1] == pytest.approx(short, abs=1e-4)


def test_pairs_that_must_make_way_each_send_the_same_share():
    demand = np.zeros((4, 4))
    demand[0, 2:] = 150, 50
    plan = {(0, 2, 3): 1, (0, 1, 2, 3): 2}
    minutes = compare(corridor(demand), plan, plan).trips[0].after.minutes
    assert minutes[0, 2:] == pytest.approx([20 + 2.5, 35 + 2.5])


@pytest.mark.slow
@settings(max_examples=50 * ROUNDS)
@given(
    SEEDS,
    FREQUENCIES,
    st.sampled_from([random_network, random_railway]),
    st.sampled_from(["paper", "strategies"]),
    st.sampled_from([None, None, 0.4, 1]),
)
def test_trips_and_loads_add_up_to_the_measures_alike_on_every_engine(
    seed, frequencies, railway_of, waiting, alpha
):
    railway = railway_of(seed)
    case, plan = railway.as_case().with_waiting(waiting), plan_of(railway, frequencies)
    backwards = dict(reversed(plan.items()))
    first, *others = (compare(case, plan, backwards, alpha=alpha, engine=k) for k in ENGINES)
    assert {trips_csv(each) for each in others} == {trips_csv(first)}
    assert all(each.after.empty_share == first.after.empty_share for each in others)
    assert first.losing(0) == first.gaining(0) == first.losing_direct_trains(1e-9) == 0

    score, chains = first.after.carried, railway.all_chains(plan)
    rows = {(int(k["from"]) - 1, int(k["to"]) - 1): k for k in rows_of(trips_csv(first))}
    assert {pair for pair, row in rows.items() if not row["minutes_after"]} == {
        pair for pair, own in chains.items() if not own
    }
    for pair, row in rows.items():
        assert int(row["direct_trains_after"]) == sum(
            plan[k[0]] for k in railway.rides(plan, *pair)
        )
        if waiting == "paper" and chains[pair]:
            assert int(row["changes_after"]) == chains[pair][0][1]
            assert float(row["minutes_after"]) >= chains[pair][0][0] - 1e-5 or alpha
    if score.travel_time_hours is None:
        return
    total = sum(int(row["passengers"]) * float(row["minutes_after"]) for row in rows.values())
    assert total / 60 == pytest.approx(score.travel_time_hours, abs=1e-5)
    offered = {
        line: n
        * railway.of_train(line, "seats")
        * (railway.journey(line, line) - sum(railway.dwell[k] for k in line[1:-1]))
        for line, n in plan.items()
    }
    empty = (1 + railway.both) * sum(score.empty_share[k] * float(offered[k]) for k in plan) / 60
    assert empty == pytest.approx(score.empty_seat_hours, abs=1e-3)


def test_trips_add_up_on_a_front_of_the_paper_under_both_rules(paper):
    for point in solve(paper, evaluations=300).front[::12]:
        for case in paper, paper.with_waiting("strategies"):
            compared = compare(case, point.plan, "Table 3")
            minutes = np.nansum(compared.trips[0].after.minutes * case.demand)
            assert minutes / 60 == pytest.approx(compared.after.travel_time_hours, rel=1e-9)


def test_gains_and_losses_by_hand():
    case = corridor([[0, 10, 30], [0, 0, 20], [0, 0, 0]], max_changes=1, change_min=8)
    compared = compare(case, {(0, 1): 2, (1, 2): 1}, {(0, 1, 2): 2})
    assert (compared.losing(), compared.losing(3), compared.gaining(0)) == (30, 0, 0)
    assert (compared.losing_direct_trains(), compared.losing_direct_trains(0.5)) == (30, 50)
    first = rows_of(stations_csv(compared))[0]
    assert list(first.values()) == ["1", "2", "2", "40", "0", "1.5", "-1.5"]
    assert compare(case, {(0, 1): 1}, {(0, 1, 2): 2}).cut_off == 50
    assert compare(case, {}, {(0, 1, 2): 2}).cut_off == 60


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", "commuter-day", "dutch-intercity"])
def test_no_plan_of_a_front_passes_the_cap_on_those_who_are_worse_off(name):
    case = load_case(name)
    free = solve(case, evaluations=150).front
    case = replace(case, plans={"Today": free[-1].plan}, baseline="Today")
    cap = int(compare(case, free[0].plan).losing(2) // 2)
    case = replace(changed(case, worse_off_min=2), caps={**case.caps, "passengers_worse_off": cap})
    front = solve(case, evaluations=80).front
    assert cap > 0 and len(front) > 2
    for point in front[:: len(front) // 4 + 1]:
        assert compare(case, point.plan).losing(2) == point.passengers_worse_off <= cap


@pytest.mark.slow
def test_those_who_are_worse_off_can_be_an_objective_but_need_minutes_and_a_baseline(crowded):
    objectives = "empty_seat_hours", "passengers_worse_off"
    with pytest.raises(InputError, match="worse_off_min = 5"):
        solve(crowded, objectives=objectives)
    case = changed(crowded, worse_off_min=3)
    with pytest.raises(InputError, match=r"worse_off_min .* no baseline"):
        replace(case, baseline=None)
    with pytest.raises(InputError, match="cannot minimise passengers_worse_off"):
        solve_exact(replace(case, objectives=objectives[1:]))
    front = solve(case, objectives=objectives, evaluations=150).objectives
    assert front[0, 1] > front[-1, 1]
    assert evaluate(case, case.plans["Table 3"]).overloaded.passengers_worse_off == 0


def test_the_commands_give_an_overloaded_plan_its_figures(lineplan, crowded, tmp_path):
    lineplan("init", "case", "--case", "paper")
    toml = tmp_path / "case/case.toml"
    toml.write_text(toml.read_text().replace("seats = 620", "seats = 560"))
    (tmp_path / "t.csv").write_text(plan_csv(crowded, crowded.plans["Table 3"]))
    score = json.loads(lineplan("evaluate", "case", "t.csv", "--json").stdout)
    assert (score["travel_time_hours"], score["overloaded"]["factor"]) == (None, 1.11)
    worst = {"period": None, "from": "2", "to": "3", "passengers": 5114}
    assert score["overloaded"]["short_sections"][0] == worst
    assert "84,197.480 (overloaded)" in lineplan("evaluate", "case", "t.csv").stdout
    said = lineplan(
        "run", "case", "--baseline", "t.csv", "--evaluations", 100, "--out", "run"
    ).stdout
    assert "Today (overloaded ×1.11)" in said and "5,114 from '2' to '3'" in said
    assert "12,669.1" in said and "Against Today (overloaded)" in said


def test_compare_writes_its_files_and_harms_no_others(lineplan, tmp_path):
    lineplan("run", "commuter-day", "--evaluations", 100, "--out", "run")
    given = "compare", "commuter-day", "run", "--plan", 1
    assert "Passengers who" in lineplan(*given, "--out", "out").stdout
    rows = rows_of((tmp_path / "out/trips.csv").read_text())
    result = load_result(tmp_path / "run")
    for when, point in ("before", result.baseline.carried), ("after", result.front[0]):
        minutes = (
            float(k["weight"]) * int(k["passengers"]) * float(k[f"minutes_{when}"]) for k in rows
        )
        assert sum(minutes) / 60 == pytest.approx(point.travel_time_hours)

    assert "--overwrite" in lineplan(*given, "--out", "out", status=2).stderr
    assert "holds a run" in lineplan(*given, "--out", "run", "--overwrite", status=2).stderr
    lineplan(*given, "--against", "run", "--against-plan", 1, "--out", "out", "--overwrite")
    stations = rows_of((tmp_path / "out/stations.csv").read_text())
    assert {row[key] for row in stations for key in ("hours_gained", "hours_lost")} == {"0"}
    (tmp_path / "x.csv").write_text("stops,frequency\n1-8,5\n")
    assert "no baseline" in lineplan("compare", "paper", "x.csv", status=2).stderr


def test_names_that_a_spreadsheet_would_run_stay_text():
    case = corridor([[0, 5], [0, 0]], stations=["=1+1", "@<b>"])
    compared = compare(case, {(0, 1): 1}, {(0, 1): 2})
    assert trips_csv(compared).splitlines()[1].startswith("'=1+1,'@<b>,5,")
    assert [row["station"] for row in rows_of(stations_csv(compared))] == ["'=1+1", "'@<b>"]
