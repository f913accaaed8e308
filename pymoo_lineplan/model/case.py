"""A case: everything that defines one line planning problem, as the user gave it.

It works out nothing itself, and no other part of the model imports it. Those take a `Period` or
the `Day`, and the few properties here only pass on what they find.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from numbers import Real
from operator import add
from os import PathLike
from typing import Any

from numpy import array_equal
from numpy.typing import ArrayLike

from pymoo_lineplan.errors import InputError, InputWarning, located, suggest
from pymoo_lineplan.model import from_arrays
from pymoo_lineplan.model.allowed_lines import AllowedLines, left_out_in_words
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.demand import Direction, planned_trips
from pymoo_lineplan.model.given_periods import MAX_PERIODS, GivenPeriod
from pymoo_lineplan.model.limits import Guarantee, Limits, LocalLimits, require_rates
from pymoo_lineplan.model.lines import Plan, Stops, as_line, during, numbered, period_of, run_by
from pymoo_lineplan.model.measures import OBJECTIVES_WITHOUT_SEATS, checked_caps, require_measurable
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import MAX_COST, MAX_TRAINS, Parameters
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.rules import PatternRules, with_max_detour
from pymoo_lineplan.model.timetabling import Timetabling
from pymoo_lineplan.model.trains import TrainType, train_types

MAX_POOL_LINES = 5000
BASELINE_NAME = "Today"


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """One line planning problem: a railway, its demand, its trains, its limits and its lines.

    Get one from `load_case`, `generate_case` or `Case.from_arrays`. It is immutable;
    `dataclasses.replace` makes a changed one.

    Attributes:
        corridor: The railway, which is also called `network`. It has `stations`, `sections`,
            `run_min`, `dwell_min`, `terminals`, `both_directions` and `describe(stops)`.
        name, parameters, rules: As given.
        demand: Whole passengers per period; rows are origins. One direction is above the diagonal.
            With `given_periods` it is their sum, which `None` asks for.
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
        given_periods: The tables `[periods.NAME]`, by name. `periods` has them filled in.
        lintim_idle_lines: By id, the edges of lines that only an export to LinTim lists.
        line_costs: What one train costs, on the lines of the pool that say so.
        lintim_pool_costs: By id, each line's length and cost in LinTim, for an export.
        timetabling: The rules of its timetables, and what a feed of them needs.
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
    given_periods: Mapping[str, GivenPeriod] = field(default_factory=dict)
    lintim_idle_lines: Mapping[int, Sequence[int]] = field(default_factory=dict)
    line_costs: Mapping[Stops, float] = field(default_factory=dict)
    lintim_pool_costs: Mapping[int, Sequence[float]] = field(default_factory=dict)
    timetabling: Timetabling = field(default_factory=Timetabling)

    def __post_init__(self) -> None:
        object.__setattr__(self, "given_periods", self._checked_periods())
        checked = {
            "demand": self._whole_demand(),
            "line_names": self._names_all_day() if self.given_periods else self.line_names,
            "rules": self.rules.on(self.network),
            "plans": {name: self.plan(plan) for name, plan in self.plans.items()},
            "pool": None if self.pool is None else self._checked_pool(self.pool),
            "local_limits": self._checked_local_limits(),
            "caps": checked_caps(self.caps),
            "line_costs": self._checked_costs(),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self.timetabling.require_to_fit(self.network)
        for line in self.rules.must_run:
            self._any_line.of_each_type(line)
        for names in (*self.network.section_trains, *self.network.station_trains):
            for name in names:
                self._any_line.require_type(name)
        if self.baseline is not None and self.baseline not in self.plans:
            raise InputError(f"The baseline {self.baseline!r} is not among the case's plans.")
        if self.baseline is None:
            self._require_no_need_of_a_baseline()
        if self.given_periods:
            require_rates(self.local_limits, self.guarantees)
        for period in self.periods:
            with located(period.name and f"[periods.{period.name}]"):
                period.parameters.require_whole_trains()
                if period.trains_needed > MAX_TRAINS:
                    raise InputError(
                        f"The busiest section needs {period.trains_needed:,} trains; the limit is "
                        f"{MAX_TRAINS:,}. Scale the demand to one period, or raise seats."
                    )
        if not (self.objectives or self.periods[0].has_seats):
            object.__setattr__(self, "objectives", OBJECTIVES_WITHOUT_SEATS)
        require_measurable(self.periods[0], (*(self.objectives or ()), *self.caps))
        self._warn_of_lines_left_out()

    @classmethod
    def from_arrays(
        cls,
        demand: ArrayLike | None = None,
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
        periods: Mapping[str, Mapping[str, Any]] | None = None,
        line_costs: Sequence[float | None] | None = None,
        timetable: Mapping[str, Any] | None = None,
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
            periods: In place of `demand`: for each period's name, the keys of `[periods.NAME]`,
                with a matrix as its `demand`.
            line_costs: For each line of `pool`, what one train costs; `None` to go by its hours.
            timetable: The keys of `[timetable]`, of which `headway_min` may be one time per
                section; `tracks`, for all sections or for each; and `overtaking`, the stations
                that allow it.
            parameters: The keys of `[parameters]`, of which `dwell_min`, `turn_min` and
                `change_min` may be one time per station; and the limits of single sections,
                stations and lines of `pool`, such as `section_max_trains`. Each of those is one
                number of trains for all, or one for each, with `None` for no limit.
        """
        direction = from_arrays.planned_direction(direction, has_sections=sections is not None)
        given_periods = from_arrays.periods_of(periods or {}, direction)
        passengers = from_arrays.whole_demand(demand, given_periods, direction)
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
            given_periods=given_periods,
            line_costs=from_arrays.costs_of(line_costs, lines or ()),
            timetabling=from_arrays.timetabling_of(timetable or {}, network),
        )

    def __repr__(self) -> str:
        lines = self.day.allowed.count
        return f"<Case {self.name!r}: {len(self.network)} stations, {lines:,} lines>"

    def with_waiting(self, rule: str | None) -> "Case":
        """The same case under the rule `paper` or `strategies`; with `None`, under its own."""
        if rule is None or all(period.parameters.waiting == rule for period in self.periods):
            return self
        Parameters.parse(own := {"waiting": rule}, "The rule for waiting")
        periods = {
            name: replace(each, parameters={**each.parameters, **own})
            for name, each in self.given_periods.items()
        }
        parameters = self.parameters.model_copy(update=own)
        return replace(self, parameters=parameters, given_periods=periods)

    def in_period(self, name: str) -> "Case":
        """One period as a case of its own, without the caps on the whole day."""
        period = self.periods[self.day.names.index(self.period_named(name))]
        plans = dict(zip(self.plans, period.plans, strict=True))
        own: dict[str, Any] = {"demand": period.demand, "parameters": period.parameters}
        return replace(self, **own, plans=plans, caps={}, given_periods={})

    def period_named(self, name: str) -> str:
        """The name, checked. A case with one period needs none."""
        names = list(self.given_periods)
        if name in names or not (name or names[1:]):
            return name or next(iter(names), "")
        if not name:
            raise InputError(f"The case has several periods. Name one of: {', '.join(names)}.")
        cure = suggest(name, names) if names else "The case has no [periods]."
        raise InputError(f"Unknown period {name!r}. {cure}")

    @property
    def network(self) -> RailNetwork:
        """The railway: its stations, sections and times."""
        return self.corridor

    @cached_property
    def train_types(self) -> dict[str, TrainType]:
        """By name. A case without `trains` has one type, whose name is empty."""
        return train_types(self.trains, self.parameters)

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """What plans are scored in. They share the track and the lines that may run."""
        types, kept = tuple(self.train_types), tuple(self.local_limits.kept_lines)
        allowed = AllowedLines(self.network, self.rules, types, self.pool, kept)

        def period(name: str, demand: Integers, parameters: Parameters, weight: float) -> Period:
            plans = {
                title: {during(s, ""): n for s, n in plan.items() if period_of(s) == name}
                for title, plan in self.plans.items()
            }
            return Period(
                self.network,
                allowed,
                self.line_names,
                train_types(self.trains, parameters, int(demand.sum())),
                demand,
                parameters,
                self.local_limits,
                self.guarantees,
                self.caps,
                tuple(plans.values()),
                None if self.baseline is None else plans[self.baseline],
                name,
                weight,
                is_alone=len(self.given_periods) < 2,
                line_costs=self.line_costs,
            )

        return tuple(
            period(name, each.demand, each.parameters_over(self.parameters), each.weight)
            for name, each in self.given_periods.items()
        ) or (period("", self.demand, self.parameters, 1),)

    @cached_property
    def day(self) -> Day:
        return Day(self.periods)

    @property
    def period(self) -> Period:
        """For code that plans a single period."""
        if self.periods[1:]:
            raise InputError("Each period has its own of this. Ask case.in_period(name) for it.")
        return self.periods[0]

    @property
    def lines(self) -> tuple[Stops, ...]:
        """The pool in its order, the lines that must run, and the patterns if they are few."""
        return self.day.allowed.listed

    @property
    def lists_every_line(self) -> bool:
        """Whether `lines` is complete. If not, the search makes patterns as it goes."""
        return self.day.allowed.are_all_listed

    @property
    def directed_loads(self) -> Integers:
        """The passengers on each section, forward and backward, were all to go the quickest way."""
        return reduce(add, (period.directed_loads for period in self.periods))

    @property
    def section_loads(self) -> Integers:
        """The same in each section's busier direction."""
        return self.directed_loads.max(axis=0)

    @property
    def trains_needed(self) -> int:
        """The trains that each period's busiest section needs, if all are of the largest type."""
        return sum(period.trains_needed for period in self.periods)

    @property
    def covering_plan(self) -> Plan:
        """A plan on few lines that carries everyone whom a line can serve, limits aside."""
        return self.day.join(list(map(covering_plan, self.periods)))

    @property
    def limits(self) -> Limits:
        """`min_frequency`, `max_frequency`, `min_trains`, `max_trains` and `max_lines`, filled in.

        With several periods, ask `in_period(name)`.
        """
        return limits_of(self.period)

    def allows(self, stops: Stops) -> bool:
        """Whether a search may run this line."""
        return during(stops, "") in self.day.allowed

    def line_name(self, stops: Stops) -> str:
        """The user's name for the line, or else its stops counted from 1, such as `1-3-4`."""
        return self.line_names.get(during(stops, "")) or numbered(stops)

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
            with located(f"The line {self.network.describe(line)!r}"):
                line = during(line, self.period_named(period_of(as_line(given))))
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

    def _require_no_need_of_a_baseline(self) -> None:
        if self.rules.keep_stops:
            key, meaning = "keep_stops", "is a share of today's trains"
        elif self.parameters.worse_off_min is not None:
            key, meaning = "worse_off_min", "is measured against today's trips"
        else:
            return
        raise InputError(
            f"{key} {meaning}, but the case has no baseline. "
            f'Give today\'s plan, as in baseline = "today.csv", or remove {key}.'
        )

    def _warn_of_lines_left_out(self) -> None:
        for text, _ in left_out_in_words(self.network, self.rules, self.pool or ()):
            if not any(text in earlier for earlier in self.warnings):
                object.__setattr__(self, "notes", (*self.notes, text))
                object.__setattr__(self, "warnings", (*self.warnings, text))
                warnings.warn(text, InputWarning, stacklevel=1)

    def _checked_periods(self) -> dict[str, GivenPeriod]:
        if (count := len(self.given_periods)) > MAX_PERIODS:
            raise InputError(f"There are {count} periods. Keep to {MAX_PERIODS}.")
        periods = {}
        for name, each in self.given_periods.items():
            with located(f"[periods.{name}]"):
                periods[name] = replace(each, demand=self._checked_demand(each.demand))
        return periods

    def _whole_demand(self) -> Integers:
        if not self.given_periods:
            return self._checked_demand(self.demand)
        whole = self._checked_demand(sum(each.demand for each in self.given_periods.values()))
        if self.demand is not None and not array_equal(self.demand, whole):
            raise InputError("With periods, the demand is their sum. Change theirs, and give None.")
        return whole

    def _names_all_day(self) -> dict[Stops, str]:
        """A stop pattern keeps its first name, whatever its period and its type of train."""
        names = {tuple(line): name for line, name in reversed(dict(self.line_names).items())}
        return {run_by(stops, train): names[stops] for stops in names for train in self.train_types}

    def _checked_demand(self, given: ArrayLike) -> Integers:
        demand = planned_trips(given, "both" if self.network.both_directions else "mean")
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

    def _by_line(self, values: Mapping[Stops, float]) -> dict[Stops, float]:
        of_each_type = self._any_line.of_each_type
        return {line: value for given, value in values.items() for line in of_each_type(given)}

    def _checked_costs(self) -> dict[Stops, float]:
        for line, cost in (costs := self._by_line(self.line_costs)).items():
            if not (isinstance(cost, Real) and 0 <= float(cost) <= MAX_COST):
                raise InputError(
                    f"The line {self.network.describe(line)!r} has the cost {cost!r}. "
                    f"Give a number from 0 to {MAX_COST:g}."
                )
        return {line: float(cost) for line, cost in costs.items()}

    def _checked_local_limits(self) -> LocalLimits:
        names = LocalLimits.columns("line").values()
        checked: dict[str, Any] = {
            name: self._by_line(getattr(self.local_limits, name)) for name in names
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
