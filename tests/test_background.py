"""Compiling in another process. A tiny function stands in for the kernel."""

import importlib

import numba
import pytest

from pymoo_lineplan import background, solve
from pymoo_lineplan.assignment.kernel import engine
from pymoo_lineplan.background import announcing, compiling_in_background, is_compiling, is_ready

MODULE = """
import time
from pymoo_lineplan.compilation import entry_point

@entry_point
def double(number):
    return 2 * number

def first_call():
    double(1)

def hang():
    time.sleep(600)

def fail():
    raise SystemExit(1)
"""


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "reload_config", lambda: None)
    (tmp_path / f"{tmp_path.name}.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module(tmp_path.name)
    background.stop_compiling()


@pytest.mark.slow
def test_another_process_fills_the_cache_once(tiny):
    told = []
    with compiling_in_background(lambda: False), announcing(lambda: told.append(True)):
        assert not is_ready(tiny.double, tiny.first_call, wait=False)
        assert is_ready(tiny.double, tiny.first_call, wait=True)
        assert tiny.double(4) == 8
        assert tiny.double.stats.cache_hits
        assert is_ready(importlib.reload(tiny).double, tiny.hang, wait=False)
    assert told == [True]


def test_the_wait_ends_with_the_runs_patience_and_the_process_on_request(tiny):
    with compiling_in_background(iter([False, False, True]).__next__):
        assert not is_ready(tiny.double, tiny.hang, wait=True)
    assert is_compiling()
    background.stop_compiling()
    assert not is_compiling()


@pytest.mark.slow
def test_if_the_process_fails_the_run_compiles_for_itself(tiny):
    with compiling_in_background(lambda: False):
        assert is_ready(tiny.double, tiny.fail, wait=True)
    assert tiny.double(4) == 8


@pytest.mark.slow
def test_a_run_that_begins_on_highs_has_the_same_front(paper, monkeypatch):
    usual, answers = solve(paper, evaluations=400), [False] * 8
    monkeypatch.setattr(engine, "is_ready", lambda *_, wait: answers.pop() if answers else True)
    assert solve(paper, evaluations=400).front == usual.front
    assert not answers
