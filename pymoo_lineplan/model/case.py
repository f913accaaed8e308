"""A case: everything that defines one line planning problem."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model import covering, default_limits, from_arrays
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.corridor_patterns import CorridorSpace
from pymoo_lineplan.model.demand import Direction, planned_trips
from pymoo_lineplan.model.limits import Limits, LocalLimits
from pymoo_lineplan.model.lines import Plan, Stops, as_line, numbered, run_by, train_of
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.network_patterns import NetworkSpace
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters
from pymoo_lineplan.model.rules import PatternRules, with_max_detour
from pymoo_lineplan.model.times import Times
from pymoo_lineplan.model.trains import TrainType, train_types

MAX_POOL_LINES = 5000
MAX_LISTED_PATTERNS = 300
LONGEST_DESCRIPTION = 80


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """One line planning problem: a railway, its demand, its trains, its limits and its lines.

    Get one from `load_case`, `generate_case` or `Case.from_arrays`. It is immutable;
    `dataclasses.replace` makes a changed one.

    Attributes:
        corridor: The railway, which is also called `network`.
        demand: Whole passengers per period; rows are origins. One direction is above the diagonal.
        pool: The user's lines, or `None` where `rules` say which lines may run.
        line_names: The names that the user gave to lines.
        plans: Plans to compare with, by name.
        baseline: The name in `plans` of today's service.
        notes: What was assumed in making the case, a sentence each.
        trains: What the user gave for each type of train. `train_types` has it filled in.
        written_backwards: The lines that the pool's file lists from their other end.
        warnings: Those of the notes that put the plans in doubt, such as many passengers left out.
        objectives: The measures of its front, unless a run names others. `None` is the usual pair.
    """

    corridor: RailNetwork
    demand: Integers
    parameters: Parameters = field(default_factory=lambda: Parameters.parse({}, "parameters"))
    pool: tuple[Stops, ...] | None = None
    rules: PatternRules = field(default_factory=PatternRules)
    name: str = "unnamed"
    line_names: Mapping[Stops, str] = field(default_factory=dict)
    plans: Mapping[str, Plan] = field(default_factory=dict)
    baseline: str | None = None
    notes: tuple[str, ...] = ()
    trains: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    local_limits: LocalLimits = field(default_factory=LocalLimits)
    written_backwards: frozenset[Stops] = frozenset()
    warnings: tuple[str, ...] = ()
    objectives: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        checked = {
            "demand": self._checked_demand(),
            "rules": self.rules.on(self.network),
            "plans": {name: self.plan(plan) for name, plan in self.plans.items()},
            "pool": None if self.pool is None else self._checked_pool(self.pool),
            "local_limits": self._checked_local_limits(),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for line in self.rules.must_run:
            self.lines_for(line)
        if self.baseline is not None and self.baseline not in self.plans:
            raise InputError(f"The baseline {self.baseline!r} is not among the case's plans.")
        if self.trains_needed > MAX_TRAINS:
            raise InputError(
                f"The busiest section needs {self.trains_needed:,} trains; the limit is "
                f"{MAX_TRAINS:,}. Scale the demand to one period, or raise seats."
            )

    @classmethod
    def from_arrays(
        cls,
        demand: ArrayLike,
        *,
        km: ArrayLike | None = None,
        run_min: ArrayLike | None = None,
        stations: Sequence[str] | None = None,
        terminals: Iterable[int | str] | None = (),
        pool: Iterable[Iterable[Any]] | None = None,
        rules: PatternRules | None = None,
        name: str = "unnamed",
        sections: Iterable[Sequence[int | str]] | None = None,
        direction: Direction | None = None,
        trains: Mapping[str, Mapping[str, Any]] | None = None,
        interchanges: Iterable[int | str] | None = None,
        coordinates: ArrayLike | None = None,
        **parameters: Any,
    ) -> "Case":
        """Build a case in memory.

        Wherever a station is meant, a string is its name and an integer its position from 0.

        Args:
            demand: Passengers per period: a square matrix whose rows are origins.
            km: Each station's km post; or with `sections`, each section's length in km.
            run_min: In place of `km`: each section's running time, in minutes.
            stations: Their names. By default "1", "2" and so on.
            terminals: Where lines may start and end. By default, the ends of the track.
            pool: The lines that may run. Each is its stops, which stand for a line of each type of
                train, or a `Line`. With no pool, `rules` say which lines may run.
            rules: What a line may look like.
            name: The case's name in summaries and reports.
            sections: The two stations of each. By default each station is joined to the next.
            direction: Which passengers are planned. By default `both` with `sections`, and the
                `mean` of the two directions without.
            trains: For each type's name, the keys of `[trains.NAME]`.
            interchanges: Where passengers may change trains. By default, everywhere.
            coordinates: An x and a y for each station, by which the network is drawn.
            parameters: The keys of `[parameters]`, of which `dwell_min` may be one time per
                station; and the limits of single sections, stations and lines of `pool`, such as
                `section_max_trains`. Each of those is one number of trains for all, or one for
                each, with `None` for no limit.
        """
        direction = from_arrays.planned_direction(direction, has_sections=sections is not None)
        passengers = planned_trips(demand, direction)
        bounds = from_arrays.take_local_limits(parameters)
        dwell = from_arrays.take_dwell_times(parameters)
        rules = with_max_detour(rules or PatternRules(), parameters)
        values = Parameters.parse(parameters, "Case.from_arrays")
        names = tuple(map(str, range(1, len(passengers) + 1) if stations is None else stations))
        track = from_arrays.Track(
            km, run_min, sections, dwell, terminals, interchanges, coordinates
        )
        network = from_arrays.network_of(names, track, values, direction == "both")
        lines = None if pool is None else tuple(map(as_line, pool))
        return cls(
            network,
            passengers,
            values,
            lines,
            rules,
            name,
            trains=trains or {},
            local_limits=from_arrays.local_limits_of(bounds, network, lines or ()),
        )

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.network)} stations, {self.line_count:,} lines>"

    def with_waiting(self, rule: str | None) -> "Case":
        """The same case under the rule `paper` or `strategies`; with `None`, under its own."""
        if rule in (None, self.parameters.waiting):
            return self
        Parameters.parse({"waiting": rule}, "The rule for waiting")
        return replace(self, parameters=self.parameters.model_copy(update={"waiting": rule}))

    @property
    def network(self) -> RailNetwork:
        return self.corridor

    @cached_property
    def train_types(self) -> dict[str, TrainType]:
        """By name. A case without `trains` has one type, whose name is empty."""
        return train_types(self.trains, self.parameters)

    @cached_property
    def times(self) -> Times:
        return Times(self.network, list(self.train_types.values()))

    @cached_property
    def space(self) -> CorridorSpace | NetworkSpace | None:
        """The patterns that the rules allow; `None` where only the pool may run."""
        if self.pool is not None and not self.rules.extend_pool:
            return None
        return (CorridorSpace if self.network.is_corridor else NetworkSpace)(
            self.network, self.rules
        )

    @property
    def lists_every_line(self) -> bool:
        """Whether `lines` is complete. If not, the search makes patterns as it goes."""
        return self.space is None or self.space.count <= MAX_LISTED_PATTERNS

    @cached_property
    def lines(self) -> tuple[Stops, ...]:
        """The pool in its order, the lines that must run, and the patterns if they are few."""
        patterns = self.space if self.space is not None and self.lists_every_line else ()
        others = (*self.rules.must_run, *self.held_lines, *patterns)
        typed = (line for given in others for line in self.lines_for(given))
        return tuple(dict.fromkeys((*(self.pool or ()), *typed)))

    @property
    def line_count(self) -> int:
        """How many different lines a plan may choose from; more, if the space stops counting."""
        if self.space is None:
            return len(self.lines)
        beyond = sum(line not in self.space for line in self.lines)
        return self.space.count * len(self.train_types) + beyond

    @cached_property
    def held_lines(self) -> tuple[Stops, ...]:
        """Those that every plan runs: by `must_run`, or by a `min_frequency` of their own."""
        by_rule = (lines[0] for lines in map(self.lines_for, self.rules.must_run) if not lines[1:])
        own = (line for line, least in self.local_limits.line_min_frequency.items() if least)
        return tuple(dict.fromkeys((*by_rule, *own)))

    @property
    def required_stops(self) -> list[Stops]:
        """The stops of the lines of `must_run` that any of several types may run."""
        return [tuple(lines[0]) for lines in map(self.lines_for, self.rules.must_run) if lines[1:]]

    @cached_property
    def directed_loads(self) -> Integers:
        """The passengers on each section, were all to go the quickest way.

        The first row is forward, and the second backward.
        """
        return self.network.ways.loads(self.demand)

    @property
    def unavoidable_loads(self) -> Integers:
        """The `directed_loads` of the sections that no plan can lead its passengers round."""
        return self.directed_loads * self.network.ways.is_bridge

    @property
    def has_fixed_loads(self) -> bool:
        """Whether all plans load the sections alike, as they do without loops and changes."""
        return not (self.network.has_loops or self.parameters.max_changes)

    @property
    def section_loads(self) -> Integers:
        """The passengers on each section, in its busier direction."""
        return self.directed_loads.max(axis=0)

    @cached_property
    def running_hours(self) -> float:
        """All passengers' running time, the first sum of (13), which no plan changes."""
        return float((self.directed_loads.sum(axis=0) * self.times.section_hours).sum())

    @cached_property
    def largest_capacity(self) -> Fraction:
        """The most passengers that one train may carry."""
        return max(train.capacity for train in self.train_types.values())

    @property
    def trains_needed(self) -> int:
        """The trains that the busiest section needs, if all are of the largest type."""
        return math.ceil(int(self.section_loads.max()) / self.largest_capacity)

    @property
    def fewest_trains(self) -> int:
        """That any plan needs. On a network with loops, it may be under `trains_needed`."""
        return math.ceil(int(self.unavoidable_loads.max()) / self.largest_capacity)

    @cached_property
    def covering_plan(self) -> Plan:
        """A plan on few lines that carries everyone whom a line can serve, limits aside."""
        return (covering.covering_plan if self.has_fixed_loads else covering.connecting_plan)(self)

    @cached_property
    def limits(self) -> Limits:
        """The limits in force, with a default for each that `parameters` leaves open."""
        return default_limits.fill_limits(self)

    @property
    def parameters_in_force(self) -> dict[str, Any]:
        """`parameters`, with the limits that they leave open filled in."""
        # Validated again, so that a default of 2 is 2.0, as it is once it has been stored.
        given = Parameters(**dict(self.parameters)).model_dump()
        return {k: getattr(self.limits, k, None) if v is None else v for k, v in given.items()}

    def allows(self, stops: Stops) -> bool:
        """Whether a search may run this line."""
        stops = stops if isinstance(stops, tuple) else tuple(stops)
        if stops in self._listed:
            return True
        return (
            self.space is not None and train_of(stops) in self.train_types and stops in self.space
        )

    def line_name(self, stops: Stops) -> str:
        """The user's name for the line, or else its stops counted from 1, such as `1-3-4`."""
        return self.line_names.get(stops) or numbered(stops)

    def describe_line(self, line: Stops) -> str:
        """For a message: its stops; or, if they would fill a line, its name and its ends."""
        if len(full := self.network.describe(line)) <= LONGEST_DESCRIPTION or len(line) < 4:
            return full
        first, last = (self.network.stations[line[end]] for end in (0, -1))
        facts = filter(None, (self.line_names.get(line), f"{len(line)} stops", train_of(line)))
        return f"{first} > … > {last} ({', '.join(facts)})"

    def lines_for(self, given: Iterable[Any]) -> tuple[Stops, ...]:
        """The checked line that is meant; or, if it names no type of train, one of each type."""
        line = as_line(given)
        stops, train = self.network.line(line), train_of(line)
        if train and train not in self.train_types:
            cure = suggest(train, self.trains) if self.trains else "The case has no [trains]."
            raise InputError(f"Unknown type of train {train!r}. {cure}")
        return tuple(run_by(stops, name) for name in ([train] if train else self.train_types))

    def plan(self, frequencies: Mapping[Any, int]) -> Plan:
        """A checked plan without its idle lines. Stops may be names or positions."""
        plan: dict[Stops, int] = {}
        for given, frequency in frequencies.items():
            line, *others = self.lines_for(given)
            if others:
                raise InputError(
                    f"The line {self.network.describe(tuple(line))!r} names no type of train. "
                    f"Write it as Line(stops, train), with one of: {', '.join(self.trains)}."
                )
            is_number = hasattr(frequency, "__float__")
            if not (is_number and 0 <= frequency <= MAX_TRAINS and frequency == int(frequency)):
                raise InputError(
                    f"The line {self.network.describe(line)!r} has frequency "
                    f"{frequency if is_number else repr(frequency)}. "
                    f"Give a whole number from 0 to {MAX_TRAINS:,}."
                )
            if frequency:
                plan[line] = plan.get(line, 0) + int(frequency)
        return plan

    @cached_property
    def _listed(self) -> frozenset[Stops]:
        return frozenset(self.lines)

    def _checked_demand(self) -> Integers:
        demand = planned_trips(self.demand, "both" if self.network.both_directions else "mean")
        if len(demand) != len(self.network):
            raise InputError(
                f"The demand has {len(demand)} rows for {len(self.network)} stations. "
                "Give a row and a column for each station."
            )
        if not demand.any():
            raise InputError("The demand has no passenger between two stations. Fill it in.")
        demand.setflags(write=False)
        return demand

    def _checked_pool(self, given: tuple[Stops, ...]) -> tuple[Stops, ...]:
        pool = tuple(line for entry in given for line in self.lines_for(entry))
        if not 1 <= len(pool) <= MAX_POOL_LINES:
            raise InputError(f"A pool has 1 to {MAX_POOL_LINES:,} lines, not {len(pool):,}.")
        if len(set(pool)) < len(pool):
            twice = self.network.describe(next(s for k, s in enumerate(pool) if s in pool[:k]))
            raise InputError(f"The pool has the line {twice!r} twice. Remove one.")
        if self.rules.shapes_lines and not self.rules.extend_pool:
            raise InputError(
                "Rules on stops have no effect on a given pool. "
                "Remove the pool or those rules, or set extend_pool = true."
            )
        return pool

    def _checked_local_limits(self) -> LocalLimits:
        def by_line(bounds: Mapping[Stops, int]) -> dict[Stops, int]:
            return {line: n for given, n in bounds.items() for line in self.lines_for(given)}

        local = self.local_limits
        return replace(
            local,
            line_min_frequency=by_line(local.line_min_frequency),
            line_max_frequency=by_line(local.line_max_frequency),
        )


def require_case(given: object) -> None:
    if not isinstance(given, Case):
        cure = "Get one from load_case or Case.from_arrays."
        if isinstance(given, str | PathLike):
            cure = f"Write load_case({str(given)!r})."
        elif hasattr(given, "case"):
            cure = "Give its .case."
        raise InputError(f"A Case is needed here, not a {type(given).__name__}. {cure}")
