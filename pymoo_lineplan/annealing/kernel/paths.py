"""The estimate where no seat, wait or number of changes counts: trips take shortest paths.

The paths without the lines that a move takes out are its *base*. A new line changes only paths by
way of its own stops, so Floyd and Warshall's method need go through only those. The moves keep to
one line for a while, and so mostly share their base.

Costs are kept in 16 bits, so the estimate is exact but for the rounding of times.
"""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.candidates import Candidates, note_candidate
from pymoo_lineplan.annealing.kernel.chains import Singles
from pymoo_lineplan.annealing.kernel.limits import measure
from pymoo_lineplan.annealing.kernel.lines import is_among, same_line_among
from pymoo_lineplan.annealing.kernel.loops import metropolis
from pymoo_lineplan.annealing.kernel.min_plus import Costs, ShortCosts, go_by_way_of
from pymoo_lineplan.annealing.kernel.state import (
    AFTER,
    NEVER,
    NEW,
    NOW,
    OLD,
    RUNNING,
    Flags,
    Plans,
    Rules,
    State,
    Sums,
    Weights,
    copy,
    fill,
)
from pymoo_lineplan.compilation import by_reference, compiled, entry_point, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

# The cost of a path that does not exist. The sum of two still fits in 16 bits.
NO_PATH = 2**15 - 1
# The stations that the paths go through in one pass over the matrix.
BLOCK = 16


class Paths(NamedTuple):
    """A *cost* is a small part of a minute. Each ride's includes a change at its first station."""

    # By origin and destination, with padded rows; and by station.
    demand: Singles
    change_cost: Integers
    cost_per_tick: float
    # The cost of all trips that is no travel time, as they begin with no change; and the least that
    # their travel time can be.
    boarding: float
    floor: float
    # By measure: what a unit of cost adds; and in one row, what the passengers add.
    per_cost: Floats
    riding: Floats
    # By origin and destination: with no line, without the `is_left_out` slots, and after the move.
    no_paths: ShortCosts
    base: ShortCosts
    trial: ShortCosts
    is_left_out: Flags
    candidates: Candidates
    # Room to work in: a list of stations, whether it has each, and a line's costs by call.
    vias: Costs
    is_via: Flags
    in_block: Flags
    arrival: Costs
    departure: Costs


@compiled
def _estimate_afresh(
    rules: Rules, sums: Sums, weights: Weights, state: State, paths: Paths
) -> float:
    _set_base(rules, sums, state, paths, True)
    return _cost(rules, sums, weights, state, paths, paths.base)


@compiled
def _try_move(
    rules: Rules, sums: Sums, weights: Weights, state: State, paths: Paths, ceiling: float
) -> float:
    if _cost_with(sums, weights, state, paths, paths.floor)[0] > ceiling:
        return NEVER
    old, new, is_afresh = state.old[: state.counts[OLD]], state.new[: state.counts[NEW]], False
    for slot in old:
        is_afresh |= not (paths.is_left_out[slot] or same_line_among(state, slot, new, 0) >= 0)
    _set_base(rules, sums, state, paths, is_afresh)
    copy(paths.base, paths.trial)
    for slot in new:
        if same_line_among(state, slot, old, 0) < 0:
            _add_rides(rules, sums, state, paths, paths.trial, slot)
    _close(paths, paths.trial)
    cost = _cost(rules, sums, weights, state, paths, paths.trial)
    if cost > ceiling or (state.violation[AFTER] and not state.violation[NOW]):
        return NEVER
    fill(paths.is_left_out, 0)
    for slot in new:
        paths.is_left_out[slot] = same_line_among(state, slot, old, 0) < 0
    return cost


_anneal = metropolis(_estimate_afresh, _try_move, note_candidate)


@entry_point
def anneal_paths(
    rules: Rules,
    sums: Sums,
    weights: Weights,
    state: State,
    plan: Plans,
    estimate: Paths,
    temperatures: Floats,
    moves: int,
) -> float:
    """`metropolis` on this estimate."""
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
def _set_base(rules: Rules, sums: Sums, state: State, paths: Paths, is_afresh: bool) -> None:
    """So that it lacks just the lines that the move takes out, and does not draft again."""
    if is_afresh:
        copy(paths.no_paths, paths.base)
        fill(paths.is_left_out, 1)
    old, new = state.old[: state.counts[OLD]], state.new[: state.counts[NEW]]
    for slot in state.running[: state.counts[RUNNING]]:
        if paths.is_left_out[slot] and (
            not is_among(slot, old) or same_line_among(state, slot, new, 0) >= 0
        ):
            _add_rides(rules, sums, state, paths, paths.base, slot)
            paths.is_left_out[slot] = 0
    _close(paths, paths.base)


@compiled
def _add_rides(
    rules: Rules, sums: Sums, state: State, paths: Paths, matrix: ShortCosts, slot: int
) -> None:
    """Those of one line, whose stops become `is_via`."""
    train, route, stops = state.train_type[slot, 0], state.route[slot], state.stop[slot]
    arrival, departure, ticks, calls = paths.arrival, paths.departure, 0, 0
    for position in range(state.length[slot]):
        station = route[position]
        if position:
            ticks += sums.running_ticks[train, rules.section[route[position - 1], station]]
        if state.halts[slot, position]:
            arrival[calls] = int(ticks * paths.cost_per_tick + 0.5)
            ticks += sums.stop_ticks[train, station]
            departure[calls] = int(ticks * paths.cost_per_tick + 0.5)
            paths.is_via[station], calls = 1, calls + 1
    for one in range(calls):
        row, change = matrix[stops[one]], paths.change_cost[stops[one]]
        for other in range(unsigned(one if rules.directions == 2 else 0)):
            end = unsigned(stops[other])
            row[end] = min(row[end], change + arrival[one] - departure[other])
        for other in range(unsigned(one + 1), unsigned(calls)):
            end = unsigned(stops[other])
            row[end] = min(row[end], change + arrival[other] - departure[one])


@compiled
def _close(paths: Paths, matrix: ShortCosts) -> None:
    """Let the paths go by way of the stations that are `is_via`, and clear those."""
    vias, count = paths.vias, 0
    for station in range(unsigned(len(matrix))):
        vias[unsigned(count)] = station
        count += paths.is_via[station]
        paths.is_via[station] = 0
    for first in range(0, count, BLOCK):
        end = min(first + BLOCK, count)
        for via in range(first, end):
            paths.in_block[vias[via]] = 1
            for origin in range(unsigned(first), unsigned(end)):
                go_by_way_of(matrix, vias[origin], vias, via, via + 1)
        for origin in range(unsigned(len(matrix))):
            if not paths.in_block[origin]:
                go_by_way_of(matrix, origin, vias, first, end)
            paths.in_block[origin] = 0


@compiled
def _cost(
    rules: Rules, sums: Sums, weights: Weights, state: State, paths: Paths, matrix: ShortCosts
) -> float:
    """Of the trial plan, which has these paths. It adds to its violation."""
    total, longest = 0.0, np.uint16(0)
    for origin in range(unsigned(len(matrix))):
        row, demand, own = matrix[origin], paths.demand[origin], np.float32(0)
        for end in range(unsigned(len(row))):
            own += demand[end] * np.float32(row[end])
        total += np.float64(own)
    cells = matrix.flat
    for cell in range(unsigned(matrix.size)):
        longest = max(longest, cells[cell])
    lost = _unconnected(paths, matrix) if longest == NO_PATH else 0.0
    cost, excess = _cost_with(sums, weights, state, paths, total - paths.boarding)
    excess += (lost > 0) + constants.UNCONNECTED_WEIGHT * lost / rules.capacity[0, 0]
    state.violation[AFTER] += excess
    return cost + weights.penalty * state.violation[AFTER]


@inlined
def _unconnected(paths: Paths, matrix: ShortCosts) -> float:
    lost, cells, demand = np.float32(0), matrix.flat, paths.demand.flat
    for cell in range(unsigned(matrix.size)):
        lost += demand[cell] * np.float32(cells[cell] == NO_PATH)
    return np.float64(lost)


@compiled
def _cost_with(
    sums: Sums, weights: Weights, state: State, paths: Paths, travel: float
) -> tuple[float, float]:
    for number in range(len(paths.per_cost)):
        paths.riding[0, number] = travel * paths.per_cost[number]
    return measure(sums, weights, state, paths.riding)
