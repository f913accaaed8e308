"""A function for each named algorithm. Its arguments are its parameters and its operators.

One that spreads reference directions takes the number of objectives first.
"""

from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from pymoo_lineplan.algorithms.directions import spread_directions
from pymoo_lineplan.operators.conventions import Count, PopulationSize

Positive = Annotated[int, Field(ge=1)]
MAX_REDRAWS = 20


# Each algorithm is imported on use: AGE-MOEA alone takes longer to import than a short run takes.


def nsga2(pop_size: PopulationSize = 100, **operators: Any) -> Algorithm:
    """NSGA-II: non-dominated rank, then crowding distance."""
    from pymoo_lineplan.algorithms.nsga2 import ArrayNSGA2

    return ArrayNSGA2(pop_size=pop_size, **operators)


def nsga3(objectives: int, /, pop_size: PopulationSize = 100, **operators: Any) -> Algorithm:
    """NSGA-III, with a reference direction per plan."""
    from pymoo.algorithms.moo.nsga3 import NSGA3

    return NSGA3(spread_directions(pop_size, objectives), **operators)


def sms_emoa(pop_size: PopulationSize = 100, **operators: Any) -> Algorithm:
    """SMS-EMOA: drops the plan that adds the least hypervolume."""
    from pymoo.algorithms.moo.sms import SMSEMOA, LeastHypervolumeContributionSurvival

    # Its own scaling would count the objectives that stand in for those of infeasible plans.
    survival = LeastHypervolumeContributionSurvival()
    return SMSEMOA(pop_size=pop_size, survival=survival, normalize=False, **operators)


def spea2(pop_size: PopulationSize = 100, **operators: Any) -> Algorithm:
    """SPEA2: strength of dominance, then density."""
    from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival

    # The default survival is shared between runs, and remembers the last one's scale.
    return SPEA2(pop_size=pop_size, survival=SPEA2Survival(normalize=True), **operators)


def moead(
    objectives: int,
    /,
    pop_size: PopulationSize = 100,
    neighbours: Annotated[int, Field(ge=2)] = 20,
    **operators: Any,
) -> Algorithm:
    """MOEA/D with Tchebycheff weights; less violation wins first.

    Args:
        neighbours: How many of the nearest weights a plan's mate may come from.
    """
    from pymoo_lineplan.algorithms.moead import ConstrainedMOEAD

    return ConstrainedMOEAD(spread_directions(pop_size, objectives), neighbours, **operators)


def age_moea(pop_size: PopulationSize = 100, **operators: Any) -> Algorithm:
    """AGE-MOEA: spreads plans along the estimated shape of the front."""
    from pymoo.algorithms.moo.age import AGEMOEA

    return AGEMOEA(pop_size=pop_size, **operators)


def rvea(
    objectives: int,
    /,
    pop_size: PopulationSize = 100,
    penalty_growth: Annotated[float, Field(gt=0)] = 2.0,
    adapt_every: Annotated[float, Field(gt=0, le=1)] = 0.1,
    **operators: Any,
) -> Algorithm:
    """RVEA: reference vectors with an angle penalty that grows with the budget spent.

    Args:
        penalty_growth: The penalty goes by the share of the budget spent, to this power.
        adapt_every: The share of the budget between two fittings of the vectors to the front.
    """

    return BudgetedRVEA(
        spread_directions(pop_size, objectives), penalty_growth, adapt_every, **operators
    )


def ga(pop_size: PopulationSize = 50, **operators: Any) -> Algorithm:
    """pymoo's (μ + λ) genetic algorithm, for one objective."""
    from pymoo.algorithms.soo.nonconvex.ga import GA

    return GA(pop_size=pop_size, **operators)


def paper_ga(
    pop_size: PopulationSize = 50,
    elite: Count = 5,
    newcomers: Count = 5,
    max_tries: Count = 20,
    generations: Positive | None = 500,
    patience: Positive | None = 200,
    **operators: Any,
) -> Algorithm:
    """The paper's genetic algorithm, for one objective."""
    from pymoo_lineplan.algorithms.paper_ga import PaperGA

    return PaperGA(
        pop_size,
        elite=elite,
        newcomers=newcomers,
        max_tries=max_tries,
        generations=generations,
        patience=patience,
        **operators,
    )


def random_search(pop_size: PopulationSize = 100, **operators: Any) -> Algorithm:
    """The control: sampling and repair alone."""

    return RandomSearch(pop_size=pop_size, **operators)


class BudgetedRVEA(RVEA):
    """RVEA (Cheng, Jin, Olhofer and Sendhoff, 2016), paced by the share of the budget spent.

    pymoo's own needs to know its last generation.
    """

    pop: Population
    _next_adaptation = 0.0

    def _setup(self, problem: Any, **_: Any) -> None:
        """Accept any termination."""

    def _advance(self, infills: Population | None = None, **_: Any) -> None:
        spent, survival = self.evaluator.share_spent, self.survival
        self.pop = survival.do(
            self.problem,
            Population.merge(self.pop, infills),
            n_survive=self.pop_size,
            n_gen=spent,
            n_max_gen=1.0,
            random_state=self.random_state,
        )
        # A front with no extent would scale the reference vectors to nothing.
        has_extent = survival.nadir is not None and np.all(survival.nadir > survival.ideal)
        if spent >= self._next_adaptation and has_extent:
            survival.adapt()
            self._next_adaptation = spent + self.adapt_freq


class RandomSearch(GeneticAlgorithm):
    """The control: plans drawn afresh, with nothing learnt from earlier ones."""

    def _infill(self) -> Population | None:
        for _ in range(MAX_REDRAWS):
            if len(plans := self._initialize_infill()):
                return plans
        self.termination.terminate()
        return None

    def _advance(self, infills: Population | None = None, **_: Any) -> None:
        if infills is not None:
            self.pop = infills
