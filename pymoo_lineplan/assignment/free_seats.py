"""The assignment of a plan whose seats do not bind, which needs no solver.

Each pair then takes its best line; or under `strategies`, each line that costs less than the set's
own expected cost. If that overfills no leg, it is optimal. The lines are taken in the order of
their ids, so that no sum depends on the order of a table.

The set is that of Chriqui and Robillard (1975): see `strategies/kernel/common_lines.py`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.compilation import by_reference, compiled, entry_point, unsigned
from pymoo_lineplan.model.arrays import Floats, Integers

# The columns of `totals`. The first is 1 if the plan fits.
FITS, SEATED, LOST, WAITING = range(4)
# The rows of `Offers.by_pair`.
BEST, TIE, TRAINS, TOTAL, DEAREST, BOARDED = range(6)


class Offers(NamedTuple):
    """A batch's runs, as in `Routing`, and the rides of its table, as in `RideList`."""

    # By plan, where its runs begin; and then by run, in the order of their lines' ids.
    first_run: Integers
    rows: Integers
    trains: Integers
    capacities: Integers
    # By line, and by ride. Under `strategies`, `cost` has a trace of the tie cost.
    starts: Integers
    pairs: Integers
    board: NDArray[np.int16]
    alight: NDArray[np.int16]
    ticks_seated: Integers
    ticks_lost: Integers
    cost: Floats
    tie_cost: Floats
    # By plan and pair.
    riders: Floats
    # Under `strategies`, in minutes; and the cost of one. Else all are 0.
    half_period: float
    fixed_wait: float
    per_minute: float
    # Room to work in.
    by_pair: Floats
    by_leg: Floats


class Seated(NamedTuple):
    """The rides that passengers take, plan after plan. `first` has where each plan's begin."""

    first: Integers
    rides: NDArray[np.int32]
    flows: Floats


@entry_point
def seat_freely(arrays: Offers, found: Seated, totals: Floats) -> None:
    """Fill `found`, and `totals` by plan."""
    offers, seated = by_reference(arrays), by_reference(found)
    for plan in range(len(totals)):
        first, last = offers.first_run[plan], offers.first_run[plan + 1]
        _find_cheapest(offers, first, last)
        if offers.half_period:
            totals[plan, WAITING] = _find_sets(offers, first, last, offers.riders[plan])
        fits, seated.first[plan + 1] = True, seated.first[plan]
        for run in range(first, last):
            fits = fits and _load(offers, plan, run, seated, totals[plan])
        totals[plan, FITS] = fits


@compiled
def _find_cheapest(offers: Offers, first: int, last: int) -> None:
    """Each pair's BEST cost; and of the rides that have it, the least TIE cost and their TRAINS."""
    best, tie, trains = offers.by_pair[BEST], offers.by_pair[TIE], offers.by_pair[TRAINS]
    for pair in range(unsigned(len(best))):
        best[pair], trains[pair] = np.inf, 0.0
    for run in range(first, last):
        row = offers.rows[run]
        for ride in range(unsigned(offers.starts[row]), unsigned(offers.starts[row + 1])):
            pair, cost, own = unsigned(offers.pairs[ride]), offers.cost[ride], offers.tie_cost[ride]
            if cost < best[pair] or (cost == best[pair] and own < tie[pair]):
                best[pair], tie[pair], trains[pair] = cost, own, 0.0
            trains[pair] += offers.trains[run] * ((cost == best[pair]) & (own == tie[pair]))


@compiled
def _find_sets(offers: Offers, first: int, last: int, riders: Floats) -> float:
    """Raise BEST to the dearest ride that each pair boards. Returns the minutes of waiting.

    TIE holds the cost that a ride must stay under, or minus infinity once the set is known.
    """
    best, bound, trains = offers.by_pair[BEST], offers.by_pair[TIE], offers.by_pair[TRAINS]
    total, dearest = offers.by_pair[TOTAL], offers.by_pair[DEAREST]
    boarded, waiting, is_open = offers.by_pair[BOARDED], 0.0, True
    for pair in range(unsigned(len(best))):
        bound[pair] = (
            best[pair] + offers.per_minute * offers.fixed_wait if riders[pair] else -np.inf
        )
    while is_open:
        for pair in range(unsigned(len(best))):
            boarded[pair], total[pair], dearest[pair] = (
                0.0,
                offers.per_minute * offers.half_period,
                -np.inf,
            )
        for run in range(first, last):
            row = offers.rows[run]
            for ride in range(unsigned(offers.starts[row]), unsigned(offers.starts[row + 1])):
                pair, cost = unsigned(offers.pairs[ride]), offers.cost[ride]
                if cost < bound[pair]:
                    boarded[pair] += offers.trains[run]
                    total[pair] += offers.trains[run] * cost
                    dearest[pair] = max(dearest[pair], cost)
        is_open = False
        for pair in range(unsigned(len(best))):
            if bound[pair] == -np.inf:
                continue
            expected = total[pair] / boarded[pair] if boarded[pair] else np.inf
            if (
                expected >= bound[pair]
                and best[pair] + offers.per_minute * offers.fixed_wait == bound[pair]
            ):
                waiting += riders[pair] * offers.fixed_wait
            elif best[pair] < expected <= dearest[pair]:
                bound[pair], is_open = expected, True
                continue
            else:
                best[pair], trains[pair] = dearest[pair], boarded[pair]
                waiting += riders[pair] * offers.half_period / boarded[pair]
            bound[pair] = -np.inf
    return waiting


@compiled
def _load(offers: Offers, plan: int, run: int, seated: Seated, totals: Floats) -> bool:
    """Returns whether the run has room. Whole passengers all take the first of their best lines."""
    best, tie, trains = offers.by_pair[BEST], offers.by_pair[TIE], offers.by_pair[TRAINS]
    row, riders, change = offers.rows[run], offers.riders[plan], offers.by_leg
    first = last = unsigned(seated.first[plan + 1])
    for ride in range(unsigned(offers.starts[row]), unsigned(offers.starts[row + 1])):
        pair = unsigned(offers.pairs[ride])
        is_best = (offers.cost[ride] <= best[pair]) & (riders[pair] > 0)
        is_tied = (offers.half_period > 0) | (offers.tie_cost[ride] == tie[pair])
        seated.rides[last] = ride
        last += unsigned(is_best & is_tied)
    seated.first[plan + 1] = last
    for leg in range(unsigned(len(change))):
        change[leg] = 0.0
    in_seats, lost = 0.0, 0.0
    for k in range(first, last):
        ride = unsigned(seated.rides[k])
        pair = unsigned(offers.pairs[ride])
        if offers.half_period:
            flow = riders[pair] * offers.trains[run] / trains[pair]
        else:
            flow, best[pair] = riders[pair], -np.inf
        seated.flows[k] = flow
        change[offers.board[ride]] += flow
        change[offers.alight[ride]] -= flow
        in_seats += flow * offers.ticks_seated[ride]
        lost += flow * offers.ticks_lost[ride]
    totals[SEATED] += in_seats
    totals[LOST] += lost
    aboard = 0.0
    for more in change:
        aboard += more
        if aboard > offers.capacities[run]:
            return False
    return True
