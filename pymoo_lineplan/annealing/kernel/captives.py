"""A quick proof that a plan strands passengers, for the commonest way in which one does.

Passengers whom only a few lines serve are captives of that group, and must fit its seats on every
section. Prices would find out too, but only after they have risen for a long time.
"""

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.smoothing import Priced, seats_of
from pymoo_lineplan.annealing.kernel.state import OLD, STOPS, TRIAL, State
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# A group of lines is a bit for each slot. Slots that share a bit are in a group together.
BITS = 63


@compiled
def strands_captives(state: State, priced: Priced) -> bool:
    """Tries each small group that is left to serve a pair of a line which the move took out."""
    captives, groups, tried = _list_captives(state, priced), priced.groups, 0
    for k in range(captives):
        group, is_new = priced.captives[0, k], False
        for old in state.old[: state.counts[OLD]]:
            role = state.role[old]
            is_new |= role[priced.captives[1, k]] & role[priced.captives[2, k]] == STOPS
        for earlier in range(tried if is_new else 0):
            is_new &= groups[earlier] != group
        if is_new:
            groups[tried] = group
            tried += 1
            if _lacks_seats(state, priced, group, captives):
                return True
    return False


@inlined
def _list_captives(state: State, priced: Priced) -> int:
    """Into the columns of `captives`: the group, the origin and the destination."""
    stations, count = len(priced.demand), 0
    # A line serves any two of its stops, so a pair's group is what its stations' have in common.
    calling = priced.groups
    for station in range(stations):
        calling[station] = 0
    for slot in state.trial[: state.counts[TRIAL]]:
        for station in state.stop[slot, : state.calls[slot]]:
            calling[station] |= 1 << slot % BITS
    for origin in range(stations):
        for destination in range(priced.wanted[origin, 0], priced.wanted[origin, 1]):
            rest = group = calling[origin] & calling[destination]
            for _ in range(constants.LARGEST_GROUP):
                rest &= rest - 1
            priced.captives[0, count], priced.captives[1, count] = group, origin
            priced.captives[2, count] = destination
            count += rest == 0
    return count


@inlined
def _lacks_seats(state: State, priced: Priced, group: int, captives: int) -> bool:
    inward, outward = priced.scratch[0], priced.scratch[1]
    for station in range(len(priced.demand)):
        inward[station] = outward[station] = 0.0
    for k in range(unsigned(captives)):
        if not priced.captives[0, k] & ~group:
            origin, destination = priced.captives[1, k], priced.captives[2, k]
            _add_trips(priced, origin, destination, priced.demand[origin, destination])
    for slot in state.trial[: state.counts[TRIAL]]:
        if group >> slot % BITS & 1:
            for run in range(slot * priced.directions, (slot + 1) * priced.directions):
                start, end = priced.station[run, 0], priced.station[run, priced.calls[run] - 1]
                _add_trips(priced, start, end, -seats_of(priced, run))
    for station in priced.inwards:
        if inward[station] > 0 or outward[station] > 0:
            return True
        inward[priced.parent[station]] += inward[station]
        outward[priced.parent[station]] += outward[station]
    return False


@inlined
def _add_trips(priced: Priced, origin: int, destination: int, trips: float) -> None:
    """So that a section's load is the sum over all stations beyond it."""
    turn = priced.turning_point[origin, destination]
    priced.scratch[0, origin] += trips
    priced.scratch[0, turn] -= trips
    priced.scratch[1, destination] += trips
    priced.scratch[1, turn] -= trips
