"""An exact solve ends when it is told to, whatever it is doing, and keeps what it had found."""

import math
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from pymoo_lineplan import Case, NoFeasiblePlan, evaluate, generate_case, solve, solve_exact
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.exact.optimum import Incumbent, find_optimum
from pymoo_lineplan.exact.program import Goal
from pymoo_lineplan.search import supervision

# Each new Python process runs this first. Its program is then never finished.
STUCK = """
import os, pathlib, time
from pymoo_lineplan.exact.program import Program

def build(*arguments, **more):
    pathlib.Path(__file__).with_name("building").touch()
    {then}

Program.__init__ = build
"""


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(supervision, "LARGEST_IN_PROCESS", 0)


@pytest.fixture
def stuck(as_if_large, tmp_path, monkeypatch):
    """Returns the test of whether the building has begun."""

    def arrange(then="time.sleep(600)"):
        (tmp_path / "sitecustomize.py").write_text(STUCK.format(then=then))
        monkeypatch.syspath_prepend(tmp_path)
        return (tmp_path / "building").exists

    return arrange


def end_all_time_once(is_due, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + 10**6 * is_due())
    monkeypatch.setattr(supervision, "time", clock)


@pytest.mark.slow
def test_the_time_limit_covers_building_the_program(paper, stuck, monkeypatch):
    end_all_time_once(stuck(), monkeypatch)
    result = solve_exact(paper, 0.5, seconds=500)
    assert (result.stopped, result.proven) == ("seconds", False)
    assert evaluate(paper, result.front[0].plan, alpha=0.5) == result.front[0]
    assert result.bound < 52192.874 < result.objective
    assert len(result.references) == 3


@pytest.mark.slow
def test_the_solves_of_a_run_stop_on_request_with_a_true_bound(paper, stuck):
    is_building = stuck()
    result = supervision.optimum_within(paper, 0.5, None, is_building)
    assert is_building()
    assert (result.plan, 0 < result.bound < 52192.874) == (None, True)


@pytest.mark.slow
def test_a_solver_that_dies_leaves_its_best_plan(paper, stuck):
    stuck(then="os._exit(9)")
    with pytest.warns(InputWarning, match="died .exit status 9"):
        result = solve_exact(paper, 0.5)
    assert result.stopped == "interrupted"
    assert result.front[0].feasible


@pytest.mark.slow
def test_a_child_process_proves_the_known_optimum(paper, as_if_large):
    result = solve(paper, evaluations=10, exact_seeds=1, exact_seconds=500)
    assert (result.objectives @ (0.5, 0.5)).min() == pytest.approx(52192.874, abs=1e-3)


@pytest.mark.slow
def test_a_child_process_passes_on_why_there_is_no_plan(as_if_large):
    case = Case.from_arrays([[0, 5000], [0, 0]], km=[0, 50], max_trains=2)
    with pytest.raises(NoFeasiblePlan, match="max_trains = 2"):
        solve_exact(case, 0.5)


def test_only_small_cases_are_solved_in_this_process(paper):
    assert supervision._is_small(paper)
    assert not supervision._is_small(generate_case(30))


@pytest.mark.slow
def test_every_gain_on_the_way_is_true(paper):
    gains, optimum = [], 52192.874
    find_optimum(
        Incumbent(paper.day, Goal.blend(0.5), gains.append), math.inf, "HiGHS", lambda: False
    )
    assert len({gain.bound for gain in gains}) > 2
    assert all(gain.bound - 1e-3 <= optimum <= gain.objective + 1e-3 for gain in gains)
    assert gains[-1].gap_is_closed


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 130), (9, -9)])
def test_a_signal_ends_the_command_and_its_solver(stuck, tmp_path, number, status):
    is_building = stuck()
    script = (
        "import sys; sys.path.insert(0, '')\n"
        "from pymoo_lineplan.cli.app import main; from pymoo_lineplan.search import supervision\n"
        "supervision.LARGEST_IN_PROCESS = 0; main()"
    )
    command = [sys.executable, "-c", script, "exact", "paper", "--alpha", "0.5", "--out", "out"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        while not is_building() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        process.communicate(timeout=120)  # The pipe closes only once the solver has gone too.
    assert process.returncode == status
    assert (tmp_path / "out/front.csv").exists() == (status == 130)
