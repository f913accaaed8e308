"""One period of a case: the plain data that scoring a plan takes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeVar

from pymoo_lineplan.model.allowed_lines import AllowedLines
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.limits import Guarantee, LocalLimits
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import UNLIMITED, Parameters
from pymoo_lineplan.model.times import Times
from pymoo_lineplan.model.trains import TrainType

PLANS_RECALLED = 5000

Derived = TypeVar("Derived")


@dataclass(frozen=True, eq=False, repr=False)
class Period:
    """Some hours on a railway, with their demand and their limits. `Case` checks the data.

    The track, the allowed lines and their names are the whole case's. All that takes a table of
    lines to work out, such as the default limits, is a function of a period in a later module.

    Attributes:
        caps: By measure, the most that a plan may have of it, over all periods.
        plans: This period's part of the case's own, of which `baseline` is today's.
        name: Empty in a case without `[periods]`.
        weight: How often it occurs.
        is_alone: Whether it is its case's only period.
        line_costs: What one train costs, on the lines of the pool that say so.
    """

    network: RailNetwork
    allowed: AllowedLines
    line_names: Mapping[Stops, str]
    train_types: Mapping[str, TrainType]
    demand: Integers
    parameters: Parameters
    local_limits: LocalLimits
    guarantees: tuple[Guarantee, ...]
    caps: Mapping[str, float]
    plans: tuple[Plan, ...]
    baseline: Plan | None
    name: str = ""
    weight: float = 1
    is_alone: bool = True
    line_costs: Mapping[Stops, float] = field(default_factory=dict)
    _derived: dict[str, Any] = field(default_factory=dict, init=False)
    _cached: dict[str, Any] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cached": {}}

    def with_parameters(self, **values: Any) -> "Period":
        """With others that the types of train do not take over."""
        return replace(self, parameters=self.parameters.model_copy(update=values))

    @property
    def is_whole_day(self) -> bool:
        """Whether its own measures are those of the whole plan."""
        return self.is_alone and self.weight == 1

    def describe_line(self, line: Stops) -> str:
        return self.network.describe_briefly(line, self.line_names.get(line))

    @cached_property
    def times(self) -> Times:
        return Times(self.network, list(self.train_types.values()), self.parameters)

    @property
    def has_seats(self) -> bool:
        """False where they are unlimited."""
        return self.largest_train.counted_seats > 0

    @property
    def max_changes(self) -> int:
        """That a trip can have. No chain changes twice at one station."""
        most, network = self.parameters.max_changes, self.network
        return min(len(network.interchanges), len(network) if most == UNLIMITED else most)

    @property
    def changes_freely(self) -> bool:
        """Whether `max_changes` rules out no chain that a trip could want."""
        return self.max_changes >= min(len(self.network.interchanges), len(self.network) - 2)

    @property
    def has_fixed_loads(self) -> bool:
        """Whether all plans load the sections alike, as they do without loops and changes."""
        return not (self.network.has_loops or self.parameters.max_changes)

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
    def section_loads(self) -> Integers:
        """The passengers on each section, in its busier direction."""
        return self.directed_loads.max(axis=0)

    @cached_property
    def running_hours(self) -> float:
        """All passengers' running time, the first sum of (13), which no plan changes."""
        return float((self.directed_loads.sum(axis=0) * self.times.section_hours).sum())

    @cached_property
    def largest_train(self) -> TrainType:
        return max(self.train_types.values(), key=lambda train: train.capacity)

    @property
    def trains_needed(self) -> int:
        """The trains that the busiest section needs, if all are of the largest type."""
        return self.largest_train.trains_for(self.section_loads.max())

    @property
    def fewest_trains(self) -> int:
        """That any plan needs. On a network with loops, it may be under `trains_needed`."""
        return self.largest_train.trains_for(self.unavoidable_loads.max())


def kept_with_period(function: Callable[[Period], Derived]) -> Callable[[Period], Derived]:
    """A cache that lives and is pickled with each period."""
    return _remembered(function, "_derived")


def cached_by_period(function: Callable[[Period], Derived]) -> Callable[[Period], Derived]:
    """The same for what is large, or cannot be pickled. A copy of the period makes it again."""
    return _remembered(function, "_cached")


def _remembered(function: Callable[[Period], Derived], store: str) -> Callable[[Period], Derived]:
    @wraps(function)
    def cached(period: Period) -> Derived:
        known = getattr(period, store)
        if function.__name__ not in known:
            known[function.__name__] = function(period)
        return known[function.__name__]

    return cached


def memoised(
    period: Period,
    name: str,
    plans: Sequence[Plan],
    work_out: Callable[[list[Plan]], Iterable[Derived]],
) -> list[Derived]:
    """A value for each plan, of which only the new ones are worked out.

    Most periods of a child are its parent's. Threads may share the store, so it is read only once.
    """
    known = period._cached.setdefault(name, {})
    keys = [frozenset(plan.items()) for plan in plans]
    found: dict[Any, Any] = {key: known.get(key) for key in keys}
    if new := {key: plan for key, plan in zip(keys, plans, strict=True) if found[key] is None}:
        if len(known) > PLANS_RECALLED:
            known.clear()
        found.update(zip(new, work_out(list(new.values())), strict=True))
        known.update(found)
    return [found[key] for key in keys]
