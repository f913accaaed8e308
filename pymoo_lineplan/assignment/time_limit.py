"""A limit on the time that assignments may take. Past it, an engine raises `TimeoutError`."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Thread
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.arrays import Integers

POLL_SECONDS = 0.05


class Limit(NamedTuple):
    """A deadline by some clock, and a request to stop sooner."""

    deadline: float = math.inf
    must_stop: Callable[[], bool] | None = None
    timer: Callable[[], float] = time.monotonic

    def is_reached(self) -> bool:
        return self.timer() >= self.deadline or bool(self.must_stop and self.must_stop())


_NO_LIMIT = Limit()
limit_in_force = ContextVar("limit", default=_NO_LIMIT)


@contextmanager
def time_limit(
    seconds: float,
    must_stop: Callable[[], bool] | None = None,
    timer: Callable[[], float] | None = None,
) -> Iterator[None]:
    """For this thread's assignments and repairs meanwhile. Any thread may ask `must_stop`."""
    timer = timer or time.monotonic
    before = limit_in_force.set(Limit(timer() + seconds, must_stop, timer))
    try:
        yield
    finally:
        limit_in_force.reset(before)


def check_time_limit() -> None:
    """Raises `TimeoutError` if it is reached."""
    if limit_in_force.get().is_reached():
        raise TimeoutError


def seconds_left() -> float:
    check_time_limit()
    limit = limit_in_force.get()
    return max(limit.deadline - limit.timer(), 0.0)


@contextmanager
def alarm() -> Iterator[Integers]:
    """For compiled code, which has no clock: a cell that turns 1 when the limit is reached."""
    check_time_limit()
    has_rung, limit, is_over = np.zeros(1, dtype=np.int64), limit_in_force.get(), Event()

    def watch() -> None:
        while not (has_rung[0] or is_over.wait(POLL_SECONDS)):
            if limit.is_reached():  # Never writes 0: Ctrl-C may have rung it meanwhile.
                has_rung[0] = 1

    if limit != _NO_LIMIT:
        Thread(target=watch, daemon=True).start()
    try:
        yield has_rung
    except BaseException:
        has_rung[0] = 1  # Other threads may still be at work.
        raise
    finally:
        is_over.set()
    if has_rung[0]:
        raise TimeoutError
