"""Where a study's tasks are made: in local processes, or on a Dask cluster.

Either way a run is made in a child process, whose crash costs only that run. Dask itself would
blame every task that was sent to a worker that died. Its workers need no shared disk.

- Workers receive the modules that the config names, and the local modules that those import. They
  do not receive data files or installed packages.
- Each thread of a worker makes one run at a time, in a process of its own. Dask's memory limit does
  not count that process.
- A run that crashes is tried once more, and then fails alone. If a worker is lost, its run is made
  on another.
- A Dask scheduler runs whatever code it is sent. Keep it on a network that you trust.

A worker keeps to one thread, in HiGHS too. Install the same release on the scheduler and on each
worker, by `pip install -e ".[dask]"` in a clone.
"""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from threading import Event
from typing import Any

from pymoo_lineplan.benchmark.store import Outcome, encode
from pymoo_lineplan.benchmark.tasks import Task, load_kernel_for, perform
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.processes import ChildDied, ChildProcess

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
CONNECT_SECONDS = 10
# On a shared machine, a process may have been killed for no fault of its run.
TRIES = 2

# On a worker of a cluster: kept between runs, so that each of its threads pays for one start.
_idle_on_this_worker: list[ChildProcess] = []


class LocalWorkers:
    """Up to `jobs` processes, which are kept from one call to the next until they are closed."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._idle = jobs, list[ChildProcess]()

    def __call__(self, tasks: Sequence[Task]) -> Generator[tuple[Task, bytes], None, None]:
        """Each task with its outcome, as it ends."""
        load_kernel_for(*tasks)  # Once, or else each process would compile it.
        threads, is_over = ThreadPoolExecutor(self._jobs), Event()
        try:
            futures = {
                threads.submit(_perform_in_child, task, self._idle, is_over.is_set): task
                for task in tasks
            }
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            is_over.set()
            threads.shutdown()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()


def _perform_in_child(task: Task, idle: list[ChildProcess], must_end: Callable[[], bool]) -> bytes:
    """In one of the `idle` processes, or in a new one that then joins them."""
    for _ in range(TRIES):
        try:
            child = idle.pop()
        except IndexError:
            child = ChildProcess(**ONE_THREAD)
        try:
            for outcome in child.call(perform, task, must_end=must_end):
                idle.append(child)
                return outcome
            raise CancelledError
        except ChildDied as error:
            child.close()
            death = f"The worker died: a crash, or too little memory.\n\n{error}"
        except BaseException:
            child.close()
            raise
    return encode(Outcome("failed", death))


def on_cluster(
    tasks: Sequence[Task], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Task, bytes], None, None]:
    """Each task with its outcome, as it ends. Dask gives a lost worker's tasks to the others."""
    with _connect(address) as client:
        import distributed

        if not client.nthreads():
            tell(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1")
        load_kernel_for(*tasks)  # Workers that share this disk need not compile it then.
        futures = {
            client.submit(_perform_on_worker, task, pure=False, priority=-place): task
            for place, task in enumerate(tasks)
        }
        suspects = []
        for future in distributed.as_completed(futures, loop=client.loop):
            task = futures.pop(future)
            if future.status == "error" and isinstance(
                future.exception(), distributed.KilledWorker
            ):
                suspects.append(task)
            else:
                yield task, _outcome(future, address)
            future.release()
        # A run can still kill its worker, as by filling a container. Alone, it harms no other.
        for task in suspects:
            yield task, _outcome(client.submit(_perform_on_worker, task, pure=False), address)


def _perform_on_worker(task: Task) -> bytes:
    return _perform_in_child(task, _idle_on_this_worker, lambda: False)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In a clone of the project, run: pip install -e ".[dask]"'
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None


def _outcome(future: Any, address: str) -> bytes:
    try:
        return future.result()
    except (CancelledError, OSError):
        raise InputError(
            f"Lost the Dask scheduler at {address!r}. The finished runs are stored: "
            "give the command again to go on."
        ) from None
    except Exception as error:
        # The run killed one worker after another, or the cluster lacks this package.
        return encode(Outcome("failed", f"{type(error).__name__}: {error}"))
