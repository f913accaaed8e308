"""pymoo's RVEA, paced by the share of the budget spent and not by a known last generation."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.population import Population


class BudgetedRVEA(RVEA):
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
