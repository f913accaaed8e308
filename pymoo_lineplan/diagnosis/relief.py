"""Where a plan that leaves passengers behind is short of seats."""

from contextlib import suppress

from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.period import Period

SECONDS = 5


def relief_in_words(period: Period, plan: Plan) -> str | None:
    """The line on which more trains seat the most of them, if that is found in time."""
    rounded_up = limits_of(period).frequencies.rounded_up
    plans = [plan, *({**plan, line: rounded_up(trains + 1)} for line, trains in plan.items())]
    with suppress(TimeoutError), time_limit(SECONDS):
        before, *after = Scorer(period, 0, "highs").score(plans).stranded.tolist()
        if after and (left := min(after)) < before:
            line = list(plan)[after.index(left)]
            more = rounded_up(plan[line] + 1) - plan[line]
            trains = "One more train" if more == 1 else f"{more} more trains"
            outcome = "help most" if left else "seat everyone"
            return f"{trains} on {period.describe_line(line)} would {outcome}."
    return None
