"""The suite is frozen, and its fronts are what their plans score."""

import json
import shutil
from dataclasses import replace
from hashlib import sha256
from importlib.resources import files

import moocore
import numpy as np
import pytest
from pymoo.indicators.igd_plus import IGDPlus

from pymoo_lineplan import (
    InputError,
    LinePlanningProblem,
    evaluate,
    load_case,
    load_result,
    save_result,
    solve,
)
from pymoo_lineplan.suite import best_known
from pymoo_lineplan.suite.index import VERSIONS, load_suite

SUITE = load_suite()
CASES = files("pymoo_lineplan") / "cases"
# Never change these. Better fronts add a version.
DIGESTS_OF_THE_INSTANCES = {1: "037f87782927faee", 2: "d5e5a104d0abc87c"}
DIGESTS_OF_THE_FRONTS = {1: "909f24e87c93a7db", 2: "40434adcc9f960c2"}


def digest(data):
    return sha256(json.dumps(data).encode()).hexdigest()[:16]


@pytest.mark.parametrize("version", VERSIONS)
def test_data_and_scaling_never_change_and_fronts_only_with_the_version(version):
    instances = load_suite(version).instances.values()
    fixed = [(i.name, i.half, i.objectives, i.checksum, i.ideal, i.nadir) for i in instances]
    fronts = [each.front_file.read_text(encoding="utf-8") for each in instances]
    assert digest(fixed) == DIGESTS_OF_THE_INSTANCES[version]
    assert digest(fronts) == DIGESTS_OF_THE_FRONTS[version]
    assert {folder.name for folder in CASES.iterdir()} == {*SUITE.instances}


@pytest.mark.slow
@pytest.mark.parametrize("name", SUITE.instances)
def test_stored_plans_score_as_stored_and_break_no_limit(name):
    problem = LinePlanningProblem(case := load_case(name))
    front, plans = problem.pareto_front(), problem.decode(problem.pareto_set())
    assert front.shape == (len(plans), problem.n_obj) and moocore.is_nondominated(front).all()
    assert (problem.ideal_point() < problem.nadir_point()).all()
    assert IGDPlus(front)(front) == 0 < IGDPlus(front)(front[:1])
    is_small = len(case.network) < 30
    for row in [0, len(front) // 2, -1] if is_small else [-1]:
        score = evaluate(case, plans[row], engine="highs" if is_small else "fast")
        assert score.feasible and all(map(case.allows, plans[row]))
        assert [score.measures[k] for k in problem.objectives] == pytest.approx(
            front[row], abs=1e-4
        )


@pytest.mark.parametrize(("alpha", "optimum"), [(0, 73_763.8), (0.5, 52_192.9)])
def test_the_papers_front_holds_its_proven_optima(paper, alpha, optimum):
    values = LinePlanningProblem(paper).pareto_front() @ (alpha, 1 - alpha)
    assert values.min() == pytest.approx(optimum, abs=0.05)


def test_the_front_goes_with_the_data_and_not_with_the_name(paper, tmp_path):
    shutil.copytree(CASES / "paper", tmp_path, dirs_exist_ok=True)
    front = LinePlanningProblem(paper).pareto_front()
    assert np.array_equal(LinePlanningProblem(load_case(tmp_path)).pareto_front(), front)
    one_more = paper.demand + np.eye(8, k=7, dtype=int)
    others = [
        LinePlanningProblem(replace(paper, demand=one_more)),
        LinePlanningProblem(replace(paper, pool=paper.pool[1:])),
        LinePlanningProblem(paper.with_waiting("strategies")),
        LinePlanningProblem(paper, objectives=["cost", "travel_time_hours"]),
        LinePlanningProblem(paper, alpha=0.5),
    ]
    for other in others:
        known = other.pareto_front(), other.pareto_set(), other.ideal_point(), other.nadir_point()
        assert known == (None,) * 4


def test_objectives_in_another_order_keep_each_point_with_its_plan(paper):
    problem = LinePlanningProblem(paper, objectives=["travel_time_hours", "empty_seat_hours"])
    scores = problem.evaluate(problem.pareto_set()[::50], return_values_of=["F"])
    assert np.array_equal(scores, problem.pareto_front()[::50])
    assert np.array_equal(problem.nadir_point(), LinePlanningProblem(paper).nadir_point()[::-1])


def test_no_search_reads_a_front(paper, monkeypatch):
    monkeypatch.setattr(best_known, "_read", lambda *given: pytest.fail("It was read."))
    assert solve(paper, evaluations=300).front
    with pytest.raises(pytest.fail.Exception):
        LinePlanningProblem(paper).pareto_front()


def test_a_cases_own_objectives_are_a_default(tmp_path):
    case = load_case("commuter-12-three")
    save_result(result := solve(case, evaluations=100), tmp_path)
    assert result.objective_names == load_result(tmp_path).case.objectives == case.objectives
    assert len(case.objectives) == 3
    assert solve(case, evaluations=50, objectives="cost,lines").objective_names == ("cost", "lines")
    assert solve(case, evaluations=50, alpha=0.5).objective > 0
    with pytest.raises(InputError, match="objectives of its own"):
        solve(case, algorithm="sweep")


def test_a_finished_run_on_a_cases_own_objectives_is_known_again(lineplan):
    arguments = "run", "commuter-12-three", "--evaluations", 30, "--out", "out"
    lineplan(*arguments)
    assert "has finished" in lineplan(*arguments, "--resume").stderr


def test_the_command_lists_both_halves(lineplan):
    listed = json.loads(lineplan("cases", "--json").stdout)
    assert [row["name"] for row in listed] == [*SUITE.instances]
    assert sorted(row["half"] for row in listed) == ["test"] * 11 + ["train"] * 13
    assert [row["version"] for row in listed] == [1] * 16 + [2] * 8
