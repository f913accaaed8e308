"""The highlighted plans' travel time under both rules for waiting."""

import math
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple, get_args

from pymoo_lineplan.assignment.evaluation import travel_times
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.model.parameters import Parameters, Waiting
from pymoo_lineplan.report.highlights import highlights
from pymoo_lineplan.search.result import Result

HEADER = ("Travel time (h) by rule for waiting", "Plan", "paper", "strategies", "Difference")
NOTABLE_GAP = 0.05
# The second scoring may take this long, and this share of the run's own time on top. A run that
# has reached its time limit is in a hurry.
SECONDS, HURRIED_SECONDS, SHARE_OF_THE_RUN = 1.5, 0.3, 0.05
# With more, the program alone would take hundreds of megabytes, and that time to set up.
MOST_RIDES = 100_000


class Row(NamedTuple):
    """Travel times in hours; `None` where there was no time to find one, or no assignment."""

    label: str
    plan_index: int | None
    paper: float | None
    strategies: float | None

    @property
    def gap(self) -> float | None:
        """By what share `strategies` is longer."""
        return self.strategies / self.paper - 1 if self.paper and self.strategies else None

    @property
    def cells(self) -> list[str]:
        hours = map(MEASURES["travel_time_hours"].text, (self.paper, self.strategies))
        return [*hours, "–" if self.gap is None else f"{self.gap:+.1%}"]


class BothRules(NamedTuple):
    """`warning` is for a gap over 5%, and `note` for plans that there was no time to score."""

    rows: list[Row]
    warning: str | None
    note: str | None


def under_both_rules(result: Result) -> BothRules:
    """For the highlighted plans, and the case's own that have a travel time."""
    if not any(period.parameters.waiting_weight for period in result.case.periods):
        return BothRules([], None, None)
    in_force = {period.parameters.waiting for period in result.case.periods}
    points = [(label, k, result.front[k]) for label, k in highlights(result).items()] + [
        (plan.name, None, plan) for plan in result.references if plan.travel_time_hours is not None
    ]
    # The knee goes first, should there not be time for all.
    order = sorted(range(len(points)), key=lambda k: points[k][0] != "knee")
    plans = tuple(tuple(points[k][2].plan.items()) for k in order)
    seconds = HURRIED_SECONDS if result.stopped == "seconds" else SECONDS
    seconds += SHARE_OF_THE_RUN * result.seconds
    hours, lacking = {}, []
    for rule in get_args(Waiting):
        hours[rule] = {k: point.travel_time_hours for k, (*_, point) in enumerate(points)}
        if in_force != {rule}:
            found = _hours_under(rule, result.case, result.alpha, plans, seconds)
            hours[rule] = dict(zip(order, found, strict=False))
            lacking += [rule] * (len(found) < len(points))
    rows = [
        Row(label, index, hours["paper"].get(k), hours["strategies"].get(k))
        for k, (label, index, _) in enumerate(points)
    ]
    notes = (
        f"Not every plan could be scored under both rules for waiting in {seconds:.1f} s. "
        f"`lineplan evaluate --waiting {rule}` scores any one."
        for rule in lacking
    )
    return BothRules(rows, _warning(rows, result.case.periods[0].parameters), next(notes, None))


@lru_cache(maxsize=2)  # The summary and the page ask for the same.
def _hours_under(
    rule: str,
    case: Case,
    alpha: float | None,
    plans: tuple[tuple[tuple[Stops, int], ...], ...],
    seconds: float,
) -> list[float | None]:
    in_reach = takewhile(lambda plan: _rides_in(case, plan) <= MOST_RIDES, map(dict, plans))
    hours = travel_times(case.with_waiting(rule).day, alpha or 0, in_reach, seconds)
    return [None if math.isnan(each) else each for each in hours]


def _rides_in(case: Case, plan: Plan) -> int:
    """In its largest period."""
    pairs = max(sum(math.comb(len(line), 2) for line in part) for part in case.day.split(plan))
    return case.network.directions * pairs


def _warning(rows: list[Row], parameters: Parameters) -> str | None:
    widest = max(rows, key=lambda row: abs(row.gap or 0), default=None)
    if widest is None or widest.gap is None or abs(widest.gap) <= NOTABLE_GAP:
        return None
    name = widest.label if widest.plan_index is None else f"Plan {widest.plan_index + 1}"
    if widest.gap < 0:
        return (
            f"{name} takes {-widest.gap:.0%} less travel time by strategies than the paper's rule "
            f"says. By strategies nobody waits over low_frequency_wait_min = "
            f"{parameters.low_frequency_wait_min:g}, and critical_frequency = "
            f"{parameters.critical_frequency} has no part in the wait."
        )
    advice = '; to search by that rule, set waiting = "strategies"'
    return (
        f"{name} takes {widest.gap:.0%} more travel time than the paper's rule says, once only the "
        f"trains that people board shorten their wait{advice * (parameters.waiting == 'paper')}."
    )
