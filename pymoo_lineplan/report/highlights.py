"""The few plans of a front that are worth pointing out."""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.search.quality import scaled
from pymoo_lineplan.search.result import Reference, Result


class Offer(NamedTuple):
    """A plan, by its index in `Result.front`, and the hours that it saves in one objective."""

    plan_index: int
    hours_saved: float


class BesideBaseline(NamedTuple):
    """What the front offers beside today's plan. An offer is `None` if no plan saves anything.

    Attributes:
        faster: The least travel time at no more empty seat-hours.
        fuller: The fewest empty seat-hours at no more travel time.
    """

    baseline: Reference
    faster: Offer | None
    fuller: Offer | None


def highlights(result: Result) -> dict[str, int]:
    """The front's two ends and its knee, as indices in `result.front` by label, each plan once."""
    last = len(result.front) - 1
    if last <= 0:
        return {"best plan": 0} if result.front else {}
    middle = knee(result)
    between = {"knee": middle} if 0 < middle < last else {}
    return {"fewest empty seat-hours": 0, **between, "least travel time": last}


def knee(result: Result) -> int:
    """The index of the plan farthest below the straight line between the front's ends."""
    objectives = result.objectives
    return int(scaled(objectives, objectives).sum(axis=1).argmin())


def beside_baseline(result: Result) -> BesideBaseline | None:
    """`None` if the case has no plan of today, or that plan cannot carry the demand."""
    today = result.baseline
    if today is None or today.empty_seat_hours is None or today.travel_time_hours is None:
        return None
    # Rounded, so that today's plan, if it is on the front, saves nothing against itself.
    savings = np.round((today.empty_seat_hours, today.travel_time_hours) - result.objectives, 6)
    no_worse = np.flatnonzero((savings >= 0).all(axis=1))

    def best_offer(objective: int) -> Offer | None:
        index = max(no_worse.tolist(), key=lambda row: savings[row, objective], default=None)
        if index is None or not savings[index, objective]:
            return None
        return Offer(index, float(savings[index, objective]))

    return BesideBaseline(today, faster=best_offer(1), fuller=best_offer(0))
