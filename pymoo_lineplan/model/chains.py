"""The chain of rides that each trip takes, chosen by the timetable alone."""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers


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
    if not max_changes:
        is_direct = np.isfinite(cost)
        return Chains(demand * 1.0 * is_direct, np.zeros(cost.shape[:2]), demand * 1.0 * ~is_direct)
    from pymoo_lineplan.model.chain_search import follow_chains

    chains = Chains(np.zeros(cost.shape), np.zeros(cost.shape[:2]), np.zeros(cost.shape))
    least = np.empty((max_changes + 1, *demand.shape))
    follow_chains(cost, demand.astype(float), interchanges, float(change_cost), least, *chains)
    return chains
