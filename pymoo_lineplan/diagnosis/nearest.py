"""What a failed search can say of the limits: by its least infeasible plan, and by the rules."""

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
        "That plan meets these limits with no room to spare:": score.binding,
    }
    return [_listed(title, items) for title, items in lists.items() if items]


def rules_in_words(case: Case) -> list[str]:
    """The rules on lines. No plan of a search breaks one, so none shows as a violation."""
    if case.space is None:
        return [
            f"Only the {len(case.lines):,} lines of the pool may run, unless extend_pool is set."
        ]
    rules, stations = case.rules, case.network.stations
    terminals = case.network.terminals
    ends_are_few = len(terminals) < len(stations) and len(terminals) <= LIMITS_SHOWN
    values = {
        "terminals": ", ".join(stations[k] for k in terminals) if ends_are_few else None,
        "always_stop": ", ".join(stations[int(stop)] for stop in rules.always_stop) or None,
        "min_stops": rules.min_stops,
        "max_stops": rules.max_stops,
        "max_skipped": rules.max_skipped,
        "max_detour": rules.max_detour if case.network.has_loops else None,
    }
    given = tuple(f"{name} = {value}" for name, value in values.items() if value is not None)
    return [_listed("The lines that may run are limited by:", given)] if given else []


def _listed(title: str, items: tuple[str, ...]) -> str:
    rest = [f"{len(items) - LIMITS_SHOWN} more"] * (len(items) > LIMITS_SHOWN)
    return "\n  - ".join([title, *items[:LIMITS_SHOWN], *rest])
