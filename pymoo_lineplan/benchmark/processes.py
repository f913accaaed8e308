"""Tasks on local processes."""

import os
import signal
import time
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from threading import Thread

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from pymoo_lineplan.benchmark.store import Outcome, encode
from pymoo_lineplan.benchmark.tasks import Task, load_kernel_for, perform
from pymoo_lineplan.errors import print_warnings_plainly
from pymoo_lineplan.search.garbage_collection import collect_garbage_seldom

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


class LocalWorkers:
    """Up to `jobs` processes, which are kept from one call to the next until they are closed.

    Each worker is a pool of its own: a process that dies breaks its whole pool, and here that
    costs only the run that it was on.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs, self._workers = jobs, list[ProcessPoolExecutor]()
        # loky replaces a worker that has grown by 300 MB, as on a larger case. No run is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="joblib")

    def __call__(self, tasks: Sequence[Task]) -> Generator[tuple[Task, bytes], None, None]:
        """Each task with its outcome, as it ends."""
        load_kernel_for(*tasks)  # Once, or else each worker would compile it.
        waiting, workers = list(reversed(tasks)), self._workers
        workers += [_new_worker() for _ in range(len(workers), min(self._jobs, len(tasks)))]
        running: dict[Future[bytes], tuple[int, Task]] = {}

        def start_next(slot: int) -> None:
            if not waiting:
                return
            task = waiting.pop()
            try:
                future = workers[slot].submit(perform, task)
            except BrokenProcessPool:
                workers[slot].shutdown()
                workers[slot] = _new_worker()
                future = workers[slot].submit(perform, task)
            running[future] = slot, task

        for slot in range(len(workers)):
            start_next(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, task = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenProcessPool as error:
                    outcome = outcome_of_crash(error)
                yield task, outcome
                start_next(slot)

    def close(self) -> None:
        while self._workers:
            self._workers.pop().shutdown(kill_workers=True)


def outcome_of_crash(error: Exception) -> bytes:
    return encode(Outcome("failed", f"The worker died: a crash, or too little memory.\n\n{error}"))


def _new_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, initializer=_set_up_worker, env=ONE_THREAD)


def _set_up_worker() -> None:
    collect_garbage_seldom()
    print_warnings_plainly()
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
