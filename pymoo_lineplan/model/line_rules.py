"""Each rule on where a line may go and stop, defined once.

A function in `OPERATING_RULES` or `PATTERN_RULES` is all that a new rule needs. Its bans reach the
pool, the patterns that a search makes, the local search, the violations and the messages.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, Literal, NamedTuple, get_args

from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import Move, RailNetwork, moves_along
from pymoo_lineplan.model.rules import PatternRules
from pymoo_lineplan.model.ways import TIE_MINUTES

ROUTES_REMEMBERED = 50_000

Act = Literal["end", "stop", "skip", "section", "move"]


class Ban(NamedTuple):
    """No line ends, stops or fails to stop at a station, runs over a section, or makes a move.

    Attributes:
        key: The setting or column that gives it.
        words: What follows the name of a line that does so all the same.
    """

    key: str
    act: Act
    place: int | Move
    words: str


def _no_terminal(network: RailNetwork, rules: PatternRules, train: str) -> Iterator[Ban]:
    for station in network.no_terminal:
        words = f"ends at {network.stations[station]!r}, which has terminal = no"
        yield Ban("terminal", "end", station, words)


def _junctions(network: RailNetwork, rules: PatternRules, train: str) -> Iterator[Ban]:
    for move in network.junctions:
        words = f"makes the move {network.describe(move)!r}, which junctions bans"
        yield Ban("junctions", "move", move, words)


def _section_trains(network: RailNetwork, rules: PatternRules, train: str) -> Iterator[Ban]:
    for section, types in enumerate(network.section_trains):
        if types and train not in types:
            words = f"runs over {network.describe_section(section)}, {_which_takes(types)}"
            yield Ban("trains", "section", section, words)


def _station_trains(network: RailNetwork, rules: PatternRules, train: str) -> Iterator[Ban]:
    for station, types in enumerate(network.station_trains):
        if types and train not in types:
            words = f"stops at {network.stations[station]!r}, {_which_takes(types)}"
            yield Ban("trains", "stop", station, words)


def _terminals(network: RailNetwork, rules: PatternRules, train: str) -> Iterator[Ban]:
    for station in sorted(set(range(len(network))).difference(network.terminals)):
        words = f"ends at {network.stations[station]!r}, which is not a terminal"
        yield Ban("terminals", "end", station, words)


def _always_stop(network: RailNetwork, rules: PatternRules, train: str) -> Iterator[Ban]:
    for station in map(network.position, rules.always_stop):
        words = f"passes {network.stations[station]!r}, which is in always_stop"
        yield Ban("always_stop", "skip", station, words)


# These bind every line: those of a pool, and those of a plan that is only scored.
OPERATING_RULES = (_no_terminal, _junctions, _section_trains, _station_trains)
# These bind only the patterns that a search makes.
PATTERN_RULES = (_terminals, _always_stop)


class Bans:
    """Those of one type of train, by act and place."""

    def __init__(self, network: RailNetwork, bans: Collection[Ban]) -> None:
        self._network, self.all = network, tuple(bans)
        self.on: dict[Act, dict[Any, Ban]] = {act: {} for act in get_args(Act)}
        for ban in bans:
            self.on[ban.act].setdefault(ban.place, ban)

    @classmethod
    def of_operations(cls, network: RailNetwork, rules: PatternRules, train: str) -> "Bans":
        return cls(
            network, [ban for rule in OPERATING_RULES for ban in rule(network, rules, train)]
        )

    def broken_by(self, stops: Stops, route: Stops | None = None) -> list[Ban]:
        on = self.on
        found = [on["end"][end] for end in (stops[0], stops[-1]) if end in on["end"]]
        found += [on["stop"][stop] for stop in stops if stop in on["stop"]] if on["stop"] else []
        if on["skip"] or on["section"] or on["move"]:
            route = route or self._network.route(stops) or ()
            found += [on["skip"][k] for k in route if k in on["skip"] and k not in stops]
            found += self.along(route)
        return found

    def along(self, route: Stops) -> list[Ban]:
        """Those that a line on this route breaks, wherever it stops."""
        sections, moves = self.on["section"], self.on["move"]
        passed = self._network.sections_along(route) if sections else ()
        made = moves_along(route) if moves else ()
        found = [sections[section] for section in passed if section in sections]
        return found + [moves[move] for move in made if move in moves]


class LineRules:
    """The patterns that a search may make for one type of train, and why it may make no other.

    Whatever makes patterns, the compiled local search too, reads the attributes.

    Args:
        waived: The keys of operating rules to leave out, so as to see what they prevent.

    Attributes:
        operating: The bans that bind every line.
        bans: Those, and the ones that bind only a search.
        no_end, no_stop, no_skip: The stations where `bans` forbid each.
        max_minutes: By its two ends, the longest running time of a line.
    """

    def __init__(
        self, network: RailNetwork, rules: PatternRules, train: str, waived: Collection[str] = ()
    ) -> None:
        operating, on_patterns = (
            [ban for rule in group for ban in rule(network, rules, train) if ban.key not in waived]
            for group in (OPERATING_RULES, PATTERN_RULES)
        )
        self.network, self._max_detour = network, rules.detour_factor
        self.operating, self.bans = Bans(network, operating), Bans(network, operating + on_patterns)
        self.no_stop, self.no_skip = (
            frozenset(self.bans.on["stop"]),
            frozenset(self.bans.on["skip"]),
        )
        self.no_end = self.no_stop.union(self.bans.on["end"])
        self.terminals = tuple(k for k in network.terminals if k not in self.no_end)
        self.min_stops, self.max_stops = rules.stop_counts(len(network))
        self.max_skipped = len(network) if rules.max_skipped is None else int(rules.max_skipped)
        self.max_minutes = rules.detour_factor * network.ways.minutes + TIE_MINUTES
        self._routes: dict[Stops, Stops | None] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_routes": {}}

    def __contains__(self, stops: Stops) -> bool:
        return self.route_of(tuple(stops)) is not None

    @property
    def signature(self) -> tuple[frozenset[Any], ...]:
        """The same for two types of a case that may run the same patterns."""
        return tuple(map(frozenset, self.bans.on.values()))

    def route_of(self, stops: Stops) -> Stops | None:
        """All stations that the pattern passes; `None` if it breaks a rule."""
        # Threads share this cache, so it never holds an unchecked route, and is read only once.
        with suppress(KeyError):
            return self._routes[stops]
        if len(self._routes) > ROUTES_REMEMBERED:
            self._routes.clear()
        route = self._route(stops)
        self._routes[stops] = lawful = None if any(self._faults(stops, route)) else route
        return lawful

    def faults(self, stops: Stops) -> Iterator[str]:
        """For each rule that the pattern breaks, the words that follow its name."""
        return self._faults(stops, self._route(stops))

    def _route(self, stops: Stops) -> Stops | None:
        return self.network.route(stops) if len(stops) > 1 else None

    def _faults(self, stops: Stops, route: Stops | None) -> Iterator[str]:
        network = self.network
        if len(stops) < 2:
            yield "has fewer than two stops"
            return
        if route is None:
            yield "passes a station twice, or has two equally quick ways between two stops"
            return
        if stops != network.oriented(stops):
            yield f"is written backwards: start it at {network.stations[stops[-1]]!r}"
        yield from (ban.words for ban in self.bans.broken_by(stops, route))
        if len(stops) < self.min_stops:
            yield f"has fewer stops than min_stops = {self.min_stops}"
        if len(stops) > self.max_stops:
            yield f"has more stops than max_stops = {self.max_stops}"
        for leg in pairwise(stops) if len(route) - len(stops) > self.max_skipped else ():
            if route.index(leg[1]) - route.index(leg[0]) - 1 > self.max_skipped:
                most = self.max_skipped
                yield f"skips more than max_skipped = {most} {network.describe_pair(*leg)}"
        longest = self.max_minutes[stops[0], stops[-1]]
        if network.has_loops and network.minutes_along(route) > longest:
            yield f"takes over max_detour = {self._max_detour:g} times the quickest way's time"


def _which_takes(types: tuple[str, ...]) -> str:
    return f"which takes only trains = {'|'.join(types)}"
