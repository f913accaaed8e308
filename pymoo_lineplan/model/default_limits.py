"""Values for the limits that a case leaves open, chosen so that they rule out no case."""

import math
from typing import TYPE_CHECKING

import numpy as np

from pymoo_lineplan.model.constraints import own_constraints, summed
from pymoo_lineplan.model.limits import Limits, round_up
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.parameters import MAX_TRAINS

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case

# With patterns made during the search, the number of lines sets the length of the genome.
USUAL_MAX_LINES = 20


def fill_limits(case: "Case") -> Limits:
    """The limits in force.

    The defaults leave room for the case's own plans, and for twice a *witness*: a plain plan that
    meets every minimum. Where a maximum of the user's forbids the witness, `max_trains` is set too
    high to bind.
    """
    parameters, step = case.parameters, case.parameters.frequency_step
    least = max(parameters.min_frequency, 1)
    witness, is_lawful = _witness(case, least)
    plans = [witness, *(list(plan.values()) for plan in case.plans.values())]
    min_trains = case.fewest_trains if parameters.min_trains is None else parameters.min_trains
    smallest = min(train.capacity for train in case.train_types.values())
    on_one_line = round_up(max(math.ceil(int(case.section_loads.max()) / smallest), least), step)
    roomy = max(
        2 * sum(witness),
        on_one_line,
        parameters.critical_frequency,
        min_trains + least,
        *map(sum, plans),
    )
    roomy = min(round_up(roomy, step), MAX_TRAINS)
    max_frequency = parameters.max_frequency or max(parameters.max_trains or roomy, least)
    most = max(max_frequency // step * step, 1)
    lines_to_split = sum(math.ceil(trains / most) for trains in witness)
    enough_lines = (len(case.lines) if case.lists_every_line else 0) or max(
        USUAL_MAX_LINES, 2 * lines_to_split, math.ceil(min_trains / most)
    )
    max_lines = parameters.max_lines or min(max(enough_lines, *map(len, plans)), MAX_TRAINS)
    if len(witness) > max_lines or lines_to_split > len(witness) or not is_lawful:
        roomy = max(roomy, min(max_frequency, max([on_one_line, *witness])) * max_lines)
    max_trains = parameters.max_trains or min(roomy, MAX_TRAINS)
    totals = min_trains, max_trains, max_lines
    return Limits(least, max_frequency, *totals, case.held_lines, step, case.local_limits)


def _witness(case: "Case", least: int) -> tuple[list[int], bool]:
    """The witness's frequencies, and whether it is known to keep the case's own maximums."""
    local, step = case.local_limits, case.parameters.frequency_step

    def enough(line: Stops) -> int:
        trains = max(case.covering_plan.get(line, 0), local.line_min_frequency.get(line, 0), least)
        return round_up(trains, step)

    plan = {line: enough(line) for line in (*case.covering_plan, *case.held_lines)}
    table, (frequencies,) = table_of(case, [plan])
    constraints, on_other_lines = own_constraints(case), []
    for minimum in (each for each in constraints if not each.is_maximum):
        use = minimum.use(table)
        if (missing := minimum.bound - summed(frequencies, use)) > 0 and use.any():
            frequencies[use.argmax()] += round_up(math.ceil(missing / use.max()), step)
        elif missing > 0:
            on_other_lines.append(round_up(max(minimum.bound, least), step))
    maximums = [each for each in constraints if each.is_maximum]
    own_most = [local.line_max_frequency.get(line, math.inf) for line in table.lines]
    is_lawful = (
        not (on_other_lines and (maximums or local.line_max_frequency))
        and all(summed(frequencies, each.use(table)) <= each.bound for each in maximums)
        and bool(np.all(frequencies <= own_most))
    )
    return frequencies.tolist() + on_other_lines, is_lawful
