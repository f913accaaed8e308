"""Line planning as a pymoo Problem."""

import os
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem

from pymoo_lineplan.assignment.assigner import check_engine
from pymoo_lineplan.assignment.costs import Rule
from pymoo_lineplan.assignment.evaluation import check_alpha
from pymoo_lineplan.assignment.scorer import DayScorer, Scores
from pymoo_lineplan.diagnosis.obstacles import obstacles
from pymoo_lineplan.encoding import encoding_for, whole_genes
from pymoo_lineplan.errors import InputError, NoFeasiblePlan, suggest
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case, require_case
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.lines import Parts, Plan, Stops, period_of
from pymoo_lineplan.model.measures import (
    checked_objectives,
    columns_of,
    require_default_objectives,
    require_measurable,
)
from pymoo_lineplan.suite.best_known import BestKnown, best_known

CONSTRAINTS = ("frequency", "min_trains", "max_trains", "max_lines", "must_run", "capacity")
RULES = get_args(Rule)


class LinePlanningProblem(Problem):
    """The line planning model of Yan, Bešinović and Goverde (2015), as a pymoo Problem.

    A solution is a plan: a frequency for each line. An integer program seats the passengers on it,
    which gives the objectives. By default these are empty seat-hours, the sum over all legs of
    (seats − passengers) × the leg's time, and travel time, the sum over all passengers of riding
    and weighted waiting. With `alpha`, the one objective is α × the first + (1 − α) × the second.

    `X` has one frequency per line of `case.lines`; real values are rounded. Where the patterns
    are too many to list, `X` holds the patterns too: use `decode` and `encode`. With several
    periods, each line has a frequency in each, and the objectives are those of the whole day.

    `G` has a column for each of `constraint_names`, all counted in trains, so that a nearly
    feasible plan ranks above a hopeless one. A plan that cannot carry the demand has no
    objectives; its `F` is finite, and worse than that of any feasible plan.

    `pareto_front()` and `pareto_set()` give the newest best-known front of an instance of the
    suite. They go by a checksum of the data, and take its objectives in any order. For a changed
    case, other objectives, or with `alpha`, they give `None`.

    The problem pickles, without its runner. Threads and processes may share it and its operators:
    each gets a solver of its own, and the same `F` and `G`.

    Args:
        alpha: The weight of empty seat-hours, from 0 to 1.
        objectives: The names of one or more measures, in the order of the columns of `F`. By
            default those of the case.
        rule: How passengers are seated. By default `weighted` with `alpha`, else `passenger`.
        engine: `fast`, `highs`, `pulp`, or `pulp:NAME` for another of PuLP's solvers.
        jobs: Threads for the `fast` engine and the local search. They do not change any result.
        elementwise_runner: One of `pymoo.parallelization`, which is then handed each plan. It
            suits plans that each take long, since a plan alone costs more than in a batch.
    """

    def __init__(
        self,
        case: Case,
        alpha: float | None = None,
        *,
        objectives: Sequence[str] | None = None,
        rule: Rule | None = None,
        engine: str = "fast",
        jobs: int = 1,
        elementwise_runner: Callable[..., Any] | None = None,
    ) -> None:
        require_case(case)
        check_alpha(alpha)
        check_engine(engine)
        if objectives is None and alpha is None:
            objectives = case.objectives
        self.objectives = checked_objectives(objectives)
        if alpha is not None:
            require_default_objectives(self.objectives, "alpha")
        require_measurable(case.periods[0], self.objectives)
        rule = rule or ("passenger" if alpha is None else "weighted")
        if rule not in RULES:
            raise InputError(f"Unknown rule {rule!r}. {suggest(rule, RULES)}")
        if rule == "weighted" and alpha is None:
            raise InputError("The weighted rule needs an alpha. Give one from 0 to 1.")
        self.day = day = case.day
        if not day.allowed.count or day.allowed.held_but_banned:
            raise NoFeasiblePlan("\n".join(obstacles(day.periods[0])))
        self.case, self.alpha, self.rule = case, alpha, rule
        self.engine, self.jobs = engine, jobs
        self._encoding = encoding_for(day)
        # By process, since a forked one has lost the threads of its parent's solvers.
        self._idle_scorers: dict[int, list[DayScorer]] = {}
        super().__init__(
            n_var=len(self._encoding.upper),
            n_obj=len(self.objectives) if alpha is None else 1,
            n_ieq_constr=len(self.constraint_names),
            xl=0,
            xu=self._encoding.upper,
            vtype=int,
            elementwise_runner=elementwise_runner or LoopedElementwiseEvaluation(),
        )

    def decode(self, X: ArrayLike) -> list[dict[Stops, int]]:
        """The plan of each row of `X`: stops, as station positions, mapped to frequency."""
        return list(map(self.day.join, self.decode_periods(X)))

    def encode(self, plans: Sequence[Plan]) -> Integers:
        """The row of `X` for each plan. Frequencies are rounded, and each line must be allowed.

        Slots have room for `max_lines` lines. Of more, the smallest are left out, with a warning.
        """
        if isinstance(plans, Mapping):
            raise InputError("encode takes a list of plans. For one, write encode([plan]).")
        for line in chain.from_iterable(plans) if self.day.names else ():
            self.case.period_named(period_of(line))
        return self.encode_periods(list(map(self.day.split, plans)))

    def decode_periods(self, X: ArrayLike) -> list[list[dict[Stops, int]]]:
        """For each row of `X`, a plan for each period. Their lines name no period."""
        return self._encoding.decode(whole_genes(X, self.n_var))

    def encode_periods(self, plans: Sequence[Parts]) -> Integers:
        """The reverse of `decode_periods`."""
        return self._encoding.encode(plans)

    @property
    def constraint_names(self) -> tuple[str, ...]:
        """Of the columns of `G`: six that every case has, then the limits that this case sets.

        The six are frequencies out of range or not allowed, too few trains, too many trains, trains
        on surplus lines, lines that must run, and missing seats. A cap is scaled to about one for
        each train. With periods, each has its own columns for its limits.
        """
        own = (
            f"{period.name}: " * (not period.is_alone) + each.label
            for period in self.day.periods
            for each in own_constraints(period)
            if not each.is_shared
        )
        return (*CONSTRAINTS, *own, *self.day.caps.labels)

    @property
    def frequency_genes(self) -> Integers:
        """The columns of `X` that are frequencies: all of them, unless `X` holds patterns too."""
        return np.flatnonzero(self._encoding.periods >= 0)

    @property
    def gene_periods(self) -> Integers:
        """For each column of `X` that is a frequency, the number of its period; for others, -1."""
        return self._encoding.periods

    @property
    def assignment_alpha(self) -> float:
        """The α by which passengers are assigned. The passenger rule is 0."""
        return self.alpha or 0.0 if self.rule == "weighted" else 0.0

    def ideal_point(self, *args: Any, **kwargs: Any) -> Floats | None:
        """The 0 of each objective's scale, on an instance of the suite; otherwise `None`."""
        return known.ideal if (known := self._best_known()) else None

    def nadir_point(self, *args: Any, **kwargs: Any) -> Floats | None:
        """The 1 of each objective's scale, on an instance of the suite; otherwise `None`."""
        return known.nadir if (known := self._best_known()) else None

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Floats | None:
        return known.front if (known := self._best_known()) else None

    def _calc_pareto_set(self, *args: Any, **kwargs: Any) -> Integers | None:
        return self.encode(known.plans) if (known := self._best_known()) else None

    def _best_known(self) -> BestKnown | None:
        return best_known(self.case, self.objectives) if self.alpha is None else None

    def __getstate__(self) -> dict[str, Any]:
        # Neither a live solver nor a runner's pool can be pickled, and no result depends on them.
        fresh = {"_idle_scorers": {}, "elementwise_runner": LoopedElementwiseEvaluation()}
        return super().__getstate__() | fresh

    def _score(self, plans: Sequence[Parts]) -> tuple[Floats, list[Scores]]:
        """With a scorer that no other thread is using. One that was broken off is not reused."""
        idle = self._idle_scorers.setdefault(os.getpid(), [])
        try:
            scorer = idle.pop()
        except IndexError:
            scorer = DayScorer(self.day, self.assignment_alpha, self.engine, self.jobs)
        scores = scorer.score(plans)
        idle.append(scorer)
        return scores

    def _evaluate_vectorized(self, *args: Any, **kwargs: Any) -> None:
        # pymoo itself ignores the runner of a problem that takes batches.
        if type(self.elementwise_runner) is LoopedElementwiseEvaluation:
            self._evaluate(*args, **kwargs)
        else:
            self._evaluate_elementwise(*args, **kwargs)

    def _evaluate(self, X: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genes = whole_genes(X, self.n_var)
        plans = self._encoding.decode(genes)
        scores, by_period = self._score(plans)
        worst, stranded = self.day.worst_scores, np.array([each.stranded for each in by_period])
        measures = np.where(stranded.T.any(axis=1, keepdims=True), worst, scores)
        out["F"] = objectives = measures[:, columns_of(self.objectives)]
        if self.alpha is not None:
            out["F"] = self.alpha * objectives[:, 0] + (1 - self.alpha) * objectives[:, 1]
        # A run keeps these, so that its front need not be scored again.
        out["measures"] = np.hstack([measures, *(s.measures for s in by_period if self.day.names)])

        breaches = list(self._encoding.breaches(genes, plans))
        out_of_range, idle_held_trains = np.sum([each[:, :2] for each in breaches], axis=0).T
        negative = np.minimum(genes[:, self._encoding.periods >= 0], 0).sum(axis=1)
        per_train = [[float(period.largest_train.capacity)] for period in self.day.periods]
        out["G"] = np.column_stack(
            [
                out_of_range - negative,
                np.max([each[:, 2:4] for each in breaches], axis=0),
                self.day.surplus_lines(plans),
                idle_held_trains,
                (stranded / per_train).sum(axis=0),
                *(each[:, 4:] for each in breaches),
                self.day.caps.excess(np.where(np.isnan(scores), worst, scores)),
            ]
        )
        if np.ndim(X) == 1:  # From a runner, whose rows pymoo reshapes only for F and G.
            out["measures"] = out["measures"][0]
