"""Tasks on local processes."""

import os
import signal
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from threading import Thread

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from pymoo_lineplan.benchmark.store import Outcome, encode
from pymoo_lineplan.benchmark.tasks import Task, load_kernel_for, perform
from pymoo_lineplan.search.process import collect_garbage_seldom

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


def on_processes(tasks: Sequence[Task], jobs: int) -> Generator[tuple[Task, bytes], None, None]:
    """Each task with its outcome, as it ends. Closing the generator ends the workers.

    Each worker is a pool of its own: a process that dies breaks its whole pool, and here that
    costs only the run that it was on.
    """
    load_kernel_for(*tasks)  # Once, or else each worker would compile it.
    waiting = list(reversed(tasks))
    workers = [_new_worker() for _ in range(min(jobs, len(tasks)))]
    running: dict[Future[bytes], tuple[int, Task]] = {}

    def start_next(slot: int) -> None:
        if waiting:
            task = waiting.pop()
            running[workers[slot].submit(perform, task)] = slot, task

    try:
        for slot in range(len(workers)):
            start_next(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, task = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenProcessPool as error:
                    outcome = outcome_of_crash(error)
                    workers[slot].shutdown()
                    workers[slot] = _new_worker()
                yield task, outcome
                start_next(slot)
    finally:
        for worker in workers:
            worker.shutdown(kill_workers=True)


def outcome_of_crash(error: Exception) -> bytes:
    return encode(Outcome("failed", f"The worker died: a crash, or too little memory.\n\n{error}"))


def _new_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, initializer=_set_up_worker, env=ONE_THREAD)


def _set_up_worker() -> None:
    collect_garbage_seldom()
    _follow_parent()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    Thread(target=watch, daemon=True).start()
