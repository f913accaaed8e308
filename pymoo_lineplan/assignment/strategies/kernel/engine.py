"""The kernel's Python side: its costs, threads, and the fall-back to HiGHS."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import repeat

import numpy as np

from pymoo_lineplan.assignment.costs import StrategyCosts
from pymoo_lineplan.assignment.program import Assignment, Rides, Service, Threads
from pymoo_lineplan.assignment.strategies.highs import HighsStrategies
from pymoo_lineplan.assignment.strategies.kernel.solve import OPTIMAL, STRANDED, UNDECIDED, solve
from pymoo_lineplan.assignment.strategies.program import Program
from pymoo_lineplan.assignment.time_limit import alarm
from pymoo_lineplan.background import is_ready
from pymoo_lineplan.model.arrays import Floats, Integers

# The inverse is dense, so beyond this many stops in one plan HiGHS is the better engine.
MAX_NODES = 4000
# Leaving a passenger behind costs this many times the dearest strategy.
STRANDING_FACTOR = 200.0
# The weight of the tie cost, and the noise that keeps the simplex method from stalling on ties.
# Where the first are too coarse for a proof, the next are tried.
ATTEMPTS = ((1e-6, 1e-9), (1e-8, 1e-11))


class KernelStrategies:
    """Each plan starts from free seats, so no score depends on another plan, even in its last bit.

    `fallbacks` counts the plans for which the kernel could not prove its answer.
    """

    def __init__(self, costs: StrategyCosts, jobs: int = 1) -> None:
        self.fallbacks, self._costs = 0, costs
        self._threads = Threads(jobs)

    def assign(self, services: Sequence[Service]) -> list[Assignment]:
        # HiGHS rounds differently, so a run that is to repeat must wait for the kernel.
        if not is_ready(solve, partial(load_kernel, self._costs), wait=True):
            return HighsStrategies(self._costs).assign(services)
        programs, mapper = list(map(Program, services)), self._threads.mapper(services)
        with alarm() as has_rung:
            answers = list(mapper(self._proven, programs, repeat(has_rung)))
        return [
            answer or self._fall_back(program)
            for answer, program in zip(answers, programs, strict=True)
        ]

    def _proven(self, program: Program, has_rung: Integers) -> Assignment | None:
        for attempt in ATTEMPTS if len(program.capacity) <= MAX_NODES else ():
            if not has_rung[0] and (answer := _attempt(program, self._costs, *attempt, has_rung)):
                return answer
        return None

    def _fall_back(self, program: Program) -> Assignment:
        self.fallbacks += 1
        return HighsStrategies(self._costs).solve(program)


def load_kernel(costs: StrategyCosts) -> None:
    """Compile the kernel, or read it from numba's cache, by solving the smallest program."""
    one, cell = np.ones(1, dtype=np.int64), np.ones((1, 1), dtype=np.int16)
    rides = Rides(one, one, one, cell - cell, cell, cell * 1.0, cell * 1.0, one)
    KernelStrategies(costs).assign([Service(rides, one - 1, one, one)])


def _attempt(
    program: Program, costs: StrategyCosts, tie_weight: float, noise: float, has_rung: Integers
) -> Assignment | None:
    # The kernel has one more ride for each pair, its first, which leaves the passenger behind.
    first = program.first + np.arange(len(program.first))
    on_no_line, on_a_line = first[:-1], np.arange(len(program.pairs)) + program.pairs + 1
    nodes, (trains, flows) = np.zeros((2, first[-1]), np.int64), np.zeros((2, first[-1]))
    nodes[:, on_a_line], trains[on_a_line] = (program.start, program.end), program.trains

    # The rows are the kernel's GUIDE, COST, BLEND and STRANDED.
    by_ride, blend = np.zeros((4, first[-1])), program.cost + tie_weight * program.tie_cost
    guide = blend + noise * _noise(len(blend).bit_length())[: len(blend)]
    blended = costs.weights.waiting + tie_weight * costs.tie_weights.waiting
    per_minute = np.array([blended, costs.weights.waiting, blended, 0])
    by_ride[:STRANDED, on_a_line] = guide, program.cost, blend
    by_ride[:, on_no_line] = STRANDING_FACTOR * (blend.max() + blended * costs.fixed_wait + 1)
    by_ride[STRANDED, on_no_line] = 1

    layout = first, program.demand, *nodes, trains, program.capacity
    status, waiting = solve(
        *layout, by_ride, per_minute, costs.half_period, costs.fixed_wait, flows, has_rung
    )
    if status == OPTIMAL:
        return program.assignment(flows[on_a_line], waiting)
    return None if status == UNDECIDED else Assignment.impossible(flows[on_no_line].sum())


@lru_cache(maxsize=32)
def _noise(bits: int) -> Floats:
    return np.random.default_rng(0).random(2**bits)
