"""Whether the plan would keep every limit after a move. That needs no assignment."""

from pymoo_lineplan.annealing.kernel.lines import identify
from pymoo_lineplan.annealing.kernel.state import (
    KIND,
    NEW,
    OLD,
    TRAINS,
    Problem,
    State,
    copy,
    difference,
)
from pymoo_lineplan.compilation import compiled, inlined


@compiled
def is_lawful(problem: Problem, state: State) -> bool:
    """If so, the drafts are identified, those with no trains are gone, and `new_totals` is set."""
    _round_frequencies(problem, state)
    _drop_idle_drafts(state)
    lines = state.counts[NEW] - state.counts[OLD]
    for slot in range(len(state.line)):
        lines += state.line[slot, TRAINS] > 0
    if not 0 < lines <= problem.max_lines:
        return False
    copy(state.totals, state.new_totals)
    for number in range(state.counts[NEW]):
        slot, trains = state.new[number], state.new_trains[number]
        if not identify(problem, state, slot) or _runs_already(state, number):
            return False
        if (
            not problem.least_trains[state.line[slot, KIND]]
            <= trains
            <= problem.most_trains[state.line[slot, KIND]]
        ):
            return False
        for column in range(len(state.totals)):
            state.new_totals[column] += trains * state.use[slot, column]
    for number in range(state.counts[OLD]):
        for column in range(len(state.totals)):
            state.new_totals[column] -= (
                state.old_trains[number] * state.use[state.old[number], column]
            )
    broken = 0
    for column in range(len(state.totals)):
        broken += not problem.lower[column] <= state.new_totals[column] <= problem.upper[column]
    return not broken


@inlined
def _round_frequencies(problem: Problem, state: State) -> None:
    """Each draft's, further in the way that it has changed."""
    for number in range(state.counts[NEW]):
        trains = state.new_trains[number]
        if 0 < trains < len(problem.at_least):
            has_grown = trains > state.line[state.donor[number], TRAINS]
            state.new_trains[number] = (problem.at_least if has_grown else problem.at_most)[trains]


@inlined
def _drop_idle_drafts(state: State) -> None:
    kept = 0
    for number in range(state.counts[NEW]):
        state.new[kept], state.new_trains[kept] = state.new[number], state.new_trains[number]
        state.donor[kept] = state.donor[number]
        kept += state.new_trains[number] != 0
    state.counts[NEW] = kept


@inlined
def _runs_already(state: State, number: int) -> bool:
    """Whether this draft is the same as an earlier one, or as a line that stays."""
    slot = state.new[number]
    for other in range(len(state.line)):
        runs = state.line[other, TRAINS] > 0
        for k in range(state.counts[OLD]):
            runs &= state.old[k] != other
        for k in range(number):
            runs |= state.new[k] == other
        if (
            runs
            and state.line[other, KIND] == state.line[slot, KIND]
            and not difference(state, slot, other)
        ):
            return True
    return False
