"""One pair's best strategy under given prices of seats, and when it changes as they move.

This is Chriqui and Robillard's (1975) problem of common lines. The best set has every ride that
costs less than the set's own expected cost, wait included. With frequencies f, that cost is
(the cost of waiting half the period + Σ f × cost) / Σ f.
"""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.strategies.kernel.basis import Basis, fill
from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

# How a pair's next strategy is given: one ride to come for, one to add to the key's set or take
# from it, or a set in `PricedRides.member`.
ONE_RIDE, TOGGLE, NEW_SET = 0, 1, 2


class PricedRides(NamedTuple):
    """What each ride costs with its seats' prices, and how that changes with a step in them."""

    half_period: float
    fixed_wait: float
    per_minute: float
    # Per ride.
    cost: Floats
    reduced_cost: Floats
    slope: Floats
    member: Floats
    # Per pair: the step at which another strategy becomes as good as the key, and which.
    step: Floats
    kind: Integers
    choice: Integers
    # A strategy in the making: a share for each of one pair's rides.
    shares: Floats


@compiled
def best_strategy(b: Basis, priced: PricedRides, pair: int) -> tuple[float, float, int]:
    """Fill `shares`. Returns the expected cost, the wait, and whether that is the fixed one."""
    first, last, cheapest = b.first[pair], b.first[pair + 1], b.first[pair]
    for ride in range(first, last):
        if priced.reduced_cost[ride] < priced.reduced_cost[cheapest]:
            cheapest = ride
    priced.kind[pair], priced.choice[pair] = ONE_RIDE, cheapest
    best = priced.reduced_cost[cheapest] + priced.per_minute * priced.fixed_wait
    while True:
        trains, total = 0.0, priced.per_minute * priced.half_period
        for ride in range(first, last):
            if priced.reduced_cost[ride] < best:
                trains += b.trains[ride]
                total += b.trains[ride] * priced.reduced_cost[ride]
        if trains == 0 or total / trains >= best:
            return best, spell_out(b, priced, pair), int(priced.kind[pair] == ONE_RIDE)
        for ride in range(first, last):
            priced.member[ride] = priced.reduced_cost[ride] < best
        priced.kind[pair], best = NEW_SET, total / trains


@compiled
def spell_out(b: Basis, priced: PricedRides, pair: int) -> float:
    """Put the pair's next strategy in `priced.shares`, and return its wait."""
    first, count, trains = b.first[pair], b.first[pair + 1] - b.first[pair], 0.0
    if priced.kind[pair] == ONE_RIDE:
        fill(priced.shares, 0.0, count)
        priced.shares[priced.choice[pair] - first] = 1.0
        return priced.fixed_wait
    for ride in range(first, first + count):
        is_in = priced.member[ride] > 0
        if priced.kind[pair] == TOGGLE:
            is_in = (b.key[ride] > 0) != (ride == priced.choice[pair])
        priced.shares[ride - first] = b.trains[ride] * is_in
        trains += b.trains[ride] * is_in
    for k in range(count):
        priced.shares[k] /= trains
    return priced.half_period / trains


@inlined
def find_next(b: Basis, priced: PricedRides, pair: int, flat: float) -> None:
    """Set the pair's `step`, `kind` and `choice`. Slopes that differ by under `flat` are equal."""
    first, last = unsigned(b.first[pair]), unsigned(b.first[pair + 1])
    key_cost, slope = priced.per_minute * b.key_wait[pair], 0.0
    for ride in range(first, last):
        key_cost += b.key[ride] * priced.reduced_cost[ride]
        slope += b.key[ride] * priced.slope[ride]
    step, kind, choice = np.inf, ONE_RIDE, -1
    fixed, is_fixed = priced.per_minute * priced.fixed_wait, b.is_fixed[pair]
    for ride in range(first, last):
        gain, dearer = slope - priced.slope[ride], priced.reduced_cost[ride] - key_cost
        if gain > flat:
            toggles = not is_fixed and b.key[ride] == 0 and b.trains[ride] > 0
            needed = dearer if toggles else dearer + fixed
            if needed < step * gain:
                step, kind, choice = needed / gain, TOGGLE if toggles else ONE_RIDE, int(ride)
        elif gain < -flat and not is_fixed and b.key[ride] > 0 and dearer > step * gain:
            step, kind, choice = dearer / gain, TOGGLE, int(ride)
    priced.step[pair], priced.kind[pair], priced.choice[pair] = step, kind, choice
    if is_fixed and choice >= 0:
        _find_next_set(b, priced, pair, key_cost, slope, flat)


@inlined
def _find_next_set(
    b: Basis, priced: PricedRides, pair: int, key_cost: float, slope: float, flat: float
) -> None:
    """Whether a set beats the key before `step`, and if so where first: Newton's method."""
    first, last = unsigned(b.first[pair]), unsigned(b.first[pair + 1])
    while True:
        step, needed, gain, trains = (
            priced.step[pair],
            priced.per_minute * priced.half_period,
            0.0,
            0.0,
        )
        for ride in range(first, last):
            if priced.reduced_cost[ride] - key_cost < step * (slope - priced.slope[ride]):
                needed += b.trains[ride] * (priced.reduced_cost[ride] - key_cost)
                gain += b.trains[ride] * (slope - priced.slope[ride])
                trains += b.trains[ride]
        if gain <= flat * trains or needed / gain >= step:
            return
        for ride in range(first, last):
            priced.member[ride] = priced.reduced_cost[ride] - key_cost < step * (
                slope - priced.slope[ride]
            )
        priced.step[pair], priced.kind[pair] = needed / gain, NEW_SET
