"""From drafts to lawful lines, and from a lawful move to the next plan."""

from pymoo_lineplan.annealing.kernel.state import (
    AVOIDS,
    NEW,
    NO_END,
    NO_SKIP,
    NO_STOP,
    OLD,
    PASSES,
    RUNNING,
    TRIAL,
    Plans,
    Rules,
    State,
    Stations,
    fill,
)
from pymoo_lineplan.compilation import compiled, inlined
from pymoo_lineplan.model.arrays import Integers


@compiled
def load(rules: Rules, state: State, plans: Plans, row: int) -> None:
    """Make that row the plan. Its lines must be allowed, but it may break any limit."""
    fill(state.is_running, 0)
    state.counts[OLD] = state.counts[NEW] = state.counts[TRIAL] = 0
    for slot in range(plans.trains.shape[1]):
        for period in range(plans.trains.shape[2]):
            state.trains[slot, period] = plans.trains[row, slot, period]
            state.train_type[slot, period] = plans.train_type[row, slot, period]
        if has_trains(state, slot):
            set_stops(rules, state, slot, plans.stops[row, slot])
            identify(rules, state, slot)
            _enlist(state, slot)
    keep(state)


@compiled
def set_stops(rules: Rules, state: State, slot: int, stops: Stations) -> None:
    """The route of the line with these stops."""
    route, halts, length = state.route[slot], state.halts[slot], 1
    route[0], halts[0] = stops[0], 1
    for stop in stops[1:]:
        if stop < 0:
            break
        is_neighbour = rules.section[route[length - 1], stop] >= 0
        while route[length - 1] != stop:
            route[length] = stop if is_neighbour else rules.next_station[route[length - 1], stop]
            halts[length] = route[length] == stop
            length += 1
    state.length[slot] = length


@compiled
def is_lawful(rules: Rules, state: State) -> bool:
    """Whether the move changes the plan, and keeps the rules on lines and on their frequencies.

    If so, its drafts are identified and have lawful frequencies, and `trial` lists the new plan.
    """
    drafts = 0
    for number in range(state.counts[NEW]):
        slot, donor = state.new[number], state.donor[number]
        if state.length[slot] < 2 or not has_trains(state, slot):
            continue
        if not identify(rules, state, slot):
            return False
        _round_frequencies(rules, state, slot, donor)
        state.new[drafts], state.donor[drafts] = slot, donor
        drafts += has_trains(state, slot)
    state.counts[NEW] = drafts
    lines = state.counts[RUNNING] + drafts - state.counts[OLD]
    if not lines or (lines > rules.max_lines and lines > state.counts[RUNNING]):
        return False
    if not _changes_only_what_it_may(rules, state):
        return False
    state.counts[TRIAL] = 0
    for slot in state.running[: state.counts[RUNNING]]:
        state.trial[state.counts[TRIAL]] = slot
        state.counts[TRIAL] += not is_among(slot, state.old[: state.counts[OLD]])
    is_new = True
    for slot in state.new[:drafts]:
        is_new &= _enlist(state, slot)
    return is_new


@compiled
def keep(state: State) -> None:
    """Make the trial plan the plan."""
    for slot in state.old[: state.counts[OLD]]:
        state.is_running[slot] = 0
    for number in range(state.counts[TRIAL]):
        state.running[number] = state.trial[number]
        state.is_running[state.trial[number]] = 1
    state.counts[RUNNING] = state.counts[TRIAL]


@compiled
def draft_whole_plan(state: State) -> None:
    """A move that leaves the plan as it is."""
    state.counts[OLD] = state.counts[NEW] = 0
    state.counts[TRIAL] = state.counts[RUNNING]
    for number in range(state.counts[RUNNING]):
        state.trial[number] = state.running[number]


@compiled
def identify(rules: Rules, state: State, slot: int) -> bool:
    """Whether the slot's route and stops are a line that its types may run."""
    route, halts, role = state.route[slot], state.halts[slot], state.role[slot]
    length = state.length[slot]
    if rules.place[route[0]] > rules.place[route[length - 1]]:
        turn_round(state, slot)
    halts[0] = halts[length - 1] = 1
    fill(role, AVOIDS)
    calls, key, last_halt = 0, 0, 0
    for position in range(length):
        station = route[position]
        if role[station]:
            return False
        role[station], state.position[slot, station] = PASSES + halts[position], position
        if halts[position]:
            for passed in range(last_halt, position if position > last_halt + 1 else 0):
                is_quickest = rules.next_station[route[passed], station] == route[passed + 1]
                if not (is_quickest and rules.is_leg[route[last_halt], station]):
                    return False
            key += rules.leg_key[route[last_halt], station]
            state.stop[slot, calls], state.call[slot, station] = station, calls
            calls, last_halt = calls + 1, position
    state.calls[slot], state.key[slot], checked = calls, key, -1
    for period in range(state.trains.shape[1]):
        train = state.train_type[slot, period]
        state.kind[slot, period] = kind = _kind_under(rules, key + rules.type_key[train])
        if kind == len(rules.sorted_keys) and state.trains[slot, period] and train != checked:
            if not _keeps_the_rules(rules, state, slot, train):
                return False
            checked = train
    return True


@compiled
def turn_round(state: State, slot: int) -> None:
    route, halts, last = state.route[slot], state.halts[slot], state.length[slot] - 1
    for k in range((last + 1) // 2):
        route[k], route[last - k] = route[last - k], route[k]
        halts[k], halts[last - k] = halts[last - k], halts[k]


@compiled
def has_trains(state: State, slot: int) -> bool:
    periods = 0
    for trains in state.trains[slot]:
        periods += trains > 0
    return periods > 0


@compiled
def is_among(slot: int, slots: Integers) -> bool:
    times = 0
    for other in slots:
        times += other == slot
    return times > 0


@compiled
def is_same_line(state: State, one: int, other: int, period: int) -> bool:
    """Whether both run in the period, with the same stops and type."""
    return (
        (state.key[one] == state.key[other])
        & (state.train_type[one, period] == state.train_type[other, period])
        & (state.trains[one, period] > 0)
        & (state.trains[other, period] > 0)
    )


@compiled
def changes_period(state: State, period: int) -> bool:
    """Whether the move makes any difference there."""
    unmatched = 0
    for new in state.new[: state.counts[NEW]]:
        unmatched += state.trains[new, period] > 0
    for old in state.old[: state.counts[OLD]]:
        successor = _successor(state, old, period)
        is_kept = successor >= 0 and state.trains[successor, period] == state.trains[old, period]
        unmatched += -1 if is_kept else int(state.trains[old, period] > 0)
    return unmatched > 0


@compiled
def same_line_among(state: State, slot: int, others: Integers, period: int) -> int:
    """Or -1."""
    for other in others:
        if is_same_line(state, slot, other, period):
            return other
    return -1


@inlined
def _successor(state: State, old: int, period: int) -> int:
    return same_line_among(state, old, state.new[: state.counts[NEW]], period)


@inlined
def _changes_only_what_it_may(rules: Rules, state: State) -> bool:
    """It must change something, and leave the lines that must run."""
    changes = False
    for period in range(state.trains.shape[1]):
        changes |= changes_period(state, period)
        for old in state.old[: state.counts[OLD]]:
            is_held = rules.floor[period, state.kind[old, period]] and state.trains[old, period]
            if is_held and _successor(state, old, period) < 0:
                return False
    return changes


@compiled
def _enlist(state: State, slot: int) -> bool:
    """Add it to `trial`, in the order of the keys. Returns False if that has the line already."""
    place, is_new = state.counts[TRIAL], True
    while place and state.key[state.trial[place - 1]] >= state.key[slot]:
        state.trial[place] = other = state.trial[place - 1]
        for period in range(state.trains.shape[1] if state.key[other] == state.key[slot] else 0):
            is_new &= not is_same_line(state, slot, other, period)
        place -= 1
    state.trial[place] = slot
    state.counts[TRIAL] += 1
    return is_new


@inlined
def _round_frequencies(rules: Rules, state: State, slot: int, donor: int) -> None:
    """Further in the way that each has changed, and into the line's range.

    A line that is at its least and loses trains stops running.
    """
    for period in range(state.trains.shape[1]):
        trains, before = state.trains[slot, period], state.trains[donor, period]
        kind = state.kind[slot, period]
        least, most = rules.least[period, kind], rules.most[period, kind]
        if trains <= 0 or (trains < before <= least):
            trains = 0
        elif trains >= most or trains <= least:
            trains = most if trains >= most else least
        else:
            trains = (rules.at_least if trains > before else rules.at_most)[period, trains]
        state.trains[slot, period] = trains if most else 0


@inlined
def _kind_under(rules: Rules, key: int) -> int:
    low, high = 0, len(rules.sorted_keys)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rules.sorted_keys[middle] < key else (low, middle)
    is_listed = low < len(rules.sorted_keys) and rules.sorted_keys[low] == key
    return rules.key_owner[low] if is_listed else len(rules.sorted_keys)


@inlined
def _keeps_the_rules(rules: Rules, state: State, slot: int, train: int) -> bool:
    """Those of `LineRules`."""
    route, halts, bans = state.route[slot], state.halts[slot], rules.bans[train]
    first, last = route[0], route[state.length[slot] - 1]
    if not rules.min_stops <= state.calls[slot] <= rules.max_stops:
        return False
    if (bans[first] | bans[last]) & NO_END:
        return False
    minutes, skipped, before = 0.0, 0, rules.section[first, route[1]]
    for position in range(1, state.length[slot]):
        section = rules.section[route[position - 1], route[position]]
        skipped = 0 if halts[position] else skipped + 1
        if (
            bans[route[position]] & (NO_STOP if halts[position] else NO_SKIP)
            or rules.banned_turns[train, section, section]
            or rules.banned_turns[train, before, section]
            or skipped > rules.max_skipped
        ):
            return False
        minutes, before = minutes + rules.minutes[section], section
    return minutes <= rules.max_minutes[first, last]
