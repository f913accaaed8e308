"""One plan, scored and explained."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.assigner import least_room
from pymoo_lineplan.assignment.even_loads import EvenLoads
from pymoo_lineplan.assignment.scorer import DayScorer, Scorer
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.assignment.workloads import Flows
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import ranges
from pymoo_lineplan.model.bottlenecks import have_no_seat
from pymoo_lineplan.model.case import Case, require_case
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.line_table import LineTable, table_of
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import columns_of
from pymoo_lineplan.model.scored_plan import ScoredPlan, scored_parts, whole_day


def check_alpha(alpha: float | None) -> None:
    if alpha is not None and not 0 <= alpha <= 1:
        raise InputError(f"alpha = {alpha}: give a weight from 0 to 1.")


def evaluate(
    case: Case, plan: Mapping[Any, int], *, alpha: float | None = None, engine: str = "highs"
) -> ScoredPlan:
    """Seat the passengers on one plan, and give its measures and the limits that it breaks.

    A plan that connects everyone but lacks seats has its figures under `overloaded`.

    Args:
        plan: From each line's stops, by name or position, to its trains per period. The lines need
            not be in the pool. With several periods, each is a `Line` that names its period.
        alpha: Seat passengers by the weighted rule at this α, from 0 to 1. By default they are
            seated for the least travel time in all.
        engine: `highs`, which starts quickest, `fast`, `pulp` or `pulp:NAME`.
    """
    require_case(case)
    check_alpha(alpha)
    scorer = DayScorer(case.day, alpha or 0, engine)
    parts = map(_in_full, scorer.scorers, case.day.split(case.plan(plan)))
    return whole_day(case.day, list(parts))


def score_references(case: Case, alpha: float | None) -> tuple[ScoredPlan, ...]:
    """The case's own plans, by name, to compare a front with."""
    return tuple(
        replace(evaluate(case, plan, alpha=alpha), name=name) for name, plan in case.plans.items()
    )


def with_overloads(
    case: Case, plans: Iterable[ScoredPlan], alpha: float | None
) -> tuple[ScoredPlan, ...]:
    """A result of format 1 or 2 has no figures for its plans that lack seats."""
    return tuple(
        replace(evaluate(case, each.plan, alpha=alpha), name=each.name)
        if each.carried.travel_time_hours is None
        else each
        for each in plans
    )


def travel_times(day: Day, alpha: float, plans: Iterable[Plan], seconds: float) -> list[float]:
    """Of as many of the plans as there is time for; NaN where no assignment exists."""
    scorer, hours = DayScorer(day, alpha, "highs"), []
    with suppress(TimeoutError), time_limit(seconds):
        for plan in plans:
            (scores,), _ = scorer.score([day.split(plan)])
            hours.append(scores[columns_of(["travel_time_hours"])].item())
    return hours


def explain(scorer: DayScorer, plan: Plan) -> ScoredPlan:
    """Less than `evaluate`, and quicker: with no even loads, and no overload."""
    return whole_day(scorer.day, list(map(_explain_part, scorer.scorers, scorer.day.split(plan))))


def _explain_part(scorer: Scorer, plan: Plan) -> ScoredPlan:
    batch, (stranded,), (flows,) = scorer.assign([plan])
    (scored,) = scored_parts(scorer.period, [plan], scorer.measured(batch))
    violations = tuple(LimitTable(batch.table).violations(batch.frequencies[0]))
    if flows is None:
        unseen = "however the passengers are assigned, at least "
        unseen += f"{stranded:,} {have_no_seat(scorer.period)}"
        not_carried = scorer.workload.seat_test.in_words(batch) or unseen
        return replace(scored, violations=(*violations, not_carried), not_carried=(not_carried,))
    return replace(scored, violations=violations, section_loads=_section_loads(batch.table, flows))


def _in_full(scorer: Scorer, plan: Plan) -> ScoredPlan:
    period, scored = scorer.period, _explain_part(scorer, plan)
    if not scored.not_carried:
        return _with_even_loads(scored, EvenLoads(period, plan, scorer.alpha))
    if Connections(period, table_of(period, [plan])[0].stops).missing.any():
        return scored
    factor, batch = least_room(period, plan, scorer.alpha, scorer.engine_name)
    loads = EvenLoads(period, plan, scorer.alpha, factor)
    overloaded = replace(
        scored_parts(period, [plan], scorer.measured(batch))[0],
        violations=scored.violations,
        not_carried=scored.not_carried,
        factor=factor,
        section_shortfalls=loads.section_shortfalls,
    )
    return replace(scored, overloaded=_with_even_loads(overloaded, loads))


def _with_even_loads(scored: ScoredPlan, loads: EvenLoads) -> ScoredPlan:
    return replace(scored, empty_share=loads.empty_shares, section_loads=loads.section_loads)


def with_true_loads(scorer: Scorer, front: tuple[ScoredPlan, ...]) -> tuple[ScoredPlan, ...]:
    """With loops, it takes the assignment to tell which way round the passengers go."""
    keys = [frozenset(point.plan.items()) for point in front]
    # The plans of a front often have a period in common.
    plans = {key: point.plan for key, point in zip(keys, front, strict=True)}
    found = (
        flows and _section_loads(batch.table, flows)
        for batch, _, all_flows in scorer.in_batches(list(plans.values()))
        for flows in all_flows
    )
    loads = dict(zip(plans, found, strict=True))
    return tuple(
        replace(point, section_loads=loads[key] or point.section_loads)
        for point, key in zip(front, keys, strict=True)
    )


def _section_loads(table: LineTable, flows: Flows) -> tuple[tuple[int, ...], ...]:
    network, rides = table.period.network, table.rides
    used, passengers = flows.rides[flows.passengers > 0], flows.passengers[flows.passengers > 0]
    legs = rides.alight[used].astype(np.int64) - rides.board[used]
    rows, numbers = (
        np.repeat(rides.rows[used], legs),
        ranges(rides.board[used].astype(np.int64), legs),
    )
    hops = table.station_at(rows, numbers) * len(network) + table.station_at(rows, numbers + 1)
    on_hops = np.bincount(hops, np.repeat(passengers, legs))
    (taken,) = np.nonzero(on_hops)
    uses = network.ways.leg_uses.reshape(-1, len(network.sections))[taken]
    return tuple(
        tuple(np.rint(on_hops[taken] @ (uses == way)).astype(int).tolist()) for way in (1, -1)
    )
