"""From a draft's stops to a lawful line, its runs and their first prices."""

from pymoo_lineplan.annealing.kernel.smoothing import set_factors
from pymoo_lineplan.annealing.kernel.state import (
    FIRST,
    KIND,
    LAST,
    PRICE,
    TYPE,
    Goal,
    Railway,
    Walk,
)
from pymoo_lineplan.compilation import compiled, inlined


@compiled
def identify(r: Railway, w: Walk, slot: int) -> bool:
    """Whether the slot's stops and type are a line that may run. If so, fills in what it uses."""
    stops, train = w.stops[slot], w.line[slot, TYPE]
    key, count, last = r.type_key[train], 0, 0
    for station in range(len(stops)):
        key += r.key[station] * stops[station]
        count += stops[station]
        last = station if stops[station] else last
    listed = _listed_under(r, key)
    if listed < 0 and not r.min_stops <= count <= r.max_stops:
        return False
    first = last
    for station in range(last):
        if stops[station] and r.sections_between[last, station] > r.sections_between[last, first]:
            first = station
    kind = listed if listed >= 0 else r.kind_between[train, first, last]
    if kind < 0:
        return False
    w.line[slot, KIND], w.line[slot, FIRST], w.line[slot, LAST] = kind, first, last
    for column in range(w.use.shape[1]):
        w.use[slot, column] = r.use[kind, column]
    return listed >= 0 or _lawful_stops_between(r, w, slot) == count - 2


@inlined
def _listed_under(r: Railway, key: int) -> int:
    low, high = 0, len(r.listed_key)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if r.listed_key[middle] < key else (low, middle)
    return low if low < len(r.listed_key) and r.listed_key[low] == key else -1


@inlined
def _lawful_stops_between(r: Railway, w: Walk, slot: int) -> int:
    """Counts those on the way between the ends, and adds their use; -1 if they break a rule."""
    stops, use, last = w.stops[slot], w.use[slot], w.line[slot, LAST]
    station, count, skipped = r.next_station[w.line[slot, FIRST], last], 0, 0
    while station != last:
        skipped = 0 if stops[station] else skipped + 1
        if skipped > r.max_skipped or r.is_always_stop[station] > stops[station]:
            return -1
        if stops[station]:
            count += 1
            more = r.stop_use[w.line[slot, TYPE], station]
            for column in range(len(use)):
                use[column] += more[column]
        station = r.next_station[station, last]
    return count


@compiled
def lay_out(r: Railway, g: Goal, w: Walk, slot: int, donor: int) -> None:
    """The runs of an identified line. A line that is its own donor starts with no prices."""
    train = w.line[slot, TYPE]
    for way in range(r.directions):
        run = slot * r.directions + way
        station, end = w.line[slot, FIRST + way], w.line[slot, LAST - way]
        for other in range(len(r.key)):
            w.place[run, other], w.prices[PRICE, run, other] = -1, 0.0
        calls, clock = 0, 0.0
        while True:
            if w.stops[slot, station]:
                w.station[run, calls], w.place[run, station] = station, calls
                w.arrival[run, calls] = clock
                clock += g.stop_cost[train, station]
                calls += 1
            if station == end:
                break
            onward = r.next_station[station, end]
            clock += g.section_cost[train, onward if onward > station else station]
            station = onward
        w.calls[run] = calls
        if donor != slot:
            _inherit_prices(r, w, run, donor)
        set_factors(r, g, w, run)


@inlined
def _inherit_prices(r: Railway, w: Walk, run: int, donor: int) -> None:
    """Between two stops that the donor makes too, a ride starts about as dear as on the donor."""
    price, shared = w.prices[PRICE, run], -1
    for call in range(w.calls[run]):
        price[call] = price[call - 1] if call else 0.0
        if not w.stops[donor, w.station[run, call]]:
            continue
        for other in range(donor * r.directions, (donor + 1) * r.directions if shared >= 0 else 0):
            start, end = (
                w.place[other, w.station[run, shared]],
                w.place[other, w.station[run, call]],
            )
            if start < end:
                saved = w.arrival[other, end] - w.arrival[other, start]
                saved -= w.arrival[run, call] - w.arrival[run, shared]
                # The donor's leg may have had seats to spare, so a quicker one gets half its gain.
                due = w.prices[PRICE, other, end] - w.prices[PRICE, other, start]
                due += saved / 2 if saved > 0 else saved
                for later in range(shared + 1, call + 1 if due > 0 else 0):
                    price[later] = price[shared] + due * (later - shared) / (call - shared)
        shared = call
