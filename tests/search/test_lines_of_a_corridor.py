"""A search on a corridor keeps the same rules on lines as one on a network."""

import csv
import json

import numpy as np
import pytest

from pymoo_lineplan import Case, PatternRules, evaluate, load_result, save_result, solve


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stations", "terminals", "min_stops"),
    [(14, [0, 4, 9, 13], None), (3, [0, 1, 2], 2), (11, range(11), 2)],
)
def test_with_changes_and_no_pool_no_line_doubles_back(stations, terminals, min_stops, tmp_path):
    rng = np.random.default_rng(stations)
    case = Case.from_arrays(
        rng.integers(5, 9000 // stations**2 + 100, (stations, stations)),
        sections=[(k, k + 1) for k in range(stations - 1)],
        run_min=rng.uniform(4, 14, stations - 1),
        terminals=terminals,
        rules=PatternRules(min_stops=min_stops),
        seats=400,
        max_changes=1,
    )
    result = solve(case, evaluations=800)
    assert all(list(line) == sorted(set(line)) for each in result.front for line in each.plan)
    save_result(result, tmp_path)
    assert load_result(tmp_path).front == result.front


@pytest.mark.parametrize(("change_min", "dwell_min"), [(2, 2), (0, 30), ([None, 0, None], 2)])
def test_nobody_changes_from_a_line_onto_itself(change_min, dwell_min):
    case = Case.from_arrays(
        60 * np.eye(3, k=2),
        run_min=[10, 10],
        period_hours=1,
        critical_frequency=1,
        max_changes=1,
        change_min=change_min,
        dwell_min=dwell_min,
    )
    assert evaluate(case, {(0, 1, 2): 20}).changes == 0


def test_no_line_ends_where_the_stations_say_no(lineplan, tmp_path):
    files = {
        "case.toml": 'stations = "stations.csv"\ndemand = "demand.csv"\npool = "pool.csv"',
        "stations.csv": "station,km,terminal\nA,0,yes\nB,50,no\nC,100,yes",
        "demand.csv": "from,to,passengers\nA,B,5000\nA,C,500\nB,C,100",
        "pool.csv": "stops\nA > B > C\nA > B",
        "plan.csv": "stops,frequency\nA > B > C,2\nA > B,9",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert not json.loads(lineplan("evaluate", ".", "plan.csv", "--json").stdout)["feasible"]
    assert "left out" in lineplan("run", ".", "--evaluations", 200, "--out", "out").stderr
    rows = csv.DictReader((tmp_path / "out/plans.csv").read_text().splitlines())
    assert {row["stops"] for row in rows} == {"A > B > C"}
