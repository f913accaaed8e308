"""What an engine is asked, what it answers, and on which thread."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.assignment.costs import Costs, StrategyCosts
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.line_table import LineTable


class Rides(NamedTuple):
    """Lines, legs, pairs and costs, with no geometry. An id names a line or a pair for good.

    The matrices have a row per line and a column per pair. `board` and `alight` are as in
    `RideList`, and both 0 where the line does not serve the pair.
    """

    line_ids: Integers
    leg_counts: Integers
    demand: Integers
    board: NDArray[np.int16]
    alight: NDArray[np.int16]
    cost: NDArray[Any]
    tie_cost: NDArray[Any] | None
    pair_ids: Integers

    @classmethod
    def of(cls, table: LineTable, costs: Costs | StrategyCosts) -> "Rides":
        """For passengers who ride from their origin to their destination."""
        tie_cost = costs.tie_break(table)
        return cls(
            line_ids_of(table),
            table.leg_counts,
            table.demand,
            table.by_pair(table.rides.board),
            table.by_pair(table.rides.alight),
            table.by_pair(costs.first(table)),
            None if tie_cost is None else table.by_pair(tie_cost),
            np.flatnonzero(table.period.demand),
        )


def line_ids_of(table: LineTable) -> Integers:
    return np.array([hash(line) for line in table.lines], dtype=np.int64)


class Service(NamedTuple):
    """A plan: the rows of the lines that run, the passengers allowed on a leg, and the trains."""

    rides: Rides
    rows: Integers
    capacities: Integers
    frequencies: Integers


class Assignment(NamedTuple):
    """Optimal flows, a row per line of the service and a column per pair.

    Under the paper's rule for waiting they are whole. Under `strategies` they need not be, and the
    assignment also decides `waiting_minutes`, of all passengers together.

    Where no assignment exists, `flows` is `None` and `stranded` says how far off the plan is: the
    fewest passengers left behind if passengers could be split, rounded up, and at least 1. For a
    plan that is rejected without a solve, it is the sum of the shortfalls at all bottlenecks.
    """

    flows: NDArray[Any] | None
    stranded: int = 0
    waiting_minutes: float = math.nan

    @classmethod
    def impossible(cls, left_behind: float) -> "Assignment":
        return cls(None, max(math.ceil(left_behind - 1e-5), 1))


class Engine(Protocol):
    """Solves the assignment: the least Σ cost × flow that carries every pair (5) within the
    capacity of every leg (6).
    """

    def assign(self, services: Sequence[Service]) -> list[Assignment]:
        """The optimum for each service."""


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
