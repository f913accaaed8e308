"""One plan, scored and explained."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.scorer import Scorer, make_engine, scores_of
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.bottlenecks import Bottlenecks
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.scored_plan import ScoredPlan, scored_plans
from pymoo_lineplan.model.times import TICKS_PER_HOUR


def check_alpha(alpha: float | None) -> None:
    if alpha is not None and not 0 <= alpha <= 1:
        raise InputError(f"alpha = {alpha}: give a weight from 0 to 1.")


def evaluate(
    case: Case, plan: Mapping[Any, int], *, alpha: float | None = None, engine: str = "highs"
) -> ScoredPlan:
    """Score a plan, which maps stops (names or positions) to frequencies.

    Its lines need not be in the pool. With `alpha`, passengers follow the weighted rule. The
    default engine is the one that starts quickest.
    """
    check_alpha(alpha)
    return explain(Scorer(case, alpha or 0, make_engine(engine)), case.plan(plan))


def score_references(case: Case, alpha: float | None) -> tuple[ScoredPlan, ...]:
    """The case's own plans, by name, to compare a front with."""
    return tuple(
        replace(evaluate(case, plan, alpha=alpha), name=name) for name, plan in case.plans.items()
    )


def explain(scorer: Scorer, plan: Plan) -> ScoredPlan:
    table, frequencies, assignments = scorer.assign([plan])
    (scored,) = scored_plans(scorer.case, [plan], scores_of(table, frequencies, assignments)[0])
    violations = LimitTable(table).violations(frequencies[0])
    flows, stranded = assignments[0]
    if flows is None:
        violations.append(_why_not_carried(Bottlenecks(table), frequencies, stranded))
    shares = {} if flows is None else _empty_shares(table, frequencies[0], flows)
    return replace(scored, violations=tuple(violations), empty_share=shares)


def _empty_shares(table: LineTable, frequencies: Integers, flows: Integers) -> dict[Stops, float]:
    rows = np.flatnonzero(frequencies)
    filled = (flows * (table.pair_hours + table.ticks_seated[rows] / TICKS_PER_HOUR)).sum(axis=1)
    offered = table.case.network.directions * frequencies * table.seats * table.moving_hours
    shares = (1 - filled / offered[rows]).tolist()
    return {table.lines[row]: share for row, share in zip(rows, shares, strict=True)}


def _why_not_carried(bottlenecks: Bottlenecks, frequencies: Integers, stranded: int) -> str:
    short = bottlenecks.shortfalls(frequencies)[0]
    if not short.any():
        return f"however the passengers are assigned, at least {stranded:,} have no seat"
    worst = int(short.argmax())
    return (
        f"{short[worst]:,.0f} of the {bottlenecks.loads[worst]:,.0f} passengers "
        f"{bottlenecks.describe(worst)} have no seat"
    )
