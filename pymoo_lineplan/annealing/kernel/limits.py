"""The limits and measures of a trial plan, as far as they need no passengers, and its cost."""

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.state import (
    AFTER,
    NEW,
    NOW,
    OLD,
    RUNNING,
    STOPS,
    TRIAL,
    Rules,
    State,
    Sums,
    Weights,
    copy,
    fill,
)
from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats

# A sum may be this far beyond its bound, or beyond a whole train, for its rounding errors.
TOLERANCE = 5e-8


@compiled
def recount(rules: Rules, sums: Sums, state: State) -> None:
    """The plan's totals afresh, as `NOW`."""
    for totals in state.totals[NOW]:
        fill(totals, 0.0)
    for slot in state.running[: state.counts[RUNNING]]:
        _set_use(rules, sums, state, slot)
        _add(state.use[slot], 1.0, state.totals[NOW])


@compiled
def count_move(rules: Rules, sums: Sums, state: State) -> float:
    """Set the totals `AFTER` the move. Returns by how many trains they break the limits."""
    totals, fleet = state.totals[AFTER], len(sums.cap)
    copy(state.totals[NOW], totals)
    for slot in state.old[: state.counts[OLD]]:
        _add(state.use[slot], -1.0, totals)
    for slot in state.new[: state.counts[NEW]]:
        _set_use(rules, sums, state, slot)
        _add(state.use[slot], 1.0, totals)
    excess = max(_count_lines(state)[0] - rules.max_lines, 0) * 1.0
    for period in range(len(totals)):
        own, lower, upper = totals[period], sums.lower[period], sums.upper[period]
        for column in range(unsigned(len(own))):
            over, under = own[column] - upper[column], lower[column] - own[column]
            beyond = over if over > under else under
            excess += beyond / sums.unit[period, column] if beyond > TOLERANCE else 0.0
        for limit in range(len(sums.fleet_bound)):
            needed = _in_service(sums.fleet_rates[limit], own[fleet:], 1.0)
            excess += max(needed - sums.fleet_bound[limit], 0.0)
    return excess


@compiled
def measure(sums: Sums, weights: Weights, state: State, riding: Floats) -> tuple[float, float]:
    """Set the values `AFTER` the move. Returns their cost, and by how much they break the caps.

    `riding` has what the passengers add, by period and measure.
    """
    lines, part_time = _count_lines(state)
    cost, excess = 0.0, 0.0
    for number in range(len(sums.cap)):
        whole = lines * sums.per_line[number] + part_time * sums.per_part_time_line[number]
        offered, fleet, guide = 0.0, 0.0, 0.0
        for period in range(len(riding)):
            totals, rates = state.totals[AFTER, period], sums.per_train_in_service[number]
            offered += sums.period_weight[period] * totals[number]
            whole += sums.period_weight[period] * (totals[number] + riding[period, number])
            fleet = max(fleet, _in_service(rates, totals[len(sums.cap) :], 1.0))
            # Parts of trains show the way to the next whole train that can be spared.
            guide = max(guide, _in_service(rates, totals[len(sums.cap) :], constants.ROUNDED_SHARE))
        state.values[AFTER, number] = value = whole + fleet
        cost += weights.measures[number] * (whole + guide)
        cost += weights.pull[number] * (offered - weights.target[number]) ** 2
        if value > sums.cap[number] + TOLERANCE:
            excess += (value - sums.cap[number]) / sums.cap_unit[number]
    return cost, excess


@compiled
def keep_totals(state: State) -> None:
    """The trial plan's sums become those of the plan."""
    copy(state.totals[AFTER], state.totals[NOW])
    copy(state.values[AFTER], state.values[NOW])
    state.violation[NOW] = state.violation[AFTER]


@compiled
def _in_service(rates: Floats, fleet: Floats, rounded_share: float) -> float:
    total = 0.0
    for train in range(len(rates)):
        rest = np.ceil(fleet[train] - TOLERANCE) - fleet[train]
        total += rates[train] * (fleet[train] + rounded_share * rest)
    return np.rint(total) if rounded_share == 1 else total


@compiled
def _count_lines(state: State) -> tuple[int, int]:
    """`count_lines` and `part_time_patterns`. Slots with the same stops stand side by side."""
    count, periods = state.counts[TRIAL], state.trains.shape[1]
    lines, part_time, first = 0, 0, 0
    for end in range(1, count + 1 if periods > 1 else 0):
        if end == count or state.key[state.trial[end]] != state.key[state.trial[first]]:
            most, fewest = 0, count
            for period in range(periods):
                types = 0
                for slot in state.trial[first:end]:
                    types += state.trains[slot, period] > 0
                most, fewest = max(most, types), min(fewest, types)
            lines, part_time, first = lines + most, part_time + (fewest == 0), end
    return lines if periods > 1 else count, part_time


@compiled
def _add(use: Floats, times: float, totals: Floats) -> None:
    one, other = use.flat, totals.flat
    for k in range(unsigned(use.size)):
        other[k] += times * one[k]


@compiled
def _set_use(rules: Rules, sums: Sums, state: State, slot: int) -> None:
    route, stations, sections = state.route[slot], len(rules.place), len(rules.minutes)
    periods, types, listed = len(sums.lower), len(rules.type_key), len(rules.similar)
    pieces = (sections + 2 * stations) * (rules.max_stops > 0)
    for period in range(periods):
        use, trains = state.use[slot, period], state.trains[slot, period]
        train, kind = state.train_type[slot, period], state.kind[slot, period]
        fill(use, 0.0)
        if trains and kind < listed:
            _add_piece(sums, periods * types * pieces + period * listed + kind, trains, use)
        elif trains:
            first, last = (period * types + train) * pieces, state.length[slot] - 1
            for k in range(1, last + 1):
                _add_piece(sums, first + rules.section[route[k - 1], route[k]], trains, use)
                if k < last:
                    at_station = sections + stations * int(state.halts[slot, k]) + route[k]
                    _add_piece(sums, first + at_station, trains, use)
            for number in range(len(sums.guarantees)):
                if sums.guarantees[number, 0] == period:
                    is_kept = _keeps_guarantee(rules, sums, state, slot, train, number)
                    use[sums.guarantees[number, 1]] = trains * is_kept
        if sums.rounds_each_line:
            use[len(sums.cap) + train] = np.ceil(use[len(sums.cap) + train] - TOLERANCE)


@inlined
def _add_piece(sums: Sums, piece: int, trains: int, use: Floats) -> None:
    for entry in range(unsigned(sums.first_entry[piece]), unsigned(sums.first_entry[piece + 1])):
        use[unsigned(sums.column[entry])] += trains * sums.amount[entry]


@inlined
def _keeps_guarantee(
    rules: Rules, sums: Sums, state: State, slot: int, train: int, number: int
) -> bool:
    one, other = sums.guarantees[number, 2], sums.guarantees[number, 3]
    if state.role[slot, one] != STOPS or state.role[slot, other] != STOPS:
        return False
    route, here, there = state.route[slot], state.position[slot, one], state.position[slot, other]
    ticks, last = sums.start_stop_ticks[train], max(here, there)
    for k in range(min(here, there) + 1, last + 1):
        ticks += sums.running_ticks[train, rules.section[route[k - 1], route[k]]]
        ticks += sums.stop_ticks[train, route[k]] if state.halts[slot, k] and k < last else 0
    return ticks < sums.most_ticks[number]
