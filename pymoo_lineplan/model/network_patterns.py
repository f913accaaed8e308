"""The stop patterns that a set of rules allows on a network with branches or loops."""

from bisect import insort
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import combinations, islice, pairwise
from random import Random

import numpy as np

from pymoo_lineplan.model.line_rules import LineRules
from pymoo_lineplan.model.lines import Stops

# Patterns are counted by listing them, which stops after so many, or after so many steps.
MAX_COUNTED, MAX_STEPS = 1000, 200_000


class NetworkSpace:
    """`CorridorSpace` for a network.

    A line joins two terminals by a route that takes at most `max_detour` times the quickest way.
    The rules on stops hold along that route.
    """

    def __init__(self, rules: LineRules) -> None:
        self.network, self._rules = rules.network, rules
        self._terminals, self._budget = frozenset(rules.terminals), rules.max_minutes

    def __reduce__(self) -> tuple[type["NetworkSpace"], tuple[LineRules]]:
        return NetworkSpace, (self._rules,)

    def __iter__(self) -> Iterator[Stops]:
        return iter(self._listed[0])

    @property
    def count(self) -> int:
        """If it is not exact, there are more."""
        return len(self._listed[0]) if self.is_count_exact else MAX_COUNTED

    @property
    def is_count_exact(self) -> bool:
        return self._listed[1]

    @cached_property
    def routes(self) -> list[Stops]:
        """The quickest open way between each two terminals, where a pattern fits it."""
        ways = (way for way in self._open_ways.values() if len(set(way)) == len(way))
        fitting = [route for route in ways if self.along(route, route)]
        return fitting or list(dict.fromkeys(filter(None, map(self._rules.route_of, self))))

    def along(self, route: Stops, wished: Iterable[int]) -> Stops | None:
        """An allowed pattern on this route, close to the wished stops, if one is found."""
        rules = self._rules
        wanted = ({*wished, *rules.no_skip} - rules.no_stop) | {route[-1]}
        places = [0]
        for goal in (place for place in range(1, len(route)) if route[place] in wanted):
            while (here := places[-1]) < goal:
                legs = (k for k in range(goal, here, -1) if self._is_leg(route[here : k + 1]))
                if (onward := next(legs, None)) is None:
                    return None
                places.append(onward)
        while len(places) > rules.max_stops:
            spare = [
                (after - before, k)
                for k, (before, after) in enumerate(zip(places, places[2:], strict=False), 1)
                if self._is_leg(route[before : after + 1])
            ]
            if not spare:
                return None
            del places[min(spare)[1]]
        if len(places) < rules.min_stops:
            self._pad(places, [k for k, stop in enumerate(route) if stop not in rules.no_stop])
        stops = self.network.oriented(tuple(route[place] for place in places))
        return stops if stops in rules else None

    def _pad(self, places: list[int], possible: list[int]) -> None:
        """Up to `min_stops`, each in the middle of the widest gap."""
        for _ in range(self._rules.min_stops - len(places)):
            gaps = [
                [k for k in possible if before < k < after] for before, after in pairwise(places)
            ]
            if widest := max(gaps, key=len, default=None):
                insort(places, widest[(len(widest) - 1) // 2])

    def nearest(self, wished: Iterable[int]) -> Stops:
        """An allowed pattern close to the wished stops; the same stops if they are allowed."""
        stops = tuple(wished)
        if len(stops) > 1 and self.network.oriented(stops) in self._rules:
            return self.network.oriented(stops)
        # A station that is wished and missed counts for more than one that is only passed.
        misfit = self._on_route.sum(axis=1) - 3 * self._on_route[:, list(stops)].sum(axis=1)
        route = self.routes[int(misfit.argmin())]
        return self.along(route, stops) or self.along(route, route) or self._listed[0][0]

    def serving(self, one: int, other: int) -> Stops | None:
        """A pattern with few stops that serves both, if one is found between near terminals."""
        if not self._rules.no_stop.isdisjoint((one, other)):
            return None
        ends, minutes = np.array(sorted(self._terminals)), self.network.ways.minutes
        through = minutes[ends, one][:, None] + minutes[one, other] + minutes[other, ends]
        fitting = np.argwhere(through <= self._budget[np.ix_(ends, ends)])
        for first, last in ends[fitting[np.argsort(through[*fitting.T], kind="stable")]].tolist():
            stops = self._through((first, one, other, last), (one, other))
            if stops and one in stops and other in stops:
                return stops
        for row in np.flatnonzero(self._on_route[:, one] & self._on_route[:, other]).tolist():
            stops = self.along(self.routes[row], (one, other))
            if stops and one in stops and other in stops:
                return stops
        return None

    def with_stop(self, stops: Stops, station: int) -> Stops | None:
        """The pattern with one more stop, on its route or beyond an end, if that is allowed."""
        route = self._rules.route_of(tuple(stops)) or ()
        options = [(station, *stops), (*stops, station)]
        if station in route:
            options = [tuple(stop for stop in route if stop in stops or stop == station)]
        return next(filter(self._rules.__contains__, map(self.network.oriented, options)), None)

    def edited(self, stops: Stops, rng: Random) -> Stops:
        """The pattern with other stops, extended, shortened or led round; or itself."""
        route = self.network.route(stops) or stops
        edits = self._restopped, self._restopped, self._extended, self._shortened, self._rerouted
        for _ in range(8):
            new = rng.choice(edits)(route[:: rng.choice((1, -1))], set(stops), rng)
            if new and new != tuple(stops):
                return new
        return tuple(stops)

    def _restopped(self, route: Stops, served: set[int], rng: Random) -> Stops | None:
        inner = route[1:-1]
        toggled = rng.sample(inner, min(rng.choice((1, 1, 2)), len(inner)))
        return self.along(route, served.symmetric_difference(toggled))

    def _extended(self, route: Stops, served: set[int], rng: Random) -> Stops | None:
        """On to a terminal, from the line's end or from a station just before it."""
        longer = list(route[: max(len(route) - rng.choice((0, 0, 1)), 2)])
        while onward := [k for k in self._open_after(*longer[-2:]) if k not in longer]:
            longer.append(rng.choice(onward))
            if longer[-1] in self._terminals and rng.random() < 0.7:
                break
        return self.along(tuple(longer), served | (set(longer) - set(route)))

    def _shortened(self, route: Stops, served: set[int], rng: Random) -> Stops | None:
        ends = [place for place in range(len(route) - 2, 0, -1) if route[place] in self._terminals]
        if not ends:
            return None
        return self.along(route[: ends[int(rng.expovariate(1)) % len(ends)] + 1], served)

    def _rerouted(self, route: Stops, served: set[int], rng: Random) -> Stops | None:
        """Between the same ends, by way of a station that is off the route."""
        minutes, first, last = self.network.ways.minutes, route[0], route[-1]
        near = np.flatnonzero(minutes[first] + minutes[last] <= self._budget[first, last]).tolist()
        skipped = set(route) - served
        via = rng.choice([station for station in near if station not in route] or [first])
        return self._through((first, via, last), (k for k in near if k not in skipped))

    def _through(self, stations: Stops, wished: Iterable[int]) -> Stops | None:
        route = [stations[0]]
        for start, end in pairwise(stations):
            route += self.network.ways.stations(start, end)[1:]
        is_open = 1 < len(route) == len(set(route)) and not self._rules.bans.along(tuple(route))
        return self.along(tuple(route), wished) if is_open else None

    def _is_leg(self, stations: Stops) -> bool:
        """Whether a train may go from the first of just these stations to a stop at the last."""
        rules = self._rules
        return stations[-1] not in rules.no_stop and (
            len(stations) == 2
            or (
                len(stations) - 2 <= rules.max_skipped
                and rules.no_skip.isdisjoint(stations[1:-1])
                and self.network.leg(stations[0], stations[-1]) == stations
            )
        )

    def _open_after(self, *last_passed: int) -> list[int]:
        """The neighbours to which a train may go on, from the last station or two of its route."""
        onward = (k for k in self.network.neighbours[last_passed[-1]] if k not in last_passed)
        return [k for k in onward if not self._rules.bans.along((*last_passed, k))]

    @cached_property
    def _open_ways(self) -> dict[tuple[int, int], Stops]:
        """For each two terminals, the quickest way that breaks no ban, if it is quick enough.

        Round a loop, such a way may pass a station twice.
        """
        ways, detours = {}, cache(self._open_ways_from)
        for first, last in combinations(sorted(self._terminals), 2):
            way: Stops | None = self.network.ways.stations(first, last)
            if way and self._rules.bans.along(way):
                way = detours(first).get(last)
            if way and self.network.minutes_along(way) <= self._budget[first, last]:
                ways[first, last] = way
        return ways

    def _open_ways_from(self, first: int) -> dict[int, Stops]:
        """Dijkstra's method, over sections in place of stations, since a ban can be on a move."""
        network, entered, ways = self.network, set[Stops](), dict[int, Stops]()
        queue: list[tuple[float, Stops]] = [(0.0, (first,))]
        while queue:
            minutes, way = heappop(queue)
            if way[-2:] not in entered:
                entered.add(way[-2:])
                ways.setdefault(way[-1], way)
                for onward in self._open_after(*way[-2:]):
                    more = network.minutes_along((way[-1], onward))
                    heappush(queue, (minutes + more, (*way, onward)))
        return ways

    @cached_property
    def _on_route(self) -> np.ndarray:
        matrix = np.zeros((len(self.routes), len(self.network)), dtype=np.int16)
        for row, route in zip(matrix, self.routes, strict=True):
            row[list(route)] = 1
        return matrix

    @cached_property
    def _listed(self) -> tuple[list[Stops], bool]:
        """The first patterns, and whether they are all."""
        if len(many := self._on_the_longest_way()) > MAX_COUNTED:
            return many, False
        pairs = self._open_ways
        steps = (stops for first, last in pairs for stops in self._onward((first,), (first,), last))
        found: list[Stops] = []
        for stops in islice(steps, MAX_STEPS):
            found += [stops] * bool(stops and stops in self._rules)
            if len(found) > MAX_COUNTED:
                return found, False
        return found, next(steps, None) is None

    def _on_the_longest_way(self) -> list[Stops]:
        """Some patterns on one route. A large network shows so, at once, that it has too many."""
        if not (ends := sorted(self._terminals)):
            return []
        minutes = self.network.ways.minutes[np.ix_(ends, ends)]
        one, other = np.unravel_index(minutes.argmax(), minutes.shape)
        first, last = ends[one], ends[other]
        inner = self.network.ways.stations(first, last)[1:-1]
        choices = (each for size in range(len(inner) + 1) for each in combinations(inner, size))
        lines = (self.network.oriented((first, *each, last)) for each in choices)
        return list(filter(self._rules.__contains__, islice(lines, 2 * MAX_COUNTED)))

    def _onward(self, stops: Stops, route: Stops, last: int) -> Iterator[Stops]:
        """Each pattern that begins so, and an empty one for each step of the search."""
        yield stops if stops[-1] == last else ()
        if stops[-1] == last or len(stops) == self._rules.max_stops:
            return
        minutes = self.network.ways.minutes
        left = self._budget[stops[0], last] - self.network.minutes_along(route)
        for stop in np.flatnonzero(minutes[stops[-1]] + minutes[last] <= left).tolist():
            leg = self.network.leg(stops[-1], stop)
            if not leg or stop in route or last in leg[:-1] or not set(route).isdisjoint(leg[1:]):
                continue
            is_open = self._is_leg(leg) and not self._rules.bans.along(route[-2:-1] + leg)
            if is_open and self.network.minutes_along(leg) + minutes[stop, last] <= left:
                yield from self._onward((*stops, stop), route + leg[1:], last)
