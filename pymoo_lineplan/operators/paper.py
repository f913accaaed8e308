"""The operators of Yan, Bešinović and Goverde (2015), section 4."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.operators.conventions import Count, Probability
from pymoo_lineplan.operators.repair import repaired_days
from pymoo_lineplan.operators.sampling import random_days, random_plan
from pymoo_lineplan.operators.selection import fitness, violations
from pymoo_lineplan.problem import LinePlanningProblem


class LimitsSampling(Sampling):
    """The paper's steps 1 and 7: random plans within the limits, with no regard to the demand.

    The number of trains and of lines is drawn uniformly, then the lines, then their shares. From
    Yan, Bešinović and Goverde (2015), section 4.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self,
        problem: LinePlanningProblem,
        n_samples: int,
        *,
        random_state: np.random.Generator,
        **_: Any,
    ) -> Integers:
        plans = random_days(problem.day, random_plan, n_samples, random_state)
        return problem.encode_periods(repaired_days(problem.day, plans, random_state, False))


class RouletteSelection(Selection):
    """The paper's step 4: a feasible plan's chance goes by its lead over the worst one.

    The chance is in proportion to that lead plus 1% of the largest lead, so that no plan is shut
    out. With several objectives the lead is in non-dominated ranks; while no plan is feasible, it
    is in violation. From Yan, Bešinović and Goverde (2015), section 4.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self,
        problem: Any,
        pop: Population,
        n_select: int,
        n_parents: int,
        *,
        random_state: np.random.Generator,
        **_: Any,
    ) -> Integers:
        violation = violations(pop)
        entrants = np.flatnonzero(violation <= 0)
        cost = fitness(pop[entrants]) if len(entrants) else violation
        lead = cost.max() - cost
        slices = lead + (lead.max() / 100 or 1)
        wheel = entrants if len(entrants) else len(pop)
        return random_state.choice(wheel, size=(n_select, n_parents), p=slices / slices.sum())


class OnePointCrossover(Crossover):
    """The paper's step 5: the parents exchange all genes after one random cut.

    The cut never splits a line. From Yan, Bešinović and Goverde (2015), section 4.
    """

    def __init__(self, prob: Probability = 0.8) -> None:
        super().__init__(2, 2, prob=prob)

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Any:
        starts = np.flatnonzero(problem.gene_periods == 0)
        cuts = random_state.choice(starts[1:] if len(starts) > 1 else starts, size=X.shape[1])
        return np.where(np.arange(problem.n_var) < cuts[:, None], X, X[::-1])


class TwoPointMutation(Mutation):
    """The paper's step 6: redraw the gene that the population repeats most, and one random gene.

    Zeros do not count as repeats, and ties are drawn by lot. A redrawn frequency is rounded up to
    one that a line may have. From Yan, Bešinović and Goverde (2015), section 4.

    Args:
        low: A redrawn frequency of fewer trains than this becomes 0. It is capped at a third of
            `max_frequency`, or small cases could run no train.
    """

    def __init__(self, prob: Probability = 0.5, low: Count = 5) -> None:
        super().__init__(prob=prob)
        self.low = low

    def _do(
        self,
        problem: LinePlanningProblem,
        X: Any,
        *,
        random_state: np.random.Generator,
        algorithm: Any = None,
        **_: Any,
    ) -> Integers:
        genes = whole_genes(X, problem.n_var).copy()
        has_population = algorithm is not None and algorithm.pop is not None and len(algorithm.pop)
        population = whole_genes(algorithm.pop.get("X") if has_population else X, problem.n_var)
        frequencies = problem.frequency_genes
        repeats = _most_repeats(population[:, frequencies])
        first = random_state.choice(frequencies[repeats == repeats.max()], size=len(genes))
        second = (
            first + random_state.integers(1, max(problem.n_var, 2), len(genes))
        ) % problem.n_var
        for points in (first, second):
            values = random_state.integers(problem.xu[points].astype(int) + 1)
            for k, limits in enumerate(map(limits_of, problem.day.periods)):
                is_own = problem.gene_periods[points] == k
                values[is_own & (values < min(self.low, limits.max_frequency // 3))] = 0
                values[is_own] = limits.frequencies.at_least(values[is_own])
            genes[np.arange(len(genes)), points] = values
        return genes


def _most_repeats(population: Integers) -> Integers:
    """For each gene, how many plans share its commonest value other than 0."""
    return np.array([np.bincount(gene[gene > 0], minlength=1).max() for gene in population.T])
