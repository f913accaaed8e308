"""The route-design benchmark, and the parts of the model that state it."""

import heapq
import json
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise
from pathlib import Path

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import (
    Case,
    InputError,
    PatternRules,
    evaluate,
    load_case,
    load_plan,
    load_result,
    save_result,
    solve,
    solve_exact,
)
from pymoo_lineplan.io.routes.instance import PARAMETERS, write_routes_case
from pymoo_lineplan.model.scored_plan import shares_by_changes
from pymoo_lineplan.suite.best_known import best_known, checksum_of

OBJECTIVES = "mean_trip_min", "route_min"
INSTANCES = "mandl", "mumford0", "mumford1", "mumford2", "mumford3"
BEST_ROUTES = Path(__file__).parent.parent / "experiments" / "best-routes"


def by_dijkstra(case, routes):
    """The literature's figures, on a graph with a node for each route at each of its stops."""
    minutes = dict(zip(map(frozenset, case.network.sections), case.network.run_min, strict=True))
    onward, stopping = {}, {}
    for number, route in enumerate(routes):
        for a, b in (*pairwise(route), *pairwise(route[::-1])):
            onward.setdefault((a, number), []).append(((b, number), minutes[frozenset((a, b))], 0))
            stopping.setdefault(a, set()).add(number)
    for (station, number), steps in onward.items():
        steps += [((station, other), 5, 1) for other in stopping[station] - {number}]
    total, trips = 0, np.zeros(4)
    for origin, row in enumerate(case.demand.tolist()):
        heap, seen, best = (
            [(0, 0, (origin, k)) for k in sorted(stopping.get(origin, ()))],
            set(),
            {},
        )
        while heap:
            time, changes, node = heapq.heappop(heap)
            if node not in seen:
                seen.add(node)
                best.setdefault(node[0], (time, changes))
                for other, more, change in onward[node]:
                    heapq.heappush(heap, (time + more, changes + change, other))
        for end in np.flatnonzero(row).tolist():
            time, changes = best.get(end, (np.inf, 3))
            total += row[end] * time
            trips[min(changes, 3)] += row[end]
    length = sum(minutes[frozenset(link)] for route in routes for link in pairwise(route))
    return total / trips.sum(), length, *(100 * trips / trips.sum())


def figures(case, plan, engine="fast"):
    score = evaluate(case, plan, engine=engine)
    mean = np.inf if score.mean_trip_min is None else score.mean_trip_min
    return pytest.approx(
        (mean, score.route_min, *shares_by_changes(case.day, score).values()), abs=1e-5
    )


def routes_of(plan):
    return [line for line, trains in plan.items() for _ in range(trains)]


def small_case(seed, routes=3):
    rng, count = np.random.default_rng(seed), 6
    links = {(int(rng.integers(k)), k) for k in range(1, count)} | {(0, 5), (2, 4)}
    case = Case.from_arrays(
        rng.integers(1, 9, (count, count)),
        sections=sorted(links),
        run_min=rng.integers(1, 7, len(links)),
        terminals=range(count),
        rules=PatternRules(min_stops=2, max_stops=4, max_skipped=0, max_detour="unlimited"),
        **dict.fromkeys(("min_trains", "max_trains", "max_lines"), routes),
        **PARAMETERS,
    )
    return replace(case, objectives=OBJECTIVES)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["fast", "highs"]))
def test_any_set_of_routes_scores_as_shortest_paths_do(seed, engine):
    case, rng = small_case(seed), np.random.default_rng(seed)
    routes = [case.lines[k] for k in rng.integers(len(case.lines), size=rng.integers(2, 7))]
    plan = {route: routes.count(route) for route in routes}
    assert by_dijkstra(case, routes) == figures(case, plan, engine)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_search_finds_the_front_of_brute_force(seed):
    case = small_case(seed, routes=2 + seed)
    sets = combinations_with_replacement(case.lines, 2 + seed)
    spanning = (routes for routes in sets if len(set().union(*routes)) == 6)
    points = np.array([by_dijkstra(case, routes)[:2] for routes in spanning])
    front = moocore.filter_dominated(points[np.isfinite(points[:, 0])].round(6))
    result = solve(case, evaluations=1000)
    assert result.objectives == pytest.approx(front[front[:, 0].argsort()], abs=2e-6)
    assert result.estimates and len(front) > 1


@pytest.mark.slow
@pytest.mark.parametrize("name", INSTANCES)
def test_the_best_route_sets_are_lawful_and_score_as_their_titles_say(name):
    case = load_case(name)
    text = (path := BEST_ROUTES / f"{name}.txt").read_text()
    titles = [line for line in text.splitlines() if "mean_trip_min" in line]
    assert len(titles) == 2
    for number, title in enumerate(titles, 1):
        plan = load_plan(path, case, number=number)
        found = by_dijkstra(case, routes_of(plan))
        assert found == figures(case, plan)
        assert f"mean_trip_min {found[0]:.4f}, route_min {found[1]:g}" in title
        assert evaluate(case, plan).feasible and all(map(case.allows, plan))


@pytest.mark.slow
@pytest.mark.parametrize("name", INSTANCES[:3])
def test_the_ends_of_the_suites_front_score_as_shortest_paths_do(name):
    known = best_known(case := load_case(name), OBJECTIVES)
    for row in 0, -1:
        assert by_dijkstra(case, routes_of(known.plans[row]))[:2] == pytest.approx(known.front[row])


def test_mandls_published_route_sets_score_as_shortest_paths_do(published):
    case, refused = load_case("mandl"), 0
    (path,) = published("../cases/routes/mandl").glob("literature*")
    for number in range(1, 123):
        try:
            plan = load_plan(path, case, number=number)
        except InputError as error:
            assert "twice" in str(error)
            refused += 1
        else:
            assert by_dijkstra(case, routes_of(plan)) == figures(case, plan)
    assert refused == 3


@pytest.mark.slow
def test_a_mean_trip_is_over_all_periods_and_their_weights():
    demand = np.triu(np.ones((3, 3), int), 1)
    periods = {
        "a": {"hours": 1, "demand": demand},
        "b": {"hours": 2, "demand": 3 * demand, "weight": 5},
    }
    case = Case.from_arrays(periods=periods, run_min=[4, 6], critical_frequency=1, max_frequency=3)
    score = evaluate(case, case.covering_plan)
    assert score.mean_trip_min == pytest.approx(60 * score.travel_time_hours / (3 + 5 * 9))
    assert score.periods["a"].mean_trip_min != score.periods["b"].mean_trip_min
    best = solve_exact(case, objective="mean_trip_min")
    same = solve_exact(case, objective="travel_time_hours").front[0]
    assert best.proven and best.objective == pytest.approx(same.mean_trip_min)


def test_unlimited_seats_carry_anyone_and_none_is_empty():
    case = Case.from_arrays([[0, 10**8], [0, 0]], run_min=[5], seats="unlimited")
    for engine in "fast", "highs", "pulp":
        score = evaluate(case, {(0, 1): 1}, engine=engine)
        assert score.feasible and score.empty_seat_hours == 0
    assert case.objectives == ("cost", "travel_time_hours")
    for refused in {"alpha": 0.5}, {"objectives": "empty_seat_hours,lines"}:
        with pytest.raises(InputError, match="no seat is empty"):
            solve(case, evaluations=10, **refused)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"seats": "many"}, 'seats = .many.: should be a valid integer.* Or give "unlimited"'),
        ({"max_changes": True}, "should be a number"),
        ({"trains": {"a": {"seats": "unlimited"}, "b": {}}}, "trains.b. has 620 seats"),
        ({"pool": [(0, 1)], "line_costs": [-1]}, "has the cost -1"),
        ({"pool": [(0, 1)], "line_costs": [1, 2]}, "one for each of the 1 lines"),
    ],
)
def test_faulty_settings_are_named(given, message):
    with pytest.raises(InputError, match=message):
        Case.from_arrays([[0, 1], [0, 0]], run_min=[5], **given)


TABLES = {
    "x_nodes.txt": "id,lat,lon,terminal\n1,0,0,1\n2,0,1,1\n3,1,1,1\n4,1,0,1\n",
    "x_links.txt": "from,to,travel_time\n1,2,3\n2,1,3\n2,3,4\n3,2,4\n3,4,2.5\n4,3,2.5\n",
    "x_demand.txt": "from,to,demand\n1,4,10\n4,1,20\n2,3,5\n",
}
MATRICES = {
    "xCoords.txt": "4\n0 0\n1 0\n1 1\n0 1\n",
    "xTravelTimes.txt": "\r\n0\t3\tInf\tInf\r\n\r\n3 0 4 Inf\r\nInf 4 0 2.5\r\nInf Inf 2.5 0\r\n",
    "xDemand.txt": " 0 0 0 10\n 0 0 5 0\n 0 0 0 0\n20 0 0 0\n",
}


def made_from(files, folder, **changes):
    (source := folder / "source").mkdir(parents=True)
    for name, text in files.items():
        (source / name).write_text(text.replace(*changes.get(name[:-4], ("", ""))), newline="")
    write_routes_case(folder / "case", source, 2, 2, 3)
    return load_case(folder / "case")


def test_both_layouts_give_the_same_case(tmp_path):
    one, other = made_from(TABLES, tmp_path / "a"), made_from(MATRICES, tmp_path / "b")
    assert checksum_of(one) == checksum_of(other) and one.objectives == OBJECTIVES
    assert one.network.coordinates == other.network.coordinates and not one.warnings
    score = evaluate(one, {("1", "2", "3"): 1, ("3", "4"): 1})
    assert (score.mean_trip_min, score.route_min) == pytest.approx(((30 * 14.5 + 20) / 35, 9.5))


def test_a_demand_with_fractions_keeps_its_mean(tmp_path):
    case = made_from(TABLES, tmp_path, x_demand=("2,3,5", "2,3,0.25"))
    assert case.demand.sum() == 3025 and "multiplied by 100" in " ".join(case.notes)


@pytest.mark.parametrize(
    ("files", "changes", "message"),
    [
        (TABLES, {"x_links": ("2,1,3", "2,1,7")}, "from node 1 to 2 takes 3 minutes, and back 7"),
        (TABLES, {"x_links": ("4,3,", "4,9,")}, "x_links.txt.*7.*not in x_nodes.txt"),
        (TABLES, {"x_demand": ("4,1,", "1,4,")}, "x_demand.txt.*listed twice"),
        (TABLES, {"x_demand": (",20", ",-2")}, "x_demand.txt"),
        (TABLES, {"x_nodes": ("4,1,0", "3,1,0")}, "x_nodes.txt.*listed twice"),
        (TABLES, {"x_links": ("3,4,2.5\n4,3,2.5\n", "")}, "source: .*'4'"),
        (MATRICES, {"xTravelTimes": ("4 Inf", "4")}, "line 4: there are 3 numbers for 4 nodes"),
        (MATRICES, {"xTravelTimes": ("Inf", "0")}, "give Inf where there is no link"),
        (MATRICES, {"xDemand": ("10", "ten")}, "xDemand.txt, line 1: 'ten'"),
        (MATRICES, {"xDemand": ("20 0 0 0\n", "")}, "xDemand.txt has 3 rows"),
        (MATRICES, {"xCoords": ("0 1\n", "")}, "xCoords.txt: give the number of nodes"),
        ({"xTravelTimes.txt": MATRICES["xTravelTimes.txt"]}, {}, "ends in demand.txt"),
    ],
)
def test_a_faulty_instance_is_refused_and_nothing_is_written(tmp_path, files, changes, message):
    with pytest.raises(InputError, match=message):
        made_from(files, tmp_path, **changes)
    assert not (tmp_path / "case").exists()


@pytest.mark.parametrize(
    ("text", "number", "found"),
    [
        ("1-2-3\n3-2-1\n\n9 15 7\n", None, {(0, 1, 2): 2, (6, 14, 8): 1}),
        ("Mandl (1980), 1 route\n1\n1-2\n\nAnother\n1\n2 – 3\n", 2, {(1, 2): 1}),
        ("1\n1-2\n\nAnother\n2-3\n", None, "holds 2 sets of routes"),
        ("3\n1-2\n2-3\n", None, "says 3 routes, but 2 follow"),
        ("1-2\n2-3-x\n", None, "row 2: '2-3-x' is no route"),
        ("l-2-3\n1-2\n", None, "row 1: 'l-2-3' is no route"),
        ("1-2\n7\n", None, "row 2: a route has two nodes"),
        ("1-2-77\n", None, "row 1: Unknown station '77'"),
    ],
)
def test_sets_of_routes_are_read_as_the_literature_writes_them(tmp_path, text, number, found):
    case = load_case("mandl")
    (path := tmp_path / "routes.txt").write_text(text, encoding="utf-8")
    if isinstance(found, str):
        with pytest.raises(InputError, match=found):
            load_plan(path, case, number=number)
    else:
        assert load_plan(path, case, number=number) == case.plan(found)


def test_routes_that_are_counted_from_0_are_read_so_with_a_warning(tmp_path):
    (path := tmp_path / "routes.txt").write_text("0-1-2\n")
    with pytest.warns(UserWarning, match="counted from 0"):
        assert load_plan(path, load_case("mandl")) == {(0, 1, 2): 1}


def test_a_run_goes_out_as_routes_and_comes_back_with_its_figures(lineplan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("source").mkdir()
    for name, text in MATRICES.items():
        Path("source", name).write_text(text)
    lineplan("init", "c", "--routes", "source", "--count", 2, "--min-stops", 2, "--max-stops", 4)
    assert "Busiest section" in lineplan("check", "c").stdout
    lineplan("run", "c", "--evaluations", 30, "--out", "out")
    lineplan("export", "out", "--plan", 1, "--routes", "routes.txt")
    score, first = (
        json.loads(lineplan("evaluate", "c", "routes.txt", "--json").stdout),
        load_result("out").front[0],
    )
    assert [score[name] for name in OBJECTIVES] == [first.mean_trip_min, first.route_min]
    assert [score[name] for name in ("d0", "d1", "d2", "dun")] == [100, 0, 0, 0]
    assert "Direct trips, d0" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_result_keeps_its_unlimited_settings_and_its_lines_costs(tmp_path):
    case = replace(case := small_case(0), line_costs={case.lines[0]: 2.5})
    save_result(result := solve(case, evaluations=40), tmp_path)
    again = load_result(tmp_path)
    assert again.front == result.front and checksum_of(again.case) == checksum_of(case)
    assert checksum_of(case) != checksum_of(small_case(0))
