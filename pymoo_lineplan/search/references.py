"""The case's own plans, scored for comparison."""

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.search.result import Reference


def score_references(case: Case, alpha: float | None) -> tuple[Reference, ...]:
    scores = {name: evaluate(case, plan, alpha=alpha) for name, plan in case.plans.items()}
    return tuple(
        Reference(
            name, score.plan, score.empty_seat_hours, score.travel_time_hours, score.violations
        )
        for name, score in scores.items()
    )
