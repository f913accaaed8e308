"""Whether the plan would keep every limit after a move. That needs no assignment."""

from pymoo_lineplan.annealing.kernel.lines import identify
from pymoo_lineplan.annealing.kernel.state import (
    KIND,
    NEW,
    OLD,
    TRAINS,
    Railway,
    Walk,
    copy,
    difference,
)
from pymoo_lineplan.compilation import compiled, inlined


@compiled
def is_lawful(r: Railway, w: Walk) -> bool:
    """If so, the drafts are identified, those with no trains are gone, and `new_totals` is set."""
    _drop_idle_drafts(w)
    lines = w.counts[NEW] - w.counts[OLD]
    for slot in range(len(w.line)):
        lines += w.line[slot, TRAINS] > 0
    if not 0 < lines <= r.max_lines:
        return False
    copy(w.totals, w.new_totals)
    for number in range(w.counts[NEW]):
        slot, trains = w.new[number], w.new_trains[number]
        if not identify(r, w, slot) or _runs_already(w, number):
            return False
        if not r.least_trains[w.line[slot, KIND]] <= trains <= r.most_trains[w.line[slot, KIND]]:
            return False
        for column in range(len(w.totals)):
            w.new_totals[column] += trains * w.use[slot, column]
    for number in range(w.counts[OLD]):
        for column in range(len(w.totals)):
            w.new_totals[column] -= w.old_trains[number] * w.use[w.old[number], column]
    broken = 0
    for column in range(len(w.totals)):
        broken += not r.lower[column] <= w.new_totals[column] <= r.upper[column]
    return not broken


@inlined
def _drop_idle_drafts(w: Walk) -> None:
    kept = 0
    for number in range(w.counts[NEW]):
        w.new[kept], w.new_trains[kept] = w.new[number], w.new_trains[number]
        w.donor[kept] = w.donor[number]
        kept += w.new_trains[number] != 0
    w.counts[NEW] = kept


@inlined
def _runs_already(w: Walk, number: int) -> bool:
    """Whether this draft is the same as an earlier one, or as a line that stays."""
    slot = w.new[number]
    for other in range(len(w.line)):
        runs = w.line[other, TRAINS] > 0
        for k in range(w.counts[OLD]):
            runs &= w.old[k] != other
        for k in range(number):
            runs |= w.new[k] == other
        if runs and w.line[other, KIND] == w.line[slot, KIND] and not difference(w, slot, other):
            return True
    return False
