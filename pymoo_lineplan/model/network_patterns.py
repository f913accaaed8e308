"""The stop patterns that a set of rules allows on a network with branches or loops."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import combinations, islice, pairwise
from random import Random

import numpy as np

from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.rules import PatternRules
from pymoo_lineplan.model.ways import TIE_MINUTES

# Patterns are counted by listing them, which stops after so many, or after so many steps.
MAX_COUNTED, MAX_STEPS = 1000, 200_000
ROUTES_REMEMBERED = 50_000


class NetworkSpace:
    """`CorridorSpace` for a network.

    A line joins two terminals by a route that takes at most `max_detour` times the quickest way.
    The rules on stops hold along that route.
    """

    def __init__(self, network: RailNetwork, rules: PatternRules) -> None:
        self.network, self._rules = network, rules
        self._terminals = frozenset(network.terminals)
        self._always_stop = frozenset(map(network.position, rules.always_stop))
        self._min_stops, self._max_stops = rules.stop_counts(len(network))
        self._longest_leg = len(network) if rules.max_skipped is None else rules.max_skipped + 2
        self._budget = rules.max_detour * network.ways.minutes + TIE_MINUTES
        self._routes_of: dict[Stops, Stops | None] = {}

    def __reduce__(self) -> tuple[type["NetworkSpace"], tuple[RailNetwork, PatternRules]]:
        return NetworkSpace, (self.network, self._rules)

    def __contains__(self, stops: Stops) -> bool:
        return self._lawful_route(tuple(stops)) is not None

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
        """The quickest way between each two terminals, where a pattern fits it."""
        pairs = combinations(sorted(self._terminals), 2)
        ways = (self.network.ways.stations(*ends) for ends in pairs)
        fitting = [route for route in ways if self.along(route, route)]
        return fitting or list(dict.fromkeys(filter(None, map(self._lawful_route, self))))

    def along(self, route: Stops, wished: Iterable[int]) -> Stops | None:
        """An allowed pattern on this route, close to the wished stops, if one is found."""
        wanted = {*wished, *self._always_stop, route[-1]}
        places = [0]
        for goal in (place for place in range(1, len(route)) if route[place] in wanted):
            while (here := places[-1]) < goal:
                places.append(
                    next(k for k in range(goal, here, -1) if self._is_leg(route[here : k + 1]))
                )
        while len(places) > self._max_stops:
            spare = [
                (after - before, k)
                for k, (before, after) in enumerate(zip(places, places[2:], strict=False), 1)
                if self._is_leg(route[before : after + 1])
            ]
            if not spare:
                return None
            del places[min(spare)[1]]
        while len(places) < min(self._min_stops, len(route)):
            widest = max(range(1, len(places)), key=lambda k: places[k] - places[k - 1])
            places.insert(widest, (places[widest - 1] + places[widest]) // 2)
        stops = self.network.oriented(tuple(route[place] for place in places))
        return stops if stops in self else None

    def nearest(self, wished: Iterable[int]) -> Stops:
        """An allowed pattern close to the wished stops; the same stops if they are allowed."""
        stops = tuple(wished)
        if len(stops) > 1 and self.network.oriented(stops) in self:
            return self.network.oriented(stops)
        # A station that is wished and missed counts for more than one that is only passed.
        misfit = self._on_route.sum(axis=1) - 3 * self._on_route[:, list(stops)].sum(axis=1)
        route = self.routes[int(misfit.argmin())]
        return self.along(route, stops) or self.along(route, route) or self._listed[0][0]

    def serving(self, one: int, other: int) -> Stops | None:
        """A pattern with few stops that serves both, if one is found between near terminals."""
        ends, minutes = np.array(sorted(self._terminals)), self.network.ways.minutes
        through = minutes[ends, one][:, None] + minutes[one, other] + minutes[other, ends]
        fitting = np.argwhere(through <= self._budget[np.ix_(ends, ends)])
        for first, last in ends[fitting[np.argsort(through[*fitting.T], kind="stable")]].tolist():
            stops = self._through((first, one, other, last), (one, other))
            if stops and one in stops and other in stops:
                return stops
        return None

    def with_stop(self, stops: Stops, station: int) -> Stops | None:
        """The pattern with one more stop, on its route or beyond an end, if that is allowed."""
        route = self._lawful_route(tuple(stops)) or ()
        options = [(station, *stops), (*stops, station)]
        if station in route:
            options = [tuple(stop for stop in route if stop in stops or stop == station)]
        return next(filter(self.__contains__, map(self.network.oriented, options)), None)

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
        while onward := [k for k in self.network.neighbours[longer[-1]] if k not in longer]:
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
        return self.along(tuple(route), wished) if 1 < len(route) == len(set(route)) else None

    def _is_leg(self, stations: Stops) -> bool:
        """Whether a train may run over just these stations from the first to the last."""
        return len(stations) == 2 or (
            len(stations) <= self._longest_leg
            and self._always_stop.isdisjoint(stations[1:-1])
            and self.network.leg(stations[0], stations[-1]) == stations
        )

    def _lawful_route(self, stops: Stops) -> Stops | None:
        # Threads share this cache, so it never holds an unchecked route, and is read only once.
        with suppress(KeyError):
            return self._routes_of[stops]
        if len(self._routes_of) > ROUTES_REMEMBERED:
            self._routes_of.clear()
        route = self.network.route(stops) if stops[1:] else None
        self._routes_of[stops] = lawful = route if route and self._obeys(stops, route) else None
        return lawful

    def _obeys(self, stops: Stops, route: Stops) -> bool:
        network, places = self.network, map(route.index, stops)
        return (
            self._min_stops <= len(stops) <= self._max_stops
            and stops == network.oriented(stops)
            and self._terminals >= {stops[0], stops[-1]}
            and network.minutes_along(route) <= self._budget[stops[0], stops[-1]]
            and all(self._is_leg(route[start : end + 1]) for start, end in pairwise(places))
        )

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
        pairs = combinations(sorted(self._terminals), 2)
        steps = (stops for first, last in pairs for stops in self._onward((first,), (first,), last))
        found: list[Stops] = []
        for stops in islice(steps, MAX_STEPS):
            found += [stops] * bool(stops)
            if len(found) > MAX_COUNTED:
                return found, False
        return found, next(steps, None) is None

    def _on_the_longest_way(self) -> list[Stops]:
        """Some patterns on one route. A large network shows so, at once, that it has too many."""
        ends = sorted(self._terminals)
        minutes = self.network.ways.minutes[np.ix_(ends, ends)]
        one, other = np.unravel_index(minutes.argmax(), minutes.shape)
        first, last = ends[one], ends[other]
        inner = self.network.ways.stations(first, last)[1:-1]
        choices = (each for size in range(len(inner) + 1) for each in combinations(inner, size))
        lines = (self.network.oriented((first, *each, last)) for each in choices)
        return list(filter(self.__contains__, islice(lines, 2 * MAX_COUNTED)))

    def _onward(self, stops: Stops, route: Stops, last: int) -> Iterator[Stops]:
        """Each pattern that begins so, and an empty one for each step of the search."""
        yield stops if stops[-1] == last and len(stops) >= self._min_stops else ()
        if stops[-1] == last or len(stops) == self._max_stops:
            return
        minutes = self.network.ways.minutes
        left = self._budget[stops[0], last] - self.network.minutes_along(route)
        for stop in np.flatnonzero(minutes[stops[-1]] + minutes[last] <= left).tolist():
            leg = self.network.leg(stops[-1], stop)
            if not leg or stop in route or last in leg[:-1] or not set(route).isdisjoint(leg[1:]):
                continue
            if self._is_leg(leg) and self.network.minutes_along(leg) + minutes[stop, last] <= left:
                yield from self._onward((*stops, stop), route + leg[1:], last)
