"""The failures that a user can cure, and help with wording them."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the file or setting, the place and the cure."""


class InputWarning(UserWarning):
    """Input that was read, but most likely not as it was meant."""


class NoFeasiblePlan(RuntimeError):
    """The case has no feasible plan, or the search found none. The message says why."""


class NoTimetable(RuntimeError):
    """A plan has no timetable, or none was found in time. The message says why.

    Args:
        message: The reason, in words.
        conflict: The lines and the sections that prove it; `None` if a timetable may exist.
    """

    def __init__(self, message: str, conflict: Any = None) -> None:
        super().__init__(message)
        self.conflict = conflict


def print_warnings_plainly() -> None:
    """For a process of our own: an `InputWarning` shows without a place in our source."""
    usual = warnings.formatwarning

    def worded(message: Any, category: type[Warning], *place: Any, **more: Any) -> str:
        is_ours = category is InputWarning
        return f"Warning: {message}\n" if is_ours else usual(message, category, *place, **more)

    warnings.formatwarning = worded


def suggest(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to a wrong one."""
    names = list(known)
    by_folded = {name.casefold(): name for name in names}
    close = get_close_matches(wrong.casefold(), by_folded, n=3, cutoff=0.6)
    if close:
        return f"Did you mean {' or '.join(repr(by_folded[name]) for name in close)}?"
    if not names:
        return "Remove it."
    return f"Choose from: {', '.join(names[:20])}{', …' if len(names) > 20 else ''}."


@contextmanager
def located(where: str) -> Iterator[None]:
    """Name the file and place, if any, in an error raised by code that does not know them."""
    try:
        yield
    except InputError as error:
        raise (InputError(f"{where}: {error}") if where else error) from None
