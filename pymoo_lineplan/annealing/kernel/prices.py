"""The prices of legs, moved until the smoothed assignment fits the seats.

A leg's price rises while it is overfull, and falls towards 0 while it has room. Each step is
Newton's on the prices of one line, with those of the others held, as in Sinkhorn's (1967) scaling
of a matrix.
"""

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.smoothing import (
    ALIGHTING,
    BOARDING,
    PRICE,
    Priced,
    dual_value,
    seats_of,
    set_factors,
    sum_weights,
    trains_of,
)
from pymoo_lineplan.annealing.kernel.state import copy
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# The rows of `Priced.scratch`, each by call.
ON, OFF, CURVATURE, CHANGE, LEVEL, MASS, END = range(7)


@compiled
def settle(priced: Priced, rounds: int) -> None:
    """Bring all prices nearer to the best."""
    for turn in range(4 * rounds + 2):
        if turn % 4 == 2:
            copy(priced.prices[PRICE], priced.trend)
        elif turn and turn % 4 == 0:
            _follow_trend(priced)
        sweep(priced, 0.0)


@compiled
def sweep(priced: Priced, least_step: float) -> float:
    """Reprice each run in turn. Returns the sum of their overloads."""
    overload = 0.0
    for run in range(len(priced.calls)):
        if trains_of(priced, run):
            overload += reprice(priced, run, least_step)
    return overload


@compiled
def reprice(priced: Priced, run: int, least_step: float) -> float:
    """One Newton step on a run's prices, if it is worth making. Returns the overload before it."""
    overload = _count_passengers(priced, run)
    if _find_step(priced, run) < least_step:
        return overload
    calls, station, change = priced.calls[run], priced.station[run], priced.scratch[CHANGE]
    boarding, alighting = priced.prices[BOARDING, run], priced.prices[ALIGHTING, run]
    was_boarding, was_alighting = priced.scratch[ON], priced.scratch[OFF]
    for call in range(calls):
        priced.prices[PRICE, run, call] += change[call] - change[0]
        was_boarding[call], was_alighting[call] = boarding[call], alighting[call]
    set_factors(priced, run)
    for one in range(calls - 1):
        row, before, after = priced.pairs_from[station[one]], was_boarding[one], boarding[one]
        for other in range(unsigned(one + 1), unsigned(calls)):
            pair = row + station[other]
            rest = priced.weight[pair] - before * was_alighting[other]
            priced.weight[pair] = (rest if rest > 0 else 0.0) + after * alighting[other]
    return overload


@inlined
def _count_passengers(priced: Priced, run: int) -> float:
    """Who gets ON and OFF, and how readily they would change lines. Returns the overload."""
    station, alighting, calls = (
        priced.station[run],
        priced.prices[ALIGHTING, run],
        priced.calls[run],
    )
    on, off, curvature = priced.scratch[ON], priced.scratch[OFF], priced.scratch[CURVATURE]
    for call in range(calls):
        on[call] = off[call] = curvature[call] = 0.0
    excess, overload = -seats_of(priced, run), 0.0
    for one in range(calls - 1):
        row = priced.pairs_from[station[one]]
        boarding, boarded, all_undecided = priced.prices[BOARDING, run, one], 0.0, 0.0
        for other in range(unsigned(one + 1), unsigned(calls)):
            share = boarding * alighting[other] / priced.weight[row + station[other]]
            flow = priced.demand[row + station[other]] * share
            undecided = flow - flow * share
            boarded += flow
            all_undecided += undecided
            off[other] += flow
            curvature[other] += undecided
        on[one] = boarded
        curvature[one] += all_undecided
        excess += boarded - off[one]
        overload = excess if excess > overload else overload
    return overload


@inlined
def _find_step(priced: Priced, run: int) -> float:
    """The CHANGE of the price so far at each call. Returns the most that a ride's would change.

    No leg's price is negative, so the prices so far must rise along the run. Calls that would break
    that order are pooled at one level, as in isotonic regression.
    """
    calls, seats, price = priced.calls[run], seats_of(priced, run), priced.prices[PRICE, run]
    on, off, curvature = priced.scratch[ON], priced.scratch[OFF], priced.scratch[CURVATURE]
    level, mass, end, pools = priced.scratch[LEVEL], priced.scratch[MASS], priced.scratch[END], 0
    for call in range(calls):
        slope = off[call] - on[call] + seats * (int(call == 0) - int(call == calls - 1))
        weight = curvature[call] + constants.DAMPING * (on[call] + off[call]) + 1e-6 * seats
        total = price[call] * weight + slope
        while pools and level[pools - 1] * weight >= total * mass[pools - 1]:
            pools -= 1
            total += level[pools]
            weight += mass[pools]
        level[pools], mass[pools], end[pools] = total, weight, call
        pools += 1
    pool, low, high = 0, np.inf, -np.inf
    for call in range(calls):
        pool += call > end[pool]
        change = level[pool] / mass[pool] - price[call]
        if abs(change) > constants.LARGEST_STEP:
            change = constants.LARGEST_STEP if change > 0 else -constants.LARGEST_STEP
        priced.scratch[CHANGE, call] = change
        low, high = change if change < low else low, change if change > high else high
    return high - low


@compiled
def _follow_trend(priced: Priced) -> None:
    """Move the prices on as they have moved since `trend` was a copy of them, while that gains.

    Where several full lines must all become dearer, sweeps alone would take thousands of turns.
    """
    for run in range(len(priced.calls)):
        for call in range(priced.calls[run]):
            priced.trend[run, call] = priced.prices[PRICE, run, call] - priced.trend[run, call]
    copy(priced.prices[PRICE], priced.base)
    sum_weights(priced)
    best, reach, further = dual_value(priced), 0.0, 2.0
    while further < 1000:
        _go_along_trend(priced, further)
        value = dual_value(priced)
        if not value > best:
            break
        best, reach, further = value, further, 2.5 * further
    _go_along_trend(priced, reach)


@compiled
def _go_along_trend(priced: Priced, reach: float) -> None:
    for run in range(len(priced.calls)):
        if trains_of(priced, run):
            price, kept, trend = priced.prices[PRICE, run], priced.base[run], priced.trend[run]
            for call in range(1, priced.calls[run]):
                leg = kept[call] - kept[call - 1] + reach * (trend[call] - trend[call - 1])
                price[call] = price[call - 1] + (leg if leg > 0 else 0.0)
            set_factors(priced, run)
    sum_weights(priced)
