"""Checks on what a user's operator returns, so that a slip names the operator and not pymoo."""

from typing import Any

import numpy as np
from pymoo.core.operator import Operator

from pymoo_lineplan.errors import InputError


class CheckedStep:
    """Stands in for the operator's `_do`."""

    def __init__(self, operator: Operator, kind: str, name: str) -> None:
        self._operator, self._kind, self._name = operator, kind, name

    def __call__(self, problem: Any, given: Any, *args: Any, **context: Any) -> Any:
        made = type(self._operator)._do(self._operator, problem, given, *args, **context)
        if self._kind == "selection":
            return self._checked_parents(made, *args[:2])
        if self._kind == "sampling":
            shape = (given, problem.n_var)
        elif self._kind == "crossover":
            shape = (self._operator.n_offsprings, *given.shape[1:])
        else:
            shape = given.shape
        if np.shape(made) != shape or not np.isfinite(np.asarray(made, dtype=float)).all():
            got = "None" if made is None else f"shape {np.shape(made)}"
            is_plans = isinstance(made, list) and any(isinstance(each, dict) for each in made)
            got = "plans. Return problem.encode(plans)" if is_plans else got
            raise InputError(
                f"{self._kind} {self._name!r}: _do must return finite numbers of shape {shape}, "
                f"but returned {got}."
            )
        return np.asarray(made)

    def _checked_parents(self, made: Any, n_select: int = 0, n_parents: int = 0) -> Any:
        if isinstance(made, np.ndarray) and made.ndim != 2:
            raise InputError(
                f"selection {self._name!r}: _do must return places in pop, in the shape "
                f"(n_select, n_parents) = {n_select, n_parents}, but returned shape {made.shape}."
            )
        return made


def require_initialised(operator: Operator, kind: str, name: str) -> None:
    needs_it = type(operator).__call__ is Operator.__call__
    if needs_it and not hasattr(operator, "vtype"):
        raise InputError(f"{kind} {name!r}: call super().__init__() in its __init__.")
