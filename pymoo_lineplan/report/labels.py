"""What the charts call stations and lines, and the order in which they list lines."""

from collections.abc import Iterable
from typing import Any

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops, train_of
from pymoo_lineplan.model.period import Period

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
    if stops in case.line_names or len(case.network) <= MAX_STATIONS_TO_SPELL_OUT:
        return shortened(case.line_name(stops))
    return f"{len(stops)} stops"


def station_labels(case: Case) -> list[str]:
    """Along the corridor."""
    return [shortened(case.network.stations[station]) for station in case.network.order]


def direction_labels(case: Case) -> list[str]:
    """For the passengers of each direction planned, as a `Profile` has them."""
    if not case.network.both_directions:
        return ["passengers"]
    return ["passengers →", "passengers ←"]


def occupancy_label(period: Period) -> str:
    shares = sorted({train.max_occupancy for train in period.train_types.values()})
    return f"limit: {' to '.join(dict.fromkeys(f'{shares[k]:.0%}' for k in (0, -1)))} of seats"


def in_diagram_order(case: Case, lines: Iterable[Stops]) -> list[Stops]:
    """By origin, then long lines before short ones, then expresses before stopping trains."""

    def rank(line: Stops) -> tuple[Any, ...]:
        places = [case.network.places[stop] for stop in line]
        return places[0], -places[-1], len(places), places, train_of(line)

    return sorted(lines, key=rank)


def bound_label(covers_all_lines: bool) -> str:
    return "bound" if covers_all_lines else "bound for the lines tried"
