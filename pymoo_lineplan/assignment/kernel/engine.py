"""The kernel's Python side: the nearest known basis, threads, and the fall-back to HiGHS."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.assignment.highs import HighsEngine
from pymoo_lineplan.assignment.kernel.simplex import INFEASIBLE, OPTIMAL
from pymoo_lineplan.assignment.kernel.solve import solve
from pymoo_lineplan.assignment.kernel.warm_start import Flags
from pymoo_lineplan.assignment.program import Assignment, Rides, Service
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.network import MAX_STATIONS

BASES_KEPT = 1024
SKETCH_SIZE = 127
MAX_NODES = 3000
# The inverse is dense, so beyond this many legs in one plan HiGHS is the better engine.
MAX_LEGS = 4000
# Under this many lines × pairs a solve is too short to share between threads.
MIN_SIZE_FOR_THREADS = 1000

_NO_TIE_COST = np.zeros((0, 0), dtype=np.int64)


class _Basis(NamedTuple):
    line_ids: Integers
    flags: Flags


_COLD = _Basis(np.zeros(0, dtype=np.int64), np.zeros((0, 0), dtype=np.uint8))


class KernelEngine:
    """`fallbacks` counts the plans for which the kernel could not prove its answer."""

    def __init__(self, jobs: int = 1) -> None:
        self.fallbacks = 0
        self._threads = ThreadPoolExecutor(jobs) if jobs > 1 else None
        self._highs = HighsEngine()
        self._bases = [_COLD] * BASES_KEPT
        self._sketches = np.zeros((BASES_KEPT, SKETCH_SIZE), dtype=np.float32)
        self._half_squares = np.zeros(BASES_KEPT, dtype=np.float32)
        self._last_used = np.zeros(BASES_KEPT, dtype=np.int64)
        self._batches = 0

    def assign(self, rides: Rides, services: Sequence[Service]) -> list[Assignment]:
        sketches = _sketch(rides, services)
        nearest = (sketches @ self._sketches.T - self._half_squares).argmax(axis=1)
        self._batches += 1
        self._last_used[nearest] = self._batches
        starts = [self._bases[slot] for slot in nearest.tolist()]
        attempt = partial(_attempt, rides)
        is_large = len(services[0].rows) * len(rides.demand) >= MIN_SIZE_FOR_THREADS
        mapper = self._threads.map if self._threads and is_large else map
        attempts = list(mapper(attempt, services, starts))
        self._remember(sketches, [basis for _, basis in attempts])
        return [
            self._fall_back(rides, service) if assignment is None else assignment
            for service, (assignment, _) in zip(services, attempts, strict=True)
        ]

    def _remember(self, sketches: NDArray[np.float32], bases: list[_Basis]) -> None:
        sketches, bases = sketches[-BASES_KEPT:], bases[-BASES_KEPT:]
        slots = np.argpartition(self._last_used, len(bases) - 1)[: len(bases)]
        self._last_used[slots] = self._batches
        self._sketches[slots] = sketches
        self._half_squares[slots] = (sketches**2).sum(axis=1) / 2
        for slot, basis in zip(slots.tolist(), bases, strict=True):
            self._bases[slot] = basis

    def _fall_back(self, rides: Rides, service: Service) -> Assignment:
        self.fallbacks += 1
        return self._highs.assign(rides, [service])[0]


def load_kernel() -> None:
    """Compile the kernel, or read it from numba's cache, by solving the smallest program."""
    one, cell = np.ones(1, dtype=np.int64), np.ones((1, 1), dtype=np.int16)
    rides = Rides(one, one, one, cell - cell, cell, cell.astype(np.int64), None)
    _attempt(rides, Service(one - 1, one), _COLD)


def _sketch(rides: Rides, services: Sequence[Service]) -> NDArray[np.float32]:
    """A short vector per plan, near to that of any plan with similar capacities on its lines."""
    plans = np.repeat(np.arange(len(services)), [len(service.rows) for service in services])
    lines = rides.line_ids[np.concatenate([service.rows for service in services])]
    sizes = np.sqrt(np.concatenate([service.capacities for service in services]))
    cells = plans * SKETCH_SIZE + lines % SKETCH_SIZE
    sketches = np.bincount(cells, sizes, len(services) * SKETCH_SIZE)
    return sketches.reshape(-1, SKETCH_SIZE).astype(np.float32)


def _attempt(rides: Rides, service: Service, start: _Basis) -> tuple[Assignment | None, _Basis]:
    lines = len(service.rows)
    basis = _Basis(
        rides.line_ids[service.rows], np.zeros((lines, len(rides.demand)), dtype=np.uint8)
    )
    if 2 * lines * MAX_STATIONS > MAX_LEGS and rides.leg_counts[service.rows].sum() > MAX_LEGS:
        return None, basis
    flows = np.zeros((lines, len(rides.demand)), dtype=np.int64)
    tie_cost = _NO_TIE_COST if rides.tie_cost is None else rides.tie_cost
    status, stranded = solve(*rides[:-1], tie_cost, *service, *start, basis.flags, flows, MAX_NODES)
    if status == OPTIMAL:
        return Assignment(flows), basis
    return Assignment.impossible(stranded) if status == INFEASIBLE else None, basis
