"""The dual simplex method, with a ratio test that flips bounds."""

import numpy as np

from pymoo_lineplan.assignment.kernel.tableau import (
    KEY,
    NONBASIC,
    ZERO,
    Tableau,
    compiled,
    lower_bound,
    make_key,
    move,
    other_basic,
    pivot,
)

OPTIMAL, INFEASIBLE, UNDECIDED = 0, 1, 2
TOLERANCE = 1e-6


@compiled
def optimise(t: Tableau) -> int:
    """Pivot from a dual feasible basis until every variable is within its bounds."""
    for _ in range(100 + 10 * len(t.value)):
        leaving = _furthest_out_of_bounds(t)
        if leaving < 0:
            return OPTIMAL
        sibling = other_basic(t, t.pair[leaving]) if t.place[leaving] == KEY else -1
        if sibling >= 0:
            make_key(t, sibling)
        is_low = t.value[leaving] < t.lower[leaving]
        target = t.lower[leaving] if is_low else t.upper[leaving]
        touched = _find_effects(t, leaving)
        entering = _ratio_test(t, touched, target - t.value[leaving])
        if entering < 0:
            return INFEASIBLE if _cannot_reach(t, leaving, target) else UNDECIDED

        price = t.reduced[entering] / t.effect[entering]
        for k in range(touched):
            t.reduced[t.touched[k]] -= price * t.effect[t.touched[k]]
        t.reduced[leaving], t.reduced[entering] = -price, 0.0
        move(t, entering, (t.value[leaving] - target) / t.effect[entering])
        t.value[leaving] = target
        if t.place[leaving] == KEY:
            make_key(t, entering)
        else:
            pivot(t, entering, t.place[leaving])
    return UNDECIDED


@compiled
def _furthest_out_of_bounds(t: Tableau) -> int:
    furthest, distance, rows = -1, TOLERANCE, len(t.basic)
    for k in range(rows + len(t.key) - 1):
        variable = t.basic[k] if k < rows else t.key[k - rows]
        out = max(t.lower[variable] - t.value[variable], t.value[variable] - t.upper[variable])
        if out > distance:
            furthest, distance = variable, out
    return furthest


@compiled
def _find_effects(t: Tableau, leaving: int) -> int:
    """List the nonbasic variables that move the leaving one, and how much each lowers it."""
    count = 0
    if t.place[leaving] == KEY:
        for variable in range(t.first[t.pair[leaving]], t.first[t.pair[leaving] + 1]):
            if variable != leaving:
                t.touched[count], t.effect[variable] = variable, 1.0
                count += 1
        return count
    sums = t.inverse[t.place[leaving]]
    for pair in range(len(t.key)):
        key = t.key[pair]
        keys_effect = sums[t.end[key]] - sums[t.start[key]]
        for variable in range(t.first[pair], t.first[pair + 1]):
            effect = sums[t.end[variable]] - sums[t.start[variable]] - keys_effect
            if abs(effect) > 100 * ZERO and t.place[variable] == NONBASIC:
                t.touched[count], t.effect[variable] = variable, effect
                count += 1
    return count


@compiled
def _ratio_test(t: Tableau, touched: int, rise: float) -> int:
    """The cheapest variable that can finish the rise, or -1. Cheaper ones flip to their limit."""
    count = 0
    for k in range(touched):
        variable = t.touched[k]
        if _room(t, variable) * t.effect[variable] * rise < 0:
            t.candidates[count] = variable
            count += 1
    left = abs(rise)
    while count:
        cheapest, least = 0, np.inf
        for k in range(count):
            ratio = abs(t.reduced[t.candidates[k]] / t.effect[t.candidates[k]])
            if ratio < least:
                cheapest, least = k, ratio
        variable = t.candidates[cheapest]
        left -= abs(_room(t, variable) * t.effect[variable])
        if left < TOLERANCE:
            return variable
        move(t, variable, _room(t, variable))
        count -= 1
        t.candidates[cheapest] = t.candidates[count]
    # With no pivot to follow them, the flips would leave the basis dual infeasible.
    for k in range(touched):
        variable = t.touched[k]
        if _room(t, variable) * t.reduced[variable] < 0:
            move(t, variable, _room(t, variable))
    return -1


@compiled
def _room(t: Tableau, variable: int) -> float:
    """The step that takes a nonbasic variable to its other bound."""
    return t.lower[variable] + t.upper[variable] - 2 * t.value[variable]


@compiled
def _cannot_reach(t: Tableau, variable: int, target: float) -> bool:
    """Prove that no flow brings the variable to its bound, from a bound on the variable itself."""
    sign = -1.0 if t.value[variable] < target else 1.0
    for other in range(len(t.effect)):
        t.effect[other] = 0.0
    t.effect[variable] = sign
    return lower_bound(t, t.effect, t.spare) > sign * target + TOLERANCE
