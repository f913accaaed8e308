"""Plans in, measures out: the screen, the cache and the choice of engine."""

from collections import OrderedDict
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.costs import Costs
from pymoo_lineplan.assignment.program import Assignment, Engine, Rides, Service
from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.bottlenecks import Bottlenecks
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.measures import MEASURES, measured

ENGINES = ("fast", "highs", "pulp")
PLANS_CACHED = 20_000
# Bounds the memory of a batch: its plans × their lines × the pairs.
MAX_BATCH_CELLS = 4_000_000


class Scores(NamedTuple):
    """A row per plan.

    Attributes:
        measures: A column per measure. Those that need an assignment are NaN if none exists.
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


def make_engine(name: str, jobs: int = 1) -> Engine:
    """`pulp:NAME` is the reference on another of PuLP's solvers."""
    check_engine(name)
    if name == "fast":
        from pymoo_lineplan.assignment.kernel.engine import KernelEngine

        return KernelEngine(jobs)
    if name == "highs":
        from pymoo_lineplan.assignment.highs import HighsEngine

        return HighsEngine()
    from pymoo_lineplan.assignment.reference import ReferenceEngine

    return ReferenceEngine(*name.split(":", 1)[1:])


class Scorer:
    """Scores plans under the weighted rule at `alpha`, which at 0 is the passenger rule."""

    def __init__(self, case: Case, alpha: float, engine: Engine) -> None:
        self.case = case
        self.engine = engine
        self._costs = Costs(case, alpha)
        self._cache: OrderedDict[frozenset[tuple[Stops, int]], list[float]] = OrderedDict()
        self._load(())

    def score(self, plans: Sequence[Plan]) -> Scores:
        keys = [frozenset(plan.items()) for plan in plans]
        new = list({k: p for k, p in zip(keys, plans, strict=True) if k not in self._cache}.items())
        lines = max((len(plan) for _, plan in new), default=1) or 1
        size = max(MAX_BATCH_CELLS // (lines * len(self._table.demand)), 1)
        for start in range(0, len(new), size):
            batch = dict(new[start : start + size])
            rows = np.column_stack(scores_of(*self.assign(list(batch.values()))))
            self._cache.update(zip(batch, rows.tolist(), strict=True))
        for key in keys:
            self._cache.move_to_end(key)
        scores = np.array([self._cache[key] for key in keys], float).reshape(-1, len(MEASURES) + 1)
        while len(self._cache) > PLANS_CACHED:
            self._cache.popitem(last=False)
        return Scores(scores[:, :-1], scores[:, -1].astype(np.int64))

    def assign(self, plans: Sequence[Plan]) -> tuple[LineTable, Integers, list[Assignment]]:
        """The table that holds the plans' lines, their frequencies on it, and their flows."""
        lines = dict.fromkeys(chain.from_iterable(plans))
        if not lines.keys() <= self._table.row_of.keys():
            # Few lines are worth keeping for the next batch; many only slow it down.
            kept = self._table.lines if len(self._table.lines) < 128 else ()
            self._load(tuple(dict.fromkeys((*kept, *lines))))
        frequencies = self._table.frequencies(plans)
        short = self._bottlenecks.shortfalls(frequencies).sum(axis=1).astype(int)
        assignments = [Assignment(None, passengers) for passengers in short.tolist()]
        if len(hopeful := np.flatnonzero(short == 0)):
            answers = self.engine.assign(self._rides, self._services(frequencies[hopeful]))
            for index, assignment in zip(hopeful.tolist(), answers, strict=True):
                assignments[index] = assignment
        return self._table, frequencies, assignments

    def _services(self, frequencies: Integers) -> list[Service]:
        plans, rows = np.nonzero(frequencies)
        rows, capacities = rows.copy(), self._table.capacities(frequencies)[plans, rows]
        edges = np.searchsorted(plans, np.arange(len(frequencies) + 1)).tolist()
        return [Service(rows[start:end], capacities[start:end]) for start, end in pairwise(edges)]

    def _load(self, lines: Sequence[Stops]) -> None:
        self._table = LineTable(self.case, lines)
        self._bottlenecks = Bottlenecks(self._table)
        self._rides = Rides.of(self._table, self._costs)


def scores_of(table: LineTable, frequencies: Integers, assignments: list[Assignment]) -> Scores:
    stranded = np.array([assignment.stranded for assignment in assignments])
    ticks = np.full((2, len(assignments)), np.nan)
    if carried := [flows for flows, _ in assignments if flows is not None]:
        flows, rows = np.concatenate(carried), np.nonzero(frequencies[stranded == 0])[1]
        starts = np.cumsum([0, *map(len, carried[:-1])])
        ticks[:, stranded == 0] = [
            np.add.reduceat(np.einsum("ij,ij->i", flows, per_ride[rows]), starts)
            for per_ride in (table.ticks_seated, table.ticks_lost)
        ]
    return Scores(measured(Batch(table, frequencies, *ticks)), stranded)
