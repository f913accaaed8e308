"""The dual simplex method, with long steps.

Each step takes the basic variable that is furthest out of its bounds, and brings it there at the
least rise in cost (Lemke, 1954). The ratio test goes on past each variable that only changes its
bound, as in Maros, *A generalized dual phase-2 simplex algorithm* (2003).
"""

import numpy as np

from pymoo_lineplan.assignment.kernel.tableau import (
    KEY,
    NONBASIC,
    ZERO,
    Tableau,
    lower_bound,
    make_key,
    move,
    other_basic,
    pivot,
    rebase,
    reprice,
    settle,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned

OPTIMAL, INFEASIBLE, UNDECIDED = 0, 1, 2
TOLERANCE = 1e-6


@compiled
def optimise(t: Tableau) -> int:
    """Pivot from a dual feasible basis until every variable is within its bounds."""
    false_alarms = 0
    for _ in range(100 + len(t.value)):
        leaving = _furthest_out_of_bounds(t)
        if leaving < 0:
            return OPTIMAL
        if t.alarm[0]:
            break
        sibling = other_basic(t, t.pair[leaving]) if t.place[leaving] == KEY else -1
        if sibling >= 0:
            make_key(t, sibling)
        is_low = t.value[leaving] < t.lower[leaving]
        target = t.lower[leaving] if is_low else t.upper[leaving]
        _find_effects(t, leaving)
        entering = _ratio_test(t, leaving, target - t.value[leaving])
        if entering < 0:
            is_proven = _cannot_reach(t, leaving, target)
            reprice(t)
            if is_proven:
                return INFEASIBLE
            false_alarms += 1
            if false_alarms > 3:
                break
            settle(t)
            continue

        price = t.reduced[entering] / t.effect[entering]
        for variable in range(len(t.effect)):
            t.reduced[variable] -= price * t.effect[variable]
        t.reduced[leaving], t.reduced[entering] = -price, 0.0
        move(t, entering, (t.value[leaving] - target) / t.effect[entering])
        t.value[leaving] = target
        if t.place[leaving] == KEY:
            make_key(t, entering)
        else:
            pivot(t, entering, t.place[leaving])
    return UNDECIDED


@inlined
def _furthest_out_of_bounds(t: Tableau) -> int:
    furthest, distance, rows = -1, TOLERANCE, len(t.basic)
    for k in range(rows + len(t.key) - 1):
        variable = t.basic[k] if k < rows else t.key[k - rows]
        out = max(t.lower[variable] - t.value[variable], t.value[variable] - t.upper[variable])
        if out > distance:
            furthest, distance = variable, out
    return furthest


@inlined
def _find_effects(t: Tableau, leaving: int) -> None:
    """Put in `t.effect` how much the leaving variable falls when each other one rises by 1."""
    if t.place[leaving] == KEY:
        for variable in range(len(t.effect)):
            t.effect[variable] = t.pair[variable] == t.pair[leaving] and variable != leaving
        return
    sums = t.potential
    for node in range(len(sums)):
        sums[node] = t.inverse[node, t.place[leaving]]
    for variable in range(len(t.effect)):
        t.effect[variable] = sums[unsigned(t.end[variable])] - sums[unsigned(t.start[variable])]
    for pair in range(len(t.key)):
        rebase(t, t.effect, pair)


@inlined
def _ratio_test(t: Tableau, leaving: int, rise: float) -> int:
    """The cheapest variable that can finish the rise, or -1. Cheaper ones go as far as they can.

    That is to their other bound or, in a pair that rides one line, until they have taken all of
    its passengers and become its key. Neither needs a pivot.
    """
    for pair in range(len(t.key)):
        _find_cheapest(t, pair, rise)
    left = abs(rise)
    while True:
        pair = 0
        for other in range(len(t.key)):
            if t.ratio[other] < t.ratio[pair]:
                pair = other
        variable, key = t.candidate[pair], t.key[pair]
        if variable < 0:
            return -1
        step, on_key = _room(t, variable), t.value[key] - t.lower[key]
        is_ride = pair < len(t.key) - 1
        takes_over = is_ride and 0 <= on_key <= step and key != leaving and other_basic(t, pair) < 0
        if takes_over:
            step = on_key
        left -= abs(step * t.effect[variable])
        if left < TOLERANCE:
            return variable
        move(t, variable, step)
        if takes_over:
            t.value[key] = t.lower[key]
            make_key(t, variable)
            rebase(t, t.effect, pair)
            rebase(t, t.reduced, pair)
        _find_cheapest(t, pair, rise)


@inlined
def _find_cheapest(t: Tableau, pair: int, rise: float) -> None:
    t.candidate[pair], t.ratio[pair] = -1, np.inf
    for variable in range(unsigned(t.first[pair]), unsigned(t.first[pair + 1])):
        effect = t.effect[variable]
        if abs(effect) > 100 * ZERO and t.place[variable] == NONBASIC:
            ratio = abs(t.reduced[variable] / effect)
            if ratio < t.ratio[pair] and _room(t, variable) * effect * rise < 0:
                t.candidate[pair], t.ratio[pair] = variable, ratio


@inlined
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
