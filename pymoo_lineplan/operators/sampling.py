"""First plans that serve every pair.

On a quiet railway some of them get so many trains that passengers just turn up. Below a certain
frequency every pair has the same wait, and on the way up to it each further train only adds empty
seats. So a search by small moves would never get there.
"""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import (
    least_helpful_frequency,
    share_with_longest_wait,
    wait_hours,
)
from pymoo_lineplan.operators.conventions import Draft, fast_rng
from pymoo_lineplan.operators.line_source import line_source_of
from pymoo_lineplan.operators.repair import repaired_days
from pymoo_lineplan.operators.whole_day import keeps_the_days_limits, scaled_to
from pymoo_lineplan.problem import LinePlanningProblem

# Of the first plans, on a quiet railway.
FREQUENT_SHARE = 0.1


class CoveringSampling(Sampling):
    """Random plans of all sizes, each completed until every pair and section has enough seats.

    The first plan has a few stopping lines that seat everyone, and is feasible under the default
    limits. The others add a random part of its trains to random lines, for the pairs those miss.
    Where that plan has too few trains to shorten some waits, a tenth of the plans have enough.
    With periods, a plan is drawn for the busiest, and the others take its lines.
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
        day = problem.day
        plans = random_days(day, _blended_plan, n_samples - 1, random_state)
        plans = repaired_days(day, [_plainest_day(day, random_state), *plans], random_state)
        if n_samples > 1 and any(map(is_quiet, day.periods)):
            count = math.ceil(FREQUENT_SHARE * n_samples)
            frequent = _frequent_days(day, plans[0], count, random_state)
            plans[1 : 1 + len(frequent)] = frequent
        return problem.encode_periods(plans)


def random_days(
    day: Day,
    draw: Callable[[Period, np.random.Generator], Draft],
    count: int,
    random_state: np.random.Generator,
) -> list[list[Draft]]:
    """Each is drawn for the busiest period, whose lines the other periods then take."""
    busiest = max(day.periods, key=lambda each: each.trains_needed / each.parameters.period_hours)
    plans = [draw(busiest, random_state) for _ in range(count)]
    if len(day) == 1:
        return [[plan] for plan in plans]
    rng = fast_rng(random_state)
    return [
        [plan if each is busiest else scaled_to(each, plan, busiest, rng) for each in day.periods]
        for plan in plans
    ]


def _plainest_day(day: Day, random_state: np.random.Generator) -> list[Draft]:
    parts = [dict(covering_plan(period)) for period in day.periods]
    if keeps_the_days_limits(day, parts):
        return parts
    return random_days(day, lambda period, _: dict(covering_plan(period)), 1, random_state)[0]


def _frequent_days(
    day: Day, plain: list[Draft], count: int, random_state: np.random.Generator
) -> list[list[Draft]]:
    """`frequent_plans` in each quiet period, and `plain` in the others."""
    by_period = [
        frequent_plans(period, part, count, random_state) if is_quiet(period) else []
        for period, part in zip(day.periods, plain, strict=True)
    ]
    plans = [
        [part or dict(usual) for part, usual in zip(parts, plain, strict=True)]
        for parts in zip_longest(*by_period)
    ]
    return plans if len(day) == 1 else repaired_days(day, plans, random_state)


def _blended_plan(period: Period, random_state: np.random.Generator) -> Draft:
    plain_share, size = random_state.uniform((0, 0.3), (0.5, 1))
    plan = {
        stops: math.ceil(trains * (1 - plain_share) * size)
        for stops, trains in random_plan(period, random_state).items()
    }
    for stops, trains in covering_plan(period).items():
        plan[stops] = plan.get(stops, 0) + math.ceil(trains * plain_share)
    return plan


def random_plan(period: Period, random_state: np.random.Generator) -> Draft:
    """Random lines that share a random number of trains, within (7) to (9) if those lines can."""
    limits, source, step = (
        limits_of(period),
        line_source_of(period),
        limits_of(period).frequencies.step,
    )
    trains = int(
        random_state.integers(min(limits.min_trains, limits.max_trains), limits.max_trains + 1)
    )
    most = max(min(limits.max_lines, period.allowed.count, trains // limits.usual_range.least), 1)
    fewest = min(max(math.ceil(trains / limits.ceiling_of().trains), 1), most)
    count = int(random_state.integers(fewest, most + 1))
    lines = dict.fromkeys(limits.must_run[: limits.effective_max_lines])
    for _ in range(10 * count):
        if len(lines) >= count:
            break
        lines[source.any_line(random_state)] = None
    _, steps, room = np.array([limits.range_of(line) for line in lines]).T // step
    while (left := trains // step - steps.sum()) > 0 and (steps < room).any():
        shares = random_state.exponential(size=len(lines)) * (steps < room)
        steps = np.minimum(steps + random_state.multinomial(left, shares / shares.sum()), room)
    return dict(zip(lines, limits.frequencies.nearest(step * steps).tolist(), strict=True))


MOST_CANDIDATES, MOST_RISES = 200, 20


def is_quiet(period: Period) -> bool:
    """Whether the plainest plan leaves some pairs short of a frequency that a plan could reach."""
    helpful = least_helpful_frequency(period.parameters)
    is_within_reach = helpful is not None and 2 < helpful <= limits_of(period).max_trains
    return is_within_reach and share_with_longest_wait(period, covering_plan(period)) > 0


def frequent_plans(
    period: Period, plain: Draft, count: int, random_state: np.random.Generator
) -> list[Draft]:
    """Up to `count` plans that add trains to `plain`, and break no further limit.

    The first saves all the time that it can. The others are more sparing, and end sooner.
    """
    table = LineTable(period, list(dict.fromkeys((*plain, *_candidates(period, random_state)))))
    rises, (start,), found = _Rises(table), table.frequencies([plain]), {}
    for number in range(count):
        thrift, end = random_state.random(2) if number else (0, 1)
        path = rises.from_plan(start, thrift)
        if path:
            chosen = path[min(int(end * len(path)), len(path) - 1)]
            found[chosen.tobytes()] = chosen
    return table.plans(np.array(list(found.values())))


def _candidates(period: Period, random_state: np.random.Generator) -> list[Stops]:
    """The listed lines; or those that stop wherever they may, and as many that skip stops."""

    def some_of(lines: Sequence[Stops], count: int) -> list[Stops]:
        return [lines[k] for k in random_state.permutation(len(lines))[:count]]

    if (allowed := period.allowed).are_all_listed:
        return some_of(period.allowed.listed, MOST_CANDIDATES)
    half, source = MOST_CANDIDATES // 2, line_source_of(period)
    routes = some_of(list(allowed.routes), half)
    typed = [line for route in routes for line in allowed.stopping_lines(route)]
    return some_of(typed, half) + [source.any_line(random_state) for _ in range(half)]


class _Rises:
    """A rise gives one line many trains more, for the pairs that still have the longest wait."""

    def __init__(self, table: LineTable) -> None:
        period = table.period
        self._table, self._limits = table, LimitTable(table)
        self._helpful = least_helpful_frequency(period.parameters) or 1
        self._riding = table.rides.ticks_lost / TICKS_PER_HOUR
        self._passengers = period.demand.ravel()[table.rides.pairs]
        step = limits_of(period).frequencies.step
        self._sizes = np.arange(step, 2 * self._helpful + step, step)

    def from_plan(self, frequencies: Integers, thrift: float) -> list[Integers]:
        """The plan after each rise. That of most hours saved per (seat-hours ^ thrift) is next."""
        table, path = self._table, list[Integers]()
        seat_hours = np.outer(table.train_capacities * table.journey_hours, self._sizes)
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
        table, parameters = self._table, self._table.period.parameters
        rows, pairs, lines = table.rides.rows, table.rides.pairs, len(table.lines)
        trains = np.bincount(pairs, frequencies[rows])[pairs].astype(np.int64)
        is_short = (trains < self._helpful) & (self._passengers > 0)
        levels, level = np.unique(trains[is_short], return_inverse=True)
        cells, levels = rows[is_short] * len(levels) + level, levels[:, None]
        passengers = np.bincount(cells, self._passengers[is_short], lines * len(levels))
        shorter = wait_hours(levels, parameters) - wait_hours(levels + self._sizes, parameters)
        waiting = parameters.waiting_weight * passengers.reshape(lines, len(levels)) @ shorter
        quickest, runs = np.full(table.period.demand.size, np.inf), frequencies[rows] > 0
        np.minimum.at(quickest, pairs[runs], self._riding[runs])
        quicker = (np.where(trains > 0, quickest[pairs], 0) - self._riding).clip(0)
        riding = parameters.in_vehicle_weight * np.bincount(rows, quicker * self._passengers, lines)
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
        is_lawful = limits.limits.frequencies.nearest(after) == after
        return in_range & is_lawful & (self._sizes <= room[:, None])
