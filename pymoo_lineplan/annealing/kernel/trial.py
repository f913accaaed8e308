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
from pymoo_lineplan.annealing.kernel.state import NEW, OLD, TRAINS, Problem, State, Weights, copy
from pymoo_lineplan.compilation import compiled, inlined, unsigned

# The cost of waiting for no train at all, and what a move returns if it fails.
NEVER = 1e15
# The most steps on the prices of the new lines alone, and then on those of all lines; and the
# least step that is worth its time.
OWN_STEPS, SWEEPS, LEAST_STEP = 3, 12, 0.02


@compiled
def try_move(
    problem: Problem, weights: Weights, state: State, ceiling: float, checks: int
) -> float:
    """Returns the new cost of riding. `ceiling` is for that plus the change in all other costs."""
    ceiling -= weights.line_cost * (state.counts[NEW] - state.counts[OLD])
    for objective in range(len(weights.objectives)):
        before, after = state.totals[objective], state.new_totals[objective]
        off_target = before + after - 2 * weights.target[objective]
        ceiling -= (after - before) * (
            weights.objectives[objective] + weights.pull[objective] * off_target
        )
    for k in range(state.counts[NEW]):
        state.line[state.new[k], TRAINS] = state.new_trains[k]
        lay_out(problem, weights, state, state.new[k], state.donor[k])
        ceiling -= count_trains(problem, weights, state, state.new[k], state.new_trains[k])
    for k in range(state.counts[OLD]):
        state.line[state.old[k], TRAINS] = 0
        ceiling -= count_trains(problem, weights, state, state.old[k], -state.old_trains[k])

    if ceiling > -NEVER / 2:
        if _is_promising(problem, weights, state, ceiling):
            cost = _settled_cost(problem, weights, state, ceiling)
            if cost < NEVER:
                cost = _checked_cost(problem, weights, state, cost, ceiling, checks)
            if cost < NEVER:
                copy(state.new_totals, state.totals)
                keep_prices(state)
                return cost
            copy(state.kept_prices, state.prices)
        copy(state.kept_weight, state.weight)
    for k in range(state.counts[OLD]):
        state.line[state.old[k], TRAINS] = state.old_trains[k]
        count_trains(problem, weights, state, state.old[k], state.old_trains[k])
    for k in range(state.counts[NEW]):
        state.line[state.new[k], TRAINS] = 0
        count_trains(problem, weights, state, state.new[k], -state.new_trains[k])
    return NEVER


@compiled
def keep_prices(state: State) -> None:
    copy(state.prices, state.kept_prices)
    copy(state.weight, state.kept_weight)


@compiled
def count_trains(problem: Problem, weights: Weights, state: State, slot: int, trains: int) -> float:
    """Add them to the pairs that the slot's line serves. Returns the change in waiting."""
    change = 0.0
    for run in range(slot * problem.directions, (slot + 1) * problem.directions):
        station = state.station[run]
        for one in range(state.calls[run] - 1):
            demand, frequency = problem.demand[station[one]], state.frequency[station[one]]
            for other in range(unsigned(one + 1), unsigned(state.calls[run])):
                before = frequency[station[other]]
                frequency[station[other]] = after = before + trains
                longer = weights.wait_cost[unsigned(after)] - weights.wait_cost[unsigned(before)]
                change += demand[station[other]] * longer
    return change


@inlined
def _is_promising(problem: Problem, weights: Weights, state: State, ceiling: float) -> bool:
    """At the old lines' prices. Only those of the new lines change."""
    ways = problem.directions
    for k in range(state.counts[NEW] * ways):
        add_weights(state, state.new[k // ways] * ways + k % ways)
    for k in range(state.counts[OLD] * ways):
        take_weights(problem, state, state.old[k // ways] * ways + k % ways)
    floor = dual_value(problem, state)
    for _ in range(OWN_STEPS):
        if floor > ceiling:
            break
        for k in range(state.counts[NEW] * ways):
            reprice(problem, weights, state, state.new[k // ways] * ways + k % ways, LEAST_STEP)
        before, floor = floor, dual_value(problem, state)
        if floor + abs(floor - before) < ceiling:
            break
    return floor <= ceiling


@inlined
def _settled_cost(problem: Problem, weights: Weights, state: State, ceiling: float) -> float:
    """Once another sweep like the last would leave it under the ceiling."""
    floor = dual_value(problem, state)
    for turn in range(SWEEPS):
        if turn % 4 == 0:
            sum_weights(problem, state)
        overload = sweep(problem, weights, state, LEAST_STEP)
        before, floor = floor, dual_value(problem, state)
        if not floor <= ceiling:
            break
        if overload < weights.tolerance and floor + abs(floor - before) < ceiling:
            return floor
    return NEVER


@inlined
def _checked_cost(
    problem: Problem, weights: Weights, state: State, cost: float, ceiling: float, checks: int
) -> float:
    """A floor that still climbs after so many more rounds is the sign of a lack of seats."""
    if strands_captives(problem, state):
        return NEVER
    climb = 0.0
    for _ in range(checks):
        if cost <= ceiling:
            settle(problem, weights, state, 1)
            before, cost = cost, dual_value(problem, state)
            climb = abs(cost - before)
    return cost if cost + 4 * climb <= ceiling else NEVER
