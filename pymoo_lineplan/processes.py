"""Other processes: `start_python` starts each one, and a `ChildProcess` makes calls in one.

Such a call can be ended at any moment, and its crash is its own. `multiprocessing` will not do: it
runs a script with no `__main__` guard again, and the workers of its own pools, and of Dask, may not
use it.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from multiprocessing.spawn import get_executable
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from threading import Thread
from typing import IO, Any

from pymoo_lineplan.errors import print_warnings_plainly

POLL_SECONDS = 0.05

# Set in the child only.
_to_parent: IO[bytes]


def start_python(
    code: str, environment: Mapping[str, str], **options: Any
) -> subprocess.Popen[bytes]:
    """`environment` adds to this process's own, and `options` are those of `subprocess.Popen`."""
    search_path = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    return subprocess.Popen(
        [get_executable(), "-P", "-c", code],
        env={**os.environ, **environment, "PYTHONPATH": search_path},
        **options,
    )


class ChildDied(RuntimeError):
    """The process ended in the middle of a call."""


class ChildProcess:
    """Makes one call at a time. It ends when it is closed, or when its parent dies."""

    def __init__(self, **environment: str) -> None:
        # For the files of a solver that is killed before it can remove them.
        self._scratch = TemporaryDirectory(ignore_cleanup_errors=True)
        environment |= dict.fromkeys(("TMPDIR", "TMP"), self._scratch.name)
        self._process = start_python(
            f"from {__name__} import serve; serve()",
            environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # A group of its own: Ctrl-C is for the parent to answer.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._inbox = _inbox_of(self._process.stdout, at_end=lambda: None)

    def call(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        must_end: Callable[[], bool] = lambda: False,
    ) -> Iterator[Any]:
        """Whatever the function passes to `report_to_parent`, and last its result.

        Once `must_end` is true, nothing more comes, and the process is of no further use.
        """
        with suppress(OSError):  # The inbox tells of a child that is gone.
            _send(self._process.stdin, (function, arguments))
        while not (must_end() and self._inbox.empty()):
            try:
                message = self._inbox.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            if message is None:
                raise ChildDied(f"exit status {self._process.wait()}")
            kind, value = pickle.loads(message)
            if kind == "error":
                raise value
            yield value
            if kind == "result":
                return

    def close(self) -> None:
        if self._process.poll() is None:
            _kill_group(self._process.pid)
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()
        self._scratch.cleanup()


def report_to_parent(value: Any) -> None:
    """In the child: send something ahead of the result."""
    _send(_to_parent, ("report", value))


def serve() -> None:
    """The child's whole life."""
    global _to_parent
    collect_garbage_seldom()
    print_warnings_plainly()
    # The pipes leave the standard streams, where a solver's log would garble them.
    from_parent, _to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2 if sys.stderr else nowhere, 1)
    inbox = _inbox_of(from_parent, at_end=lambda: _kill_group(os.getpid()))
    while request := inbox.get():
        try:
            function, arguments = pickle.loads(request)
            _send(_to_parent, ("result", function(*arguments)))
        except Exception as error:
            error.add_note(f"In a child process:\n{traceback.format_exc()}")
            with suppress(OSError):
                _send(_to_parent, ("error", error))


def _send(pipe: Any, message: Any) -> None:
    # Wrapped as bytes, so that the thread which receives it has nothing to import.
    pipe.write(pickle.dumps(pickle.dumps(message)))
    pipe.flush()


def _inbox_of(pipe: Any, at_end: Callable[[], None]) -> SimpleQueue[bytes | None]:
    """The messages as they come, and `None` once the other side is gone."""
    inbox: SimpleQueue[bytes | None] = SimpleQueue()

    def receive() -> None:
        with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(pipe))
        at_end()
        inbox.put(None)

    Thread(target=receive, daemon=True).start()
    return inbox


def _kill_group(leader: int) -> None:
    """With any solver that it has started, where the system has such groups."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def collect_garbage_seldom() -> None:
    """The libraries bring many lasting objects, which the collector need not keep visiting."""
    gc.set_threshold(100_000)
