"""The mutation's loop: some lawful moves on each plan, with no look at their cost."""

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.lines import is_lawful, keep, load
from pymoo_lineplan.annealing.kernel.moves import draw_move, propose
from pymoo_lineplan.annealing.kernel.state import KEPT, TRIED, Plans, Rules, State, any_line, store
from pymoo_lineplan.compilation import by_reference, entry_point
from pymoo_lineplan.model.arrays import Floats, Integers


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
