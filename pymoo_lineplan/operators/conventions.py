"""What the operators share: the types of their parameters, their marks, their source of chance."""

from collections.abc import Iterable, Mapping
from enum import IntFlag, auto
from random import Random
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.errors import InputError, suggest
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
    """The kinds of operator that made or changed a plan."""

    SAMPLING = auto()
    SELECTION = auto()
    CROSSOVER = auto()
    MUTATION = auto()
    REPAIR = auto()
    LOCAL_SEARCH = auto()


class MoveCount(NamedTuple):
    """How often a move was tried, and how often the plan then kept it.

    The mutation keeps every move that breaks no rule. The local search also judges its cost.
    """

    tried: int
    kept: int


def checked_weights(weights: Mapping[str, float] | None) -> dict[str, float]:
    """Of moves, by name."""
    for name, weight in (weights or {}).items():
        if name not in MOVES:
            raise InputError(f"weights: there is no move {name!r}. {suggest(name, MOVES)}")
        if not 0 <= weight < np.inf:
            raise InputError(f"weights: {name} = {weight}. Give a number of 0 or more.")
    return dict(weights or {})


def count_moves(
    counts: dict[str, MoveCount],
    more: Iterable[tuple[str, Any]],
    algorithm: Any = None,
    kind: str = "",
) -> None:
    """Add to an operator's own counts, and to those of the run if its evaluator keeps any."""
    of_run = getattr(getattr(algorithm, "evaluator", None), "moves", {})
    for name, (tried, kept) in more:
        for known, key in ((counts, name), (of_run, f"{kind}: {name}")) if tried else ():
            before = known.get(key, MoveCount(0, 0))
            known[key] = MoveCount(before.tried + int(tried), before.kept + int(kept))


def fast_rng(random_state: np.random.Generator) -> Random:
    """A generator seeded from pymoo's, and several times quicker for single draws."""
    return Random(int(random_state.integers(2**63)))
