"""The stop patterns that a set of rules allows on a corridor."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations

from pymoo_lineplan.model.line_rules import LineRules
from pymoo_lineplan.model.lines import Stops


class CorridorSpace:
    """On a corridor, every pattern that obeys the rules: to count, list and reach."""

    is_count_exact = True

    def __init__(self, rules: LineRules) -> None:
        self._rules, self._patterns = rules, _Patterns(rules)

    def __iter__(self) -> Iterator[Stops]:
        return map(self._patterns.stations, self._patterns)

    @property
    def count(self) -> int:
        return self._patterns.count

    @cached_property
    def routes(self) -> list[Stops]:
        """For each two terminals that a pattern may join, all stations from one to the other."""
        return list(map(self._patterns.route, self._patterns.spans))

    def nearest(self, wished: Iterable[int]) -> Stops:
        """An allowed pattern close to the wished stops; the same stops if they are allowed."""
        return self._patterns.stations(self._patterns.nearest(self._patterns.places(wished)))

    def serving(self, one: int, other: int) -> Stops | None:
        """A pattern with as few stops as possible that serves both, if the rules allow one."""
        if len(ends := self._patterns.places((one, other))) < 2:
            return None
        places = self._patterns.serving(*sorted(ends))
        return places and self._patterns.stations(places)

    def along(self, route: Stops, wished: Iterable[int]) -> Stops | None:
        """An allowed pattern on one of `routes`, close to the wished stops."""
        return self.nearest((route[0], *wished, route[-1]))

    def with_stop(self, stops: Stops, station: int) -> Stops | None:
        """The pattern with one more stop, if that is allowed."""
        longer = self._rules.network.in_order((*stops, station))
        return longer if longer in self._rules else None


class _Patterns:
    """The same in *places*, which number the stations that may be stops, from one end."""

    def __init__(self, rules: LineRules) -> None:
        network, self._rules = rules.network, rules
        self._stations = [station for station in network.order if station not in rules.no_stop]
        self._places = {station: place for place, station in enumerate(self._stations)}
        self.terminals = self.places(rules.terminals)
        self.min_stops, self.max_stops = rules.min_stops, rules.max_stops
        # The furthest place that can be the next stop after each place. It may be that place.
        self._reach = list(map(self._furthest_from, self._stations))
        self.spans = tuple(
            (first, last)
            for first, last in combinations(sorted(set(self.terminals)), 2)
            if all(self._reach[place] > place for place in range(first, last))
            and max(self.min_stops, len(self._filled((first, last))))
            <= min(self.max_stops, last - first + 1)
            and not rules.bans.along(self.route((first, last)))
        )

    def __contains__(self, stops: Stops) -> bool:
        return self.stations(stops) in self._rules

    def __iter__(self) -> Iterator[Stops]:
        for first, last in self.spans:
            yield from self._completions((first,), last)

    def places(self, stations: Iterable[int]) -> Stops:
        return tuple([self._places[station] for station in stations if station in self._places])

    def stations(self, places: Stops) -> Stops:
        return tuple(map(self._stations.__getitem__, places))

    def route(self, span: Stops) -> Stops:
        network = self._rules.network
        first, last = (network.places[station] for station in self.stations(span))
        return network.order[first : last + 1]

    def _furthest_from(self, station: int) -> int:
        rules, furthest = self._rules, self._places[station]
        after = rules.network.order[rules.network.places[station] + 1 :]
        for onward in after[: rules.max_skipped + 1]:
            furthest = self._places.get(onward, furthest)
            if onward in rules.no_skip:
                break
        return furthest

    @cached_property
    def count(self) -> int:
        total = 0
        for first in {first for first, _ in self.spans}:
            ways = [int(station == first) for station in range(len(self._reach))]
            for stops in range(2, self.max_stops + 1):
                ways = self._one_stop_further(ways)
                if stops >= self.min_stops:
                    total += sum(ways[last] for start, last in self.spans if start == first)
        return total

    def nearest(self, wished: Iterable[int]) -> Stops:
        stops = tuple(sorted(set(wished))) or self.spans[0]
        if stops in self:
            return stops
        first, last = min(self.spans, key=lambda span: _misfit(span, stops[0], stops[-1]))
        line = self._filled((first, *(stop for stop in stops if first < stop < last), last))
        while len(line) > self.max_stops:
            spare = [k for k in range(1, len(line) - 1) if line[k + 1] <= self._reach[line[k - 1]]]
            if not spare:
                line = self._filled((first, last))
                break
            del line[min(spare, key=lambda k: line[k + 1] - line[k - 1])]
        return self._padded(line)

    def serving(self, origin: int, destination: int) -> Stops | None:
        lines = [
            self._padded(self._filled(sorted({first, origin, destination, last})))
            for first, last in self.spans
            if first <= origin and destination <= last
        ]
        return min((line for line in lines if line in self), key=len, default=None)

    def _filled(self, stops: Sequence[int]) -> list[int]:
        """The stops, with the fewest others that make every hop an allowed one."""
        line = [stops[0]]
        for stop in stops[1:]:
            while line[-1] < stop:
                line.append(min(stop, self._reach[line[-1]]))
        return line

    def _padded(self, line: list[int]) -> Stops:
        while len(line) < self.min_stops:
            widest = max(range(1, len(line)), key=lambda k: line[k] - line[k - 1])
            line.insert(widest, (line[widest - 1] + line[widest]) // 2)
        return tuple(line)

    def _one_stop_further(self, ways: list[int]) -> list[int]:
        further, window, oldest = [0], 0, 0
        for station in range(1, len(ways)):
            window += ways[station - 1]
            while oldest < station and self._reach[oldest] < station:
                window -= ways[oldest]
                oldest += 1
            further.append(window)
        return further

    def _completions(self, start: Stops, last: int) -> Iterator[Stops]:
        fewest = len(start) - 1 + len(self._filled((start[-1], last)))
        if fewest > self.max_stops or len(start) + last - start[-1] < self.min_stops:
            return
        if start[-1] == last:
            yield start
        for stop in range(start[-1] + 1, min(self._reach[start[-1]], last) + 1):
            yield from self._completions((*start, stop), last)


def _misfit(span: tuple[int, int], first: int, last: int) -> tuple[int, int]:
    """Spans that hold all the wished stops come first, then the shorter ones."""
    return max(span[0] - first, 0) + max(last - span[1], 0), span[1] - span[0]
