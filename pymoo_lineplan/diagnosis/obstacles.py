"""Why a case has no feasible plan, as far as that shows without a search."""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from pymoo_lineplan.diagnosis.conflicts import conflicts
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.constraints import constraints_of
from pymoo_lineplan.model.limits import round_up
from pymoo_lineplan.model.line_table import LineTable

PAIRS_SHOWN = 3


def obstacles(case: Case) -> list[str]:
    """Reasons that rule out every plan, each with its cure. None does not prove feasibility."""
    if not case.line_count:
        return [
            "No line between two terminals obeys the rules. Mark more terminals, or loosen them."
        ]
    plain = [*_unserved_pairs(case), *_too_few_trains(case), *_empty_ranges(case)]
    return plain or [*conflicts(case)]


def _unserved_pairs(case: Case) -> Iterator[str]:
    unserved = Connections(case, LineTable(case, list(case.covering_plan)).stops).missing
    pairs = sorted(np.argwhere(unserved).tolist(), key=lambda pair: -unserved[*pair])
    cure = (
        "Add a line that stops at both to the pool"
        if case.space is None
        else "Mark a terminal at or beyond each of them, or loosen the rules on stops"
    )
    most, within = case.parameters.max_changes, ""
    if most or not case.network.is_corridor:
        within, cure = f" within max_changes = {most}", f"{cure}, or raise max_changes"
    for pair in pairs[:PAIRS_SHOWN]:
        where = case.network.describe_pair(*pair)
        yield f"No line serves the {unserved[*pair]:,} passengers {where}{within}. {cure}."
    if len(pairs) > PAIRS_SHOWN:
        yield f"{len(pairs) - PAIRS_SHOWN} more pairs have no line."


def _too_few_trains(case: Case) -> Iterator[str]:
    limits, most_each = case.limits, case.limits.usual_range.most
    lines = min(limits.max_lines, case.line_count) if case.lists_every_line else limits.max_lines
    most = lines * most_each
    allowed = f"{lines} lines at max_frequency = {limits.max_frequency} make {most} trains"
    loads = case.unavoidable_loads
    busiest = int(loads.max(axis=0).argmax())
    section = case.network.describe_section(busiest, bool(loads[:, busiest].argmax()))
    need = f"T{section[1:]} needs {case.fewest_trains} trains for its {loads.max():,} passengers"
    minimums = (each for each in constraints_of(case) if not each.is_maximum)
    highest = max(minimums, key=lambda each: each.bound)
    if (short := case.fewest_trains - limits.max_trains) > 0:
        yield f"{need}, but max_trains = {limits.max_trains}. Raise it by {short}, or raise seats."
    elif most_each and case.fewest_trains > most:
        yield f"{need}, but {allowed}. Raise max_frequency, max_lines or seats."
    elif (over := limits.min_trains - limits.max_trains) > 0:
        maximum = f"max_trains = {limits.max_trains}"
        yield f"min_trains = {limits.min_trains} is over {maximum} by {over}. Lower it."
    elif most_each and highest.bound > most:
        yield f"{highest.label}, but {allowed}. Lower it, or raise max_frequency or max_lines."
    held = {tuple(line) for line in limits.must_run}
    count = len(limits.must_run) + len(set(case.required_stops) - held)
    if count > limits.max_lines:
        yield (
            f"{count} lines must run, by must_run or by a min_frequency of their own. That is over "
            f"max_lines = {limits.max_lines} by {count - limits.max_lines}. Raise it."
        )


def _empty_ranges(case: Case) -> Iterator[str]:
    limits, local = case.limits, case.local_limits
    ceiling, floor = (
        ("max_frequency", limits.max_frequency),
        ("min_frequency", limits.min_frequency),
    )
    if fault := _clash(
        [floor], [ceiling, ("max_trains", limits.max_trains)], limits.frequency_step
    ):
        yield f"{fault}. Change one of them."
        return
    for line in limits.must_run:
        floors = [floor, ("its own min_frequency", local.line_min_frequency.get(line, 0))]
        ceilings = [ceiling]
        if line in local.line_max_frequency:
            ceilings.insert(0, ("its own max_frequency", local.line_max_frequency[line]))
        if fault := _clash(floors, ceilings, limits.frequency_step):
            yield f"{case.describe_line(line)} must run, but {fault}. Change one of them."


def _clash(floors: list[tuple[str, int]], ceilings: list[tuple[str, int]], step: int) -> str | None:
    """Why no frequency lies between the highest floor and the lowest ceiling, if none does."""
    (floor, low), (ceiling, high) = max(floors, key=itemgetter(1)), min(ceilings, key=itemgetter(1))
    if low > high:
        return f"{floor} = {low} is over {ceiling} = {high} by {low - high}"
    if round_up(low, step) > high:
        return f"frequency_step = {step} has no multiple from {floor} = {low} to {ceiling} = {high}"
    return None
