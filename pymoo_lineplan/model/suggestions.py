"""Stop patterns suggested by the demand, for railways with too many to list."""

from itertools import compress

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.lines import Stops, run_by
from pymoo_lineplan.model.period import Period

STOPPING_SHARE = 0.6


class Suggestions:
    """Draws lines, from expresses to stoppers, that favour busy stations."""

    def __init__(self, period: Period) -> None:
        if not period.allowed.makes_patterns:
            raise ValueError("A case with a closed pool has no patterns to suggest.")
        self._allowed, self._routes = period.allowed, list(period.allowed.routes)
        self._trips = period.demand + period.demand.T
        within = np.array([period.demand[np.ix_(route, route)].sum() for route in self._routes])
        self._route_odds = np.cumsum(within + 1.0)
        self._users: dict[int, Floats] = {}

    def draw(self, random_state: np.random.Generator) -> Stops:
        lot, eagerness, selectivity = random_state.random(3)
        number = int(self._route_odds.searchsorted(lot * self._route_odds[-1]))
        route = self._routes[number]
        if number not in self._users:
            users = self._trips[np.ix_(route, route)].sum(axis=1) + 1.0
            self._users[number] = users / np.median(users)
        odds = self._users[number] ** (0.5 + selectivity) * eagerness
        # A network has many routes to choose from, so most of its suggestions skip no stop.
        odds += not self._allowed.network.is_corridor and selectivity < STOPPING_SHARE
        stops = compress(route, random_state.random(len(route)) < odds)
        trains = self._allowed.routes[route]
        train = trains[random_state.integers(len(trains))]
        space = self._allowed.spaces[train]
        return run_by(space.along(route, stops) or space.nearest(route), train)


def candidate_lines(period: Period, count: int, seed: int = 0) -> tuple[Stops, ...]:
    """The case's lines if it lists them all; else those that it names, filled up to `count`."""
    if period.allowed.are_all_listed:
        return period.allowed.listed
    own = (stops for plan in period.plans for stops in plan if stops in period.allowed)
    lines = dict.fromkeys((*period.allowed.listed, *covering_plan(period), *own))
    suggestions, random_state = Suggestions(period), np.random.default_rng(seed)
    for _ in range(3 * count):
        if len(lines) >= count:
            break
        lines[suggestions.draw(random_state)] = None
    return tuple(lines)
