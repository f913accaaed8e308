"""Timetables: against brute force, against the checker, and out as files."""

import csv
import io
import zipfile
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import (
    Case,
    InputError,
    NoTimetable,
    check_timetable,
    find_timetable,
    load_case,
    load_plan,
    load_result,
    load_trips,
    save_result,
    save_timetable,
    solve,
)
from pymoo_lineplan.timetable.events import Events, most_repeats
from pymoo_lineplan.timetable.program import Relaxation, times_for
from pymoo_lineplan.timetable.search import Search
from pymoo_lineplan.timetable.solve import timetable_of
from pymoo_lineplan.timetable.trips import Call, Trip
from tests.railways import ROUNDS, random_network

QUICK = 0.2


def railway(run_min, minutes=60, both=False, stop_min=1, dwell_min=1, timetable=None, **more):
    """Ten passengers for each pair. A stop takes `stop_min` for braking, and none for starting."""
    count = len(run_min) + 1
    return Case.from_arrays(
        more.pop("demand", np.full((count, count), 10)),
        run_min=run_min,
        direction="both" if both else "forward",
        period_hours=minutes / 60,
        acceleration_min=0,
        deceleration_min=stop_min,
        dwell_min=dwell_min,
        critical_frequency=1,
        timetable=timetable,
        **more,
    )


def tiny(seed):
    """All times are whole minutes, so that brute force need try no others."""
    rng = np.random.default_rng(seed)
    both = seed % 2 == 0
    rules = {
        "headway_min": int(rng.integers(1, 3)),
        "max_slack": 0,
        "max_extra_dwell_min": int(rng.integers(0, 3)),
        "max_unevenness": float(rng.choice([0, 0.5])),
        "tracks": rng.integers(1, 3, 2).tolist(),
        "overtaking": [1] * int(rng.integers(2)),
    }
    minutes = int(rng.choice([12, 16] if both else [8, 12]))
    run_min, dwell = rng.integers(1, 3, 2).tolist(), int(rng.integers(0, 4))
    lines = (
        [(0, 1, 2), (0, 2), (0, 1)] if not both else [(0, 1, 2), [(0, 2), (1, 2)][seed % 4 // 2]]
    )
    plan = {
        line: int(rng.integers(1, 3 if k == 0 or not both else 2)) for k, line in enumerate(lines)
    }
    return railway(run_min, minutes, both, dwell_min=dwell, timetable=rules), plan


def exists_by_brute_force(case, plan):
    """A train is a list of (from, to, enters, leaves), in minutes."""
    rules, length = case.timetabling, round(60 * case.parameters.period_hours)
    headway, dwell = rules.settings.headway_min, int(case.network.dwell_min[1])

    def paths(stops):
        way = range(
            stops[0], stops[-1] + np.sign(stops[-1] - stops[0]), np.sign(stops[-1] - stops[0])
        )
        extra = int(rules.settings.max_extra_dwell_min) * (len(stops) == 3)
        for start, longer in product(range(length), range(extra + 1)):
            path, now = [], start
            for here, there in pairwise(way):
                taken = case.network.run_min[min(here, there)] + (there in stops)
                path.append((here, there, now, now + taken))
                now += taken + (dwell + longer) * (there in stops)
            yield path

    def clash(one, other):
        for shift in range(-3 * length, 4 * length, length):
            orders = set()
            for (a, b, enters, leaves), (c, d, *times) in product(one, other):
                comes, goes = (time + shift for time in times)
                if (a, b) == (c, d):
                    lags = comes - enters, goes - leaves
                    if not (min(lags) >= headway or max(lags) <= -headway):
                        return True
                    orders.add(comes > enters)
                is_single = (a, b) == (d, c) and min(a, b) in rules.single_track
                if is_single and comes < leaves + headway and enters < goes + headway:
                    return True
            if len(orders) > 1 and 1 in rules.no_overtaking:
                return True
        return False

    ways = (1, -1) if case.network.both_directions else (1,)
    trains = [(line[::way], k) for line in plan for way in ways for k in range(plan[line])]
    options = {stops: list(paths(stops)) for stops, _ in trains}

    def extends(laid):
        if len(laid) == len(trains):
            return True
        stops, second = trains[len(laid)]
        for path in options[stops]:
            start = path[0][2]
            off = abs((start - laid[-1][0][2]) % length - length / 2) if second else 0
            is_even = off <= rules.settings.max_unevenness * length / 2 and (laid or start == 0)
            if is_even and not any(clash(path, k) for k in laid) and extends([*laid, path]):
                return True
        return False

    return extends([])


@pytest.mark.slow
def test_possible_and_impossible_agree_with_brute_force():
    seen = Counter()
    for seed in range(40 * ROUNDS):
        case, plan = tiny(seed)
        exists = exists_by_brute_force(case, plan)
        events = Events(case.period, plan, case.timetabling, 1)
        assert (times_for(events, Relaxation.whole(events)) is not None) == exists, seed
        seen[exists, case.network.both_directions] += 1
        if seen[exists, case.network.both_directions] > 3:
            continue
        if exists:
            find_timetable(case, plan, seconds=1.5 if seed % 5 == 0 else QUICK)
        else:
            with pytest.raises(NoTimetable, match="proven that no timetable exists") as failure:
                find_timetable(case, plan)
            assert not exists_by_brute_force(
                case, {k: plan[k] for k in failure.value.conflict.lines}
            )
    assert len(seen) == 4 and min(seen.values()) >= 3, seen


def trips_at(events, times):
    calls = enumerate(events.calls(times, 0))
    return [Trip(str(k), "", getattr(run.line, "train", ""), "", own) for k, (run, own) in calls]


def on_a_network(seed, max_changes=2):
    network, rng = random_network(seed, max_changes=max_changes), np.random.default_rng(seed)
    rules = {
        "headway_min": rng.choice([0, 1, 2.5, np.nan], len(network.sections)).tolist(),
        "tracks": rng.choice([1, 2, 2], len(network.sections)).tolist(),
        "overtaking": np.flatnonzero(rng.integers(2, size=5)).tolist(),
    }
    case = network.as_case(timetable=rules, period_hours=3)
    return case, {line: int(rng.integers(1, 4)) for line in network.pool}


@pytest.mark.kernel
@settings(max_examples=12 * ROUNDS)
@given(st.integers(0, 10_000))
def test_the_search_sees_a_conflict_wherever_the_checker_does(seed):
    case, plan = on_a_network(seed)
    search = Search(events := Events(case.period, plan, case.timetabling, 1), seed)
    faults = check_timetable(case, plan, trips_at(events, search.times))
    in_conflict = {k for k in range(len(events.run_of)) if len(search._conflicts(k))}
    named = {
        int(word) for fault in faults for word in fault.text.split("'")[1:4:2] if word.isdigit()
    }
    assert bool(faults) <= bool(in_conflict) and {fault.rule for fault in faults} <= {4, 5, 6}
    assert not named or named & in_conflict


@pytest.mark.slow
@settings(max_examples=25 * ROUNDS)
@given(st.integers(0, 10_000))
def test_a_path_is_never_dearer_than_the_one_that_it_replaces_or_than_one_nearby(seed):
    # The cost leaves overtakes out; and a path takes those who change onto its own train to come
    # at their old time. Trains that turn round are priced as changes are.
    case, plan = on_a_network(seed, max_changes=0)
    case = replace(case, timetabling=replace(case.timetabling, no_overtaking=(0, 1, 2, 3, 4)))
    search = Search(Events(case.period, plan, case.timetabling, most_repeats(case.period, plan)), 1)
    search._mend(search._suspects, 300, notes_trouble=False)
    if search._suspects:
        return
    slack = 1e-9 * search._cost()
    for train in range(0, len(search.events.run_of), 3):
        before, (earliest, latest) = search._cost(), search._window(train, 1200)
        search._lay(train, is_careful=True)
        assert not len(search._conflicts(train)) and (best := search._cost()) <= before + slack
        own = search._events_of(train)
        if search.passengers.slack(search.times)[own].sum() > 300:  # Its slots may end there.
            continue
        for shift in (
            k for k in (-60, -5, 5, 60) if earliest <= search.times[own][0] + k <= latest
        ):
            search.times[own] += shift
            assert len(search._conflicts(train)) or search._cost() >= best - slack
            search.times[own] -= shift
    assert check_timetable(case, plan, trips_at(search.events, search.times)) == []


def trip(name, stations, stops, *minutes):
    """With the minute of its first departure, and then of each arrival and departure."""
    times = [round(60 * k) for k in (minutes[0], *minutes, minutes[-1])]
    return Trip(name, "", "", "", tuple(map(Call, stations, times[::2], times[1::2], stops)))


STOPPING, EXPRESS = (True, True, True), (True, False, True)
PLAN = {(0, 1, 2): 2, (0, 2): 1}
GOOD = [
    trip("a", (0, 1, 2), STOPPING, 0, 5, 6, 11),
    trip("b", (0, 1, 2), STOPPING, 40, 45, 46, 51),
    trip("x", (0, 1, 2), EXPRESS, 20, 24, 24, 29),
    trip("c", (2, 1, 0), STOPPING, 7, 12, 13, 18),
    trip("d", (2, 1, 0), STOPPING, 47, 52, 53, 58),
    trip("y", (2, 1, 0), EXPRESS, 27, 31, 31, 36),
]


@pytest.fixture(scope="module")
def branch():
    """Its first section is single, and no train can pass another."""
    rules = {"headway_min": 2, "max_extra_dwell_min": 8, "tracks": [1, 2], "overtaking": []}
    return railway([4, 4], 80, both=True, timetable=rules, max_changes=1, turn_min=5)


@pytest.mark.parametrize(
    ("rule", "changed", "words"),
    [
        (1, [trip("x", (0, 1, 2), STOPPING, 20, 25, 26, 31)], "1 > 3 runs 0 times, not 1"),
        (1, [trip("x", (0, 2), (True, True), 20, 29)], "a row for each station"),
        (2, [trip("x", (0, 1, 2), EXPRESS, 20, 24, 24, 28.9)], "takes 294 s from '2' to '3'"),
        (2, [trip("x", (0, 1, 2), EXPRESS, 20, 24, 24, 30)], "not 300 to 345"),
        (3, [trip("x", (0, 1, 2), EXPRESS, 20, 24, 25, 30)], "where it passes"),
        (3, [trip("a", (0, 1, 2), STOPPING, 0, 5, 5.5, 10.5)], "stands 30 s at '2'"),
        (4, [trip("x", (0, 1, 2), EXPRESS, 78.5, 82.5, 82.5, 87.5)], "'a' is only 90 s behind 'x'"),
        (
            5,
            [
                trip("a", (0, 1, 2), STOPPING, 0, 5, 12, 17),
                trip("x", (0, 1, 2), EXPRESS, 4, 8, 8, 13),
            ],
            "'x' overtakes 'a' at '2'",
        ),
        (6, [trip("x", (0, 1, 2), EXPRESS, 19, 23, 23, 28)], "60 s too soon after 'c'"),
        (7, [trip("b", (0, 1, 2), STOPPING, 62, 67, 68, 73)], "'a' starts 1080 s after 'b'"),
    ],
)
def test_the_checker_names_each_rule_that_is_broken(branch, rule, changed, words):
    assert check_timetable(branch, PLAN, GOOD) == []
    trips = {each.name: each for each in (*GOOD, *changed)}
    faults = check_timetable(branch, PLAN, list(trips.values()))
    assert {fault.rule for fault in faults} == {rule}
    assert any(words in str(fault) for fault in faults), faults


def test_the_costs_by_hand(branch):
    late = trip("a", (0, 1, 2), STOPPING, 0, 5, 9, 14)
    (own,) = timetable_of(branch, PLAN, [late, *GOOD[1:]]).periods
    # Weighted twice. The through trips have gaps of 20, 20 and 40; from 2 to 3 they are 37 and 43.
    waits = 4 * 40**2 + 2 * 40**2 + 37**2 + 43**2 + 2 * (20**2 + 20**2 + 40**2)
    assert own.costs.waiting_hours == pytest.approx(2 * 10 * waits / 160 / 60)
    assert own.costs.even_waiting_hours == pytest.approx(2 * 10 * (4 * 20 + 2 * 40 / 3) / 60)
    assert (own.costs.standing_hours, own.costs.stretch) == pytest.approx((0, 3 / 62))
    # At the far end the trains are ready at 19, 34 and 56, and leave at 7, 27 and 47.
    assert own.costs.fleet == {"": 3}


@pytest.mark.slow
def test_a_connection_is_made_and_gaps_are_evened():
    demand = [[0, 0, 100], [0, 0, 0], [0, 0, 0]]
    case = railway([10, 10], demand=demand, max_changes=1, change_min=4)
    (own,) = find_timetable(case, {(0, 1): 2, (1, 2): 2}, seconds=1).periods
    assert own.cycle == 1800 and own.costs.changing_hours < 0.01 * own.costs.even_changing_hours
    (own,) = find_timetable(case, {(0, 2): 1, (0, 1, 2): 3}, seconds=1).periods
    starts = sorted(trip.calls[0].departure for trip in own.trips)
    assert np.diff(starts) == pytest.approx([900] * 3, abs=15)
    assert own.costs.waiting_hours < own.first_costs.waiting_hours
    # Out and back takes 42 or 46 minutes, and a train leaves every 15.
    assert own.costs.fleet == {"": 4}


@pytest.mark.slow
def test_an_express_that_cannot_pass_is_named_with_its_cures():
    rules = {"max_slack": 0, "max_extra_dwell_min": 4, "max_unevenness": 0, "overtaking": []}
    case = railway([5] * 6, 60, stop_min=0, dwell_min=2, timetable=rules)
    plan = {tuple(range(7)): 5, (0, 6): 1, (5, 6): 1}
    with pytest.raises(NoTimetable, match="with no overtaking") as failure:
        find_timetable(case, plan)
    conflict = failure.value.conflict
    assert set(conflict.lines) == {(0, 6), tuple(range(7))} and len(conflict.sections) == 5
    assert "one train fewer on 1 > 2 > 3 > 4 > 5 > 6 > 7" in conflict.cures
    loop = next(cure for cure in conflict.cures if "passing loop" in cure).split("'")[1]
    cured = railway([5] * 6, 60, stop_min=0, dwell_min=2, timetable=rules | {"overtaking": [loop]})
    (own,) = find_timetable(cured, {k: plan[k] for k in conflict.lines}, seconds=1).periods
    assert {station for station, _ in own.costs.overtakes} == {int(loop) - 1}


def test_too_many_trains_are_counted_and_a_lack_of_time_is_no_proof(monkeypatch):
    case = railway([5, 5], both=True, timetable={"tracks": [2, 1]})
    with pytest.raises(NoTimetable, match="between '2' and '3', with a single track") as failure:
        find_timetable(case, {(0, 2): 9})
    assert "a second track on the section from '2' to '3'" in failure.value.conflict.cures

    def never_ends(*_):
        raise TimeoutError

    monkeypatch.setattr("pymoo_lineplan.timetable.solve.times_for", never_ends)
    with pytest.raises(NoTimetable, match=r"in time, though one may exist.*'2'") as failure:
        find_timetable(case, {(0, 2): 5, (0, 1, 2): 2}, seconds=QUICK)
    assert failure.value.conflict is None


@pytest.mark.slow
def test_a_timetable_that_cannot_repeat_need_not():
    case = railway([10], 80, both=True, stop_min=0, timetable={"tracks": 1, "max_unevenness": 1})
    (own,) = find_timetable(case, {(0, 1): 4}, seconds=1).periods
    assert own.cycle == 4800


@pytest.mark.slow
def test_a_day_goes_out_as_a_feed_and_its_table_comes_back(tmp_path):
    case = load_case("commuter-day")
    names = ("=A, <b>", *case.network.stations[1:])
    timetabling = replace(
        case.timetabling,
        degrees=tuple((50 + k / 10, -3.0) for k in range(7)),
        codes=("", "=A, <b>", *"CDEFG"),
    )
    case = replace(case, corridor=replace(case.network, stations=names), timetabling=timetabling)
    timetable = find_timetable(case, plan := case.plans[case.baseline], seconds=1)
    save_timetable(timetable, tmp_path)
    assert load_plan(tmp_path / "plan.csv", case) == plan
    assert "'=A" in (tmp_path / "timetable.csv").read_text()
    for earlier, later in pairwise(timetable.periods):
        assert later.start >= earlier.start + 3600 * earlier.period.parameters.period_hours
    with zipfile.ZipFile(tmp_path / "gtfs.zip") as feed:
        stops, calls = (
            list(csv.DictReader(io.StringIO(feed.read(f"{name}.txt").decode())))
            for name in ("stops", "stop_times")
        )
    assert [row["stop_id"] for row in stops[:3]] == ["=A, <b> (1)", "=A, <b>", "C"]
    assert len(calls) == sum(2 * n * len(line) for line, n in plan.items())
    assert load_trips(tmp_path / "timetable.csv", case) == timetable.trips
    with pytest.raises(InputError, match="exists"):
        save_timetable(timetable, tmp_path)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1,Z,6:00,6:00,yes", "row 3.*not in the table of stations"),
        ("1,2,6.30,6:31,yes", "'6.30' is no time"),
        ("1,2,,,yes", "is empty. Give the time"),
        ("1,2,6:30,6:31,", "Write yes or no"),
        ("2,2,6:30,6:31,yes\n1,3,6:40,6:40,yes", "began in row 2"),
    ],
)
def test_a_fault_in_an_edited_timetable_is_placed(branch, tmp_path, row, words):
    (path := tmp_path / "t.csv").write_text(
        f"trip,station,arrival,departure,stops\n1,1,,6:00,yes\n{row}\n"
    )
    with pytest.raises(InputError, match=words):
        load_trips(path, branch)


def test_the_commands_from_a_conflict_to_a_feed_that_gives_the_plan_back(lineplan, tmp_path):
    (folder := tmp_path / "case").mkdir()
    files = {
        "case.toml": 'stations = "s.csv"\nsections = "t.csv"\ndemand = "d.csv"\n[parameters]\n'
        "period_hours = 2\nmax_trains = 14\ncritical_frequency = 1\n[timetable]\nstart = '23:00'",
        "s.csv": "station,code,overtaking,lat,lon\nAyr,a1,,5,4\nBeck,b1,yes,5.1,4\nCove,,,5.2,4",
        "t.csv": "from,to,run_min,tracks,headway_min\nAyr,Beck,6,,\nBeck,Cove,4,1,2",
        "d.csv": "from,to,passengers\nAyr,Beck,300\nAyr,Cove,400\nCove,Ayr,200",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    rules = (case := load_case(folder)).timetabling
    assert (rules.headway_min, rules.single_track) == ((None, 2), (1,))
    assert (rules.no_overtaking, rules.codes) == ((0, 2), ("a1", "b1", ""))
    save_result(result := solve(case, evaluations=100), tmp_path / "run")
    assert load_result(tmp_path / "run").case.timetabling == rules

    given = "timetable", "case", "run", "--plan", len(result.front), "--seconds", 3, "--out", "out"
    said = lineplan(*given, status=3).stderr
    assert "proven" in said and "a second track" in said and not (tmp_path / "out").exists()
    assert "is the nearest" in lineplan(*given, "--nearest").stdout
    plan = load_plan(tmp_path / "out/plan.csv", case)
    assert plan in [point.plan for point in result.front[:-1]]

    checking = "timetable", "case", "out/plan.csv", "--check", "out/timetable.csv"
    assert "keeps all seven rules" in lineplan(*checking).stdout
    (table := tmp_path / "out/timetable.csv").write_text(table.read_text().replace("yes", "no", 1))
    assert "Rule 1" in lineplan(*checking, status=3).stdout

    with zipfile.ZipFile(tmp_path / "out/gtfs.zip") as feed:
        day = feed.read("calendar.txt").decode().split(",")[-2]
    lineplan("init", "again", "--gtfs", "out/gtfs.zip", "--date", f"{day[:4]}-{day[4:6]}-{day[6:]}")
    assert load_plan(tmp_path / "again/current-plan.csv", case) == plan


def test_a_line_with_a_long_name_takes_none_that_the_case_has_for_another():
    case = Case.from_arrays(np.triu(np.ones((8, 8)), 1), run_min=[5] * 7, period_hours=1)
    case = replace(case, line_names={(0, 7): "L1", (0, 3, 7): "L2", (0, 4, 7): "L4"})
    routes = find_timetable(case, {tuple(range(8)): 1, (0, 7): 1}, seconds=0.1).routes
    assert routes == {tuple(range(8)): "L3", (0, 7): "L1"}
