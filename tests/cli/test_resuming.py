import json
import os
import signal

import pytest

from pymoo_lineplan import load_result, solve

# The mutation sends the signal, so that it arrives at a known point whatever the machine's speed.
SIGNALLING = """
import os, time
from pymoo_lineplan.cli import interruption, progress
from pymoo_lineplan.operators import MoveMutation

progress.CHECKPOINT_SECONDS, progress.CHECKPOINT_SHARE = 0, 1

class Signalling(MoveMutation):
    def _do(self, problem, X, *, algorithm, **context):
        if algorithm.n_gen == 4 and "SIGNAL" in os.environ:
            if os.environ["LINGER"] == "600":
                interruption.GRACE_SECONDS, interruption.BREAK_IN_SECONDS = 0, 0.1
            os.kill(os.getpid(), int(os.environ["SIGNAL"]))
            time.sleep(float(os.environ["LINGER"]))
        return super()._do(problem, X, **context)
"""

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture
def broken_run(lineplan, tmp_path, monkeypatch):
    (tmp_path / "settings").mkdir()
    (tmp_path / "settings/signalling.py").write_text(SIGNALLING)
    (tmp_path / "settings/run.toml").write_text(
        'evaluations = 200\nengine = "highs"\nmutation = "signalling:Signalling"\n'
        'algorithm = { name = "nsga2", pop_size = 20 }'
    )

    def run(number, status, linger=0):
        with monkeypatch.context() as patch:
            patch.setenv("SIGNAL", str(int(number)))
            patch.setenv("LINGER", str(linger))
            return lineplan(
                "run", "paper", "--config", "settings/run.toml", "--out", "out", status=status
            )

    return run


@pytest.mark.parametrize(
    ("number", "status", "linger"),
    [(signal.SIGINT, 130, 0), (signal.SIGINT, 130, 1.1), (signal.SIGTERM, 130, 600), (9, -9, 0)],
)
def test_a_broken_run_resumes_to_the_unbroken_front(
    lineplan, broken_run, tmp_path, paper, number, status, linger
):

    broken_run(number, status, linger)
    if status == 130:
        stored = json.loads((tmp_path / "out/result.json").read_text())
        assert stored["stopped"] == "interrupted"
        assert 0 < stored["evaluations"] < 200

    assert "Resuming after 0 " not in lineplan("run", "paper", "--out", "out", "--resume").stderr
    unbroken = solve(paper, algorithm={"name": "nsga2", "pop_size": 20}, evaluations=200)
    assert load_result(tmp_path / "out").front == unbroken.front
    assert not (tmp_path / "out/checkpoint.pickle").exists()


def test_a_checkpoint_is_not_lost_or_resumed_as_something_else(
    lineplan, broken_run, tmp_path, monkeypatch
):
    broken_run(9, -9)
    resume = ("--out", "out", "--resume")
    assert "unfinished" in lineplan("run", "paper", "--out", "out", status=2).stderr
    assert "seed = 1, not 2" in lineplan("run", "paper", *resume, "--seed", 2, status=2).stderr
    assert "another case" in lineplan("run", "beijing-shanghai", *resume, status=2).stderr
    with monkeypatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path / "another user"))
        trusting = lineplan("run", "paper", *resume, "--seed", 2, "--trust-checkpoint", status=2)
        assert "seed = 1, not 2" in trusting.stderr
    checkpoint = tmp_path / "out/checkpoint.pickle"
    checkpoint.write_bytes(checkpoint.read_bytes()[:-10])
    assert "damaged" in lineplan("run", "paper", *resume, status=2).stderr
