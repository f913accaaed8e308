"""Mating that yields whole, new plans and notes which operators shaped each."""

import inspect
import math
from collections.abc import Sequence
from functools import lru_cache
from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.operators.conventions import MADE_BY, OperatorKind
from pymoo_lineplan.problem import LinePlanningProblem

PLANS_REMEMBERED = 500_000
# After this many broods with no new plan, a search has nothing left to find.
MAX_BROODS = 40


class RunDuplicateElimination(DuplicateElimination):
    """Lets each plan through once in a run; pymoo's own looks only at the current population."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: set[int] = set()
        self._older: set[int] = set()

    def do(self, pop: Population, *others: Population, limit: int | None = None) -> Population:
        if len(self._recent) >= PLANS_REMEMBERED // 2:
            self._older, self._recent = self._recent, set()
        new: list[int] = []
        for index, key in enumerate(_fingerprints(_genes(pop)).tolist() if len(pop) else ()):
            if len(new) == limit:
                break
            if key not in self._older and key not in self._recent:
                new.append(index)
            self._recent.add(key)
        return pop[new]


class IntegerMating(Mating):
    """Selection, crossover, mutation and repair, until at least half the offspring are new."""

    def do(
        self,
        problem: LinePlanningProblem,
        pop: Population,
        n_offsprings: int,
        n_max_iterations: int = MAX_BROODS,
        **context: Any,
    ) -> Population:
        offspring = Population.empty()
        for _ in range(n_max_iterations):
            brood = self.brood(problem, pop, n_offsprings, **context)
            new = self.eliminate_duplicates.do(brood, limit=n_offsprings - len(offspring))
            offspring = Population.merge(offspring, new)
            if 2 * len(offspring) >= n_offsprings:
                break
        return offspring

    def brood(
        self,
        problem: LinePlanningProblem,
        pop: Population,
        size: int,
        parents: Population | None = None,
        **context: Any,
    ) -> Population:
        """One round of mating, duplicates and all."""
        if parents is None:
            matings = math.ceil(size / self.crossover.n_offsprings)
            parents = self.selection(
                problem, pop, matings, n_parents=self.crossover.n_parents, **context
            )
        inherited = _fingerprints(_genes(np.ravel(parents))).reshape(len(parents), -1)
        brood = self.crossover(problem, parents, **context)
        crossed = _fingerprints(_genes(brood))
        is_copy = (crossed[:, None] == inherited[np.arange(len(brood)) % len(parents)]).any(axis=1)
        brood = self.mutation(problem, brood, **context)
        mutated = _fingerprints(_genes(brood))
        brood = self.repair(problem, brood, **context)
        genes = _within_bounds(problem, brood)
        makers = (
            int(OperatorKind.SELECTION)
            + int(OperatorKind.CROSSOVER) * ~is_copy
            + int(OperatorKind.MUTATION) * (mutated != crossed)
            + int(OperatorKind.REPAIR) * (_fingerprints(genes) != mutated)
        )
        for individual, row, made_by in zip(brood, genes, makers.tolist(), strict=True):
            individual.X, individual.data[MADE_BY] = row.copy(), made_by
        return brood


class SeededSampling(Sampling):
    """A sampling whose plans are whole and marked, and whose first batch begins with `seeds`."""

    def __init__(self, sampling: Sampling, seeds: Sequence[Plan] = ()) -> None:
        super().__init__()
        self.sampling = sampling
        self.seeds = list(seeds)

    def do(self, problem: LinePlanningProblem, n_samples: int, **context: Any) -> Population:
        genes = _within_bounds(problem, self.sampling(problem, n_samples, **context))
        seeds, self.seeds = problem.encode(self.seeds), []
        rows = np.vstack([seeds, genes])[: max(n_samples, len(seeds))]
        makers = [0] * len(seeds) + [int(OperatorKind.SAMPLING)] * (len(rows) - len(seeds))
        return Population.new("X", rows, MADE_BY, makers)


def _genes(pop: Population) -> Integers:
    rows = np.array([individual.X for individual in pop])
    return whole_genes(rows, rows.shape[-1])


def _within_bounds(problem: LinePlanningProblem, pop: Population) -> Integers:
    return np.clip(_genes(pop), 0, problem.xu.astype(np.int64))


def _fingerprints(genes: Integers) -> NDArray[np.int64]:
    """A 64-bit hash of each row that, unlike Python's, is the same in every process."""
    return genes @ _multipliers(genes.shape[1])


@lru_cache(maxsize=8)
def _multipliers(length: int) -> Integers:
    return np.random.default_rng(0).integers(-(2**63), 2**63, length) | 1


class _SeededComparison:
    """pymoo settles a tie between two infeasible plans by a generator that has no seed.

    The two were drawn at random, so it is as fair to let the first win. The comparison is held
    by name, because pymoo wraps it in a function that does not pickle.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, pop: Population, pairs: Integers, **context: Any) -> Any:
        violations = pop.get("CV")[pairs, 0]
        is_tie = (violations[:, :1] > 0) & (violations == violations[:, :1])
        return resolve_name(self._name)(pop, np.where(is_tie, pairs[:, :1], pairs), **context)


def make_repeatable(selection: Any) -> None:
    """Leaves alone any selection but a tournament with one of pymoo's comparisons."""
    if inspect.isfunction(comparison := getattr(selection, "func_comp", None)):
        inner = inspect.getclosurevars(comparison).nonlocals.get("func", comparison)
        if getattr(inner, "__module__", "").startswith("pymoo.algorithms."):
            selection.func_comp = _SeededComparison(f"{inner.__module__}:{inner.__name__}")
