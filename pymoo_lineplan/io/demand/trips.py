"""What any layout of demand comes down to, and the words that they share."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from pymoo_lineplan.io.names import StationIndex, words
from pymoo_lineplan.io.tables.numbers import Numbers
from pymoo_lineplan.io.wording import listed, quoted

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
    """Passengers between the corridor's stations, before scaling and rounding.

    Attributes:
        matrix: Rows are origins. NaN where the file gives no figure.
        elsewhere: The file's stations that are not on the corridor.
        passengers_elsewhere: Those who start or end at one of them.
        is_triangle: The file gives each pair once, be its order that of the corridor or not.
        doubt: Why origins and destinations may be the other way round, and the cure.
    """

    matrix: Numbers
    elsewhere: Collection[str] = ()
    passengers_elsewhere: float = 0
    is_triangle: bool = False
    doubt: str | None = None


def end_named(heading: str) -> str | None:
    """`origin` or `destination`, whichever the heading speaks of first."""
    for word in words(heading):
        if word in ORIGIN_WORDS | DESTINATION_WORDS:
            return "origin" if word in ORIGIN_WORDS else "destination"
    return None


def describe_missing(missing: Iterable[int], stations: StationIndex, labels: Iterable[str]) -> str:
    """The stations that the file lacks, the nearest names that it has, and the cure."""
    spare = {text.casefold(): text for text in labels if text and stations.find(text) is None}
    missing = list(missing)
    described = []
    for position in missing[:5]:
        name, code = stations.names[position], stations.codes[position]
        near = dict.fromkeys(
            spare[match]
            for label in filter(None, (code, name))
            for match in get_close_matches(label.casefold(), spare, n=2)
        )
        hints = [f"code {quoted(code)}"] * bool(code) + [f"nearest: {listed(near)}"] * bool(near)
        described.append(quoted(name) + (f" ({'; '.join(hints)})" if hints else ""))
    more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
    others = f" Its other names are {listed(spare.values(), 12)}." if spare else ""
    return (
        f"{', '.join(described)}{more}.{others} Give each station's name in this file in the "
        "column 'code' of the stations, or add the station to the demand."
    )
