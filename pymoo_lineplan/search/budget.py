"""The time and the evaluations that a run may spend."""

import math
import time
from dataclasses import dataclass

from pymoo_lineplan.search.result import StopReason


class Clock:
    """Seconds of work: those that pass, or with `counts_cpu` those that this process computes.

    A pickled clock goes on from where it stood.
    """

    def __init__(self, elapsed: float = 0.0, counts_cpu: bool = False) -> None:
        self.counts_cpu, self.timer = (
            counts_cpu,
            time.process_time if counts_cpu else time.monotonic,
        )
        self._start = self.timer() - elapsed

    @property
    def elapsed(self) -> float:
        return self.timer() - self._start

    def __reduce__(self) -> tuple[type["Clock"], tuple[float, bool]]:
        return Clock, (self.elapsed, self.counts_cpu)


@dataclass(frozen=True)
class Budget:
    """The count and the clock reading at which to stop, with `None` for no limit, and to start."""

    evaluations: int | None
    seconds: float | None
    start: tuple[int, float] = (0, 0.0)

    def share_spent(self, evaluations: int, seconds: float) -> float:
        """By evaluations if they are limited, so that a seeded run repeats; else by time."""
        count, clock = self.start
        if self.evaluations is not None:
            return min((evaluations - count) / max(self.evaluations - count, 1), 1.0)
        return min((seconds - clock) / max((self.seconds or math.inf) - clock, 1e-9), 1.0)

    def spent(self, evaluations: int, seconds: float) -> StopReason | None:
        if self.evaluations is not None and evaluations >= self.evaluations:
            return "evaluations"
        return "seconds" if self.seconds is not None and seconds >= self.seconds else None


def never() -> bool:
    """The answer to "must the run stop?" where nothing can interrupt it."""
    return False


class Halt(BaseException):
    """Ends a search in the middle of a generation, past any `except Exception` in an algorithm."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason
