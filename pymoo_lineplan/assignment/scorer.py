"""Plans in, objectives out: the screen, the cache and the choice of engine."""

from collections import OrderedDict
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from pymoo_lineplan.assignment.costs import Costs
from pymoo_lineplan.assignment.program import Assignment, Engine, Rides, Service
from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.line_table import LineTable

ENGINES = ("fast", "highs", "pulp")
PLANS_CACHED = 20_000
# Bounds the memory of a batch: its plans × their lines × the pairs.
MAX_BATCH_CELLS = 4_000_000

Score = tuple[float, float, float]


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
        self._cache: OrderedDict[frozenset[tuple[Stops, int]], Score] = OrderedDict()
        self._load(())

    def score(self, plans: Sequence[Plan]) -> Floats:
        """A row per plan: empty seat-hours, travel time, and passengers short of a seat.

        Where any are short, no assignment exists and the objectives are infinite.
        """
        keys = [frozenset(plan.items()) for plan in plans]
        new = list({k: p for k, p in zip(keys, plans, strict=True) if k not in self._cache}.items())
        lines = max((len(plan) for _, plan in new), default=1) or 1
        size = max(MAX_BATCH_CELLS // (lines * len(self._table.demand)), 1)
        for start in range(0, len(new), size):
            batch = dict(new[start : start + size])
            self._cache.update(zip(batch, self._score_new(list(batch.values())), strict=True))
        for key in keys:
            self._cache.move_to_end(key)
        scores = np.array([self._cache[key] for key in keys]).reshape(-1, 3)
        while len(self._cache) > PLANS_CACHED:
            self._cache.popitem(last=False)
        return scores

    def assign(self, plans: Sequence[Plan]) -> tuple[LineTable, Integers, list[Assignment]]:
        """The table that holds the plans' lines, their frequencies on it, and their flows."""
        lines = dict.fromkeys(chain.from_iterable(plans))
        if not lines.keys() <= self._table.row_of.keys():
            # Few lines are worth keeping for the next batch; many only slow it down.
            kept = self._table.lines if len(self._table.lines) < 128 else ()
            self._load(tuple(dict.fromkeys((*kept, *lines))))
        frequencies = self._table.frequencies(plans)
        short = self._table.shortfalls(frequencies).sum(axis=1).astype(int)
        assignments = [Assignment(None, passengers) for passengers in short.tolist()]
        if len(hopeful := np.flatnonzero(short == 0)):
            answers = self.engine.assign(self._rides, self._services(frequencies[hopeful]))
            for index, assignment in zip(hopeful.tolist(), answers, strict=True):
                assignments[index] = assignment
        return self._table, frequencies, assignments

    def _score_new(self, plans: Sequence[Plan]) -> list[Score]:
        return list(map(tuple, scores_of(*self.assign(plans)).tolist()))

    def _services(self, frequencies: Integers) -> list[Service]:
        plans, rows = np.nonzero(frequencies)
        rows, capacities = rows.copy(), self._table.capacities(frequencies[plans, rows])
        edges = np.searchsorted(plans, np.arange(len(frequencies) + 1)).tolist()
        return [Service(rows[start:end], capacities[start:end]) for start, end in pairwise(edges)]

    def _load(self, lines: Sequence[Stops]) -> None:
        self._table = LineTable(self.case, lines)
        self._rides = Rides.of(self._table, self._costs)


def scores_of(table: LineTable, frequencies: Integers, assignments: list[Assignment]) -> Floats:
    stranded = np.array([assignment.stranded for assignment in assignments])
    scores = np.column_stack([np.full((len(assignments), 2), np.inf), stranded])
    if carried := [flows for flows, _ in assignments if flows is not None]:
        frequencies = frequencies[stranded == 0]
        flows, rows = np.concatenate(carried), np.nonzero(frequencies)[1]
        starts = np.cumsum([0, *map(len, carried[:-1])])
        stops, ticks = (
            np.add.reduceat(np.einsum("ij,ij->i", flows, per_ride[rows]), starts)
            for per_ride in (table.intermediate_stops, table.ticks_lost)
        )
        scores[stranded == 0, :2] = table.objectives(frequencies, stops, ticks)
    return scores
