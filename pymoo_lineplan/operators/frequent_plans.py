"""First plans for a quiet railway, with so many trains that passengers just turn up.

Below a certain frequency every pair has the same wait. On the way up to it each further train only
adds empty seats, so a search by small moves never gets there.
"""

from collections.abc import Sequence

import numpy as np

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import (
    least_helpful_frequency,
    share_with_longest_wait,
    wait_hours,
)
from pymoo_lineplan.operators.conventions import Draft
from pymoo_lineplan.operators.neighbours import neighbours_in

MOST_CANDIDATES, MOST_RISES = 200, 20


def is_quiet(case: Case) -> bool:
    """Whether the plainest plan leaves some pairs short of a frequency that a plan could reach."""
    helpful = least_helpful_frequency(case.parameters)
    is_within_reach = helpful is not None and 2 < helpful <= case.limits.max_trains
    return is_within_reach and share_with_longest_wait(case, case.covering_plan) > 0


def frequent_plans(
    case: Case, plain: Draft, count: int, random_state: np.random.Generator
) -> list[Draft]:
    """Up to `count` plans that add trains to `plain`, and break no further limit.

    The first saves all the time that it can. The others are more sparing, and end sooner.
    """
    table = LineTable(case, list(dict.fromkeys((*plain, *_candidates(case, random_state)))))
    rises, (start,), found = _Rises(table), table.frequencies([plain]), {}
    for number in range(count):
        thrift, end = random_state.random(2) if number else (0, 1)
        path = rises.from_plan(start, thrift)
        if path:
            chosen = path[min(int(end * len(path)), len(path) - 1)]
            found[chosen.tobytes()] = chosen
    return table.plans(np.array(list(found.values())))


def _candidates(case: Case, random_state: np.random.Generator) -> list[Stops]:
    """The listed lines; or those that stop wherever they may, and as many that skip stops."""

    def some_of(lines: Sequence[Stops], count: int) -> list[Stops]:
        return [lines[k] for k in random_state.permutation(len(lines))[:count]]

    if case.lists_every_line or (space := case.space) is None:
        return some_of(case.lines, MOST_CANDIDATES)
    half, neighbours = MOST_CANDIDATES // 2, neighbours_in(case)
    stopping = filter(None, (space.along(route, route) for route in some_of(space.routes, half)))
    typed = [run_by(stops, train) for stops in stopping for train in case.train_types]
    return some_of(typed, half) + [neighbours.any_line(random_state) for _ in range(half)]


class _Rises:
    """A rise gives one line many trains more, for the pairs that still have the longest wait."""

    def __init__(self, table: LineTable) -> None:
        case = table.case
        self._table, self._limits = table, LimitTable(table)
        self._helpful = least_helpful_frequency(case.parameters) or 1
        lost = table.by_pair(table.rides.ticks_lost) / TICKS_PER_HOUR
        self._riding = np.where(table.serves, lost, np.inf)
        step = case.limits.frequency_step
        self._sizes = np.arange(step, 2 * self._helpful + step, step)

    def from_plan(self, frequencies: Integers, thrift: float) -> list[Integers]:
        """The plan after each rise. That of most hours saved per (seat-hours ^ thrift) is next."""
        table, path = self._table, list[Integers]()
        seat_hours = np.outer(table.seats * table.journey_hours, self._sizes)
        while len(path) < MOST_RISES:
            merit = self._saved(frequencies) * self._fits(frequencies) / seat_hours**thrift
            line, size = np.unravel_index(merit.argmax(), merit.shape)
            if merit[line, size] <= 0:
                break
            frequencies = frequencies.copy()
            frequencies[line] += self._sizes[size]
            path.append(frequencies)
        return path

    def _saved(self, frequencies: Integers) -> Floats:
        """The travel time, for each line and size, were all to find a seat on their best line."""
        table, parameters = self._table, self._table.case.parameters
        trains = frequencies @ table.serves
        levels = np.unique(trains[trains < self._helpful])[:, None]
        passengers = table.serves @ ((trains == levels) * 1.0 * table.demand).T
        shorter = wait_hours(levels, parameters) - wait_hours(levels + self._sizes, parameters)
        waiting = parameters.waiting_weight * passengers @ shorter
        quickest = np.where(trains > 0, self._riding[frequencies > 0].min(0, initial=np.inf), 0)
        riding = parameters.in_vehicle_weight * (quickest - self._riding).clip(0) @ table.demand
        return (waiting + riding[:, None]) * (waiting > 0)

    def _fits(self, frequencies: Integers) -> Booleans:
        """Whether the limits have room, for each line and size."""
        limits, maximums = self._limits, self._limits.is_maximum
        spare, use = -limits.excess(frequencies)[maximums], limits.use[:, maximums]
        room = np.divide(spare, use, out=np.full_like(use, np.inf), where=use > 0).min(axis=1)
        if np.count_nonzero(frequencies) >= limits.limits.effective_max_lines:
            room[frequencies == 0] = 0
        after = frequencies[:, None] + self._sizes
        in_range = (limits.least[:, None] <= after) & (after <= limits.most[:, None])
        return in_range & (self._sizes <= room[:, None])
