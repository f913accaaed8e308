"""pymoo's own tournaments, made to repeat from a seed and to pickle."""

import inspect
from pkgutil import resolve_name
from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_lineplan.model.arrays import Integers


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
