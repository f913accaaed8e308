"""Set up one plan's basis and solve it."""

import numpy as np

from pymoo_lineplan.assignment.strategies.kernel.basis import Basis, count_key_seats, set_key
from pymoo_lineplan.assignment.strategies.kernel.common_lines import PricedRides, best_strategy
from pymoo_lineplan.assignment.strategies.kernel.proof import is_optimal, seats_all
from pymoo_lineplan.assignment.strategies.kernel.simplex import optimise
from pymoo_lineplan.compilation import compiled, entry_point
from pymoo_lineplan.model.arrays import Floats, Integers

OPTIMAL, INFEASIBLE, UNDECIDED = 0, 1, 2
# The rows of `costs`: what the simplex method follows, what its answer must minimise (the cost, and
# the cost with a little of the tie cost), and what counts the passengers left behind.
GUIDE, COST, BLEND, STRANDED = 0, 1, 2, 3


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
