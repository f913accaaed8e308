"""From a draft's stops to a lawful line, its runs and their first prices."""

from pymoo_lineplan.annealing.kernel.smoothing import set_factors
from pymoo_lineplan.annealing.kernel.state import (
    FIRST,
    KIND,
    LAST,
    PRICE,
    TYPE,
    Problem,
    State,
    Weights,
)
from pymoo_lineplan.compilation import compiled, inlined


@compiled
def identify(problem: Problem, state: State, slot: int) -> bool:
    """Whether the slot's stops and type are a line that may run. If so, fills in what it uses."""
    stops, train = state.stops[slot], state.line[slot, TYPE]
    key, count, last = problem.type_key[train], 0, 0
    for station in range(len(stops)):
        key += problem.key[station] * stops[station]
        count += stops[station]
        last = station if stops[station] else last
    listed = _listed_under(problem, key)
    if listed < 0 and not problem.min_stops <= count <= problem.max_stops:
        return False
    first = last
    for station in range(last):
        if (
            stops[station]
            and problem.sections_between[last, station] > problem.sections_between[last, first]
        ):
            first = station
    kind = listed if listed >= 0 else problem.kind_between[train, first, last]
    if kind < 0:
        return False
    state.line[slot, KIND], state.line[slot, FIRST], state.line[slot, LAST] = kind, first, last
    for column in range(state.use.shape[1]):
        state.use[slot, column] = problem.use[kind, column]
    return listed >= 0 or _lawful_stops_between(problem, state, slot) == count - 2


@inlined
def _listed_under(problem: Problem, key: int) -> int:
    low, high = 0, len(problem.listed_key)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if problem.listed_key[middle] < key else (low, middle)
    return low if low < len(problem.listed_key) and problem.listed_key[low] == key else -1


@inlined
def _lawful_stops_between(problem: Problem, state: State, slot: int) -> int:
    """Counts those on the way between the ends, and adds their use; -1 if they break a rule."""
    stops, use = state.stops[slot], state.use[slot]
    train, last = state.line[slot, TYPE], state.line[slot, LAST]
    station, count, skipped = problem.next_station[state.line[slot, FIRST], last], 0, 0
    while station != last:
        skipped = 0 if stops[station] else skipped + 1
        is_banned = (problem.no_stop if stops[station] else problem.no_skip)[train, station]
        if skipped > problem.max_skipped or is_banned:
            return -1
        if stops[station]:
            count += 1
            more = problem.stop_use[train, station]
            for column in range(len(use)):
                use[column] += more[column]
        station = problem.next_station[station, last]
    return count


@compiled
def lay_out(problem: Problem, weights: Weights, state: State, slot: int, donor: int) -> None:
    """The runs of an identified line. A line that is its own donor starts with no prices."""
    train = state.line[slot, TYPE]
    for way in range(problem.directions):
        run = slot * problem.directions + way
        station, end = state.line[slot, FIRST + way], state.line[slot, LAST - way]
        for other in range(len(problem.key)):
            state.place[run, other], state.prices[PRICE, run, other] = -1, 0.0
        calls, clock = 0, 0.0
        while True:
            if state.stops[slot, station]:
                state.station[run, calls], state.place[run, station] = station, calls
                state.arrival[run, calls] = clock
                clock += weights.stop_cost[train, station]
                calls += 1
            if station == end:
                break
            onward = problem.next_station[station, end]
            clock += weights.section_cost[train, onward if onward > station else station]
            station = onward
        state.calls[run] = calls
        if donor != slot:
            _inherit_prices(problem, state, run, donor)
        set_factors(problem, weights, state, run)


@inlined
def _inherit_prices(problem: Problem, state: State, run: int, donor: int) -> None:
    """Between two stops that the donor makes too, a ride starts about as dear as on the donor."""
    price, shared = state.prices[PRICE, run], -1
    for call in range(state.calls[run]):
        price[call] = price[call - 1] if call else 0.0
        if not state.stops[donor, state.station[run, call]]:
            continue
        for other in range(
            donor * problem.directions, (donor + 1) * problem.directions if shared >= 0 else 0
        ):
            start, end = (
                state.place[other, state.station[run, shared]],
                state.place[other, state.station[run, call]],
            )
            if start < end:
                saved = state.arrival[other, end] - state.arrival[other, start]
                saved -= state.arrival[run, call] - state.arrival[run, shared]
                # The donor's leg may have had seats to spare, so a quicker one gets half its gain.
                due = state.prices[PRICE, other, end] - state.prices[PRICE, other, start]
                due += saved / 2 if saved > 0 else saved
                for later in range(shared + 1, call + 1 if due > 0 else 0):
                    price[later] = price[shared] + due * (later - shared) / (call - shared)
        shared = call
