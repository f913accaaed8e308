"""The cost of all chains, roughly: on a large network that refuses most moves in half the time.

Costs have 15 bits, so a vector holds twice as many, and no ties are broken. A chain costs the same
both ways, so the last change needs only half of the matrix. And with one change, a chain can differ
from the last plan's only if it starts or ends at a station whose rides do.
"""

import numpy as np

from pymoo_lineplan.annealing.kernel.chains import STATION_BITS, Routed, list_changes
from pymoo_lineplan.annealing.kernel.min_plus import SHORT_LANES, Costs, ShortCosts, min_plus
from pymoo_lineplan.compilation import compiled, inlined, padded, unsigned

# The bits that are dropped from a cost. Two that are left add up without an overflow.
DROPPED_BITS, ROUGH_NO_WAY = 15, 2**15 - 1
# The matrices of `Routed.rough`. Two more follow, in which further changes take turns.
DIRECT, ONE_CHANGE, MATRICES = 0, 1, 4


@compiled
def rough_chains(routed: Routed, period: int) -> float:
    """For the trial plan, in the units of `chains.py`. A trip with no chain costs the most."""
    stations, costs = routed.row.shape[1], routed.rough[period]
    is_stale, is_touched = routed.is_stale[period], routed.is_touched[period]
    for origin in range(stations):
        is_stale[origin] |= is_touched[origin]
        if is_stale[origin]:
            _shorten(routed.rides[routed.row[period, origin]], costs[DIRECT, origin], stations)
        if is_stale[origin] or routed.max_changes > 1:
            list_changes(routed, period, origin)
            count = routed.via_count[origin]
            _shorten(routed.via_costs[origin], routed.rough_via_costs[origin], count)
    before = costs[ONE_CHANGE]
    for origin in range(stations):
        if is_stale[origin]:
            _change_once_more(routed, before[origin], costs[DIRECT], origin)
            for end in range(unsigned(stations)):
                before[end, origin] = before[origin, end]
        # This plan may be refused, so the next makes its rows again.
        is_stale[origin] = is_touched[origin]

    total = _weighed(routed, period, before) if routed.max_changes == 1 else -1.0
    for changes in range(2, routed.max_changes + 1):
        after = costs[2 + changes % 2]
        for origin in range(stations):
            ends = padded(origin if changes == routed.max_changes else stations, SHORT_LANES)
            _change_once_more(routed, after[origin, :ends], before, origin)
        before, last, total = after, total, _weighed(routed, period, after)
        if total == last:
            break
    return total * 2**DROPPED_BITS / 2**STATION_BITS


@inlined
def _shorten(costs: Costs, short: ShortCosts, count: int) -> None:
    for k in range(unsigned(count)):
        rounded = np.int32(costs[k] + 2 ** (DROPPED_BITS - 1)) >> np.int32(DROPPED_BITS)
        short[k] = min(np.int32(rounded), np.int32(ROUGH_NO_WAY))


@compiled
def _change_once_more(routed: Routed, row: ShortCosts, before: ShortCosts, origin: int) -> None:
    vias, costs = routed.vias[origin], routed.rough_via_costs[origin]
    min_plus(row, before, origin, vias, costs, routed.via_count[origin])


@compiled
def _weighed(routed: Routed, period: int, costs: ShortCosts) -> float:
    total = 0.0
    for origin in range(len(costs)):
        own, demand, row = np.float32(0), routed.both_ways[period, origin], costs[origin]
        for end in range(unsigned(origin)):
            own += demand[end] * np.float32(row[end])
        total += np.float64(own)
    return total
