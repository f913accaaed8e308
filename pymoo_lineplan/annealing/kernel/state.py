"""What the compiled loops know of a case, and the plan that they work on.

Stations are numbered depth first from one end of the railway. So those beyond a section have
consecutive numbers, and a section can bear the number of its further station. All costs and prices
are in units of the smoothing τ.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.compilation import inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

Flags = NDArray[np.uint8]

# A move replaces at most so many lines, and drafts the new ones in as many spare slots.
DRAFTS = 3
# The columns of `State.line`.
TRAINS, TYPE, KIND, FIRST, LAST = range(5)
# The layers of `State.prices`: a run's prices so far, and the two factors of a ride's weight.
PRICE, BOARDING, ALIGHTING = range(3)
# The cells of `State.counts`.
OLD, NEW, ESTIMATES = range(3)


class Problem(NamedTuple):
    # By origin and destination.
    demand: Floats
    next_station: Integers
    sections_between: Integers
    turning_point: Integers
    # By station. `wanted` has the first destination with demand, and one past the last.
    wanted: Integers
    branch_end: Integers
    key: Integers
    terminals: Integers
    # By type of train. The keys of a line's type and stops add up to its own.
    capacity: Floats
    type_key: Integers
    # By type and station: where a line that is not listed may not stop, and where it must.
    no_stop: Flags
    no_skip: Flags
    # By type and number of trains, the passengers allowed on a leg.
    places: Floats
    # By number of trains, the next frequency that a line may have; past their end there is none.
    at_least: Integers
    at_most: Integers
    # A *kind* of line is a listed line, or after those, a type of train on a route open to it.
    # What one train adds to each objective and then to each limit is its kind's `use`, and on a
    # line that is not listed also the `stop_use` of each stop between its ends.
    use: Floats
    stop_use: Floats
    least_trains: Integers
    most_trains: Integers
    kind_between: Integers
    lower: Floats
    upper: Floats
    # By listed line, in the order of their keys. `similar` begins with the line itself.
    listed_key: Integers
    listed_type: Integers
    listed_stops: Flags
    similar: Integers
    directions: int
    step: int
    max_lines: int
    # The rules for lines that are not listed. If there are no such lines, `max_stops` is 0.
    min_stops: int
    max_stops: int
    max_skipped: int


class Weights(NamedTuple):
    # By type of train and station: a passenger's cost of sitting through a stop and of a section,
    # and the factor on the weight of those who board.
    stop_cost: Floats
    section_cost: Floats
    boarding: Floats
    # A passenger's cost of waiting, by the trains that serve the pair.
    wait_cost: Floats
    # The cost of a unit of each objective, and of running a line at all.
    objectives: Floats
    line_cost: float
    # Each sum of `use` costs `pull` × the square of its distance from `target`.
    target: Floats
    pull: Floats
    # The chances of the moves, each added to those before it.
    odds: Floats
    # The overload, summed over the lines, under which prices are good enough to accept a move.
    tolerance: float


class State(NamedTuple):
    # By slot. One with no trains is empty.
    line: Integers
    stops: Flags
    use: Floats
    # By *run*, a slot's line in one direction, and then by its calls. `place` is by station.
    calls: Integers
    station: NDArray[np.uint16]
    place: Integers
    arrival: Floats
    prices: Floats
    # A trend in the first layer of the prices, and where it has brought them.
    trend: Floats
    base: Floats
    # By origin and destination: the weights of all rides, and the trains.
    weight: Floats
    frequency: NDArray[np.int32]
    # The sums of `use`, as they are and as the move would make them.
    totals: Floats
    new_totals: Floats
    # To go back to after a move that fails.
    kept_prices: Floats
    kept_weight: Floats
    # The move: the slots that it empties and their trains; then those that it fills, their
    # trains, and the slots from which they take their first prices.
    old: Integers
    old_trains: Integers
    new: Integers
    new_trains: Integers
    donor: Integers
    counts: Integers
    # Room to work in.
    captives: Integers
    groups: Integers
    scratch: Floats
    seed: NDArray[np.uint64]


@inlined
def trains_of(problem: Problem, state: State, run: int) -> int:
    return state.line[run >> (problem.directions - 1), TRAINS]


@inlined
def type_of(problem: Problem, state: State, run: int) -> int:
    return state.line[run >> (problem.directions - 1), TYPE]


@inlined
def seats_of(problem: Problem, state: State, run: int) -> float:
    return problem.places[type_of(problem, state, run), trains_of(problem, state, run)]


@inlined
def difference(state: State, one: int, other: int) -> int:
    """Between two slots' lines: the stops that only one makes, and 1 if their types differ."""
    count = int(state.line[one, TYPE] != state.line[other, TYPE])
    for station in range(state.stops.shape[1]):
        count += state.stops[one, station] != state.stops[other, station]
    return count


@inlined
def copy(source: Floats, target: Floats) -> None:
    one, other = source.flat, target.flat
    for k in range(unsigned(source.size)):
        other[k] = one[k]


@inlined
def uniform(state: State) -> float:
    """From 0 up to but not including 1, by SplitMix64."""
    state.seed[0] += unsigned(0x9E3779B97F4A7C15)
    mixed = (state.seed[0] ^ state.seed[0] >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> unsigned(27)) * unsigned(0x94D049BB133111EB)
    return int(np.int64(mixed >> unsigned(11))) / 2.0**53


@inlined
def below(state: State, limit: int) -> int:
    return int(uniform(state) * limit)
