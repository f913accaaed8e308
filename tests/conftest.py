import os
import signal
import subprocess
import sys
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

import pytest
from hypothesis import settings

from pymoo_lineplan import generate_case, load_case
from pymoo_lineplan.assignment.assigner import load_kernel
from pymoo_lineplan.background import compiling_in_background, is_ready
from pymoo_lineplan.processes import collect_garbage_seldom
from tests.launcher import Launcher

# A shell ignores Ctrl-C in a job that it starts in the background, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)

collect_garbage_seldom()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Fill numba's cache on all cores at once, or else each worker would compile everything."""
    if hasattr(config, "workerinput"):
        return
    from pymoo_lineplan.annealing import editor, priced, routed
    from pymoo_lineplan.assignment.kernel import engine
    from pymoo_lineplan.assignment.strategies.kernel import engine as strategies

    by_strategies = generate_case(3).with_waiting("strategies")
    first_calls = {
        routed.anneal_routed: routed.RoutedEpisode.load,
        priced.anneal_priced: priced.PricedEpisode.load,
        editor.mutate: editor.load_mutation,
        strategies.solve: partial(load_kernel, by_strategies.period),
        engine.solve: engine.load_kernel,
    }
    with compiling_in_background(lambda: False):
        for wait, (entry, first_call) in product([False, True], first_calls.items()):
            is_ready(entry, first_call, wait=wait)


def pytest_itemcollected(item):
    if "lineplan" in item.fixturenames:
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def own_checkpoint_key(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def paper():
    return load_case("paper")


@pytest.fixture(scope="session")
def mixed():
    return load_case("paper-mixed")


@pytest.fixture(scope="session")
def dutch():
    return load_case("dutch-intercity")


@pytest.fixture(scope="session")
def open_ended():
    """A corridor with too many patterns to list."""
    case = generate_case(12, seed=3)
    assert not case.lists_every_line
    return case


@pytest.fixture
def released_versions(monkeypatch):
    """The pymoo under which the stored studies were made. Our own release is today's."""
    versions = {"pymoo-lineplan": version("pymoo-lineplan"), "pymoo": "0.6.2"}
    monkeypatch.setattr("pymoo_lineplan.benchmark.tasks._decisive_versions", lambda: versions)


@pytest.fixture
def published():
    """The path of a file that others publish, and that this project may not hold."""

    def find(name):
        folder = os.environ.get("LINEPLAN_PUBLISHED")
        if not (folder and Path(folder, name).exists()):
            pytest.skip(f"LINEPLAN_PUBLISHED names no folder with {name}")
        return Path(folder, name).resolve()

    return find


@pytest.fixture(scope="session")
def launcher():
    if sys.platform != "linux":
        yield None
        return
    with (started := Launcher()).process:
        yield started


@pytest.fixture
def lineplan(tmp_path, launcher):
    """Runs the command in a temporary folder, and checks that it shows no traceback."""

    def run(*arguments, status=0):
        words = list(map(str, arguments))
        if launcher and "NUMBA_CACHE_DIR" not in os.environ:  # numba reads that as it is imported.
            done = launcher.run(words, tmp_path)
        else:
            command = [sys.executable, "-m", "pymoo_lineplan", *words]
            done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
