"""The stations of a feed: its stops, with the platforms of one station taken together."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.names import fold, tidy
from pymoo_lineplan.io.wording import listed, quoted

SAME_STATION_KM = 0.4
EARTH_RADIUS_KM = 6371
# Two stops that the feed itself declares stations are one only on the same spot.
_SAME_SPOT_KM = 0.1

_PLATFORM = re.compile(
    r"[\s,(-]+((platform|track|gleis|voie|spoor|binario) (\d{1,3}[a-z]?|[a-z]\d{0,2}|[ivx]{2,3})"
    r"|(north|south|east|west|in|out)bound( platform)?|[nsew]b)\)?$",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Place:
    """A station. `point` is its latitude and longitude in radians, if the feed gives them."""

    id: str
    name: str
    point: tuple[float, float] | None

    def km_to(self, other: "Place") -> float:
        """As the crow flies; NaN without coordinates."""
        if self.point is None or other.point is None:
            return math.nan
        (lat, lon), (other_lat, other_lon) = self.point, other.point
        across = math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
        half_chord = math.sqrt(math.sin((lat - other_lat) / 2) ** 2 + across)
        return 2 * EARTH_RADIUS_KM * math.asin(min(half_chord, 1))


def path_km(*places: Place) -> float:
    return sum(one.km_to(other) for one, other in pairwise(places))


class Places:
    """For every stop_id, `of_stop` has its station, and `roots` the id of its outermost parent."""

    def __init__(self, feed: Feed) -> None:
        self._where = feed.place("stops.txt")
        self._stops: dict[str, Place] = {}
        self._codes: dict[str, str] = {}
        parents = {}
        optional = ("stop_lat", "stop_lon", "parent_station", "stop_code")
        for _, cells in feed.rows("stops.txt", ("stop_id", "stop_name"), optional):
            stop, name, latitude, longitude, parents[cells[0]], self._codes[cells[0]] = cells
            self._stops[stop] = Place(stop, tidy(name) or tidy(stop), _point(latitude, longitude))
        self.roots = {stop: self._root(stop, parents) for stop in self._stops}
        stations = self._merged(set(self.roots.values()), set(parents.values()))
        self.of_stop = {stop: stations[root] for stop, root in self.roots.items()}

    def join(self, parts: Collection[Place], whole: Place) -> None:
        self.of_stop |= {stop: whole for stop, place in self.of_stop.items() if place in parts}

    def named(self, wanted: str, option: str) -> set[Place]:
        """The stations with this stop_id, or else this name, or else this stop_code."""
        if wanted in self.of_stop:
            return {self.of_stop[wanted]}
        key = fold(wanted)
        for labels in (
            ((stop, place.name) for stop, place in (*self._stops.items(), *self.of_stop.items())),
            ((stop, stop) for stop in self._stops),
            self._codes.items(),
        ):
            if found := {
                self.of_stop[stop] for stop, label in labels if key and fold(label) == key
            }:
                return found
        names = sorted({place.name for place in self.of_stop.values()})
        longer = [name for name in names if key in fold(name)]
        cure = f"Did you mean {listed(longer)}?" if longer else suggest(wanted, names)
        raise InputError(
            f"{self._where} has no stop {quoted(wanted)}. "
            f"Give {option} a stop_id or a stop_name. {cure if names else ''}"
        )

    def _root(self, stop: str, parents: dict[str, str]) -> str:
        for _ in range(2):  # A boarding area lies in a platform, and that in a station.
            if parents[stop] and parents[stop] in self._stops:
                stop = parents[stop]
        return stop

    def _merged(self, roots: set[str], parents: set[str]) -> dict[str, Place]:
        """Platforms without a parent station are known by the same name in the same place."""
        namesakes: dict[str, list[Place]] = defaultdict(list)
        stations = {}
        for root in sorted(roots, key=lambda stop: (stop not in parents, len(stop), stop)):
            stop = self._stops[root]
            name = _PLATFORM.sub("", stop.name) or stop.name
            others = namesakes[fold(name)]
            reach = _SAME_SPOT_KM if root in parents else SAME_STATION_KM
            near = (other for other in others if not stop.km_to(other) > reach)
            if (station := next(near, None)) is None:
                others.append(station := Place(root, name, stop.point))
            stations[root] = station
        return stations


def _point(latitude: str, longitude: str) -> tuple[float, float] | None:
    try:
        north, east = (float(text.replace(",", ".")) for text in (latitude, longitude))
    except ValueError:
        return None
    is_place = abs(north) <= 90 and abs(east) <= 180 and (north, east) != (0, 0)
    return (math.radians(north), math.radians(east)) if is_place else None
