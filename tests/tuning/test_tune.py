"""`lineplan tune`, on an operator that has one plainly best setting."""

import csv
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from pymoo_lineplan.benchmark.tasks import perform
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.tuning.config import load_tuning
from pymoo_lineplan.tuning.folder import TuningFolder
from pymoo_lineplan.tuning.trial import best_of
from pymoo_lineplan.tuning.trials import run_trials

DIAL = """
from pymoo_lineplan.operators import MoveMutation

class Dial(MoveMutation):
    def __init__(self, place=0, fails=False, share=0.5):
        super().__init__(prob=1.0 if place == 3 else 0.0)
        self.fails = fails

    def _do(self, *given, **context):
        assert not self.fails, "as asked"
        return super()._do(*given, **context)
"""
TOP = {
    "train": "[{ stations = 6, seed = 1, pool_size = 12 }]",
    "test": "[{ stations = 6, seed = 2, pool_size = 12 }]",
    "evaluations": 120,
    "trials": 9,
    "seeds": 1,
    "test_seeds": 4,
}
DEFAULTS = """[defaults]
algorithm.pop_size = 6
crossover = "none"
mutation = "dial:Dial"
local_search = "none"
"""
PLACES = "mutation.place = { low = 1, high = 6 }"


@pytest.fixture
def config(tmp_path):
    def write(space=PLACES, defaults=DEFAULTS, **top):
        lines = [f"{key} = {value}\n" for key, value in (TOP | top).items() if value is not None]
        (tmp_path / "mine").mkdir(exist_ok=True)
        (tmp_path / "mine/dial.py").write_text(DIAL)
        path = tmp_path / "mine/tuning.toml"
        path.write_text(f"{''.join(lines)}{defaults}[space]\n{space}")
        return path

    return write


def tuned(path, out, made=None):
    """The trials, made in this process. `made` gains the label of each run."""

    def complete(study_runs):
        study_runs.complete(
            lambda tasks: ((task, perform(task)) for task in tasks),
            lambda task, outcome: made is None or made.append(task.label),
        )

    tuning = load_tuning(path)
    return list(run_trials(tuning, TuningFolder(tuning, out, overwrite=False), complete))


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_a_tuning_stored_in_format_1_goes_on_without_a_new_run(tmp_path, released_versions):
    """The files stand for users' tunings: never write them again."""
    stored, made = Path(__file__).parent / "stored/format-1", []
    out = shutil.copytree(stored, tmp_path / "out")
    assert len(tuned(stored / "tuning.toml", out, made)) == 3 and made == []
    assert rows(out / "trials.csv") == rows(stored / "trials.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="It sends a POSIX signal.")
def test_a_killed_tuning_loses_no_trial_and_finds_the_best_setting(config, lineplan, tmp_path):
    path, out = config(), tmp_path / "out"
    command = [sys.executable, "-m", "pymoo_lineplan", "tune", path, "--out", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Trial 2/"))
        process.send_signal(signal.SIGKILL)
    finished = rows(out / "trials.csv")
    stored = {file: file.stat().st_mtime_ns for file in (out / "train/runs").glob("*.npz")}

    done = lineplan("tune", path, "--out", out)
    assert rows(out / "trials.csv")[: len(finished)] == finished and len(finished) >= 3
    assert stored == {file: file.stat().st_mtime_ns for file in stored}
    unbroken = tuned(path, tmp_path / "unbroken")
    assert rows(out / "trials.csv") == rows(tmp_path / "unbroken/trials.csv")
    assert sorted(trial.point["mutation.place"] for trial in unbroken[1:]) == [1, 2, 3, 4, 5, 6]
    assert "no other settings" in done.stderr and "mutation.place=3" in done.stdout

    (verdict,) = rows(out / "test/comparisons.csv")
    assert (verdict["variant"], verdict["other"], verdict["verdict"]) == (
        "tuned",
        "default",
        "better",
    )
    assert "seed2" in verdict["case"]
    best = tomllib.loads((out / "best.toml").read_text())
    assert best["mutation"] == {"name": "dial:Dial", "place": 3}
    lineplan("run", "paper", "--config", out / "best.toml", "--evaluations", 12)


@pytest.mark.slow
def test_more_trials_go_on_from_those_made_and_another_space_starts_afresh(config, tmp_path):
    first, made = tuned(config(trials=2), tmp_path), []
    assert tuned(config(trials=3), tmp_path, made)[:3] == first
    assert [label.split(", ")[1] for label in made] == ["trial 3"]
    others = tuned(config("mutation.place = [3, 9]", trials_at_once=5), tmp_path)
    assert sorted(trial.point["mutation.place"] for trial in others[1:]) == [3, 9]


def test_with_alpha_the_least_gap_wins(config, tmp_path):
    trials = tuned(config("mutation.place = [2, 3]", alpha=0.5), tmp_path)
    assert best_of(trials).point == {"mutation.place": 3} and best_of(trials).score < 0
    assert tomllib.loads((tmp_path / "best.toml").read_text())["alpha"] == 0.5


@pytest.mark.slow
def test_settings_that_fail_or_cannot_run_lose_and_say_why(config, tmp_path):
    space = "mutation.fails = [true]\nmutation.place = [3]"
    default, failing = tuned(config(space), tmp_path / "fails")
    assert "as asked" in failing.fault and best_of([default, failing]) is default

    space = "algorithm = ['nsga2', 'moead']\nselection = ['random']"
    faults = {t.point.get("algorithm"): t.fault for t in tuned(config(space), tmp_path / "mixes")}
    assert "would ignore selection" in faults["moead"] and not faults["nsga2"]


def test_the_default_of_a_users_parameter_tells_fractions_from_whole_numbers(config):
    space = "mutation.place = { low = 0, high = 1 }\nmutation.share = { low = 0, high = 1 }"
    axes = load_tuning(config(space)).space.axes
    assert [axis.is_whole for axis in axes] == [True, False]


@pytest.mark.slow
def test_a_parameter_is_drawn_only_for_the_choices_that_take_it(config, tmp_path):
    space = "'crossover.prob' = { low = 0, high = 1 }\ncrossover = ['none', 'lines']"
    points = [trial.point for trial in tuned(config(space, evaluations=8), tmp_path)[1:]]
    assert len(points) == 9 and {"crossover": "none"} in points
    # The bounds are written as whole numbers, but the parameter is a fraction.
    chances = [point["crossover.prob"] for point in points if point["crossover"] == "lines"]
    assert len(set(chances)) == 8


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"space": ""}, r"\[space\] is empty"),
        ({"space": "mutation.place = 3"}, r"goes under \[defaults\]"),
        ({"space": "mutation.place = []"}, "a list of choices"),
        ({"space": "mutation.place = { low = 3 }"}, "'high' is missing"),
        ({"space": "mutation.place = { min = 1, max = 3 }"}, "place: the setting 'low' is missing"),
        ({"space": "mutation.place = { low = 3, high = 3 }"}, "under the high"),
        ({"space": "mutation.place = { low = 0, high = 3, log = true }"}, "above 0"),
        ({"space": "mutation.plaice = [1, 2]"}, "Did you mean 'place'"),
        ({"space": "algorithm.pop_size = { low = 0, high = 9 }"}, "pop_size = 0"),
        ({"space": "crossover = ['none', 'lines']\n'crossover.porb' = [1]"}, "porb"),
        ({"space": "evaluations = [10, 20]"}, "at the top"),
        ({"evaluations": None}, "no budget"),
        ({"test": "['paper']", "train": "['suite:train']"}, "same data as the training case"),
    ],
)
def test_a_slip_in_the_config_is_named_before_any_run(config, change, words):
    with pytest.raises(InputError, match=f"tuning.toml.*{words}"):
        load_tuning(config(**change))


@pytest.mark.parametrize("name", ["best.toml", "trials.csv", "tuning.json"])
def test_a_file_that_no_tuning_wrote_is_not_replaced_unasked(config, tmp_path, name):
    (tmp_path / name).write_text("[]")
    with pytest.raises(InputError, match=f"{name} exists.*--overwrite"):
        tuned(config(), tmp_path)
    assert (tmp_path / name).read_text() == "[]"
