"""Which thread makes a kernel's solves."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pymoo_lineplan.assignment.program import Service

# From this many lines × pairs a solve can take seconds.
LONG_SIZE = 20_000


class Threads:
    """From a size of `worth_sharing`, a batch is shared between so many `jobs`."""

    def __init__(self, jobs: int, worth_sharing: int = 0) -> None:
        self._pool = ThreadPoolExecutor(jobs)
        # Even one job leaves a long solve to another thread, so that its own can hear Ctrl-C.
        self._least_size = worth_sharing if jobs > 1 else LONG_SIZE

    def mapper(self, services: Sequence[Service]) -> Callable[..., Iterator[Any]]:
        sizes = (len(each.rows) * len(each.rides.demand) for each in services)
        return self._pool.map if any(size >= self._least_size for size in sizes) else map
