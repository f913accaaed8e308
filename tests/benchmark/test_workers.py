"""The figures do not depend on where the runs are made, or on what befalls the workers."""

import os
import socket
import sys
from contextlib import closing
from functools import partial

import pytest

from pymoo_lineplan.benchmark import workers
from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.benchmark.workers import LocalWorkers
from pymoo_lineplan.errors import InputError

VARIANTS = "[variants.own]\nmutation = 'mine:Own'\n[variants.a]"


def on_cluster(address):
    return partial(workers.on_cluster, address=address, tell=print)


@pytest.fixture
def unseen_study(config, own_mutation):
    """A study whose operator's file is gone by the time that any worker starts."""

    def load(**operator):
        module = own_mutation(**operator)
        study = load_study(config(VARIANTS))
        module.unlink()
        return study

    return load


@pytest.mark.slow
def test_two_processes_agree_with_this_one_on_code_they_cannot_see(
    unseen_study, bench, other_bench
):
    study = unseen_study()
    with closing(LocalWorkers(2)) as local:
        assert bench(study, local).figures == other_bench(study).figures
    assert set(bench.column("status")) == {"ok"}


@pytest.mark.slow
def test_a_run_that_kills_its_process_does_not_end_the_rest(config, own_mutation, bench):
    own_mutation(first="os._exit(1)")
    with closing(LocalWorkers(1)) as local:
        bench(config(VARIANTS, seeds=1), local)
    assert bench.column("status") == ["failed", "ok"]


@pytest.mark.slow
def test_a_process_serves_run_after_run_and_ends_with_the_study(
    config, own_mutation, bench, tmp_path
):
    own_mutation(first=f"Path({str(tmp_path)!r}, f'{{os.getpid()}}.pid').touch()")
    with closing(LocalWorkers(1)) as local:
        bench(config("[variants.own]\nmutation = 'mine:Own'", seeds=3), local)
    (only,) = tmp_path.glob("*.pid")
    assert bench.column("status") == ["ok"] * 3
    with pytest.raises(OSError):
        os.kill(int(only.stem), 0)


@pytest.fixture(scope="module")
def scheduler():
    """Of one worker. Dask gives up at once on all the tasks that were sent to it, if it dies."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"allowed_failures": 0},
    ) as local:
        yield local.scheduler_address


@pytest.mark.slow
def test_a_cluster_agrees_despite_a_killed_worker_and_runs_no_stale_code(
    scheduler, unseen_study, bench, other_bench, tmp_path
):
    fuse = tmp_path / "fuse"
    fuse.touch()
    kill_worker_once = (
        f"if (fuse := Path({str(fuse)!r})).exists() and os.getppid() != {os.getpid()}: "
        "fuse.unlink(); os.kill(os.getppid(), 9); os._exit(1)"
    )
    for study in (unseen_study(first=kill_worker_once), unseen_study(step=7)):
        bench(study, on_cluster(scheduler))
        assert not fuse.exists()
        assert set(bench.column("status")) == {"ok"}
        assert bench.figures == other_bench(study).figures


@pytest.mark.slow
def test_on_a_cluster_too_a_run_that_crashes_fails_alone(scheduler, config, own_mutation, bench):
    own_mutation(first="os._exit(1)")
    bench(config(VARIANTS, seeds=1), on_cluster(scheduler))
    assert bench.column("status") == ["failed", "ok"]
    assert "exit status 1" in bench.text("failures.txt")


def test_a_missing_dask_says_how_to_install_it(config, bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install.*\[dask\]"):
        bench(config(), on_cluster("tcp://127.0.0.1:0"))


@pytest.mark.slow
def test_an_unreachable_scheduler_is_named(config, bench, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Ours, and not listening.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at '{address}'"):
            bench(config(), on_cluster(address))
