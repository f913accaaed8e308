"""Tasks on a Dask cluster, whose workers need no shared disk."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from pymoo_lineplan.benchmark.store import Outcome, encode
from pymoo_lineplan.benchmark.tasks import Task, load_kernel_for, perform
from pymoo_lineplan.errors import InputError

CONNECT_SECONDS = 10


def on_cluster(
    tasks: Sequence[Task], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Task, bytes], None, None]:
    """Each task with its outcome, as it ends. Dask gives a lost worker's tasks to the others."""
    with _connect(address) as client:
        from distributed import as_completed

        threads = client.nthreads().values()
        if not threads:
            tell(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1")
        elif max(threads) > 1:
            tell("A worker makes one run at a time. Start more of them, with --nthreads 1.")
        load_kernel_for(*tasks)  # Workers that share this disk need not compile it then.
        futures = {
            client.submit(perform, task, pure=False, priority=-place): task
            for place, task in enumerate(tasks)
        }
        for future in as_completed(futures, loop=client.loop):
            yield futures.pop(future), _outcome(future, address)
            future.release()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In a clone of the project, run: pip install ".[dask]"'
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
