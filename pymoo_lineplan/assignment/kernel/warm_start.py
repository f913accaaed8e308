"""Start from the basis of a similar plan, even one with other lines.

A stored basis has a row per line: a flag for each basic ride of a pair that is split over several
lines, then a flag for each full leg. Where the other pairs ride follows from the prices.
"""

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.assignment.kernel.tableau import (
    NONBASIC,
    Tableau,
    compiled,
    express,
    lower_bound,
    make_key,
    other_basic,
    pivot,
    preferred_bound,
    rebase,
)
from pymoo_lineplan.model.network import Integers

Flags = NDArray[np.bool_]


@compiled
def start_from(t: Tableau, flagged: Flags) -> None:
    """From the slack basis, bring in as many flagged rides as the flagged legs can take."""
    pairs = len(t.key) - 1
    for pair in range(pairs):
        has_key = False
        for variable in range(t.first[pair], t.first[pair + 1]):
            if flagged[variable] and has_key:
                _replace_a_full_leg(t, variable, flagged)
            elif flagged[variable]:
                make_key(t, variable)
                has_key = True

    lower_bound(t, t.guide, t.reduced)
    for pair in range(pairs):
        if other_basic(t, pair) < 0:
            cheapest = t.key[pair]
            for variable in range(t.first[pair], t.first[pair + 1]):
                if t.reduced[variable] < t.reduced[cheapest]:
                    cheapest = variable
            make_key(t, cheapest)
            rebase(t, t.reduced, pair)
    _compute_values(t)


@compiled
def store(t: Tableau, line: Integers, flag: Integers, basis: Flags) -> None:
    for variable in range(len(line)):
        pair = t.pair[variable]
        if line[variable] < 0:
            continue
        if pair == len(t.key) - 1:
            basis[line[variable], flag[variable]] = t.place[variable] == NONBASIC
        elif t.place[variable] >= 0:
            basis[line[variable], pair] = True
            if line[t.key[pair]] >= 0:
                basis[line[t.key[pair]], pair] = True


@compiled
def _replace_a_full_leg(t: Tableau, ride: int, flagged: Flags) -> None:
    express(t, ride)
    best, largest = -1, 1e-3
    for row in range(len(t.basic)):
        basic = t.basic[row]
        if abs(t.column[row]) > largest and flagged[basic] and t.pair[basic] == len(t.key) - 1:
            best, largest = row, abs(t.column[row])
    if best >= 0:
        pivot(t, ride, best)


@compiled
def _compute_values(t: Tableau) -> None:
    # What the basic variables must make up, as a change in free seats at each node.
    free = t.potential
    for node in range(len(free)):
        free[node] = (t.capacity[node - 1] if node else 0.0) - t.capacity[node]
    for pair in range(len(t.key)):
        rest = t.demand[pair]
        for variable in range(t.first[pair], t.first[pair + 1]):
            value = preferred_bound(t, variable) if t.place[variable] == NONBASIC else 0.0
            t.value[variable] = value
            if value != 0:
                rest -= value
                free[t.end[variable]] -= value
                free[t.start[variable]] += value
        key = t.key[pair]
        t.value[key] = rest
        free[t.end[key]] -= rest
        free[t.start[key]] += rest
    for row in range(len(t.basic)):
        t.column[row] = 0.0
    for node in range(len(free)):
        sums = t.inverse[node]
        for row in range(len(sums)):
            t.column[row] += sums[row] * free[node]
    for row in range(len(t.basic)):
        t.value[t.basic[row]] = t.column[row]
        t.value[t.key[t.pair[t.basic[row]]]] -= t.column[row]
