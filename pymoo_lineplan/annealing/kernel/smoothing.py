"""The smoothed assignment at given prices, and the bound that these give on its cost.

A pair's passengers spread over its lines by weight: trains × exp(−the ride's cost and prices). Cost
and prices add up along a line, so a weight is one factor for boarding times one for alighting.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.annealing.kernel.state import fill
from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

# For a whole run. With its costs on top, exp(price) must still fit a float.
HIGHEST_PRICE, HIGHEST_COST = 300.0, 300.0
# The layers of `Priced.prices`: a run's prices so far, and the two factors of a ride's weight.
PRICE, BOARDING, ALIGHTING = range(3)
# The cells of `Priced.costs`.
RIDING, WAITING = range(2)


class Priced(NamedTuple):
    """The estimate for fixed loads. All costs and prices are in units of the smoothing τ."""

    # By *pair*, of those that a train can serve. They stand in one row, so that a loop over all
    # runs on vectors. A trip's `turning_point` is its station nearest to the first.
    demand: Floats
    origin: Integers
    destination: Integers
    turning_point: Integers
    # By station: what to add to a destination, for the number of the pair from here; its neighbour
    # on the way to the first station; and all but the first, the furthest from that coming first.
    pairs_from: NDArray[np.uint64]
    parent: Integers
    inwards: Integers
    # By type of train: the passengers allowed on a leg, by number of trains; a passenger's cost of
    # sitting through each stop and each section; and the factor on the weight of those who board.
    places: Floats
    stop_cost: Floats
    section_cost: Floats
    boarding: Floats
    # A passenger's cost of waiting, by the trains that serve the pair.
    wait_cost: Floats
    # Zeros, since this estimate adds the passengers' cost as a whole, and not measure by measure.
    no_riding: Floats
    directions: int
    # The overload, summed over the lines, under which prices are good enough to accept a move.
    tolerance: float
    # The rounds of settling the prices: at each temperature, and after each move that passes.
    rounds: int
    checks: int
    # By slot. One with no trains is empty.
    trains: Integers
    train_type: Integers
    # By *run*, a slot's line in one direction, and then by its calls. `place` is by station.
    calls: Integers
    station: NDArray[np.uint16]
    place: Integers
    arrival: Floats
    prices: Floats
    # A trend in the first layer of the prices, and where it has brought them.
    trend: Floats
    base: Floats
    # By pair: the weights of all rides, and the trains.
    weight: Floats
    frequency: NDArray[np.int32]
    costs: Floats
    # To go back to after a move that fails.
    kept_prices: Floats
    kept_weight: Floats
    kept_frequency: NDArray[np.int32]
    # Room to work in.
    captives: Integers
    groups: Integers
    scratch: Floats


@inlined
def trains_of(priced: Priced, run: int) -> int:
    return priced.trains[run >> (priced.directions - 1)]


@inlined
def type_of(priced: Priced, run: int) -> int:
    return priced.train_type[run >> (priced.directions - 1)]


@inlined
def seats_of(priced: Priced, run: int) -> float:
    return priced.places[type_of(priced, run), trains_of(priced, run)]


@compiled
def set_factors(priced: Priced, run: int) -> None:
    """At each stop of a run, the factors of a ride's weight for boarding and for alighting."""
    price, boarding = priced.prices[PRICE, run], priced.prices[BOARDING, run]
    spared, trains = priced.boarding[type_of(priced, run)], trains_of(priced, run)
    for call in range(unsigned(priced.calls[run])):
        price[call] = HIGHEST_PRICE if price[call] > HIGHEST_PRICE else price[call]
        boarding[call] = _exp(priced.arrival[run, call] + price[call])
    for call in range(unsigned(priced.calls[run])):
        priced.prices[ALIGHTING, run, call] = trains / boarding[call]
        boarding[call] *= spared[priced.station[run, call]]


@compiled
def add_weights(priced: Priced, run: int) -> None:
    """Add the weight of each ride on this run to that of its pair."""
    station, alighting = priced.station[run], priced.prices[ALIGHTING, run]
    for one in range(priced.calls[run] - 1):
        row, boarding = priced.pairs_from[station[one]], priced.prices[BOARDING, run, one]
        for other in range(unsigned(one + 1), unsigned(priced.calls[run])):
            priced.weight[row + station[other]] += boarding * alighting[other]


@compiled
def take_weights(priced: Priced, run: int) -> None:
    """Of a run whose slot has been emptied."""
    station, alighting = priced.station[run], priced.prices[ALIGHTING, run]
    for one in range(priced.calls[run] - 1):
        row, boarding = priced.pairs_from[station[one]], priced.prices[BOARDING, run, one]
        for other in range(unsigned(one + 1), unsigned(priced.calls[run])):
            pair, own = row + station[other], boarding * alighting[other]
            priced.weight[pair] -= own
            if priced.weight[pair] < 1e-6 * own:  # What is left is mostly rounding error.
                priced.weight[pair] = _weight_of(priced, station[one], station[other])


@inlined
def _weight_of(priced: Priced, origin: int, destination: int) -> float:
    weight = 0.0
    for run in range(len(priced.calls)):
        start, end = priced.place[run, origin], priced.place[run, destination]
        if 0 <= start < end and trains_of(priced, run):
            weight += priced.prices[BOARDING, run, start] * priced.prices[ALIGHTING, run, end]
    return weight


@compiled
def sum_weights(priced: Priced) -> None:
    """Afresh, without the rounding errors of many changes."""
    fill(priced.weight, 0.0)
    for run in range(len(priced.calls)):
        if trains_of(priced, run):
            add_weights(priced, run)


@compiled
def dual_value(priced: Priced) -> float:
    """At any prices a floor under the smoothed cost of riding, and at the best ones that cost."""
    value = 0.0
    for pair in range(unsigned(len(priced.demand))):
        value -= priced.demand[pair] * _log(priced.weight[pair])
    for run in range(len(priced.calls)):
        if trains_of(priced, run):
            value -= seats_of(priced, run) * priced.prices[PRICE, run, priced.calls[run] - 1]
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


@inlined
def _exp(value: float) -> Any:
    """To eight digits, and on several numbers at once like `_log`. The value is within ±700."""
    power = np.floor(value * (1 / np.log(2.0)) + 0.5)
    x = value - power * np.log(2.0)
    s = x * x
    even = 1.0 + s * (1 / 2 + s * (1 / 24 + s * (1 / 720)))
    odd = x * (1.0 + s * (1 / 6 + s * (1 / 120 + s * (1 / 5040))))
    return (even + odd) * np.int64(np.int64(np.int32(power)) + 1023 << 52).view(np.float64)
