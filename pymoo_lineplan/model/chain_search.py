"""The compiled loops of `Routing`: Bellman and Ford's method, back from each destination.

Each round allows one more change, and starts only from the interchanges whose cost has just fallen.
It notes each station's first change, so that a chain is then read off without a search.

With at most k changes, least[k][i] = min(least[k − 1][i], min over m of cost[i][m] +
change_cost[m] + least[k − 1][m]) (Bellman, 1958).

Plans take turns in one set of matrices. Fresh memory for each would take longer than the search.
"""

from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.compilation import (
    aligned_zeros,
    by_reference,
    compiled,
    entry_point,
    inlined,
    padded,
    unsigned,
)
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.waiting import Waits, wait_for
from pymoo_lineplan.model.ways import TIE_MINUTES

NO_CHANGE = -1.0
# Rows of costs are padded to a multiple of so many, so that no cell is left to scalar code.
LANES = 16

inlined(wait_for)


class Offers(NamedTuple):
    """What a batch of plans offers, and to whom. Runs are as in `Routing`, rides in `RideList`."""

    # By plan, where its runs begin; and then by run.
    first_run: Integers
    rows: Integers
    trains: Integers
    # By line, and by ride.
    starts: Integers
    pairs: Integers
    ticks_lost: Integers
    # By pair.
    quickest_ticks: Integers
    quickest_hours: Floats
    # By destination and origin.
    demand_to: Floats
    interchanges: Integers
    change_cost: Floats
    # The cost of a tick on board, and of an hour's wait.
    per_tick: float
    per_hour: float
    waits: Waits


class Room(NamedTuple):
    """To work in."""

    # By pair. `cost` first holds the least ticks lost, and `waits` the direct trains.
    cost: Floats
    waits: Floats
    # By destination and origin.
    cost_to: Floats
    # By station: the cost from there, and the passengers who have got that far.
    least: Floats
    arrived: Floats
    # By round, each station's first change, or `NO_CHANGE` if it gained nothing in that round.
    # They are floats so that they share the costs' vector code.
    first_change: Floats
    # A list of stations, and a cost or a number of passengers for each.
    listed: Integers
    amounts: Floats

    @classmethod
    def of(cls, stations: int, max_changes: int) -> "Room":
        width = padded(stations, LANES)
        rows = aligned_zeros((stations + max_changes + 2, width), float)
        rows[:stations, stations:] = np.inf
        return cls(
            cost=np.empty(stations**2),
            waits=np.empty(stations**2),
            cost_to=rows[:stations],
            least=rows[-1],
            arrived=rows[-2],
            first_change=rows[stations:-2],
            listed=np.empty(width, np.int64),
            amounts=np.empty(width),
        )


@entry_point
def follow_chains(given: Offers, scratch: Room, found: Any, per_ride: Floats) -> None:
    """Fills `found`, which is `Chains`. Trips are traced if there are minutes `per_ride`."""
    offers, room, chains = by_reference(given), by_reference(scratch), by_reference(found)
    for plan in range(len(chains.riders)):
        _price_rides(offers, room, plan)
        for end in range(len(offers.demand_to)):
            rounds = find_first_changes(room, end, offers.interchanges, offers.change_cost)
            _send_passengers(offers, room, chains, plan, end, rounds)
            if len(per_ride):
                _trace_trips(offers, room, chains, per_ride, end, rounds)
        riders, waiting, running = chains.riders[plan], 0.0, 0.0
        for pair in range(unsigned(len(riders))):
            waiting += riders[pair] * room.waits[pair]
            running += riders[pair] * offers.quickest_hours[pair]
        chains.waiting_hours[plan], chains.running_hours[plan] = waiting, running


@compiled
def _price_rides(offers: Offers, room: Room, plan: int) -> None:
    """A ride costs the time on the quickest direct line, and the wait for all of them."""
    cost, waits, stations = room.cost, room.waits, unsigned(len(room.cost_to))
    for pair in range(unsigned(len(cost))):
        cost[pair], waits[pair] = np.inf, 0.0
    pairs, lost = offers.pairs, offers.ticks_lost
    for run in range(offers.first_run[plan], offers.first_run[plan + 1]):
        row, trains = offers.rows[run], float(offers.trains[run])
        for ride in range(unsigned(offers.starts[row]), unsigned(offers.starts[row + 1])):
            cell = unsigned(pairs[ride])
            cost[cell] = min(cost[cell], float(lost[ride]))
            waits[cell] += trains
    rule, per_tick, per_hour = offers.waits, offers.per_tick, offers.per_hour
    for pair in range(unsigned(len(cost))):
        wait, ticks = wait_for(waits[pair], rule), cost[pair] + offers.quickest_ticks[pair]
        cost[pair] = ticks * per_tick + wait * per_hour if waits[pair] else np.inf
        waits[pair] = wait
    for end in range(stations):
        for origin in range(stations):
            room.cost_to[end, origin] = cost[origin * stations + end]


@compiled
def _send_passengers(
    offers: Offers, room: Room, chains: Any, plan: int, end: int, rounds: int
) -> None:
    """All who are bound for `end` move together, a ride at a time, from the last round back.

    Following each trip alone would take a branch that cannot be foreseen at every step.
    """
    demand, arrived, moving = offers.demand_to[end], room.arrived, room.amounts
    riders, changes, stations = chains.riders[plan], chains.changes[plan], unsigned(len(demand))
    connected, everyone = 0.0, 0.0
    for origin in range(stations):
        arrived[origin] = demand[origin] * (room.least[origin] < np.inf)
        connected, everyone = connected + arrived[origin], everyone + demand[origin]
    if connected < everyone:
        chains.unconnected_total[plan] += everyone - connected
        for origin in range(stations):
            chains.unconnected[plan, origin, end] = demand[origin] - arrived[origin]
    under_way = 0.0
    for level in range(rounds - 1, -1, -1):
        first, origins, count, moved = room.first_change[level], room.listed, unsigned(0), 0.0
        for origin in range(stations):
            origins[count] = origin
            count += unsigned(first[origin] != NO_CHANGE)
        for k in range(count):
            here = unsigned(origins[k])
            moving[k], arrived[here] = arrived[here], 0.0
        for k in range(count):
            here = unsigned(origins[k])
            there = unsigned(np.int64(first[here]))
            riders[here * stations + there] += moving[k]
            arrived[there] += moving[k]
            changes[there] += moving[k]
            moved += moving[k]
        if level + 1 < chains.by_changes.shape[1]:
            chains.by_changes[plan, level + 1] += moved - under_way
        under_way = moved
    chains.by_changes[plan, 0] += connected - under_way
    for origin in range(stations):
        riders[origin * stations + unsigned(end)] += arrived[origin]


@compiled
def _trace_trips(
    offers: Offers, room: Room, chains: Any, per_ride: Floats, end: int, rounds: int
) -> None:
    for origin in range(len(per_ride)):
        if room.least[origin] == np.inf or not offers.demand_to[end, origin]:
            continue
        here, count, minutes = origin, 0, 0.0
        for level in range(rounds - 1, -1, -1):
            there = int(room.first_change[level, here])
            if there != NO_CHANGE:
                minutes += per_ride[here, there] + offers.change_cost[there]
                if len(chains.trip_vias):
                    chains.trip_vias[origin, end, count] = there
                here, count = there, count + 1
        chains.trip_minutes[origin, end] = minutes + per_ride[here, end]
        chains.trip_changes[origin, end] = count


@compiled
def find_first_changes(room: Room, end: int, interchanges: Integers, change_cost: Floats) -> int:
    """Returns the number of rounds. A chain must be cheaper by more than a tie to oust another."""
    cost_to, least, first_change = room.cost_to, room.least, room.first_change
    vias, onward, stations = room.listed, room.amounts, unsigned(len(least))
    for origin in range(stations):
        least[origin] = cost_to[end, origin]
    for level in range(len(first_change)):
        count, first = 0, first_change[level]
        for station in interchanges:
            vias[count], onward[count] = station, least[station] + change_cost[station]
            count += first_change[level - 1, station] >= 0 if level else least[station] < np.inf
        if not count:
            return level
        for origin in range(stations):
            first[origin] = NO_CHANGE
        # Four at a time, which spares three in four of the stores.
        for a in range(0, count, 4):
            b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
            rows = cost_to[vias[a]], cost_to[vias[b]], cost_to[vias[c]], cost_to[vias[d]]
            rest = onward[a], onward[b], onward[c], onward[d]
            names = float(vias[a]), float(vias[b]), float(vias[c]), float(vias[d])
            for origin in range(stations):
                best = least[origin], first[origin]
                best = _cheaper(best, rows[0][origin] + rest[0], names[0])
                best = _cheaper(best, rows[1][origin] + rest[1], names[1])
                best = _cheaper(best, rows[2][origin] + rest[2], names[2])
                least[origin], first[origin] = _cheaper(best, rows[3][origin] + rest[3], names[3])
    return len(first_change)


@inlined
def _cheaper(best: tuple[float, float], cost: float, via: float) -> tuple[float, float]:
    gains = cost + TIE_MINUTES < best[0]
    return cost if gains else best[0], via if gains else best[1]
