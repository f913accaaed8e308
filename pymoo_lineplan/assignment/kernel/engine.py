"""The kernel's Python side: the nearest known basis, threads, and the fall-back to HiGHS."""

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.assignment.highs import HighsEngine
from pymoo_lineplan.assignment.kernel.simplex import INFEASIBLE, OPTIMAL
from pymoo_lineplan.assignment.kernel.solve import solve
from pymoo_lineplan.assignment.kernel.warm_start import Flags
from pymoo_lineplan.assignment.program import Assignment, Rides, Service, Threads
from pymoo_lineplan.assignment.time_limit import alarm
from pymoo_lineplan.background import is_ready
from pymoo_lineplan.model.arrays import Integers

BASES_KEPT = 1024
SKETCH_SIZE = 127
MAX_NODES = 3000
# The inverse is dense, so beyond this many legs in one plan HiGHS is the better engine. But its
# matrix has an entry for each leg of each ride, which takes as much memory as so many cells here.
MAX_LEGS, CELLS_PER_ENTRY = 4000, 8
# Under this many lines × pairs a solve is too short to share between threads.
MIN_SIZE_FOR_THREADS = 1000

_NO_TIE_COST = np.zeros((0, 0), dtype=np.int64)


class _Basis(NamedTuple):
    line_ids: Integers
    pair_ids: Integers
    flags: Flags


_COLD = _Basis(
    np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros((0, 0), dtype=np.uint8)
)


class KernelEngine:
    """`fallbacks` counts the plans for which the kernel could not prove its answer."""

    def __init__(self, jobs: int = 1) -> None:
        self.fallbacks = 0
        self._threads = Threads(jobs, MIN_SIZE_FOR_THREADS)
        self._highs = HighsEngine()
        self._bases = [_COLD] * BASES_KEPT
        self._sketches = np.zeros((BASES_KEPT, SKETCH_SIZE), dtype=np.float32)
        self._half_squares = np.zeros(BASES_KEPT, dtype=np.float32)
        self._last_used = np.zeros(BASES_KEPT, dtype=np.int64)
        self._batches = 0

    def assign(self, services: Sequence[Service]) -> list[Assignment]:
        if not is_ready(solve, load_kernel, wait=False):
            return self._highs.assign(services)
        sketches = _sketch(services)
        nearest = (sketches @ self._sketches.T - self._half_squares).argmax(axis=1)
        self._batches += 1
        self._last_used[nearest] = self._batches
        starts = [self._bases[slot] for slot in nearest.tolist()]
        mapper = self._threads.mapper(services)
        with alarm() as has_rung:
            attempts = list(mapper(_attempt, services, starts, repeat(has_rung)))
        self._remember(sketches, [basis for _, basis in attempts])
        return [
            self._fall_back(service) if assignment is None else assignment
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

    def _fall_back(self, service: Service) -> Assignment:
        self.fallbacks += 1
        return self._highs.assign([service])[0]


def load_kernel() -> None:
    """Compile the kernel, or read it from numba's cache, by solving the smallest program."""
    one, cell = np.ones(1, dtype=np.int64), np.ones((1, 1), dtype=np.int16)
    rides = Rides(one, one, one, cell - cell, cell, cell.astype(np.int64), None, one)
    _attempt(Service(rides, one - 1, one, one), _COLD, one - 1)


def _sketch(services: Sequence[Service]) -> NDArray[np.float32]:
    """A short vector per plan, near to that of any plan with similar capacities on its lines."""
    plans = np.repeat(np.arange(len(services)), [len(service.rows) for service in services])
    lines = np.concatenate([service.rides.line_ids[service.rows] for service in services])
    sizes = np.sqrt(np.concatenate([service.capacities for service in services]))
    cells = plans * SKETCH_SIZE + lines % SKETCH_SIZE
    sketches = np.bincount(cells, sizes, len(services) * SKETCH_SIZE)
    return sketches.reshape(-1, SKETCH_SIZE).astype(np.float32)


def _attempt(
    service: Service, start: _Basis, has_rung: Integers
) -> tuple[Assignment | None, _Basis]:
    rides, rows, capacities, _ = service
    shape = len(rows), len(rides.demand)
    basis = _Basis(rides.line_ids[rows], rides.pair_ids, np.zeros(shape, dtype=np.uint8))
    if has_rung[0] or _suits_highs(rides, rows):
        return None, basis
    flows = np.zeros(shape, dtype=np.int64)
    tie_cost = _NO_TIE_COST if rides.tie_cost is None else rides.tie_cost
    known = start.line_ids, _flags_for(rides.pair_ids, start)
    status, stranded = solve(
        *rides[:6], tie_cost, rows, capacities, *known, basis.flags, flows, MAX_NODES, has_rung
    )
    if status == OPTIMAL:
        return Assignment(flows), basis
    if status == INFEASIBLE:
        return Assignment.impossible(stranded), basis
    # Another plan's basis can lead astray, and a cold start is still far quicker than HiGHS.
    return (None, basis) if start is _COLD else _attempt(service, _COLD, has_rung)


def _suits_highs(rides: Rides, rows: Integers) -> bool:
    if (legs := sum(rides.leg_counts[rows].tolist())) <= MAX_LEGS:
        return False
    return bool(CELLS_PER_ENTRY * (rides.alight[rows] - rides.board[rows]).sum() < legs**2)


def _flags_for(pair_ids: Integers, basis: _Basis) -> Flags:
    """The basis's flags with a column for each of these pairs, which are in rising order."""
    if basis.pair_ids is pair_ids or basis is _COLD:
        return basis.flags
    columns = np.minimum(basis.pair_ids.searchsorted(pair_ids), len(basis.pair_ids) - 1)
    return basis.flags.take(columns, axis=1) * (basis.pair_ids[columns] == pair_ids)
