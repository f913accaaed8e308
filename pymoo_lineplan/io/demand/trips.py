"""What any layout of demand comes down to, and the words that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from pymoo_lineplan.io.names import StationIndex, words
from pymoo_lineplan.io.tables.numbers import Numbers
from pymoo_lineplan.model.arrays import Integers

ORIGIN_WORDS = frozenset({
    "origin", "origins", "orig", "o", "from", "start", "entry", "entries", "source", "board",
    "boarding", "departure", "von", "quelle", "van", "herkomst", "origine", "origen", "origem",
    "起点", "起点站", "出发", "出发站", "始发站", "发站", "进站", "上车站",
})  # fmt: skip
DESTINATION_WORDS = frozenset({
    "destination", "destinations", "dest", "d", "to", "end", "exit", "exits", "target", "alight",
    "alighting", "arrival", "nach", "ziel", "naar", "bestemming", "destino", "destinazione",
    "终点", "终点站", "到达", "到达站", "终到站", "到站", "出站", "下车站",
})  # fmt: skip


@dataclass(frozen=True)
class Trips:
    """Passengers between the stations sought, before scaling and rounding.

    Attributes:
        matrix: Rows are origins. NaN where the file gives no figure.
        elsewhere: The file's other stations, each with its passengers to and from those sought.
        never_touching: The passengers with both ends elsewhere.
        is_triangle: The file gives each pair once, be its order that of the corridor or not.
        doubt: Why origins and destinations may be the other way round, and the cure.
    """

    matrix: Numbers
    elsewhere: Mapping[str, float] = field(default_factory=dict)
    never_touching: float = 0
    is_triangle: bool = False
    doubt: str | None = None


def number_labels(texts: Sequence[str], index: StationIndex) -> tuple[list[str], Integers]:
    """All labels, the stations sought first; and where each text stands among them."""
    others: dict[str, int] = {}
    numbers = [
        others.setdefault(text, len(index) + len(others)) if station is None else station
        for text, station in zip(texts, map(index.find, texts), strict=True)
    ]
    return [*index.names, *others], np.array(numbers, dtype=np.int64)


def trips_of_pairs(
    labels: Sequence[str],
    count: int,
    origins: Integers,
    destinations: Integers,
    passengers: Numbers,
) -> Trips:
    """From a figure for each pair of labels, of which the first `count` are the stations sought."""
    inside = (origins < count) & (destinations < count)
    touches = (origins < count) != (destinations < count)
    matrix = np.full((count, count), np.nan)
    matrix[origins[inside], destinations[inside]] = passengers[inside]
    shares = np.bincount(
        np.maximum(origins, destinations)[touches], passengers[touches], len(labels)
    )
    others = [k for k in np.union1d(origins, destinations).tolist() if k >= count]
    elsewhere = {labels[k]: float(shares[k]) for k in others}
    return Trips(matrix, elsewhere, float(passengers[~inside & ~touches].sum()))


@lru_cache(maxsize=2**14)
def end_named(heading: str) -> str | None:
    """`origin` or `destination`, whichever the heading speaks of first."""
    for word in words(heading):
        if word in ORIGIN_WORDS | DESTINATION_WORDS:
            return "origin" if word in ORIGIN_WORDS else "destination"
    return None
