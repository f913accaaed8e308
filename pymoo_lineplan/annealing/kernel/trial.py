"""Make a lawful move if the plan's estimated cost stays under a ceiling.

The floor from prices only rises as they settle, so most moves are refused long before they have.
"""

from pymoo_lineplan.annealing.kernel.captives import strands_captives
from pymoo_lineplan.annealing.kernel.lines import lay_out
from pymoo_lineplan.annealing.kernel.prices import reprice, settle, sweep
from pymoo_lineplan.annealing.kernel.smoothing import (
    add_weights,
    dual_value,
    sum_weights,
    take_weights,
)
from pymoo_lineplan.annealing.kernel.state import NEW, OLD, TRAINS, Goal, Railway, Walk, copy
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# The cost of waiting for no train at all, and what a move returns if it fails.
NEVER = 1e15
# The most steps on the prices of the new lines alone, and then on those of all lines; and the
# least step that is worth its time.
OWN_STEPS, SWEEPS, LEAST_STEP = 3, 12, 0.02


@compiled
def try_move(r: Railway, g: Goal, w: Walk, ceiling: float, checks: int) -> float:
    """Returns the new cost of riding. `ceiling` is for that plus the change in all other costs."""
    ceiling -= g.line_cost * (w.counts[NEW] - w.counts[OLD])
    for objective in range(len(g.weights)):
        before, after = w.totals[objective], w.new_totals[objective]
        off_target = before + after - 2 * g.target[objective]
        ceiling -= (after - before) * (g.weights[objective] + g.pull[objective] * off_target)
    for k in range(w.counts[NEW]):
        w.line[w.new[k], TRAINS] = w.new_trains[k]
        lay_out(r, g, w, w.new[k], w.donor[k])
        ceiling -= count_trains(r, g, w, w.new[k], w.new_trains[k])
    for k in range(w.counts[OLD]):
        w.line[w.old[k], TRAINS] = 0
        ceiling -= count_trains(r, g, w, w.old[k], -w.old_trains[k])

    if ceiling > -NEVER / 2:
        if _is_promising(r, g, w, ceiling):
            cost = _settled_cost(r, g, w, ceiling)
            if cost < NEVER:
                cost = _checked_cost(r, g, w, cost, ceiling, checks)
            if cost < NEVER:
                copy(w.new_totals, w.totals)
                keep_prices(w)
                return cost
            copy(w.kept_prices, w.prices)
        copy(w.kept_weight, w.weight)
    for k in range(w.counts[OLD]):
        w.line[w.old[k], TRAINS] = w.old_trains[k]
        count_trains(r, g, w, w.old[k], w.old_trains[k])
    for k in range(w.counts[NEW]):
        w.line[w.new[k], TRAINS] = 0
        count_trains(r, g, w, w.new[k], -w.new_trains[k])
    return NEVER


@compiled
def keep_prices(w: Walk) -> None:
    copy(w.prices, w.kept_prices)
    copy(w.weight, w.kept_weight)


@compiled
def count_trains(r: Railway, g: Goal, w: Walk, slot: int, trains: int) -> float:
    """Add them to the pairs that the slot's line serves. Returns the change in waiting."""
    change = 0.0
    for run in range(slot * r.directions, (slot + 1) * r.directions):
        station = w.station[run]
        for one in range(w.calls[run] - 1):
            demand, frequency = r.demand[station[one]], w.frequency[station[one]]
            for other in range(unsigned(one + 1), unsigned(w.calls[run])):
                before = frequency[station[other]]
                frequency[station[other]] = after = before + trains
                longer = g.wait_cost[unsigned(after)] - g.wait_cost[unsigned(before)]
                change += demand[station[other]] * longer
    return change


@inlined
def _is_promising(r: Railway, g: Goal, w: Walk, ceiling: float) -> bool:
    """At the old lines' prices. Only those of the new lines change."""
    ways = r.directions
    for k in range(w.counts[NEW] * ways):
        add_weights(w, w.new[k // ways] * ways + k % ways)
    for k in range(w.counts[OLD] * ways):
        take_weights(r, w, w.old[k // ways] * ways + k % ways)
    floor = dual_value(r, w)
    for _ in range(OWN_STEPS):
        if floor > ceiling:
            break
        for k in range(w.counts[NEW] * ways):
            reprice(r, g, w, w.new[k // ways] * ways + k % ways, LEAST_STEP)
        before, floor = floor, dual_value(r, w)
        if floor + abs(floor - before) < ceiling:
            break
    return floor <= ceiling


@inlined
def _settled_cost(r: Railway, g: Goal, w: Walk, ceiling: float) -> float:
    """Once another sweep like the last would leave it under the ceiling."""
    floor = dual_value(r, w)
    for turn in range(SWEEPS):
        if turn % 4 == 0:
            sum_weights(r, w)
        overload = sweep(r, g, w, LEAST_STEP)
        before, floor = floor, dual_value(r, w)
        if not floor <= ceiling:
            break
        if overload < g.tolerance and floor + abs(floor - before) < ceiling:
            return floor
    return NEVER


@inlined
def _checked_cost(r: Railway, g: Goal, w: Walk, cost: float, ceiling: float, checks: int) -> float:
    """A floor that still climbs after so many more rounds is the sign of a lack of seats."""
    if strands_captives(r, w):
        return NEVER
    climb = 0.0
    for _ in range(checks):
        if cost <= ceiling:
            settle(r, g, w, 1)
            before, cost = cost, dual_value(r, w)
            climb = abs(cost - before)
    return cost if cost + 4 * climb <= ceiling else NEVER
