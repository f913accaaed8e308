"""Studies on the suite."""

import pytest

from pymoo_lineplan import LinePlanningProblem, load_case
from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.search.quality import hypervolume
from pymoo_lineplan.suite.index import load_suite

STOCK = "[variants.stock]\nmutation = 'polynomial'\nlocal_search = 'none'\n"


def test_a_group_stands_for_its_instances_beside_other_cases(config):
    study = load_study(config(cases="['suite:test', { stations = 4, name = 'mine' }]"))
    halves = {name: each.half for name, each in load_suite(1).instances.items()}
    assert [entry.name for entry in study.cases] == [
        *(name for name, half in halves.items() if half == "test"),
        "mine",
    ]
    assert [entry.reference is None for entry in study.cases] == [False] * 8 + [True]


@pytest.mark.parametrize("cases", ["['suite:tset']", "[{ case = 'suite:test', name = 'x' }]"])
def test_a_group_is_not_one_case(config, cases):
    with pytest.raises(InputError, match="suite:train, suite:test"):
        load_study(config(cases=cases))


@pytest.mark.slow
@pytest.mark.parametrize("goal", [{}, {"alpha": 0.5, "bound_seconds": 0}], ids=["front", "alpha"])
def test_a_runs_scores_are_the_same_whatever_else_is_in_the_study(config, bench, other_bench, goal):
    alone = bench(config(STOCK, cases="['ends-10']", seeds=1, **goal))
    other_bench(config(STOCK + "[variants.a]", cases="['ends-10', 'paper']", seeds=2, **goal))
    assert alone.figures[0][0] == other_bench.figures[0][0]
    assert alone.rows("scoring.csv")[0] == other_bench.rows("scoring.csv")[0]


@pytest.mark.slow
def test_each_case_has_its_own_objectives_and_the_suites_scale(config, bench):
    bench(config(STOCK, cases="['paper', 'commuter-12-three']", seeds=1))
    two, three = bench.rows("scoring.csv")
    problem = LinePlanningProblem(load_case("commuter-12-three"))
    assert [float(three[f"{name}_max"]) for name in problem.objectives] == [*problem.nadir_point()]
    assert two["lines_max"] == "" and "version 1" in two["reference"]
    assert bench.column("status") == ["ok", "ok"]


def test_a_variant_that_cannot_take_a_cases_objectives_is_refused_at_once(config):
    sweep = "[variants.s]\nalgorithm = 'sweep'"
    with pytest.raises(InputError, match="'s' on 'commuter-12-three'"):
        load_study(config(sweep, "", cases="['commuter-12-three']"))
    pair = "['empty_seat_hours', 'travel_time_hours']"
    (entry,) = load_study(config(sweep, "", cases="['commuter-12-three']", objectives=pair)).cases
    assert len(entry.objectives) == 2 and entry.reference is None


@pytest.mark.slow
def test_version_2_has_more_cases_and_better_fronts_and_must_be_asked_for(config):
    entries = "'suite-2:train'", "'suite:train'", "'dutch-intercity', 'mandl'"
    new, old, named = (
        {k.name: k for k in load_study(config(cases=f"[{each}]")).cases} for each in entries
    )
    assert new.keys() > old.keys() and {k.reference_name[-1] for k in new.values()} == {"2"}
    assert [k.reference_name[-1] for k in named.values()] == ["1", "2"]
    one, two = old["dutch-intercity"], new["dutch-intercity"]
    assert hypervolume(two.reference, two.scale) > hypervolume(one.reference, one.scale)


@pytest.mark.slow
def test_a_budget_of_cpu_time_does_not_count_the_time_that_a_run_is_kept_waiting(
    config, bench, own_mutation
):
    own_mutation(first="time.sleep(0.4)")
    variants = "[variants.a]\nmutation = 'mine:Own'\nlocal_search = 'none'"
    bench(config(variants, seeds=1, evaluations=40, cpu_seconds=1.0))
    assert bench.column("stopped") == ["evaluations"] and "1 s of CPU time" in bench.text(
        "summary.md"
    )
    bench(config(seeds=1, evaluations=None, cpu_seconds=0.2))
    assert bench.column("stopped") == ["seconds"]
    with pytest.raises(InputError, match="either seconds or cpu_seconds"):
        load_study(config(seconds=1, cpu_seconds=1))
