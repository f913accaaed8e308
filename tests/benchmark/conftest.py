"""Small studies, and ways to run them."""

import csv

import pytest

from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.benchmark.findings import Findings
from pymoo_lineplan.benchmark.outputs import write_findings
from pymoo_lineplan.benchmark.running import StudyRuns
from pymoo_lineplan.benchmark.summary import summarise
from pymoo_lineplan.benchmark.tasks import perform

TOP = {"cases": "[{ stations = 4, name = 'small' }]", "seeds": 2, "evaluations": 24}
DEFAULTS = "[defaults]\nengine = 'highs'\nalgorithm.pop_size = 8\n"

MUTATION = """
import os, signal, time
from pathlib import Path
from pymoo.core.mutation import Mutation

class Own(Mutation):
    def _do(self, problem, X, *, random_state, **kwargs):
        {first}
        X = X.copy()
        X[range(len(X)), random_state.integers(X.shape[1], size=len(X))] += {step}
        return X
"""


@pytest.fixture
def config(tmp_path):
    """Write a study with these variants. A keyword sets a top-level key, and `None` drops it."""

    def write(variants="[variants.a]", defaults=DEFAULTS, **top):
        lines = [f"{key} = {value}\n" for key, value in (TOP | top).items() if value is not None]
        path = tmp_path / "study.toml"
        path.write_text("".join(lines) + defaults + variants, encoding="utf-8")
        return path

    return write


@pytest.fixture
def own_mutation(tmp_path):
    """Write the mutation `Own` into a module beside the study. It runs `first` at each call."""

    def write(module="mine", first="pass", step=1):
        path = tmp_path / f"{module}.py"
        path.write_text(MUTATION.format(first=first, step=step), encoding="utf-8")
        return path

    return write


class Bench:
    """Runs studies into one folder. `made` has the labels of the tasks that the last one made."""

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, study, workers=lambda tasks: ((task, perform(task)) for task in tasks)):
        study = load_study(study) if hasattr(study, "suffix") else study
        study_runs, self.made = StudyRuns(study, self.folder), []
        study_runs.complete(workers, lambda task, outcome: self.made.append(task.label))
        findings = Findings.of(study, study_runs.runs, study_runs.bounds)
        write_findings(findings, summarise(findings), self.folder)
        return self

    def text(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def rows(self, name="runs.csv"):
        return list(csv.DictReader(self.text(name).splitlines()))

    def column(self, key, name="runs.csv"):
        return [row[key] for row in self.rows(name)]

    @property
    def figures(self):
        """All that must not depend on where or when the runs were made."""
        runs = [row | {"seconds": None} for row in self.rows()]
        return runs, self.text("comparisons.csv"), self.text("operators.csv")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "out")


@pytest.fixture
def other_bench(tmp_path):
    return Bench(tmp_path / "other")
