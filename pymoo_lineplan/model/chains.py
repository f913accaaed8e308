"""The chain of rides that each trip takes, chosen by the timetable alone."""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.ways import TIE_MINUTES

# So many plans × pairs at a time stay in the processor's cache.
CELLS_AT_ONCE = 30_000


class Chains(NamedTuple):
    """Each array has a first axis for the plans.

    Attributes:
        riders: By origin and destination, the passengers of a ride, over all trips that have it.
        changes: By station, the passengers who change there.
        unconnected: By origin and destination, the passengers whose trip has no chain.
    """

    riders: Floats
    changes: Floats
    unconnected: Floats


def cheapest_chains(
    cost: Floats, demand: Integers, interchanges: Integers, max_changes: int, change_cost: float
) -> Chains:
    """All passengers of a pair take its cheapest chain, even where a direct train exists.

    Among ties the fewest changes win, and then the interchanges that are listed first, from the
    origin on.

    Args:
        cost: By plan, origin and destination, that of one ride; infinite where no line serves it.
    """
    size = max(CELLS_AT_ONCE // demand.size, 16)
    parts = [
        _chains(cost[start : start + size], demand, interchanges, max_changes, change_cost)
        for start in range(0, max(len(cost), 1), size)
    ]
    return Chains(*map(np.concatenate, zip(*parts, strict=True)))


def _chains(
    cost: Floats, demand: Integers, interchanges: Integers, max_changes: int, change_cost: float
) -> Chains:
    count, stations = len(cost), len(demand)
    by_changes = _least_costs(cost, interchanges, max_changes, change_cost)
    least = by_changes.min(axis=0)
    is_connected = np.isfinite(least)
    changes_left = (by_changes <= least + TIE_MINUTES).argmax(axis=0)
    riders = (demand * (is_connected & (changes_left == 0))).astype(float)
    changes = np.zeros(count * stations)

    plans, here, ends = trips = np.nonzero(changes_left * (demand > 0))
    passengers, left, budget = demand[here, ends], changes_left[trips], least[trips] + TIE_MINUTES
    to_change = np.ascontiguousarray(cost[:, :, interchanges]) + change_cost
    from_change = np.ascontiguousarray(by_changes[:, :, interchanges].swapaxes(2, 3))
    while len(plans):
        first = to_change[plans, here]
        choice = (first + from_change[left - 1, plans, ends] <= budget[:, None]).argmax(axis=1)
        there, budget = interchanges[choice], budget - first[np.arange(len(plans)), choice]
        is_last = left == 1
        np.add.at(changes, plans * stations + there, passengers * 1.0)
        for start, end, weight in (here, there, 1.0), (there, ends, is_last * 1.0):
            np.add.at(
                riders.ravel(), (plans * stations + start) * stations + end, passengers * weight
            )
        plans, here, ends, passengers, left, budget = (
            values[~is_last] for values in (plans, there, ends, passengers, left - 1, budget)
        )
    return Chains(riders, changes.reshape(count, stations), demand * ~is_connected * 1.0)


def _least_costs(
    cost: Floats, interchanges: Integers, max_changes: int, change_cost: float
) -> Floats:
    """By number of changes, plan, origin and destination."""
    # With the plans on the last axis, numpy's inner loops are long.
    ride = np.ascontiguousarray(cost.transpose(1, 2, 0))
    levels, scratch = [ride], np.empty_like(ride)
    for _ in range(max_changes):
        onward, best = levels[-1] + change_cost, np.full(ride.shape, np.inf)
        for station in interchanges.tolist():
            np.minimum(best, np.add(ride[:, station, None], onward[station], out=scratch), out=best)
        levels.append(best)
    return np.ascontiguousarray(np.transpose(levels, (0, 3, 1, 2)))
