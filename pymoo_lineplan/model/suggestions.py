"""Stop patterns suggested by the demand, for corridors with too many to list."""

import numpy as np

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops


class Suggestions:
    """Draws lines, from expresses to stoppers, that favour busy stations."""

    def __init__(self, case: Case) -> None:
        if case.space is None:
            raise ValueError("A case with a closed pool has no patterns to suggest.")
        self._space = case.space
        self._trips = case.demand + case.demand.T
        within = np.array([case.demand[a : b + 1, a : b + 1].sum() for a, b in self._space.spans])
        self._span_odds = np.cumsum(within + 1.0)

    def draw(self, random_state: np.random.Generator) -> Stops:
        lot, eagerness, selectivity = random_state.random(3)
        first, last = self._space.spans[self._span_odds.searchsorted(lot * self._span_odds[-1])]
        users = self._trips[first : last + 1, first : last + 1].sum(axis=1) + 1.0
        odds = (users / np.median(users)) ** (0.5 + selectivity) * eagerness
        stops = np.flatnonzero(random_state.random(len(users)) < odds) + first
        return self._space.nearest((first, *stops.tolist(), last))


def candidate_lines(case: Case, count: int, seed: int = 0) -> tuple[Stops, ...]:
    """The case's lines if it lists them all; else those that it names, filled up to `count`."""
    if case.lists_every_line:
        return case.lines
    own = (stops for plan in case.plans.values() for stops in plan if case.allows(stops))
    lines = dict.fromkeys((*case.lines, *case.covering_plan, *own))
    suggestions, random_state = Suggestions(case), np.random.default_rng(seed)
    for _ in range(3 * count):
        if len(lines) >= count:
            break
        lines[suggestions.draw(random_state)] = None
    return tuple(lines)
