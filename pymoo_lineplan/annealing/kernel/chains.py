"""The cheapest chain of rides for each trip, as `model/routing.py` defines it, in whole numbers.

A move changes the direct rides only at the stops of the lines that it touches, so only those
stations' rows are made again. The least cost with one more change is then a min-plus product. A
cost's lowest bits name its first change, so the least of two costs also breaks their tie.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.annealing.kernel.candidates import Candidates
from pymoo_lineplan.annealing.kernel.min_plus import Costs, ShortCosts, min_plus
from pymoo_lineplan.annealing.kernel.state import (
    TRIAL,
    Flags,
    Rules,
    State,
    Stations,
    Sums,
    copy,
    fill,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

Singles = NDArray[np.float32]

# The bits that name a station, and the cost of a ride or a chain that does not exist.
STATION_BITS, NO_WAY = 9, 2**30
STATION_MASK, HIGHEST_COST = 2**STATION_BITS - 1, NO_WAY >> STATION_BITS
# The rows of `Routed.clock` and `ticks`. Only `ticks` has the last.
ARRIVAL, DEPARTURE, MOVING = range(3)
# The columns of `Routed.by_period`: the cost of all chains, roughly and exactly; the passengers who
# have none; the `overload` with free seats, and what its relief adds to the weighted sum; and the
# trains that are missing for all to be seated.
ROUGH, CHAINS, UNCONNECTED, OVERLOAD, RELIEF, MISSING = range(6)


class Routed(NamedTuple):
    """The estimate where the plan decides the rides. A *cost* is in a small part of a minute."""

    # By period, origin and destination. Rows are padded for `min_plus`.
    demand: Singles
    # By type of train, then by section and by station; and by station alone.
    section_cost: Integers
    stop_cost: Integers
    change_cost: Integers
    # By period: then by the trains of a pair; by type and trains; and alone.
    wait_cost: Costs
    wait_minutes: Singles
    places: Floats
    has_strategies: Flags
    half_period: Floats
    fixed_wait: Floats
    cost_of_waiting: Floats
    # Whether more trains never mean a longer wait.
    is_wait_monotone: Flags
    # What each adds to each measure: a passenger's tick in a seat and on board, a unit of cost, a
    # minute of waiting by period, a change by station, and a passenger who is worse off.
    per_tick_seated: Floats
    per_tick_on_board: Floats
    per_cost: Floats
    per_minute_waiting: Floats
    per_change: Floats
    per_worse_off: Floats
    # By period, origin and destination: the cost above which a trip is worse off. It has no rows if
    # no measure counts those.
    bearable: Singles
    max_changes: int
    # By slot, period, row and call: the costs and the ticks since the line's first stop.
    clock: Costs
    ticks: Floats
    # By period and station: the trains and the lines that stop there. Its direct rides have two
    # rows in the arrays below, of which `row` names the one in use. A move writes to the other.
    trains_at: Integers
    lines_at: Integers
    calling: Stations
    row: Integers
    is_touched: Flags
    # By row and destination. A passenger boards any line that costs no more than the `slowest`, and
    # each of its trains takes that `share`.
    rides: Costs
    trains: Costs
    slowest: Costs
    share: Singles
    wait: Singles
    # By row: the stations that it has a ride to; for each, its trains if all are as quick and
    # `is_wait_monotone`, or else 0.
    reached: Integers
    reach: Costs
    alike: Costs
    # By period, number of changes, origin and destination: one more than the first change, or 0
    # if a chain with fewer changes is as cheap.
    first_change: Stations
    levels: Integers
    # For `rough.py`, by period, of which they have none where that does not pay: the passengers
    # between two stations; its matrices; and the stations whose rows there may be of another plan.
    both_ways: Singles
    rough: ShortCosts
    is_stale: Flags
    # `NOW` and `AFTER`, by period: then by measure, and by column.
    riding: Floats
    by_period: Floats
    # By period and slot: the trains that it lacks.
    lacking: Integers
    # How far below its first guess a move's cost is apt to lie.
    margin: Floats
    candidates: Candidates
    # Room to work in. `seats.py` says what it keeps here.
    least: Costs
    vias: Costs
    via_costs: Costs
    rough_via_costs: ShortCosts
    via_count: Integers
    riders: Singles
    trips: Singles
    mean_ride: Singles
    changes: Floats
    whole: Costs
    real: Floats
    load: Floats
    times: Floats
    lines: Integers
    is_pushed: Flags
    pair_of: Costs
    pairs: Costs
    options: Costs
    flows: Floats
    sizes: Integers
    heap: Integers
    heap_key: Floats


@compiled
def set_clock(
    rules: Rules, sums: Sums, state: State, routed: Routed, slot: int, period: int
) -> None:
    """A line's running cost and time at each of its stops, so that a ride is a difference."""
    train, route = state.train_type[slot, period], state.route[slot]
    clock, ticks = routed.clock[slot, period], routed.ticks[slot, period]
    cost, on_board, moving, call = 0, 0, 0, 0
    for position in range(state.length[slot]):
        station = route[position]
        if position:
            section = rules.section[route[position - 1], station]
            cost += routed.section_cost[train, section]
            on_board += sums.running_ticks[train, section]
            moving += sums.running_ticks[train, section]
        if state.halts[slot, position]:
            clock[ARRIVAL, call], ticks[ARRIVAL, call], ticks[MOVING, call] = cost, on_board, moving
            cost += routed.stop_cost[train, station]
            on_board += sums.stop_ticks[train, station]
            moving += sums.start_stop_ticks[train]
            clock[DEPARTURE, call], ticks[DEPARTURE, call] = cost, on_board
            call += 1


@compiled
def list_lines(state: State, routed: Routed, period: int) -> int:
    """Those of the trial plan that run, in an order that does not depend on their slots."""
    count, lines, types = 0, routed.lines, state.train_type[:, period]
    for slot in state.trial[: state.counts[TRIAL]]:
        if state.trains[slot, period]:
            place = count
            while place and state.key[lines[place - 1]] == state.key[slot]:
                if types[lines[place - 1]] < types[slot]:
                    break
                lines[place], place = lines[place - 1], place - 1
            lines[place], count = slot, count + 1
    return count


@compiled
def touch(state: State, routed: Routed, slot: int, period: int) -> None:
    """Mark the stations whose rides this line changes."""
    for call in range(state.calls[slot] if state.trains[slot, period] else 0):
        routed.is_touched[period, state.stop[slot, call]] = 1


@compiled
def set_rides(rules: Rules, state: State, routed: Routed, period: int) -> None:
    """For the trial plan, at the stations that are touched."""
    lines_at, trains_at = routed.lines_at[period], routed.trains_at[period]
    fill(lines_at, 0)
    fill(trains_at, 0)
    for slot in routed.lines[: list_lines(state, routed, period)]:
        for call in range(unsigned(state.calls[slot])):
            station = unsigned(state.stop[slot, call])
            routed.calling[period, station, unsigned(lines_at[station])] = slot
            lines_at[station] += 1
            trains_at[station] += state.trains[slot, period]
    for station in range(len(lines_at)):
        if routed.is_touched[period, station]:
            routed.row[period, station] ^= 1
            _set_row(rules, state, routed, period, station)


@compiled
def release_rides(routed: Routed, is_kept: bool) -> None:
    """End a trial. If it is not kept, each touched station goes back to its earlier row."""
    for period in range(len(routed.row)):
        rows, is_touched = routed.row[period], routed.is_touched[period]
        for station in range(unsigned(len(rows))):
            rows[station] ^= 0 if is_kept else int(is_touched[station])
            is_touched[station] = 0


@inlined
def ride_cost(clock: Costs, one: int, other: int) -> int:
    """On board, between two calls of a line."""
    return clock[ARRIVAL, unsigned(max(one, other))] - clock[DEPARTURE, unsigned(min(one, other))]


@inlined
def _set_row(rules: Rules, state: State, routed: Routed, period: int, origin: int) -> None:
    row = routed.row[period, origin]
    least, trains, quickest = routed.rides[row], routed.trains[row], routed.slowest[row]
    slowest, waits = routed.whole[0], routed.wait_cost[period]
    for end in range(unsigned(len(least))):
        least[end], trains[end], quickest[end], slowest[end] = NO_WAY, 0, NO_WAY, 0
    reach, reached = routed.reach[row], 0
    for slot in routed.calling[period, origin, : routed.lines_at[period, origin]]:
        clock, stops, own = routed.clock[slot, period], state.stop[slot], state.trains[slot, period]
        here = state.call[slot, origin]
        for call in range(0 if rules.directions == 2 else here, state.calls[slot]):
            if call != here:
                end, cost = unsigned(stops[unsigned(call)]), ride_cost(clock, here, call)
                reach[unsigned(reached)] = end
                reached += trains[end] == 0
                trains[end] += own
                quickest[end], slowest[end] = min(quickest[end], cost), max(slowest[end], cost)
    routed.reached[row] = reached
    for k in range(unsigned(reached)):
        end = unsigned(reach[k])
        cost = quickest[end] + waits[unsigned(min(trains[end], len(waits) - 1))]
        least[end] = min(cost, HIGHEST_COST) << STATION_BITS
        is_alike = routed.is_wait_monotone[period] and quickest[end] == slowest[end]
        routed.alike[row, k] = trains[end] * is_alike


@compiled
def find_chains(routed: Routed, period: int) -> tuple[float, float]:
    """Returns the cost of all chains, and the passengers who have none."""
    stations, levels = routed.row.shape[1], 0
    for origin in range(stations):
        copy(routed.rides[routed.row[period, origin]], routed.least[0, origin])
        if routed.max_changes:
            list_changes(routed, period, origin)
    while levels < routed.max_changes:
        before, gains = routed.least[levels % 2], np.int32(0)
        for origin in range(stations):
            least, change = (
                routed.least[1 - levels % 2, origin],
                routed.first_change[period, levels, origin],
            )
            min_plus(
                least,
                before,
                origin,
                routed.vias[origin],
                routed.via_costs[origin],
                routed.via_count[origin],
            )
            for end in range(unsigned(len(least))):
                change[end] = least[end] & STATION_MASK
                gains = np.int32(gains | least[end])
                least[end] &= ~STATION_MASK
        if not gains & STATION_MASK:
            break
        levels += 1
    routed.levels[period], cost, unconnected = levels, 0.0, 0.0
    for origin in range(stations):
        least, demand = routed.least[levels % 2, origin], routed.demand[period, origin]
        own = lost = zero = np.float32(0)
        for end in range(unsigned(len(least))):
            own += demand[end] * np.float32(least[end]) if least[end] < NO_WAY else zero
            lost += zero if least[end] < NO_WAY else demand[end]
        cost, unconnected = cost + np.float64(own), unconnected + np.float64(lost)
    return cost / 2**STATION_BITS, unconnected


@inlined
def list_changes(routed: Routed, period: int, origin: int) -> None:
    """Where a first change may pay, and the cost up to there.

    It cannot where every line has come from the origin, and all as quickly.
    """
    row, count = routed.row[period, origin], unsigned(0)
    rides, reach, alike = routed.rides[row], routed.reach[row], routed.alike[row]
    trains_at, vias, costs = routed.trains_at[period], routed.vias[origin], routed.via_costs[origin]
    for k in range(unsigned(routed.reached[row])):
        via = unsigned(reach[k])
        vias[count] = via
        costs[count] = cost = rides[via] + routed.change_cost[via]
        count += unsigned((cost < NO_WAY) & (alike[k] != trains_at[via]))
    routed.via_count[origin] = count


@compiled
def count_riders(routed: Routed, period: int) -> None:
    """Cut the trips at their changes. Sets `riders` by origin and destination, and `changes`."""
    stations, riders, trips = routed.row.shape[1], routed.riders, routed.demand[period]
    for origin in range(stations):
        fill(riders[origin], 0)
    for level in range(routed.levels[period] - 1, -1, -1):
        rest = routed.trips[level % 2]
        for origin in range(stations):
            own, left, change = (
                trips[origin],
                rest[origin],
                routed.first_change[period, level, origin],
            )
            for end in range(unsigned(len(own))):
                left[end] = np.float32(0) if change[end] else own[end]
        for origin in range(stations):
            own, first, change = (
                trips[origin],
                riders[origin],
                routed.first_change[period, level, origin],
            )
            for end in range(unsigned(stations)):
                if change[end]:
                    via = unsigned(change[end] - 1)
                    first[via] += own[end]
                    rest[via, end] += own[end]
        trips = rest
    fill(routed.changes, 0.0)
    for origin in range(stations):
        own, first = trips[origin], riders[origin]
        for end in range(unsigned(len(own))):
            routed.changes[end] += first[end]
            first[end] += own[end]


@compiled
def count_worse_off(routed: Routed, period: int) -> float:
    """The passengers whose chain, at the cost of each `mean_ride`, is more than they can bear."""
    stations, costs, worse_off = routed.row.shape[1], routed.mean_ride, 0.0
    for level in range(routed.levels[period]):
        longer = routed.trips[level % 2]
        for origin in range(stations):
            first, change = routed.mean_ride[origin], routed.first_change[period, level, origin]
            for end in range(unsigned(stations)):
                longer[origin, end] = costs[origin, end]
                if change[end]:
                    via = unsigned(change[end] - 1)
                    changing = routed.change_cost[via] >> STATION_BITS
                    longer[origin, end] = first[via] + changing + costs[via, end]
        costs = longer
    for origin in range(stations):
        demand, bearable = routed.demand[period, origin], routed.bearable[period, origin]
        for end in range(unsigned(stations)):
            worse_off += np.float64(demand[end]) * (costs[origin, end] > bearable[end])
    return worse_off
