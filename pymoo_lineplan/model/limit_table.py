"""A case's limits on the lines of a table: by how much plans break them, and which ones bind."""

import math
from collections.abc import Iterator

import numpy as np

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.constraints import Constraint, beyond, figure, own_constraints
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.frequencies import why_not_a_frequency
from pymoo_lineplan.model.limits import Bound
from pymoo_lineplan.model.line_table import LineTable, summed
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.period import Period, cached_by_period


@cached_by_period
def constraints_of(period: Period) -> tuple[Constraint, ...]:
    """The two on all trains (8), which every case has, and then the case's own."""
    limits = limits_of(period)

    def every_train(table: LineTable) -> Floats:
        return np.ones(len(table.lines))

    return (
        Constraint("min_trains", limits.min_trains, False, every_train),
        Constraint("max_trains", limits.max_trains, True, every_train),
        *own_constraints(period),
    )


class LimitTable:
    """The limits as arrays.

    Attributes:
        floor, least, most: The `FrequencyRange` of each line.
        use: A row per line and a column for each of `constraints`, in that one's `unit`.
        is_shared: For each constraint, whether other periods use it too.
    """

    def __init__(self, table: LineTable) -> None:
        self.table, self.limits = table, limits_of(table.period)
        ranges = np.tile(self.limits.usual_range, (len(table.lines), 1))
        self._absent_floor = 0
        for line, own in self.limits.own_ranges.items():
            if line in table.row_of:
                ranges[table.row_of[line]] = own
            else:
                self._absent_floor += own.floor
        self.floor, self.least, self.most = ranges.T.copy()
        self.constraints = constraints = constraints_of(table.period)
        self.is_maximum = np.array([each.is_maximum for each in constraints])
        self.is_shared = np.array([each.is_shared for each in constraints])
        self._bounds = np.array([each.bound for each in constraints], dtype=float)
        self.units = np.array([each.unit for each in constraints], dtype=float)
        self.use: Floats = np.array([each.use(table) for each in constraints]).T / self.units
        self._not_plain = [k for k, each in enumerate(constraints) if not each.is_plain]

    def totals(self, frequencies: Integers) -> Floats:
        """For each plan and constraint."""
        totals = summed(frequencies, self.use)
        for column in self._not_plain:
            totals[..., column] = self.constraints[column].total(self.table, frequencies)
        return totals

    def excess(self, frequencies: Integers) -> Floats:
        """For each plan and constraint, in trains: above 0 if it is broken, else minus its room."""
        over = (self.totals(frequencies) - self._bounds) / self.units
        return np.where(self.is_maximum, over, -over) + 0.0

    def out_of_range(self, frequencies: Integers) -> Integers:
        """For each plan, the trains between its running lines and their nearest lawful numbers."""
        lawful = np.clip(self.limits.frequencies.nearest(frequencies), self.least, self.most)
        return (np.abs(frequencies - lawful) * (frequencies > 0)).sum(axis=1)

    def idle_held_trains(self, frequencies: Integers) -> Integers:
        """For each plan, the trains missing on lines that must run, and do not."""
        return (frequencies <= 0) @ self.floor + self._absent_floor

    def breaches(self, frequencies: Integers) -> Floats:
        """For each plan: `out_of_range`, `idle_held_trains`, and each unshared `excess`."""
        by_line = self.out_of_range(frequencies), self.idle_held_trains(frequencies)
        return np.column_stack([*by_line, self.excess(frequencies)[:, ~self.is_shared]])

    def violations(self, frequencies: Integers) -> list[str]:
        """For one plan, a sentence on each broken limit: its name, its place and the amount.

        Those on all periods together, such as `max_lines`, are left to `Day`.
        """
        (plan,) = self.table.plans(frequencies[None])
        found = [fault for line, trains in plan.items() for fault in self._of_line(line, trains)]
        for each, total in zip(self.constraints, self.totals(frequencies).tolist(), strict=True):
            is_broken = total > each.bound if each.is_maximum else total < each.bound
            if is_broken and not each.is_shared:
                count = math.ceil(total) if each.is_count else total
                fact = f"{figure(count)} {each.counts} {each.place}".rstrip()
                found.append(f"{fact}, {beyond(count, each.setting, each.bound)}")
        return found + [
            self._why_not_idle(line) for line in self.limits.must_run if line not in plan
        ]

    def binding(self, frequencies: Integers) -> list[list[str]]:
        """For each plan, the limits that it meets with no room for a step more, or a step less."""
        excess = self.excess(frequencies)
        labels = [each.label for each in self.constraints]
        is_tight = (excess <= 0) & self._lacks_room(frequencies, -excess) & ~self.is_shared
        # Left open, `min_trains` only repeats that the busiest section needs its seats.
        is_tight[:, 0] &= "min_trains" in self.table.period.parameters.model_fields_set
        return [
            [labels[k] for k in np.flatnonzero(tight)] + list(self._binding_ranges(row))
            for tight, row in zip(is_tight, frequencies, strict=True)
        ]

    def _lacks_room(self, frequencies: Integers, room: Floats) -> Booleans:
        """Whether each sum has less than the smallest step that a line which it counts can take."""
        lawful, (plans, rows) = self.limits.frequencies, np.nonzero(frequencies)
        trains = frequencies[plans, rows, None]
        steps = np.where(self.is_maximum, lawful.next_up(trains), lawful.next_down(trains)) - trains
        changes = np.abs(steps) * self.use[rows]
        smallest = np.full(room.shape, np.inf)
        np.minimum.at(smallest, plans, np.where(changes > 0, changes, np.inf))
        smallest[np.isinf(smallest)] = lawful.step
        # A sum that grows by parts of a train, as a fleet's does, is still counted in whole ones.
        is_count = np.array([each.is_count for each in self.constraints])
        return room < np.where(is_count & (self.use % 1).any(axis=0), 1, smallest)

    def _binding_ranges(self, frequencies: Integers) -> Iterator[str]:
        limits, describe = self.limits, self.table.period.describe_line
        ends = (
            (self.most, limits.usual_range.most, limits.ceiling_of),
            (self.least, limits.usual_range.least, limits.floor_of),
        )
        is_fixed = (self.floor == self.most) & (frequencies == self.most) & (frequencies > 0)
        for row in np.flatnonzero(is_fixed):
            name = describe(self.table.lines[row])
            yield f"min_frequency = max_frequency = {self.most[row]} on {name}"
        for bounds, usual, bound_of in ends:
            rows = np.flatnonzero((frequencies == bounds) & (frequencies > 0) & ~is_fixed)
            lines = [self.table.lines[row] for row in rows if bounds[row] != usual]
            yield from (f"{bound_of(line)} on {describe(line)}" for line in lines)
            is_set = bounds is self.most or limits.min_frequency > limits.frequencies.at_least(1)
            if is_set and (count := len(rows) - len(lines)):
                yield f"{bound_of()} on {count} line{'s' * (count > 1)}"

    def _of_line(self, line: Stops, trains: int) -> Iterator[str]:
        limits, period = self.limits, self.table.period
        name, parameters = period.describe_line(line), period.parameters
        yield from (f"{name} {ban.words}" for ban in period.allowed.bans_broken_by(line))
        runs = f"{name} has frequency {trains}"
        if (most := limits.own_max.get(line)) and trains > most.trains:
            yield f"{runs}, {_beyond(trains, most, 'its own ')}"
        if trains > limits.max_frequency:
            yield f"{runs}, {_beyond(trains, Bound('max_frequency', limits.max_frequency))}"
        if (least := limits.own_min.get(line)) and trains < least.trains:
            yield f"{runs}, {_beyond(trains, least, 'its own ')}"
        if trains < limits.min_frequency:
            yield f"{runs}, {_beyond(trains, limits.floor_of())}"
        yield from (f"{runs}, which is {why}" for why in why_not_a_frequency(trains, parameters))

    def _why_not_idle(self, line: Stops) -> str:
        name = self.table.period.describe_line(line)
        if (least := self.limits.own_min.get(line)) and least.trains:
            return f"{name} is idle, {_beyond(0, least, 'its own ')}"
        return f"{name} is in must_run, but idle"


@cached_by_period
def listed_limits(period: Period) -> LimitTable:
    """The limits on the listed lines."""
    return LimitTable(LineTable(period, period.allowed.listed))


def _beyond(count: int, bound: Bound, whose: str = "") -> str:
    return beyond(count, f"{whose}{bound}", bound.trains)
