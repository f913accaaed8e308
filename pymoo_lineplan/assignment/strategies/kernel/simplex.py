"""The dual simplex method: raise the prices of overfull legs until everyone has a seat.

It is the method of `assignment/kernel/simplex.py`, but its variables are too many to list. So the
ratio test asks `common_lines.py` for each pair's next strategy, as in column generation.
"""

import numpy as np

from pymoo_lineplan.assignment.strategies.kernel.basis import (
    Basis,
    accumulate,
    add_row,
    add_to,
    dot,
    drop_row,
    express,
    fill,
    find_free_seats,
    pivot,
    seat,
    set_key,
    trade_with_key,
)
from pymoo_lineplan.assignment.strategies.kernel.common_lines import (
    ONE_RIDE,
    PricedRides,
    find_next,
    spell_out,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

# In passengers.
TOLERANCE = 1e-8
# A slope under this share of the direction's length is a rounding error: a pivot on it would ruin
# the inverse.
FLAT = 1e-8


@compiled
def optimise(b: Basis, priced: PricedRides, max_pivots: int, alarm: Integers) -> bool:
    """From keys and slots that are best at the prices. Returns whether it reached the end."""
    for _ in range(max_pivots):
        find_free_seats(b, False)
        express(b)
        for slot in range(b.size[0]):
            b.passengers[slot] = b.by_slot[slot]
        find_free_seats(b, True)
        slot, missing = _leaving_slot(b, priced)
        if slot < 0 or alarm[0] or not _replace(b, priced, slot, missing):
            return slot < 0
    return False


@compiled
def by_ride(b: Basis, by_row: Floats, values: Floats) -> None:
    """Sum a value of the full legs over each ride."""
    fill(b.by_node, 0.0, len(b.by_node))
    for row in range(b.size[0]):
        b.by_node[b.leg[row] + 1] = by_row[row]
    accumulate(b.by_node)
    for ride in range(len(values)):
        values[ride] = b.by_node[unsigned(b.end[ride])] - b.by_node[unsigned(b.start[ride])]


@compiled
def count_key_passengers(b: Basis, passengers: Floats) -> None:
    """For each pair, those whom its slots leave to its key."""
    for pair in range(len(b.demand)):
        passengers[pair] = b.demand[pair]
    for slot in range(b.size[0]):
        passengers[b.pair[slot]] -= b.passengers[slot]


@inlined
def _leaving_slot(b: Basis, priced: PricedRides) -> tuple[int, float]:
    """Bring what is furthest under 0 into a slot: a strategy's passengers or a leg's free seats.

    A slot's distance is over the length of its row of the inverse, which saves half the pivots.
    """
    on_key, slot, key_of, leg, least, best = priced.step, -1, -1, -1, 0.0, 0.0
    count_key_passengers(b, on_key)
    for other in range(b.size[0]):
        own, key = b.passengers[other], on_key[b.pair[other]]
        if min(own, key) < -TOLERANCE:
            length = dot(b.inverse[other], b.inverse[other], b.size[0])
            if min(own, key) ** 2 > best * length:
                slot, key_of, least = other, -1 if own < key else b.pair[other], min(own, key)
                best = least**2 / length
    for node in range(len(b.by_node)):
        free = b.by_node[node]
        if free < -TOLERANCE and free**2 > best and b.row[node] < 0 and b.capacity[node] > 0:
            leg, least, best = node, free, free**2
    if leg >= 0:
        slot = add_row(b, leg)
    elif key_of >= 0:
        trade_with_key(b, slot)
    return slot, -least


@inlined
def _replace(b: Basis, priced: PricedRides, slot: int, missing: float) -> bool:
    """Move the prices so that the slot's variable grows dearer, until another takes its place.

    A pair with one strategy can change it on the way, which needs no pivot.
    """
    direction, size = b.inverse[slot], b.size[0]
    by_ride(b, direction, priced.slope)
    freed, step, flat = -1, np.inf, FLAT * dot(direction, direction, size) ** 0.5
    for row in range(size):
        if direction[row] < -flat and b.price[row] < step * -direction[row]:
            freed, step = row, b.price[row] / -direction[row]
    for pair in range(len(b.demand)):
        find_next(b, priced, pair, flat)
    while True:
        pair = 0
        for other in range(len(b.demand)):
            if priced.step[other] < priced.step[pair]:
                pair = other
        if priced.step[pair] >= step:
            pair = -1
            break
        wait, is_fixed = spell_out(b, priced, pair), int(priced.kind[pair] == ONE_RIDE)
        for k in range(b.first[pair + 1] - b.first[pair]):
            ride = b.first[pair] + k
            missing -= b.demand[pair] * (b.key[ride] - priced.shares[k]) * priced.slope[ride]
        if missing < TOLERANCE or b.slots_taken[pair]:
            step = priced.step[pair]
            break
        set_key(b, pair, priced.shares, wait, is_fixed)
        find_next(b, priced, pair, flat)
    if step == np.inf:
        return False

    add_to(b.price, step, direction, size)
    add_to(priced.reduced_cost, step, priced.slope, len(priced.reduced_cost))
    if pair < 0:
        drop_row(b, freed, slot)
        return True
    fill(b.by_node, 0.0, len(b.by_node))
    for k in range(b.first[pair + 1] - b.first[pair]):
        seat(b, b.by_node, b.first[pair] + k, b.key[b.first[pair] + k] - priced.shares[k])
        b.shares[slot, k] = priced.shares[k]
    accumulate(b.by_node)
    express(b)
    pivot(b, slot)
    b.pair[slot], b.wait[slot], b.slot_is_fixed[slot] = pair, wait, is_fixed
    b.slots_taken[pair] += 1
    return True
