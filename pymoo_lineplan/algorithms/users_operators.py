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
