"""What a plan that fails can tell: the limits in its way, and the train that helps most."""

from contextlib import suppress

from pymoo_lineplan.assignment.evaluation import explain
from pymoo_lineplan.assignment.scorer import DayScorer, Scorer
from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.frequencies import trains_per_hour_in_words
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.period import Period

LIMITS_SHOWN = 8
SECONDS = 5


def nearest_plan_in_words(day: Day, plan: Plan | None, alpha: float | None) -> list[str]:
    """What the plan breaks, and the limits that kept it from mending that: these conflict."""
    if plan is None:
        return []
    score = explain(DayScorer(day, alpha or 0, "highs"), plan)
    lists = {
        "In the plan that came nearest:": score.violations,
        "That plan meets these limits with no room to spare:": score.binding,
    }
    return [_listed(title, items) for title, items in lists.items() if items]


def rules_in_words(period: Period) -> list[str]:
    """The rules on lines. No plan of a search breaks one, so none shows as a violation."""
    allowed, parameters = period.allowed, period.parameters
    bans = allowed.operating_bans.items()
    given = tuple(f"{key}, as for a line that {ban.words}" for key, ban in bans)
    given += (trains_per_hour_in_words(parameters),) * bool(parameters.trains_per_hour)
    sentences = []
    if allowed.makes_patterns:
        given = (*_rules_on_patterns(period), *given)
    else:
        lines = len(allowed.listed)
        sentences.append(
            f"Only the {lines:,} lines of the pool may run, unless extend_pool is set."
        )
    limits = limits_of(period)
    held = tuple(
        f"{period.describe_line(line)}, by {limits.own_min.get(line, 'must_run')}"
        for line in limits.must_run
    )
    lists = {"The lines that may run are limited by:": given, "These lines must run:": held}
    return sentences + [_listed(title, items) for title, items in lists.items() if items]


def _rules_on_patterns(period: Period) -> list[str]:
    rules, stations = period.allowed.rules, period.network.stations
    terminals = period.network.terminals
    ends_are_few = len(terminals) < len(stations) and len(terminals) <= LIMITS_SHOWN
    values = {
        "terminals": ", ".join(stations[k] for k in terminals) if ends_are_few else None,
        "always_stop": ", ".join(stations[int(stop)] for stop in rules.always_stop) or None,
        "min_stops": rules.min_stops,
        "max_stops": rules.max_stops,
        "max_skipped": rules.max_skipped,
        "max_detour": rules.max_detour if period.network.has_loops else None,
    }
    return [f"{name} = {value}" for name, value in values.items() if value is not None]


def _listed(title: str, items: tuple[str, ...]) -> str:
    rest = [f"{len(items) - LIMITS_SHOWN} more"] * (len(items) > LIMITS_SHOWN)
    return "\n  - ".join([title, *items[:LIMITS_SHOWN], *rest])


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
