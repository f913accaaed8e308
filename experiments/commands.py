"""Run `lineplan` as a user would, measure it from outside, and check what it found.

Linux and macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pymoo_lineplan import Case, Result, evaluate, load_result
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.lines import Plan

NO_LOCAL_SEARCH = "--config", Path(__file__).with_name("no-local-search.toml")
LONG_RUNS = Path("results/long-runs")
RESCORED = 12


class Measured(NamedTuple):
    result: Result
    seconds: float
    megabytes: float


def measured_run(*arguments: object) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pymoo_lineplan", "run", *map(str, arguments)]
        started = time.perf_counter()
        process = subprocess.Popen([*command, "--out", folder], stdout=subprocess.DEVNULL)
        _, _, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        peak = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
        return Measured(load_result(folder), seconds, peak)


def read_front(path: Path) -> np.ndarray:
    if not path.exists():
        sys.exit(f"There is no {path}. The job `long` makes it.")
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1), encoding="utf-8")


def store_front(path: Path, result: Result) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(csv_text(result.objective_names, result.objectives.round(4).tolist()))


def check_on_another_engine(result: Result) -> None:
    """Both ends of the front, and ten plans between them."""
    for row in np.unique(np.linspace(0, len(result.front) - 1, RESCORED).round().astype(int)):
        point = result.front[row]
        check_plan(result.case, point.plan, point.measures, result.alpha)


def check_plan(
    case: Case, plan: Plan, measures: Mapping[str, float], alpha: float | None = None
) -> None:
    """That it is feasible on the engine `highs`, and has these measures there."""
    score = evaluate(case, plan, alpha=alpha, engine="highs")
    assert score.feasible, plan
    # Only fractional flows leave room for rounding errors.
    tolerance = 1e-4 * (case.parameters.waiting == "strategies")
    assert all(abs(score.measures[k] - v) <= tolerance for k, v in measures.items()), plan
