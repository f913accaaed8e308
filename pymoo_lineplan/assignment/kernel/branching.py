"""From the optimal relaxation to proven whole flows, by branch and bound (Dakin, 1965).

The search is depth-first. Costs are whole, so a flow is optimal once its cost is the relaxation's,
rounded up. Most plans need no branch, and most others one short dive. A dive can also wander along
an edge of equally good fractional flows; then the search starts again from the root, with other
branches.
"""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.kernel.simplex import (
    INFEASIBLE,
    OPTIMAL,
    TOLERANCE,
    UNDECIDED,
    optimise,
)
from pymoo_lineplan.assignment.kernel.tableau import (
    Tableau,
    is_exactly_feasible,
    lower_bound,
    scrambled,
    set_bounds,
    settle,
)
from pymoo_lineplan.compilation import compiled
from pymoo_lineplan.model.arrays import Floats

FIRST_DEPTH, MAX_DEPTH = 6, 60


class Objective(NamedTuple):
    """Per variable: the cost, the tie cost, and `cost + tie_weight × tie`. Weight 0: no ties."""

    cost: Floats
    tie: Floats
    both: Floats
    tie_weight: float


@compiled
def make_whole(t: Tableau, goal: Objective, best: Floats, path: Floats, max_nodes: int) -> int:
    """Fill `best` with optimal whole values. `path` is scratch space for the open branches."""
    best_cost, best_tie, depth, max_depth, status = np.inf, np.inf, 0, FIRST_DEPTH, OPTIMAL
    root_cost, root_both = _bounds(t, goal)
    for node in range(max_nodes):
        if status == UNDECIDED:
            break
        branch = -1
        if status == OPTIMAL:
            branch = _fractional_variable(t, node)
            if branch < 0:
                if not is_exactly_feasible(t):
                    break
                cost, tie = _rounded_total(t, goal.cost), _rounded_total(t, goal.tie)
                if cost < best_cost or (cost == best_cost and tie < best_tie):
                    best_cost, best_tie = cost, tie
                    for variable in range(len(best)):
                        best[variable] = np.rint(t.value[variable])
                if _rules_out(root_cost, root_both, best_cost, best_tie, goal.tie_weight):
                    return OPTIMAL
                if not node and goal.tie_weight and _is_best_of_ties(t, goal, cost, tie):
                    return OPTIMAL
            if best_cost < np.inf and node:
                cost, both = _bounds(t, goal)
                if _rules_out(cost, both, best_cost, best_tie, goal.tie_weight):
                    status = INFEASIBLE
        if status == OPTIMAL and branch < 0:
            break
        if status == OPTIMAL and depth == max_depth:
            while depth:
                depth -= 1
                set_bounds(t, int(path[depth, 0]), path[depth, 1], path[depth, 2])
            max_depth = min(max_depth + 1, MAX_DEPTH)
        elif status == OPTIMAL:
            _descend(t, branch, path[depth])
            depth += 1
        else:
            while depth and not _take_other_side(t, path[depth - 1]):
                depth -= 1
            if not depth:
                return OPTIMAL if best_cost < np.inf else INFEASIBLE
        settle(t)
        status = optimise(t)
    return UNDECIDED


@compiled
def _bounds(t: Tableau, goal: Objective) -> tuple[float, float]:
    both = lower_bound(t, goal.both, t.spare) if goal.tie_weight else 0.0
    return lower_bound(t, goal.cost, t.spare), both


@compiled
def _rules_out(bound: float, both: float, cost: float, tie: float, tie_weight: float) -> bool:
    """Whether the bounds leave no room for a flow better than (cost, tie)."""
    noise = 1e-7 + 1e-13 * abs(bound)
    if bound <= cost - 1 + 100 * noise:
        return False
    if not tie_weight or bound > cost + 100 * noise:
        return True
    return both > cost + tie_weight * (tie - 1) + noise


@compiled
def _is_best_of_ties(t: Tableau, goal: Objective, cost: float, tie: float) -> bool:
    """A proof in two steps, for costs so fine that their blend drowns in rounding errors.

    A variable whose reduced cost is over the gap cannot move by a whole passenger in a tie. So it
    is held at its bound in the bound on the tie cost.
    """
    gap = cost - lower_bound(t, goal.cost, t.spare) + 1e-3
    bound = lower_bound(t, goal.tie, t.effect)
    for variable in range(len(t.spare)):
        if abs(t.spare[variable]) > gap and (t.spare[variable] > 0) != (t.effect[variable] > 0):
            bound += abs(t.effect[variable]) * (t.upper[variable] - t.lower[variable])
    return gap < 0.5 and bound > tie - 0.5


@compiled
def _fractional_variable(t: Tableau, salt: int) -> int:
    """A basic variable that is not whole, picked as if at random, or -1."""
    chosen, highest = -1, -1.0
    for row in range(len(t.basic)):
        variable = t.basic[row]
        if abs(t.value[variable] - np.rint(t.value[variable])) > TOLERANCE:
            draw = scrambled(variable, salt)
            if draw > highest:
                chosen, highest = variable, draw
    return chosen


@compiled
def _rounded_total(t: Tableau, cost: Floats) -> float:
    total = 0.0
    for variable in range(len(cost)):
        total += cost[variable] * np.rint(t.value[variable])
    return total


@compiled
def _descend(t: Tableau, variable: int, step: Floats) -> None:
    """Round the variable down. `step` keeps it, its old bounds, and the other side's lower one."""
    floor = np.floor(t.value[variable])
    step[0], step[1], step[2], step[3] = variable, t.lower[variable], t.upper[variable], floor + 1
    set_bounds(t, variable, t.lower[variable], floor)


@compiled
def _take_other_side(t: Tableau, step: Floats) -> bool:
    """Round up instead; if that was done already, restore the bounds and return False."""
    variable, is_open = int(step[0]), step[3] > 0
    set_bounds(t, variable, step[3] if is_open else step[1], step[2])
    step[3] = 0.0
    return is_open
