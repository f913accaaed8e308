"""Exact solves that end when they are told to.

Nothing can break into the building of a program, or into a solver's presolve or first LP, and on
a large case each takes minutes. So such a case is solved in a child process, which reports every
gain, and is killed when its time is up.
"""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.solvers import DEFAULT_SOLVER
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.exact.optimum import CANDIDATE_LINES, Incumbent, Optimum, find_optimum
from pymoo_lineplan.exact.program import Goal
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.processes import ChildDied, ChildProcess, report_to_parent
from pymoo_lineplan.search.budget import never

# In pairs × (lines + trains). Up to here a solve heeds a stop about as soon as a process starts.
LARGEST_IN_PROCESS = 5_000
# How long after its time a solve may still hand over its first plan.
GRACE_SECONDS, GRACE_SHARE = 2.0, 0.05


class Job(NamedTuple):
    """`deadline` is a reading of `time.monotonic`, which all processes share."""

    case: Case
    goal: Goal
    deadline: float
    solver: str


class SolveState(NamedTuple):
    """How far a solve has come.

    Attributes:
        evaluations, nearest: Of a search before it: its count, and what its best plan breaks.
        references: The case's own plans, scored; `None` while that is still to do.
        crashed: Whether its process died.
    """

    optimum: Optimum
    evaluations: int = 0
    nearest: Sequence[str] = ()
    references: tuple[ScoredPlan, ...] | None = ()
    crashed: bool = False


Report = Callable[[SolveState], None]
Work = Callable[[Job, Callable[[], bool], Report | None], SolveState]


def optimum_within(
    case: Case, alpha: float, seconds: float | None, should_stop: Callable[[], bool]
) -> Optimum:
    """The program alone, with no search before it."""
    goal = Goal.blend(alpha)
    return supervised(_program_alone, case, goal, seconds, DEFAULT_SOLVER, should_stop).optimum


def supervised(
    work: Work,
    case: Case,
    goal: Goal,
    seconds: float | None,
    solver: str,
    should_stop: Callable[[], bool],
) -> SolveState:
    """What `work` returns; or, if it has to be ended, what it last reported."""
    job = Job(case, goal, time.monotonic() + (math.inf if seconds is None else seconds), solver)
    # The other solvers tell nothing, and heed nothing, until they end.
    is_highs = solver.casefold() == DEFAULT_SOLVER.casefold()
    if is_highs and _is_small(case):
        return work(job, should_stop, None)

    def must_end() -> bool:
        has_told_all = is_highs and None not in (state.optimum.plan, state.references)
        grace = 0 if has_told_all else GRACE_SECONDS + GRACE_SHARE * (seconds or 0)
        return should_stop() or time.monotonic() >= max(job.deadline, started) + grace

    with closing(ChildProcess()) as child:
        # However short the time, and however slow Python is to start, the work gets its chance.
        state, started = SolveState(Optimum.unsolved(case.day, goal)), math.inf
        try:
            for news in child.call(_in_child, work, job, must_end=must_end):
                state, started = news or state, min(started, time.monotonic())
        except (ChildDied, MemoryError) as error:
            warnings.warn(
                f"The exact solver's process died ({str(error) or 'no memory'}). What it had found "
                "is kept. If memory ran out, give the case a smaller pool.",
                InputWarning,
                stacklevel=1,
            )
            return state._replace(crashed=True)
    return state


def _in_child(work: Work, job: Job) -> SolveState:
    report_to_parent(None)
    return work(job, never, report_to_parent)


def _program_alone(job: Job, should_stop: Callable[[], bool], report: Report | None) -> SolveState:
    on_gain = None if report is None else lambda optimum: report(SolveState(optimum))
    incumbent = Incumbent(job.case.day, job.goal, on_gain)
    return SolveState(find_optimum(incumbent, job.deadline, job.solver, should_stop))


def _is_small(case: Case) -> bool:
    """The program has a flow for each pair and line, and a secant for each pair and train."""
    lines = len(case.lines) if case.lists_every_line else max(len(case.lines), CANDIDATE_LINES)
    sizes = (np.count_nonzero(p.demand) * (lines + limits_of(p).max_trains) for p in case.periods)
    return bool(sum(sizes) <= LARGEST_IN_PROCESS)
