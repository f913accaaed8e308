"""What the least infeasible plan of a failed search says of the limits."""

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan

LIMITS_SHOWN = 8


def nearest_plan_in_words(case: Case, plan: Plan | None) -> list[str]:
    """What the plan breaks, and the limits that kept it from mending that: these conflict."""
    if plan is None:
        return []
    score = evaluate(case, plan)
    lists = {
        "In the plan that came nearest:": score.violations,
        "That plan has no room left under:": score.binding,
    }
    return [_listed(title, items) for title, items in lists.items() if items]


def _listed(title: str, items: tuple[str, ...]) -> str:
    rest = [f"{len(items) - LIMITS_SHOWN} more"] * (len(items) > LIMITS_SHOWN)
    return "\n  - ".join([title, *items[:LIMITS_SHOWN], *rest])
