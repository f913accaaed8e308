"""The cases that the exact program can state."""

from collections.abc import Iterable

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, MEASURES


def why_out_of_scope(day: Day, objectives: Iterable[str] = DEFAULT_OBJECTIVES) -> str | None:
    """One sentence that names what does work, if the program cannot state the case.

    Where seats are unlimited and nothing measures the passengers, they need only a chain.
    """
    first, measures = day.periods[0], (MEASURES[name] for name in (*objectives, *day.caps.caps))
    if not (first.has_seats or any(each.needs_passengers for each in measures)):
        return None
    if first.parameters.max_changes:
        lack = "cannot follow passengers who change trains: set max_changes = 0"
    elif any(period.parameters.waiting != "paper" for period in day.periods):
        lack = 'know only the paper\'s rule for waiting: set waiting = "paper"'
    else:
        return None
    return (
        f"The exact solver and its bound {lack}, or search with `lineplan run` and no bound or "
        "exact solves."
    )


def require_exact_scope(day: Day, objectives: Iterable[str] = DEFAULT_OBJECTIVES) -> None:
    if reason := why_out_of_scope(day, objectives):
        raise InputError(reason)
