"""The moves, which the mutation and the local search share. `constants.MOVES` describes each.

A move names the lines to take out, and drafts those to put in. A change of stops holds all day. A
change of frequency or type holds in one period, or in all.
"""

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.lines import is_among, set_stops, turn_round
from pymoo_lineplan.annealing.kernel.routes import (
    extend,
    fit,
    follow,
    go_to,
    regrow,
    reroute,
    reverse,
    set_stretch,
    shorten,
    toggle_stop,
)
from pymoo_lineplan.annealing.kernel.state import (
    END_PERIOD,
    FIRST_PERIOD,
    NEW,
    OLD,
    RUNNING,
    STOPS,
    Rules,
    State,
    any_line,
    below,
    mostly_small,
    uniform,
)
from pymoo_lineplan.compilation import compiled, inlined
from pymoo_lineplan.model.arrays import Floats

# In the order of `constants.MOVES`.
STOP, SHIFT, STRETCH, SHORTEN, EXTEND, REGROW, SLIDE, REROUTE, REVERSE, SWAP, RETYPE = range(11)
ADD, DROP, SPLIT, PART_DAY, CUT, OPEN, CLOSE = range(11, 18)
MOVE, MERGE, REPLACE, HAND_OVER, EXCHANGE, TRADE, JOIN, TAKE_OVER = range(18, 26)


@compiled
def draw_move(state: State, odds: Floats) -> int:
    """A plan with no line can only open one."""
    move, lot = 0, uniform(state)
    while odds[move] <= lot:
        move += 1
    return move if state.counts[RUNNING] else OPEN


@compiled
def propose(rules: Rules, state: State, move: int, line: int, all_day: float) -> bool:
    """On that running line. Returns False if the move has nothing to work on."""
    if not _make(rules, state, move, line, all_day):
        return False
    if rules.max_stops and (SHORTEN <= move <= SWAP or move in (CUT, OPEN) or move >= TRADE):
        for number in range(state.counts[NEW]):
            if state.length[state.new[number]] > 1:
                fit(rules, state, state.new[number], state.donor[number])
    return True


@inlined
def _make(rules: Rules, state: State, move: int, line: int, all_day: float) -> bool:
    periods = state.trains.shape[1]
    state.counts[OLD] = state.counts[NEW] = state.counts[FIRST_PERIOD] = 0
    state.counts[END_PERIOD] = periods
    if move == OPEN:
        return _open(rules, state, line)
    is_local = move in (RETYPE, ADD, DROP, MOVE) and uniform(state) >= all_day
    if periods > 1 and (is_local or move == PART_DAY):
        state.counts[FIRST_PERIOD] = below(state, periods)
        state.counts[END_PERIOD] = state.counts[FIRST_PERIOD] + 1
    draft = redraft(state, line)
    has_room = state.counts[RUNNING] < rules.max_lines
    if move == RETYPE and has_room and uniform(state) < constants.NEW_LINE_SHARE:
        return _split(rules, state, line, True)
    if move <= RETYPE:
        return _vary(rules, state, draft, line, move)
    if move < MOVE:
        return _change_one(rules, state, draft, line, move)
    if move <= REPLACE:
        return _move_trains(rules, state, draft, line, move)
    if move == TAKE_OVER:
        return _take_over(rules, state, draft, line)
    if move == JOIN:
        return _join(rules, state, draft, line)
    return _exchange(rules, state, draft, line, move)


@compiled
def redraft(state: State, line: int) -> int:
    """Take the line out, and draft a copy."""
    state.old[state.counts[OLD]] = line
    state.counts[OLD] += 1
    return _draft(state, line)


@compiled
def _vary(rules: Rules, state: State, slot: int, line: int, move: int) -> bool:
    """Make the draft of a line another line."""
    if move == RETYPE:
        return _retype(rules, state, slot)
    if move == SWAP:
        if not rules.max_stops or (len(rules.similar) and uniform(state) < constants.LISTED_SHARE):
            return _take_listed(rules, state, slot, line)
        skips = rules.max_skipped > 0 and uniform(state) < constants.STOPS_SHARE
        move = STOP if skips else SHORTEN + below(state, SWAP - SHORTEN)
    if move <= STRETCH:
        is_stretch = move == STRETCH
        return set_stretch(rules, state, slot) if is_stretch else toggle_stop(state, slot, move > 0)
    if move == REROUTE:
        return reroute(rules, state, slot, line)
    if move == REVERSE:
        return reverse(rules, state, slot, line)
    if below(state, 2):
        turn_round(state, slot)
    if move in (SHORTEN, SLIDE):
        shorten(rules, state, slot)
        turn_round(state, slot)
    return move == SHORTEN or (
        regrow(rules, state, slot, line)
        if move == REGROW
        else extend(rules, state, slot, _model(state))
    )


@inlined
def _change_one(rules: Rules, state: State, draft: int, line: int, move: int) -> bool:
    if move == CUT:
        return _cut(rules, state, draft, line)
    if move == SPLIT:
        is_full = state.counts[RUNNING] >= rules.max_lines
        if is_full and state.counts[RUNNING] > 1:
            return _move_trains(rules, state, draft, line, REPLACE)
        return (
            _vary(rules, state, draft, line, SWAP) if is_full else _split(rules, state, line, False)
        )
    has_room = state.counts[RUNNING] < rules.max_lines
    if move == ADD and has_room and uniform(state) < constants.NEW_LINE_SHARE:
        state.counts[OLD], share = 0, _share(state)
        for period in range(state.trains.shape[1]):
            state.trains[draft, period] = _for_a_new_line(rules, state, line, period, share)
        return _vary(rules, state, draft, line, SWAP)
    share = _share(state, 2)
    for period in range(state.counts[FIRST_PERIOD], state.counts[END_PERIOD]):
        trains = state.trains[line, period]
        if move in (ADD, DROP):
            some = _some(rules, state, line, period, share, False)
            after = trains + some if move == ADD else trains - some
            is_onward = trains and (rules.helpful[period] > trains) == (move == ADD)
            if is_onward and rules.helpful[period] and uniform(state) < constants.HELPFUL_SHARE:
                after = rules.helpful[period]
            state.trains[draft, period] = after
        else:
            state.trains[draft, period] = move == PART_DAY and not trains
    return True


@inlined
def _move_trains(rules: Rules, state: State, draft: int, line: int, move: int) -> bool:
    other = _like(state, line, 1 if move == MOVE else 3)
    if other == line:
        return False
    second, share = redraft(state, other), _share(state)
    for period in range(state.counts[FIRST_PERIOD], state.counts[END_PERIOD]):
        moved = state.trains[line, period]
        if move == MOVE:
            room = rules.most[period, state.kind[other, period]] - state.trains[other, period]
            moved = min(_some(rules, state, line, period, share, False), room)
        state.trains[draft, period] -= moved
        state.trains[second, period] += moved
    return move != REPLACE or _split(rules, state, other, False)


@compiled
def _split(rules: Rules, state: State, line: int, retypes: bool) -> bool:
    """Some trains of the last draft, which is of this line, go to a variant: all past its most."""
    source, share = state.new[state.counts[NEW] - 1], _share(state)
    variant = _draft(state, line)
    for period in range(state.trains.shape[1]):
        over = state.trains[source, period] - rules.most[period, state.kind[line, period]]
        state.trains[variant, period] = max(_some(rules, state, source, period, share, True), over)
        state.trains[source, period] -= state.trains[variant, period]
    retypes |= len(rules.type_key) > 1 and uniform(state) < constants.RETYPE_SHARE
    return _vary(rules, state, variant, line, RETYPE if retypes else SWAP)


@inlined
def _cut(rules: Rules, state: State, draft: int, line: int) -> bool:
    """One part keeps the trains. The other keeps them too, or some."""
    if below(state, 2):
        turn_round(state, draft)
    shorten(rules, state, draft)
    second, share = _draft(state, line), 1.0 if below(state, 2) else uniform(state)
    position = state.position[line, state.route[draft, state.length[draft] - 1]]
    state.length[second] = 1
    for period in range(state.trains.shape[1]):
        state.trains[second, period] = _some(rules, state, line, period, share, True)
    onward = 1 if state.route[draft, 0] == state.route[line, 0] else -1
    return follow(state, second, line, position, onward)


@inlined
def _open(rules: Rules, state: State, line: int) -> bool:
    """It takes its trains after the line, which it replaces if there is no room."""
    is_full = state.counts[RUNNING] >= rules.max_lines
    replaces = is_full or (state.counts[RUNNING] > 1 and uniform(state) < constants.NEW_LINE_SHARE)
    draft, share = redraft(state, line) if replaces else _draft(state, line), _share(state)
    for period in range(state.trains.shape[1]):
        some = _for_a_new_line(rules, state, line, period, share)
        state.trains[draft, period] = some if state.counts[RUNNING] else 1
        state.train_type[draft, period] *= state.counts[RUNNING] > 0
    if not rules.max_stops or (len(rules.similar) and uniform(state) < constants.LISTED_SHARE):
        return _take_listed(rules, state, draft, -1)
    if below(state, 2):
        train = below(state, len(rules.type_key))
        for period in range(state.trains.shape[1]):
            state.train_type[draft, period] = train
    origin, destination = divmod(_pair_by_demand(rules, state), len(rules.place))
    model = _model(state)
    state.route[draft, 0], state.halts[draft, 0], state.length[draft] = origin, 1, 1
    if not go_to(rules, state, draft, destination, model):
        return False
    state.halts[draft, state.length[draft] - 1] = 1
    for _ in range(2):
        is_at_terminal = rules.is_terminal[state.route[draft, state.length[draft] - 1]]
        if not (is_at_terminal or extend(rules, state, draft, model)):
            return False
        turn_round(state, draft)
    return True


@inlined
def _exchange(rules: Rules, state: State, draft: int, line: int, move: int) -> bool:
    """Two lines exchange their stops at a station, along a stretch, or all beyond a station."""
    for _ in range(constants.TRIES_TO_MEET):
        here = below(state, state.length[line])
        station = state.route[line, here]
        other = _passing(state, station, line, False)
        if other >= 0 and (
            move == TRADE or state.role[line, station] != state.role[other, station]
        ):
            break
    else:
        return False
    second, there = redraft(state, other), state.position[other, station]
    if move == TRADE:
        return _trade(rules, state, line, other, here, there)
    stretch = 1 if move == HAND_OVER else 2 + below(state, 1 + below(state, len(rules.place) // 3))
    for position in range(here, min(here + stretch, state.length[line])):
        station = state.route[line, position]
        if state.role[other, station]:
            state.halts[draft, position] = state.role[other, station] == STOPS
            state.halts[second, state.position[other, station]] = state.halts[line, position]
    return True


@inlined
def _trade(rules: Rules, state: State, line: int, other: int, here: int, there: int) -> bool:
    """Where the two share a section beside the station, they run over it the same way."""
    draft, second, onward = state.new[0], state.new[1], 2 * below(state, 2) - 1
    for side in range(-1, 2, 2):
        beside = state.route[line, here + side] if 0 <= here + side < state.length[line] else -1
        if beside >= 0 and state.role[other, beside]:
            onward = side if state.position[other, beside] > there else -side
    if onward < 0:
        turn_round(state, second)
    state.length[draft] = here + 1
    state.length[second] = there + 1 if onward > 0 else state.length[other] - there
    if not (follow(state, draft, other, there, onward) and follow(state, second, line, here, 1)):
        return False
    if below(state, 2):  # Each head takes the trains of its new tail.
        for period in range(state.trains.shape[1]):
            state.trains[draft, period] = state.trains[other, period]
            state.trains[second, period] = state.trains[line, period]
            state.train_type[draft, period] = state.train_type[other, period]
            state.train_type[second, period] = state.train_type[line, period]
    if state.counts[RUNNING] < rules.max_lines and uniform(state) < constants.REMAINDER_SHARE:
        _leave_remainder(state, line, other)
    return True


@inlined
def _join(rules: Rules, state: State, draft: int, line: int) -> bool:
    """The other line ends where this one does, or is reached by the quickest way."""
    if below(state, 2):
        turn_round(state, draft)
    end = state.route[draft, state.length[draft] - 1]
    other = _passing(state, end, line, True)
    other = any_line(state) if other < 0 else other
    if other == line:
        return False
    last = state.length[other] - 1
    apart = rules.max_minutes[end]
    position = 0 if apart[state.route[other, 0]] < apart[state.route[other, last]] else last
    state.length[redraft(state, other)] = 0
    if uniform(state) < constants.REMAINDER_SHARE:
        _leave_remainder(state, line, other)
    return go_to(rules, state, draft, state.route[other, position], -1) and follow(
        state, draft, other, position, -1 if position else 1
    )


@compiled
def _leave_remainder(state: State, line: int, other: int) -> None:
    """The two drafts get the trains that both lines have. The line with more keeps the rest."""
    larger = line if state.trains[line, 0] > state.trains[other, 0] else other
    rest = _draft(state, larger)
    for period in range(state.trains.shape[1]):
        both = min(state.trains[line, period], state.trains[other, period])
        state.trains[state.new[0], period] = state.trains[state.new[1], period] = both
        state.trains[rest, period] -= both


@inlined
def _take_over(rules: Rules, state: State, draft: int, line: int) -> bool:
    """The line gives up an end, and another is led there."""
    if below(state, 2):
        turn_round(state, draft)
    end = state.route[draft, state.length[draft] - 1]
    shorten(rules, state, draft)
    near = rules.neighbours[end, below(state, rules.degree[end])]
    near = near if below(state, 2) else state.route[draft, state.length[draft] - 1]
    other = _passing(state, near, line, True)
    if other < 0:
        return False
    second = redraft(state, other)
    if state.route[other, 0] == near:
        turn_round(state, second)
    return go_to(rules, state, second, end, line)


@compiled
def _take_listed(rules: Rules, state: State, slot: int, like: int) -> bool:
    """One that is similar to the line `like`, if that is listed."""
    count = len(rules.similar)
    kind = state.kind[like, below(state, state.trains.shape[1])] if like >= 0 else count
    rank = mostly_small(state, rules.similar.shape[1] - 1) % rules.similar.shape[1]
    listed = rules.similar[kind, rank] if kind < count else below(state, count)
    set_stops(rules, state, slot, rules.listed_stops[listed])
    if kind == count or rules.listed_type[listed] != rules.listed_type[kind]:
        for period in range(state.trains.shape[1]):
            state.train_type[slot, period] = rules.listed_type[listed]
    return True


@inlined
def _retype(rules: Rules, state: State, slot: int) -> bool:
    """Mostly with as many trains as keep the seats."""
    types, keeps_seats = len(rules.type_key), uniform(state) < constants.SAME_SEATS_SHARE
    after = (
        state.train_type[slot, state.counts[FIRST_PERIOD]] + 1 + below(state, types - 1)
    ) % types
    for period in range(state.counts[FIRST_PERIOD], state.counts[END_PERIOD]):
        before, state.train_type[slot, period] = state.train_type[slot, period], after
        if keeps_seats and state.trains[slot, period]:
            ratio, step = rules.capacity[period, before] / rules.capacity[period, after], rules.step
            steps = int(state.trains[slot, period] * ratio / step[period] + uniform(state))
            state.trains[slot, period] = step[period] * max(steps, 1)
    return True


@inlined
def _share(state: State, power: int = 1) -> float:
    """Of a line's trains. Mostly so small that it is one train, unless the line has dozens."""
    is_small, share = uniform(state) < constants.SMALL_STEP_SHARE, uniform(state)
    return constants.SMALL_STEP * share if is_small else share**power


@compiled
def _some(rules: Rules, state: State, slot: int, period: int, share: float, is_line: bool) -> int:
    """About that share of the slot's trains, if it has any; with `is_line`, enough for a line."""
    trains, step = state.trains[slot, period], rules.step[period]
    fewest = rules.least[period, len(rules.similar)] if is_line else step
    return max(step * int(share * trains / step + 0.5), fewest) if trains else 0


@compiled
def _for_a_new_line(rules: Rules, state: State, like: int, period: int, share: float) -> int:
    if (
        rules.helpful[period]
        and state.trains[like, period]
        and uniform(state) < constants.HELPFUL_SHARE
    ):
        return rules.helpful[period]
    return _some(rules, state, like, period, share, True)


@compiled
def _draft(state: State, line: int) -> int:
    """A copy of the line, in the next spare slot."""
    number, slot = state.counts[NEW], 0
    while state.is_running[slot] or is_among(slot, state.new[:number]):
        slot += 1
    for period in range(state.trains.shape[1]):
        state.trains[slot, period] = state.trains[line, period]
        state.train_type[slot, period] = state.train_type[line, period]
    state.length[slot] = state.length[line]
    for position in range(state.length[line]):
        state.route[slot, position] = state.route[line, position]
        state.halts[slot, position] = state.halts[line, position]
    state.new[number], state.donor[number] = slot, line
    state.counts[NEW] += 1
    return slot


@compiled
def _passing(state: State, station: int, line: int, ends_there: bool) -> int:
    """Another running line whose route has the station, or ends at it; -1 if there is none."""
    chosen, choices = -1, 0
    for other in state.running[: state.counts[RUNNING]]:
        if other != line and state.role[other, station]:
            is_end = state.position[other, station] in (0, state.length[other] - 1)
            if is_end or not ends_there:
                choices += 1
                chosen = other if below(state, choices) == 0 else chosen
    return chosen


@compiled
def _like(state: State, line: int, rivals: int) -> int:
    """A running line: the most like this one, of one drawn and so many more that meet it."""
    best, least = any_line(state), len(state.role[line]) + 1
    for _ in range(rivals + below(state, 2)):
        rival = _passing(state, state.route[line, below(state, state.length[line])], line, False)
        if rival >= 0:
            difference = int(state.train_type[line, 0] != state.train_type[rival, 0])
            for station in range(state.role.shape[1]):
                difference += state.role[line, station] != state.role[rival, station]
            best, least = (rival, difference) if difference < least else (best, least)
    return best


@compiled
def _model(state: State) -> int:
    """On track that is new to it, a line stops where this line does. For -1, everywhere."""
    has_model = state.counts[RUNNING] and uniform(state) < constants.MODEL_SHARE
    return any_line(state) if has_model else -1


@inlined
def _pair_by_demand(rules: Rules, state: State) -> int:
    low, high, lot = 0, len(rules.trips) - 1, uniform(state) * rules.trips[-1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rules.trips[middle] <= lot else (low, middle)
    return low
