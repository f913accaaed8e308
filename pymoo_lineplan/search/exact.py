"""The exact solver's answer as a result."""

import math
from collections.abc import Callable
from contextlib import suppress

from pymoo_lineplan.assignment.evaluation import check_alpha, evaluate, score_references
from pymoo_lineplan.assignment.solvers import DEFAULT_SOLVER, make_solver
from pymoo_lineplan.diagnosis.nearest import nearest_plan_in_words
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.errors import InputError, NoFeasiblePlan
from pymoo_lineplan.exact.optimum import find_optimum
from pymoo_lineplan.exact.scope import refuse_changes
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.search.budget import Clock, never
from pymoo_lineplan.search.recorder import Recorder
from pymoo_lineplan.search.result import Result, StopReason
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
    refuse_changes(case)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds = {seconds}: give a time above 0.")
    make_solver(solver)
    if reasons := obstacles(case):
        raise NoFeasiblePlan("\n".join(reasons))

    clock = Clock()
    fallback = _short_search(case, alpha, seconds, should_stop)
    known = tuple(fallback.front.plans)
    left = seconds and seconds - clock.elapsed
    optimum = find_optimum(case, alpha, left, solver, should_stop, known)

    stopped: StopReason = "solved" if optimum.gap_is_closed or not seconds else "seconds"
    if should_stop() and not optimum.gap_is_closed:
        stopped = "interrupted"
    elif optimum.plan is None:
        nearest = fallback.least_violation[1]
        raise NoFeasiblePlan(_why_no_plan(case, optimum.bound == math.inf, nearest))
    front = [] if optimum.plan is None else [evaluate(case, optimum.plan, alpha=alpha)]
    return Result(
        case=case,
        settings={
            "algorithm": {"name": "exact"},
            "alpha": alpha,
            "seconds": seconds,
            "solver": solver,
        },
        front=tuple(front),
        evaluations=len(front) + fallback.n_eval,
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
) -> Recorder:
    """A plan to return if the solver is stopped first, on an engine that starts at once."""
    values = {
        "alpha": alpha,
        "engine": "highs",
        "evaluations": FALLBACK_EVALUATIONS,
        "seconds": seconds and seconds * FALLBACK_SHARE_OF_TIME,
    }
    search = Search(case, Settings.of(values))
    with suppress(NoFeasiblePlan):
        search.finish(must_stop=should_stop)
    return search.recorder


def _why_no_plan(case: Case, is_proven: bool, nearest: Plan | None) -> str:
    verdict, cure = "The solver found no feasible plan in the time.", "Raise seconds."
    if is_proven:
        scope = "" if case.lists_every_line else " on the patterns tried"
        verdict, cure = f"No plan{scope} carries all demand within the limits.", "Loosen a limit."
    return "\n".join([verdict, *nearest_plan_in_words(case, nearest), cure])
