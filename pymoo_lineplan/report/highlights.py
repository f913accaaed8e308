"""Single plans of a result: those that are worth pointing out, and the one that a user asks for."""

from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import MEASURES, in_words
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.labels import shortened
from pymoo_lineplan.search.quality import scaled
from pymoo_lineplan.search.result import Result


class Saving(NamedTuple):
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


def beside_baseline(result: Result) -> list[Saving]:
    """An offer per objective. None if the case has no plan of today that connects everyone."""
    names, today = result.objective_names, result.baseline and result.baseline.carried
    if today is None or today.travel_time_hours is None:
        return []
    # Rounded, so that today's plan, if it is on the front, saves nothing against itself.
    savings = np.round([getattr(today, name) for name in names] - result.objectives, 6)
    savings *= (savings >= 0).all(axis=1, keepdims=True)
    return [
        Saving(
            name,
            int(saved.argmax()) if saved.any() else None,
            float(saved.max(initial=0)),
            in_words((other for other in names if other != name), "or"),
        )
        for name, saved in zip(names, savings.T, strict=True)
    ]


def plan_meant(result: Result, text: str) -> int | str:
    """An index in the front, or a name. A name such as 2024 yields to the plan of that number."""
    try:
        index = int(text) - 1
    except ValueError:
        return text
    is_name = text in result.case.plans and not 0 <= index < len(result.front)
    return text if is_name else index


def chosen_plan(result: Result, index: int | str | None) -> tuple[str, ScoredPlan]:
    """What to call the plan, and the plan. By default it is the knee."""
    count = len(result.front)
    if not count:
        raise InputError("The result has no plan.")
    if isinstance(index, str):
        own = {plan.name: plan for plan in result.references}
        if index not in own:
            names = f", or one of the case's own. {suggest(index, own)}" if own else "."
            raise InputError(
                f"There is no plan {index!r}. Give a number from 1 to {count:,}{names}"
            )
        return shortened(index), own[index]
    index = knee(result) if index is None else index
    if not 0 <= index < count:
        raise InputError(f"There is no plan {index + 1}. Choose from 1 to {count:,}.")
    return f"Plan {index + 1}", result.front[index]


def one_period(case: Case, plan: Plan, period: str) -> tuple[Case, Plan]:
    """The period as a case of its own, and the plan's part in it."""
    if not (name := case.period_named(period)):
        return case, plan
    return case.in_period(name), case.day.split(plan)[case.day.names.index(name)]
