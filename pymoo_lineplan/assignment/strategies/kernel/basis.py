"""The state of the simplex method, and the elementary moves on it.

A *strategy* is a set of rides whose first train a passenger takes, or one ride that the passenger
comes for. It fixes the share of passengers on each ride, and their wait. Every flow is a mix of
strategies, so they are the variables, and no row is needed for a ride.

Each pair has one strategy as its *key*, which takes all passengers that its others leave. A full
leg has a *row*, and for each row one further strategy is basic, in a *slot*. Only these need an
inverse. Each pair's first ride is on no line: it leaves the passenger behind.
"""

from typing import NamedTuple

from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

ZERO = 1e-14
# In place of a slot's pair: for one pivot, it holds the spare seats of a leg.
SPARE_SEATS = -1


class Basis(NamedTuple):
    """One plan's program, its strategies in use, and the prices of its full legs."""

    # The number of rows and of slots in use, as an array so that it can change.
    size: Integers
    # Per pair. Its rides are numbered from `first[pair]` up to `first[pair + 1]`. A wait is in
    # minutes; it is the fixed one where passengers come for one train.
    first: Integers
    demand: Floats
    key_wait: Floats
    is_fixed: Integers
    slots_taken: Integers
    # Per ride: its nodes, its line's frequency, and the key's share.
    start: Integers
    end: Integers
    trains: Floats
    key: Floats
    # Per node: of the leg that leaves it, the capacity, the row or -1, and the change in the
    # seats that the keys leave free.
    capacity: Floats
    row: Integers
    free_change: Floats
    # Per row: its leg, and the price of a seat there.
    leg: Integers
    price: Floats
    # Per slot: its strategy, with a share for each of the pair's rides, and its passengers.
    pair: Integers
    shares: Floats
    wait: Floats
    slot_is_fixed: Integers
    passengers: Floats
    # A row per slot and a column per row.
    inverse: Floats
    # Scratch space.
    by_row: Floats
    by_slot: Floats
    by_node: Floats


@inlined
def dot(some: Floats, others: Floats, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += some[k] * others[k]
    return total


@inlined
def add_to(target: Floats, factor: float, source: Floats, count: int) -> None:
    for k in range(count):
        target[k] += factor * source[k]


@inlined
def fill(values: Floats, value: float, count: int) -> None:
    for k in range(count):
        values[k] = value


@inlined
def seat(b: Basis, change: Floats, ride: int, passengers: float) -> None:
    """Take seats, in an array of changes from node to node."""
    change[unsigned(b.start[ride])] -= passengers
    change[unsigned(b.end[ride])] += passengers


@inlined
def accumulate(values: Floats) -> None:
    total = 0.0
    for node in range(len(values)):
        total += values[node]
        values[node] = total


@compiled
def count_key_seats(b: Basis) -> None:
    """Work out `free_change` afresh, from the capacities and the keys."""
    for node in range(len(b.capacity)):
        b.free_change[node] = b.capacity[node] - (b.capacity[node - 1] if node else 0.0)
    for pair in range(len(b.demand)):
        for ride in range(b.first[pair], b.first[pair + 1]):
            seat(b, b.free_change, ride, b.demand[pair] * b.key[ride])


@compiled
def set_key(b: Basis, pair: int, shares: Floats, wait: float, is_fixed: int) -> None:
    """Give a pair another key, which takes all its passengers."""
    for k in range(b.first[pair + 1] - b.first[pair]):
        ride = b.first[pair] + k
        seat(b, b.free_change, ride, b.demand[pair] * (shares[k] - b.key[ride]))
        b.key[ride] = shares[k]
    b.key_wait[pair], b.is_fixed[pair] = wait, is_fixed


@compiled
def find_free_seats(b: Basis, with_slots: bool) -> None:
    """Put in `b.by_node` the seats that are left on each leg."""
    for node in range(len(b.by_node)):
        b.by_node[node] = b.free_change[node]
    for slot in range(b.size[0] if with_slots else 0):
        first, shares, passengers = b.first[b.pair[slot]], b.shares[slot], b.passengers[slot]
        for k in range(b.first[b.pair[slot] + 1] - first):
            if shares[k] != b.key[first + k]:
                seat(b, b.by_node, first + k, passengers * (shares[k] - b.key[first + k]))
    accumulate(b.by_node)


@compiled
def express(b: Basis) -> None:
    """Put in `b.by_slot` the passengers who would fill the full legs' seats in `b.by_node`."""
    for row in range(b.size[0]):
        b.by_row[row] = b.by_node[b.leg[row]]
    for slot in range(b.size[0]):
        b.by_slot[slot] = dot(b.inverse[slot], b.by_row, b.size[0])


@compiled
def settle(b: Basis) -> None:
    """Correct the slots' passengers until the full legs are just full. Leaves the free seats."""
    find_free_seats(b, True)
    express(b)
    add_to(b.passengers, 1.0, b.by_slot, b.size[0])
    find_free_seats(b, True)


@compiled
def add_row(b: Basis, leg: int) -> int:
    """Give the leg a row, and its spare seats a slot, which is returned."""
    new = b.size[0]
    fill(b.inverse[new], 0.0, new)
    for slot in range(new):
        first, use = b.first[b.pair[slot]], 0.0
        for k in range(b.first[b.pair[slot] + 1] - first):
            if b.start[first + k] <= leg < b.end[first + k]:
                use += b.shares[slot, k] - b.key[first + k]
        if use != 0:
            add_to(b.inverse[new], -use, b.inverse[slot], new)
        b.inverse[slot, new] = 0.0
    b.inverse[new, new], b.price[new], b.passengers[new] = 1.0, 0.0, 0.0
    b.leg[new], b.row[leg], b.pair[new] = leg, new, SPARE_SEATS
    b.size[0] += 1
    return new


@compiled
def pivot(b: Basis, slot: int) -> None:
    """Put the variable that `b.by_slot` expresses in this slot."""
    size, own = b.size[0], b.inverse[slot]
    scale = 1 / b.by_slot[slot]
    for row in range(size):
        own[row] *= scale
    for other in range(size):
        if other != slot and abs(b.by_slot[other]) > ZERO:
            add_to(b.inverse[other], -b.by_slot[other], own, size)
    if b.pair[slot] != SPARE_SEATS:
        b.slots_taken[b.pair[slot]] -= 1


@compiled
def drop_row(b: Basis, row: int, slot: int) -> None:
    """The row's leg is full no longer, and the slot goes too. The last of each fills the gap."""
    for other in range(b.size[0]):
        b.by_slot[other] = b.inverse[other, row]
    pivot(b, slot)
    last = b.size[0] = b.size[0] - 1
    for k in range(last + 1):
        b.inverse[slot, k] = b.inverse[last, k]
    for k in range(last):
        b.inverse[k, row] = b.inverse[k, last]
    for k in range(b.shares.shape[1]):
        b.shares[slot, k] = b.shares[last, k]
    b.pair[slot], b.wait[slot] = b.pair[last], b.wait[last]
    b.slot_is_fixed[slot], b.passengers[slot] = b.slot_is_fixed[last], b.passengers[last]
    b.row[b.leg[last]] = row
    b.row[b.leg[row]] = -1
    b.leg[row], b.price[row] = b.leg[last], b.price[last]


@compiled
def trade_with_key(b: Basis, slot: int) -> None:
    """The slot's strategy becomes its pair's key, and the key takes the slot."""
    pair, own = b.pair[slot], b.inverse[slot]
    for other in range(b.size[0]):
        if other != slot and b.pair[other] == pair:
            add_to(own, 1.0, b.inverse[other], b.size[0])
    for row in range(b.size[0]):
        own[row] = -own[row]
    for k in range(b.first[pair + 1] - b.first[pair]):
        ride = b.first[pair] + k
        seat(b, b.free_change, ride, b.demand[pair] * (b.shares[slot, k] - b.key[ride]))
        b.key[ride], b.shares[slot, k] = b.shares[slot, k], b.key[ride]
    b.key_wait[pair], b.wait[slot] = b.wait[slot], b.key_wait[pair]
    b.is_fixed[pair], b.slot_is_fixed[slot] = b.slot_is_fixed[slot], b.is_fixed[pair]
