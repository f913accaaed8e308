import csv
import json
from dataclasses import replace
from pathlib import Path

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
