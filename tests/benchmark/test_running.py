"""What is stored, what is made again, and how faults are recorded."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import moocore
import numpy as np
import pytest

from pymoo_lineplan import evaluate, generate_case, load_result, solve, solve_exact
from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.benchmark.running import NO_LOCAL_SEARCH, NO_SUITE, as_it_began
from pymoo_lineplan.benchmark.store import Outcome, encode
from pymoo_lineplan.benchmark.tasks import perform
from pymoo_lineplan.errors import InputError

STORED = Path(__file__).parent / "stored/format-1"
OWN = "[variants.a]\n[variants.own]\nmutation = 'mine:Own'\n"
OWN_RUNS = ["small, own, seed 1", "small, own, seed 2"]


def test_a_stored_run_is_plain_data_that_repeats_and_holds_its_plans(config, bench):
    case = generate_case(4)
    with np.load(bench.folder / bench(config()).column("file")[1], allow_pickle=False) as file:
        record = json.loads(file["record"].item())
        assert (record["format_version"], record["settings"]["seed"]) == (2, 2)
        assert file["front"].tolist() == solve(case, **record["settings"]).objectives.tolist()
        first = {
            tuple(np.flatnonzero(file["lines"][line])): frequency
            for plan, line, frequency in file["plans"]
            if plan == 0
        }
        assert evaluate(case, first).travel_time_hours == pytest.approx(file["front"][0, 1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "made"),
    [
        ({}, 0),
        ({"variants": "[variants.renamed]"}, 0),
        ({"defaults": "[defaults]\nengine = 'pulp'\nalgorithm.pop_size = 8\n"}, 0),
        ({"seeds": 3}, 1),
        ({"variants": "[variants.a]\n[variants.b]\nmutation.again = 0.01"}, 2),
        ({"variants": "[variants.a]\n[variants.b]\njobs = 2"}, 2),
        ({"evaluations": 25}, 2),
        ({"cases": "[{ stations = 4, name = 'small', seed = 1 }]"}, 2),
    ],
)
def test_only_what_is_missing_or_changed_is_run(config, bench, changes, made):
    bench(config())
    assert len(bench(config(**changes)).made) == made


def test_a_damaged_run_is_made_again(config, bench):
    figures = bench(config()).figures
    stored = bench.folder / bench.column("file")[0]
    stored.write_bytes(stored.read_bytes()[:200])
    assert bench(config()).made == ["small, a, seed 1"]
    assert bench.figures == figures


def test_a_run_in_a_later_format_is_refused_not_overwritten(config, bench):
    np.savez(bench.folder / bench(config()).column("file")[0], record='{"format_version": 3}')
    with pytest.raises(InputError, match="format_version 3"):
        bench(config())


@pytest.mark.slow
def test_editing_a_module_that_an_operator_imports_runs_the_new_code(
    config, bench, own_mutation, tmp_path
):
    own_mutation(first="from parts.sizes import STEP", step="STEP")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "sizes.py").write_text("STEP = 1")
    before = bench(config(OWN)).text("operators.csv")
    (tmp_path / "parts" / "sizes.py").write_text("STEP = 7")
    assert bench(config(OWN)).made == OWN_RUNS
    assert set(bench.column("status")) == {"ok"}
    assert bench.text("operators.csv") != before


@pytest.mark.slow
def test_a_failed_run_is_recorded_unscored_and_tried_again(config, bench, own_mutation, tmp_path):
    own_mutation(first="(Path(__file__).parent / 'needed.txt').read_text()")
    assert bench(config(OWN)).column("status") == ["ok", "ok", "failed", "failed"]
    assert bench.column("hypervolume")[2:] == ["", ""]
    assert "mine.py" in bench.text("failures.txt")
    assert "2 runs failed" in bench.text("summary.md")

    (tmp_path / "needed.txt").touch()
    assert bench(config(OWN)).made == OWN_RUNS
    assert not (bench.folder / "failures.txt").exists()


def test_a_worker_with_another_release_makes_no_run(config, bench):
    def workers(tasks):
        return ((task, perform(replace(task, versions={"pymoo": "0.1"}))) for task in tasks)

    assert "Install {'pymoo': '0.1'}" in bench(config(), workers).column("message")[0]


def test_a_run_with_no_plan_ranks_last_and_still_counts_its_operators(config, bench, tmp_path):
    (tmp_path / "idle.py").write_text(
        "import numpy\nfrom pymoo.core.sampling import Sampling\n"
        "class Idle(Sampling):\n"
        "    def _do(self, problem, count, **_): return numpy.zeros((count, problem.n_var), int)\n"
    )
    idle = "[variants.idle]\nalgorithm = 'random'\nsampling = 'idle:Idle'\nrepair = 'none'\n"
    bench(config(idle + "[variants.a]"))
    assert bench.column("status")[:2] == ["infeasible"] * 2
    assert bench.column("igd_plus")[:2] == ["inf"] * 2
    assert bench.column("variant", "ranks.csv") == ["a", "idle"]
    assert bench.column("feasible_share", "operators.csv")[0] == "0.0"


@pytest.mark.slow
def test_identical_variants_are_not_called_different(config, bench):
    bench(config("[variants.a]\n[variants.twin]\nmutation = 'moves'", seeds=6))
    assert bench.column("verdict", "comparisons.csv") == ["no difference shown"]
    assert bench.column("mean_rank", "ranks.csv") == ["1.5", "1.5"]


@pytest.mark.slow
def test_with_one_objective_the_gap_is_to_a_bound_that_is_solved_once(config, bench):
    optimum = solve_exact(generate_case(4), 0.5).objective
    row = bench(config(alpha=0.5)).rows()[0]
    assert float(row["gap"]) == pytest.approx(1 - optimum / float(row["objective"]), abs=1e-8)
    assert "proven optimum" in bench.text("summary.md")
    assert bench(config(alpha=0.5, seeds=3)).made == ["small, a, seed 3"]
    assert "which is not a bound" in bench(config(alpha=0.5, bound_seconds=0)).text("summary.md")


def test_a_sweep_on_the_exact_solver_is_flagged_as_outside_the_budget(config, bench):
    sweep = "[variants.sweep]\nalgorithm = { name = 'sweep', steps = 2, inner = 'exact' }"
    assert bench(config(sweep, seeds=1)).column("status") == ["ok"]
    assert "does not count the exact solver" in bench.text("summary.md")


def test_a_bound_on_only_some_lines_is_not_called_the_optimum(config, bench):
    def workers(tasks):
        partial_bound = encode(Outcome("ok", bound=1000.0, proven=False, covers_all_lines=False))
        return ((task, perform(task) if task.code else partial_bound) for task in tasks)

    summary = bench(config(alpha=0.5), workers).text("summary.md")
    assert "not proven" in summary and "does not cover all lines" in summary


def test_runs_stored_in_format_1_are_found_and_read(bench, tmp_path, released_versions):
    """The files stand for users' studies: never write them again."""
    shutil.copytree(STORED / "runs", bench.folder / "runs")
    told = []
    study = as_it_began(load_study(STORED / "study.toml"), bench.folder, told.append)
    assert told == [NO_LOCAL_SEARCH, NO_SUITE]
    assert bench(study).made == []
    before = csv.DictReader((STORED / "runs.csv").read_text().splitlines())
    assert bench.rows() == [row | {"estimates": "0", "epsilon": "0.0"} for row in before]
    # Each run is its own reference, so it has reached every target by its last snapshot.
    assert all(0 < int(count) <= 40 for count in bench.column("evaluations", "targets.csv"))

    chosen = tmp_path / "study.toml"
    chosen.write_text((STORED / "study.toml").read_text() + "local_search = 'annealing'")
    study = load_study(chosen)
    assert as_it_began(study, bench.folder, pytest.fail) is study


def test_runs_stored_in_format_2_are_found_and_read(bench, released_versions):
    """The files stand for users' studies: never write them again."""
    stored = STORED.with_name("format-2")
    shutil.copytree(stored / "runs", bench.folder / "runs")
    told = []
    assert (
        bench(as_it_began(load_study(stored / "study.toml"), bench.folder, told.append)).made == []
    )
    assert "goes on without it on 'case'" in told[0]
    assert bench.rows() == list(csv.DictReader((stored / "runs.csv").read_text().splitlines()))


def test_a_study_that_mixes_releases_says_so(bench, released_versions):
    shutil.copytree(STORED / "runs", bench.folder / "runs")
    study = as_it_began(load_study(STORED / "study.toml"), bench.folder, lambda _: None)
    bench(study)
    assert "from the releases" not in bench.text("summary.md")
    bench(replace(study, seeds=(*study.seeds, 99)))
    assert "from the releases '0.1.0', " in bench.text("summary.md")


def test_a_study_of_this_release_keeps_its_default_local_search(config, bench):
    bench(config("[variants.a]\nlocal_search = 'none'"))
    study = load_study(config())
    assert as_it_began(study, bench.folder, pytest.fail) is study


@pytest.mark.slow
def test_estimates_are_listed_and_warned_of_where_the_budget_ignores_them(config, bench):
    variants = "[variants.on]\n[variants.off]\nlocal_search = 'none'"
    bench(config(variants))
    assert [int(count) > 0 for count in bench.column("estimates")] == [True, True, False, False]
    assert "does not count the estimates of 'on'." in bench.text("summary.md")
    assert "does not count" not in bench(config(variants, seconds=60)).text("summary.md")
    both_on = config("[variants.on]\n[variants.b]\nrepair = 'none'")
    assert "does not count" not in bench(both_on).text("summary.md")


@pytest.mark.slow
def test_a_study_in_three_objectives_is_scored_in_three(config, bench, tmp_path):
    names = ["lines", "cost", "travel_time_hours"]
    bench(config(cases="['paper-mixed']", objectives=names))
    with np.load(bench.folder / bench.column("file")[0]) as file:
        front = file["front"]
        assert set(file["trains"]) == {"short", "long"}
    union = np.array([[float(row[name]) for name in names] for row in bench.rows("references.csv")])
    low, span = union.min(axis=0), np.ptp(union, axis=0)
    volume = moocore.hypervolume((front - low) / span, ref=[1.1] * 3)
    assert float(bench.column("hypervolume")[0]) == pytest.approx(volume)

    shares = bench.column("hypervolume_share")
    shutil.copy(bench.folder / "references.csv", tmp_path)
    given = "[{ case = 'paper-mixed', reference = 'references.csv' }]"
    assert bench(config(cases=given, objectives=names)).column("hypervolume_share") == shares
    assert len(bench(config(cases="['paper-mixed']")).made) == 2


@pytest.mark.slow
def test_an_operator_that_draws_from_numpys_global_generator_repeats(
    config, own_mutation, bench, other_bench
):
    own_mutation(first="import numpy", step="numpy.random.randint(1, 9, len(X))")
    study = config(OWN, evaluations=60)
    assert bench(study).figures == other_bench(study).figures
    assert set(bench.column("status")) == {"ok"}


@pytest.mark.slow
def test_a_case_under_each_rule_for_waiting_has_runs_of_its_own_and_a_bound_where_it_can(
    config, bench
):
    cases = "[{ stations = 4, name = 'small' }, { stations = 4, waiting = 'strategies' }]"
    made = bench(config(cases=cases, seeds=1, alpha=0.5)).made
    assert [label for label in made if "bound" in label] == ["small, the bound"]
    assert bench.column("status") == ["ok", "ok"]
    assert bench.column("case") == ["small", "synthetic-gravity4-seed0-strategies"]
    assert len(set(bench.column("objective"))) == 2


@pytest.mark.parametrize("step", [0, 1])
def test_an_operator_that_changes_nothing_is_pointed_out(config, own_mutation, bench, step):
    own_mutation(step=step)
    summary = bench(config("[variants.a]\nmutation = 'mine:Own'", seeds=1)).text("summary.md")
    assert ("changed no plan" in summary) == (step == 0)


def test_a_study_is_told_apart_from_a_run_and_a_parameter_from_a_setting(config, bench):
    with pytest.raises(InputError, match="holds a study"):
        load_result(bench(config(seeds=1)).folder)
    with pytest.raises(InputError, match=r"as in algorithm\.pop_size"):
        load_study(config("[variants.a]\npop_size = 20"))
