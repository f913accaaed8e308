"""The smoothed assignment at given prices, and the bound that these give on its cost.

A pair's passengers spread over its lines by weight: trains × exp(−the ride's cost and prices). Cost
and prices add up along a line, so a weight is one factor for boarding times one for alighting.
"""

from typing import Any

import numpy as np

from pymoo_lineplan.annealing.kernel.state import (
    ALIGHTING,
    BOARDING,
    PRICE,
    Problem,
    State,
    Weights,
    seats_of,
    trains_of,
    type_of,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# For a whole run. With its costs on top, exp(price) must still fit a float.
HIGHEST_PRICE, HIGHEST_COST = 300.0, 300.0


@compiled
def set_factors(problem: Problem, weights: Weights, state: State, run: int) -> None:
    boarding = weights.boarding[type_of(problem, state, run)]
    for call in range(state.calls[run]):
        if state.prices[PRICE, run, call] > HIGHEST_PRICE:
            state.prices[PRICE, run, call] = HIGHEST_PRICE
        factor = np.exp(state.arrival[run, call] + state.prices[PRICE, run, call])
        state.prices[BOARDING, run, call] = factor * boarding[state.station[run, call]]
        state.prices[ALIGHTING, run, call] = trains_of(problem, state, run) / factor


@compiled
def add_weights(state: State, run: int) -> None:
    station, alighting = state.station[run], state.prices[ALIGHTING, run]
    for one in range(state.calls[run] - 1):
        row, boarding = state.weight[station[one]], state.prices[BOARDING, run, one]
        for other in range(unsigned(one + 1), unsigned(state.calls[run])):
            row[station[other]] += boarding * alighting[other]


@compiled
def take_weights(problem: Problem, state: State, run: int) -> None:
    """Of a run whose slot has been emptied."""
    station, alighting = state.station[run], state.prices[ALIGHTING, run]
    for one in range(state.calls[run] - 1):
        row, boarding = state.weight[station[one]], state.prices[BOARDING, run, one]
        for other in range(unsigned(one + 1), unsigned(state.calls[run])):
            own = boarding * alighting[other]
            row[station[other]] -= own
            if row[station[other]] < 1e-6 * own:  # What is left is mostly rounding error.
                row[station[other]] = _weight_of(problem, state, station[one], station[other])


@inlined
def _weight_of(problem: Problem, state: State, origin: int, destination: int) -> float:
    weight = 0.0
    for run in range(len(state.calls)):
        start, end = state.place[run, origin], state.place[run, destination]
        if 0 <= start < end and trains_of(problem, state, run):
            weight += state.prices[BOARDING, run, start] * state.prices[ALIGHTING, run, end]
    return weight


@compiled
def sum_weights(problem: Problem, state: State) -> None:
    """Afresh, without the rounding errors of many changes."""
    for origin in range(len(state.weight)):
        for destination in range(len(state.weight)):
            state.weight[origin, destination] = 0.0
    for run in range(len(state.calls)):
        if trains_of(problem, state, run):
            add_weights(state, run)


@compiled
def dual_value(problem: Problem, state: State) -> float:
    """At any prices a floor under the smoothed cost of riding, and at the best ones that cost."""
    value = 0.0
    for origin in range(len(problem.demand)):
        demand, weight = problem.demand[origin], state.weight[origin]
        for destination in range(
            unsigned(problem.wanted[origin, 0]), unsigned(problem.wanted[origin, 1])
        ):
            value -= demand[destination] * _log(weight[destination])
    for run in range(len(state.calls)):
        if trains_of(problem, state, run):
            value -= seats_of(problem, state, run) * state.prices[PRICE, run, state.calls[run] - 1]
    return value


@inlined
def _log(value: float) -> Any:
    """To eight digits. Unlike the library's, it runs on several numbers at once."""
    # The value is split into a power of 2 and a mantissa from √½ to √2.
    bits: Any = np.float64(value).view(np.int64) + 0x00095F619980C433
    mantissa = np.int64((bits & 0x000FFFFFFFFFFFFF) + 0x3FE6A09E667F3BCD).view(np.float64)
    x = (mantissa - 1.0) / (mantissa + 1.0)
    s = x * x
    series = x * (2.0 + s * (2 / 3 + s * (2 / 5 + s * (2 / 7 + s * (2 / 9)))))
    return series + np.log(2.0) * (np.int32(bits >> 52) - 1023)
