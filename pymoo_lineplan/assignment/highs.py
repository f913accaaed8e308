"""The assignment on one HiGHS model that stays alive between plans.

Where only the leg limits change from plan to plan, the last basis stays dual feasible. Where the
rides depend on the plan, each gets a model of its own.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import highspy
import numpy as np

from pymoo_lineplan.assignment.program import Assignment, Rides, Service
from pymoo_lineplan.assignment.time_limit import limit_in_force, seconds_left
from pymoo_lineplan.model.arrays import Floats, Integers

# Idle lines slow every pivot, so they stay loaded only while the model is this small.
MAX_RIDES_WITH_IDLE_LINES = 600
TOLERANCE = 1e-6
# A smaller program is solved before anyone could want to stop it.
MIN_COLUMNS_TO_WATCH = 2000

_limited = threading.local()

# A forked process would wait for ever for its parent's HiGHS threads. So they are ended before a
# fork, and each side starts new ones in its next solve.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


class HighsEngine:
    """The engine `highs`. It keeps its model for as long as the next plan fits it."""

    def __init__(self) -> None:
        self._model: _Model | None = None

    def assign(self, services: Sequence[Service]) -> list[Assignment]:
        return [self._model_for(each).assign(each) for each in services]

    def _model_for(self, service: Service) -> "_Model":
        if self._model is None or not self._model.fits(service):
            rides = service.rides
            is_small = np.count_nonzero(rides.alight) <= MAX_RIDES_WITH_IDLE_LINES
            rows = np.arange(len(rides.cost)) if is_small else service.rows
            self._model = _Model(rides, rows)
        return self._model


class _Model:
    """A row per leg, then a row per pair (5); a column per ride."""

    def __init__(self, rides: Rides, rows: Integers) -> None:
        self._rides = rides
        self.place_of = {line: place for place, line in enumerate(rides.line_ids[rows].tolist())}
        self._leg_counts = rides.leg_counts[rows]
        self._legs = np.arange(self._leg_counts.sum(), dtype=np.int32)
        self._places, self._pairs = np.nonzero(rides.alight[rows])
        self._columns = np.arange(len(self._pairs), dtype=np.int32)
        ride = rows[self._places], self._pairs
        self._cost = rides.cost[ride].astype(float)
        self._tie_cost = None if rides.tie_cost is None else rides.tie_cost[ride].astype(float)
        self._demand = rides.demand.astype(float)

        first_leg = (np.cumsum(self._leg_counts) - self._leg_counts)[self._places]
        entries = rides.alight[ride].astype(np.int64) - rides.board[ride] + 1
        starts = np.concatenate([[0], np.cumsum(entries)])
        index = np.arange(starts[-1]) + np.repeat(
            first_leg + rides.board[ride] - starts[:-1], entries
        )
        index[starts[1:] - 1] = len(self._legs) + self._pairs

        self._highs = new_highs()
        row_bounds = np.concatenate([np.zeros(len(self._legs)), self._demand])
        self._highs.addRows(len(row_bounds), row_bounds, row_bounds, 0, [], [], [])
        bounds = np.zeros(len(self._cost)), self._demand[self._pairs]
        matrix = len(index), starts[:-1], index, np.ones(len(index))
        self._highs.addCols(len(self._cost), self._cost, *bounds, *matrix)

    def fits(self, service: Service) -> bool:
        lines = service.rides.line_ids[service.rows].tolist()
        return service.rides is self._rides and all(line in self.place_of for line in lines)

    def assign(self, service: Service) -> Assignment:
        places = [self.place_of[line] for line in service.rides.line_ids[service.rows].tolist()]
        capacities = np.zeros(len(self.place_of))
        capacities[places] = service.capacities
        limits = np.full(len(self._legs), -np.inf), np.repeat(capacities, self._leg_counts)
        self._highs.changeRowsBounds(len(self._legs), self._legs, *limits)

        relaxed = optimum(self._highs)
        if relaxed is None:
            return Assignment.impossible(self._left_behind())
        passengers = self._made_whole(relaxed)
        if passengers is None:
            return Assignment.impossible(0)
        flows = np.zeros((len(self.place_of), len(self._demand)), dtype=np.int64)
        flows[self._places, self._pairs] = passengers
        return Assignment(flows[places])

    def _made_whole(self, relaxed: Floats) -> Floats | None:
        reduced = np.array(self._highs.getSolution().col_dual) if self._tie_cost is not None else 0
        passengers = _if_whole(relaxed)
        if passengers is None:
            passengers = self._integer_optimum(self._copy())
        if passengers is None or self._tie_cost is None:
            return passengers

        least = self._cost @ passengers
        tied = self._copy()
        # A ride whose reduced cost is over the gap cannot move by a whole passenger in a tie.
        gap = least - self._cost @ relaxed + 1e-3
        fixed = self._columns[np.abs(reduced) > gap]
        tied.changeColsBounds(len(fixed), fixed, relaxed[fixed], relaxed[fixed])
        tied.addRow(-np.inf, least + 0.5, len(self._columns), self._columns, self._cost)
        tied.changeColsCost(len(self._columns), self._columns, self._tie_cost)
        best = self._integer_optimum(tied)
        return passengers if best is None or self._cost @ best > least else best

    def _integer_optimum(self, highs: highspy.Highs) -> Floats | None:
        whole = np.ones(len(self._columns), dtype=np.uint8)
        highs.changeColsIntegrality(len(self._columns), self._columns, whole)
        passengers = optimum(highs)
        return None if passengers is None else np.rint(passengers)

    def _left_behind(self) -> float:
        highs = self._copy()
        pairs = np.arange(len(self._demand), dtype=np.int32) + len(self._legs)
        highs.changeRowsBounds(len(pairs), pairs, np.zeros(len(pairs)), self._demand)
        highs.changeColsCost(len(self._columns), self._columns, -np.ones(len(self._columns)))
        optimum(highs)
        return float(self._demand.sum() + highs.getObjectiveValue())

    def _copy(self) -> highspy.Highs:
        """A model for a side solve, which leaves the live basis alone."""
        highs = new_highs()
        highs.passModel(self._highs.getLp())
        return highs


def heed_thread_limit() -> None:
    """Pass `OMP_NUM_THREADS` on to HiGHS, which does not read it.

    A thread's first solve fixes the count, and a later one that names another count fails. So an
    empty model names it, and the real ones name none.
    """
    limit = os.environ.get("OMP_NUM_THREADS", "")
    if limit.isdecimal() and getattr(_limited, "process", None) != os.getpid():
        _limited.process = os.getpid()
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", min(int(limit), 2 * (os.cpu_count() or 1)))
        highs.run()


def new_highs() -> highspy.Highs:
    heed_thread_limit()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    return highs


def optimum(highs: highspy.Highs) -> Floats | None:
    """The values of the columns, or `None` if the model is infeasible."""
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds_left())
    with _heeding_a_stop(highs):
        highs.run()
    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    if status == statuses.kOptimal:
        return np.array(highs.getSolution().col_value)
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return None
    if status in (statuses.kTimeLimit, statuses.kInterrupt):
        raise TimeoutError
    raise RuntimeError(f"HiGHS gave up on an assignment: {highs.modelStatusToString(status)}.")


@contextmanager
def _heeding_a_stop(highs: highspy.Highs) -> Iterator[None]:
    must_stop = limit_in_force.get().must_stop
    if must_stop is None or highs.getNumCol() < MIN_COLUMNS_TO_WATCH:
        yield
        return
    pauses = highs.cbSimplexInterrupt, highs.cbMipInterrupt
    for pause in pauses:
        pause.subscribe(lambda event: event.interrupt(must_stop()))
    try:
        yield
    finally:
        for pause in pauses:
            pause.clear()


def _if_whole(passengers: Floats) -> Floats | None:
    rounded = np.rint(passengers)
    return rounded if np.abs(passengers - rounded).max() < TOLERANCE else None
