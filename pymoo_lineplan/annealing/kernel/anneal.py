"""The Metropolis loop."""

import numpy as np

from pymoo_lineplan.annealing.kernel.limits import is_lawful
from pymoo_lineplan.annealing.kernel.lines import identify, lay_out
from pymoo_lineplan.annealing.kernel.moves import propose
from pymoo_lineplan.annealing.kernel.prices import settle
from pymoo_lineplan.annealing.kernel.smoothing import dual_value, sum_weights
from pymoo_lineplan.annealing.kernel.state import ESTIMATES, TRAINS, Goal, Railway, Walk, uniform
from pymoo_lineplan.annealing.kernel.trial import NEVER, count_trains, keep_prices, try_move
from pymoo_lineplan.compilation import compiled, entry_point
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.references import by_reference


@entry_point
def anneal(
    railway: Railway,
    goal: Goal,
    walk: Walk,
    temperatures: Floats,
    moves: int,
    care: int,
    checks: int,
) -> float:
    """At each temperature, settle the prices for `care` rounds and then draw `moves` moves.

    A move that passes is tested for `checks` rounds more. A new walk has only its slots' stops,
    types and trains, and zeros elsewhere. Returns the smoothed cost of riding.
    """
    r, g, w = by_reference(railway), by_reference(goal), by_reference(walk)
    _take_in_new_lines(r, g, w)
    cost = 0.0
    for temperature in temperatures:
        sum_weights(r, w)
        settle(r, g, w, care)
        keep_prices(w)
        cost = dual_value(r, w)
        for _ in range(moves):
            if propose(r, g, w) and is_lawful(r, w):
                w.counts[ESTIMATES] += 1
                after = try_move(r, g, w, cost - temperature * np.log(1.0 - uniform(w)), checks)
                cost = after if after < NEVER else cost
    return cost


@compiled
def _take_in_new_lines(r: Railway, g: Goal, w: Walk) -> None:
    for slot in range(len(w.line)):
        trains = w.line[slot, TRAINS]
        if trains and not w.calls[slot * r.directions] and identify(r, w, slot):
            lay_out(r, g, w, slot, slot)
            count_trains(r, g, w, slot, trains)
            for column in range(len(w.totals)):
                w.totals[column] += trains * w.use[slot, column]
