"""A case: everything that defines one line planning problem."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model import default_limits
from pymoo_lineplan.model.corridor import Corridor, Stops
from pymoo_lineplan.model.demand import one_direction, section_loads
from pymoo_lineplan.model.limits import Limits, Plan
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters
from pymoo_lineplan.model.patterns import PatternRules, PatternSpace

MAX_POOL_LINES = 5000
MAX_LISTED_PATTERNS = 300


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """Get one from `load_case`, `generate_case` or `Case.from_arrays`.

    Attributes:
        demand: Whole passengers per period, above the diagonal; rows are origins.
        pool: The user's lines, or `None` where `rules` say which lines may run.
        line_names: The names that the user gave to lines.
        plans: Plans to compare with, by name.
        baseline: The name in `plans` of today's service.
        notes: What was assumed in making the case, a sentence each.
    """

    corridor: Corridor
    demand: NDArray[np.int64]
    parameters: Parameters = field(default_factory=lambda: Parameters.parse({}, "parameters"))
    pool: tuple[Stops, ...] | None = None
    rules: PatternRules = field(default_factory=PatternRules)
    name: str = "unnamed"
    line_names: Mapping[Stops, str] = field(default_factory=dict)
    plans: Mapping[str, Plan] = field(default_factory=dict)
    baseline: str | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        demand = one_direction(self.demand)
        if len(demand) != len(self.corridor):
            raise InputError(
                f"The demand has {len(demand)} rows for {len(self.corridor)} stations. "
                "Give a row and a column for each station."
            )
        if not demand.any():
            raise InputError("The demand has no passenger between two stations. Fill it in.")
        demand.setflags(write=False)
        object.__setattr__(self, "demand", demand)
        object.__setattr__(self, "rules", self.rules.on(self.corridor))
        object.__setattr__(self, "plans", {k: self.plan(plan) for k, plan in self.plans.items()})
        if self.pool is not None:
            object.__setattr__(self, "pool", tuple(map(self.corridor.line, self.pool)))
            self._check_pool(self.pool)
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
        terminals: Iterable[int | str] = (),
        pool: Iterable[Iterable[int | str]] | None = None,
        rules: PatternRules | None = None,
        name: str = "unnamed",
        **parameters: Any,
    ) -> "Case":
        """Build a case in memory.

        Give `km` (a post per station) or `run_min` (a time per section). Stations are named
        "1", "2", … by default; in `terminals` and `pool` a string is a name and an integer a
        position from 0. Other keywords are the model's parameters, of which `dwell_min` may
        also be one time per station.
        """
        passengers = one_direction(demand)
        count = len(passengers)
        dwell = parameters.pop("dwell_min") if np.ndim(parameters.get("dwell_min", 0)) else None
        values = Parameters.parse(parameters, "Case.from_arrays")
        if (km is None) == (run_min is None):
            raise InputError("Case.from_arrays: give either km or run_min.")
        if km is not None:
            run_min = np.diff(np.asarray(km, dtype=float)) / values.speed_kmh * 60
        names = tuple(map(str, range(1, count + 1) if stations is None else stations))
        times = (
            tuple(np.asarray(run_min, dtype=float).ravel().tolist()),
            (values.dwell_min,) * len(names) if dwell is None else tuple(map(float, dwell)),
        )
        corridor = Corridor(names, *times, terminals=(0, len(names) - 1))
        if marked := sorted(set(map(corridor.position, terminals))):
            corridor = Corridor(names, *times, terminals=tuple(marked))
        lines = None if pool is None else tuple(map(corridor.line, pool))
        return cls(corridor, passengers, values, lines, rules or PatternRules(), name)

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.corridor)} stations, {self.line_count:,} lines>"

    @cached_property
    def space(self) -> PatternSpace | None:
        """The patterns that the rules allow; `None` where only the pool may run."""
        if self.pool is not None and not self.rules.extend_pool:
            return None
        return PatternSpace(self.corridor, self.rules)

    @property
    def lists_every_line(self) -> bool:
        """Whether `lines` is complete. If not, the search makes patterns as it goes."""
        return self.space is None or self.space.count <= MAX_LISTED_PATTERNS

    @cached_property
    def lines(self) -> tuple[Stops, ...]:
        """The pool in its order, the lines that must run, and the patterns if they are few."""
        patterns = self.space if self.space is not None and self.lists_every_line else ()
        return tuple(dict.fromkeys((*(self.pool or ()), *self._must_run, *patterns)))

    @property
    def line_count(self) -> int:
        """How many different lines a plan may choose from."""
        if self.space is None:
            return len(self.lines)
        return self.space.count + sum(stops not in self.space for stops in self.lines)

    @property
    def section_loads(self) -> NDArray[np.int64]:
        return section_loads(self.demand)

    @property
    def trains_needed(self) -> int:
        """The trains that the busiest section needs."""
        return default_limits.trains_needed(self.demand, self.parameters)

    @cached_property
    def covering_plan(self) -> Plan:
        """A plan on few lines that carries everyone whom a line can serve, limits aside."""
        space = None if self.lists_every_line else self.space
        return default_limits.covering_plan(self.demand, self.parameters, self.lines, space)

    @cached_property
    def limits(self) -> Limits:
        """The limits in force, with a default for each that `parameters` leaves open."""
        return default_limits.fill_limits(
            self.parameters,
            self.trains_needed,
            self.covering_plan,
            self.plans.values(),
            self._must_run,
            len(self.lines) if self.lists_every_line else None,
        )

    def allows(self, stops: Stops) -> bool:
        """Whether a search may run this line."""
        return stops in self._listed or (self.space is not None and stops in self.space)

    def line_name(self, stops: Stops) -> str:
        """The user's name for the line, or else its stops counted from 1, such as `1-3-4`."""
        return self.line_names.get(stops) or "-".join(str(stop + 1) for stop in stops)

    def plan(self, frequencies: Mapping[Any, int]) -> Plan:
        """A checked plan without its idle lines. Stops may be names or positions."""
        plan: dict[Stops, int] = {}
        for stations, frequency in frequencies.items():
            stops = self.corridor.line(stations)
            if not 0 <= frequency <= MAX_TRAINS or frequency != int(frequency):
                raise InputError(
                    f"The line {self.corridor.describe(stops)!r} has frequency {frequency}. "
                    f"Give a whole number from 0 to {MAX_TRAINS:,}."
                )
            if frequency:
                plan[stops] = plan.get(stops, 0) + int(frequency)
        return plan

    @cached_property
    def _listed(self) -> frozenset[Stops]:
        return frozenset(self.lines)

    @property
    def _must_run(self) -> tuple[Stops, ...]:
        return tuple(map(self.corridor.line, self.rules.must_run))

    def _check_pool(self, pool: tuple[Stops, ...]) -> None:
        if not 1 <= len(pool) <= MAX_POOL_LINES:
            raise InputError(f"A pool has 1 to {MAX_POOL_LINES:,} lines, not {len(pool):,}.")
        if len(set(pool)) < len(pool):
            twice = self.corridor.describe(next(s for k, s in enumerate(pool) if s in pool[:k]))
            raise InputError(f"The pool has the line {twice!r} twice. Remove one.")
        if self.rules.shapes_lines and not self.rules.extend_pool:
            raise InputError(
                "Rules on stops have no effect on a given pool. "
                "Remove the pool or those rules, or set extend_pool = true."
            )
