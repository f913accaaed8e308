"""The compiled loops of `cheapest_chains`: Bellman and Ford's method, back from each destination.

Each round allows one more change, and starts only from the interchanges whose cost has just fallen.
It notes each station's first change, so that a chain is then read off without a search.

With at most k changes, least[k][i] = min(least[k − 1][i], min over m of cost[i][m] +
change_cost[m] + least[k − 1][m]) (Bellman, 1958).
"""

import numpy as np

from pymoo_lineplan.compilation import compiled, entry_point, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.ways import TIE_MINUTES

NO_CHANGE = -1.0
# Rows of costs are padded to a multiple of so many, so that no cell is left to scalar code.
LANES = 16


@entry_point
def follow_chains(
    cost_to: Floats,
    demand_to: Floats,
    per_ride: Floats,
    interchanges: Integers,
    change_cost: Floats,
    least: Floats,
    first_change: Floats,
    onward: Floats,
    vias: Integers,
    riders: Floats,
    changes: Floats,
    unconnected: Floats,
    by_changes: Floats,
    trip_minutes: Floats,
    trip_changes: Floats,
    trip_vias: Integers,
) -> None:
    """Fills the last seven, which are those of `Chains`. The first two are by destination first.

    The four before the last seven are room to work in. `least` is the cost from each station. By
    round, `first_change` has each station's, or `NO_CHANGE` if it gained nothing in that round. It
    holds floats so that it shares the costs' vector code. `vias` lists the interchanges that a
    round tries, and `onward` their costs.
    """
    for plan in range(len(cost_to)):
        for end in range(len(demand_to)):
            rounds = _find_first_changes(
                cost_to[plan], end, interchanges, change_cost, least, first_change, onward, vias
            )
            for origin in range(len(demand_to)):
                passengers = demand_to[end, origin]
                if least[origin] == np.inf or not passengers:
                    unconnected[plan, origin, end] = passengers
                    continue
                here, count, minutes = origin, rounds, 0.0
                while count and first_change[count - 1, origin] == NO_CHANGE:
                    count -= 1
                if count < by_changes.shape[1]:
                    by_changes[plan, count] += passengers
                for number in range(count):
                    there = int(first_change[count - 1 - number, here])
                    riders[plan, here, there] += passengers
                    changes[plan, there] += passengers
                    if len(per_ride):
                        minutes += per_ride[here, there] + change_cost[there]
                    if len(trip_vias):
                        trip_vias[origin, end, number] = there
                    here = there
                riders[plan, here, end] += passengers
                if len(per_ride):
                    trip_minutes[origin, end] = minutes + per_ride[here, end]
                    trip_changes[origin, end] = count


@compiled
def _find_first_changes(
    cost_to: Floats,
    end: int,
    interchanges: Integers,
    change_cost: Floats,
    least: Floats,
    first_change: Floats,
    onward: Floats,
    vias: Integers,
) -> int:
    """Returns the number of rounds. A chain must be cheaper by more than a tie to oust another."""
    stations = unsigned(len(least))
    for origin in range(stations):
        least[origin] = cost_to[end, origin]
    for level in range(len(first_change)):
        count, first = 0, first_change[level]
        for station in interchanges:
            vias[count], onward[count] = station, least[station] + change_cost[station]
            count += first_change[level - 1, station] >= 0 if level else least[station] < np.inf
        if not count:
            return level
        for origin in range(stations):
            first[origin] = NO_CHANGE
        # Four at a time, which spares three in four of the stores.
        for a in range(0, count, 4):
            b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
            rows = cost_to[vias[a]], cost_to[vias[b]], cost_to[vias[c]], cost_to[vias[d]]
            rest = onward[a], onward[b], onward[c], onward[d]
            names = float(vias[a]), float(vias[b]), float(vias[c]), float(vias[d])
            for origin in range(stations):
                best = least[origin], first[origin]
                best = _cheaper(best, rows[0][origin] + rest[0], names[0])
                best = _cheaper(best, rows[1][origin] + rest[1], names[1])
                best = _cheaper(best, rows[2][origin] + rest[2], names[2])
                least[origin], first[origin] = _cheaper(best, rows[3][origin] + rest[3], names[3])
    return len(first_change)


@inlined
def _cheaper(best: tuple[float, float], cost: float, via: float) -> tuple[float, float]:
    gains = cost + TIE_MINUTES < best[0]
    return cost if gains else best[0], via if gains else best[1]
