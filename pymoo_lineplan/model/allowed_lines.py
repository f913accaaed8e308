"""The lines that a plan may choose from."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.corridor_patterns import CorridorSpace
from pymoo_lineplan.model.line_rules import Ban, Bans, LineRules
from pymoo_lineplan.model.lines import Stops, as_line, run_by, train_of
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.network_patterns import NetworkSpace
from pymoo_lineplan.model.rules import PatternRules

MAX_LISTED_PATTERNS = 300

Space = CorridorSpace | NetworkSpace


@dataclass(frozen=True, eq=False, repr=False)
class AllowedLines:
    """The pool, the lines that must run, and the patterns that the rules allow, for each type.

    Attributes:
        trains: The names of the types. A case without any has one, whose name is empty.
        kept: The lines that a minimum of their own makes run.
        waived: As in `LineRules`.
    """

    network: RailNetwork
    rules: PatternRules
    trains: tuple[str, ...]
    pool: tuple[Stops, ...] | None = None
    kept: tuple[Stops, ...] = ()
    waived: tuple[str, ...] = ()

    def __contains__(self, line: Stops) -> bool:
        if line in self._listed_set:
            return True
        rules = self.rules_of.get(train_of(line)) if self.makes_patterns else None
        return rules is not None and line in rules

    def why_not(self, line: Stops) -> str:
        """What follows the name of a line that is refused, such as `is not in the pool`."""
        if bans := self.bans_broken_by(line):
            return bans[0].words
        faults = ["is not in the pool"] if self.pool else []
        if self.makes_patterns:
            faults += list(self.rules_of[train_of(line)].faults(tuple(line)))[:1]
        return ", and ".join(faults)

    def bans_broken_by(self, line: Stops) -> list[Ban]:
        """Those of the operating rules."""
        return self.rules_of[train_of(line)].operating.broken_by(line)

    def without(self, keys: Collection[str]) -> "AllowedLines":
        """As if these operating rules were not there."""
        return replace(self, waived=tuple(keys))

    @cached_property
    def rules_of(self) -> dict[str, LineRules]:
        """By type of train."""
        return {
            name: LineRules(self.network, self.rules, name, self.waived) for name in self.trains
        }

    @property
    def operating_bans(self) -> dict[str, Ban]:
        """By key, an example of each operating rule that may keep a line from running."""
        named = (*(self.pool or ()), *chain(*map(self.of_each_type, self.rules.must_run)))
        bans = list(chain(*map(self.bans_broken_by, named)))
        for rules in self.rules_of.values() if self.makes_patterns else ():
            # A search ends its own patterns at terminals in any case.
            bans += (ban for ban in rules.operating.all if ban.key != "terminal")
        return {ban.key: ban for ban in reversed(bans)}

    @property
    def makes_patterns(self) -> bool:
        """False where only the pool may run."""
        return self.pool is None or self.rules.extend_pool

    @cached_property
    def spaces(self) -> dict[str, Space]:
        """The patterns of each type that has any. Types with the same rules share theirs."""
        kind, shared = CorridorSpace if self.network.is_corridor else NetworkSpace, {}
        spaces: dict[str, Space] = {}
        for name, rules in self.rules_of.items() if self.makes_patterns else ():
            if rules.signature not in shared:
                shared[rules.signature] = kind(rules)
            spaces[name] = shared[rules.signature]
        return {name: space for name, space in spaces.items() if space.routes}

    @cached_property
    def are_all_listed(self) -> bool:
        """Whether `listed` is complete. If not, the search makes patterns as it goes."""
        return all(space.count <= MAX_LISTED_PATTERNS for space in self.spaces.values())

    @cached_property
    def listed(self) -> tuple[Stops, ...]:
        """The pool in its order, the lines that must run, and the patterns if they are few."""
        named = chain(self.pool or (), *map(self.of_each_type, self.rules.must_run), self.held)
        patterns = chain(*dict.fromkeys(self.spaces.values())) if self.are_all_listed else ()
        lines = [line for line in named if not self.bans_broken_by(line)]
        return tuple(dict.fromkeys(chain(lines, *map(self.with_each_type, patterns))))

    @property
    def count(self) -> int:
        """How many different lines there are; more, if `is_count_exact` is false."""
        beyond = sum(not self._is_pattern(line) for line in self.listed)
        return sum(space.count for space in self.spaces.values()) + beyond

    @property
    def is_count_exact(self) -> bool:
        return all(space.is_count_exact for space in self.spaces.values())

    @cached_property
    def held(self) -> tuple[Stops, ...]:
        """Those that every plan runs: by `must_run`, or by a minimum of their own."""
        choices = map(self.of_each_type, self.rules.must_run)
        return tuple(dict.fromkeys(chain((each[0] for each in choices if not each[1:]), self.kept)))

    @property
    def required_stops(self) -> list[Stops]:
        """The stops of the lines of `must_run` that any of several types may run."""
        return [tuple(each[0]) for each in map(self.of_each_type, self.rules.must_run) if each[1:]]

    @cached_property
    def held_stops(self) -> frozenset[Stops]:
        """The patterns that every plan runs, on one type or another."""
        return frozenset((*map(tuple, self.held), *self.required_stops))

    @property
    def held_but_banned(self) -> list[Stops]:
        """The lines that must run and may not. Of `required_stops`, that of the first type."""
        choices = [*((line,) for line in self.held), *map(self.of_each_type, self.required_stops)]
        return [lines[0] for lines in choices if all(map(self.bans_broken_by, lines))]

    def of_each_type(self, given: Iterable[Any]) -> tuple[Stops, ...]:
        """The checked line that is meant; or, if it names no type of train, one of each type."""
        line = as_line(given)
        stops, train = self.network.line(line), train_of(line)
        if train:
            self.require_type(train)
        return tuple(run_by(stops, name) for name in ([train] if train else self.trains))

    def require_type(self, train: str) -> None:
        if train not in self.trains:
            cure = suggest(train, self.trains) if any(self.trains) else "The case has no [trains]."
            raise InputError(f"Unknown type of train {train!r}. {cure}")

    def with_each_type(self, pattern: Stops) -> list[Stops]:
        """A line for each type that the rules let run the pattern."""
        return [run_by(pattern, name) for name in self.spaces if pattern in self.rules_of[name]]

    @cached_property
    def routes(self) -> dict[Stops, list[str]]:
        """Those of all `spaces`, each with the types that can run on it."""
        routes: dict[Stops, list[str]] = {}
        for name, space in self.spaces.items():
            for route in space.routes:
                routes.setdefault(route, []).append(name)
        return routes

    def stopping_lines(self, route: Stops) -> list[Stops]:
        """For each type that can run on one of `routes`, a line that stops wherever it may."""
        patterns = ((self.spaces[name].along(route, route), name) for name in self.routes[route])
        return [run_by(stops, name) for stops, name in patterns if stops]

    def serving(self, one: int, other: int, trains: Iterable[str]) -> Stops | None:
        """A line with few stops that serves both, of the first of these types that has one."""
        tried: list[Space] = []
        for name in trains:
            if (space := self.spaces.get(name)) and space not in tried:
                if stops := space.serving(one, other):
                    return run_by(stops, name)
                tried.append(space)
        return None

    def nearest(self, line: Stops) -> Stops:
        """An allowed line close to this one. It keeps its type, if that can run any pattern."""
        if line in self:
            return line
        name = train_of(line) if train_of(line) in self.spaces else next(iter(self.spaces))
        return run_by(self.spaces[name].nearest(line), name)

    def _is_pattern(self, line: Stops) -> bool:
        return train_of(line) in self.spaces and line in self.rules_of[train_of(line)]

    @cached_property
    def _listed_set(self) -> frozenset[Stops]:
        return frozenset(self.listed)


def left_out_in_words(
    network: RailNetwork, rules: PatternRules, pool: Sequence[Stops]
) -> Iterator[tuple[str, list[Stops]]]:
    """For each operating rule that keeps lines of a pool from running: a warning, and those lines.

    Stops that another type of the pool can run are no loss, so they get none.
    """
    bans = {name: Bans.of_operations(network, rules, name) for name in set(map(train_of, pool))}
    broken = {line: bans[train_of(line)].broken_by(line) for line in pool}
    runnable = {tuple(line) for line in pool if not broken[line]}
    by_key: dict[str, list[Stops]] = {}
    for line in (line for line in pool if tuple(line) not in runnable):
        by_key.setdefault(broken[line][0].key, []).append(line)
    for lines in by_key.values():
        first = f"{network.describe_briefly(lines[0])} {broken[lines[0]][0].words}"
        lost = "1 line of the pool is left out:"
        if lines[1:]:
            lost = f"{len(lines):,} lines of the pool are left out. For one,"
        yield f"{lost} {first}.", lines
