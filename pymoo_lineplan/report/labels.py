"""What the charts call stations and lines, and the order in which they list lines."""

from collections.abc import Iterable

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops

MAX_LABEL_CHARACTERS = 44
MAX_STATIONS_TO_SPELL_OUT = 10


def shortened(name: str) -> str:
    """The name on one line. A very long one loses its middle, as names often differ at the end."""
    name = " ".join(name.split())
    if len(name) <= MAX_LABEL_CHARACTERS:
        return name
    half = MAX_LABEL_CHARACTERS // 2
    return f"{name[:half]}…{name[1 - half :]}"


def line_label(case: Case, stops: Stops) -> str:
    """The line's name, unless that would be a long list of numbers."""
    if stops in case.line_names or len(case.corridor) <= MAX_STATIONS_TO_SPELL_OUT:
        return shortened(case.line_name(stops))
    return f"{len(stops)} stops"


def in_diagram_order(lines: Iterable[Stops]) -> list[Stops]:
    """By origin, then long lines before short ones, then expresses before stopping trains."""
    return sorted(lines, key=lambda stops: (stops[0], -stops[-1], len(stops), stops))


def bound_label(covers_all_lines: bool) -> str:
    return "bound" if covers_all_lines else "bound for the lines tried"
