"""A quick proof that a plan strands passengers, for the commonest way in which one does.

Passengers whom only a few lines serve are captives of that group, and must fit its seats on every
section. Prices would find out too, but only after they have risen for a long time.
"""

from pymoo_lineplan.annealing.kernel.state import (
    FIRST,
    LAST,
    OLD,
    TRAINS,
    Railway,
    Walk,
    seats_of,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# A group of lines is a bit for each slot. Slots that share a bit are in a group together.
BITS = 63
LARGEST_GROUP = 3


@compiled
def strands_captives(r: Railway, w: Walk) -> bool:
    """Tries each small group that is left to serve a pair of a line which the move took out."""
    captives, groups, tried = _list_captives(r, w), w.groups, 0
    for k in range(captives):
        group, is_new = w.captives[0, k], False
        for old in range(w.counts[OLD]):
            stops = w.stops[w.old[old]]
            is_new |= stops[w.captives[1, k]] & stops[w.captives[2, k]] > 0
        for earlier in range(tried if is_new else 0):
            is_new &= groups[earlier] != group
        if is_new:
            groups[tried] = group
            tried += 1
            if _lacks_seats(r, w, group, captives):
                return True
    return False


@inlined
def _list_captives(r: Railway, w: Walk) -> int:
    """Into the columns of `captives`: the group, the origin and the destination."""
    stations, count = len(r.key), 0
    # A line serves any two of its stops, so a pair's group is what its stations' have in common.
    calling = w.groups
    for station in range(stations):
        calling[station] = 0
    for slot in range(len(w.line)):
        for station in range(stations if w.line[slot, TRAINS] else 0):
            calling[station] |= int(w.stops[slot, station]) << slot % BITS
    for origin in range(stations):
        for destination in range(r.wanted[origin, 0], r.wanted[origin, 1]):
            rest = group = calling[origin] & calling[destination]
            for _ in range(LARGEST_GROUP):
                rest &= rest - 1
            w.captives[0, count], w.captives[1, count] = group, origin
            w.captives[2, count] = destination
            count += rest == 0
    return count


@inlined
def _lacks_seats(r: Railway, w: Walk, group: int, captives: int) -> bool:
    inward, outward = w.scratch[0], w.scratch[1]
    for station in range(len(r.key)):
        inward[station] = outward[station] = 0.0
    for k in range(unsigned(captives)):
        if not w.captives[0, k] & ~group:
            origin, destination = w.captives[1, k], w.captives[2, k]
            _add_trips(r, w, origin, destination, r.demand[origin, destination])
    for slot in range(len(w.line)):
        if group >> slot % BITS & 1 and w.line[slot, TRAINS]:
            for way in range(r.directions):
                start, end = w.line[slot, FIRST + way], w.line[slot, LAST - way]
                _add_trips(r, w, start, end, -seats_of(r, w, slot * r.directions))
    for station in range(len(r.key) - 1, 0, -1):
        if inward[station] > 0 or outward[station] > 0:
            return True
        inward[r.next_station[station, 0]] += inward[station]
        outward[r.next_station[station, 0]] += outward[station]
    return False


@inlined
def _add_trips(r: Railway, w: Walk, origin: int, destination: int, trips: float) -> None:
    """So that a section's load is the sum over all stations beyond it."""
    turn = r.turning_point[origin, destination]
    w.scratch[0, origin] += trips
    w.scratch[0, turn] -= trips
    w.scratch[1, destination] += trips
    w.scratch[1, turn] -= trips
