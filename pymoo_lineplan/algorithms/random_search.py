"""The control: plans drawn afresh, with nothing learnt from earlier ones."""

from typing import Any

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.population import Population

MAX_TRIES = 20


class RandomSearch(GeneticAlgorithm):
    def _infill(self) -> Population | None:
        for _ in range(MAX_TRIES):
            if len(plans := self._initialize_infill()):
                return plans
        self.termination.terminate()
        return None

    def _advance(self, infills: Population | None = None, **_: Any) -> None:
        if infills is not None:
            self.pop = infills
