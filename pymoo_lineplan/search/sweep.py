"""The paper's α sweep, under one total budget."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from pymoo_lineplan.algorithms.registry import AlgorithmConfig
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.problem import LinePlanningProblem
from pymoo_lineplan.search.archive import Archive
from pymoo_lineplan.search.budget import Budget, Halt
from pymoo_lineplan.search.recorder import Recorder
from pymoo_lineplan.search.settings import Sweep


class AlphaSweep:
    """Steps like a pymoo algorithm. Each α gets an equal share of what is left of the budget.

    With `keep = "best"` each search follows the weighted rule, as in the paper, and its best plan
    is scored again for the front. With `"all"` it follows the passenger rule, so that every plan
    that it meets can join the front.
    """

    def __init__(
        self,
        problem: LinePlanningProblem,
        sweep: Sweep,
        config: AlgorithmConfig | None,
        recorder: Recorder,
        seed: int,
        seeds: Sequence[Plan],
        setup_options: Mapping[str, Any],
    ) -> None:
        self._problem, self._config, self._recorder = problem, config, recorder
        self._keeps_all, self._seeds = sweep.keep == "all", seeds
        self._alphas: list[float] = np.linspace(0, 1, sweep.steps).tolist()
        self._random_state = np.random.default_rng(seed)
        self._total, self._options = recorder.budget, setup_options
        self._inner: Algorithm | None = None
        self._best = Archive()

    def has_next(self) -> bool:
        return bool(self._alphas)

    def next(self) -> None:
        if self._config is None:
            self._finish(self._solve_exactly())
            return
        inner = self._inner = self._inner or self._start(self._config)
        try:
            inner.next()
            if inner.has_next():
                return
        except Halt as halt:
            if halt.reason not in ("evaluations", "seconds"):  # More than this α is over.
                raise
        self._finish([] if self._keeps_all else self._best.plans)

    def _start(self, config: AlgorithmConfig) -> Algorithm:
        recorder, outer, alpha = self._recorder, self._problem, self._alphas[0]
        self._best = Archive(alpha)
        recorder.archives = [self._best, recorder.front] if self._keeps_all else [self._best]
        recorder.budget = self._share()
        problem = LinePlanningProblem(
            outer.case,
            alpha,
            rule="passenger" if self._keeps_all else "weighted",
            engine=outer.engine,
            jobs=outer.jobs,
        )
        seed = int(self._random_state.integers(2**63))
        return config.build(self._seeds).setup(
            problem, seed=seed, evaluator=recorder, **self._options
        )

    def _share(self) -> Budget:
        used, now, left = self._recorder.n_eval, self._recorder.clock.elapsed, len(self._alphas)
        evaluations, seconds = self._total.evaluations, self._total.seconds
        for_scoring_again = not self._keeps_all
        return Budget(
            evaluations and used + (evaluations - used) // left - for_scoring_again,
            seconds and now + (seconds - now) / left,
            start=(used, now),
        )

    def _solve_exactly(self) -> list[Plan]:
        from pymoo_lineplan.search.supervision import optimum_within

        recorder, until = self._recorder, self._share().seconds
        seconds = until and until - recorder.clock.elapsed
        case, alpha = self._problem.case, self._alphas[0]
        plan = optimum_within(case, alpha, seconds, recorder.must_stop).plan
        if recorder.must_stop():
            raise Halt("interrupted")
        return [plan] if plan else []

    def _finish(self, plans: list[Plan]) -> None:
        recorder = self._recorder
        recorder.archives, recorder.budget = [recorder.front], Budget(self._total.evaluations, None)
        recorder.eval(self._problem, Population.new("X", self._problem.encode(plans)))
        recorder.budget, self._inner = self._total, None
        del self._alphas[0]
