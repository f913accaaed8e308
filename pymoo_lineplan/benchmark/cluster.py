"""Tasks on a Dask cluster, whose workers need no shared disk.

When a worker dies, Dask blames every task that was sent to it. So a worker makes its runs in a
child process, whose crash costs only the run that it was on.
"""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from pymoo_lineplan.benchmark.processes import ONE_THREAD, outcome_of_crash
from pymoo_lineplan.benchmark.store import Outcome, encode
from pymoo_lineplan.benchmark.tasks import Task, load_kernel_for, perform
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.search.child_process import ChildDied, ChildProcess

CONNECT_SECONDS = 10
# On a shared machine, a process may have been killed for no fault of its run.
TRIES = 2

# On a worker: kept between runs, so that each of its threads pays for one start.
_idle_children: list[ChildProcess] = []


def on_cluster(
    tasks: Sequence[Task], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Task, bytes], None, None]:
    """Each task with its outcome, as it ends. Dask gives a lost worker's tasks to the others."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            tell(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1")
        load_kernel_for(*tasks)  # Workers that share this disk need not compile it then.
        futures = {
            client.submit(_perform_in_child, task, pure=False, priority=-place): task
            for place, task in enumerate(tasks)
        }
        suspects = []
        for future in as_completed(futures, loop=client.loop):
            task = futures.pop(future)
            if future.status == "error" and isinstance(future.exception(), KilledWorker):
                suspects.append(task)
            else:
                yield task, _outcome(future, address)
            future.release()
        # A run can still kill its worker, as by filling a container. Alone, it harms no other.
        for task in suspects:
            yield task, _outcome(client.submit(_perform_in_child, task, pure=False), address)


def _perform_in_child(task: Task) -> bytes:
    for _ in range(TRIES):
        try:
            child = _idle_children.pop()
        except IndexError:
            child = ChildProcess(**ONE_THREAD)
        try:
            (outcome,) = child.call(perform, task)
        except ChildDied as error:
            child.close()
            outcome = outcome_of_crash(error)
        except BaseException:
            child.close()
            raise
        else:
            _idle_children.append(child)
            break
    return outcome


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
