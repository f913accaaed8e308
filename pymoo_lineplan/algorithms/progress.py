"""The share of the budget spent, where pymoo's operators and algorithms look for it."""

from typing import Any

from pymoo.core.termination import NoTermination

_NEARLY_ALL = 1 - 1e-9


class BudgetProgress(NoTermination):
    """Its `perc` rises from 0 towards 1. It never ends a run: the evaluator does that."""

    def _update(self, algorithm: Any) -> float:
        return budget_spent(algorithm)


def budget_spent(algorithm: Any) -> float:
    """Always under 1. It is 0 with an evaluator that is not ours."""
    return min(getattr(algorithm.evaluator, "share_spent", 0.0), _NEARLY_ALL)
