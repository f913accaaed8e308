"""The estimate for fixed loads: the smoothed assignment, under prices on the legs.

On a corridor nearly every train is full, and passengers must make way for each other in long
sequences, which a greedy method misses. So a case of one period with fixed loads and the paper's
wait has another estimate, unless it caps a measure that takes an assignment.

Each leg of each line has a *price*. A pair's passengers spread over its lines in proportion to
trains × exp(−(the ride's cost + its prices) / τ), where τ is a hundredth of the mean cost for a
passenger. At any prices this gives a floor under the smoothed cost, by Lagrangian duality, and at
the prices that fill no leg beyond its seats it gives that cost. The floor only rises as the prices
settle, so most moves are refused after a step or two.

`smoothing.py` has the floor, and `prices.py` Newton steps on one line's prices at a time.
Passengers whom only a few lines serve are *captives* of that group, and must fit its seats on every
section. That is tested directly, since prices would show it only after rising for a long time.
Unsettled prices can hide a small lack of seats. So only an episode's last plan is scored, and if
that lacks seats the episode goes on, up to three times. Near 120 stations, the assignment of a plan
that has barely enough seats can still take half a minute.
"""

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.limits import measure
from pymoo_lineplan.annealing.kernel.loops import metropolis
from pymoo_lineplan.annealing.kernel.prices import reprice, settle, sweep
from pymoo_lineplan.annealing.kernel.smoothing import (
    PRICE,
    RIDING,
    WAITING,
    Priced,
    add_weights,
    dual_value,
    seats_of,
    set_factors,
    sum_weights,
    take_weights,
)
from pymoo_lineplan.annealing.kernel.state import (
    NEVER,
    NEW,
    OLD,
    RUNNING,
    STOPS,
    TRIAL,
    Plans,
    Rules,
    State,
    Sums,
    Weights,
    copy,
)
from pymoo_lineplan.compilation import by_reference, compiled, entry_point, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats

# The cost of waiting for no train at all.
NO_TRAIN = 1e15
# A group of lines is a bit for each slot. Slots that share a bit are in a group together.
BITS = 63


@compiled
def _estimate_afresh(
    rules: Rules, sums: Sums, weights: Weights, state: State, priced: Priced
) -> float:
    for slot in state.running[: state.counts[RUNNING]]:
        if not priced.trains[slot]:
            _lay_out(rules, state, priced, slot, slot)
            _count_trains(priced, slot, priced.trains[slot])
    sum_weights(priced)
    settle(priced, priced.rounds)
    _keep(priced)
    waiting = 0.0
    for pair in range(len(priced.demand)):
        waiting += priced.demand[pair] * priced.wait_cost[priced.frequency[pair]]
    priced.costs[RIDING], priced.costs[WAITING] = dual_value(priced), waiting
    return priced.costs[RIDING] + waiting + measure(sums, weights, state, priced.no_riding)[0]


@compiled
def _try_move(
    rules: Rules, sums: Sums, weights: Weights, state: State, priced: Priced, ceiling: float
) -> float:
    longer = 0.0
    for k in range(state.counts[NEW]):
        _lay_out(rules, state, priced, state.new[k], state.donor[k])
        longer += _count_trains(priced, state.new[k], priced.trains[state.new[k]])
    for slot in state.old[: state.counts[OLD]]:
        priced.trains[slot] = 0
        longer += _count_trains(priced, slot, -state.trains[slot, 0])
    rest = priced.costs[WAITING] + longer + measure(sums, weights, state, priced.no_riding)[0]

    if longer < NO_TRAIN / 2:
        floor = _first_floor(state, priced, ceiling - rest)
        if floor <= ceiling - rest:
            riding = _settled_cost(priced, floor, ceiling - rest)
            if riding < NEVER:
                riding = _checked_cost(state, priced, riding, ceiling - rest)
            if riding < NEVER:
                _keep(priced)
                priced.costs[RIDING] = riding
                priced.costs[WAITING] += longer
                return riding + rest
            copy(priced.kept_prices, priced.prices)
        copy(priced.kept_weight, priced.weight)
    copy(priced.kept_frequency, priced.frequency)
    for slot in state.old[: state.counts[OLD]]:
        priced.trains[slot] = state.trains[slot, 0]
    for slot in state.new[: state.counts[NEW]]:
        priced.trains[slot] = 0
    return NEVER


@inlined
def _note_nothing(state: State, priced: Priced) -> None:
    """Unsettled prices can hide a lack of seats, so only an episode's last plan is of use."""


_anneal = metropolis(_estimate_afresh, _try_move, _note_nothing)


@entry_point
def anneal_priced(
    rules: Rules,
    sums: Sums,
    weights: Weights,
    state: State,
    plan: Plans,
    estimate: Priced,
    temperatures: Floats,
    moves: int,
) -> float:
    """`metropolis` on this estimate, whose cost leaves out a constant."""
    return _anneal(
        by_reference(rules),
        by_reference(sums),
        by_reference(weights),
        by_reference(state),
        by_reference(plan),
        by_reference(estimate),
        temperatures,
        moves,
    )


@compiled
def _lay_out(rules: Rules, state: State, priced: Priced, slot: int, donor: int) -> None:
    """The runs of an identified line. A line that is its own donor starts with no prices."""
    priced.trains[slot] = state.trains[slot, 0]
    priced.train_type[slot] = train = state.train_type[slot, 0]
    route, last = state.route[slot], state.length[slot] - 1
    for way in range(priced.directions):
        run = slot * priced.directions + way
        for other in range(unsigned(len(priced.parent))):
            priced.place[run, other], priced.prices[PRICE, run, other] = -1, 0.0
        calls, clock = 0, 0.0
        for k in range(last + 1):
            position = last - k if way else k
            station = route[position]
            if k:
                before = route[position + 1 if way else position - 1]
                clock += priced.section_cost[train, rules.section[before, station]]
            if state.halts[slot, position]:
                priced.station[run, calls], priced.place[run, station] = station, calls
                priced.arrival[run, calls] = clock
                clock += priced.stop_cost[train, station]
                calls += 1
        priced.calls[run] = calls
        if donor != slot:
            _inherit_prices(state, priced, run, donor)
        set_factors(priced, run)


@inlined
def _inherit_prices(state: State, priced: Priced, run: int, donor: int) -> None:
    """Between two stops that the donor makes too, a ride starts about as dear as on the donor."""
    price, shared = priced.prices[PRICE, run], -1
    for call in range(priced.calls[run]):
        price[call] = price[call - 1] if call else 0.0
        if state.role[donor, priced.station[run, call]] != STOPS:
            continue
        for other in range(
            donor * priced.directions, (donor + 1) * priced.directions if shared >= 0 else 0
        ):
            start, end = (
                priced.place[other, priced.station[run, shared]],
                priced.place[other, priced.station[run, call]],
            )
            if start < end:
                saved = priced.arrival[other, end] - priced.arrival[other, start]
                saved -= priced.arrival[run, call] - priced.arrival[run, shared]
                # The donor's leg may have had seats to spare, so a quicker one gets half its gain.
                due = priced.prices[PRICE, other, end] - priced.prices[PRICE, other, start]
                due += saved / 2 if saved > 0 else saved
                for later in range(shared + 1, call + 1 if due > 0 else 0):
                    price[later] = price[shared] + due * (later - shared) / (call - shared)
        shared = call


@compiled
def _keep(priced: Priced) -> None:
    copy(priced.prices, priced.kept_prices)
    copy(priced.weight, priced.kept_weight)
    copy(priced.frequency, priced.kept_frequency)


@compiled
def _count_trains(priced: Priced, slot: int, trains: int) -> float:
    """Add them to the pairs that the slot's line serves. Returns the change in waiting."""
    change = 0.0
    for run in range(slot * priced.directions, (slot + 1) * priced.directions):
        station = priced.station[run]
        for one in range(priced.calls[run] - 1):
            row = priced.pairs_from[station[one]]
            for other in range(unsigned(one + 1), unsigned(priced.calls[run])):
                pair = row + station[other]
                before = priced.frequency[pair]
                priced.frequency[pair] = after = before + trains
                longer = priced.wait_cost[unsigned(after)] - priced.wait_cost[unsigned(before)]
                change += priced.demand[pair] * longer
    return change


@inlined
def _first_floor(state: State, priced: Priced, ceiling: float) -> float:
    """At the old lines' prices. Only those of the new lines change."""
    ways = priced.directions
    for k in range(state.counts[NEW] * ways):
        add_weights(priced, state.new[k // ways] * ways + k % ways)
    for k in range(state.counts[OLD] * ways):
        take_weights(priced, state.old[k // ways] * ways + k % ways)
    floor = dual_value(priced)
    for _ in range(constants.OWN_STEPS):
        if floor > ceiling:
            break
        for k in range(state.counts[NEW] * ways):
            reprice(priced, state.new[k // ways] * ways + k % ways, constants.LEAST_STEP)
        before, floor = floor, dual_value(priced)
        if floor + abs(floor - before) < ceiling:
            break
    return floor


@inlined
def _settled_cost(priced: Priced, floor: float, ceiling: float) -> float:
    """Once the overload is tolerable.

    Few moves get there if another sweep like the last would bring the floor to the ceiling. Nor do
    they if the overload is far too high for the sweeps that are left: it falls as 1 / their number.
    A move that mends a plan gets all its sweeps, however high the overload.
    """
    for turn in range(constants.SWEEPS):
        if turn % 4 == 0:
            sum_weights(priced)
        overload = sweep(priced, constants.LEAST_STEP)
        before, floor = floor, dual_value(priced)
        if not floor + abs(floor - before) < ceiling:
            break
        if overload < priced.tolerance:
            return floor
        if overload * (turn + 1) > priced.tolerance * constants.SWEEPS and not priced.checks:
            break
    return NEVER


@inlined
def _checked_cost(state: State, priced: Priced, cost: float, ceiling: float) -> float:
    """A floor that still climbs after so many more rounds is the sign of a lack of seats."""
    if strands_captives(state, priced):
        return NEVER
    climb = 0.0
    for _ in range(priced.checks):
        if cost <= ceiling:
            settle(priced, 1)
            before, cost = cost, dual_value(priced)
            climb = abs(cost - before)
    return cost if cost + 4 * climb <= ceiling else NEVER


@compiled
def strands_captives(state: State, priced: Priced) -> bool:
    """Tries each small group that is left to serve a pair of a line which the move took out."""
    captives, groups, tried = _list_captives(state, priced), priced.groups, 0
    for k in range(captives):
        group, pair, is_new = priced.captives[0, k], priced.captives[1, k], False
        for old in state.old[: state.counts[OLD]]:
            role = state.role[old]
            is_new |= role[priced.origin[pair]] & role[priced.destination[pair]] == STOPS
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
    """Into the columns of `captives`: the group and the pair."""
    # A line serves any two of its stops, so a pair's group is what its stations' have in common.
    calling, count = priced.groups, 0
    for station in range(len(priced.parent)):
        calling[station] = 0
    for slot in state.trial[: state.counts[TRIAL]]:
        for station in state.stop[slot, : state.calls[slot]]:
            calling[station] |= 1 << slot % BITS
    for pair in range(unsigned(len(priced.demand))):
        rest = group = calling[priced.origin[pair]] & calling[priced.destination[pair]]
        for _ in range(constants.LARGEST_GROUP):
            rest &= rest - 1
        priced.captives[0, count], priced.captives[1, count] = group, pair
        count += (rest == 0) & (priced.demand[pair] > 0)
    return count


@inlined
def _lacks_seats(state: State, priced: Priced, group: int, captives: int) -> bool:
    inward, outward = priced.scratch[0], priced.scratch[1]
    for station in range(len(priced.parent)):
        inward[station] = outward[station] = 0.0
    for k in range(unsigned(captives)):
        if not priced.captives[0, k] & ~group:
            _add_trips(priced, priced.captives[1, k], priced.demand[priced.captives[1, k]])
    for slot in state.trial[: state.counts[TRIAL]]:
        if group >> slot % BITS & 1:
            for run in range(slot * priced.directions, (slot + 1) * priced.directions):
                start, end = priced.station[run, 0], priced.station[run, priced.calls[run] - 1]
                _add_trips(priced, priced.pairs_from[start] + end, -seats_of(priced, run))
    for station in priced.inwards:
        if inward[station] > 0 or outward[station] > 0:
            return True
        inward[priced.parent[station]] += inward[station]
        outward[priced.parent[station]] += outward[station]
    return False


@inlined
def _add_trips(priced: Priced, pair: int, trips: float) -> None:
    """So that a section's load is the sum over all stations beyond it."""
    turn = priced.turning_point[pair]
    priced.scratch[0, priced.origin[pair]] += trips
    priced.scratch[0, turn] -= trips
    priced.scratch[1, priced.destination[pair]] += trips
    priced.scratch[1, turn] -= trips
