"""The compiled loops of `cheapest_chains`: Bellman and Ford's method, back from each destination.

Each round allows one more change, and starts only from the interchanges whose cost has just fallen.

With at most k changes, least[k][i] = min(least[k − 1][i], min over m of cost[i][m] +
change_cost[m] + least[k − 1][m]) (Bellman, 1958).
"""

import numpy as np

from pymoo_lineplan.compilation import compiled, entry_point, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.ways import TIE_MINUTES


@entry_point
def follow_chains(
    cost: Floats,
    cost_to: Floats,
    demand: Floats,
    per_ride: Floats,
    interchanges: Integers,
    change_cost: Floats,
    least: Floats,
    onward: Floats,
    vias: Integers,
    counts: Integers,
    riders: Floats,
    changes: Floats,
    unconnected: Floats,
    by_changes: Floats,
    trip_minutes: Floats,
    trip_changes: Floats,
    trip_vias: Integers,
) -> None:
    """Fills the last seven, which are those of `Chains`. `cost_to` is `cost` by destination.

    The four before them are room to work in, by number of changes: the least cost from each station
    with at most so many; and a list of the interchanges that need just so many, with their costs.
    """
    for plan in range(len(cost)):
        for end in range(len(demand)):
            most = _find_least_costs(
                cost_to[plan], end, interchanges, change_cost, least, onward, vias, counts
            )
            for origin in range(len(demand)):
                passengers, budget = demand[origin, end], least[most, origin] + TIE_MINUTES
                if budget == np.inf or not passengers:
                    unconnected[plan, origin, end] = passengers
                    continue
                here, left = origin, 0
                while least[left, origin] > budget:
                    left += 1
                if left < by_changes.shape[1]:
                    by_changes[plan, left] += passengers
                minutes = 0.0
                for level in range(left - 1, -1, -1):
                    there = _first_within(
                        cost[plan, here], onward[level], vias[level], counts[level], budget
                    )
                    riders[plan, here, there] += passengers
                    changes[plan, there] += passengers
                    if len(per_ride):
                        minutes += per_ride[here, there] + change_cost[there]
                    if len(trip_vias):
                        trip_vias[origin, end, left - 1 - level] = there
                    here, budget = there, budget - cost[plan, here, there] - change_cost[there]
                riders[plan, here, end] += passengers
                if len(per_ride):
                    trip_minutes[origin, end] = minutes + per_ride[here, end]
                    trip_changes[origin, end] = left


@compiled
def _find_least_costs(
    cost_to: Floats,
    end: int,
    interchanges: Integers,
    change_cost: Floats,
    least: Floats,
    onward: Floats,
    vias: Integers,
    counts: Integers,
) -> int:
    """Returns the most changes that can pay."""
    stations = unsigned(len(cost_to))
    for origin in range(stations):
        least[0, origin] = cost_to[end, origin]
    for level in range(len(least) - 1):
        count, via, costs, best = 0, vias[level], onward[level], least[level + 1]
        for station in interchanges:
            via[count], costs[count] = station, least[level, station] + change_cost[station]
            count += least[level, station] < (least[level - 1, station] if level else np.inf)
        if not count:
            return level
        counts[level] = count
        for origin in range(stations):
            best[origin] = least[level, origin]
        # Four at a time, which spares three in four of the stores.
        for a in range(0, count, 4):
            b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
            rows = cost_to[via[a]], cost_to[via[b]], cost_to[via[c]], cost_to[via[d]]
            rest = costs[a], costs[b], costs[c], costs[d]
            for origin in range(stations):
                one = _lesser(rows[0][origin] + rest[0], rows[1][origin] + rest[1])
                other = _lesser(rows[2][origin] + rest[2], rows[3][origin] + rest[3])
                best[origin] = _lesser(_lesser(one, other), best[origin])
    return len(least) - 1


@inlined
def _first_within(cost: Floats, onward: Floats, vias: Integers, count: int, budget: float) -> int:
    for k in range(unsigned(count - 1)):
        if cost[unsigned(vias[k])] + onward[k] <= budget:
            return vias[k]
    return vias[count - 1]


@inlined
def _lesser(one: float, other: float) -> float:
    """Unlike `min`, which minds NaN, this is one vector instruction."""
    return one if one < other else other
