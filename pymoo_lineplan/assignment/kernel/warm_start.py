"""Start from the basis of a similar plan, even one with other lines.

A stored basis has flags for each line and pair. They tell which legs are full, and on which lines
the pairs ride that are split over several. Where the other pairs ride follows from the prices.
"""

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.assignment.kernel.tableau import (
    NONBASIC,
    Tableau,
    express,
    lower_bound,
    make_key,
    other_basic,
    pivot,
    preferred_bound,
    rebase,
    settle,
)
from pymoo_lineplan.compilation import compiled, inlined
from pymoo_lineplan.model.arrays import Integers

Flags = NDArray[np.uint8]

SPLIT, BOARDS_FULL_LEG = 1, 2


@compiled
def store(t: Tableau, basis: Flags) -> None:
    """Set the flags from which a later plan can start."""
    for ride in range(t.first[len(t.key) - 1]):
        if t.line[ride] >= 0 and t.place[_slack_at_boarding(t, ride)] == NONBASIC:
            basis[t.line[ride], t.pair[ride]] |= BOARDS_FULL_LEG
        if t.place[ride] >= 0:
            for split in (ride, t.key[t.pair[ride]]):
                if t.line[split] >= 0:
                    basis[t.line[split], t.pair[split]] |= SPLIT


@compiled
def start_from(t: Tableau, known: Flags, match: Integers) -> None:
    """From the slack basis, bring in as many of the split rides as the full legs can take.

    `match` has each line's row of the known basis, or -1.
    """
    pairs, was_full = len(t.key) - 1, t.spare
    for ride in range(t.first[pairs]):
        if _flags(t, known, match, ride) & BOARDS_FULL_LEG:
            was_full[_slack_at_boarding(t, ride)] = 1.0
    for pair in range(pairs):
        has_key = False
        for ride in range(t.first[pair], t.first[pair + 1]):
            if _flags(t, known, match, ride) & SPLIT:
                if has_key:
                    _replace_a_full_leg(t, ride)
                else:
                    make_key(t, ride)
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
    for variable in range(len(t.value)):
        t.value[variable] = preferred_bound(t, variable) if t.place[variable] == NONBASIC else 0.0
    settle(t)


@inlined
def _flags(t: Tableau, known: Flags, match: Integers, ride: int) -> int:
    row = match[t.line[ride]] if t.line[ride] >= 0 else -1
    return known[row, t.pair[ride]] if row >= 0 else 0


@inlined
def _slack_at_boarding(t: Tableau, ride: int) -> int:
    return t.first[len(t.key) - 1] + 1 + t.start[ride] - t.line[ride]


@inlined
def _replace_a_full_leg(t: Tableau, ride: int) -> None:
    express(t, ride)
    best, largest = -1, 1e-3
    for row in range(len(t.basic)):
        if abs(t.column[row]) > largest and t.spare[t.basic[row]]:
            best, largest = row, abs(t.column[row])
    if best >= 0:
        pivot(t, ride, best)
