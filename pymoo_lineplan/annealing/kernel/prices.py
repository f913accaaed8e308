"""The prices of legs, moved until the smoothed assignment fits the seats."""

import numpy as np

from pymoo_lineplan.annealing.kernel.smoothing import dual_value, set_factors, sum_weights
from pymoo_lineplan.annealing.kernel.state import (
    ALIGHTING,
    BOARDING,
    PRICE,
    Problem,
    State,
    Weights,
    copy,
    seats_of,
    trains_of,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# The rows of `State.scratch`, each by call.
ON, OFF, CURVATURE, CHANGE, LEVEL, MASS, END = range(7)
# Newton's step is damped by this share of the passengers, and goes no further than this.
DAMPING, LARGEST_STEP = 0.1, 2.0


@compiled
def settle(problem: Problem, weights: Weights, state: State, rounds: int) -> None:
    """Bring all prices nearer to the best."""
    for turn in range(4 * rounds + 2):
        if turn % 4 == 2:
            copy(state.prices[PRICE], state.trend)
        elif turn and turn % 4 == 0:
            _follow_trend(problem, weights, state)
        sweep(problem, weights, state, 0.0)


@compiled
def sweep(problem: Problem, weights: Weights, state: State, least_step: float) -> float:
    """Reprice each run in turn. Returns the sum of their overloads."""
    overload = 0.0
    for run in range(len(state.calls)):
        if trains_of(problem, state, run):
            overload += reprice(problem, weights, state, run, least_step)
    return overload


@compiled
def reprice(problem: Problem, weights: Weights, state: State, run: int, least_step: float) -> float:
    """One Newton step on a run's prices, if it is worth making. Returns the overload before it."""
    overload = _count_passengers(problem, state, run)
    if _find_step(problem, state, run) < least_step:
        return overload
    calls, station, change = state.calls[run], state.station[run], state.scratch[CHANGE]
    boarding, alighting = state.prices[BOARDING, run], state.prices[ALIGHTING, run]
    was_boarding, was_alighting = state.scratch[ON], state.scratch[OFF]
    for call in range(calls):
        state.prices[PRICE, run, call] += change[call] - change[0]
        was_boarding[call], was_alighting[call] = boarding[call], alighting[call]
    set_factors(problem, weights, state, run)
    for one in range(calls - 1):
        row, before, after = state.weight[station[one]], was_boarding[one], boarding[one]
        for other in range(unsigned(one + 1), unsigned(calls)):
            rest = row[station[other]] - before * was_alighting[other]
            row[station[other]] = (rest if rest > 0 else 0.0) + after * alighting[other]
    return overload


@inlined
def _count_passengers(problem: Problem, state: State, run: int) -> float:
    """Who gets ON and OFF, and how readily they would change lines. Returns the overload."""
    station, alighting, calls = state.station[run], state.prices[ALIGHTING, run], state.calls[run]
    on, off, curvature = state.scratch[ON], state.scratch[OFF], state.scratch[CURVATURE]
    for call in range(calls):
        on[call] = off[call] = curvature[call] = 0.0
    excess, overload = -seats_of(problem, state, run), 0.0
    for one in range(calls - 1):
        demand, weight = problem.demand[station[one]], state.weight[station[one]]
        boarding, boarded, all_undecided = state.prices[BOARDING, run, one], 0.0, 0.0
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
def _find_step(problem: Problem, state: State, run: int) -> float:
    """The CHANGE of the price so far at each call. Returns the most that a ride's would change.

    No leg's price is negative, so the prices so far must rise along the run. Calls that would break
    that order are pooled at one level, as in isotonic regression.
    """
    calls, seats, price = state.calls[run], seats_of(problem, state, run), state.prices[PRICE, run]
    on, off, curvature = state.scratch[ON], state.scratch[OFF], state.scratch[CURVATURE]
    level, mass, end, pools = state.scratch[LEVEL], state.scratch[MASS], state.scratch[END], 0
    for call in range(calls):
        slope = off[call] - on[call] + seats * (int(call == 0) - int(call == calls - 1))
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
        state.scratch[CHANGE, call] = change
        low, high = change if change < low else low, change if change > high else high
    return high - low


@compiled
def _follow_trend(problem: Problem, weights: Weights, state: State) -> None:
    """Move the prices on as they have moved since `trend` was a copy of them, while that gains.

    Where several full lines must all become dearer, sweeps alone would take thousands of turns.
    """
    for run in range(len(state.calls)):
        for call in range(state.calls[run]):
            state.trend[run, call] = state.prices[PRICE, run, call] - state.trend[run, call]
    copy(state.prices[PRICE], state.base)
    sum_weights(problem, state)
    best, reach, further = dual_value(problem, state), 0.0, 2.0
    while further < 1000:
        _go_along_trend(problem, weights, state, further)
        value = dual_value(problem, state)
        if not value > best:
            break
        best, reach, further = value, further, 2.5 * further
    _go_along_trend(problem, weights, state, reach)


@compiled
def _go_along_trend(problem: Problem, weights: Weights, state: State, reach: float) -> None:
    for run in range(len(state.calls)):
        if trains_of(problem, state, run):
            price, kept, trend = state.prices[PRICE, run], state.base[run], state.trend[run]
            for call in range(1, state.calls[run]):
                leg = kept[call] - kept[call - 1] + reach * (trend[call] - trend[call - 1])
                price[call] = price[call - 1] + (leg if leg > 0 else 0.0)
            set_factors(problem, weights, state, run)
    sum_weights(problem, state)
