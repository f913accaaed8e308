"""The genetic algorithm of Yan, Bešinović and Goverde (2015), section 4."""

import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.initialization import Initialization
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.termination import Termination
from pymoo.util.display.single import SingleObjectiveOutput
from pymoo.util.optimum import filter_optimum

from pymoo_lineplan.algorithms.mating import IntegerMating
from pymoo_lineplan.algorithms.progress import budget_spent
from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.operators import paper
from pymoo_lineplan.operators.selection import fitness, violations


class PaperGA(Algorithm):
    """The genetic algorithm of Yan, Bešinović and Goverde (2015), section 4, for one objective.

    Each generation is the elite, the offspring of a roulette, a one-point crossover and a
    two-point mutation, and some random newcomers. Infeasible plans are replaced by random ones.
    Give it `LinePlanningProblem(case, alpha=...)`. A termination given to `minimize` replaces
    `generations`, `seconds` and `patience`; `None` switches one of those off.

    Args:
        elite: Plans copied unchanged into the next generation.
        newcomers: Random plans added to each generation.
        max_tries: How often an infeasible plan is replaced before it is left in.
        generations: Stop after this many generations.
        seconds: Stop after this many seconds.
        patience: Stop after this many generations without a better plan.
        sampling: Draws the random plans. Rows of `X`, or a `Population`, are the first generation,
            and later random plans are then drawn as in the paper.
        selection, crossover, mutation: By default, the paper's.
        repair: Not in the paper; applied to offspring and to random plans if given.
        seed: Of the run, unless `minimize` is given one.
    """

    opt: Population

    def __init__(
        self,
        pop_size: int = 50,
        *,
        elite: int = 5,
        newcomers: int = 5,
        max_tries: int = 20,
        generations: int | None = 500,
        seconds: float | None = None,
        patience: int | None = 200,
        sampling: Sampling | Population | ArrayLike | None = None,
        selection: Selection | None = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        repair: Repair | None = None,
        seed: int | None = None,
    ) -> None:
        if min(elite, newcomers, max_tries) < 0 or elite + newcomers >= pop_size:
            raise InputError(
                f"elite = {elite} and newcomers = {newcomers} must leave room for offspring in "
                f"pop_size = {pop_size}, and no count may be negative."
            )
        stop = PaperStop(generations, seconds, patience)
        super().__init__(termination=stop, output=SingleObjectiveOutput(), seed=seed)
        self.pop_size, self.elite, self.newcomers = pop_size, elite, newcomers
        self.max_tries = max_tries
        self.sampling = sampling if callable(sampling) else paper.LimitsSampling()
        self._first_plans = None if callable(sampling) else sampling
        self.mating = IntegerMating(
            selection or paper.RouletteSelection(),
            crossover or paper.OnePointCrossover(),
            mutation or paper.TwoPointMutation(),
            repair=repair,
        )

    def _setup(self, problem: Any, **_: Any) -> None:
        if problem.n_obj != 1:
            raise InputError("PaperGA minimises one objective. Give the problem an alpha.")

    def _initialize_infill(self) -> Population:
        if (given := self._first_plans) is None:
            return self._random_plans(self.pop_size)  # Step 1
        if not isinstance(given, Population):
            given = whole_genes(given, self.problem.n_var)
        if not len(given):
            raise InputError("sampling has no plan. Give at least one, or leave it out.")
        return Initialization(given, self.mating.repair).do(
            self.problem, self.pop_size, algorithm=self, random_state=self.random_state
        )

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.pop = self._with_infeasible_replaced(infills)  # Step 2

    def _infill(self) -> Population:
        size = self.pop_size - self.elite - self.newcomers
        context = {"algorithm": self, "random_state": self.random_state}
        offspring = self.mating.brood(self.problem, self.pop, size, **context)  # Steps 4 to 6
        return Population.merge(offspring[:size], self._random_plans(self.newcomers))  # Step 7

    def _advance(self, infills: Population, **_: Any) -> None:
        elite = self.pop[
            np.lexsort([fitness(self.pop), violations(self.pop)])[: self.elite]
        ]  # Step 3
        self.pop = Population.merge(elite, self._with_infeasible_replaced(infills))  # Step 2

    def _set_optimum(self) -> None:
        # Without an elite, the best plan may have left the population.
        self.opt = filter_optimum(Population.merge(self.opt, self.pop), least_infeasible=True)

    def _with_infeasible_replaced(self, plans: Population) -> Population:
        plans = plans.copy()
        for _ in range(self.max_tries):
            if not len(infeasible := np.flatnonzero(violations(plans) > 0)):
                break
            fresh = self._random_plans(len(infeasible))
            plans[infeasible] = self.evaluator.eval(self.problem, fresh, algorithm=self)
        return plans

    def _random_plans(self, count: int) -> Population:
        if not count:
            return Population.empty()
        context = {"algorithm": self, "random_state": self.random_state}
        return self.mating.repair(
            self.problem, self.sampling(self.problem, count, **context), **context
        )


class PaperStop(Termination):
    """Step 8: the last generation, the time limit, or no progress."""

    def __init__(
        self, generations: int | None, seconds: float | None, patience: int | None
    ) -> None:
        super().__init__()
        self.generations, self.seconds, self.patience = generations, seconds, patience
        self._best = (np.inf, np.inf)
        self._improved_at = 0

    def _update(self, algorithm: PaperGA) -> float:
        if (best := (algorithm.opt[0].cv, algorithm.opt[0].f)) < self._best:
            self._best, self._improved_at = best, algorithm.n_gen
        if self.patience and algorithm.n_gen - self._improved_at >= self.patience:
            return 1.0
        return max(
            budget_spent(algorithm),
            algorithm.n_gen / (self.generations or np.inf),
            (time.time() - algorithm.start_time) / (self.seconds or np.inf),
        )
