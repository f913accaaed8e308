"""The cases that the exact program can state."""

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.period import Period


def why_out_of_scope(period: Period) -> str | None:
    """One sentence that names what does work, if the program cannot state the case."""
    if period.parameters.max_changes:
        lack = "cannot follow passengers who change trains: set max_changes = 0"
    elif period.parameters.waiting != "paper":
        lack = 'know only the paper\'s rule for waiting: set waiting = "paper"'
    else:
        return None
    return (
        f"The exact solver and its bound {lack}, or search with `lineplan run` and no bound or "
        "exact solves."
    )


def require_exact_scope(period: Period) -> None:
    if reason := why_out_of_scope(period):
        raise InputError(reason)
