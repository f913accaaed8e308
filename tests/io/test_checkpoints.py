"""No file in a run's folder can make `--resume` run code."""

import json
import os
import pickle
import sys
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pytest

from pymoo_lineplan import InputError, solve
from pymoo_lineplan.io.checkpoints import check_finished_run, load_checkpoint, save_checkpoint
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

QUICK = {"evaluations": 30, "engine": "highs"}
INNER = {"name": "sweep", "steps": 2, "inner": "pymoo.algorithms.soo.nonconvex.ga:GA"}


class LeavesATrace:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.fixture
def checkpoint(paper, tmp_path):
    save_checkpoint(Search(paper, Settings.of(QUICK)), path := tmp_path / "checkpoint.pickle")
    return path


def rewrite(path, state=None, **changes):
    header, _, stored = path.read_bytes().partition(b"\n")
    state = state or stored
    header = json.loads(header) | {"state": sha256(state).hexdigest()} | changes
    path.write_bytes(json.dumps(header).encode() + b"\n" + state)


@pytest.mark.parametrize("changes", [{}, {"signature": None}, {"signature": "é"}])
def test_a_changed_state_is_not_unpickled(paper, checkpoint, tmp_path, changes):
    rewrite(checkpoint, pickle.dumps(LeavesATrace(tmp_path / "trace")), **changes)
    with pytest.raises(InputError, match="not written by you"):
        load_checkpoint(checkpoint, paper, {})
    assert not (tmp_path / "trace").exists()


def test_a_changed_header_opens_no_folder_to_imports(paper, checkpoint, tmp_path):
    rewrite(checkpoint, import_from=[str(tmp_path)])
    with pytest.raises(InputError, match="not written by you"):
        load_checkpoint(checkpoint, paper, {})
    assert str(tmp_path) not in sys.path


@pytest.mark.parametrize("versions", [None, {"pymoo": 1}])
def test_a_garbled_header_is_damage(paper, checkpoint, versions):
    rewrite(checkpoint, versions=versions)
    with pytest.raises(InputError, match="damaged"):
        load_checkpoint(checkpoint, paper, {})


def test_another_user_resumes_only_on_trust(paper, checkpoint, tmp_path, monkeypatch):
    assert load_checkpoint(checkpoint, paper, {}).settings.evaluations == 30
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "theirs"))
    save_checkpoint(Search(paper, Settings.of(QUICK)), tmp_path / "their.pickle")
    with pytest.raises(InputError, match="--trust-checkpoint"):
        load_checkpoint(checkpoint, paper, {})
    assert load_checkpoint(checkpoint, paper, {}, is_trusted=True).settings.evaluations == 30
    if os.name == "posix":
        assert (tmp_path / "theirs/lineplan/checkpoint.key").stat().st_mode & 0o077 == 0


def test_with_no_place_for_a_key_the_run_is_still_kept(paper, checkpoint, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(checkpoint / "under-a-file"))
    save_checkpoint(Search(paper, Settings.of(QUICK)), checkpoint)
    with pytest.raises(InputError, match="--trust-checkpoint"):
        load_checkpoint(checkpoint, paper, {})
    assert load_checkpoint(checkpoint, paper, {}, is_trusted=True).finish().evaluations == 30


def test_a_sweep_over_a_users_algorithm_agrees_with_its_own_settings(paper, checkpoint):
    asked = QUICK | {"algorithm": INNER}
    save_checkpoint(Search(paper, Settings.of(asked)), checkpoint)
    assert load_checkpoint(checkpoint, paper, asked).settings.sweep.steps == 2
    with pytest.raises(InputError, match="started with algorithm"):
        load_checkpoint(checkpoint, paper, {"algorithm": INNER | {"steps": 3}})


@pytest.mark.parametrize(
    "named",
    [
        {"mutation": {"name": "theirs:Own"}},
        {"algorithm": INNER | {"inner": {"name": "theirs:Own"}}},
    ],
)
def test_the_classes_that_a_finished_result_names_are_not_imported(paper, tmp_path, named):
    (tmp_path / "theirs.py").write_text(f"open({str(tmp_path / 'trace')!r}, 'w').close()")
    result = solve(paper, **QUICK)
    result = replace(result, settings=result.settings | named | {"import_from": [str(tmp_path)]})
    check_finished_run(tmp_path / "result.json", result, paper, {"seed": 1})
    with pytest.raises(InputError, match="seed = 1, not 2"):
        check_finished_run(tmp_path / "result.json", result, paper, {"seed": 2})
    assert not (tmp_path / "trace").exists()
