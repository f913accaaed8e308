"""The state of the simplex method, and the elementary moves on it.

The program has a row per pair and a row per leg. Two facts keep it small:

- Each variable is in one pair row. One basic variable of each pair, its *key*, takes up the
  pair's remaining demand, so only the leg rows need an inverse (generalised upper bounds).
- Each variable takes consecutive legs of one line. The inverse is stored summed along each line,
  with a column per *node* (a stop of a line), so that a ride is the difference of two entries.

The variables are the rides, one per pair for passengers left behind, and the slack of each leg.
The slacks form a last, dummy pair, whose key takes no leg. All variables have two finite bounds,
so any basis is dual feasible once each nonbasic variable sits at the bound that its cost prefers.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from pymoo_lineplan.model.network import Floats, Integers

ZERO = 1e-9
NONBASIC, KEY = -1, -2


def compiled(function: Any) -> Any:
    """For the inner functions. They allocate nothing, so they need no reference counting."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return njit(function, error_model="numpy", **options)


class Tableau(NamedTuple):
    # Per pair. Its variables are numbered from `first[pair]` up to `first[pair + 1]`.
    first: Integers
    key: Integers
    demand: Floats
    # Per variable. `place` is its row of the inverse, or NONBASIC, or KEY.
    pair: Integers
    start: Integers
    end: Integers
    place: Integers
    lower: Floats
    upper: Floats
    value: Floats
    reduced: Floats
    # Per row of the inverse.
    basic: Integers
    inverse: Floats
    # Per node: the capacity of the leg that leaves it, 0 at a line's last stop.
    capacity: Floats
    # Scratch space: per row, per node, and four per variable.
    column: Floats
    potential: Floats
    touched: Integers
    effect: Floats
    candidates: Integers
    spare: Floats


@compiled
def express(t: Tableau, variable: int) -> None:
    """Put in `t.column` how much each basic variable falls when this one rises by 1."""
    key = t.key[t.pair[variable]]
    start, end, key_start, key_end = t.start[variable], t.end[variable], t.start[key], t.end[key]
    for row in range(len(t.basic)):
        sums = t.inverse[row]
        t.column[row] = sums[end] - sums[start] - sums[key_end] + sums[key_start]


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
    pivot_row, scale = t.inverse[row], 1 / t.column[row]
    for node in range(len(pivot_row)):
        pivot_row[node] *= scale
    for other in range(len(t.basic)):
        factor = t.column[other]
        if other != row and abs(factor) > ZERO:
            sums = t.inverse[other]
            for node in range(len(sums)):
                sums[node] -= factor * pivot_row[node]
    t.place[t.basic[row]] = NONBASIC
    t.basic[row], t.place[variable] = variable, row


@compiled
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
        sums = t.inverse[row]
        for node in range(len(sums)):
            sums[node] = -sums[node]
        for sibling in range(t.first[pair], t.first[pair + 1]):
            if t.place[sibling] >= 0:
                siblings_sums = t.inverse[t.place[sibling]]
                for node in range(len(sums)):
                    sums[node] -= siblings_sums[node]
        t.basic[row] = old_key
    t.place[old_key] = row


@compiled
def lower_bound(t: Tableau, cost: Floats, reduced: Floats) -> float:
    """A bound on the cost of any flow within the variables' bounds; fills in the reduced costs.

    The basis only suggests the prices. The bound is Lagrange's and holds for any prices, so an
    error in pivoting can make it weak but not wrong.
    """
    prices = t.potential
    for node in range(len(prices)):
        prices[node] = 0.0
    for row in range(len(t.basic)):
        extra = cost[t.basic[row]] - cost[t.key[t.pair[t.basic[row]]]]
        if extra != 0:
            sums = t.inverse[row]
            for node in range(len(prices)):
                prices[node] += extra * sums[node]
    bound = 0.0
    for node in range(len(prices) - 1):
        bound += t.capacity[node] * (prices[node + 1] - prices[node])
    for pair in range(len(t.key)):
        key = t.key[pair]
        fare = cost[key] - prices[t.end[key]] + prices[t.start[key]]
        bound += t.demand[pair] * fare
        for variable in range(t.first[pair], t.first[pair + 1]):
            extra = cost[variable] - prices[t.end[variable]] + prices[t.start[variable]] - fare
            reduced[variable] = extra
            bound += extra * (t.lower[variable] if extra > 0 else t.upper[variable])
    return bound


@compiled
def preferred_bound(t: Tableau, variable: int) -> float:
    return t.upper[variable] if t.reduced[variable] < -ZERO else t.lower[variable]


@compiled
def set_bounds(t: Tableau, variable: int, lower: float, upper: float) -> None:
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
