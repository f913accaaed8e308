"""Some plans side by side, and the sums from which their measures follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.routing import COUNTED_CHANGES, Routing
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import wait_hours

# Bounds the memory of a batch: its plans × the arrays of each × the pairs.
MAX_BATCH_CELLS = 4_000_000
# With fixed loads a plan has such an array for each line, and otherwise about so many.
ARRAYS_OF_A_ROUTING = 16


@dataclass(frozen=True)
class Batch:
    """Each array has a row per plan.

    Whole numbers are summed over the lines first, so that a plan scores the same to the last bit
    in any batch, and with whole flows on any engine.

    Attributes:
        ticks_seated, ticks_lost: Those of `RideList`, over all of a plan's passengers; NaN if
            they have not been assigned.
        waiting_minutes: Likewise, where the assignment decides them: under `strategies`.
        worse_off: The passengers who lose over `worse_off_min`; NaN if they are not counted.
        routing: `None` where the case has fixed loads.
    """

    table: LineTable
    frequencies: Integers
    routing: Routing | None
    ticks_seated: Floats | float = np.nan
    ticks_lost: Floats | float = np.nan
    waiting_minutes: Floats | float = np.nan
    worse_off: Floats | float = np.nan

    @classmethod
    def of(cls, table: LineTable, frequencies: Integers) -> "Batch":
        """Before any assignment."""
        return cls(
            table,
            frequencies,
            None if table.period.has_fixed_loads else Routing(table, frequencies),
        )

    @cached_property
    def seats_by_section(self) -> Floats:
        """In one direction."""
        return (self.frequencies * self.table.seats) @ self._covers

    @property
    def places_by_section(self) -> Floats:
        """The passengers allowed, in one direction."""
        return self.table.capacities(self.frequencies) @ self._covers

    @property
    def trains_by_station(self) -> Floats:
        """Those that stop, in one direction."""
        return self.frequencies @ self.table.stops.astype(float)

    @property
    def seat_hours(self) -> Floats:
        """Those offered. A train that stands at a station offers none."""
        ticks = (self.frequencies * self.table.seats) @ self.table.moving_ticks
        return self._hours(self.seats_by_section, ticks)

    @cached_property
    def train_hours_by_type(self) -> Floats:
        table, hours = self.table, []
        for train in range(len(table.period.train_types)):
            trains = self.frequencies * (table.types == train)
            ticks = trains @ (table.moving_ticks + table.dwell_ticks)
            hours.append(self._hours(trains @ self._covers, ticks))
        return np.column_stack(hours)

    @cached_property
    def fleet_by_type(self) -> Integers:
        """The trains needed."""
        return self.table.fleet_by_type(self.frequencies)

    @cached_property
    def waiting_hours(self) -> Floats:
        """The part of travel time (4) that is waiting, with its weight."""
        table, parameters = self.table, self.table.period.parameters
        if parameters.waiting == "strategies":
            minutes = np.broadcast_to(self.waiting_minutes, len(self.frequencies))
            return parameters.waiting_weight * minutes / 60
        if self.routing:
            return parameters.waiting_weight * self.routing.chains.waiting_hours
        waits = wait_hours(self.frequencies @ table.serves.astype(float), parameters)
        return parameters.waiting_weight * (table.demand * waits).sum(axis=1)

    @cached_property
    def running_hours(self) -> Floats | float:
        """All passengers' running time, were each ride to take the quickest way."""
        period = self.table.period
        return self.routing.chains.running_hours if self.routing else period.running_hours

    @cached_property
    def changes_by_station(self) -> Floats:
        """NaN where some passengers have no chain."""
        if not self.routing:
            return np.zeros((len(self.frequencies), len(self.table.period.network)))
        return np.where(self.routing.unconnected[:, None] > 0, np.nan, self.routing.chains.changes)

    @property
    def trips_by_changes(self) -> Floats:
        """The passengers who have a chain with 0, 1 and 2 changes."""
        if self.routing:
            return self.routing.chains.by_changes
        direct = (self.frequencies @ self.table.serves > 0) @ self.table.demand
        return np.outer(direct, np.eye(COUNTED_CHANGES + 1)[0])

    @property
    def changing_hours(self) -> Floats:
        """The part of travel time that is changing trains."""
        return (self.changes_by_station * self.table.period.times.change_min).sum(axis=1) / 60

    @property
    def quickest_loads(self) -> Floats:
        """By direction and section, were each ride to take the quickest way: on a tree, all do."""
        period = self.table.period
        if self.routing:
            return period.network.ways.loads(self.routing.chains.riders)
        return np.tile(period.directed_loads * 1.0, (len(self.frequencies), 1, 1))

    @cached_property
    def _covers(self) -> Floats:
        return self.table.covers.astype(float)

    def _hours(self, by_section: Floats, ticks: Integers) -> Floats:
        period = self.table.period
        one_way = (by_section * period.times.section_hours).sum(axis=1) + ticks / TICKS_PER_HOUR
        return period.network.directions * one_way


def batches_of(period: Period, plans: Sequence[Plan], most: float = np.inf) -> Iterator[slice]:
    """The plans in parts that each fit in memory, and have at most so many."""
    cells = ARRAYS_OF_A_ROUTING * period.demand.size
    if period.has_fixed_loads:
        cells = (max(map(len, plans), default=1) or 1) * int(np.count_nonzero(period.demand))
    size = int(min(max(MAX_BATCH_CELLS // cells, 1), most))
    return (slice(start, start + size) for start in range(0, len(plans), size))
