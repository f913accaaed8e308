"""Plans in, measures out: the screen, the cache and the choice of engine."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.costs import Costs, StrategyCosts
from pymoo_lineplan.assignment.program import Engine
from pymoo_lineplan.assignment.workloads import Assigned, FixedWorkload, RoutedWorkload, Workload
from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Parts, Plan, Stops
from pymoo_lineplan.model.measures import SCORE_COLUMNS, measured
from pymoo_lineplan.model.period import Period

ENGINES = ("fast", "highs", "pulp")
PLANS_CACHED = 20_000
# Bounds the memory of a batch: its plans × their lines × the pairs.
MAX_BATCH_CELLS = 4_000_000


class Scores(NamedTuple):
    """A row per plan.

    Attributes:
        measures: By `SCORE_COLUMNS`; NaN where a value needs an assignment that is missing.
        stranded: The passengers short of a seat, as `Assignment` counts them.
    """

    measures: Floats
    stranded: Integers


def check_engine(name: str) -> None:
    if name.startswith("pulp:"):
        from pymoo_lineplan.assignment.solvers import make_solver

        make_solver(name.removeprefix("pulp:"))
    elif name not in ENGINES:
        raise InputError(f"Unknown engine {name!r}. {suggest(name, ENGINES)}")


def _make_engine(name: str, jobs: int) -> Engine:
    """For the paper's waiting. `pulp:NAME` is the reference on another of PuLP's solvers."""
    if name == "fast":
        from pymoo_lineplan.assignment.kernel.engine import KernelEngine

        return KernelEngine(jobs)
    if name == "highs":
        from pymoo_lineplan.assignment.highs import HighsEngine

        return HighsEngine()
    from pymoo_lineplan.assignment.reference import ReferenceEngine

    return ReferenceEngine(*name.split(":", 1)[1:])


def _make_strategies_engine(name: str, jobs: int, costs: StrategyCosts) -> Engine:
    if name == "fast":
        from pymoo_lineplan.assignment.strategies.kernel.engine import KernelStrategies

        return KernelStrategies(costs, jobs)
    if name == "highs":
        from pymoo_lineplan.assignment.strategies.highs import HighsStrategies

        return HighsStrategies(costs)
    from pymoo_lineplan.assignment.reference import ReferenceStrategies

    return ReferenceStrategies(costs, *name.split(":", 1)[1:])


def load_kernel(period: Period) -> None:
    """Compile the `fast` engine for this case's rule for waiting, or read it from numba's cache."""
    if period.parameters.waiting == "strategies":
        from pymoo_lineplan.assignment.strategies.kernel import engine as strategies

        strategies.load_kernel(StrategyCosts(period, 0))
    else:
        from pymoo_lineplan.assignment.kernel import engine

        engine.load_kernel()


class Scorer:
    """Scores plans under the weighted rule at `alpha`, which at 0 is the passenger rule.

    The case's rule for waiting decides here, and nowhere else, which program the engine solves.
    """

    def __init__(self, period: Period, alpha: float, engine: str, jobs: int = 1) -> None:
        check_engine(engine)
        self.period, self._is_fast = period, engine == "fast"
        self._costs: Costs | StrategyCosts
        if period.parameters.waiting == "strategies":
            self._costs = StrategyCosts(period, alpha)
            self.engine = _make_strategies_engine(engine, jobs, self._costs)
        else:
            self._costs, self.engine = Costs(period, alpha), _make_engine(engine, jobs)
        self._cache: OrderedDict[frozenset[tuple[Stops, int]], list[float]] = OrderedDict()
        self._load(())

    def score(self, plans: Sequence[Plan]) -> Scores:
        keys = [frozenset(plan.items()) for plan in plans]
        new = {key: plan for key, plan in zip(keys, plans, strict=True) if key not in self._cache}
        rows = (
            row
            for batch, stranded, _ in self.in_batches(list(new.values()))
            for row in np.column_stack([measured(batch), stranded]).tolist()
        )
        self._cache.update(zip(new, rows, strict=True))
        for key in keys:
            self._cache.move_to_end(key)
        scores = np.array([self._cache[key] for key in keys], float).reshape(
            -1, len(SCORE_COLUMNS) + 1
        )
        while len(self._cache) > PLANS_CACHED:
            self._cache.popitem(last=False)
        return Scores(scores[:, :-1], scores[:, -1].astype(np.int64))

    def assign(self, plans: Sequence[Plan]) -> Assigned:
        """On `workload`'s table, which afterwards holds the plans' lines."""
        lines, table = dict.fromkeys(chain.from_iterable(plans)), self.workload.table
        if not lines.keys() <= table.row_of.keys():
            # Few lines are worth keeping for the next batch; many only slow it down. Where a
            # network's lines are made up, the next batch has new ones in any case.
            most = 128 if self.period.has_fixed_loads else 512 * self.period.allowed.are_all_listed
            self._load(tuple(dict.fromkeys((*table.lines * (len(table.lines) < most), *lines))))
        return self.workload.assign(self.workload.table.frequencies(plans), self.engine)

    def in_batches(self, plans: Sequence[Plan]) -> Iterator[Assigned]:
        lines = max(map(len, plans), default=1) or 1
        cells = lines * int(np.count_nonzero(self.period.demand))
        size = max(
            MAX_BATCH_CELLS
            // (cells if self.period.has_fixed_loads else 8 * self.period.demand.size),
            1,
        )
        return (self.assign(plans[start : start + size]) for start in range(0, len(plans), size))

    def _load(self, lines: Sequence[Stops]) -> None:
        table = LineTable(self.period, lines)
        self.workload: Workload = (
            FixedWorkload(table, self._costs)
            if self.period.has_fixed_loads
            else RoutedWorkload(table, self._costs, tries_free_seats=self._is_fast)
        )


class DayScorer:
    """Scores whole plans. Each period has its own cache, so only a changed part is solved again."""

    def __init__(self, day: Day, alpha: float, engine: str, jobs: int = 1) -> None:
        self.day, self.scorers = day, [Scorer(each, alpha, engine, jobs) for each in day.periods]

    def score(self, plans: Sequence[Parts]) -> tuple[Floats, list[Scores]]:
        """The whole plans' rows of `SCORE_COLUMNS`, and the scores of each period."""
        by_period = list(map(Scorer.score, self.scorers, self.day.by_period(plans)))
        return self.day.scores(plans, [each.measures for each in by_period]), by_period
