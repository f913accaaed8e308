"""`lineplan bench`, stopped and started again."""

import json
import signal
import subprocess
import sys

import pytest

from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.benchmark.outputs import claim
from pymoo_lineplan.cli.bench import bench as command
from pymoo_lineplan.errors import InputError

SCRIPT = "import typer; from pymoo_lineplan.cli.bench import bench; typer.run(bench)"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")
@pytest.mark.parametrize(("how", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_study_goes_on_to_the_same_figures(
    config, own_mutation, bench, other_bench, tmp_path, how, status
):
    hold = tmp_path / "hold"
    hold.touch()
    own_mutation(first=f"while os.path.exists({str(hold)!r}): time.sleep(0.01)")
    study = config("[variants.a]\n[variants.held]\nmutation = 'mine:Own'")
    arguments = [sys.executable, "-c", SCRIPT, study, "--out", bench.folder]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("1/4"))
        process.send_signal(getattr(signal, how))
        # The pipe closes only once the worker, which is still held, has gone too.
        process.stderr.read()
    assert process.returncode == status

    hold.unlink()
    assert bench(study).made == ["small, held, seed 1", "small, a, seed 2", "small, held, seed 2"]
    assert bench.figures == other_bench(study).figures


@pytest.mark.slow
def test_a_worker_prints_our_warnings_without_a_place_in_the_source(
    config, own_mutation, bench, capfd
):
    own_mutation(
        first="import warnings, pymoo_lineplan.errors as e; warnings.warn(e.InputWarning('Hm'))"
    )
    command(config("[variants.a]\nmutation = 'mine:Own'", seeds=1), out=bench.folder)
    assert "\nWarning: Hm\n" in "\n" + capfd.readouterr().err


@pytest.mark.slow
def test_results_go_to_stdout_and_progress_to_stderr(config, bench, capsys):
    study = config("[variants.'[red]']\n[variants.b]\ncrossover = 'none'")
    command(study, bench(study).folder)
    results, progress = capsys.readouterr()
    assert progress == "Runs: 4 stored, 0 to make.\n"
    assert all(words in results for words in ("[red]", "Too few seeds", "union of all runs"))


@pytest.mark.slow
def test_results_go_under_the_studys_name_even_if_every_run_fails(
    config, own_mutation, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    own_mutation(first="raise SystemExit('enough')")
    with pytest.raises(InputError, match="Every run failed"):
        command(config("[variants.own]\nmutation = 'mine:Own'"))
    assert "enough" in (tmp_path / "results" / "study" / "report.html").read_text(encoding="utf-8")


def test_jobs_and_a_scheduler_exclude_each_other(config):
    with pytest.raises(InputError, match="not both"):
        command(config(), jobs=2, scheduler="tcp://127.0.0.1:0")


@pytest.mark.parametrize("name", ["summary.md", "references.csv", "study.json", "report.html"])
def test_a_file_that_no_study_wrote_is_not_replaced_unasked(config, tmp_path, name):
    (tmp_path / name).write_text("[]")
    with pytest.raises(InputError, match=f"{name} exists.*--overwrite"):
        command(config(), tmp_path)
    assert (tmp_path / name).read_text() == "[]"
    claim(load_study(config()), tmp_path, overwrite=True)
    claim(load_study(config()), tmp_path, overwrite=False)


def test_the_settings_on_file_are_those_of_the_tables_beside_them(config, bench):
    bench(config())
    changed = config(seeds=3)
    claim(load_study(changed), bench.folder, overwrite=False)
    assert json.loads(bench.text("study.json"))["seeds"] == [1, 2]
    assert json.loads(bench(changed).text("study.json"))["seeds"] == [1, 2, 3]
