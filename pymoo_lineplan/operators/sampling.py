"""First plans that serve every pair.

On a quiet railway some of them get so many trains that passengers just turn up. Below a certain
frequency every pair has the same wait, and on the way up to it each further train only adds empty
seats. So a search by small moves would never get there.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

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
from pymoo_lineplan.operators.repair import repaired
from pymoo_lineplan.problem import LinePlanningProblem

# Of the first plans, on a quiet railway.
FREQUENT_SHARE = 0.1


class CoveringSampling(Sampling):
    """Random plans of all sizes, each completed until every pair and section has enough seats.

    The first plan has a few stopping lines that seat everyone, and is feasible under the default
    limits. The others add a random part of its trains to random lines, for the pairs those miss.
    Where that plan has too few trains to shorten some waits, a tenth of the plans have enough.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self,
        problem: LinePlanningProblem,
        n_samples: int,
        *,
        random_state: np.random.Generator,
        **_: Any,
    ) -> Integers:
        case = problem.case
        plans = [_blended_plan(case, random_state) for _ in range(n_samples - 1)]
        plans = repaired(case, [dict(case.covering_plan), *plans], random_state)
        if n_samples > 1 and is_quiet(case):
            count = math.ceil(FREQUENT_SHARE * n_samples)
            frequent = frequent_plans(case, plans[0], count, random_state)
            plans[1 : 1 + len(frequent)] = frequent
        return problem.encode(plans)


def _blended_plan(case: Case, random_state: np.random.Generator) -> Draft:
    plain_share, size = random_state.uniform((0, 0.3), (0.5, 1))
    plan = {
        stops: math.ceil(trains * (1 - plain_share) * size)
        for stops, trains in random_plan(case, random_state).items()
    }
    for stops, trains in case.covering_plan.items():
        plan[stops] = plan.get(stops, 0) + math.ceil(trains * plain_share)
    return plan


def random_plan(case: Case, random_state: np.random.Generator) -> Draft:
    """Random lines that share a random number of trains, within (7) to (9) if those lines can."""
    limits, neighbours, step = case.limits, neighbours_in(case), case.limits.frequency_step
    trains = int(
        random_state.integers(min(limits.min_trains, limits.max_trains), limits.max_trains + 1)
    )
    most = max(min(limits.max_lines, case.line_count, trains // limits.usual_range.least), 1)
    fewest = min(max(math.ceil(trains / limits.max_frequency), 1), most)
    count = int(random_state.integers(fewest, most + 1))
    lines = dict.fromkeys(limits.must_run[: limits.effective_max_lines])
    for _ in range(10 * count):
        if len(lines) >= count:
            break
        lines[neighbours.any_line(random_state)] = None
    _, steps, room = np.array([limits.range_of(line) for line in lines]).T // step
    while (left := trains // step - steps.sum()) > 0 and (steps < room).any():
        shares = random_state.exponential(size=len(lines)) * (steps < room)
        steps = np.minimum(steps + random_state.multinomial(left, shares / shares.sum()), room)
    return dict(zip(lines, (step * steps).tolist(), strict=True))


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
