"""The best plan for one goal, with a bound on how much better any could be."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from pymoo_lineplan.assignment.evaluation import explain
from pymoo_lineplan.assignment.scorer import DayScorer
from pymoo_lineplan.assignment.solvers import make_solver, solve_model
from pymoo_lineplan.exact.program import Goal, Program
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.measures import MEASURES, columns_of, longest_journey
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.model.suggestions import candidate_lines
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import wait_hours

CANDIDATE_LINES = 100
# Where the program flatters its plans, it is solved again without each of so many.
MOST_EXCLUDED = 200


class Optimum(NamedTuple):
    """`objective` is the evaluator's, for `best`. If no plan exists, `bound` is infinite."""

    best: ScoredPlan | None
    objective: float
    bound: float

    @classmethod
    def unsolved(cls, day: Day, goal: Goal) -> "Optimum":
        """What is known before any solve."""
        return cls(None, math.inf, sum(map(partial(_plain_bound, goal), day.periods, day.weights)))

    @property
    def plan(self) -> Plan | None:
        return None if self.best is None else self.best.plan

    @property
    def gap_is_closed(self) -> bool:
        tolerance = 1e-4 + 1e-9 * abs(self.objective)
        return self.plan is not None and self.objective - self.bound <= tolerance


class Incumbent:
    """The best plan and bound so far. `on_gain` is told of each step forward."""

    def __init__(
        self, day: Day, goal: Goal, on_gain: Callable[[Optimum], None] | None = None
    ) -> None:
        self.day, self.goal, self.on_gain = day, goal, on_gain
        self._scorer = DayScorer(day, goal.alpha, "highs")
        self._offered: list[Plan] = []
        self._best = Optimum.unsolved(day, goal)

    @property
    def optimum(self) -> Optimum:
        return self._best._replace(bound=min(self._best.bound, self._best.objective))

    def offer_plan(self, plan: Plan) -> None:
        if plan in self._offered:
            return
        self._offered.append(plan)
        score = explain(self._scorer, plan)
        if score.feasible and (objective := self.goal.value_of(score)) < self._best.objective:
            self._gain(best=score, objective=objective)

    def offer_bound(self, bound: float) -> None:
        if self._best.bound < bound < math.inf:
            self._gain(bound=bound)

    def _gain(self, **better: Any) -> None:
        self._best = self._best._replace(**better)
        if self.on_gain:
            self.on_gain(self.optimum)


def find_optimum(
    incumbent: Incumbent, deadline: float, solver: str, should_stop: Callable[[], bool]
) -> Optimum:
    """Where the case cannot list its lines, all holds only for candidates and the incumbent's.

    `deadline` is a reading of `time.monotonic`. A large program heeds neither it nor
    `should_stop` for long stretches: see `search/supervision.py`.
    """
    day = incumbent.day
    candidates = (candidate_lines(each, CANDIDATE_LINES // len(day)) for each in day.periods)
    lines = tuple(dict.fromkeys(chain(*candidates, *day.split(incumbent.optimum.plan or {}))))
    for program in _programs(day, lines, incumbent.goal):
        left = None if deadline == math.inf else max(deadline - time.monotonic(), 0.01)
        watcher = partial(_pass_on, program, incumbent) if incumbent.on_gain else None
        outcome = solve_model(program.model, make_solver(solver, left, should_stop, watcher))
        if outcome.status == "infeasible" and incumbent.optimum.plan is None:
            return Optimum(None, math.inf, math.inf)
        if outcome.status == "infeasible" and program.may_flatter:  # Every plan has been scored.
            incumbent.offer_bound(incumbent.optimum.objective)
        if outcome.has_solution:
            incumbent.offer_plan(program.plan())
        if outcome.bound is not None:
            incumbent.offer_bound(outcome.bound + program.constant)
        is_late = time.monotonic() >= deadline or should_stop()
        if incumbent.optimum.gap_is_closed or outcome.status != "optimal" or is_late:
            break
    return incumbent.optimum


def _programs(day: Day, lines: Sequence[Stops], goal: Goal) -> Iterator[Program]:
    """Each is tighter than the one before, which has been solved, and its plan scored."""
    yield (program := Program(day, lines, goal, whole_flows=False))
    if day.periods[0].parameters.max_changes:  # The program then has no passengers.
        for _ in range(MOST_EXCLUDED):
            program.connect_more_than(program.plan())
            yield program
        return
    yield (program := Program(day, lines, goal, whole_flows=True))
    for _ in range(MOST_EXCLUDED if program.may_flatter else 0):
        program.exclude(program.plan())
        yield program


def _pass_on(
    program: Program, incumbent: Incumbent, bound: float, solution: Sequence[float] | None
) -> None:
    if solution is None:
        incumbent.offer_bound(bound + program.constant)
    else:
        incumbent.offer_plan(program.plan_in(solution))


def _plain_bound(goal: Goal, period: Period, weights: Floats) -> float:
    """For when the solver has reached none: full trains, no stops on the way, the least wait."""
    parameters, trains, passengers = (
        period.parameters,
        period.train_types.values(),
        period.demand.sum(),
    )
    times = period.times
    seated = riding = (
        period.running_hours * (1 + times.slower_ticks / TICKS_PER_HOUR / times.section_hours).min()
    )
    if period.network.has_loops:  # A detour is counted in ticks, and so may round to a gain.
        seated = riding = riding - passengers * len(period.network) / TICKS_PER_HOUR
    occupancy = max(train.max_occupancy for train in trains)
    if occupancy > 1:  # Standing passengers make (3) negative, the more the longer.
        seated = passengers * longest_journey(period)
    wait = wait_hours([0, limits_of(period).max_trains], parameters).min()
    travel = parameters.in_vehicle_weight * riding + parameters.waiting_weight * passengers * wait
    floors = {"empty_seat_hours": seated * (1 / occupancy - 1)}
    floors |= {
        k: travel * m.per_travel_hour(period) for k, m in MEASURES.items() if m.per_travel_hour
    }
    own = zip(goal.weights.items(), weights[columns_of(goal.weights)].tolist(), strict=True)
    return float(sum(factor * weight * floors.get(name, 0) for (name, factor), weight in own))
