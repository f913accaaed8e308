"""The compiled loops of `cheapest_chains`."""

import numpy as np

from pymoo_lineplan.compilation import compiled, entry_point
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.ways import TIE_MINUTES


@entry_point
def follow_chains(
    cost: Floats,
    demand: Floats,
    interchanges: Integers,
    change_cost: Floats,
    least: Floats,
    riders: Floats,
    changes: Floats,
    unconnected: Floats,
) -> None:
    """Fills the last three, which are those of `Chains`. `least` is room to work in."""
    for plan in range(len(cost)):
        _find_least_costs(cost[plan], interchanges, change_cost, least)
        for origin in range(len(demand)):
            for end in range(len(demand)):
                passengers = demand[origin, end]
                left, budget = _fewest_changes(least, origin, end)
                if budget == np.inf or not passengers:
                    unconnected[plan, origin, end] = passengers
                    continue
                here = origin
                for level in range(left - 1, -1, -1):
                    for there in interchanges:
                        first = cost[plan, here, there] + change_cost[there]
                        if first + least[level, there, end] <= budget:
                            break
                    riders[plan, here, there] += passengers
                    changes[plan, there] += passengers
                    here, budget = there, budget - first
                riders[plan, here, end] += passengers


@compiled
def _find_least_costs(cost: Floats, interchanges: Integers, change: Floats, least: Floats) -> None:
    """By number of changes, origin and destination."""
    stations = len(cost)
    for level in range(len(least)):
        for origin in range(stations):
            best = least[level, origin]
            for end in range(stations):
                best[end] = np.inf if level else cost[origin, end]
            for via in interchanges:
                first = cost[origin, via] + change[via]
                if level and first < np.inf:
                    onward = least[level - 1, via]
                    for end in range(stations):
                        best[end] = min(best[end], first + onward[end])


@compiled
def _fewest_changes(least: Floats, origin: int, end: int) -> tuple[int, float]:
    """Those of a cheapest chain, and the most that a chain may cost to tie with it."""
    budget, level = np.inf, 0
    for each in range(len(least)):
        budget = min(budget, least[each, origin, end] + TIE_MINUTES)
    while least[level, origin, end] > budget:
        level += 1
    return level, budget
