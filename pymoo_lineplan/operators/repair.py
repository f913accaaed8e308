"""Repair of the limits, and of missing capacity."""

from itertools import chain
from typing import Any

import numpy as np
from pymoo.core.repair import Repair

from pymoo_lineplan.encoding import whole_genes
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limit_table import LimitTable, listed_limits
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.operators.conventions import Draft
from pymoo_lineplan.operators.mending import Mender
from pymoo_lineplan.operators.mending_seats import FixedMender, RoutedMender
from pymoo_lineplan.operators.neighbours import neighbours_in
from pymoo_lineplan.problem import LinePlanningProblem


class PlanRepair(Repair):
    """Bring a plan within the limits and, with `capacity`, add trains where seats are missing.

    It solves no assignment. It sees only that each pair, section and station needs seats for its
    passengers, so a plan that it passes can still fail. Where passengers may change, it adds a line
    only for those who have no chain at all. It is greedy, so where limits are tight a plan may
    still break one.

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
        case = problem.case
        if case.lists_every_line:
            frequencies = whole_genes(X, problem.n_var).copy()
            return _mender(listed_limits(case), frequencies, random_state).mended(self.capacity)
        return problem.encode(repaired(case, problem.decode(X), random_state, self.capacity))


def repaired(
    case: Case, plans: list[Draft], random_state: np.random.Generator, capacity: bool = True
) -> list[Draft]:
    if case.lists_every_line:
        limits = listed_limits(case)
    else:
        lines = chain(case.held_lines, case.covering_plan, *plans, neighbours_in(case).spare_lines)
        limits = LimitTable(LineTable(case, tuple(dict.fromkeys(lines))))
    mender = _mender(limits, limits.table.frequencies(plans), random_state)
    return limits.table.plans(mender.mended(capacity))


def _mender(limits: LimitTable, frequencies: Integers, random_state: np.random.Generator) -> Mender:
    kind = FixedMender if limits.table.case.has_fixed_loads else RoutedMender
    return kind(limits, frequencies, random_state)
