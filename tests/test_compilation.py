"""Compiled code works from Python, without the compiler, and whatever befalls numba's cache."""

import os
import runpy
import shutil
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.caching import CacheImpl

from pymoo_lineplan import numba_internals
from pymoo_lineplan.compilation import by_reference, compiled, entry_point
from pymoo_lineplan.errors import InputWarning


def in_a_new_run():
    def double(number):
        return 2 * number

    return entry_point(double)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "reload_config", lambda: None)
    return tmp_path / "cache"


@pytest.mark.parametrize(("files", "share_left"), [("*.nbc", 0), ("*.nbc", 0.5), ("*.nbi", 0)])
def test_a_damaged_cache_is_made_again(cache, files, share_left):
    in_a_new_run()(1)
    (path,) = cache.rglob(files)
    content = path.read_bytes()
    path.write_bytes(content[: int(share_left * len(content))])

    assert in_a_new_run()(4) == 8
    later = in_a_new_run()
    assert later(5) == 10
    assert later.stats.cache_hits


def test_a_cache_that_cannot_be_written_is_a_warning(cache):
    double = in_a_new_run()
    shutil.rmtree(cache)
    cache.touch()  # Unlike a lack of permission, this stops root too.
    with pytest.warns(InputWarning, match="cannot write its cache in .*cache.*NUMBA_CACHE_DIR"):
        assert double(4) == 8


def test_so_is_the_lack_of_any_place_for_it(monkeypatch):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    with pytest.warns(InputWarning, match="NUMBA_CACHE_DIR"):
        assert in_a_new_run()(4) == 8


class Cells(NamedTuple):
    values: np.ndarray


@compiled
def total_of(cells):
    cells, total = by_reference(cells), 0
    for k in range(len(cells.values)):
        total += cells.values[k]
    return total


def test_an_inner_function_answers_python_as_it_does_compiled_code(cache):
    def outer(cells):
        return total_of(cells)

    cells = Cells(np.arange(5))
    assert [total_of(cells), entry_point(outer)(cells), total_of(cells)] == [10, 10, 10]


def output_of(program, tmp_path, **environment):
    (tmp_path / "program.py").write_text(program)
    command, options = [sys.executable, "program.py"], {"env": os.environ | environment}
    return subprocess.check_output(command, cwd=tmp_path, text=True, **options).split()


SHORT_RUNS = """
import warnings
from pymoo_lineplan import evaluate, generate_case, solve

warnings.simplefilter("error")
small = {"algorithm": {"name": "nsga2", "pop_size": 4}, "evaluations": 10}
for case in generate_case(4), generate_case(4, loops=1).with_waiting("strategies"):
    result = solve(case, local_search={"name": "annealing", "effort": 0.1}, **small)
    error = evaluate(case, result.front[0].plan).travel_time_hours - result.objectives[0, 1]
    print(abs(error) < 1e-4, result.estimates > 0)
"""


@pytest.mark.slow
def test_every_kernel_runs_without_the_compiler(tmp_path):
    printed = output_of(SHORT_RUNS, tmp_path, NUMBA_DISABLE_JIT="1")
    assert printed == ["True"] * 4


ON_THE_PUBLIC_INTERFACE = """
import sys
sys.modules["pymoo_lineplan.numba_internals"] = None

from collections import namedtuple
from pymoo_lineplan import compilation
from pymoo_lineplan.compilation import by_reference, compiled, entry_point

Pair = namedtuple("Pair", "one other")

@compiled
def added(pair):
    return pair.one + pair.other

@entry_point
def outer(pair):
    return added(by_reference(pair))

print(compilation.internals, outer(Pair(3, 4)), len(outer.signatures))
"""


@pytest.mark.slow
def test_where_numbas_private_parts_are_missing_its_public_ones_serve(tmp_path, monkeypatch):
    assert output_of(ON_THE_PUBLIC_INTERFACE, tmp_path) == ["None", "7", "1"]
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile._load_index")
    with pytest.raises(AttributeError, match="_load_index"):
        runpy.run_path(numba_internals.__file__)
