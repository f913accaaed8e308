"""A user's callback, as pymoo calls it: with the algorithm, after each generation."""

from collections.abc import Callable
from typing import Any

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.search.budget import Halt

Callback = Callable[[Any], object]


def setup_options(callback: Callback | None) -> dict[str, Any]:
    """For `Algorithm.setup`. With no callback, an algorithm keeps any that it was made with."""
    if callback is None:
        return {}
    if not callable(callback) or isinstance(callback, type):
        raise InputError(
            "Give as callback a function of the algorithm, or a pymoo Callback object."
        )

    def call(algorithm: Any) -> None:
        was_ending = algorithm.termination.force_termination
        callback(algorithm)
        # Left to pymoo, it would pass for a search that has run out of new plans.
        if algorithm.termination.force_termination and not was_ending:
            raise Halt("converged")

    return {"callback": call}
