"""One pair's best strategy under given prices of seats, and when it changes as they move.

This is Chriqui and Robillard's (1975) problem of common lines. The best set has every ride that
costs less than the set's own expected cost, wait included.
"""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.strategies.kernel.basis import Basis, fill
from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

# How a pair's next strategy is given: one ride to come for, one to add to the key's set or take
# from it, or a set in `Market.member`.
ONE_RIDE, TOGGLE, NEW_SET = 0, 1, 2


class Market(NamedTuple):
    """What each ride costs with its seats' prices, and how that changes with a step in them."""

    half_period: float
    fixed_wait: float
    per_minute: float
    # Per ride.
    cost: Floats
    fare: Floats
    slope: Floats
    member: Floats
    # Per pair: the step at which another strategy becomes as good as the key, and which.
    step: Floats
    kind: Integers
    choice: Integers
    # A strategy in the making: a share for each of one pair's rides.
    shares: Floats


@compiled
def best_strategy(b: Basis, m: Market, pair: int) -> tuple[float, float, int]:
    """Fill `m.shares`. Returns the expected cost, the wait, and whether that is the fixed one."""
    first, last, cheapest = b.first[pair], b.first[pair + 1], b.first[pair]
    for ride in range(first, last):
        if m.fare[ride] < m.fare[cheapest]:
            cheapest = ride
    m.kind[pair], m.choice[pair] = ONE_RIDE, cheapest
    best = m.fare[cheapest] + m.per_minute * m.fixed_wait
    while True:
        trains, total = 0.0, m.per_minute * m.half_period
        for ride in range(first, last):
            if m.fare[ride] < best:
                trains += b.trains[ride]
                total += b.trains[ride] * m.fare[ride]
        if trains == 0 or total / trains >= best:
            return best, spell_out(b, m, pair), int(m.kind[pair] == ONE_RIDE)
        for ride in range(first, last):
            m.member[ride] = m.fare[ride] < best
        m.kind[pair], best = NEW_SET, total / trains


@compiled
def spell_out(b: Basis, m: Market, pair: int) -> float:
    """Put the pair's next strategy in `m.shares`, and return its wait."""
    first, count, trains = b.first[pair], b.first[pair + 1] - b.first[pair], 0.0
    if m.kind[pair] == ONE_RIDE:
        fill(m.shares, 0.0, count)
        m.shares[m.choice[pair] - first] = 1.0
        return m.fixed_wait
    for ride in range(first, first + count):
        is_in = m.member[ride] > 0
        if m.kind[pair] == TOGGLE:
            is_in = (b.key[ride] > 0) != (ride == m.choice[pair])
        m.shares[ride - first] = b.trains[ride] * is_in
        trains += b.trains[ride] * is_in
    for k in range(count):
        m.shares[k] /= trains
    return m.half_period / trains


@inlined
def find_next(b: Basis, m: Market, pair: int, flat: float) -> None:
    """Set the pair's `step`, `kind` and `choice`. Slopes that differ by under `flat` are equal."""
    first, last = unsigned(b.first[pair]), unsigned(b.first[pair + 1])
    fare, slope = m.per_minute * b.key_wait[pair], 0.0
    for ride in range(first, last):
        fare += b.key[ride] * m.fare[ride]
        slope += b.key[ride] * m.slope[ride]
    step, kind, choice = np.inf, ONE_RIDE, -1
    fixed, is_fixed = m.per_minute * m.fixed_wait, b.is_fixed[pair]
    for ride in range(first, last):
        gain, dearer = slope - m.slope[ride], m.fare[ride] - fare
        if gain > flat:
            toggles = not is_fixed and b.key[ride] == 0 and b.trains[ride] > 0
            needed = dearer if toggles else dearer + fixed
            if needed < step * gain:
                step, kind, choice = needed / gain, TOGGLE if toggles else ONE_RIDE, int(ride)
        elif gain < -flat and not is_fixed and b.key[ride] > 0 and dearer > step * gain:
            step, kind, choice = dearer / gain, TOGGLE, int(ride)
    m.step[pair], m.kind[pair], m.choice[pair] = step, kind, choice
    if is_fixed and choice >= 0:
        _find_next_set(b, m, pair, fare, slope, flat)


@inlined
def _find_next_set(b: Basis, m: Market, pair: int, fare: float, slope: float, flat: float) -> None:
    """Whether a set beats the key before `step`, and if so where first: Newton's method."""
    first, last = unsigned(b.first[pair]), unsigned(b.first[pair + 1])
    while True:
        step, needed, gain, trains = m.step[pair], m.per_minute * m.half_period, 0.0, 0.0
        for ride in range(first, last):
            if m.fare[ride] - fare < step * (slope - m.slope[ride]):
                needed += b.trains[ride] * (m.fare[ride] - fare)
                gain += b.trains[ride] * (slope - m.slope[ride])
                trains += b.trains[ride]
        if gain <= flat * trains or needed / gain >= step:
            return
        for ride in range(first, last):
            m.member[ride] = m.fare[ride] - fare < step * (slope - m.slope[ride])
        m.step[pair], m.kind[pair] = needed / gain, NEW_SET
