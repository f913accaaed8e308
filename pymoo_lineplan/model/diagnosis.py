"""Why a case has no feasible plan, as far as that shows without a search."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable

PAIRS_SHOWN = 3


def obstacles(case: Case) -> list[str]:
    """Reasons that rule out every plan, each with its cure. None does not prove feasibility."""
    if not case.line_count:
        return [
            "No line between two terminals obeys the rules. Mark more terminals, or loosen them."
        ]
    return [*_unserved_pairs(case), *_clashing_limits(case)] or [*_bottlenecks(case)]


def _unserved_pairs(case: Case) -> Iterator[str]:
    unserved = case.demand.copy()
    for stops in case.covering_plan:
        unserved[np.ix_(stops, stops)] = 0
    pairs = sorted(np.argwhere(unserved).tolist(), key=lambda pair: -unserved[*pair])
    cure = (
        "Add a line that stops at both to the pool."
        if case.space is None
        else "Mark a terminal at or beyond each of them, or loosen the rules on stops."
    )
    for pair in pairs[:PAIRS_SHOWN]:
        where = case.corridor.describe_pair(*pair)
        yield f"No line serves the {unserved[*pair]:,} passengers {where}. {cure}"
    if len(pairs) > PAIRS_SHOWN:
        yield f"{len(pairs) - PAIRS_SHOWN} more pairs have no line."


def _clashing_limits(case: Case) -> Iterator[str]:
    limits = case.limits
    lines = min(limits.max_lines, case.line_count)
    most = lines * limits.max_frequency
    allowed = f"{lines} lines at max_frequency = {limits.max_frequency} make {most} trains"
    busiest = int(case.section_loads.argmax())
    need = (
        f"The section {case.corridor.describe_pair(busiest, busiest + 1)} needs "
        f"{case.trains_needed} trains for its {case.section_loads[busiest]:,} passengers"
    )
    if case.trains_needed > limits.max_trains:
        yield f"{need}, but max_trains = {limits.max_trains}. Raise max_trains or seats."
    elif case.trains_needed > most:
        yield f"{need}, but {allowed}. Raise max_frequency, max_lines or seats."
    elif limits.min_trains > limits.max_trains:
        over = f"is over max_trains = {limits.max_trains}"
        yield f"min_trains = {limits.min_trains} {over}. Lower it."
    elif limits.min_trains > most:
        yield f"min_trains = {limits.min_trains}, but {allowed}. Lower min_trains."
    for name in ("max_frequency", "max_trains"):
        if limits.min_frequency > (limit := getattr(limits, name)):
            yield f"min_frequency = {limits.min_frequency} is over {name} = {limit}. Lower it."
    if len(limits.must_run) > limits.effective_max_lines:
        yield (
            f"The {len(limits.must_run)} lines of must_run do not fit in max_lines = "
            f"{limits.max_lines} and max_trains = {limits.max_trains}. Raise these."
        )


def _bottlenecks(case: Case) -> Iterator[str]:
    if not case.lists_every_line:
        return
    table, limits = LineTable(case, case.lines), case.limits
    lines: NDArray[np.float64] = np.minimum(table.passes.sum(axis=0), limits.max_lines)
    capacity = case.parameters.train_capacity
    short = table.bottleneck_loads - lines * math.floor(capacity * limits.max_frequency)
    if short.max() > 0:
        worst = int(short.argmax())
        load = int(table.bottleneck_loads[worst])
        yield (
            f"The {load:,} passengers {table.describe_bottleneck(worst)} need "
            f"{math.ceil(load / capacity)} trains, but only {int(lines[worst])} of the lines can "
            f"carry them, at max_frequency = {limits.max_frequency}. "
            "Raise max_frequency or add lines."
        )
