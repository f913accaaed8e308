"""A search from start to result."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, cast

import numpy as np
from threadpoolctl import threadpool_limits

from pymoo_lineplan.algorithms.registry import AlgorithmConfig, with_objects_as_components
from pymoo_lineplan.algorithms.users_classes import GlobalGenerators
from pymoo_lineplan.assignment.evaluation import score_references, with_true_loads
from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.background import compiling_in_background, stop_compiling
from pymoo_lineplan.diagnosis.failed_plans import nearest_plan_in_words, rules_in_words
from pymoo_lineplan.diagnosis.obstacles import obstacles_in
from pymoo_lineplan.errors import InputError, NoFeasiblePlan
from pymoo_lineplan.exact.scope import require_exact_scope, why_out_of_scope
from pymoo_lineplan.model.case import Case, require_case
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import SCORE_COLUMNS, count_lines
from pymoo_lineplan.model.scored_plan import ScoredPlan, scored_parts, whole_day
from pymoo_lineplan.problem import LinePlanningProblem
from pymoo_lineplan.search.archive import Archive
from pymoo_lineplan.search.budget import Budget, Clock, Halt, never
from pymoo_lineplan.search.recorder import FIRST_PLANS, Recorder
from pymoo_lineplan.search.result import OperatorCount, Result, StopReason
from pymoo_lineplan.search.settings import Settings
from pymoo_lineplan.search.sweep import AlphaSweep

STOCK_OPERATORS = (
    "The algorithm kept its own operators, and pymoo's find few feasible plans. Also give "
    'sampling="covering", crossover="lines", mutation="moves" and repair="plan".'
)
Callback = Callable[[Any], object]


def solve(case: Case, *, callback: Callback | None = None, **settings: Any) -> Result:
    """Search for the front, or with `alpha` or a single objective for one plan.

    An algorithm object keeps its own operators, except those given beside it, and has no local
    search unless one is named. `result.settings` has an object's class but not its parameters, so
    those settings cannot be run again by name. In a program, Ctrl-C ends a solve of the kernel, but
    waits for one of HiGHS. NumPy's BLAS has one thread meanwhile: on a busy machine, more would
    spend a third of a large network's time in waiting for each other.

    Args:
        callback: A function or a pymoo `Callback`, which is given the algorithm after each
            generation. If it calls `algorithm.termination.terminate()`, the run is `converged`.
        settings: The keys of a settings file. The algorithm and each operator may also be a pymoo
            object, of which the run uses a copy.

    Raises:
        InputError: A setting is unknown or out of range.
        NoFeasiblePlan: The case has no feasible plan, or the search found none.
    """
    require_case(case)
    given = Settings.of(with_objects_as_components(settings))
    with threadpool_limits(1, "blas"):
        return Search(case, given, callback=callback).finish()


class Search:
    """A run in progress. Between two steps it can be pickled, and goes on exactly.

    Its time counts from the start of `clock`, by default from now. CPU time always does the latter.
    """

    def __init__(
        self,
        case: Case,
        settings: Settings,
        clock: Clock | None = None,
        callback: Callback | None = None,
    ) -> None:
        settings = settings.for_case(case)
        clock = Clock(counts_cpu=True) if settings.cpu_seconds else clock or Clock()
        if reasons := obstacles_in(case.day):
            raise NoFeasiblePlan("\n".join(reasons))
        if settings.bound or settings.exact_seeds or (settings.sweep and not settings.config):
            require_exact_scope(case.day)
        self.case, self.settings = case, settings
        budget = Budget(settings.evaluation_budget, settings.time_budget)
        front = Archive(settings.alpha, settings.objectives)
        self.recorder = Recorder(
            budget, front, clock, assigns_again=case.network.has_loops * len(case.day)
        )
        self._budget, self._options = budget, setup_options(callback)
        self.problem = LinePlanningProblem(
            case,
            settings.alpha,
            objectives=settings.objectives,
            engine=settings.engine,
            jobs=settings.jobs,
        )
        self._given_seeds = self._own_plans() if settings.start_from_plans else []
        self._algorithm: Any = None
        has_users_code = settings.config is not None and settings.config.has_users_code
        self._global_generators = (
            GlobalGenerators(settings.seed) if has_users_code else nullcontext()
        )

    @property
    def progress(self) -> float:
        """From 0 to 1, by whichever limit is nearest."""
        own = getattr(getattr(self._algorithm, "termination", None), "perc", 0.0)
        by_count = self.recorder.n_eval / (self._budget.evaluations or np.inf)
        by_time = self.recorder.clock.elapsed / (self._budget.seconds or np.inf)
        return min(max(own, by_count, by_time), 1.0)

    def operator_counts(self) -> dict[str, OperatorCount]:
        parts = self.settings.config.operators if self.settings.config else {}
        return self.recorder.operator_counts({kind: part.name for kind, part in parts.items()})

    def finish(
        self,
        between_steps: Callable[["Search"], None] = lambda search: None,
        must_stop: Callable[[], bool] = never,
        after_steps: Callable[[], None] = lambda: None,
    ) -> Result:
        """Run to the end. `between_steps` may raise `Halt`; `must_stop` is asked within steps."""
        self.recorder.must_stop = must_stop
        with compiling_in_background(self._is_out_of_patience):
            stopped = self._run(between_steps)
        if stopped == "interrupted":
            stop_compiling()
        after_steps()
        result = self._result(stopped)
        if not result.front and result.stopped != "interrupted":
            raise NoFeasiblePlan(self._why_none_was_found(result.stopped))
        if self.settings.bound and result.stopped != "interrupted":
            from pymoo_lineplan.search.bound import bound_front

            limits = self.settings.bound, self.settings.exact_seconds, must_stop
            result = replace(result, front_bound=bound_front(self.case, result.objectives, *limits))
            if must_stop():
                return replace(result, stopped="interrupted")
        return result

    def _run(self, between_steps: Callable[["Search"], None]) -> StopReason:
        recorder = self.recorder
        try:
            # Some of pymoo's survivals divide by a zero range, or change the warning filters.
            with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
                with self._global_generators:
                    self._algorithm = self._algorithm or self._start()
                while self._algorithm.has_next():
                    between_steps(self)
                    with (
                        self._global_generators,
                        time_limit(self._seconds_to_breed(), timer=recorder.clock.timer),
                    ):
                        self._algorithm.next()
                    # The sweep ends by itself, once it has scored its last plan.
                    is_sweep = self.settings.sweep is not None
                    if not is_sweep and (reason := self._spent()):
                        return reason
        except Halt as halt:
            return halt.reason
        except TimeoutError:
            if recorder.seconds_left > 0:
                raise
            return "seconds"
        except KeyboardInterrupt:
            if recorder.must_stop is never:
                raise
            return "interrupted"
        if self.settings.sweep:
            return self._spent() or "converged"
        return "exhausted" if self._algorithm.termination.force_termination else "converged"

    def _seconds_to_breed(self) -> float:
        """On a large network, repairing one generation takes seconds. A sweep times itself."""
        is_free = self.settings.sweep or self.recorder.n_eval < FIRST_PLANS
        return np.inf if is_free else self.recorder.seconds_left

    def _is_out_of_patience(self) -> bool:
        """A first run waits for compiled code for at most half of its time."""
        half = (self.settings.seconds or np.inf) / 2
        return self.recorder.must_stop() or self.recorder.clock.elapsed >= half

    def _spent(self) -> StopReason | None:
        return self._budget.spent(self.recorder.n_eval, self.recorder.clock.elapsed)

    def _start(self) -> Any:
        settings, recorder = self.settings, self.recorder
        seeds = self._given_seeds + self._exact_seeds()
        if recorder.must_stop():
            raise Halt("interrupted")
        if settings.sweep:
            return AlphaSweep(
                self.problem,
                settings.sweep,
                settings.config,
                recorder,
                settings.seed,
                seeds,
                self._options,
            )
        algorithm = cast(AlgorithmConfig, settings.config).build(seeds)
        options = {"seed": settings.seed, "evaluator": recorder, **self._options}
        try:
            return algorithm.setup(self.problem, **options)
        except AssertionError as error:  # How pymoo's algorithms refuse constraints.
            if not str(error):
                raise
            raise InputError(f"The algorithm cannot run here: {error} Choose another.") from None

    def _own_plans(self) -> list[Plan]:
        if not self.case.plans:
            raise InputError("start_from_plans: the case has no plan. Give one with --baseline.")
        day, most = self.case.day, self.case.day.most_lines
        for name, plan in self.case.plans.items():
            try:
                # Slots would hold only a part of it.
                if (
                    not day.allowed.are_all_listed
                    and (lines := count_lines(day.split(plan))) > most
                ):
                    raise InputError(f"It has {lines} lines, and a plan may have {most}.")
                self.problem.encode([plan])
            except InputError as error:
                raise InputError(
                    f"Cannot start from the plan {name!r}. {error} "
                    "Change the case to allow it, or leave out start_from_plans."
                ) from None
        return list(self.case.plans.values())

    def _exact_seeds(self) -> list[Plan]:
        settings, count = self.settings, self.settings.exact_seeds
        if not count:
            return []
        from pymoo_lineplan.search.supervision import optimum_within

        alphas = np.linspace(0, 1, count).tolist() if count > 1 else [0.5]
        if settings.alpha is not None:
            alphas = [settings.alpha]
        recorder, plans = self.recorder, []
        until = recorder.clock.elapsed + (settings.seconds or np.inf) / 2
        for done, alpha in enumerate(alphas):
            share = (until - recorder.clock.elapsed) / (len(alphas) - done)
            if share <= 0 or recorder.must_stop():
                break
            seconds = min(settings.exact_seconds, share)
            plans.append(optimum_within(self.case, alpha, seconds, recorder.must_stop).plan)
        return [plan for plan in plans if plan]

    def _result(self, stopped: StopReason) -> Result:
        recorder = self.recorder
        earlier = [moment for moment in recorder.history if moment.evaluations < recorder.n_eval]
        last = recorder.snapshot()
        return Result(
            case=self.case,
            settings=self.settings.in_full(),
            front=self._front(),
            evaluations=last.evaluations,
            seconds=last.seconds,
            stopped=stopped,
            seed=self.settings.seed,
            alpha=self.settings.alpha,
            references=score_references(self.case, self.settings.alpha),
            history=(*earlier, last),
            operators=self.operator_counts(),
            objective_names=self.settings.objectives,
            estimates=recorder.estimates,
            moves=dict(sorted(recorder.moves.items())),
        )

    def _front(self) -> tuple[ScoredPlan, ...]:
        archive, problem, day = self.recorder.front, self.problem, self.case.day
        if not len(archive):
            return ()
        # The periods' own scores come last in each row.
        known = np.hsplit(archive.measures[:, -len(day) * len(SCORE_COLUMNS) :], len(day))
        parts = day.by_period(list(map(day.split, archive.plans)))
        by_period = list(map(scored_parts, day.periods, parts, known))
        for k, period in enumerate(day.periods) if self.case.network.has_loops else ():
            scorer = Scorer(period, problem.assignment_alpha, problem.engine, problem.jobs)
            with compiling_in_background(self._is_out_of_patience):
                by_period[k] = with_true_loads(scorer, by_period[k])
        return tuple(whole_day(day, each) for each in zip(*by_period, strict=True))

    def _why_none_was_found(self, stopped: StopReason) -> str:
        verdict = f"No feasible plan was found in {self.recorder.n_eval:,} evaluations"
        cure = "Loosen a limit, or raise the budget."
        if stopped == "exhausted":
            verdict, cure = f"{verdict}, after which the search had no new one", "Loosen a limit."
        elif stopped == "converged":
            verdict, cure = f"{verdict}, after which the algorithm ended", "Loosen a limit."
        if (config := self.settings.config) and "sampling" not in config.operators:
            cure = f"{STOCK_OPERATORS} {cure}"
        day, nearest = self.case.day, self.recorder.least_violation[1]
        is_in_scope = not why_out_of_scope(day, self.settings.objectives)
        sentences = [
            f"{verdict}.",
            *nearest_plan_in_words(day, nearest, self.settings.alpha),
            *day.of_each(rules_in_words),
            cure + " `lineplan exact` can tell if any plan exists." * is_in_scope,
        ]
        return "\n".join(sentences)


def setup_options(callback: Callback | None) -> dict[str, Any]:
    """For `Algorithm.setup`. With no callback, an algorithm keeps any that it was made with."""
    if callback is None:
        return {}
    if not callable(callback) or isinstance(callback, type):
        raise InputError(
            "Give as callback a function of the algorithm, or a pymoo Callback object."
        )

    def call(algorithm: Any) -> None:
        was_ending = algorithm.termination.force_termination
        callback(algorithm)
        # Left to pymoo, it would pass for a search that has run out of new plans.
        if algorithm.termination.force_termination and not was_ending:
            raise Halt("converged")

    return {"callback": call}
