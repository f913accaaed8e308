"""What the charts call stations and lines, and the order in which they list lines."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any
from unicodedata import bidirectional

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops, train_of
from pymoo_lineplan.model.period import Period

MAX_LABEL_CHARACTERS = 44
MAX_STATIONS_TO_SPELL_OUT = 10
_TURNING = {"R", "AL", "AN", "RLE", "RLO", "RLI", "LRO"}


def shortened(name: str) -> str:
    """The name on one line. A very long one loses its middle, as names often differ at the end."""
    name = " ".join(name.split())
    if len(name) <= MAX_LABEL_CHARACTERS:
        return name
    half = MAX_LABEL_CHARACTERS // 2
    return f"{name[:half]}…{name[1 - half :]}"


def distinct_labels(names: Sequence[str]) -> list[str]:
    """Each one `shortened`, but for those that would then be alike."""
    counts = Counter(labels := list(map(shortened, names)))
    pairs = zip(names, labels, strict=True)
    return [label if counts[label] == 1 else " ".join(name.split()) for name, label in pairs]


def line_label(case: Case, stops: Stops) -> str:
    """The line's name, unless that would be a long list of numbers."""
    if stops in case.line_names or len(case.network) <= MAX_STATIONS_TO_SPELL_OUT:
        return shortened(case.line_name(stops))
    return f"{len(stops)} stops"


def station_labels(case: Case) -> list[str]:
    """Along the corridor."""
    return distinct_labels([case.network.stations[station] for station in case.network.order])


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


def right_to_left(case: Case, more: Iterable[str]) -> list[str]:
    """The names that would turn the text around them, whole and shortened, the longest first."""
    names = (*case.network.stations, *case.line_names.values(), *case.trains, *case.day.names)
    turning = (
        name for name in (*names, case.name, *more) if _TURNING & set(map(bidirectional, name))
    )
    forms = {form for name in turning for form in (name, shortened(name))}
    return sorted(forms, key=lambda form: (-len(form), form))


def bound_label(covers_all_lines: bool) -> str:
    return "bound" if covers_all_lines else "bound for the lines tried"
