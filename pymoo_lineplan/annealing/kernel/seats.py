"""The riders of one period on its lines: first as if seats were free, and then within them.

With free seats this is the assignment itself. Where a leg is overfull, those who lose least by it
move to lines that have room. That is a flow which the plan can carry, so a plan that passes has
its seats, and its passengers' time is at most the estimate. It depends on no earlier plan.

`Routed.load` is by slot, direction and leg. A pair whose passengers are moved has a row in `pairs`,
and its rides have rows in `options` and `flows`. `pair_of` has one more than that row, or 0.
"""

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.chains import (
    ARRIVAL,
    DEPARTURE,
    MOVING,
    Routed,
    list_lines,
    ride_cost,
)
from pymoo_lineplan.annealing.kernel.state import NEVER, STOPS, TRIAL, Rules, State, fill
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# The cells of `Routed.times`: the passengers' ticks in seats and on board, their minutes of
# waiting, and the cost that they bear for being moved.
SEATED, ON_BOARD, WAITING, REGRET = range(4)
# The columns of `pairs`, of `options` and of `flows`; and the cells of `sizes`.
ORIGIN, DESTINATION, FIRST, END = range(4)
SLOT, WAY, LOW, HIGH, COST = range(5)
FLOW, ROOM = range(2)
PAIRS, OPTIONS = range(2)
# In passengers. Less is a rounding error.
TINY = 1e-2


@compiled
def set_shares(rules: Rules, state: State, routed: Routed, period: int, origin: int) -> None:
    """Which lines the passengers from a station board if seats are free, and how long they wait.

    Under the paper's rule they take the quickest. Under `strategies` they take each line that
    costs less than the set's own expected cost, wait included, unless it pays to come for a
    certain train.
    """
    row, waits = routed.row[period, origin], routed.wait_minutes[period]
    reach, slowest, share = (
        routed.reach[row, : routed.reached[row]],
        routed.slowest[row],
        routed.share[row],
    )
    weights, costs, best, wait = routed.real[0], routed.real[1], routed.real[2], routed.wait[row]
    fill(wait, 0)
    per_minute, quickest, differ = routed.cost_of_waiting[period], routed.whole[0], False
    for k in range(unsigned(len(reach))):
        end, trains = unsigned(reach[k]), routed.trains[row, reach[k]]
        share[end], wait[end] = 1 / trains, waits[min(trains, len(waits) - 1)]
        differ |= not routed.alike[row, k]
    if routed.has_strategies[period] and not differ:
        return
    for end in reach:
        quickest[end], best[end] = (
            slowest[end],
            slowest[end] + per_minute * routed.fixed_wait[period],
        )
        slowest[end] = best[end] if routed.has_strategies[period] else slowest[end]
    is_settled = False
    while not is_settled:
        _sum_boarded(rules, state, routed, period, origin)
        is_settled = True
        for end in reach:
            share[end] = 1 / weights[end]
            if routed.has_strategies[period]:
                turning_up = routed.half_period[period] / weights[end]
                expected = per_minute * turning_up + costs[end] / weights[end]
                wait[end] = turning_up if expected <= best[end] else routed.fixed_wait[period]
                limit = int(expected + 1e-6) if expected <= best[end] else quickest[end]
                is_settled &= routed.real[3, end] <= limit
                slowest[end] = limit


@compiled
def _sum_boarded(rules: Rules, state: State, routed: Routed, period: int, origin: int) -> None:
    """By destination, over the lines within `slowest`: weights, weights × costs, the dearest."""
    row, real = routed.row[period, origin], routed.real
    for end in routed.reach[row, : routed.reached[row]]:
        real[0, end] = real[1, end] = real[3, end] = 0.0
    for slot in routed.calling[period, origin, : routed.lines_at[period, origin]]:
        clock, here = routed.clock[slot, period], state.call[slot, origin]
        weight = _weight(state, routed, period, slot)
        for call in range(0 if rules.directions == 2 else here, state.calls[slot]):
            end, cost = unsigned(state.stop[slot, unsigned(call)]), ride_cost(clock, here, call)
            if call != here and cost <= routed.slowest[row, end]:
                real[0, end] += weight
                real[1, end] += weight * cost
                real[3, end] = max(real[3, end], cost)


@compiled
def seat_freely(rules: Rules, state: State, routed: Routed, period: int) -> None:
    """Set `load` and `times`; and if trips are to be judged, each `mean_ride`."""
    fill(routed.times, 0.0)
    for origin in range(routed.row.shape[1]):
        riders, wait, minutes = routed.riders[origin], routed.wait[routed.row[period, origin]], 0.0
        for end in range(unsigned(len(riders))):
            minutes += np.float64(riders[end]) * wait[end]
        routed.times[WAITING] += minutes
    for slot in routed.lines[: list_lines(state, routed, period)]:
        for way in range(rules.directions):
            _load_line(state, routed, period, slot, way)
    for origin in range(routed.row.shape[1] if len(routed.bearable) else 0):
        row, mean = routed.row[period, origin], routed.mean_ride[origin]
        _sum_boarded(rules, state, routed, period, origin)
        fill(mean, 0)
        for end in routed.reach[row, : routed.reached[row]]:
            waiting = routed.cost_of_waiting[period] * routed.wait[row, end]
            mean[end] = routed.real[1, end] / routed.real[0, end] + waiting


@inlined
def _load_line(state: State, routed: Routed, period: int, slot: int, way: int) -> None:
    calls, stops, clock = state.calls[slot], state.stop[slot], routed.clock[slot, period]
    # Those who get on or off at the lower of their two calls, and those at the higher.
    at_low, at_high = routed.real[0], routed.real[1]
    there, here = routed.real[1 - way], routed.real[way]
    times, sign = clock[DEPARTURE if way else ARRIVAL], -1 if way else 1
    for call in range(unsigned(calls)):
        there[call] = 0.0
    for one in range(calls):
        row, riders = routed.row[period, stops[one]], routed.riders[stops[one]]
        slowest, share, start = routed.slowest[row], routed.share[row], clock[DEPARTURE - way, one]
        boarded = 0.0
        for other in range(unsigned(0 if way else one + 1), unsigned(one if way else calls)):
            end = unsigned(stops[other])
            flow = (
                riders[end] * share[end] * np.float32(sign * (times[other] - start) <= slowest[end])
            )
            boarded += flow
            there[other] += flow
        here[one] = boarded
    ticks, load, weight = (
        routed.ticks[slot, period],
        routed.load[slot, way],
        _weight(state, routed, period, slot),
    )
    aboard, seated, on_board = 0.0, 0.0, 0.0
    for call in range(calls):
        aboard += weight * (at_low[call] - at_high[call])
        load[call] = aboard
        seated += (at_high[call] - at_low[call]) * ticks[MOVING, call]
        on_board += at_high[call] * ticks[ARRIVAL, call] - at_low[call] * ticks[DEPARTURE, call]
    routed.times[SEATED] += weight * seated
    routed.times[ON_BOARD] += weight * on_board


@compiled
def overload(rules: Rules, state: State, routed: Routed, period: int) -> float:
    """The passengers too many, added up over all legs."""
    total = 0.0
    for slot in state.trial[: state.counts[TRIAL]]:
        places = _places(state, routed, period, slot)
        for way in range(rules.directions if state.trains[slot, period] else 0):
            for leg in range(unsigned(state.calls[slot] - 1)):
                total += max(routed.load[slot, way, leg] - places, 0.0)
    return total


@compiled
def relieve(rules: Rules, state: State, routed: Routed, period: int, most_regret: float) -> float:
    """Move passengers off overfull legs. Sets `lacking`, and returns the trains that are missing.

    Where that is not enough, some are pushed on to full lines, whose own passengers may then move.
    It gives up with `NEVER` once those who have moved lose more than `most_regret`.
    """
    lines, missing = routed.lines[: list_lines(state, routed, period)], 0.0
    routed.sizes[PAIRS] = routed.sizes[OPTIONS] = 0
    fill(routed.is_pushed, 0)
    for turn in range(2 * constants.PUSHES + 1):
        left, regret = 0.0, routed.times[REGRET]
        for slot in lines:
            over = 0.0
            is_due = routed.times[REGRET] <= most_regret and (
                turn % 2 == 0 or routed.is_pushed[slot]
            )
            for way in range(rules.directions if is_due else 0):
                left_over = _unload(state, routed, period, slot, way, turn % 2 == 1, most_regret)
                over = max(over, left_over)
            trains = over / rules.capacity[period, state.train_type[slot, period]]
            left += trains
            routed.is_pushed[slot] |= turn % 2 == 0 and over > 0
            routed.lacking[period, slot] = routed.lacking[period, slot] if turn else np.ceil(trains)
        missing = missing if turn else left
        if routed.times[REGRET] > most_regret:
            missing = missing if turn else NEVER
            break
        if turn % 2 == 1 and (left or routed.times[REGRET] == regret):
            break
        if turn % 2 == 0 and not left:
            fill(routed.lacking[period], 0)
            missing = 0.0
            break
    for pair in range(routed.sizes[PAIRS]):
        origin, end = routed.pairs[pair, ORIGIN], routed.pairs[pair, DESTINATION]
        routed.pair_of[origin, end] = 0
        riders, on_board = np.float64(routed.riders[origin, end]), 0.0
        waiting = riders * routed.wait[routed.row[period, origin], end]
        if routed.has_strategies[period]:
            before, waiting = waiting, _least_waiting(state, routed, period, pair)
            routed.times[WAITING] += waiting - before
        if len(routed.bearable):
            for option in range(routed.pairs[pair, FIRST], routed.pairs[pair, END]):
                on_board += routed.flows[option, FLOW] * routed.options[option, COST]
            waiting *= routed.cost_of_waiting[period]
            routed.mean_ride[origin, end] = (on_board + waiting) / riders
    return missing


@compiled
def _unload(
    state: State, routed: Routed, period: int, slot: int, way: int, pushes: bool, most_regret: float
) -> float:
    """Relieve its fullest leg, again and again. Returns the passengers still too many there."""
    load, places = routed.load[slot, way], _places(state, routed, period, slot)
    while True:
        peak = 0
        for leg in range(1, state.calls[slot] - 1):
            peak = leg if load[leg] > load[peak] else peak
        if load[peak] <= places + TINY:
            return 0.0
        size = _list_movable(state, routed, period, slot, way, peak)
        while size and load[peak] > places + TINY and routed.times[REGRET] <= most_regret:
            low, high = routed.heap[0] >> 16, routed.heap[0] & 0xFFFF
            pair = _pair(state, routed, period, slot, way, low, high)
            regret = _find_room(state, routed, period, pair, slot, pushes) if pair >= 0 else NEVER
            if regret < NEVER:
                key = _urgency(routed, regret, low, high)
                if key > routed.heap_key[0] * 1.01 + 1:
                    routed.heap_key[0] = key
                    _sift(routed, 0, size)
                    continue
                if _shift(state, routed, period, pair, slot, load[peak] - places, regret):
                    continue
            size -= 1
            routed.heap[0], routed.heap_key[0] = routed.heap[size], routed.heap_key[size]
            _sift(routed, 0, size)
        if load[peak] > places + TINY:
            return load[peak] - places


@inlined
def _list_movable(state: State, routed: Routed, period: int, slot: int, way: int, peak: int) -> int:
    """A heap of the rides over that leg which other lines offer too, by a floor on their regret."""
    stops, calls, own = state.stop[slot], state.calls[slot], state.trains[slot, period]
    load, places = routed.load[slot, way], _places(state, routed, period, slot)
    overload, per_minute = routed.real[0], routed.cost_of_waiting[period]
    overload[0], size = 0.0, 0
    for leg in range(calls - 1):
        overload[leg + 1] = overload[leg] + max(load[leg] - places, 0.0) / (load[peak] - places)
    for one in range(peak + 1 if way else 0, calls if way else peak + 1):
        row, riders = routed.row[period, stops[one]], routed.riders[stops[one]]
        for other in range(0 if way else peak + 1, peak + 1 if way else calls):
            others = routed.trains[row, stops[other]] - own
            if others and riders[stops[other]]:
                wait = min(routed.half_period[period] / others, routed.fixed_wait[period])
                regret = per_minute * wait * routed.has_strategies[period]
                low, high = min(one, other), max(one, other)
                routed.heap[size] = low << 16 | high
                routed.heap_key[size] = _urgency(routed, regret, low, high)
                size += 1
    for parent in range(size // 2 - 1, -1, -1):
        _sift(routed, parent, size)
    return size


@inlined
def _urgency(routed: Routed, regret: float, low: int, high: int) -> float:
    """Least for a ride that loses little, relieves much, and takes little room elsewhere."""
    return (regret + high - low) / (routed.real[0, high] - routed.real[0, low])


@compiled
def _sift(routed: Routed, parent: int, size: int) -> None:
    heap, keys = routed.heap, routed.heap_key
    item, key = heap[parent], keys[parent]
    while 2 * parent + 1 < size:
        child = 2 * parent + 1
        child += child + 1 < size and keys[unsigned(child + 1)] < keys[unsigned(child)]
        if keys[unsigned(child)] >= key:
            break
        heap[unsigned(parent)], keys[unsigned(parent)] = (
            heap[unsigned(child)],
            keys[unsigned(child)],
        )
        parent = child
    heap[parent], keys[parent] = item, key


@inlined
def _pair(
    state: State, routed: Routed, period: int, slot: int, way: int, low: int, high: int
) -> int:
    """The row of that ride's pair, which is listed if it is new; -1 if there is no room for it."""
    origin, end = state.stop[slot, high if way else low], state.stop[slot, low if way else high]
    if routed.pair_of[origin, end]:
        return routed.pair_of[origin, end] - 1
    pair, option, row = routed.sizes[PAIRS], routed.sizes[OPTIONS], routed.row[period, origin]
    if option + routed.lines_at[period, origin] > len(routed.options):
        return -1
    routed.pairs[pair, ORIGIN], routed.pairs[pair, DESTINATION] = origin, end
    routed.pairs[pair, FIRST], per_train = (
        option,
        routed.riders[origin, end] * routed.share[row, end],
    )
    for line in routed.calling[period, origin, : routed.lines_at[period, origin]]:
        if state.role[line, end] == STOPS:
            one, other, own = (
                state.call[line, origin],
                state.call[line, end],
                routed.options[option],
            )
            own[SLOT], own[WAY], own[LOW], own[HIGH] = (
                line,
                one > other,
                min(one, other),
                max(one, other),
            )
            own[COST] = ride_cost(routed.clock[line, period], one, other)
            weight = _weight(state, routed, period, line) * (own[COST] <= routed.slowest[row, end])
            routed.flows[option, FLOW] = per_train * weight
            option += 1
    routed.pairs[pair, END] = routed.sizes[OPTIONS] = option
    routed.pair_of[origin, end] = routed.sizes[PAIRS] = pair + 1
    return pair


@inlined
def _find_room(
    state: State, routed: Routed, period: int, pair: int, slot: int, pushes: bool
) -> float:
    """Set the ROOM of the rides that the line's passengers would take. Returns what each loses."""
    first, end, options = routed.pairs[pair, FIRST], routed.pairs[pair, END], routed.options
    own, quickest = first, -1
    while options[own, SLOT] != slot:
        own += 1
    if routed.flows[own, FLOW] < TINY / 100:
        return NEVER
    for option in range(first, end):
        line, room = options[option, SLOT], 0.0
        if option != own and pushes and not routed.is_pushed[line]:
            room = NEVER
        elif option != own:
            load, fullest = routed.load[line, options[option, WAY]], 0.0
            for leg in range(unsigned(options[option, LOW]), unsigned(options[option, HIGH])):
                fullest = load[leg] if load[leg] > fullest else fullest
            room = _places(state, routed, period, line) - fullest
        routed.flows[option, ROOM] = room if room > TINY else 0.0
        if routed.flows[option, ROOM] and (
            quickest < 0 or options[option, COST] < options[quickest, COST]
        ):
            quickest = option
    if quickest < 0:
        return NEVER
    per_minute = routed.cost_of_waiting[period] * routed.has_strategies[period]
    half, fixed = routed.half_period[period], routed.fixed_wait[period]
    alone = min(half / state.trains[options[quickest, SLOT], period], fixed)
    trains, total = 0.0, 0.0
    for option in range(first, end):
        if options[option, COST] > options[quickest, COST] + per_minute * alone:
            routed.flows[option, ROOM] = 0.0
        elif routed.flows[option, ROOM]:
            trains += state.trains[options[option, SLOT], period]
            total += state.trains[options[option, SLOT], period] * np.float64(options[option, COST])
    return max(per_minute * min(half / trains, fixed) + total / trains - options[own, COST], 0.0)


@inlined
def _shift(
    state: State, routed: Routed, period: int, pair: int, slot: int, wanted: float, regret: float
) -> bool:
    """As many as are wanted, ride and fit. Returns whether the line still has some of the pair."""
    first, end, options, flows = (
        routed.pairs[pair, FIRST],
        routed.pairs[pair, END],
        routed.options,
        routed.flows,
    )
    own, weights, per_weight = first, 0.0, NEVER
    for option in range(first, end):
        own = option if options[option, SLOT] == slot else own
        if flows[option, ROOM]:
            weight = _weight(state, routed, period, options[option, SLOT])
            weights, per_weight = weights + weight, min(per_weight, flows[option, ROOM] / weight)
    moved = min(min(wanted, flows[own, FLOW]), per_weight * weights)
    routed.times[REGRET] += moved * (regret + 1e-9)
    for option in range(first, end):
        if flows[option, ROOM] or option == own:
            line, low, high = options[option, SLOT], options[option, LOW], options[option, HIGH]
            more = (
                -moved if option == own else moved * _weight(state, routed, period, line) / weights
            )
            load, ticks = routed.load[line, options[option, WAY]], routed.ticks[line, period]
            for leg in range(unsigned(low), unsigned(high)):
                load[leg] += more
            flows[option, FLOW] += more
            routed.times[SEATED] += more * (ticks[MOVING, high] - ticks[MOVING, low])
            routed.times[ON_BOARD] += more * (ticks[ARRIVAL, high] - ticks[DEPARTURE, low])
    return flows[own, FLOW] >= TINY / 100


@inlined
def _least_waiting(state: State, routed: Routed, period: int, pair: int) -> float:
    """In minutes. Each train takes so many who turn up, and the rest of its flow come for it."""
    first, end, least = routed.pairs[pair, FIRST], routed.pairs[pair, END], NEVER
    for limiting in range(first - 1, end):
        per_train = 0.0
        if limiting >= first:
            per_train = (
                routed.flows[limiting, FLOW] / state.trains[routed.options[limiting, SLOT], period]
            )
        minutes = per_train * routed.half_period[period]
        for option in range(first, end):
            trains = state.trains[routed.options[option, SLOT], period]
            minutes += routed.fixed_wait[period] * max(
                routed.flows[option, FLOW] - per_train * trains, 0.0
            )
        least = min(least, minutes)
    return least


@inlined
def _places(state: State, routed: Routed, period: int, slot: int) -> float:
    return routed.places[period, state.train_type[slot, period], state.trains[slot, period]]


@inlined
def _weight(state: State, routed: Routed, period: int, slot: int) -> float:
    """By which a pair spreads over its lines. The paper's rule leaves that open, so: seats."""
    if routed.has_strategies[period]:
        return float(state.trains[slot, period])
    return _places(state, routed, period, slot) + TINY
