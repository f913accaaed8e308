"""The stop patterns that a set of rules allows on a network with branches or loops."""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import combinations, islice, pairwise
from random import Random

import numpy as np

from pymoo_lineplan.model.line_rules import LineRules
from pymoo_lineplan.model.lines import Stops

# Patterns are counted by listing them, which stops after so many, or after trying so many legs.
MAX_COUNTED, MAX_STEPS = 1000, 600_000
# Of more pairs of terminals than this, only some get a route for first plans to draw on.
MAX_ROUTES = 1200
# The steps of the search for a longer route, where the quickest way has too few stations.
MAX_GROWING = 200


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
        """The quickest open way between two terminals, where a pattern fits it.

        One that has too few stations for that is led on beyond its ends.
        """
        return list(self._fitting) or list(
            dict.fromkeys(filter(None, map(self._rules.route_of, self)))
        )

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
        nearest = np.argsort(through[*fitting.T], kind="stable")[:MAX_GROWING]
        for first, last in ends[fitting[nearest]].tolist():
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

    def _through(self, stations: Stops, wished: Iterable[int]) -> Stops | None:
        route = [stations[0]]
        for start, end in pairwise(stations):
            route += self.network.ways.stations(start, end)[1:]
        is_open = 1 < len(route) == len(set(route)) and not self._rules.bans.along(tuple(route))
        return self.along(self._long_enough(tuple(route)), wished) if is_open else None

    def _long_enough(self, route: Stops) -> Stops:
        """The route; or if it cannot have `min_stops`, one that goes on from it and can."""
        rules, waiting, random = self._rules, [route], Random(hash(route))
        if len(set(route) - rules.no_stop) >= rules.min_stops:
            return route
        for _ in range(MAX_GROWING):
            if not waiting:
                break
            way = waiting.pop()
            if self.network.minutes_along(way) > self._budget[way[0], way[-1]]:
                continue
            if len(way) >= rules.min_stops and self._terminals.issuperset((way[0], way[-1])):
                if self.along(way, way):
                    return way
                continue
            ends = (way, way[::-1])
            longer = [
                (*each, k) for each in ends for k in self._open_after(*each[-2:]) if k not in way
            ]
            waiting += random.sample(longer, len(longer))
        return route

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
    def _fitting(self) -> dict[Stops, Stops]:
        """`routes`, each with the pattern that stops wherever it may."""
        ways = (
            self._long_enough(way)
            for way in self._open_ways(self._some_ends())
            if len(set(way)) == len(way)
        )
        return {route: stops for route in ways if (stops := self.along(route, route))}

    def _some_ends(self) -> list[tuple[int, int]]:
        """All pairs of terminals; of too many, a sample that gives each a near and a far one."""
        ends = np.array(sorted(self._terminals), dtype=np.int64)
        if len(pairs := list(combinations(ends.tolist(), 2))) <= MAX_ROUTES:
            return pairs
        partners = ends[
            self.network.ways.minutes[np.ix_(ends, ends)].argsort(axis=1, kind="stable")
        ]
        own = np.sort([np.tile(ends, 2), partners[:, [1, -1]].T.ravel()], axis=0)
        return sorted({*zip(*own.tolist(), strict=True), *Random(0).sample(pairs, MAX_ROUTES)})

    def _open_ways(self, ends: Iterable[tuple[int, int]]) -> Iterator[Stops]:
        """Between each two, the quickest way that breaks no ban, if it is quick enough.

        Round a loop, such a way may pass a station twice.
        """
        detours = cache(self._open_ways_from)
        for first, last in ends:
            way: Stops | None = self.network.ways.stations(first, last)
            if way and self._rules.bans.along(way):
                way = detours(first).get(last)
            if way and self.network.minutes_along(way) <= self._budget[first, last]:
                yield way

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
        if len(self._fitting) > MAX_COUNTED:
            return list(self._fitting.values()), False
        ways, legs_from = (
            self._open_ways(combinations(sorted(self._terminals), 2)),
            cache(self._legs_from),
        )
        steps = (stops for way in ways for stops in self._patterns(way[0], way[-1], legs_from))
        found: list[Stops] = []
        for stops in filter(None, islice(steps, MAX_STEPS)):
            found += [stops] * (stops in self._rules)
            if len(found) > MAX_COUNTED:
                return found, False
        if next(steps, None) is None:
            return found, True
        return found or list(self._fitting.values()), False

    def _on_the_longest_way(self) -> list[Stops]:
        """Some patterns on one route. A large network shows so, at once, that it has too many."""
        if not (ends := sorted(self._terminals)):
            return []
        minutes = self.network.ways.minutes[np.ix_(ends, ends)]
        one, other = np.unravel_index(minutes.argmax(), minutes.shape)
        first, last = ends[one], ends[other]
        inner = self.network.ways.stations(first, last)[1:-1]
        most = min(len(inner), self._rules.max_stops - 2)
        choices = (each for size in range(most, -1, -1) for each in combinations(inner, size))
        lines = (self.network.oriented((first, *each, last)) for each in choices)
        tried = islice(lines, 2 * MAX_COUNTED * bool(self._rules.max_skipped))
        return list(islice(filter(self._rules.__contains__, tried), MAX_COUNTED + 1))

    def _legs_from(self, station: int) -> list[tuple[Stops, float]]:
        """Each open leg's stations after this one, and its minutes."""
        network = self.network
        ends = (
            range(len(network)) if self._rules.max_skipped else sorted(network.neighbours[station])
        )
        legs = filter(None, (network.leg(station, end) for end in ends if end != station))
        is_open = (leg for leg in legs if self._is_leg(leg) and not self._rules.bans.along(leg))
        return [(leg[1:], network.minutes_along(leg)) for leg in is_open]

    def _patterns(
        self, first: int, last: int, legs_from: Callable[[int], list[tuple[Stops, float]]]
    ) -> Iterator[Stops]:
        """Those between two terminals, and an empty one for each leg that is tried."""
        waiting: list[tuple[Stops, Stops, float]] = [((first,), (first,), 0.0)]
        to_last, budget = self.network.ways.minutes[last].tolist(), float(self._budget[first, last])
        while waiting:
            stops, route, minutes = waiting.pop()
            if stops[-1] == last:
                yield stops
                continue
            taken = set(route)
            for leg, more in (
                reversed(legs_from(stops[-1])) if len(stops) < self._rules.max_stops else ()
            ):
                yield ()
                if (
                    minutes + more + to_last[leg[-1]] > budget
                    or last in leg[:-1]
                    or not taken.isdisjoint(leg)
                ):
                    continue
                if not self._rules.bans.along(route[-2:] + leg[:1]):
                    waiting.append(((*stops, leg[-1]), route + leg, minutes + more))
