"""The exact solver's answer as a result."""

import math
from collections.abc import Callable

from pymoo_lineplan.assignment.evaluation import check_alpha, evaluate
from pymoo_lineplan.assignment.solvers import DEFAULT_SOLVER, make_solver
from pymoo_lineplan.errors import InputError, NoFeasiblePlan
from pymoo_lineplan.exact.optimum import find_optimum
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.diagnosis import obstacles
from pymoo_lineplan.search.budget import Clock, never
from pymoo_lineplan.search.references import score_references
from pymoo_lineplan.search.result import Result, ScoredPlan, StopReason
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

FALLBACK_SHARE_OF_TIME = 0.1
FALLBACK_EVALUATIONS = 200


def solve_exact(
    case: Case,
    alpha: float,
    *,
    seconds: float | None = None,
    solver: str = DEFAULT_SOLVER,
    should_stop: Callable[[], bool] = never,
) -> Result:
    """Minimise (17) as one mixed-integer program.

    At the time limit, or once `should_stop` is true, the result has the best plan and its gap.
    Where the patterns are too many to list, the program holds only some, and `proven` is false.

    Args:
        solver: Any installed solver that PuLP knows.
    """
    check_alpha(alpha)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds = {seconds}: give a time above 0.")
    make_solver(solver)
    if reasons := obstacles(case):
        raise NoFeasiblePlan("\n".join(reasons))

    clock = Clock()
    fallback = _short_search(case, alpha, seconds, should_stop)
    known = tuple(point.plan for point in fallback.front) if fallback else ()
    left = seconds and seconds - clock.elapsed
    optimum = find_optimum(case, alpha, left, solver, should_stop, known)

    stopped: StopReason = "solved" if optimum.gap_is_closed or not seconds else "seconds"
    if should_stop() and not optimum.gap_is_closed:
        stopped = "interrupted"
    elif optimum.plan is None:
        raise NoFeasiblePlan(_why_no_plan(case, is_proven=optimum.bound == math.inf))
    front = []
    if optimum.plan is not None:
        score = evaluate(case, optimum.plan, alpha=alpha)
        front.append(
            ScoredPlan(score.plan, score.empty_seat_hours or 0, score.travel_time_hours or 0)
        )
    return Result(
        case=case,
        settings={
            "algorithm": {"name": "exact"},
            "alpha": alpha,
            "seconds": seconds,
            "solver": solver,
        },
        front=tuple(front),
        evaluations=len(front) + (fallback.evaluations if fallback else 0),
        seconds=clock.elapsed,
        stopped=stopped,
        alpha=alpha,
        references=score_references(case, alpha),
        bound=optimum.bound,
        proven=optimum.gap_is_closed and case.lists_every_line,
        covers_all_lines=case.lists_every_line,
    )


def _short_search(
    case: Case, alpha: float, seconds: float | None, should_stop: Callable[[], bool]
) -> Result | None:
    """A plan to return if the solver is stopped first, on an engine that starts at once."""
    values = {
        "alpha": alpha,
        "engine": "highs",
        "evaluations": FALLBACK_EVALUATIONS,
        "seconds": seconds and seconds * FALLBACK_SHARE_OF_TIME,
    }
    try:
        return Search(case, Settings.of(values)).finish(must_stop=should_stop)
    except NoFeasiblePlan:
        return None


def _why_no_plan(case: Case, is_proven: bool) -> str:
    if not is_proven:
        return "The solver found no feasible plan in the time. Raise seconds."
    limits = case.limits
    scope = "" if case.lists_every_line else " on the patterns tried"
    return (
        f"No plan{scope} carries all demand within max_trains = {limits.max_trains}, max_lines = "
        f"{limits.max_lines} and max_frequency = {limits.max_frequency}. Raise one of them."
    )
