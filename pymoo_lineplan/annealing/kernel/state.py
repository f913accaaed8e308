"""What the compiled loops know of a case, and the plan that they work on.

A *slot* holds one stop pattern, with its trains and its type of train in each period. A move names
the slots that it takes out of the plan, and *drafts* their successors in spare slots. Nothing
changes until the move is kept, so one that fails needs no undoing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

Flags = NDArray[np.uint8]
Stations = NDArray[np.int16]

# A move takes out at most so many lines, and drafts at most as many.
DRAFTS = 6
# The cost of a move that fails.
NEVER = 1e30
# What a line does at a station.
AVOIDS, PASSES, STOPS = range(3)
# The bits of `Rules.bans`.
NO_END, NO_STOP, NO_SKIP = 1, 2, 4
# The cells of `State.counts`: the lengths of its four lists of slots, and the periods in which the
# move changes frequencies, as a range.
RUNNING, TRIAL, OLD, NEW, FIRST_PERIOD, END_PERIOD = range(6)
# The rows of `State.totals`, `values` and `violation`: for the plan, and as the move would make it.
NOW, AFTER = range(2)
# The columns of `State.tally`.
TRIED, KEPT = range(2)


class Rules(NamedTuple):
    """The track, and the lines and frequencies that are allowed on it."""

    # By two stations. `section` is -1 unless they are neighbours. A leg that passes stations must
    # be `is_leg`. The `leg_key`s of a line and its `type_key` add up to its own key.
    section: Integers
    next_station: Integers
    is_leg: Flags
    leg_key: Integers
    max_minutes: Floats
    # The passengers of each pair of stations, added to those before it.
    trips: Floats
    # By station. Some allowed line ends at each that `is_terminal`.
    neighbours: Integers
    degree: Integers
    place: Integers
    is_terminal: Flags
    # By section.
    minutes: Floats
    # By type of train, for lines that are not listed: then by station; and by two sections, which
    # are the same one where the type may not use it at all.
    bans: Flags
    banned_turns: Flags
    type_key: Integers
    # By period: the least change of a frequency; the fewest trains that shorten a wait, or 0 if any
    # do or none; by type, the passengers on a train; and by number of trains, the next lawful.
    step: Integers
    helpful: Integers
    capacity: Floats
    at_least: Integers
    at_most: Integers
    # By period and *kind*, a `FrequencyRange`. Each listed line is a kind, and all others the last.
    floor: Integers
    least: Integers
    most: Integers
    # By listed line. Its stops end with -1, and `similar` begins with the line itself.
    listed_stops: Stations
    listed_type: Integers
    similar: Integers
    # The listed lines' keys in rising order, and whose each is.
    sorted_keys: Integers
    key_owner: Integers
    directions: int
    max_lines: int
    # For lines that are not listed. If there are no such lines, `max_stops` is 0.
    min_stops: int
    max_stops: int
    max_skipped: int


class Sums(NamedTuple):
    """The measures and limits, as far as they are sums over a period's trains.

    Its *columns* are the measures, then each type's fleet, then the limits. What one train adds to
    them is a sum of *pieces*: one for each section of its line, and one for each station between
    its ends, by whether it stops there. A listed line is a single piece.
    """

    # Each piece's entries, as in a sparse matrix. The pieces of a period and type are its sections,
    # then its stations if passed, then its stations if stopped at. The listed lines follow.
    first_entry: Integers
    column: Integers
    amount: Floats
    # By period and column. An excess counts in `unit`s, each about one train.
    lower: Floats
    upper: Floats
    unit: Floats
    # By guarantee: its period, its column and its two stations; and the ticks that it allows.
    guarantees: Integers
    most_ticks: Floats
    # By type: then by section; by station; and alone. See `Times`.
    running_ticks: Integers
    stop_ticks: Integers
    start_stop_ticks: Integers
    # By limit on a fleet that is rounded: what a train of each type counts, and the most.
    fleet_rates: Floats
    fleet_bound: Floats
    # By measure. `per_train_in_service` has a column for each type.
    per_train_in_service: Floats
    per_line: Floats
    per_part_time_line: Floats
    cap: Floats
    cap_unit: Floats
    period_weight: Floats
    rounds_each_line: bool


class Weights(NamedTuple):
    """What an episode minimises, and how it draws its moves."""

    # By measure: the cost of a unit. Its part that is a sum over trains also costs `pull` × the
    # square of its distance from `target`.
    measures: Floats
    target: Floats
    pull: Floats
    # The cost of breaking a limit by one train.
    penalty: float
    # The chances of the moves, each added to those before it; and that of a change of frequency
    # being made in all periods.
    odds: Floats
    all_day: float
    # The estimates for which the moves keep to one line.
    visit: int


class State(NamedTuple):
    """A plan, and the move that is being tried on it."""

    # By slot and period.
    trains: Integers
    train_type: Integers
    kind: Integers
    # By slot, as a move drafts it: the stations that its line passes, and whether it stops there.
    length: Integers
    route: Integers
    halts: Flags
    # By slot, as `identify` works it out. `role`, `position` on the route and `call` are then by
    # station, and `stop` by call.
    key: Integers
    calls: Integers
    stop: Integers
    role: Flags
    position: Integers
    call: Integers
    # Lists of slots: those that run, by key, and those that would after the move; those that the
    # move takes out, those that it drafts, and the slots that these were drafted from.
    running: Integers
    trial: Integers
    old: Integers
    new: Integers
    donor: Integers
    counts: Integers
    is_running: Flags
    # By slot, period and column of `Sums`: what its trains add.
    use: Floats
    # `NOW` and `AFTER`: by period and column; by measure; and the trains beyond the limits.
    totals: Floats
    values: Floats
    violation: Floats
    # By move: its counts, and by how much it has lowered the cost.
    tally: Integers
    gain: Floats
    seed: NDArray[np.uint64]


class Plans(NamedTuple):
    """Some plans, as Python hands them over or takes them back. Arrays are by plan and line."""

    # Each line's stops end with -1. A line with no trains in any period is no line.
    stops: Stations
    trains: Integers
    train_type: Integers


@compiled
def store(state: State, plans: Plans, row: int) -> None:
    """Write the plan into that row."""
    for number in range(plans.trains.shape[1]):
        is_line = number < state.counts[RUNNING]
        slot = state.running[number if is_line else 0]
        for period in range(plans.trains.shape[2]):
            plans.trains[row, number, period] = state.trains[slot, period] * is_line
            plans.train_type[row, number, period] = state.train_type[slot, period]
        stops = plans.stops[row, number]
        for call in range(len(stops) if is_line else 0):
            stops[call] = state.stop[slot, call] if call < state.calls[slot] else -1


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    one, other = source.flat, target.flat
    for k in range(unsigned(source.size)):
        other[k] = one[k]


@inlined
def fill(row: np.ndarray, value: float) -> None:
    for k in range(unsigned(len(row))):
        row[k] = value


@compiled
def uniform(state: State) -> float:
    """From 0 up to but not including 1, by SplitMix64."""
    state.seed[0] += unsigned(0x9E3779B97F4A7C15)
    mixed = (state.seed[0] ^ state.seed[0] >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> unsigned(27)) * unsigned(0x94D049BB133111EB)
    return int(np.int64(mixed >> unsigned(11))) / 2.0**53


@inlined
def below(state: State, limit: int) -> int:
    """A random whole number from 0 up to but not including `limit`."""
    return int(uniform(state) * limit)


@inlined
def any_line(state: State) -> int:
    """The slot of one that runs."""
    return state.running[below(state, state.counts[RUNNING])]


@compiled
def dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for k in range(unsigned(len(one))):
        total += one[k] * other[k]
    return total


@compiled
def mostly_small(state: State, most: int) -> int:
    """From 1 to `most`, each doubling as likely as the next."""
    return int((most + 1.0) ** uniform(state))
