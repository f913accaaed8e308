"""The cases that the exact program can state."""

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.case import Case


def refuse_changes(case: Case) -> None:
    if case.parameters.max_changes:
        raise InputError(
            "The exact solver and its bound cannot follow passengers who change trains: set "
            "max_changes = 0, or search with `lineplan run` and no bound or exact solves."
        )
