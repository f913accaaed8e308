"""pymoo's own operators, made safe for whole numbers."""

from typing import Annotated

from pydantic import Field
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.repair import NoRepair, Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.gauss import GaussianMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.operators.selection.rnd import RandomSelection

from pymoo_lineplan.operators.conventions import Probability

Spread = Annotated[float, Field(gt=0)]


def random_sampling() -> Sampling:
    """pymoo's: every gene uniformly at random."""
    return IntegerRandomSampling()


def random_selection() -> Selection:
    """pymoo's: parents at random."""
    return RandomSelection()


def sbx(prob: Probability = 0.9, eta: Spread = 15.0) -> Crossover:
    """pymoo's simulated binary crossover, rounded."""
    return SBX(prob=prob, eta=eta, vtype=float, repair=RoundingRepair())


def uniform_crossover(prob: Probability = 0.9) -> Crossover:
    """pymoo's: each gene from either parent."""
    return UniformCrossover(prob=prob)


def no_crossover() -> Crossover:
    """The children are copies of their parents."""
    return UniformCrossover(prob=0.0)


def polynomial_mutation(
    prob: Probability = 0.9, eta: Spread = 20.0, prob_var: Probability | None = None
) -> Mutation:
    """pymoo's polynomial mutation, rounded."""
    return PM(prob=prob, eta=eta, prob_var=prob_var, vtype=float, repair=RoundingRepair())


def gaussian_mutation(
    prob: Probability = 1.0, sigma: Spread = 0.1, prob_var: Probability | None = None
) -> Mutation:
    """pymoo's Gaussian mutation, rounded."""
    return GaussianMutation(
        sigma=sigma, prob=prob, prob_var=prob_var, vtype=float, repair=RoundingRepair()
    )


def no_mutation() -> Mutation:
    """Changes nothing."""
    return Mutation()


def no_repair() -> Repair:
    """Changes nothing."""
    return NoRepair()


def no_local_search() -> None:
    """The algorithm's own offspring alone."""
