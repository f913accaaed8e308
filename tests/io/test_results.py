import csv
import json
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import getitem
from pathlib import Path
from random import Random

import pytest

from pymoo_lineplan import (
    Case,
    InputError,
    PatternRules,
    evaluate,
    load_plan,
    load_result,
    save_result,
    solve,
)
from pymoo_lineplan.io.result_format import result_to_data
from pymoo_lineplan.report import report_html
from tests.railways import random_network

STORED = Path(__file__).parent / "stored"


@pytest.fixture(scope="module")
def result(paper):
    names = ("=1+1", 'a,"b"', "上海", "A > B", *paper.corridor.stations[4:])
    case = replace(
        paper,
        corridor=replace(paper.corridor, stations=names),
        rules=PatternRules(extend_pool=True, max_stops=3),
        baseline="Table 4",
    )
    return solve(case, evaluations=200)


def test_a_result_comes_back_whole(result, tmp_path):
    save_result(result, tmp_path)
    again = load_result(tmp_path)
    assert (again.front, again.references, again.case.limits) == (
        result.front,
        result.references,
        result.case.limits,
    )
    assert result_to_data(again) == result_to_data(result)


def test_default_limits_of_a_huge_case_come_back(tmp_path):
    case = Case.from_arrays([[0, 60_000], [0, 0]], run_min=[10], seats=1, max_occupancy=1)
    save_result(solve(case, evaluations=5), tmp_path)
    assert load_result(tmp_path).case.limits == case.limits


def test_the_tables_agree_and_read_back(result, tmp_path):
    save_result(result, tmp_path)
    last = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))[-1]
    plan = load_plan(tmp_path / "plans.csv", result.case, number=int(last["plan"]))
    assert plan == result.front[-1].plan
    assert evaluate(result.case, plan).travel_time_hours == float(last["travel_time_hours"])
    assert (int(last["trains"]), int(last["lines"])) == (sum(plan.values()), len(plan))


def test_nothing_is_overwritten_unasked_and_never_a_cases_own_pool(result, tmp_path):
    (tmp_path / "case.toml").touch()
    (tmp_path / "pool.csv").write_text("mine")
    save_result(result, tmp_path)
    with pytest.raises(InputError, match="exists"):
        save_result(result, tmp_path)
    save_result(result, tmp_path, overwrite=True)
    assert (tmp_path / "pool.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        ('{"format_version": 1}', "lacks"),
        ('{"format_version": 4}', "Upgrade"),
    ],
)
def test_a_file_that_is_no_result_is_named(tmp_path, content, message):
    (tmp_path / "result.json").write_text(content)
    with pytest.raises(InputError, match=rf"result\.json.*{message}"):
        load_result(tmp_path)


def holds(new, old):
    """Whether the new data has all of the old, and at most further keys."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_a_result_stored_in_an_earlier_format_opens_whole(version):
    """The files stand for users' results: never write them again."""
    path = STORED / f"result-format-{version}.json"
    stored, result = json.loads(path.read_text(encoding="utf-8")), load_result(path)
    assert stored.pop("format_version") == version
    assert holds(json.loads(json.dumps(result_to_data(result))), stored)
    for point in (*result.front, *result.references):
        again = evaluate(result.case, point.plan, alpha=result.alpha)
        assert (point.measures, point.feasible) == (again.measures, again.feasible)
    assert result.case.name in report_html(result)


def places(data, path=()):
    """The way to every value in a table, and to the first of every list."""
    inner = data.items() if isinstance(data, dict) else enumerate(data[:1])
    for key, value in inner:
        yield (*path, key)
        if isinstance(value, dict | list) and key not in ("settings", "parameters", "trains"):
            yield from places(value, (*path, key))


@pytest.fixture(scope="module")
def stored_network():
    railway = random_network(1)
    points = [(k, k * k) for k in range(5)]
    result = solve(
        railway.as_case(coordinates=points, baseline={railway.pool[0]: 2}), evaluations=30
    )
    assert result.case.network.has_loops
    return json.dumps(result_to_data(replace(result, front=result.front[:2])))


def with_damage(stored, path, change):
    data = json.loads(stored)
    holder = reduce(getitem, path[:-1], data)
    holder[path[-1]] = change(holder[path[-1]])
    return json.dumps(data)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (("case", "coordinates"), "an x and a y for 5 stations"),
        (("case", "coordinates", 0), "an x and a y for 5 stations"),
        (("front", 0, "section_loads"), "section_loads"),
    ],
)
def test_a_list_that_is_too_short_is_named(stored_network, tmp_path, path, message):
    (tmp_path / "result.json").write_text(with_damage(stored_network, path, lambda v: v[:-1]))
    with pytest.raises(InputError, match=rf"result\.json is damaged.*{message}"):
        load_result(tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pymoo_lineplan.errors.InputWarning")
def test_a_damaged_result_is_refused_or_can_be_drawn(stored_network, tmp_path):
    changes = [lambda v: None, lambda v: "x", lambda v: v[:-1] if isinstance(v, list) else 99]
    every = list(product(places(json.loads(stored_network)), changes))
    refused = 0
    for path, change in Random(1).sample(every, 60):
        (tmp_path / "result.json").write_text(with_damage(stored_network, path, change))
        try:
            result = load_result(tmp_path)
        except InputError as error:
            refused += 1
            assert "result.json" in str(error)
        else:
            assert "</html>" in report_html(result)
    assert 0 < refused < 60
