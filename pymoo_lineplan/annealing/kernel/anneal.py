"""The Metropolis loop."""

import numpy as np

from pymoo_lineplan.annealing.kernel.limits import is_lawful
from pymoo_lineplan.annealing.kernel.lines import identify, lay_out
from pymoo_lineplan.annealing.kernel.moves import propose
from pymoo_lineplan.annealing.kernel.prices import settle
from pymoo_lineplan.annealing.kernel.smoothing import dual_value, sum_weights
from pymoo_lineplan.annealing.kernel.state import (
    ESTIMATES,
    TRAINS,
    Problem,
    State,
    Weights,
    uniform,
)
from pymoo_lineplan.annealing.kernel.trial import NEVER, count_trains, keep_prices, try_move
from pymoo_lineplan.compilation import by_reference, compiled, entry_point
from pymoo_lineplan.model.arrays import Floats


@entry_point
def anneal(
    problem_arrays: Problem,
    weight_arrays: Weights,
    state_arrays: State,
    temperatures: Floats,
    moves: int,
    price_rounds: int,
    checks: int,
) -> float:
    """At each temperature, settle the prices for `price_rounds` rounds and then draw `moves` moves.

    A move that passes is tested for `checks` rounds more. A new state has only its slots' stops,
    types and trains, and zeros elsewhere. Returns the smoothed cost of riding.
    """
    problem, weights, state = (
        by_reference(problem_arrays),
        by_reference(weight_arrays),
        by_reference(state_arrays),
    )
    _take_in_new_lines(problem, weights, state)
    cost = 0.0
    for temperature in temperatures:
        sum_weights(problem, state)
        settle(problem, weights, state, price_rounds)
        keep_prices(state)
        cost = dual_value(problem, state)
        for _ in range(moves):
            if propose(problem, weights, state) and is_lawful(problem, state):
                state.counts[ESTIMATES] += 1
                after = try_move(
                    problem,
                    weights,
                    state,
                    cost - temperature * np.log(1.0 - uniform(state)),
                    checks,
                )
                cost = after if after < NEVER else cost
    return cost


@compiled
def _take_in_new_lines(problem: Problem, weights: Weights, state: State) -> None:
    for slot in range(len(state.line)):
        trains = state.line[slot, TRAINS]
        if trains and not state.calls[slot * problem.directions] and identify(problem, state, slot):
            lay_out(problem, weights, state, slot, slot)
            count_trains(problem, weights, state, slot, trains)
            for column in range(len(state.totals)):
                state.totals[column] += trains * state.use[slot, column]
