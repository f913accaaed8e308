"""The estimate for any railway: each trip's cheapest chain, and then its seats.

A move is judged in three steps, each dearer than the last, and most are refused at the first: by
the cost of all chains, by the measures with free seats, and by those within the seats. One that
lacks only seats gets more trains, and is judged again.

It suits any case, and follows the model step by step. It has no memory, so a plan gets the same
estimate however it was reached.

1. **Chains** (`chains.py`). The cost of each direct ride is a whole number, and a move changes only
   the rows of the stations that it touches. Each further change of train is then one min-plus
   product, in the vector code of `min_plus.py`. The lowest bits of a cost name the first change, so
   ties fall as in the model. Most moves are refused here, by the cost of all chains less a margin
   that is learnt as the episode goes. On a large network, `rough.py` has a quick look first.
2. **Free seats** (`seats.py`). The trips are cut at their changes, and put on their best lines. If
   no leg is overfull, the estimate is exact. If the legs are so much fuller than before that the
   next step is unlikely to leave any gain, the move is refused.
3. **Full legs.** Those who lose least move to lines with room, greedily. That is a flow which the
   plan can carry, so the estimate errs towards a longer travel time, and towards a lack of seats. A
   move that lacks only seats gets the missing trains, and is judged again.
4. **Trips**, only for `passengers_worse_off`. The rides' mean costs are added up along each chain.
"""

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.candidates import note_candidate
from pymoo_lineplan.annealing.kernel.chains import (
    CHAINS,
    MISSING,
    OVERLOAD,
    RELIEF,
    ROUGH,
    UNCONNECTED,
    Routed,
    count_riders,
    count_worse_off,
    find_chains,
    release_rides,
    set_clock,
    set_rides,
    touch,
)
from pymoo_lineplan.annealing.kernel.limits import count_move, measure
from pymoo_lineplan.annealing.kernel.lines import changes_period, is_lawful
from pymoo_lineplan.annealing.kernel.loops import metropolis
from pymoo_lineplan.annealing.kernel.moves import redraft
from pymoo_lineplan.annealing.kernel.rough import rough_chains
from pymoo_lineplan.annealing.kernel.seats import (
    ON_BOARD,
    SEATED,
    WAITING,
    overload,
    relieve,
    seat_freely,
    set_shares,
)
from pymoo_lineplan.annealing.kernel.state import (
    AFTER,
    DRAFTS,
    NEVER,
    NEW,
    NOW,
    OLD,
    TRIAL,
    Plans,
    Rules,
    State,
    Sums,
    Weights,
    copy,
    dot,
    fill,
    uniform,
)
from pymoo_lineplan.compilation import by_reference, compiled, entry_point, inlined
from pymoo_lineplan.model.arrays import Floats


@compiled
def _estimate_afresh(
    rules: Rules, sums: Sums, weights: Weights, state: State, routed: Routed
) -> float:
    cost = _trial_cost(rules, sums, weights, state, routed, NEVER)
    _keep(routed)
    return cost


@compiled
def _try_move(
    rules: Rules, sums: Sums, weights: Weights, state: State, routed: Routed, ceiling: float
) -> float:
    for may_top_up in True, False:
        cost = _trial_cost(rules, sums, weights, state, routed, ceiling)
        if cost <= ceiling:
            _keep(routed)
            return cost
        release_rides(routed, False)
        if not (may_top_up and _top_up(rules, sums, state, routed)):
            break
    return NEVER


_anneal = metropolis(_estimate_afresh, _try_move, note_candidate)


@entry_point
def anneal_routed(
    rules: Rules,
    sums: Sums,
    weights: Weights,
    state: State,
    plan: Plans,
    estimate: Routed,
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
def _trial_cost(
    rules: Rules, sums: Sums, weights: Weights, state: State, routed: Routed, ceiling: float
) -> float:
    """Or `NEVER`, once it is plainly over the ceiling. A ceiling of `NEVER` asks for all afresh."""
    copy(routed.riding[NOW], routed.riding[AFTER])
    copy(routed.by_period[NOW], routed.by_period[AFTER])
    _lack_nothing(routed)
    # Until a plan keeps every limit, its moves are judged in full.
    is_strict = ceiling < NEVER and not state.violation[NOW]
    changed = _set_direct_rides(rules, sums, state, routed, ceiling == NEVER)
    of_trains = measure(sums, weights, state, routed.riding[NOW])[0]
    most_ahead = ceiling + routed.margin[0] - of_trains if is_strict else NEVER
    ahead = _chain(sums, weights, state, routed, changed, most_ahead)
    if ahead == NEVER:
        return NEVER
    most = ceiling if is_strict else NEVER
    top_up = _seat(rules, sums, weights, state, routed, changed, ahead, most)
    if top_up == NEVER:
        _lack_nothing(routed)
        return NEVER

    guess, after = of_trains + ahead, routed.by_period[AFTER]
    cost, violation = measure(sums, weights, state, routed.riding[AFTER])
    if is_strict:
        rate = constants.MARGIN_RISE if guess - cost > routed.margin[0] else constants.MARGIN_FALL
        routed.margin[0] += rate * (max(guess - cost, 0.0) - routed.margin[0])
        if cost + top_up > ceiling:
            _lack_nothing(routed)
    for period in range(len(after)):
        lost = after[period, UNCONNECTED]
        violation += after[period, MISSING] + (lost > 0)
        violation += constants.UNCONNECTED_WEIGHT * lost / rules.capacity[period, 0]
    state.violation[AFTER] += violation
    if is_strict and violation:
        return NEVER
    return cost + weights.penalty * state.violation[AFTER]


@inlined
def _set_direct_rides(
    rules: Rules, sums: Sums, state: State, routed: Routed, is_afresh: bool
) -> int:
    """Returns a bit for each period that has changed."""
    changed = 0
    for period in range(len(routed.row)):
        for slot in state.trial[: state.counts[TRIAL]]:
            if is_afresh or not state.is_running[slot]:
                set_clock(rules, sums, state, routed, slot, period)
        if not (is_afresh or changes_period(state, period)):
            continue
        changed |= 1 << period
        for slot in state.trial[: state.counts[TRIAL]]:
            if not state.is_running[slot]:
                touch(state, routed, slot, period)
        for slot in state.old[: state.counts[OLD]]:
            touch(state, routed, slot, period)
        if is_afresh:
            fill(routed.is_touched[period], 1)
        set_rides(rules, state, routed, period)
    return changed


@inlined
def _chain(
    sums: Sums, weights: Weights, state: State, routed: Routed, changed: int, most: float
) -> float:
    """Step 1. Returns the `_guess` of the changed periods, or `NEVER` if it is over the `most`."""
    is_strict, after, ahead = most < NEVER, routed.by_period[AFTER], 0.0
    for period in range(len(routed.rough)):
        if changed >> period & 1:
            after[period, ROUGH] = rough_chains(routed, period)
            ahead += _guess(sums, weights, routed, period, ROUGH)
    if len(routed.rough) and ahead > most:
        if not _is_sampled(state):
            return NEVER
        most = NEVER

    ahead = 0.0
    for period in range(len(after)):
        if changed >> period & 1:
            after[period, CHAINS], after[period, UNCONNECTED] = find_chains(routed, period)
            if is_strict and after[period, UNCONNECTED]:
                return NEVER
            ahead += _guess(sums, weights, routed, period, CHAINS)
    return NEVER if ahead > most and not _is_sampled(state) else ahead


@inlined
def _seat(
    rules: Rules,
    sums: Sums,
    weights: Weights,
    state: State,
    routed: Routed,
    changed: int,
    ahead: float,
    ceiling: float,
) -> float:
    """The other steps. Returns what to allow for lacking trains, or `NEVER` over the ceiling.

    `ahead` is the guess for the periods that are yet to be seated.
    """
    is_strict, after, top_up = ceiling < NEVER, routed.by_period[AFTER], 0.0
    per_cost = dot(weights.measures, routed.per_cost) * (1 - _seat_filling(weights, routed))
    for period in range(len(after)):
        if not changed >> period & 1:
            continue
        ahead -= _guess(sums, weights, routed, period, CHAINS)
        _ride(rules, state, routed, period)
        after[period, OVERLOAD] = overload(rules, state, routed, period)
        if_free = measure(sums, weights, state, routed.riding[AFTER])[0]
        room = ceiling - top_up - ahead + routed.margin[0] * (changed >> period > 1) - if_free
        if is_strict and (room < 0 or _seems_too_full(state, routed, period, room)):
            return NEVER
        per_regret = sums.period_weight[period] * per_cost * constants.SURE_REGRET
        most_regret = room / per_regret if is_strict and per_regret else NEVER
        after[period, MISSING] = relieve(rules, state, routed, period, most_regret)
        if after[period, MISSING] == NEVER:
            return NEVER
        _add_up(routed, period)
        after[period, RELIEF] = measure(sums, weights, state, routed.riding[AFTER])[0] - if_free
        top_up += constants.TOP_UP_SHARE * _price_of_lacking(sums, weights, state, routed, period)
    return top_up


@compiled
def _guess(sums: Sums, weights: Weights, routed: Routed, period: int, column: int) -> float:
    """What the period's passengers will add to the cost, on the low side, by their chains alone."""
    more = routed.by_period[AFTER, period, column] - routed.by_period[NOW, period, column]
    more -= constants.SEAT_FILLING_SHARE * _seat_filling(weights, routed) * max(more, 0.0)
    return sums.period_weight[period] * dot(weights.measures, routed.per_cost) * more


@compiled
def _seat_filling(weights: Weights, routed: Routed) -> float:
    """The share of a longer ride's cost that the seat which it fills makes up for."""
    per_seat = abs(dot(weights.measures, routed.per_tick_seated))
    per_tick = dot(weights.measures, routed.per_tick_on_board)
    return min(per_seat / per_tick, 1.0) if per_tick else 0.0


@inlined
def _is_sampled(state: State) -> bool:
    """Some moves are judged in spite of a guess, so that no error in it bars one for good."""
    return uniform(state) <= constants.SAMPLED_SHARE


@inlined
def _seems_too_full(state: State, routed: Routed, period: int, room: float) -> bool:
    """Whether the relief would cost more than that, at the plan's own cost for each overload."""
    before, after = routed.by_period[NOW, period], routed.by_period[AFTER, period]
    if before[OVERLOAD] < 1:
        return False
    relief = before[RELIEF] * after[OVERLOAD] / before[OVERLOAD]
    is_over = relief - constants.RELIEF_MARGIN * routed.margin[0] > room
    return is_over and not _is_sampled(state)


@inlined
def _ride(rules: Rules, state: State, routed: Routed, period: int) -> None:
    for station in range(routed.row.shape[1]):
        if routed.is_touched[period, station]:
            set_shares(rules, state, routed, period, station)
    count_riders(routed, period)
    seat_freely(rules, state, routed, period)
    _add_up(routed, period)


@compiled
def _add_up(routed: Routed, period: int) -> None:
    worse_off = count_worse_off(routed, period) if len(routed.bearable) else 0.0
    for number in range(len(routed.per_cost)):
        routed.riding[AFTER, period, number] = (
            routed.times[SEATED] * routed.per_tick_seated[number]
            + routed.times[ON_BOARD] * routed.per_tick_on_board[number]
            + routed.times[WAITING] * routed.per_minute_waiting[period, number]
            + dot(routed.per_change[number], routed.changes)
            + worse_off * routed.per_worse_off[number]
        )


@inlined
def _price_of_lacking(
    sums: Sums, weights: Weights, state: State, routed: Routed, period: int
) -> float:
    price = 0.0
    for slot in state.trial[: state.counts[TRIAL]]:
        if routed.lacking[period, slot]:
            per_train = dot(weights.measures, state.use[slot, period]) / state.trains[slot, period]
            price += sums.period_weight[period] * per_train * routed.lacking[period, slot]
    return price


@inlined
def _top_up(rules: Rules, sums: Sums, state: State, routed: Routed) -> bool:
    """Add the trains that lines lack to the move. Returns whether it can be tried again."""
    has_grown = False
    for slot in state.trial[: state.counts[TRIAL]]:
        draft = -1 if state.is_running[slot] else slot
        for period in range(len(routed.lacking)):
            trains = state.trains[slot, period] + routed.lacking[period, slot]
            if not routed.lacking[period, slot]:
                continue
            is_full = draft < 0 and max(state.counts[OLD], state.counts[NEW]) == DRAFTS
            if is_full or trains > rules.most[period, state.kind[slot, period]]:
                if not state.violation[NOW]:
                    return False
                continue
            draft = redraft(state, slot) if draft < 0 else draft
            state.trains[draft, period], has_grown = rules.at_least[period, trains], True
    if not (has_grown and is_lawful(rules, state)):
        return False
    state.violation[AFTER] = count_move(rules, sums, state)
    return state.violation[NOW] > 0 or not state.violation[AFTER]


@compiled
def _keep(routed: Routed) -> None:
    release_rides(routed, True)
    copy(routed.riding[AFTER], routed.riding[NOW])
    copy(routed.by_period[AFTER], routed.by_period[NOW])


@compiled
def _lack_nothing(routed: Routed) -> None:
    for lacking in routed.lacking:
        fill(lacking, 0)
