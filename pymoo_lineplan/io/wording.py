"""Lists and counts in notes and error messages."""

from collections.abc import Iterable, Mapping


def listed(names: Iterable[str], most: int = 6) -> str:
    """Quoted names, cut short after `most`."""
    names = list(names)
    shown = ", ".join(map(quoted, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 80 else f"{text[:79]}…")


def counted(count: float, noun: str) -> str:
    """Such as `1 train` or `1,200 trains`."""
    figure = f"{count:,.0f}"
    return f"{figure} {noun}{'' if figure == '1' else 's'}"


def fleet_in_words(fleet: Mapping[str, int]) -> str:
    """Such as `17`, or `16 short, 3 long`."""
    return ", ".join(f"{trains:,} {name}".rstrip() for name, trains in fleet.items())
