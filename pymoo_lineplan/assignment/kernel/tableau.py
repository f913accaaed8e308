"""The state of the simplex method, and the elementary moves on it.

The program is to minimise Σ cost × flow over the rides. It has a row per pair, whose flows add up
to its demand, and a row per leg, whose flows stay within its capacity. Two facts keep it small:

- Each variable is in one pair row. One basic variable of each pair, its *key*, takes up the
  pair's remaining demand, so only the leg rows need an inverse. These are the generalised upper
  bounds of Dantzig and Van Slyke (1967).
- Each variable takes consecutive legs of one line. The inverse is stored summed along each line,
  as a vector per *node* (a stop of a line), so that a ride is the difference of two vectors.

The variables are the rides, one per pair for passengers left behind, and the slack of each leg.
The slacks form a last, dummy pair, whose key takes no leg. All variables have two finite bounds,
so any basis is dual feasible once each nonbasic variable sits at the bound that its cost prefers.
"""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

ZERO = 1e-9
NONBASIC, KEY = -1, -2


class Tableau(NamedTuple):
    """One plan's program, its basis and the values of its variables."""

    # Per pair. Its variables are numbered from `first[pair]` up to `first[pair + 1]`.
    first: Integers
    key: Integers
    demand: Floats
    # Per variable. `place` is its row of the inverse, or NONBASIC, or KEY; `line` is
    # -1 for none; `guide` is the cost that the simplex method follows.
    pair: Integers
    start: Integers
    end: Integers
    place: Integers
    line: Integers
    lower: Floats
    upper: Floats
    value: Floats
    guide: Floats
    reduced: Floats
    # Per row of the inverse.
    basic: Integers
    # Per node: the summed inverse, and the capacity of the leg that leaves it (0 at a last stop).
    inverse: Floats
    capacity: Floats
    # Scratch space: per row, per node, two per pair and two per variable.
    column: Floats
    potential: Floats
    ratio: Floats
    candidate: Integers
    effect: Floats
    spare: Floats
    # One cell, which another thread sets to 1 when the time is up.
    alarm: Integers


@inlined
def scrambled(first: int, second: int) -> float:
    """A number from 0 to 1 that looks random, but depends on the arguments alone."""
    mixed = (first ^ second * 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    return ((mixed ^ mixed >> 29) * 0x5851F42D4C957F2D >> 40 & 0xFFFFF) / 0x100000


@inlined
def express(t: Tableau, variable: int) -> None:
    """Put in `t.column` how much each basic variable falls when this one rises by 1."""
    key = t.key[t.pair[variable]]
    start, end = t.inverse[t.start[variable]], t.inverse[t.end[variable]]
    key_start, key_end = t.inverse[t.start[key]], t.inverse[t.end[key]]
    for row in range(len(t.basic)):
        t.column[row] = end[row] - start[row] - key_end[row] + key_start[row]


@compiled
def move(t: Tableau, variable: int, step: float) -> None:
    """Change a nonbasic variable, and the basic ones with it. Leaves it expressed."""
    express(t, variable)
    t.value[variable] += step
    t.value[t.key[t.pair[variable]]] -= step
    for row in range(len(t.basic)):
        if abs(t.column[row]) > ZERO:
            basic, change = t.basic[row], step * t.column[row]
            t.value[basic] -= change
            t.value[t.key[t.pair[basic]]] += change


@compiled
def pivot(t: Tableau, variable: int, row: int) -> None:
    """Make the expressed variable the basic one of this row."""
    for node in range(len(t.inverse)):
        sums = t.inverse[node]
        if abs(sums[row]) > ZERO:
            factor = sums[row] / t.column[row]
            for other in range(len(sums)):
                sums[other] -= factor * t.column[other]
            sums[row] = factor
    t.place[t.basic[row]] = NONBASIC
    t.basic[row], t.place[variable] = variable, row


@inlined
def other_basic(t: Tableau, pair: int) -> int:
    """A basic variable of the pair besides its key, or -1."""
    for variable in range(t.first[pair], t.first[pair + 1]):
        if t.place[variable] >= 0:
            return variable
    return -1


@compiled
def make_key(t: Tableau, variable: int) -> None:
    """The variable and its pair's key trade places. A nonbasic one needs `other_basic` = -1."""
    pair, row = t.pair[variable], t.place[variable]
    old_key = t.key[pair]
    t.key[pair], t.place[variable] = variable, KEY
    if row >= 0:
        for node in range(len(t.inverse)):
            t.inverse[node, row] = -t.inverse[node, row]
        for sibling in range(t.first[pair], t.first[pair + 1]):
            if t.place[sibling] >= 0:
                for node in range(len(t.inverse)):
                    t.inverse[node, row] -= t.inverse[node, t.place[sibling]]
        t.basic[row] = old_key
    t.place[old_key] = row


@inlined
def rebase(t: Tableau, values: Floats, pair: int) -> None:
    """Measure the pair's values from that of its key."""
    of_key = values[t.key[pair]]
    if of_key != 0:
        for variable in range(unsigned(t.first[pair]), unsigned(t.first[pair + 1])):
            values[variable] -= of_key


@compiled
def lower_bound(t: Tableau, cost: Floats, reduced: Floats) -> float:
    """A bound on the cost of any flow within the variables' bounds; fills in the reduced costs.

    The basis only suggests the prices. The bound is Lagrange's and holds for any prices, so an
    error in pivoting can make it weak but not wrong.
    """
    prices = t.potential
    for node in range(len(prices)):
        prices[node] = 0.0
    for _ in range(3):  # Later rounds correct the first for errors in the inverse.
        residual = 0.0
        for row in range(len(t.basic)):
            basic = t.basic[row]
            t.column[row] = _net(t, cost, basic) - _net(t, cost, t.key[t.pair[basic]])
            residual = max(residual, abs(t.column[row]))
        if residual < 1e-12:
            break
        for node in range(len(prices)):
            sums, price = t.inverse[node], 0.0
            for row in range(len(sums)):
                price += t.column[row] * sums[row]
            prices[node] += price
    bound = 0.0
    for node in range(len(prices) - 1):
        bound += t.capacity[node] * (prices[node + 1] - prices[node])
    for pair in range(len(t.key)):
        key_cost = _net(t, cost, t.key[pair])
        bound += t.demand[pair] * key_cost
        for variable in range(t.first[pair], t.first[pair + 1]):
            extra = _net(t, cost, variable) - key_cost
            reduced[variable] = extra
            bound += extra * (t.lower[variable] if extra > 0 else t.upper[variable])
    return bound


@inlined
def _net(t: Tableau, cost: Floats, variable: int) -> float:
    """The variable's cost less the prices, in `t.potential`, of the legs that it takes."""
    prices = t.potential
    return cost[variable] - prices[unsigned(t.end[variable])] + prices[unsigned(t.start[variable])]


@inlined
def preferred_bound(t: Tableau, variable: int) -> float:
    """That at which a nonbasic variable is dual feasible."""
    return t.upper[variable] if t.reduced[variable] < -ZERO else t.lower[variable]


@compiled
def settle(t: Tableau) -> None:
    """Correct the basic variables until every row holds. This also sheds rounding errors."""
    free = t.potential  # What is missing on each leg, as its change from node to node.
    for _ in range(3):
        for node in range(len(free)):
            free[node] = (t.capacity[node - 1] if node else 0.0) - t.capacity[node]
        for pair in range(len(t.key)):
            key = t.key[pair]
            t.value[key] = t.demand[pair]
            for variable in range(unsigned(t.first[pair]), unsigned(t.first[pair + 1])):
                if t.place[variable] != KEY and t.value[variable] != 0:
                    t.value[key] -= t.value[variable]
                    free[t.end[variable]] -= t.value[variable]
                    free[t.start[variable]] += t.value[variable]
            free[t.end[key]] -= t.value[key]
            free[t.start[key]] += t.value[key]
        is_settled = True
        for node in range(len(free)):
            if abs(free[node]) > ZERO:
                is_settled, sums = False, t.inverse[node]
                for row in range(len(sums)):
                    t.value[unsigned(t.basic[row])] += sums[row] * free[node]
        if is_settled:
            return


@compiled
def reprice(t: Tableau) -> None:
    """Compute the reduced costs afresh, and move nonbasic variables to the bounds they prefer."""
    lower_bound(t, t.guide, t.reduced)
    for variable in range(len(t.value)):
        if abs(t.reduced[variable]) > ZERO and t.place[variable] == NONBASIC:
            set_bounds(t, variable, t.lower[variable], t.upper[variable])


@compiled
def set_bounds(t: Tableau, variable: int, lower: float, upper: float) -> None:
    """A nonbasic variable then moves to its `preferred_bound`."""
    t.lower[variable], t.upper[variable] = lower, upper
    if t.place[variable] == NONBASIC and preferred_bound(t, variable) != t.value[variable]:
        move(t, variable, preferred_bound(t, variable) - t.value[variable])


@compiled
def is_exactly_feasible(t: Tableau) -> bool:
    """Whether the values, rounded, meet every row and bound. Sums of whole floats are exact."""
    change = t.potential
    for node in range(len(change)):
        change[node] = 0.0
    for pair in range(len(t.key) - 1):
        carried = 0.0
        for variable in range(t.first[pair], t.first[pair + 1]):
            passengers = np.rint(t.value[variable])
            if not t.lower[variable] <= passengers <= t.upper[variable]:
                return False
            carried += passengers
            change[t.start[variable]] += passengers
            change[t.end[variable]] -= passengers
        if carried != t.demand[pair]:
            return False
    load = 0.0
    for node in range(len(change)):
        load += change[node]
        if load > t.capacity[node]:
            return False
    return True
