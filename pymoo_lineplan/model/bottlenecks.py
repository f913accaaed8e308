"""The quick test of seats: those that a plan must have in any assignment, shown without one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.period import Period, kept_with_period


@dataclass(frozen=True)
class Bottlenecks:
    """Places where some passengers, who have no way round, must fit on the lines that pass.

    A line has the same seats both ways, so each place counts its busier direction.

    Attributes:
        passes: 1 where a line can take passengers through a bottleneck. `None` where each line is
            a bottleneck of its own.
        loads: The passengers at each; with a row for each plan, where they depend on the plan.
        describe: For a bottleneck's number, the words that follow "the passengers".
    """

    table: LineTable
    passes: Any
    loads: Floats
    describe: Callable[[int], str] = str

    def spare_seats(self, frequencies: Integers) -> Floats:
        """For each plan, at each bottleneck. Under 0 where seats are missing."""
        places = self.table.capacities(frequencies)
        return (places if self.passes is None else places @ self.passes) - self.loads

    def shortfalls(self, frequencies: Integers) -> Floats:
        """For each plan, the passengers without a seat at each bottleneck."""
        return np.maximum(-self.spare_seats(frequencies), 0)


def fixed_bottlenecks(table: LineTable) -> Bottlenecks:
    """The pairs (6), the sections, and those who board or alight at either end of a section.

    One that passengers can avoid, round a loop or by changing, has no load.
    """
    period = table.period
    at_ends = (table.covers & table.stops[:, end] for end in period.network.section_ends)
    direct = table.demand * (period.parameters.max_changes == 0)
    passes = np.hstack([table.serves, table.covers, *at_ends]).astype(float)
    loads = np.concatenate([direct, _loads_by_direction(period).max(axis=0)]).astype(float)
    return Bottlenecks(table, passes, loads, partial(_describe_fixed, table))


class SeatTest:
    """For plans on one table. A plan that passes may still lack seats; one that fails does."""

    def __init__(self, table: LineTable) -> None:
        self._table = table

    def stranded(self, batch: Batch) -> Floats:
        """For each plan, the sum of all passengers who are seen to lack a chain or a seat."""
        short = (each.shortfalls(batch.frequencies).sum(axis=1) for each in self._of(batch))
        return sum(short, batch.routing.unconnected if batch.routing else np.zeros(1))

    def in_words(self, batch: Batch) -> str | None:
        """Where the batch's only plan fails worst, if it does."""
        period, (frequencies,) = self._table.period, batch.frequencies
        if (unconnected := Connections(period, self._table.stops[frequencies > 0]).missing).any():
            return _no_connection(period, unconnected)
        worst = max(self._of(batch), key=lambda each: each.shortfalls(frequencies).max())
        short, loads = worst.shortfalls(frequencies).ravel(), worst.loads.ravel()
        if not short[number := int(short.argmax())]:
            return None
        return (
            f"{short[number]:,.0f} of the {loads[number]:,.0f} passengers "
            f"{worst.describe(number)} {have_no_seat(period)}"
        )

    def _of(self, batch: Batch) -> list[Bottlenecks]:
        if not (routing := batch.routing):
            return [self._fixed]
        table, period, loads = self._table, self._table.period, routing.section_loads

        def on_line(row: int) -> str:
            return f"who need the busiest leg of {period.describe_line(table.lines[row])}"

        def on_section(section: int) -> str:
            is_backward = bool(loads[0, :, section].argmax())
            return f"on {period.network.describe_section(section, is_backward)}"

        return [
            Bottlenecks(table, None, routing.line_loads, on_line),
            Bottlenecks(table, self._covers, loads.max(axis=1), on_section),
        ]

    @cached_property
    def _fixed(self) -> Bottlenecks:
        return fixed_bottlenecks(self._table)

    @cached_property
    def _covers(self) -> Floats:
        return self._table.covers.astype(float)


def have_no_seat(period: Period) -> str:
    """Where only a share of the seats may be filled, a train is full before it looks so."""
    shares = sorted({train.max_occupancy for train in period.train_types.values()})
    if shares == [1]:
        return "have no seat"
    return f"do not fit at max_occupancy = {' and '.join(f'{share:g}' for share in shares)}"


def _no_connection(period: Period, unconnected: Integers) -> str:
    origin, destination = map(int, np.unravel_index(unconnected.argmax(), period.demand.shape))
    most = period.parameters.max_changes
    return (
        f"{unconnected.sum():,.0f} passengers have no {'connection' if most else 'direct train'} "
        f"with max_changes = {most}, among them {period.demand[origin, destination]:,} "
        + period.network.describe_pair(origin, destination)
    )


def _describe_fixed(table: LineTable, number: int) -> str:
    network = table.period.network
    if number < len(table.demand):
        return network.describe_pair(table.origins[number], table.destinations[number])
    is_backward = bool(_loads_by_direction(table.period)[:, number - len(table.demand)].argmax())
    kind, section = divmod(number - len(table.demand), len(network.sections))
    if not kind:
        return f"on {network.describe_section(section, is_backward)}"
    here, there = (network.stations[k] for k in network.sections[section][:: 3 - 2 * kind])
    if (kind == 1) != is_backward:
        return f"who board at {here!r}" + f" towards {there!r}" * network.both_directions
    return f"who alight at {here!r}" + f" coming from {there!r}" * network.both_directions


@kept_with_period
def _loads_by_direction(period: Period) -> Integers:
    """On each section, then at its start, then at its end; a row forward and a row backward."""
    network, sections = period.network, np.arange(len(period.network.sections))
    rows = []
    for sign, on_section in zip((1, -1), period.unavoidable_loads, strict=True):
        used = network.ways.uses == sign
        at_stations = sum(np.einsum(f"ij,ijs->{end}s", period.demand, used) for end in "ij")
        is_sure = network.ways.is_bridge & (period.parameters.max_changes == 0)
        rows.append(
            [on_section, *np.asarray(at_stations)[network.section_ends, sections] * is_sure]
        )
    return np.reshape(rows, (2, -1))
