"""The exact solver's answer as a result."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.evaluation import check_alpha, score_references
from pymoo_lineplan.assignment.solvers import DEFAULT_SOLVER, make_solver
from pymoo_lineplan.diagnosis.failed_plans import nearest_plan_in_words, rules_in_words
from pymoo_lineplan.diagnosis.obstacles import obstacles_in
from pymoo_lineplan.errors import InputError, NoFeasiblePlan
from pymoo_lineplan.exact.optimum import Incumbent, Optimum, find_optimum
from pymoo_lineplan.exact.program import Goal
from pymoo_lineplan.exact.scope import require_exact_scope
from pymoo_lineplan.model.case import Case, require_case
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import checked_objectives, require_measurable
from pymoo_lineplan.operators.repair import repaired_days
from pymoo_lineplan.search.budget import Clock, never
from pymoo_lineplan.search.result import Result, StopReason
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings
from pymoo_lineplan.search.supervision import Job, Report, SolveState, supervised

FALLBACK_SHARE_OF_TIME = 0.1
FALLBACK_EVALUATIONS = 200


def solve_exact(
    case: Case,
    alpha: float | None = None,
    *,
    objective: str | None = None,
    seconds: float | None = None,
    solver: str = DEFAULT_SOLVER,
    should_stop: Callable[[], bool] = never,
) -> Result:
    """Minimise α × empty seat-hours + (1 − α) × travel time, or one measure, as an integer program.

    If it is stopped early, the result has the best plan and its gap. Where the patterns are too
    many to list, the program holds only some, and `proven` is false.

    Args:
        alpha: The weight of empty seat-hours, from 0 to 1.
        objective: In place of `alpha`: one measure to minimise. By default the case's own, if it
            has just one.
        seconds: The time limit, which covers building the program.
        solver: Any installed solver that PuLP knows.
        should_stop: Is asked now and then. The solve ends once it returns true.
    """
    require_case(case)
    check_alpha(alpha)
    goal = _goal(case, alpha, objective)
    require_measurable(case.periods[0], goal.weights)
    require_exact_scope(case.day, goal.weights)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds = {seconds}: give a time above 0.")
    clock = Clock()
    make_solver(solver)
    left = seconds and seconds - clock.elapsed
    state = supervised(_search_then_solve, case, goal, left, solver, should_stop)
    optimum = state.optimum

    stopped: StopReason = "solved" if optimum.gap_is_closed or not seconds else "seconds"
    if (should_stop() or state.crashed) and not optimum.gap_is_closed:
        stopped = "interrupted"
    elif optimum.plan is None:
        raise NoFeasiblePlan(_why_no_plan(case, state))
    front = () if optimum.best is None else (optimum.best,)
    return Result(
        case=case,
        settings={
            "algorithm": {"name": "exact"},
            **_as_settings(goal),
            "seconds": seconds,
            "solver": solver,
        },
        front=front,
        evaluations=len(front) + state.evaluations,
        seconds=clock.elapsed,
        stopped=stopped,
        alpha=alpha,
        references=state.references or (),
        bound=optimum.bound,
        proven=optimum.gap_is_closed and case.lists_every_line,
        covers_all_lines=case.lists_every_line,
        objective_names=tuple(goal.weights),
    )


def _goal(case: Case, alpha: float | None, objective: str | None) -> Goal:
    if alpha is not None and objective is None:
        return Goal.blend(alpha)
    names = checked_objectives(case.objectives if objective is None else objective)
    if alpha is not None or names[1:]:
        raise InputError(
            "The exact solver finds one plan. Give either alpha, from 0 to 1, or one objective, "
            "such as cost."
        )
    return Goal.only(*names)


def _as_settings(goal: Goal) -> dict[str, Any]:
    return {"alpha": goal.alpha} if len(goal.weights) > 1 else {"objectives": list(goal.weights)}


def _search_then_solve(
    job: Job, should_stop: Callable[[], bool], report: Report | None
) -> SolveState:
    case, day, alpha = job.case, job.case.day, job.goal.alpha
    state = SolveState(Optimum.unsolved(day, job.goal), references=None)

    def note(**news: Any) -> None:
        nonlocal state
        state = state._replace(**news)
        if report:
            report(state)

    if reasons := obstacles_in(day):
        raise NoFeasiblePlan("\n".join(reasons))
    incumbent = Incumbent(day, job.goal, report and (lambda optimum: note(optimum=optimum)))
    if report:
        # On a large case even the first generation of the search may outlast the time.
        incumbent.offer_plan(_plainest_plan(case))
    note(references=score_references(case, alpha))
    search = _short_search(job)
    recorder = search.recorder

    def take_stock() -> None:
        """Between the search's batches, so that what it has found outlasts a kill."""
        note(evaluations=recorder.n_eval)
        for plan in recorder.front.plans:
            incumbent.offer_plan(plan)

    recorder.after_chunk = take_stock if report else None
    with suppress(NoFeasiblePlan):
        search.finish(must_stop=should_stop)
    take_stock()
    if incumbent.optimum.plan is None:
        note(nearest=nearest_plan_in_words(day, recorder.least_violation[1], alpha))
    optimum = find_optimum(incumbent, job.deadline, job.solver, should_stop)
    return state._replace(optimum=optimum)


def _plainest_plan(case: Case) -> Plan:
    parts = [dict(part) for part in case.day.split(case.covering_plan)]
    return case.day.join(*repaired_days(case.day, [parts], np.random.default_rng(0)))


def _short_search(job: Job) -> Search:
    """For a plan to return if the solver is stopped first, on an engine that starts at once."""
    share = max(job.deadline - time.monotonic(), 0.01) * FALLBACK_SHARE_OF_TIME
    values = {
        **_as_settings(job.goal),
        "engine": "highs",
        "local_search": "none",
        "evaluations": FALLBACK_EVALUATIONS,
        "seconds": share if share < math.inf else None,
    }
    return Search(job.case, Settings.of(values))


def _why_no_plan(case: Case, state: SolveState) -> str:
    verdict, cure = "The solver found no feasible plan in the time.", ["Raise seconds."]
    if state.optimum.bound == math.inf:
        scope = "" if case.lists_every_line else " on the patterns tried"
        verdict = f"No plan{scope} carries all demand within the limits."
        cure = [*case.day.of_each(rules_in_words), "Loosen a limit."]
    return "\n".join([verdict, *state.nearest, *cure])
