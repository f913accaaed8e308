"""Set up one plan's tableau and solve it."""

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.assignment.kernel.branching import MAX_DEPTH, Objective, make_whole
from pymoo_lineplan.assignment.kernel.simplex import INFEASIBLE, OPTIMAL, UNDECIDED, optimise
from pymoo_lineplan.assignment.kernel.tableau import (
    KEY,
    NONBASIC,
    Tableau,
    lower_bound,
    reprice,
    scrambled,
    set_bounds,
)
from pymoo_lineplan.assignment.kernel.warm_start import Flags, start_from, store
from pymoo_lineplan.compilation import by_reference, compiled, entry_point
from pymoo_lineplan.model.arrays import Floats, Integers

Legs = NDArray[np.int16]

# Leaving a passenger behind costs this many times the dearest ride.
STRANDING_FACTOR = 200.0


@entry_point
def solve(
    line_ids: Integers,
    leg_counts: Integers,
    demand: Integers,
    board: Legs,
    alight: Legs,
    cost: Integers,
    tie_cost: Integers,
    rows: Integers,
    capacities: Integers,
    known_ids: Integers,
    known_basis: Flags,
    basis: Flags,
    flows: Integers,
    max_nodes: int,
    alarm: Integers,
) -> tuple[int, float]:
    """Fill `flows` and `basis`, which come in as zeros. Returns the status and the stranded.

    The first arguments are those of `Rides`, with an empty `tie_cost` for none, and `Service`.
    """
    pairs, legs, count = len(demand), 0, len(demand) + 1
    for row in rows:
        legs += leg_counts[row]
        count += leg_counts[row]
        for pair in range(pairs):
            count += alight[row, pair] > 0
    nodes = legs + len(rows)
    whole, real = np.empty((8, count), np.int64), np.zeros((11, count))
    tableau = Tableau(
        first=np.empty(pairs + 2, np.int64),
        key=np.empty(pairs + 1, np.int64),
        demand=np.zeros(pairs + 1),
        pair=whole[0],
        start=whole[1],
        end=whole[2],
        place=whole[3],
        line=whole[4],
        lower=real[0],
        upper=real[1],
        value=real[2],
        guide=real[3],
        reduced=real[4],
        basic=np.empty(legs, np.int64),
        inverse=np.zeros((nodes, legs)),
        capacity=np.zeros(nodes),
        column=np.zeros(legs),
        potential=np.zeros(nodes),
        ratio=np.zeros(pairs + 1),
        candidate=np.empty(pairs + 1, np.int64),
        effect=real[5],
        spare=real[6],
        alarm=alarm,
    )
    t = by_reference(tableau)
    first_node, ids, match = whole[5], whole[6], whole[7]
    for k in range(len(rows)):
        ids[k], match[k] = line_ids[rows[k]], -1
        for row in range(len(known_ids)):
            if known_ids[row] == ids[k]:
                match[k] = row
    first_cost, tie, both, best = real[7], real[8], real[9], real[10]
    _lay_out(t, first_node, leg_counts, demand, board, alight, rows, capacities)
    _copy_costs(t, rows, cost, first_cost)
    if len(tie_cost):
        _copy_costs(t, rows, tie_cost, tie)
    goal = Objective(first_cost, tie, both, 1 / (64 * _largest(tie) + 64) if len(tie_cost) else 0.0)
    _blend_costs(t, ids, goal)

    start_from(t, known_basis, match)
    return _finish(tableau, goal, best, np.zeros((MAX_DEPTH, 4)), basis, flows, max_nodes)


@compiled
def _finish(
    tableau: Tableau,
    goal: Objective,
    best: Floats,
    path: Floats,
    basis: Flags,
    flows: Integers,
    max_nodes: int,
) -> tuple[int, float]:
    """Takes the tableau itself, which keeps its arrays alive up to this call."""
    t, pairs = by_reference(tableau), len(tableau.key) - 1
    optimise(t)
    reprice(t)  # Sheds the rounding errors that the high cost of stranding brought in.
    if optimise(t) != OPTIMAL:
        return UNDECIDED, 0.0
    store(t, basis)

    stranded, at_least = _stranded(t)
    if stranded > 1e-6:
        is_proven = at_least > 1e-6 and np.ceil(at_least - 1e-5) == np.ceil(stranded - 1e-5)
        return INFEASIBLE if is_proven else UNDECIDED, stranded
    for pair in range(pairs):
        set_bounds(t, t.first[pair], 0.0, 0.0)
    status = make_whole(t, goal, best, path, max_nodes)
    for variable in range(t.first[pairs]):
        if t.line[variable] >= 0:
            flows[t.line[variable], t.pair[variable]] = best[variable]
    return status, 0.0


@compiled
def _lay_out(
    t: Tableau,
    first_node: Integers,
    leg_counts: Integers,
    demand: Integers,
    board: Legs,
    alight: Legs,
    rows: Integers,
    capacities: Integers,
) -> None:
    """Number the variables, and set up the basis that leaves every passenger behind.

    Each pair's first variable is its key, on no line.
    """
    pairs, node, variable = len(demand), 0, 0
    for k in range(len(rows)):
        first_node[k] = node
        node += leg_counts[rows[k]] + 1
    for pair in range(pairs + 1):
        t.first[pair] = t.key[pair] = variable
        t.demand[pair] = demand[pair] if pair < pairs else 0
        t.start[variable] = t.end[variable] = 0
        t.line[variable] = -1
        variable += 1
        for k in range(len(rows) if pair < pairs else 0):
            if alight[rows[k], pair]:
                t.start[variable] = first_node[k] + board[rows[k], pair]
                t.end[variable] = first_node[k] + alight[rows[k], pair]
                t.line[variable] = k
                variable += 1
        for other in range(t.first[pair], variable):
            t.pair[other] = pair
            t.upper[other], t.place[other] = t.demand[pair], NONBASIC
        t.place[t.key[pair]] = KEY
    for k in range(len(rows)):
        for leg in range(leg_counts[rows[k]]):
            node = first_node[k] + leg
            t.pair[variable], t.start[variable], t.end[variable] = pairs, node, node + 1
            t.upper[variable] = t.capacity[node] = capacities[k]
            t.basic[node - k], t.place[variable] = variable, node - k
            t.line[variable] = k
            for later in range(node + 1, first_node[k] + leg_counts[rows[k]] + 1):
                t.inverse[later, node - k] = 1.0
            variable += 1
    t.first[pairs + 1] = variable


@compiled
def _copy_costs(t: Tableau, rows: Integers, cost: Integers, copy: Floats) -> None:
    """Each ride's cost over the cheapest ride of its pair: small sums round less."""
    for pair in range(len(t.key) - 1):
        cheapest = np.inf
        for ride in range(t.first[pair] + 1, t.first[pair + 1]):
            copy[ride] = cost[rows[t.line[ride]], pair]
            cheapest = min(cheapest, copy[ride])
        for ride in range(t.first[pair] + 1, t.first[pair + 1]):
            copy[ride] -= cheapest


@compiled
def _blend_costs(t: Tableau, ids: Integers, goal: Objective) -> None:
    """The simplex follows `guide`, whose tiny fixed noise keeps it from stalling on ties.

    The noise sorts tied pairs onto lines in order, which gives whole flows more often than noise
    drawn for each ride.
    """
    stranding = STRANDING_FACTOR * (_largest(goal.cost) + 1)
    noise = (goal.tie_weight if goal.tie_weight else 1.0) * 1e-3 / len(t.key)
    for pair in range(len(t.key) - 1):
        goal.cost[t.first[pair]] = goal.both[t.first[pair]] = stranding
        t.guide[t.first[pair]] = stranding
        for ride in range(t.first[pair] + 1, t.first[pair + 1]):
            goal.both[ride] = goal.cost[ride] + goal.tie_weight * goal.tie[ride]
            t.guide[ride] = goal.both[ride] + noise * (pair + 1) * scrambled(ids[t.line[ride]], 1)


@compiled
def _stranded(t: Tableau) -> tuple[float, float]:
    """The passengers left behind, and if there are any, a bound on the fewest possible."""
    stranded = 0.0
    for pair in range(len(t.key) - 1):
        stranded += t.value[t.first[pair]]
    if stranded <= 1e-6:
        return 0.0, 0.0
    for variable in range(len(t.effect)):
        t.effect[variable] = 0.0
    for pair in range(len(t.key) - 1):
        t.effect[t.first[pair]] = 1.0
    return stranded, lower_bound(t, t.effect, t.spare)


@compiled
def _largest(values: Floats) -> float:
    largest = 0.0
    for k in range(len(values)):
        largest = max(largest, values[k])
    return largest
