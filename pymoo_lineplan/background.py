"""Compiling in other processes, so that a first run keeps its time and heeds Ctrl-C.

A first run compiles the solver, the mutation and the local search, in other processes, and
meanwhile scores plans with HiGHS. The run then waits for the compiled code, for at most half of its
`seconds`. If the code is not ready by then, the run goes on without the local search until it is.
Only such a run cannot be repeated from its `evaluations`.

The compiled code is kept in numba's cache. A damaged cache is made again. If it cannot be written,
each run compiles, and warns of it: set `NUMBA_CACHE_DIR` to a folder that can be.
"""

import pickle
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from tempfile import TemporaryFile
from typing import Any

from pymoo_lineplan.processes import start_python

POLL_SECONDS = 0.05
_CHILD = "import pickle, sys; pickle.load(sys.stdin.buffer)()"

_is_out_of_patience: ContextVar[Callable[[], bool] | None] = ContextVar("patience", default=None)
_tell: ContextVar[Callable[[], None]] = ContextVar("tell", default=lambda: None)
# By entry point. `None` where there is nothing to wait for.
_compilers: dict[Any, subprocess.Popen[bytes] | None] = {}


@contextmanager
def announcing(tell: Callable[[], None]) -> Iterator[None]:
    """`tell` is called whenever a process begins to compile while no other does."""
    before = _tell.set(tell)
    try:
        yield
    finally:
        _tell.reset(before)


@contextmanager
def compiling_in_background(is_out_of_patience: Callable[[], bool]) -> Iterator[None]:
    """Elsewhere, an entry point is simply compiled in its first call.

    A process that is still at work afterwards goes on, or short runs would never fill the cache.
    """
    before = _is_out_of_patience.set(is_out_of_patience)
    try:
        yield
    finally:
        _is_out_of_patience.reset(before)


def is_ready(entry: Any, first_call: Callable[[], Any], *, wait: bool) -> bool:
    """Whether to call the entry point now. If it is not compiled, a process makes `first_call`."""
    is_out_of_patience = _is_out_of_patience.get()
    if is_out_of_patience is None or getattr(entry, "signatures", None):
        return True
    if entry not in _compilers:
        was_compiling = is_compiling()
        _compilers[entry] = _start(first_call) if entry.is_worth_compiling_in_background() else None
        if _compilers[entry] and not was_compiling:
            _tell.get()()
    while wait and _is_at_work(_compilers[entry]) and not is_out_of_patience():
        time.sleep(POLL_SECONDS)
    return not _is_at_work(_compilers[entry])


def is_compiling() -> bool:
    return any(map(_is_at_work, list(_compilers.values())))


def stop_compiling() -> None:
    while _compilers:
        if process := _compilers.popitem()[1]:
            process.kill()
            process.wait()


def _is_at_work(process: subprocess.Popen[bytes] | None) -> bool:
    return process is not None and process.poll() is None


def _start(call: Callable[[], Any]) -> subprocess.Popen[bytes] | None:
    """If this fails, now or later, the run compiles for itself and meets the fault there."""
    try:
        with TemporaryFile() as order:
            pickle.dump(call, order)
            order.seek(0)
            return start_python(
                _CHILD, {}, stdin=order, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
    except OSError:
        return None
