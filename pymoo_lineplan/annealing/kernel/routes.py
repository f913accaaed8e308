"""Edits of one draft's route and stops. None checks a rule: an unlawful draft is soon refused.

Each returns False if it has nothing to work on. Those that change an end work on the last one.
"""

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.lines import turn_round
from pymoo_lineplan.annealing.kernel.state import (
    NO_SKIP,
    NO_STOP,
    PASSES,
    Rules,
    State,
    below,
    mostly_small,
    uniform,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned


@compiled
def toggle_stop(state: State, slot: int, is_shift: bool) -> bool:
    """With `is_shift`, one of the next three stations that allow it gets the opposite change."""
    halts, last = state.halts[slot], state.length[slot] - 1
    if last < 2:
        return False
    here = near = 1 + below(state, last - 1)
    halts[here] ^= 1
    if is_shift:
        onward, left = 2 * below(state, 2) - 1, 1 + below(state, 3)
        while left:
            near += onward
            if not 0 < near < last:
                return False
            left -= int(halts[near] == halts[here])
        halts[near] ^= 1
    return True


@compiled
def set_stretch(rules: Rules, state: State, slot: int) -> bool:
    """The line stops at all stations of a stretch, or at none, as far as it may."""
    last = state.length[slot] - 1
    if last < 3:
        return False
    count = 1 + mostly_small(state, last - 2)
    first, stops = 1 + below(state, last - count), uniform(state) < 0.5
    for position in range(first, first + count):
        state.halts[slot, position] = _halt(rules, state, slot, state.route[slot, position], stops)
    return True


@compiled
def shorten(rules: Rules, state: State, slot: int) -> bool:
    """Back to one of the last terminals on the way."""
    for position in range(state.length[slot] - 2, 0, -1):
        if rules.is_terminal[state.route[slot, position]]:
            state.length[slot] = position + 1
            if uniform(state) < constants.END_HERE:
                break
    return True


@compiled
def extend(rules: Rules, state: State, slot: int, model: int) -> bool:
    """On at random, to one of the next terminals."""
    end = 0
    while _wander(rules, state, slot, model):
        if rules.is_terminal[state.route[slot, state.length[slot] - 1]]:
            end = state.length[slot]
            if uniform(state) < constants.END_HERE:
                break
    state.length[slot] = end
    return end > 0


@compiled
def regrow(rules: Rules, state: State, slot: int, model: int) -> bool:
    """Back by some stations, and on in another way for about as many."""
    lost = mostly_small(state, state.length[slot] - 1)
    state.length[slot] -= lost
    for _ in range(below(state, lost + 1)):
        _wander(rules, state, slot, model)
    return extend(rules, state, slot, model)


@compiled
def reroute(rules: Rules, state: State, slot: int, line: int) -> bool:
    """A stretch gives way to some steps at random, and the quickest way back to the line."""
    last = state.length[line] - 1
    span = mostly_small(state, last)
    first = below(state, last - span + 1)
    state.length[slot] = first + 1
    for _ in range(mostly_small(state, span + 2) - 1):
        _wander(rules, state, slot, line)
    return go_to(rules, state, slot, state.route[line, first + span], line) and follow(
        state, slot, line, first + span, 1
    )


@compiled
def reverse(rules: Rules, state: State, slot: int, line: int) -> bool:
    """Where the line passes two ends of a section, it takes that, and runs back to the first."""
    here = below(state, state.length[line])
    station = state.route[line, here]
    near = rules.neighbours[station, below(state, rules.degree[station])]
    there = state.position[line, near]
    if not state.role[line, near] or abs(there - here) < 2:
        return False
    onward, last = 1 if there > here else -1, state.length[line] - 1
    if onward < 0:
        turn_round(state, slot)
    state.length[slot] = 1 + (here if onward > 0 else last - here)
    for position in range(there, here, -onward):
        _append(rules, state, slot, state.route[line, position], line)
    beyond = there + onward
    return not 0 <= beyond <= last or (
        go_to(rules, state, slot, state.route[line, beyond], line)
        and follow(state, slot, line, beyond, onward)
    )


@compiled
def fit(rules: Rules, state: State, slot: int, line: int) -> None:
    """At one of its ends, to `min_stops` or `max_stops`; often also to that which the line is at.

    Where those rules bind, most other changes of a line would else be refused.
    """
    stops, fewest, most = _stops(state, slot), rules.min_stops, rules.max_stops
    if state.calls[line] in (fewest, most) and uniform(state) < constants.SAME_STOPS_SHARE:
        fewest = most = state.calls[line]
    if fewest <= stops <= most:
        return
    if below(state, 2):
        turn_round(state, slot)
    for position in range(state.length[slot] - 2, 0, -1):
        if stops <= most:
            break
        if rules.is_terminal[state.route[slot, position]]:
            state.length[slot] = position + 1
            stops = _stops(state, slot)
    end = state.length[slot]
    while stops < fewest and _wander(rules, state, slot, -1):
        if rules.is_terminal[state.route[slot, state.length[slot] - 1]]:
            end, stops = state.length[slot], _stops(state, slot)
    state.length[slot] = end


@compiled
def go_to(rules: Rules, state: State, slot: int, goal: int, model: int) -> bool:
    """On by the quickest way."""
    here = state.route[slot, state.length[slot] - 1]
    while here != goal:
        here = rules.next_station[here, goal]
        if not _append(rules, state, slot, here, model):
            return False
    return True


@compiled
def follow(state: State, slot: int, line: int, position: int, onward: int) -> bool:
    """From that position of a line, where the draft now ends, on with it to one of its ends."""
    for source in range(position, state.length[line] if onward > 0 else -1, onward):
        target = state.length[slot] - (source == position)
        if target == state.route.shape[1]:
            return False
        state.route[slot, target] = state.route[line, source]
        state.halts[slot, target] = state.halts[line, source]
        state.length[slot] = target + 1
    return True


@compiled
def _wander(rules: Rules, state: State, slot: int, model: int) -> bool:
    """On to a neighbour that the route has not passed."""
    route, length, train = state.route[slot], state.length[slot], state.train_type[slot, 0]
    here, chosen, choices = route[length - 1], -1, 0
    for onward in rules.neighbours[here, : rules.degree[here]]:
        section = rules.section[here, onward]
        before = rules.section[route[length - 2], here] if length > 1 else section
        is_barred = rules.banned_turns[train, before, section] > 0
        for position in range(length):
            is_barred |= route[position] == onward
        if not is_barred:
            choices += 1
            chosen = onward if below(state, choices) == 0 else chosen
    return choices > 0 and _append(rules, state, slot, chosen, model)


@compiled
def _append(rules: Rules, state: State, slot: int, station: int, model: int) -> bool:
    """The draft stops there, unless it has a `model`, a line that passes without a stop."""
    length = state.length[slot]
    if length == state.route.shape[1]:
        return False
    stops = model < 0 or state.role[model, station] != PASSES
    state.route[slot, length] = station
    state.halts[slot, length] = _halt(rules, state, slot, station, stops)
    state.length[slot] += 1
    return True


@inlined
def _halt(rules: Rules, state: State, slot: int, station: int, is_wished: bool) -> bool:
    bans = rules.bans[state.train_type[slot, 0], station]
    return bans & NO_STOP == 0 if is_wished else bans & NO_SKIP > 0


@inlined
def _stops(state: State, slot: int) -> int:
    stops = 2
    for position in range(unsigned(1), unsigned(state.length[slot] - 1)):
        stops += int(state.halts[slot, position])
    return stops
