"""The cases that the exact program can state."""

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.day import Day


def why_out_of_scope(day: Day) -> str | None:
    """One sentence that names what does work, if the program cannot state the case."""
    if day.periods[0].parameters.max_changes:
        lack = "cannot follow passengers who change trains: set max_changes = 0"
    elif any(period.parameters.waiting != "paper" for period in day.periods):
        lack = 'know only the paper\'s rule for waiting: set waiting = "paper"'
    else:
        return None
    return (
        f"The exact solver and its bound {lack}, or search with `lineplan run` and no bound or "
        "exact solves."
    )


def require_exact_scope(day: Day) -> None:
    if reason := why_out_of_scope(day):
        raise InputError(reason)
