"""Runtimes, attainment and the export, against reruns, a grid and the runs' own scores."""

import json
import math
from collections import defaultdict

import moocore
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pymoo_lineplan import generate_case, solve
from pymoo_lineplan.benchmark.anytime import attained, difference, expected_runtime
from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.search.quality import hypervolume_share

TWO_VARIANTS = "[variants.a]\n[variants.b]\ncrossover = 'none'\nmutation = 'polynomial'"


@pytest.mark.slow
def test_a_run_cut_short_at_its_runtime_reaches_the_target_and_one_evaluation_sooner_does_not(
    config, bench
):
    bench(config(seeds=1, evaluations=60, targets="[0.9, 1]"))
    reference = np.array([list(row.values())[1:] for row in bench.rows("references.csv")], float)

    def share_after(evaluations):
        settings = {"engine": "highs", "algorithm": {"name": "nsga2", "pop_size": 8}}
        result = solve(generate_case(4), evaluations=evaluations, **settings)
        return round(hypervolume_share(result.objectives, reference), 10)

    rows = bench.rows("targets.csv")
    assert [row["target"] for row in rows] == ["0.9", "1.0"]
    for row in rows:
        needed = int(row["evaluations"])
        assert share_after(needed - 1) < float(row["target"]) <= share_after(needed)


def test_a_target_that_is_never_reached_has_no_runtime(config, bench):
    bench(config(targets="[1.5]"))
    assert bench.column("evaluations", "targets.csv") == ["", ""]
    (row,) = bench.rows("runtimes.csv")
    assert (row["reached"], row["evaluations"]) == ("0", "inf")


def test_with_alpha_a_target_is_a_gap_to_get_under(config, bench):
    bench(config(alpha=0.5, bound_seconds=0, seeds=1, targets="[0, 1]"))
    easy, hard = bench.rows("targets.csv")
    assert (easy["target"], hard["target"]) == ("1.0", "0.0")
    assert int(easy["evaluations"]) < int(hard["evaluations"]) <= 24


@pytest.mark.parametrize("targets", ["[99]", "[]", "[true]", "0.9"])
def test_targets_are_a_list_of_fractions(config, targets):
    with pytest.raises(InputError, match=r"study.toml: targets"):
        load_study(config(targets=targets))


def test_the_expected_runtime_charges_the_successes_for_the_failures():
    assert expected_runtime([100, math.inf, 300], [1000, 800, 1000]) == (100 + 800 + 300) / 2


def test_attainment_levels_count_a_run_with_no_plan():
    fronts = [np.array([[1.0, 4], [3, 1]]), np.array([[2.0, 2]]), np.empty((0, 2))]
    assert [attained(fronts, level).tolist() for level in (1, 2, 3)] == [
        [[1, 4], [2, 2], [3, 1]],
        [[2, 4], [3, 2]],
        [],
    ]


TENTHS = st.lists(st.tuples(st.integers(-1, 12), st.integers(-1, 12)), max_size=4)


@pytest.mark.slow
@example([([(1, 2)], [(1, 2)])])
@given(st.lists(st.tuples(TENTHS, TENTHS), min_size=1, max_size=7))
def test_the_difference_in_attainment_is_that_of_counting_runs_on_a_grid(pairs):
    some, others = (
        [np.reshape(run, (-1, 2)) / 10 for run in side] for side in zip(*pairs, strict=True)
    )
    cells = np.mgrid[-1:11, -1:11].reshape(2, -1).T[:, None] / 10 + 0.05

    def share(runs):
        return np.mean([(run < cells).all(axis=2).any(axis=1) for run in runs], axis=0)

    expected, found = share(some) - share(others), difference(some, others)
    is_inside = ((found.rectangles[:, :2] < cells) & (cells < found.rectangles[:, 2:])).all(axis=2)
    assert is_inside @ found.shares == pytest.approx(expected)
    assert found.volume(-1) == pytest.approx(-expected.clip(max=0).sum() / 100)


@pytest.mark.slow
def test_ahead_less_behind_is_the_difference_in_mean_hypervolume(config, bench):
    bench(config(TWO_VARIANTS, seeds=3))
    (row,) = bench.rows("attainment.csv")
    a, b = np.reshape(bench.column("hypervolume"), (2, 3)).astype(float).mean(axis=1)
    assert (row["variant"], row["other"]) == ("b", "a") and a != b
    assert float(row["ahead"]) - float(row["behind"]) == pytest.approx(b - a, abs=1e-8)


def exported_runs(folder):
    """As IOHinspector reads them: a run begins at each evaluation 1."""
    found = defaultdict(list)
    for file in sorted(folder.glob("*.json")):
        index = json.loads(file.read_text(encoding="utf-8"))
        (scenario,) = index["scenarios"]
        lines = (folder / scenario["path"]).read_text().splitlines()
        rows = np.loadtxt([line for line in lines if line.split() != index["attributes"]], ndmin=2)
        logs = np.split(rows, np.flatnonzero(rows[:, 0] == 1)[1:])
        assert [log[-1, 0] for log in logs] == [run["evals"] for run in scenario["runs"]]
        found[index["algorithm"]["name"]] += logs
    return found


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [None, "['cost', 'travel_time_hours', 'lines']"])
def test_exported_runs_have_our_hypervolumes_even_if_they_start_with_no_plan(
    config, bench, objectives
):
    variants = "[variants.a]\n[variants.b]\nsampling = 'random'\nrepair = 'none'"
    bench(config(variants, objectives=objectives, seeds=3))
    logs = [log[:, 1:] for logs in exported_runs(bench.folder / "ioh").values() for log in logs]
    assert any((log[0] == 1.1).all() for log in logs)
    volumes = [moocore.hypervolume(log, ref=1.1) for log in logs]
    assert volumes == pytest.approx(list(map(float, bench.column("hypervolume"))), abs=1e-8)


def test_with_alpha_the_export_has_gaps_and_no_variant_that_is_gone(config, bench):
    bench(config(TWO_VARIANTS, alpha=0.5, bound_seconds=0))
    bench(config(alpha=0.5, bound_seconds=0))
    (logs,) = exported_runs(bench.folder / "ioh").values()
    assert [log[:, 1].min() for log in logs] == pytest.approx(list(map(float, bench.column("gap"))))
