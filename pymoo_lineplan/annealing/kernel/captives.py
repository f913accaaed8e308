"""A quick proof that a plan strands passengers, for the commonest way in which one does.

Passengers whom only a few lines serve are captives of that group, and must fit its seats on every
section. Prices would find out too, but only after they have risen for a long time.
"""

from pymoo_lineplan.annealing.kernel.state import (
    FIRST,
    LAST,
    OLD,
    TRAINS,
    Problem,
    State,
    seats_of,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# A group of lines is a bit for each slot. Slots that share a bit are in a group together.
BITS = 63
LARGEST_GROUP = 3


@compiled
def strands_captives(problem: Problem, state: State) -> bool:
    """Tries each small group that is left to serve a pair of a line which the move took out."""
    captives, groups, tried = _list_captives(problem, state), state.groups, 0
    for k in range(captives):
        group, is_new = state.captives[0, k], False
        for old in range(state.counts[OLD]):
            stops = state.stops[state.old[old]]
            is_new |= stops[state.captives[1, k]] & stops[state.captives[2, k]] > 0
        for earlier in range(tried if is_new else 0):
            is_new &= groups[earlier] != group
        if is_new:
            groups[tried] = group
            tried += 1
            if _lacks_seats(problem, state, group, captives):
                return True
    return False


@inlined
def _list_captives(problem: Problem, state: State) -> int:
    """Into the columns of `captives`: the group, the origin and the destination."""
    stations, count = len(problem.key), 0
    # A line serves any two of its stops, so a pair's group is what its stations' have in common.
    calling = state.groups
    for station in range(stations):
        calling[station] = 0
    for slot in range(len(state.line)):
        for station in range(stations if state.line[slot, TRAINS] else 0):
            calling[station] |= int(state.stops[slot, station]) << slot % BITS
    for origin in range(stations):
        for destination in range(problem.wanted[origin, 0], problem.wanted[origin, 1]):
            rest = group = calling[origin] & calling[destination]
            for _ in range(LARGEST_GROUP):
                rest &= rest - 1
            state.captives[0, count], state.captives[1, count] = group, origin
            state.captives[2, count] = destination
            count += rest == 0
    return count


@inlined
def _lacks_seats(problem: Problem, state: State, group: int, captives: int) -> bool:
    inward, outward = state.scratch[0], state.scratch[1]
    for station in range(len(problem.key)):
        inward[station] = outward[station] = 0.0
    for k in range(unsigned(captives)):
        if not state.captives[0, k] & ~group:
            origin, destination = state.captives[1, k], state.captives[2, k]
            _add_trips(problem, state, origin, destination, problem.demand[origin, destination])
    for slot in range(len(state.line)):
        if group >> slot % BITS & 1 and state.line[slot, TRAINS]:
            for way in range(problem.directions):
                start, end = state.line[slot, FIRST + way], state.line[slot, LAST - way]
                _add_trips(
                    problem, state, start, end, -seats_of(problem, state, slot * problem.directions)
                )
    for station in range(len(problem.key) - 1, 0, -1):
        if inward[station] > 0 or outward[station] > 0:
            return True
        inward[problem.next_station[station, 0]] += inward[station]
        outward[problem.next_station[station, 0]] += outward[station]
    return False


@inlined
def _add_trips(problem: Problem, state: State, origin: int, destination: int, trips: float) -> None:
    """So that a section's load is the sum over all stations beyond it."""
    turn = problem.turning_point[origin, destination]
    state.scratch[0, origin] += trips
    state.scratch[0, turn] -= trips
    state.scratch[1, destination] += trips
    state.scratch[1, turn] -= trips
