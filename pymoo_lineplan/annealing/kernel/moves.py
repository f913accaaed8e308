"""The moves. Each names the lines to take out, and drafts those to put in."""

from pymoo_lineplan.annealing.kernel.state import (
    FIRST,
    KIND,
    LAST,
    NEW,
    OLD,
    TRAINS,
    TYPE,
    Problem,
    State,
    Weights,
    below,
    difference,
    uniform,
)
from pymoo_lineplan.compilation import compiled, inlined

# One line varies: by a stop more or less, a stop moved, another end, a listed line, another type.
STOP, SHIFT, END, SIMILAR, RETYPE = range(5)
# Two lines exchange their stops: at one station, along a stretch, or all beyond a station.
HAND_OVER, EXCHANGE, TAILS = range(5, 8)
# Trains are added or dropped; some go to a variant of their line; some or all go to another line;
# or all go to another line, and some of them on to a variant of that.
RESIZE, SPLIT, TRANSFER, MERGE, REPLACE = range(8, 13)


@compiled
def propose(problem: Problem, weights: Weights, state: State) -> bool:
    """Returns False if the move that was drawn has nothing to work on."""
    state.counts[OLD] = state.counts[NEW] = 0
    move, lot = 0, uniform(state)
    while weights.odds[move] <= lot:
        move += 1
    line = _running(state)
    other = _like(state, line, 0 if move < TRANSFER else 1 if move == TRANSFER else 3)
    trains, draft = state.line[line, TRAINS], _replace(state, line)
    few = problem.step * (1 if uniform(state) < 0.6 else 1 + below(state, trains // problem.step))
    if move <= RETYPE:
        return _vary(problem, state, draft, move)
    if move == RESIZE:
        state.new_trains[0] += problem.step if uniform(state) < 0.5 else -problem.step
        return True
    if move == SPLIT:
        return _split(problem, state, line, few)
    if line == other:
        return False
    second = _replace(state, other)
    if move <= TAILS:
        return _exchange_stops(problem, state, draft, second, move)
    moved = few if move == TRANSFER else trains
    state.new_trains[0] -= moved
    state.new_trains[1] += moved
    return move != REPLACE or _split(problem, state, other, few)


@compiled
def _split(problem: Problem, state: State, line: int, trains: int) -> bool:
    """Some trains of the last draft, which is of this line, go to a variant."""
    state.new_trains[state.counts[NEW] - 1] -= trains
    lot = uniform(state)
    if len(problem.capacity) > 1 and uniform(state) < 0.25:
        move = RETYPE
    elif not problem.max_stops or (lot > 0.9 and len(problem.listed_key)):
        move = SIMILAR
    else:
        move = STOP if lot < 0.6 else END
    return _vary(problem, state, _draft(state, line, trains), move)


@compiled
def _vary(problem: Problem, state: State, slot: int, move: int) -> bool:
    if move == END:
        return _move_end(problem, state, slot)
    if move == RETYPE:
        _retype(problem, state, slot)
    elif move == SIMILAR:
        _take_listed_line(problem, state, slot)
    return move > END or _change_stop(problem, state, slot, move == SHIFT)


@inlined
def _change_stop(problem: Problem, state: State, slot: int, is_shift: bool) -> bool:
    stops, first, last = state.stops[slot], state.line[slot, FIRST], state.line[slot, LAST]
    if problem.sections_between[first, last] < 2:
        return False
    station = first
    for _ in range(1 + below(state, problem.sections_between[first, last] - 1)):
        station = problem.next_station[station, last]
    stops[station] ^= 1
    if is_shift:
        # The opposite change, at one of the next three stations on either side that allow it.
        end, near, left = first if uniform(state) < 0.5 else last, station, 1 + below(state, 3)
        while left:
            near = problem.next_station[near, end]
            if near == end:
                return False
            left -= stops[near] == stops[station]
        stops[near] ^= 1
    return True


@inlined
def _move_end(problem: Problem, state: State, slot: int) -> bool:
    """On track that is new to it, the line stops where some other line does."""
    stops, model, which = state.stops[slot], state.stops[_running(state)], below(state, 2)
    station, far = state.line[slot, FIRST + which], state.line[slot, LAST - which]
    goal = problem.terminals[below(state, len(problem.terminals))]
    if (goal == station) | (goal == far):
        return False
    while station != goal:
        onward = problem.next_station[station, goal]
        if onward == problem.next_station[station, far] and station != far:
            stops[station] = 0
        else:
            stops[onward] = model[onward] | problem.no_skip[state.line[slot, TYPE], onward]
        station = onward
    stops[goal] = 1
    return True


@inlined
def _take_listed_line(problem: Problem, state: State, slot: int) -> None:
    kind, count = state.line[slot, KIND], len(problem.listed_key)
    rank = int(problem.similar.shape[1] ** uniform(state)) % problem.similar.shape[1]
    listed = problem.similar[kind, rank] if kind < count else below(state, count)
    state.line[slot, TYPE] = problem.listed_type[listed]
    for station in range(len(problem.key)):
        state.stops[slot, station] = problem.listed_stops[listed, station]


@inlined
def _retype(problem: Problem, state: State, slot: int) -> None:
    """Mostly with as many trains as keep the seats."""
    before, types, number = state.line[slot, TYPE], len(problem.capacity), state.counts[NEW] - 1
    state.line[slot, TYPE] = after = (before + 1 + below(state, types - 1)) % types
    if uniform(state) < 0.75:
        steps = (
            state.new_trains[number]
            * problem.capacity[before]
            / problem.capacity[after]
            / problem.step
        )
        state.new_trains[number] = problem.step * int(steps + uniform(state))


@inlined
def _exchange_stops(problem: Problem, state: State, slot: int, other: int, move: int) -> bool:
    one, two, count = state.stops[slot], state.stops[other], len(problem.key)
    for _ in range(9):
        start = below(state, count)
        if one[start] != two[start]:
            end = start + 1 if move == HAND_OVER else problem.branch_end[start]
            if move == EXCHANGE:
                end = start + 2 + below(state, 1 + below(state, count // 3))
            for station in range(start, end if end < count else count):
                one[station], two[station] = two[station], one[station]
            return True
    return False


@inlined
def _replace(state: State, line: int) -> int:
    """Take the line out, and draft a copy."""
    state.old[state.counts[OLD]], state.old_trains[state.counts[OLD]] = (
        line,
        state.line[line, TRAINS],
    )
    state.counts[OLD] += 1
    return _draft(state, line, state.line[line, TRAINS])


@compiled
def _draft(state: State, line: int, trains: int) -> int:
    """A copy of the line, in the next spare slot."""
    number = state.counts[NEW]
    slot = state.new[number - 1] + 1 if number else 0
    while state.line[slot, TRAINS]:
        slot += 1
    for column in range(TYPE, LAST + 1):
        state.line[slot, column] = state.line[line, column]
    for station in range(state.stops.shape[1]):
        state.stops[slot, station] = state.stops[line, station]
    state.new[number], state.new_trains[number], state.donor[number] = slot, trains, line
    state.counts[NEW] += 1
    return slot


@inlined
def _like(state: State, line: int, rivals: int) -> int:
    """A running line: the most like this one, of one drawn and so many more."""
    best = _running(state)
    for _ in range(rivals):
        rival = _running(state)
        if rival != line and (
            best == line or difference(state, line, rival) < difference(state, line, best)
        ):
            best = rival
    return best


@compiled
def _running(state: State) -> int:
    while True:
        slot = below(state, len(state.line))
        if state.line[slot, TRAINS]:
            return slot
