"""Ctrl-C and SIGTERM end every command within seconds, whatever it is doing.

Python runs a signal's handler only between its own instructions, so never within a solver's call.
A thread therefore listens too. If the command goes on, it breaks in, and at last ends the process.
"""

import os
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread, main_thread
from types import FrameType

INTERRUPTED = 130
# Seconds after the signal. A generation that ends within the first is stored whole.
GRACE_SECONDS, BREAK_IN_SECONDS, EXIT_SECONDS = 1.0, 3.0, 7.0

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SHOW_CURSOR = b"\x1b[?25h"


class Interruption:
    """A signal to stop: whether one has come, and how long the work may go on."""

    def __init__(self, is_deferred: bool) -> None:
        self._is_deferred = is_deferred
        self._asked_at: float | None = None
        self._has_handled_one = False
        self._may_take_its_time = Event()

    def is_asked(self) -> bool:
        return self._asked_at is not None

    def is_overdue(self) -> bool:
        return self._asked_at is not None and time.monotonic() > self._asked_at + GRACE_SECONDS

    def let_finish(self) -> None:
        """What is left is to save the work, which only a second signal may cut short."""
        self._may_take_its_time.set()

    def handle(self, number: int, frame: FrameType | None) -> None:
        # The first signal may itself be overdue, if it came within a solver's call.
        if (self._has_handled_one and self.is_overdue()) or not self._is_deferred:
            raise KeyboardInterrupt
        self._has_handled_one = True
        self._ask()

    def watch(self, signals: socket.socket) -> None:
        with signals:
            while (number := signals.recv(1)) and number[0] not in _SIGNALS:
                pass
            if not number:
                return
            self._ask()
            if self._is_deferred:
                _tell(b"\nStopping. Press Ctrl-C again if this takes too long.\n")
            end, pause = time.monotonic() + EXIT_SECONDS, BREAK_IN_SECONDS
            while not self._may_take_its_time.wait(pause):
                if time.monotonic() >= end:
                    self._exit()
                _break_in()
                pause = min(BREAK_IN_SECONDS, end - time.monotonic())

    def _ask(self) -> None:
        self._asked_at = self._asked_at or time.monotonic()

    def _exit(self) -> None:
        # A progress bar hides the cursor.
        _tell(_SHOW_CURSOR * os.isatty(2) + b"Interrupted in a step that would not end.\n")
        _tell(b"A run goes on from its last checkpoint with --resume.\n" * self._is_deferred)
        os._exit(INTERRUPTED)


def _tell(message: bytes) -> None:
    """Not `say`: the main thread may be in a write, and Ctrl-C may have ended a pipe's reader."""
    with suppress(OSError):
        os.write(2, message)


def _break_in() -> None:
    """As a second Ctrl-C would. Only a signal to the main thread itself also ends its waiting."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def interruptible(*, deferred: bool = False) -> Iterator[Interruption]:
    """A signal raises `KeyboardInterrupt`; or, if `deferred`, is at first only a request."""
    interruption = Interruption(deferred)
    ear, mouth = socket.socketpair()
    mouth.setblocking(False)
    Thread(target=interruption.watch, args=(ear,), daemon=True).start()
    handlers = [signal.signal(number, interruption.handle) for number in _SIGNALS]
    wakeup = signal.set_wakeup_fd(mouth.fileno())
    try:
        yield interruption
    finally:
        interruption.let_finish()
        signal.set_wakeup_fd(wakeup)
        for number, handler in zip(_SIGNALS, handlers, strict=True):
            signal.signal(number, handler)
        mouth.close()
