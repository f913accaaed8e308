"""A limit on the time that assignments may take. Past it, an engine raises `TimeoutError`."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import TIMEOUT_MAX, Timer

import numpy as np

from pymoo_lineplan.model.arrays import Integers

_deadline = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """For the assignments that this thread asks for meanwhile."""
    before = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(before)


def seconds_left() -> float:
    """Raises `TimeoutError` if there are none."""
    if (left := _deadline.get() - time.monotonic()) <= 0:
        raise TimeoutError
    return left


@contextmanager
def alarm() -> Iterator[Integers]:
    """For compiled code, which has no clock: a cell that turns 1 when the time is up."""
    has_rung, left = np.zeros(1, dtype=np.int64), seconds_left()
    timer = Timer(min(left, TIMEOUT_MAX), has_rung.fill, [1])
    if left < math.inf:
        timer.start()
    try:
        yield has_rung
    finally:
        timer.cancel()
    if has_rung[0]:
        raise TimeoutError
