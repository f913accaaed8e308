"""One train's cheapest times while all others keep theirs: a shortest path through time.

Each event has a row of slots, which begins at its time on the train's quickest path from the
earliest start. A step goes to the same slot of the next row, or with slack to a later one.

A conflict is a cost like any other. To be too near another train costs in the slots of one row. To
pass one is to enter a resource behind it and leave in front, so that is the difference between
the *ranks* of the two slots: the weights of all trains that are ahead there.
"""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.compilation import compiled, entry_point, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.timetable.kernel.arrays import SLOT, Track, Waits
from pymoo_lineplan.timetable.kernel.conflicts import span, start_after, until_next

# The layers of `Workspace.rows`. The first three are a polynomial in the slot's seconds, as their
# changes from slot to slot. The first then becomes the least cost of reaching the slot.
COST, LINEAR, SQUARE, RANK_IN, RANK_OUT = range(5)


class Prices(NamedTuple):
    """Of a second on the step from each event; of a conflict with each train; of an overtake."""

    second: Floats
    conflict: Floats
    overtake: float


class Workspace(NamedTuple):
    """By layer, event of the train and slot; and by event of the train, its first slot's time."""

    rows: Floats
    origins: Integers


@entry_point
def lay_path(
    track: Track,
    waits: Waits,
    prices: Prices,
    room: Workspace,
    times: Integers,
    train: int,
    earliest: int,
    starts: int,
    slots: int,
) -> None:
    """It starts in one of the first `starts` slots from `earliest`, and stays within `slots`."""
    first, count = track.first_event[train], track.first_event[train + 1] - track.first_event[train]
    rows, origins = room.rows, room.origins
    for place in range(count):
        origins[place] = origins[place - 1] + track.least[first + place - 1] if place else earliest
        for layer in range(len(rows)):
            for slot in range(unsigned(slots + 1)):
                rows[layer, place, slot] = 0.0
    _price_gaps(track, prices, room, times, train, slots)
    for place in range(count):
        for queue in waits.queues[span(waits.first_queue, first + place)]:
            _price_queue(waits, queue, room, times, track.cycle, first, place, slots)
        if place + 1 < count:
            _price_step(track, prices, room, times, first, place, slots)

    for place in range(count):
        for layer in range(len(rows)):
            for slot in range(unsigned(slots)):
                rows[layer, place, slot + unsigned(1)] += rows[layer, place, slot]
        cost, linear, square = rows[COST, place], rows[LINEAR, place], rows[SQUARE, place]
        for slot in range(unsigned(slots)):
            seconds = SLOT * np.float64(slot)
            cost[slot] += seconds * (linear[slot] + seconds * square[slot])
        if place:
            _take_step(track, prices, rows, first, place - 1, slots)
        for slot in range(unsigned(slots if place else starts), unsigned(slots)):
            cost[slot] = np.inf

    best = 0
    for later in range(slots):
        best = later if rows[COST, count - 1, later] < rows[COST, count - 1, best] else best
    for place in range(count - 1, -1, -1):
        times[first + place] = origins[place] + SLOT * best
        if place:
            best -= _best_slack(track, prices, rows, first, place - 1, best)


@inlined
def _take_step(
    track: Track, prices: Prices, rows: Floats, first: int, place: int, slots: int
) -> None:
    before, least = rows[COST, place], rows[LINEAR, place]
    rank_in, rank_out, after = rows[RANK_IN, place], rows[RANK_OUT, place], rows[COST, place + 1]
    for slot in range(unsigned(slots)):
        least[slot] = np.inf
    for slack in range(min(_most_slack(track, first + place) + 1, slots)):
        price = prices.second[first + place] * SLOT * slack
        ranks, reached = rank_out[slack:], least[slack:]
        for slot in range(unsigned(slots - slack)):
            cost = before[slot] + price + abs(rank_in[slot] - ranks[slot])
            reached[slot] = cost if cost < reached[slot] else reached[slot]
    for slot in range(unsigned(slots)):
        after[slot] += least[slot]


@inlined
def _best_slack(
    track: Track, prices: Prices, rows: Floats, first: int, place: int, slot: int
) -> int:
    """With which that step reaches the slot."""
    least, best = np.inf, 0
    for slack in range(min(_most_slack(track, first + place), slot) + 1):
        cost = rows[COST, place, slot - slack] + prices.second[first + place] * SLOT * slack
        cost += abs(rows[RANK_IN, place, slot - slack] - rows[RANK_OUT, place, slot])
        if cost < least:
            least, best = cost, slack
    return best


@inlined
def _most_slack(track: Track, event: int) -> int:
    return (track.most[event] - track.least[event]) // SLOT


@compiled
def _add(row: Floats, slots: int, since: int, before: int, amount: float) -> None:
    """To the slots from so many seconds after the row's first, and before so many."""
    low, high = min(max(-(-since // SLOT), 0), slots), min(max(-(-before // SLOT), 0), slots)
    if low < high:
        row[low] += amount
        row[high] -= amount


@inlined
def _price_gaps(
    track: Track, prices: Prices, room: Workspace, times: Integers, train: int, slots: int
) -> None:
    previous, following = track.previous[train], track.following[train]
    if previous == train:
        return
    cost, (least, most), end = room.rows[COST, 0], track.gaps[train], SLOT * slots
    before = times[track.first_event[previous]] - track.cycle * (previous > train) - room.origins[0]
    after = start_after(track, times, train, following) - room.origins[0]
    for other, low, high in (
        (previous, before + least, before + most),
        (following, after - most, after - least),
    ):
        _add(cost, slots, 0, low, prices.conflict[other])
        _add(cost, slots, high + 1, end, prices.conflict[other])


@inlined
def _price_step(
    track: Track,
    prices: Prices,
    room: Workspace,
    times: Integers,
    first: int,
    place: int,
    slots: int,
) -> None:
    rows, cycle, end = room.rows, track.cycle, SLOT * slots
    resource = track.resource[first + place]
    headway, entering, leaving = track.headway[resource], rows[COST, place], rows[COST, place + 1]
    for user in track.users[span(track.first_user, resource)]:
        price = prices.overtake
        if track.keeps_order[resource]:
            price = prices.conflict[track.train[user]]
        enters, leaves = (
            times[user] - room.origins[place],
            times[user + 1] - room.origins[place + 1],
        )
        shift = -((max(enters, leaves) + headway) // cycle) * cycle
        while user != first + place and min(enters, leaves) + shift - headway < end:
            _add(entering, slots, enters + shift - headway + 1, enters + shift + headway, price)
            _add(leaving, slots, leaves + shift - headway + 1, leaves + shift + headway, price)
            _add(rows[RANK_IN, place], slots, enters + shift + 1, end, price)
            _add(rows[RANK_OUT, place], slots, leaves + shift + 1, end, price)
            shift += cycle
    # An opposing train is in the way if this one leaves after it comes, unless it enters after that
    # one has gone.
    for user in track.users[span(track.first_user, track.opposing[resource])]:
        price = prices.conflict[track.train[user]]
        comes = times[user] - headway - room.origins[place + 1]
        has_gone = times[user + 1] + headway - room.origins[place]
        shift = -(has_gone // cycle) * cycle
        while comes + shift < end:
            _add(leaving, slots, comes + shift + 1, end, price)
            _add(entering, slots, has_gone + shift, end, -price)
            shift += cycle


@inlined
def _price_queue(
    waits: Waits,
    queue: int,
    room: Workspace,
    times: Integers,
    cycle: int,
    first: int,
    place: int,
    slots: int,
) -> None:
    """What the queue's wait gains or loses by this event's time."""
    departures = waits.departures[span(waits.first_departure, queue)]
    arrivals = waits.arrivals[span(waits.first_arrival, queue)]
    event = first + place
    rows, origin, end = room.rows[:, place], room.origins[place], SLOT * slots
    weight = waits.weight[queue] / max(len(arrivals), 1)
    if place % 2:  # Those on this train wait for the next departure.
        ready = origin + waits.ready[queue]
        since = 0
        while since < end:
            leaves = since + until_next(departures, times, cycle, ready + since, -1)
            _add(rows[COST], slots, since, leaves + 1, weight * leaves)
            _add(rows[LINEAR], slots, since, leaves + 1, -weight)
            since = leaves + 1
    elif len(arrivals):  # This train saves them the time until another would leave.
        for arrival in arrivals:
            ready = times[arrival] + waits.ready[queue] - origin
            saved = until_next(departures, times, cycle, origin + ready, event)
            ready -= (ready + saved) // cycle * cycle
            while ready < end:
                _add(rows[COST], slots, ready, ready + saved, -weight * (ready + saved))
                _add(rows[LINEAR], slots, ready, ready + saved, weight)
                ready += cycle
    elif len(departures) > 1:  # It parts a gap, which saves (t − before) × (after − t) / cycle.
        before = -cycle
        for other in departures:
            before = max(before, -((origin - times[other]) % cycle)) if other != event else before
        while before < end:
            after = before + 1 + until_next(departures, times, cycle, origin + before + 1, event)
            _add(rows[COST], slots, before, after, weight / cycle * before * after)
            _add(rows[LINEAR], slots, before, after, -weight / cycle * (before + after))
            _add(rows[SQUARE], slots, before, after, weight / cycle)
            before = after
