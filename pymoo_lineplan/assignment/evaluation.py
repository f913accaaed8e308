"""One plan, scored and explained."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.scorer import Scorer, make_engine, scores_of
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.line_table import LineTable


@dataclass(frozen=True)
class Evaluation:
    """The objectives are `None` if no assignment carries all demand.

    Attributes:
        violations: A sentence for each limit that the plan breaks.
        empty_share: Each line's empty seat-hours over its seat-hours. Equally good assignments
            can load single lines differently, so unlike the objectives it may vary by engine.
    """

    plan: Plan
    empty_seat_hours: float | None
    travel_time_hours: float | None
    violations: tuple[str, ...]
    empty_share: Mapping[Stops, float]

    @property
    def feasible(self) -> bool:
        return not self.violations


def check_alpha(alpha: float | None) -> None:
    if alpha is not None and not 0 <= alpha <= 1:
        raise InputError(f"alpha = {alpha}: give a weight from 0 to 1.")


def evaluate(
    case: Case, plan: Mapping[Any, int], *, alpha: float | None = None, engine: str = "highs"
) -> Evaluation:
    """Score a plan, which maps stops (names or positions) to frequencies.

    Its lines need not be in the pool. With `alpha`, passengers follow the weighted rule. The
    default engine is the one that starts quickest.
    """
    check_alpha(alpha)
    return explain(Scorer(case, alpha or 0, make_engine(engine)), case.plan(plan))


def explain(scorer: Scorer, plan: Plan) -> Evaluation:
    case = scorer.case
    violations = case.limits.violations(plan, case.corridor)
    table, frequencies, assignments = scorer.assign([plan])
    flows, stranded = assignments[0]
    if flows is None:
        violations.append(_why_not_carried(table, frequencies, stranded))
        return Evaluation(plan, None, None, tuple(violations), {})
    empty_share = {}
    for row, passengers in zip(np.flatnonzero(frequencies[0]).tolist(), flows, strict=True):
        hours = np.concatenate([[0], np.cumsum(table.leg_hours(row))])
        seated = passengers @ (hours[table.alight[row]] - hours[table.board[row]])
        offered = case.parameters.seats * frequencies[0, row] * hours[-1]
        empty_share[table.lines[row]] = float(1 - seated / offered)
    empty, travel, _ = scores_of(table, frequencies, assignments)[0].tolist()
    return Evaluation(plan, empty, travel, tuple(violations), empty_share)


def _why_not_carried(table: LineTable, frequencies: Integers, stranded: int) -> str:
    short = table.shortfalls(frequencies)[0]
    if not short.any():
        return f"however the passengers are assigned, at least {stranded:,} have no seat"
    worst = int(short.argmax())
    return (
        f"{short[worst]:,.0f} of the {table.bottleneck_loads[worst]:,.0f} passengers "
        f"{table.describe_bottleneck(worst)} have no seat"
    )
