"""Set up one plan's basis, solve it, and check the answer afresh.

An error in pivoting can fail a check, but cannot pass one.
"""

import numpy as np

from pymoo_lineplan.assignment.strategies.kernel.basis import (
    Basis,
    add_to,
    count_key_seats,
    fill,
    set_key,
    settle,
)
from pymoo_lineplan.assignment.strategies.kernel.common_lines import PricedRides, best_strategy
from pymoo_lineplan.assignment.strategies.kernel.simplex import (
    TOLERANCE,
    by_ride,
    count_key_passengers,
    optimise,
)
from pymoo_lineplan.compilation import compiled, entry_point, inlined
from pymoo_lineplan.model.arrays import Floats, Integers

OPTIMAL, INFEASIBLE, UNDECIDED = 0, 1, 2
# The rows of `costs`: what the simplex method follows, what its answer must minimise (the cost, and
# the cost with a little of the tie cost), and what counts the passengers left behind.
GUIDE, COST, BLEND, STRANDED = 0, 1, 2, 3
# In minutes, for one passenger.
PRICE_TOLERANCE = 1e-10


@entry_point
def solve(
    first: Integers,
    demand: Floats,
    start: Integers,
    end: Integers,
    trains: Floats,
    capacity: Floats,
    costs: Floats,
    per_minute: Floats,
    half_period: float,
    fixed_wait: float,
    flows: Floats,
    alarm: Integers,
) -> tuple[int, float]:
    """Fill `flows`, which come in as zeros. Returns the status and the minutes of waiting.

    The first arguments are those of `Program`, with a first ride for each pair that is on no line.
    """
    pairs, rides, nodes, widest = len(demand), len(trains), len(capacity), 0
    for pair in range(pairs):
        widest = max(widest, first[pair + 1] - first[pair])
    size = max(pairs, rides, nodes)
    whole, real = np.zeros((9, size), np.int64), np.zeros((14, size))
    inverse, shares = np.empty((nodes, nodes)), np.empty((nodes, widest))
    b = Basis(
        size=whole[0],
        first=first,
        demand=demand,
        key_wait=real[0],
        is_fixed=whole[1],
        slots_taken=whole[2],
        start=start,
        end=end,
        trains=trains,
        key=real[1],
        capacity=capacity,
        row=whole[3],
        free_change=real[2],
        leg=whole[4],
        price=real[3],
        pair=whole[5],
        shares=shares,
        wait=real[4],
        slot_is_fixed=whole[6],
        passengers=real[5],
        inverse=inverse,
        by_row=real[6],
        by_slot=real[7],
        by_node=real[8, :nodes],
    )
    priced = PricedRides(
        half_period=half_period,
        fixed_wait=fixed_wait,
        per_minute=per_minute[GUIDE],
        cost=costs[GUIDE],
        reduced_cost=real[9, :rides],
        slope=real[10, :rides],
        member=real[11],
        step=real[12],
        kind=whole[7],
        choice=whole[8],
        shares=real[13],
    )
    _start_from_free_seats(b, priced)
    on_key = priced.step
    if not (optimise(b, priced, 200 + 50 * nodes, alarm) and seats_all(b, on_key)):
        return UNDECIDED, 0.0
    waiting, stranded = _add_up(b, on_key, flows)
    for goal in range(STRANDED, STRANDED + 1) if stranded > 1e-6 else range(COST, BLEND + 1):
        if not is_optimal(
            b, PricedRides(half_period, fixed_wait, per_minute[goal], costs[goal], *priced[4:])
        ):
            return UNDECIDED, 0.0
    return INFEASIBLE if stranded > 1e-6 else OPTIMAL, waiting


@compiled
def _start_from_free_seats(b: Basis, priced: PricedRides) -> None:
    for node in range(len(b.capacity)):
        b.row[node] = -1
    for ride in range(len(priced.cost)):
        priced.reduced_cost[ride] = priced.cost[ride]
    count_key_seats(b)
    for pair in range(len(b.demand)):
        _, wait, is_fixed = best_strategy(b, priced, pair)
        set_key(b, pair, priced.shares, wait, is_fixed)


@compiled
def _add_up(b: Basis, on_key: Floats, flows: Floats) -> tuple[float, float]:
    """Fill `flows`. Returns the minutes of waiting, and the passengers left behind."""
    waiting, stranded = 0.0, 0.0
    for slot in range(b.size[0]):
        waiting += b.passengers[slot] * b.wait[slot]
        first = b.first[b.pair[slot]]
        for k in range(b.first[b.pair[slot] + 1] - first):
            flows[first + k] += b.passengers[slot] * b.shares[slot, k]
    for pair in range(len(b.demand)):
        waiting += on_key[pair] * b.key_wait[pair]
        for ride in range(b.first[pair], b.first[pair + 1]):
            flows[ride] += on_key[pair] * b.key[ride]
        stranded += flows[b.first[pair]]
    return waiting, stranded


@compiled
def seats_all(b: Basis, on_key: Floats) -> bool:
    """Whether no strategy has under 0 passengers, no leg is overfull, and each row's is full."""
    count_key_seats(b)
    settle(b)
    settle(b)
    count_key_passengers(b, on_key)
    worst = 0.0
    for slot in range(b.size[0]):
        worst = max(worst, -b.passengers[slot], -on_key[b.pair[slot]], b.by_node[b.leg[slot]])
    for node in range(len(b.by_node)):
        worst = max(worst, -b.by_node[node])
    return worst < 10 * TOLERANCE


@compiled
def is_optimal(b: Basis, priced: PricedRides) -> bool:
    """Whether prices of 0 or more on the full legs make each strategy in use its pair's best."""
    fill(b.price, 0.0, b.size[0])
    for _ in range(3):  # Later rounds correct the first for errors in the inverse.
        _set_reduced_costs(b, priced)
        for slot in range(b.size[0]):
            add_to(b.price, -_dearer_than_key(b, priced, slot), b.inverse[slot], b.size[0])
    _set_reduced_costs(b, priced)
    worst = 0.0
    for slot in range(b.size[0]):
        worst = max(worst, -b.price[slot], abs(_dearer_than_key(b, priced, slot)))
    for pair in range(len(b.demand)):
        excess = priced.per_minute * b.key_wait[pair] - best_strategy(b, priced, pair)[0]
        for ride in range(b.first[pair], b.first[pair + 1]):
            excess += b.key[ride] * priced.reduced_cost[ride]
        worst = max(worst, excess)
    return worst < PRICE_TOLERANCE


@compiled
def _set_reduced_costs(b: Basis, priced: PricedRides) -> None:
    by_ride(b, b.price, priced.reduced_cost)
    add_to(priced.reduced_cost, 1.0, priced.cost, len(priced.reduced_cost))


@inlined
def _dearer_than_key(b: Basis, priced: PricedRides, slot: int) -> float:
    pair = b.pair[slot]
    dearer = priced.per_minute * (b.wait[slot] - b.key_wait[pair])
    for k in range(b.first[pair + 1] - b.first[pair]):
        dearer += (b.shares[slot, k] - b.key[b.first[pair] + k]) * priced.reduced_cost[
            b.first[pair] + k
        ]
    return dearer
