"""The two loops that draw moves: the local search's, which judges each, and the mutation's.

The first is the Metropolis loop, and is the same for each estimate. At a temperature T, a move that
adds Δ to the estimated cost is kept with the chance exp(−Δ / T) (Kirkpatrick, Gelatt and Vecchi,
1983). The lot is drawn first. That gives a *ceiling* for the new cost, so an estimate can give up
as soon as it sees that a move will not stay under it.
"""

from typing import Any

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.limits import count_move, keep_totals, recount
from pymoo_lineplan.annealing.kernel.lines import draft_whole_plan, is_lawful, keep, load
from pymoo_lineplan.annealing.kernel.moves import draw_move, propose
from pymoo_lineplan.annealing.kernel.state import (
    AFTER,
    KEPT,
    NEVER,
    NOW,
    RUNNING,
    TRIED,
    Plans,
    Rules,
    State,
    Sums,
    Weights,
    any_line,
    store,
    uniform,
)
from pymoo_lineplan.compilation import by_reference, compiled, entry_point
from pymoo_lineplan.model.arrays import Floats, Integers


def metropolis(estimate_afresh: Any, try_move: Any, after_move: Any) -> Any:
    """The loop for the estimate that these three compiled functions make up.

    Args:
        estimate_afresh: Returns the cost of the plan, which `trial` lists too.
        try_move: Returns the cost of the trial plan if it is under a ceiling, and else `NEVER`.
        after_move: Is called for each plan that the walk comes to.
    """

    def anneal(
        rules: Rules,
        sums: Sums,
        weights: Weights,
        state: State,
        plan: Plans,
        estimate: Any,
        temperatures: Floats,
        moves: int,
    ) -> float:
        """At each temperature, estimate so many moves. Returns the cost of where it ends.

        A new state starts from `plan`, which afterwards holds the last plan.
        """
        if not state.counts[RUNNING]:
            load(rules, state, plan, 0)
        cost, line = 0.0, 0
        for temperature in temperatures:
            recount(rules, sums, state)
            draft_whole_plan(state)
            state.violation[AFTER] = count_move(rules, sums, state)
            cost = estimate_afresh(rules, sums, weights, state, estimate)
            keep_totals(state)
            after_move(state, estimate)
            left = leave_at = moves * constants.DRAWS_PER_ESTIMATE
            while left > 0:
                if left <= leave_at or not state.is_running[line]:
                    line = any_line(state)
                    leave_at = left - weights.visit * constants.DRAWS_PER_ESTIMATE
                move, left = draw_move(state, weights.odds), left - 1
                is_drafted = propose(rules, state, move, line, weights.all_day)
                if not (is_drafted and is_lawful(rules, state)):
                    continue
                state.violation[AFTER] = count_move(rules, sums, state)
                # Once a plan keeps every limit, so do all after it.
                if state.violation[AFTER] and not state.violation[NOW]:
                    continue
                state.tally[move, TRIED] += 1
                left -= constants.DRAWS_PER_ESTIMATE
                ceiling = cost - temperature * np.log(1.0 - uniform(state))
                after = try_move(rules, sums, weights, state, estimate, ceiling)
                if after < NEVER:
                    state.gain[move] += max(cost - after, 0.0)
                    cost, line = after, state.new[0]
                    state.tally[move, KEPT] += 1
                    keep(state)
                    keep_totals(state)
                    after_move(state, estimate)
        store(state, plan, 0)
        return cost

    return compiled(anneal)


@entry_point
def mutate(
    rule_arrays: Rules,
    state_arrays: State,
    plan_arrays: Plans,
    counts: Integers,
    odds: Floats,
    all_day: float,
) -> None:
    """Make so many moves on each plan. One that is not lawful is tried again, and then another."""
    rules, state = by_reference(rule_arrays), by_reference(state_arrays)
    plans = by_reference(plan_arrays)
    for row in range(len(counts)):
        load(rules, state, plans, row)
        for _ in range(counts[row]):
            for attempt in range(constants.TRIES_OF_A_MUTATION**2):
                if attempt % constants.TRIES_OF_A_MUTATION == 0:
                    move = draw_move(state, odds)
                    state.tally[move, TRIED] += 1
                if propose(rules, state, move, any_line(state), all_day) and is_lawful(
                    rules, state
                ):
                    keep(state)
                    state.tally[move, KEPT] += 1
                    break
        store(state, plans, row)
