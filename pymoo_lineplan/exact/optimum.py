"""The best plan at one α, with a bound on how much better any could be."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from pymoo_lineplan.assignment.evaluation import explain
from pymoo_lineplan.assignment.scorer import Scorer, make_engine
from pymoo_lineplan.assignment.solvers import DEFAULT_SOLVER, make_solver, solve_model
from pymoo_lineplan.exact.program import Program
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import longest_journey
from pymoo_lineplan.model.suggestions import candidate_lines
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import wait_hours

CANDIDATE_LINES = 100


class Optimum(NamedTuple):
    """`objective` is the evaluator's score of `plan`. If no plan exists, `bound` is infinite."""

    plan: Plan | None
    objective: float
    bound: float

    @property
    def gap_is_closed(self) -> bool:
        tolerance = 1e-4 + 1e-9 * abs(self.objective)
        return self.plan is not None and self.objective - self.bound <= tolerance


def find_optimum(
    case: Case,
    alpha: float,
    seconds: float | None = None,
    solver: str = DEFAULT_SOLVER,
    should_stop: Callable[[], bool] = lambda: False,
    known: tuple[Plan, ...] = (),
) -> Optimum:
    """Where the case cannot list its lines, all holds only for candidates and `known`'s lines.

    The `known` plans are feasible ones, to fall back on if the solver finds no better.
    """
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    lines = (*candidate_lines(case, CANDIDATE_LINES), *(stops for plan in known for stops in plan))
    table = LineTable(case, tuple(dict.fromkeys(lines)))
    scorer = Scorer(case, alpha, make_engine("highs"))

    def with_plan(best: Optimum, plan: Plan) -> Optimum:
        score = explain(scorer, plan)
        if not score.feasible or (objective := score.blended(alpha)) >= best.objective:
            return best
        return best._replace(plan=plan, objective=objective)

    best = Optimum(None, math.inf, _plain_bound(case, alpha))
    for plan in known:
        best = with_plan(best, plan)
    for whole_flows in (False, True):
        program = Program(table, alpha, whole_flows)
        left = None if seconds is None else max(deadline - time.monotonic(), 0.01)
        outcome = solve_model(program.model, make_solver(solver, left, should_stop))
        if outcome.status == "infeasible" and best.plan is None:
            return Optimum(None, math.inf, math.inf)
        if outcome.has_solution:
            best = with_plan(best, program.plan())
        if outcome.bound is not None:
            best = best._replace(bound=max(best.bound, outcome.bound + program.constant))
        if best.gap_is_closed or outcome.status != "optimal" or time.monotonic() >= deadline:
            break
    return best._replace(bound=min(best.bound, best.objective))


def _plain_bound(case: Case, alpha: float) -> float:
    """For when the solver has reached none: full trains, no stops on the way, the least wait."""
    parameters, trains, passengers = case.parameters, case.train_types.values(), case.demand.sum()
    times = case.times
    seated = riding = (
        case.running_hours * (1 + times.slower_ticks / TICKS_PER_HOUR / times.section_hours).min()
    )
    if case.network.has_loops:  # A detour is counted in ticks, and so may round to a gain.
        seated = riding = riding - passengers * len(case.network) / TICKS_PER_HOUR
    occupancy = max(train.max_occupancy for train in trains)
    if occupancy > 1:  # Standing passengers make (3) negative, the more the longer.
        seated = passengers * longest_journey(case)
    wait = wait_hours([0, case.limits.max_trains], parameters).min()
    travel = parameters.in_vehicle_weight * riding + parameters.waiting_weight * passengers * wait
    return float(alpha * seated * (1 / occupancy - 1) + (1 - alpha) * travel)
