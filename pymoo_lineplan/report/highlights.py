"""The few plans of a front that are worth pointing out."""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.measures import MEASURES, in_words
from pymoo_lineplan.search.quality import scaled
from pymoo_lineplan.search.result import Result


class Offer(NamedTuple):
    """The plan that saves the most in one objective, and is no worse than today's in the others.

    Attributes:
        plan_index: In `Result.front`; `None` if no plan saves anything.
        others: The other objectives, in words.
    """

    objective: str
    plan_index: int | None
    saved: float
    others: str

    @property
    def saving(self) -> str:
        """Such as `1,250.0 hours of travel time`."""
        measure = MEASURES[self.objective]
        return f"{measure.text(self.saved)} {measure.amount}"


def highlights(result: Result) -> dict[str, int]:
    """The best plan in each objective and the knee, as indices in `result.front`, each once."""
    if len(result.front) <= 1:
        return {"best plan": 0} if result.front else {}
    objectives = result.objectives
    overall = scaled(objectives, objectives).sum(axis=1)
    labels: dict[int, str] = {}
    for name, values in zip(result.objective_names, objectives.T, strict=True):
        if np.ptp(values):
            labels.setdefault(int(np.lexsort([overall, values])[0]), MEASURES[name].best_label)
    labels.setdefault(knee(result), "knee")
    return {label: index for index, label in sorted(labels.items())}


def knee(result: Result) -> int:
    """The index of the plan with the least sum of its objectives, each scaled from 0 to 1.

    With two, it lies farthest below the straight line between the front's ends.
    """
    objectives = result.objectives
    return int(scaled(objectives, objectives).sum(axis=1).argmin())


def beside_baseline(result: Result) -> list[Offer]:
    """An offer per objective. None if the case has no plan of today that connects everyone."""
    names, today = result.objective_names, result.baseline and result.baseline.carried
    if today is None or today.travel_time_hours is None:
        return []
    # Rounded, so that today's plan, if it is on the front, saves nothing against itself.
    savings = np.round([getattr(today, name) for name in names] - result.objectives, 6)
    savings *= (savings >= 0).all(axis=1, keepdims=True)
    return [
        Offer(
            name,
            int(saved.argmax()) if saved.any() else None,
            float(saved.max(initial=0)),
            in_words((other for other in names if other != name), "or"),
        )
        for name, saved in zip(names, savings.T, strict=True)
    ]
