"""Where a plan that leaves passengers behind is short of seats."""

from contextlib import suppress

from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan

SECONDS = 5


def relief_in_words(case: Case, plan: Plan) -> str | None:
    """The line on which more trains seat the most of them, if that is found in time."""
    step = case.limits.frequency_step
    plans = [plan, *({**plan, line: trains + step} for line, trains in plan.items())]
    with suppress(TimeoutError), time_limit(SECONDS):
        before, *after = Scorer(case, 0, "highs").score(plans).stranded.tolist()
        if after and (left := min(after)) < before:
            line = list(plan)[after.index(left)]
            trains = "One more train" if step == 1 else f"{step} more trains"
            outcome = "help most" if left else "seat everyone"
            return f"{trains} on {case.describe_line(line)} would {outcome}."
    return None
