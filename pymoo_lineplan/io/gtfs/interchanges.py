"""What transfers.txt says of changing trains: walks between stations, and bans within one."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, product

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.feed import Feed, whole_number
from pymoo_lineplan.io.gtfs.places import SAME_STATION_KM, Place, Places
from pymoo_lineplan.io.wording import listed

_TABLE = "transfers.txt"
_POSSIBLE, _IMPOSSIBLE = (0, 1, 2), 3
_ONLY_FOR = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


class Interchanges:
    """`patterns` has the stop_ids of each kind of trip that is read."""

    def __init__(self, feed: Feed, places: Places, patterns: Collection[frozenset[str]]) -> None:
        self._places = places
        self._patterns = [stops & places.of_stop.keys() for stops in patterns]
        self._possible: list[tuple[str, str]] = []
        self._impossible: set[tuple[str, str]] = set()
        optional = ("from_stop_id", "to_stop_id", *_ONLY_FOR)
        rows = feed.rows(_TABLE, ("transfer_type",), optional) if feed.has(_TABLE) else ()
        try:
            for _, (text, start, end, *only_for) in rows:
                kind = whole_number(text) if text else 0
                if kind in _POSSIBLE and {start, end} <= places.of_stop.keys():
                    self._possible.append((start, end))
                elif kind == _IMPOSSIBLE and not any(only_for):
                    self._impossible.add((start, end))
        except InputError as fault:
            feed.note_fault("Walks between stations may be missing.", fault)

    def join_stations(self, centre: Collection[Place] = ()) -> Iterator[str]:
        """Make one station of those that a short walk links, and say so.

        The model has no walks, and passengers could not change there otherwise. Stations that one
        train stops at both stay apart: they are neighbours on a line. The `centre` of a region
        is taken to have a walk to all that are near: a national feed seldom lists any, and the
        region would lack the lines of the station next door.
        """
        of_stop = self._places.of_stop
        served: dict[Place, set[int]] = defaultdict(set)
        for number, stops in enumerate(self._patterns):
            for stop in stops:
                served[of_stop[stop]].add(number)
        groups = {place: [place] for place in served}
        too_far = set()
        next_door = [
            (middle.id, place.id)
            for middle, place in product(centre, sorted(served, key=lambda place: place.id))
            if middle.km_to(place) <= SAME_STATION_KM
        ]
        for start, end in (*self._possible, *next_door):
            one, other = groups.get(of_stop[start]), groups.get(of_stop[end])
            if not (one and other) or one is other:
                continue
            if any(served[a] & served[b] for a, b in product(one, other)):
                continue
            if any(a.km_to(b) > SAME_STATION_KM for a, b in combinations(one + other, 2)):
                too_far.add(" – ".join(sorted((of_stop[start].name, of_stop[end].name))))
            else:
                groups |= dict.fromkeys(one + other, one + other)
        joined = []
        for group in dict.fromkeys(tuple(group) for group in groups.values() if group[1:]):
            whole = min(group, key=lambda place: (len(place.name), place.name, place.id))
            self._places.join(group, whole)
            joined.append(" = ".join(dict.fromkeys(place.name for place in (whole, *group))))
        if joined:
            why = f"{_TABLE} has a walk between them"
            why += ", or they lie next to the stop of --near" * bool(centre)
            yield (
                f"One station each, under the first name, because {why}: "
                f"{listed(sorted(joined))}. Put the walk's time in their change_min."
            )
        if too_far:
            yield (
                f"Walks of over {SAME_STATION_KM * 1000:.0f} m in {_TABLE} are left out: "
                f"{listed(sorted(too_far))}."
            )

    def closed_stations(self) -> set[Place]:
        """Those with a ban from each of their platforms to each. A parent's ban holds for all."""
        platforms: dict[Place, set[str]] = defaultdict(set)
        for stop in set().union(*self._patterns):
            platforms[self._places.of_stop[stop]].add(stop)
        roots, possible = self._places.roots, set(self._possible)

        def is_banned(start: str, end: str) -> bool:
            rules = set(product((start, roots[start]), (end, roots[end])))
            return bool(rules & self._impossible) and not rules & possible

        return {
            place
            for place, stops in platforms.items()
            if all(is_banned(*pair) for pair in product(stops, repeat=2))
        }
