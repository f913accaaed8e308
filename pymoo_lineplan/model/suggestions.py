"""Stop patterns suggested by the demand, for railways with too many to list."""

from itertools import compress

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops, run_by

STOPPING_SHARE = 0.6


class Suggestions:
    """Draws lines, from expresses to stoppers, that favour busy stations."""

    def __init__(self, case: Case) -> None:
        if case.space is None:
            raise ValueError("A case with a closed pool has no patterns to suggest.")
        self._space, self._trains = case.space, list(case.train_types)
        self._trips = case.demand + case.demand.T
        within = np.array([case.demand[np.ix_(route, route)].sum() for route in self._space.routes])
        self._route_odds = np.cumsum(within + 1.0)
        self._users: dict[int, Floats] = {}

    def draw(self, random_state: np.random.Generator) -> Stops:
        lot, eagerness, selectivity = random_state.random(3)
        number = int(self._route_odds.searchsorted(lot * self._route_odds[-1]))
        route = self._space.routes[number]
        if number not in self._users:
            users = self._trips[np.ix_(route, route)].sum(axis=1) + 1.0
            self._users[number] = users / np.median(users)
        odds = self._users[number] ** (0.5 + selectivity) * eagerness
        # A network has many routes to choose from, so most of its suggestions skip no stop.
        odds += not self._space.network.is_corridor and selectivity < STOPPING_SHARE
        stops = compress(route, random_state.random(len(route)) < odds)
        train = self._trains[random_state.integers(len(self._trains))]
        return run_by(self._space.along(route, stops) or self._space.nearest(route), train)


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
