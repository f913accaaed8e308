"""A case: everything that defines one line planning problem, as the user gave it.

It works out nothing itself, and no other part of the model imports it. Those take a `Period`, and
the few properties here only pass on what they find.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from pymoo_lineplan.errors import InputError, InputWarning
from pymoo_lineplan.model import from_arrays
from pymoo_lineplan.model.allowed_lines import AllowedLines, left_out_in_words
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.demand import Direction, planned_trips
from pymoo_lineplan.model.limits import Guarantee, Limits, LocalLimits
from pymoo_lineplan.model.lines import Plan, Stops, as_line, numbered
from pymoo_lineplan.model.measures import checked_caps
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.rules import PatternRules, with_max_detour
from pymoo_lineplan.model.trains import TrainType, train_types

MAX_POOL_LINES = 5000
BASELINE_NAME = "Today"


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
        guarantees: The trains promised between two stations.
        caps: The table `[limits]`: by measure, the most that a plan may have.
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
    guarantees: tuple[Guarantee, ...] = ()
    caps: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checked = {
            "demand": self._checked_demand(),
            "rules": self.rules.on(self.network),
            "plans": {name: self.plan(plan) for name, plan in self.plans.items()},
            "pool": None if self.pool is None else self._checked_pool(self.pool),
            "local_limits": self._checked_local_limits(),
            "caps": checked_caps(self.caps),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for line in self.rules.must_run:
            self._any_line.of_each_type(line)
        for names in (*self.network.section_trains, *self.network.station_trains):
            for name in names:
                self._any_line.require_type(name)
        if self.baseline is not None and self.baseline not in self.plans:
            raise InputError(f"The baseline {self.baseline!r} is not among the case's plans.")
        if self.rules.keep_stops and self.baseline is None:
            raise InputError(
                "keep_stops is a share of today's trains, but the case has no baseline. "
                'Give today\'s plan, as in baseline = "today.csv", or remove keep_stops.'
            )
        if self.trains_needed > MAX_TRAINS:
            raise InputError(
                f"The busiest section needs {self.trains_needed:,} trains; the limit is "
                f"{MAX_TRAINS:,}. Scale the demand to one period, or raise seats."
            )
        self._warn_of_lines_left_out()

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
        no_terminal: Iterable[int | str] = (),
        junctions: Iterable[Sequence[int | str]] = (),
        section_trains: Sequence[str | Iterable[str] | None] = (),
        station_trains: Sequence[str | Iterable[str] | None] = (),
        guarantees: Iterable[Mapping[str, Any]] = (),
        limits: Mapping[str, float] | None = None,
        baseline: Mapping[Any, int] | None = None,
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
            no_terminal: Where no line may start or end, not even one of `pool`.
            junctions: The moves that no line makes: three stations in a row for each.
            section_trains: For each section, the types that may run over it; `None` for all.
            station_trains: For each station, the types that may stop there; `None` for all.
            guarantees: For each, the columns of the table of guarantees, as a dictionary.
            limits: By measure, the most that a plan may have.
            baseline: Today's plan.
            parameters: The keys of `[parameters]`, of which `dwell_min`, `turn_min` and
                `change_min` may be one time per station; and the limits of single sections,
                stations and lines of `pool`, such as `section_max_trains`. Each of those is one
                number of trains for all, or one for each, with `None` for no limit.
        """
        direction = from_arrays.planned_direction(direction, has_sections=sections is not None)
        passengers = planned_trips(demand, direction)
        bounds = from_arrays.take_local_limits(parameters)
        times = from_arrays.take_station_times(parameters)
        rules = with_max_detour(rules or PatternRules(), parameters)
        values = Parameters.parse(parameters, "Case.from_arrays")
        names = tuple(map(str, range(1, len(passengers) + 1) if stations is None else stations))
        track = from_arrays.Track(
            km, run_min, sections, times, terminals, no_terminal, interchanges, coordinates
        )
        network = from_arrays.network_of(names, track, values, direction == "both")
        lines = None if pool is None else tuple(map(as_line, pool))
        return cls(
            from_arrays.with_bans(network, junctions, section_trains, station_trains),
            passengers,
            values,
            lines,
            rules,
            name,
            plans={} if baseline is None else {BASELINE_NAME: baseline},
            baseline=None if baseline is None else BASELINE_NAME,
            trains=trains or {},
            local_limits=from_arrays.local_limits_of(bounds, network, lines or ()),
            guarantees=tuple(from_arrays.guarantee_of(each, network) for each in guarantees),
            caps=limits or {},
        )

    def __repr__(self) -> str:
        lines = self.period.allowed.count
        return f"<Case {self.name!r}: {len(self.network)} stations, {lines:,} lines>"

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
    def periods(self) -> tuple[Period, ...]:
        """What plans are scored in. They share the track and the lines that may run."""
        types, kept = tuple(self.train_types), tuple(self.local_limits.kept_lines)
        period = Period(
            self.network,
            AllowedLines(self.network, self.rules, types, self.pool, kept),
            self.line_names,
            self.train_types,
            self.demand,
            self.parameters,
            self.local_limits,
            self.guarantees,
            self.caps,
            tuple(self.plans.values()),
            None if self.baseline is None else self.plans[self.baseline],
        )
        return (period,)

    @property
    def period(self) -> Period:
        """For code that plans a single period."""
        (only,) = self.periods
        return only

    @property
    def lines(self) -> tuple[Stops, ...]:
        """The pool in its order, the lines that must run, and the patterns if they are few."""
        return self.period.allowed.listed

    @property
    def lists_every_line(self) -> bool:
        """Whether `lines` is complete. If not, the search makes patterns as it goes."""
        return self.period.allowed.are_all_listed

    @property
    def directed_loads(self) -> Integers:
        """The passengers on each section, forward and backward, were all to go the quickest way."""
        return self.period.directed_loads

    @property
    def section_loads(self) -> Integers:
        """The same in each section's busier direction."""
        return self.period.section_loads

    @property
    def trains_needed(self) -> int:
        """The trains that the busiest section needs, if all are of the largest type."""
        return self.period.trains_needed

    @property
    def covering_plan(self) -> Plan:
        """A plan on few lines that carries everyone whom a line can serve, limits aside."""
        return covering_plan(self.period)

    @property
    def limits(self) -> Limits:
        """The limits in force, with a default for each that `parameters` leaves open."""
        return limits_of(self.period)

    def allows(self, stops: Stops) -> bool:
        """Whether a search may run this line."""
        return (stops if isinstance(stops, tuple) else tuple(stops)) in self.period.allowed

    def line_name(self, stops: Stops) -> str:
        """The user's name for the line, or else its stops counted from 1, such as `1-3-4`."""
        return self.line_names.get(stops) or numbered(stops)

    def plan(self, frequencies: Mapping[Any, int]) -> Plan:
        """A checked plan without its idle lines. Stops may be names or positions."""
        plan: dict[Stops, int] = {}
        for given, frequency in frequencies.items():
            line, *others = self._any_line.of_each_type(given)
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
    def _any_line(self) -> AllowedLines:
        """With no pool and no rules, to check the lines that are given."""
        return AllowedLines(self.network, PatternRules(), tuple(self.train_types))

    def _warn_of_lines_left_out(self) -> None:
        for text, _ in left_out_in_words(self.network, self.rules, self.pool or ()):
            if not any(text in earlier for earlier in self.warnings):
                object.__setattr__(self, "notes", (*self.notes, text))
                object.__setattr__(self, "warnings", (*self.warnings, text))
                warnings.warn(text, InputWarning, stacklevel=1)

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
        pool = tuple(line for entry in given for line in self._any_line.of_each_type(entry))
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
        def by_line(bounds: Mapping[Stops, float]) -> dict[Stops, float]:
            of_each_type = self._any_line.of_each_type
            return {line: n for given, n in bounds.items() for line in of_each_type(given)}

        names = LocalLimits.columns("line").values()
        checked: dict[str, Any] = {
            name: by_line(getattr(self.local_limits, name)) for name in names
        }
        return replace(self.local_limits, **checked)


def require_case(given: object) -> None:
    if not isinstance(given, Case):
        cure = "Get one from load_case or Case.from_arrays."
        if isinstance(given, str | PathLike):
            cure = f"Write load_case({str(given)!r})."
        elif hasattr(given, "case"):
            cure = "Give its .case."
        raise InputError(f"A Case is needed here, not a {type(given).__name__}. {cure}")
