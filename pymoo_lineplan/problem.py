"""Line planning as a pymoo Problem."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from pymoo_lineplan.assignment.costs import Rule
from pymoo_lineplan.assignment.evaluation import check_alpha
from pymoo_lineplan.assignment.scorer import Scorer, check_engine, make_engine
from pymoo_lineplan.encoding import encoding_for, whole_genes
from pymoo_lineplan.errors import InputError, NoFeasiblePlan, suggest
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.model.diagnosis import obstacles
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.waiting import wait_hours

CONSTRAINTS = ("frequency", "min_trains", "max_trains", "max_lines", "must_run", "capacity")
RULES = get_args(Rule)


class LinePlanningProblem(Problem):
    """Minimise empty seat-hours (3) and travel time (4), or with `alpha` their blend (17).

    `x` has one frequency per line of `case.lines`; real values are rounded. Where the patterns
    are too many to list, `x` holds the patterns too: use `decode` and `encode`.

    `G` has a column for each of `CONSTRAINTS`, all counted in trains, so that a nearly feasible
    plan ranks above a hopeless one. A plan that cannot carry the demand has no objectives; its
    `F` is finite, and worse than that of any feasible plan.

    Args:
        alpha: The weight of empty seat-hours, from 0 to 1.
        rule: How passengers are assigned. By default `weighted` with `alpha`, else `passenger`.
        engine: `fast`, `highs`, `pulp`, or `pulp:NAME` for another of PuLP's solvers.
        jobs: Threads for the `fast` engine. They do not change any result.
    """

    def __init__(
        self,
        case: Case,
        alpha: float | None = None,
        *,
        rule: Rule | None = None,
        engine: str = "fast",
        jobs: int = 1,
    ) -> None:
        check_alpha(alpha)
        check_engine(engine)
        rule = rule or ("passenger" if alpha is None else "weighted")
        if rule not in RULES:
            raise InputError(f"Unknown rule {rule!r}. {suggest(rule, RULES)}")
        if rule == "weighted" and alpha is None:
            raise InputError("The weighted rule needs an alpha. Give one from 0 to 1.")
        if not case.line_count:
            raise NoFeasiblePlan("\n".join(obstacles(case)))
        self.case, self.alpha, self.rule = case, alpha, rule
        self.engine, self.jobs = engine, jobs
        self._encoding = encoding_for(case)
        super().__init__(
            n_var=len(self._encoding.upper),
            n_obj=2 if alpha is None else 1,
            n_ieq_constr=len(CONSTRAINTS),
            xl=0,
            xu=self._encoding.upper,
            vtype=int,
        )

    def decode(self, X: ArrayLike) -> list[dict[Stops, int]]:
        """The plan of each row of `X`: stops, as station positions, mapped to frequency."""
        return self._encoding.decode(whole_genes(X, self.n_var))

    def encode(self, plans: Sequence[Plan]) -> Integers:
        """The row of `X` for each plan."""
        return self._encoding.encode(plans)

    @property
    def frequency_genes(self) -> Integers:
        """The columns of `X` that are frequencies: all of them, unless `X` holds patterns too."""
        return np.flatnonzero(self._encoding.is_frequency)

    @property
    def assignment_alpha(self) -> float:
        """The α by which passengers are assigned. The passenger rule is 0."""
        return self.alpha or 0.0 if self.rule == "weighted" else 0.0

    def __getstate__(self) -> dict[str, Any]:
        # A live solver cannot be pickled, and no result depends on its state.
        return {name: value for name, value in vars(self).items() if name != "_scorer"}

    @cached_property
    def _scorer(self) -> Scorer:
        return Scorer(self.case, self.assignment_alpha, make_engine(self.engine, self.jobs))

    def _evaluate(self, X: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genes = whole_genes(X, self.n_var)
        plans = self._encoding.decode(genes)
        scores = self._scorer.score(plans)
        objectives = np.where(scores[:, 2:] > 0, self._worst_objectives, scores[:, :2])
        out["objectives"] = objectives
        out["F"] = objectives
        if self.alpha is not None:
            out["F"] = self.alpha * objectives[:, 0] + (1 - self.alpha) * objectives[:, 1]
        out["G"] = np.array([self._excess(plan) for plan in plans], dtype=float).reshape(
            -1, len(CONSTRAINTS)
        )
        out["G"][:, 0] -= np.minimum(genes[:, self._encoding.is_frequency], 0).sum(axis=1)
        out["G"][:, -1] = scores[:, 2] / float(self.case.parameters.train_capacity)

    def _excess(self, plan: Plan) -> tuple[int, ...]:
        limits, frequencies = self.case.limits, plan.values()
        least, most, trains = limits.min_frequency, limits.max_frequency, sum(frequencies)
        out_of_range = 0
        if plan and (min(frequencies) < least or max(frequencies) > most):
            out_of_range = sum(max(least - value, value - most, 0) for value in frequencies)
        spare_lines = limits.max_lines - len(plan)
        return (
            out_of_range,
            limits.min_trains - trains,
            trains - limits.max_trains,
            sum(sorted(frequencies)[:-spare_lines]) if spare_lines < 0 else -spare_lines,
            least * sum(stops not in plan for stops in limits.must_run),
            0,
        )

    @cached_property
    def _worst_objectives(self) -> Floats:
        """Worse than any feasible plan: all trains empty, all passengers stopping everywhere."""
        case, parameters = self.case, self.case.parameters
        table = LineTable(case, [tuple(range(len(case.corridor)))])
        end_to_end = table.leg_hours(0).sum() + sum(case.corridor.dwell_min) / 60
        longest_wait = wait_hours([0, max(parameters.critical_frequency, 1)], parameters).max()
        journey = (
            parameters.in_vehicle_weight * end_to_end + parameters.waiting_weight * longest_wait
        )
        seats = parameters.seats * case.limits.max_trains
        return np.ceil([seats * end_to_end, table.demand.sum() * journey]) + 1
