"""Repair of the limits, and of missing capacity."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from pymoo.core.repair import Repair

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.limit_table import LimitTable, listed_limits
from pymoo_lineplan.model.line_table import LineTable, table_of
from pymoo_lineplan.model.lines import Parts, Plan
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.operators.conventions import Draft, fast_rng
from pymoo_lineplan.operators.line_source import line_source_of
from pymoo_lineplan.operators.seat_repair import OtherPeriods, repair_for
from pymoo_lineplan.operators.whole_day import keeps_the_days_limits, share_lines
from pymoo_lineplan.problem import LinePlanningProblem

# Repairing one period can open a line that the day has no room for, and closing one loses seats.
MAX_PASSES = 2


class PlanRepair(Repair):
    """Bring a plan within the limits and, with `capacity`, add trains where seats are missing.

    It solves no assignment. It sees only that each pair, section and station needs seats for its
    passengers, so a plan that it passes can still fail. Where passengers may change, it adds a line
    only for those who have no chain at all. It is greedy, so where limits are tight a plan may
    still break one. With periods, it prefers lines that the other periods run.

    Args:
        capacity: Also add the missing seats.
    """

    def __init__(self, capacity: bool = True) -> None:
        super().__init__()
        self.capacity = capacity

    def _do(
        self,
        problem: LinePlanningProblem,
        X: Any,
        random_state: np.random.Generator | None = None,
        **_: Any,
    ) -> Integers:
        # pymoo gives no generator to a repair that is attached to another operator.
        random_state = random_state or np.random.default_rng(0)
        day = problem.day
        if day.allowed.are_all_listed and len(day) == 1:  # The genes are then the frequencies.
            frequencies = whole_genes(X, problem.n_var).copy()
            repair = repair_for(listed_limits(day.periods[0]), frequencies, random_state)
            return repair.repaired(self.capacity)
        plans = repaired_days(day, problem.decode_periods(X), random_state, self.capacity)
        return problem.encode_periods(plans)


def repaired_days(
    day: Day, plans: list[list[Draft]], random_state: np.random.Generator, capacity: bool = True
) -> list[list[Draft]]:
    """Each period in turn, with the lines of the others where those will do. It changes `plans`."""
    if len(day) == 1:
        (parts,) = day.by_period(plans)
        return [[part] for part in repaired(day.periods[0], parts, random_state, capacity)]
    rng, waiting = fast_rng(random_state), plans
    for _ in range(MAX_PASSES):
        for parts in waiting:
            share_lines(day, parts, rng)
        for k, period in enumerate(day.periods):
            others = _others(day, waiting, k, random_state)
            own = repaired(period, [parts[k] for parts in waiting], random_state, capacity, others)
            for parts, part in zip(waiting, own, strict=True):
                parts[k] = part
        if not (waiting := [parts for parts in waiting if not keeps_the_days_limits(day, parts)]):
            break
    for parts in waiting:
        share_lines(day, parts, rng)
    return plans


def repaired(
    period: Period,
    plans: list[Draft],
    random_state: np.random.Generator,
    capacity: bool = True,
    others: OtherPeriods | None = None,
) -> list[Draft]:
    if period.allowed.are_all_listed:
        limits = listed_limits(period)
    else:
        spare = chain(line_source_of(period).spare_lines, *(others.lines if others else ()))
        lines = chain(period.allowed.held, covering_plan(period), *plans, spare)
        limits = LimitTable(LineTable(period, tuple(dict.fromkeys(lines))))
    repair = repair_for(limits, limits.table.frequencies(plans), random_state, others)
    return limits.table.plans(repair.repaired(capacity))


def _others(
    day: Day, plans: Sequence[Parts], own: int, random_state: np.random.Generator
) -> OtherPeriods:
    """Where a plan is over a cap on all periods, this one and the later ones share the cut."""
    lines = [list(chain(*parts[:own], *parts[own + 1 :])) for parts in plans]
    caps = [each.bound for each in own_constraints(day.periods[own]) if each.is_shared]
    if not caps:
        return OtherPeriods(lines, np.zeros((len(plans), 0)))
    used = np.array(list(map(_shared_totals, day.periods, day.by_period(plans))))
    weights = used[own:] * random_state.exponential(size=(len(day) - own, len(plans), 1)) + 1e-9
    left_to_later = np.maximum(used.sum(axis=0) - caps, 0) * (1 - weights[0] / weights.sum(axis=0))
    return OtherPeriods(lines, used.sum(axis=0) - used[own] - left_to_later)


def _shared_totals(period: Period, parts: list[Plan]) -> Floats:
    table, frequencies = table_of(period, parts)
    shared = (each for each in own_constraints(period) if each.is_shared)
    return np.column_stack([each.total(table, frequencies) for each in shared])
