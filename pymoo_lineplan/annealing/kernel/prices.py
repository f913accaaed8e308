"""The prices of legs, moved until the smoothed assignment fits the seats."""

import numpy as np

from pymoo_lineplan.annealing.kernel.smoothing import dual_value, set_factors, sum_weights
from pymoo_lineplan.annealing.kernel.state import (
    ALIGHTING,
    BOARDING,
    PRICE,
    Goal,
    Railway,
    Walk,
    copy,
    seats_of,
    trains_of,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# The rows of `Walk.scratch`, each by call.
ON, OFF, CURVATURE, CHANGE, LEVEL, MASS, END = range(7)
# Newton's step is damped by this share of the passengers, and goes no further than this.
DAMPING, LARGEST_STEP = 0.1, 2.0


@compiled
def settle(r: Railway, g: Goal, w: Walk, rounds: int) -> None:
    """Bring all prices nearer to the best."""
    for turn in range(4 * rounds + 2):
        if turn % 4 == 2:
            copy(w.prices[PRICE], w.trend)
        elif turn and turn % 4 == 0:
            _follow_trend(r, g, w)
        sweep(r, g, w, 0.0)


@compiled
def sweep(r: Railway, g: Goal, w: Walk, least_step: float) -> float:
    """Reprice each run in turn. Returns the sum of their overloads."""
    overload = 0.0
    for run in range(len(w.calls)):
        if trains_of(r, w, run):
            overload += reprice(r, g, w, run, least_step)
    return overload


@compiled
def reprice(r: Railway, g: Goal, w: Walk, run: int, least_step: float) -> float:
    """One Newton step on a run's prices, if it is worth making. Returns the overload before it."""
    overload = _count_passengers(r, w, run)
    if _find_step(r, w, run) < least_step:
        return overload
    calls, station, change = w.calls[run], w.station[run], w.scratch[CHANGE]
    boarding, alighting = w.prices[BOARDING, run], w.prices[ALIGHTING, run]
    was_boarding, was_alighting = w.scratch[ON], w.scratch[OFF]
    for call in range(calls):
        w.prices[PRICE, run, call] += change[call] - change[0]
        was_boarding[call], was_alighting[call] = boarding[call], alighting[call]
    set_factors(r, g, w, run)
    for one in range(calls - 1):
        row, before, after = w.weight[station[one]], was_boarding[one], boarding[one]
        for other in range(unsigned(one + 1), unsigned(calls)):
            rest = row[station[other]] - before * was_alighting[other]
            row[station[other]] = (rest if rest > 0 else 0.0) + after * alighting[other]
    return overload


@inlined
def _count_passengers(r: Railway, w: Walk, run: int) -> float:
    """Who gets ON and OFF, and how readily they would change lines. Returns the overload."""
    station, alighting, calls = w.station[run], w.prices[ALIGHTING, run], w.calls[run]
    on, off, curvature = w.scratch[ON], w.scratch[OFF], w.scratch[CURVATURE]
    for call in range(calls):
        on[call] = off[call] = curvature[call] = 0.0
    excess, overload = -seats_of(r, w, run), 0.0
    for one in range(calls - 1):
        demand, weight = r.demand[station[one]], w.weight[station[one]]
        boarding, boarded, all_undecided = w.prices[BOARDING, run, one], 0.0, 0.0
        for other in range(unsigned(one + 1), unsigned(calls)):
            share = boarding * alighting[other] / weight[station[other]]
            flow = demand[station[other]] * share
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
def _find_step(r: Railway, w: Walk, run: int) -> float:
    """The CHANGE of the price so far at each call. Returns the most that a ride's would change.

    No leg's price is negative, so the prices so far must rise along the run. Calls that would break
    that order are pooled at one level, as in isotonic regression.
    """
    calls, seats, price = w.calls[run], seats_of(r, w, run), w.prices[PRICE, run]
    on, off, curvature = w.scratch[ON], w.scratch[OFF], w.scratch[CURVATURE]
    level, mass, end, pools = w.scratch[LEVEL], w.scratch[MASS], w.scratch[END], 0
    for call in range(calls):
        slope = off[call] - on[call] + seats * ((call == 0) - (call == calls - 1))
        weight = curvature[call] + DAMPING * (on[call] + off[call]) + 1e-6 * seats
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
        if abs(change) > LARGEST_STEP:
            change = LARGEST_STEP if change > 0 else -LARGEST_STEP
        w.scratch[CHANGE, call] = change
        low, high = change if change < low else low, change if change > high else high
    return high - low


@compiled
def _follow_trend(r: Railway, g: Goal, w: Walk) -> None:
    """Move the prices on as they have moved since `trend` was a copy of them, while that gains.

    Where several full lines must all become dearer, sweeps alone would take thousands of turns.
    """
    for run in range(len(w.calls)):
        for call in range(w.calls[run]):
            w.trend[run, call] = w.prices[PRICE, run, call] - w.trend[run, call]
    copy(w.prices[PRICE], w.base)
    sum_weights(r, w)
    best, reach, further = dual_value(r, w), 0.0, 2.0
    while further < 1000:
        _go_along_trend(r, g, w, further)
        value = dual_value(r, w)
        if not value > best:
            break
        best, reach, further = value, further, 2.5 * further
    _go_along_trend(r, g, w, reach)


@compiled
def _go_along_trend(r: Railway, g: Goal, w: Walk, reach: float) -> None:
    for run in range(len(w.calls)):
        if trains_of(r, w, run):
            price, kept, trend = w.prices[PRICE, run], w.base[run], w.trend[run]
            for call in range(1, w.calls[run]):
                leg = kept[call] - kept[call - 1] + reach * (trend[call] - trend[call - 1])
                price[call] = price[call - 1] + (leg if leg > 0 else 0.0)
            set_factors(r, g, w, run)
    sum_weights(r, w)
