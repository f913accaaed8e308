"""The evaluator of a run: it counts, keeps the budget, and records what it sees."""

from array import array
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population

from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.operators.conventions import MADE_BY, MoveCount, OperatorKind
from pymoo_lineplan.problem import LinePlanningProblem
from pymoo_lineplan.search.archive import Archive
from pymoo_lineplan.search.budget import Budget, Clock, Halt, never
from pymoo_lineplan.search.result import OperatorCount, Snapshot

SNAPSHOT_GROWTH = 1.3
# The clock is read about this often within a generation.
CHUNK_SECONDS = 0.25
# Even a late run scores its first plans, so that it has something to show. The very first may take
# any time, and each further chunk this long.
FIRST_PLANS, GRACE_SECONDS = 10, 0.5


class Recorder(Evaluator):
    """One evaluation is one plan handed to the problem, feasible or not, cached or not.

    Any algorithm keeps its budget through this evaluator, which raises `Halt` in place of the
    first evaluation too many. Feasible plans are offered to each of `archives`.

    Time is kept back to assign `assigns_again` periods of each of the front's plans at the end.
    """

    def __init__(
        self, budget: Budget, front: Archive, clock: Clock, assigns_again: int = 0
    ) -> None:
        super().__init__()
        self.budget, self.front, self.archives = budget, front, [front]
        self.clock, self._assigns_again = clock, assigns_again
        self.history: list[Snapshot] = []
        self._arrivals = array("d")
        self.must_stop: Callable[[], bool] = never
        self.after_chunk: Callable[[], None] | None = None
        self.moves: dict[str, MoveCount] = {}
        self.least_violation: tuple[float, Any] = (np.inf, None)
        self._outcomes: Counter[tuple[int, bool, bool]] = Counter()
        self._chunk = 1
        self._feasible_plans, self._seconds_scoring = 0, 0.0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"must_stop": never, "after_chunk": None}

    @property
    def arrivals(self) -> Floats:
        """For each plan that ever joined the front: its evaluation, the seconds, its objectives."""
        return np.reshape(self._arrivals.tolist(), (-1, 2 + len(self.front.columns)))

    @property
    def estimates(self) -> int:
        return sum(k.tried for name, k in self.moves.items() if name.startswith("local_search"))

    @property
    def share_spent(self) -> float:
        return self.budget.share_spent(self.n_eval, self.clock.elapsed)

    @property
    def seconds_left(self) -> float:
        return (self.budget.seconds or np.inf) - self._seconds_taken

    @property
    def _seconds_taken(self) -> float:
        """Those that have passed, and those kept back."""
        per_plan = self._seconds_scoring / max(self._feasible_plans, 1)
        return self.clock.elapsed + self._assigns_again * len(self.front) * per_plan

    def eval(self, problem: LinePlanningProblem, pop: Any, **_: Any) -> Any:
        plans = list(pop) if isinstance(pop, Population) else [pop]
        waiting = [individual for individual in plans if "F" not in individual.evaluated]
        while waiting:
            self.halt_if_due(heeds_the_clock=self.n_eval >= FIRST_PLANS)
            started = self.clock.elapsed
            size = self._chunk
            if self.budget.evaluations is not None:
                size = min(size, self.budget.evaluations - self.n_eval)
            chunk, waiting = waiting[:size], waiting[size:]
            left = max(self.seconds_left, GRACE_SECONDS)
            must_stop = None if self.must_stop is never else self.must_stop
            try:
                with time_limit(left if self.n_eval else np.inf, must_stop, self.clock.timer):
                    self._evaluate(problem, chunk)
            except TimeoutError:  # The chunk counts for nothing.
                raise Halt("interrupted" if self.must_stop() else "seconds") from None
            if self.after_chunk:
                self.after_chunk()
            self._seconds_scoring += (took := self.clock.elapsed - started)
            pace = len(chunk) / max(took, 1e-6)
            self._chunk = min(max(int(pace * CHUNK_SECONDS), 1), 2 * self._chunk)
        if self.n_eval >= SNAPSHOT_GROWTH * (self.history[-1].evaluations if self.history else 1):
            self.history.append(self.snapshot())
        return pop

    def snapshot(self) -> Snapshot:
        return Snapshot(self.n_eval, self.clock.elapsed, self.front.objectives)

    def operator_counts(self, names: Mapping[str, str]) -> dict[str, OperatorCount]:
        counts = {}
        for kind, name in names.items():
            totals = np.zeros(3, dtype=int)
            for (made_by, feasible, joined), plans in self._outcomes.items():
                if made_by & OperatorKind[kind.upper()]:
                    totals += plans * np.array([1, feasible, joined])
            if totals[0] and name != "none":  # Rounding passes for a repair.
                counts[f"{kind}: {name}"] = OperatorCount(*totals.tolist())
        return counts

    def halt_if_due(self, heeds_the_clock: bool = True) -> None:
        """Raises `Halt` if the run is to end. A local search calls it often, from any thread."""
        if self.must_stop():
            raise Halt("interrupted")
        if reason := self.budget.spent(self.n_eval, self._seconds_taken * heeds_the_clock):
            raise Halt(reason)

    def _evaluate(self, problem: LinePlanningProblem, chunk: list[Any]) -> None:
        genes = np.array([individual.X for individual in chunk])
        F, G, measures = problem.evaluate(genes, return_values_of=["F", "G", "measures"])
        violation = np.maximum(G, 0).sum(axis=1, keepdims=True)
        self.n_eval += len(chunk)
        if violation.min() < self.least_violation[0]:
            self.least_violation = violation.min(), problem.decode(genes[violation.argmin()])[0]
        is_feasible, joined = violation[:, 0] == 0, np.zeros(len(chunk), dtype=bool)
        lawful = genes[is_feasible]
        self._feasible_plans += len(lawful)
        for archive in self.archives:
            is_new = archive.offer(measures[is_feasible], lambda rows: problem.decode(lawful[rows]))
            joined[is_feasible] |= is_new & (archive is self.front)
        numbers, now = np.arange(len(chunk)) + self.n_eval - len(chunk) + 1, self.clock.elapsed
        news = np.column_stack([numbers, np.full(len(chunk), now), measures[:, self.front.columns]])
        self._arrivals.extend(news[joined].ravel().tolist())
        outcomes = zip(is_feasible.tolist(), joined.tolist(), strict=True)
        for individual, *values, outcome in zip(chunk, F, G, violation, outcomes, strict=True):
            # Set directly: pymoo's own way of setting them costs more than most assignments.
            individual.F, individual.G, individual.CV = values
            individual.evaluated.update(("F", "G", "H"))
            self._outcomes[individual.data.get(MADE_BY, 0), *outcome] += 1
