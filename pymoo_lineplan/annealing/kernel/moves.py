"""The moves. Each names the lines to take out, and drafts those to put in."""

from pymoo_lineplan.annealing.kernel.state import (
    FIRST,
    KIND,
    LAST,
    NEW,
    OLD,
    TRAINS,
    TYPE,
    Goal,
    Railway,
    Walk,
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
def propose(r: Railway, g: Goal, w: Walk) -> bool:
    """Returns False if the move that was drawn has nothing to work on."""
    w.counts[OLD] = w.counts[NEW] = 0
    move, lot = 0, uniform(w)
    while g.odds[move] <= lot:
        move += 1
    line = _running(w)
    other = _like(w, line, 0 if move < TRANSFER else 1 if move == TRANSFER else 3)
    trains, draft = w.line[line, TRAINS], _replace(w, line)
    few = r.step * (1 if uniform(w) < 0.6 else 1 + below(w, trains // r.step))
    if move <= RETYPE:
        return _vary(r, w, draft, move)
    if move == RESIZE:
        w.new_trains[0] += r.step if uniform(w) < 0.5 else -r.step
        return True
    if move == SPLIT:
        return _split(r, w, line, few)
    if line == other:
        return False
    second = _replace(w, other)
    if move <= TAILS:
        return _exchange_stops(r, w, draft, second, move)
    moved = few if move == TRANSFER else trains
    w.new_trains[0] -= moved
    w.new_trains[1] += moved
    return move != REPLACE or _split(r, w, other, few)


@compiled
def _split(r: Railway, w: Walk, line: int, trains: int) -> bool:
    """Some trains of the last draft, which is of this line, go to a variant."""
    w.new_trains[w.counts[NEW] - 1] -= trains
    lot = uniform(w)
    if len(r.capacity) > 1 and uniform(w) < 0.25:
        move = RETYPE
    elif not r.max_stops or (lot > 0.9 and len(r.listed_key)):
        move = SIMILAR
    else:
        move = STOP if lot < 0.6 else END
    return _vary(r, w, _draft(w, line, trains), move)


@compiled
def _vary(r: Railway, w: Walk, slot: int, move: int) -> bool:
    if move == END:
        return _move_end(r, w, slot)
    if move == RETYPE:
        _retype(r, w, slot)
    elif move == SIMILAR:
        _take_listed_line(r, w, slot)
    return move > END or _change_stop(r, w, slot, move == SHIFT)


@inlined
def _change_stop(r: Railway, w: Walk, slot: int, is_shift: bool) -> bool:
    stops, first, last = w.stops[slot], w.line[slot, FIRST], w.line[slot, LAST]
    if r.sections_between[first, last] < 2:
        return False
    station = first
    for _ in range(1 + below(w, r.sections_between[first, last] - 1)):
        station = r.next_station[station, last]
    stops[station] ^= 1
    if is_shift:
        # The opposite change, at one of the next three stations on either side that allow it.
        end, near, left = first if uniform(w) < 0.5 else last, station, 1 + below(w, 3)
        while left:
            near = r.next_station[near, end]
            if near == end:
                return False
            left -= stops[near] == stops[station]
        stops[near] ^= 1
    return True


@inlined
def _move_end(r: Railway, w: Walk, slot: int) -> bool:
    """On track that is new to it, the line stops where some other line does."""
    stops, model, which = w.stops[slot], w.stops[_running(w)], below(w, 2)
    station, far = w.line[slot, FIRST + which], w.line[slot, LAST - which]
    goal = r.terminals[below(w, len(r.terminals))]
    if (goal == station) | (goal == far):
        return False
    while station != goal:
        onward = r.next_station[station, goal]
        if onward == r.next_station[station, far] and station != far:
            stops[station] = 0
        else:
            stops[onward] = model[onward] | r.is_always_stop[onward]
        station = onward
    stops[goal] = 1
    return True


@inlined
def _take_listed_line(r: Railway, w: Walk, slot: int) -> None:
    kind, count = w.line[slot, KIND], len(r.listed_key)
    rank = int(r.similar.shape[1] ** uniform(w)) % r.similar.shape[1]
    listed = r.similar[kind, rank] if kind < count else below(w, count)
    w.line[slot, TYPE] = r.listed_type[listed]
    for station in range(len(r.key)):
        w.stops[slot, station] = r.listed_stops[listed, station]


@inlined
def _retype(r: Railway, w: Walk, slot: int) -> None:
    """Mostly with as many trains as keep the seats."""
    before, types, number = w.line[slot, TYPE], len(r.capacity), w.counts[NEW] - 1
    w.line[slot, TYPE] = after = (before + 1 + below(w, types - 1)) % types
    if uniform(w) < 0.75:
        steps = w.new_trains[number] * r.capacity[before] / r.capacity[after] / r.step
        w.new_trains[number] = r.step * int(steps + uniform(w))


@inlined
def _exchange_stops(r: Railway, w: Walk, slot: int, other: int, move: int) -> bool:
    one, two, count = w.stops[slot], w.stops[other], len(r.key)
    for _ in range(9):
        start = below(w, count)
        if one[start] != two[start]:
            end = start + 1 if move == HAND_OVER else r.branch_end[start]
            if move == EXCHANGE:
                end = start + 2 + below(w, 1 + below(w, count // 3))
            for station in range(start, end if end < count else count):
                one[station], two[station] = two[station], one[station]
            return True
    return False


@inlined
def _replace(w: Walk, line: int) -> int:
    """Take the line out, and draft a copy."""
    w.old[w.counts[OLD]], w.old_trains[w.counts[OLD]] = line, w.line[line, TRAINS]
    w.counts[OLD] += 1
    return _draft(w, line, w.line[line, TRAINS])


@compiled
def _draft(w: Walk, line: int, trains: int) -> int:
    """A copy of the line, in the next spare slot."""
    number = w.counts[NEW]
    slot = w.new[number - 1] + 1 if number else 0
    while w.line[slot, TRAINS]:
        slot += 1
    for column in range(TYPE, LAST + 1):
        w.line[slot, column] = w.line[line, column]
    for station in range(w.stops.shape[1]):
        w.stops[slot, station] = w.stops[line, station]
    w.new[number], w.new_trains[number], w.donor[number] = slot, trains, line
    w.counts[NEW] += 1
    return slot


@inlined
def _like(w: Walk, line: int, rivals: int) -> int:
    """A running line: the most like this one, of one drawn and so many more."""
    best = _running(w)
    for _ in range(rivals):
        rival = _running(w)
        if rival != line and (
            best == line or difference(w, line, rival) < difference(w, line, best)
        ):
            best = rival
    return best


@compiled
def _running(w: Walk) -> int:
    while True:
        slot = below(w, len(w.line))
        if w.line[slot, TRAINS]:
            return slot
