"""What the operators share: the types of their parameters, their marks, their source of chance."""

from enum import IntFlag, auto
from random import Random
from typing import Annotated

import numpy as np
from pydantic import Field

from pymoo_lineplan.model.lines import Stops

Probability = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=0)]
PopulationSize = Annotated[int, Field(ge=4, le=100_000)]

Draft = dict[Stops, int]
"""A plan that an operator may change in place."""

MADE_BY = "made_by"
"""The key, in an individual's data, of the kinds of operator that shaped it."""


class OperatorKind(IntFlag):
    SAMPLING = auto()
    SELECTION = auto()
    CROSSOVER = auto()
    MUTATION = auto()
    REPAIR = auto()
    LOCAL_SEARCH = auto()


def fast_rng(random_state: np.random.Generator) -> Random:
    """A generator seeded from pymoo's, and several times quicker for single draws."""
    return Random(int(random_state.integers(2**63)))
