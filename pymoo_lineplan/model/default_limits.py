"""Values for the limits that a case leaves open, chosen so that they rule out no case."""

import math
from typing import Any

from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.frequencies import Frequencies
from pymoo_lineplan.model.limits import Bound, Limits
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.parameters import MAX_TRAINS
from pymoo_lineplan.model.period import Period, kept_with_period

# With patterns made during the search, the number of lines sets the length of the genome.
USUAL_MAX_LINES = 20
# The parameters whose defaults are worked out here.
OPEN_LIMITS = "max_frequency", "min_trains", "max_trains", "max_lines"

OwnBounds = dict[Stops, Bound]


@kept_with_period
def limits_of(period: Period) -> Limits:
    """The limits in force.

    The defaults leave room for the case's own plans, and for twice a *witness*: a plain plan that
    meets every minimum. Where a maximum of the user's forbids the witness, `max_trains` is set too
    high to bind.
    """
    parameters, allowed = period.parameters, period.allowed
    frequencies, least = Frequencies.of(parameters), max(parameters.min_frequency, 1)
    own_min, own_max = (
        period.local_limits.tightest(name, parameters.period_hours)
        for name in ("line_min_frequency", "line_max_frequency")
    )
    witness, is_lawful = _witness(period, least, own_min, own_max)
    plans = [witness, *(list(plan.values()) for plan in period.plans)]
    min_trains = period.fewest_trains if parameters.min_trains is None else parameters.min_trains
    busiest = period.section_loads.max()
    on_one_line = max(least, *(train.trains_for(busiest) for train in period.train_types.values()))
    on_one_line = frequencies.rounded_up(on_one_line)
    some_lines = min(parameters.max_lines or MAX_TRAINS, len(witness) + 2)
    roomy = max(
        2 * sum(witness),
        on_one_line,
        parameters.critical_frequency,
        min_trains + least,
        some_lines * frequencies.highest * bool(parameters.trains_per_hour),
        *map(sum, plans),
    )
    roomy = min(frequencies.rounded_up(roomy), MAX_TRAINS)
    max_frequency = parameters.max_frequency or max(parameters.max_trains or roomy, least)
    most = max(int(frequencies.at_most(max_frequency)), 1)
    lines_to_split = sum(math.ceil(trains / most) for trains in witness)
    enough_lines = (len(allowed.listed) if allowed.are_all_listed else 0) or max(
        USUAL_MAX_LINES, 2 * lines_to_split, math.ceil(min_trains / most)
    )
    given_lines = {"lines": period.caps.get("lines", 0), "max_lines": parameters.max_lines or 0}
    lines_key = min(
        filter(given_lines.get, given_lines), key=given_lines.__getitem__, default="max_lines"
    )
    max_lines = min(int(given_lines[lines_key] or max(enough_lines, *map(len, plans))), MAX_TRAINS)
    if len(witness) > max_lines or lines_to_split > len(witness) or not is_lawful:
        on_each = min(max_frequency, frequencies.highest, max([on_one_line, *witness]))
        roomy = max(roomy, on_each * max_lines)
    max_trains = parameters.max_trains or min(roomy, MAX_TRAINS)
    totals = min_trains, max_trains, Bound(lines_key, max_lines)
    return Limits(least, max_frequency, *totals, allowed.held, frequencies, own_min, own_max)


def parameters_in_force(period: Period) -> dict[str, Any]:
    """The parameters, with the limits that they leave open filled in."""
    given, limits = period.parameters.as_data(), limits_of(period)
    return {k: getattr(limits, k, None) if v is None else v for k, v in given.items()}


def _witness(
    period: Period, least: int, own_min: OwnBounds, own_max: OwnBounds
) -> tuple[list[int], bool]:
    """The witness's frequencies, and whether it is known to keep the case's own maximums."""
    plain, rounded_up = covering_plan(period), Frequencies.of(period.parameters).rounded_up

    def enough(line: Stops) -> int:
        own = own_min[line].trains if line in own_min else 0
        return rounded_up(max(plain.get(line, 0), own, least))

    plan = {line: enough(line) for line in (*plain, *period.allowed.held)}
    if not plan:
        return [], False
    table, (frequencies,) = table_of(period, [plan])
    constraints, on_other_lines = own_constraints(period), []
    for minimum in (each for each in constraints if not each.is_maximum):
        use = minimum.use(table)
        if (missing := minimum.bound - float(minimum.total(table, frequencies))) > 0 and use.any():
            more = math.ceil(missing / use.max())
            frequencies[use.argmax()] = rounded_up(int(frequencies[use.argmax()]) + more)
        elif missing > 0:
            on_other_lines.append(rounded_up(max(math.ceil(minimum.bound), least)))
    maximums = [each for each in constraints if each.is_maximum]
    is_lawful = (
        not (on_other_lines and (maximums or own_max))
        and all(each.total(table, frequencies) <= each.bound for each in maximums)
        and all(frequencies[table.row_of[s]] <= own_max[s].trains for s in own_max.keys() & plan)
    )
    return frequencies.tolist() + on_other_lines, is_lawful
