"""Check a basis afresh. An error in pivoting can fail a check, but cannot pass one."""

from pymoo_lineplan.assignment.strategies.kernel.basis import (
    Basis,
    add_to,
    count_key_seats,
    fill,
    settle,
)
from pymoo_lineplan.assignment.strategies.kernel.common_lines import PricedRides, best_strategy
from pymoo_lineplan.assignment.strategies.kernel.simplex import (
    TOLERANCE,
    by_ride,
    count_key_passengers,
)
from pymoo_lineplan.compilation import compiled, inlined
from pymoo_lineplan.model.arrays import Floats

# In minutes, for one passenger.
PRICE_TOLERANCE = 1e-10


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
