"""A case's limits on the lines of a table: by how much plans break them, and which ones bind."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import constraints_of, summed
from pymoo_lineplan.model.line_table import LineTable, table_of
from pymoo_lineplan.model.lines import Plan, Stops


class LimitTable:
    """The limits as arrays.

    Attributes:
        floor, least, most: The `FrequencyRange` of each line.
        use: A row per line and a column for each of `constraints`.
    """

    def __init__(self, table: LineTable) -> None:
        self.table, self.limits = table, table.case.limits
        ranges = np.tile(self.limits.usual_range, (len(table.lines), 1))
        self._absent_floor = 0
        for line, own in self.limits.own_ranges.items():
            if line in table.row_of:
                ranges[table.row_of[line]] = own
            else:
                self._absent_floor += own.floor
        self.floor, self.least, self.most = ranges.T.copy()
        self.constraints = constraints_of(table.case)
        self.use: Floats = np.array([each.use(table) for each in self.constraints], dtype=float).T
        self.bounds = np.array([each.bound for each in self.constraints], dtype=float)
        self.is_maximum = np.array([each.is_maximum for each in self.constraints])

    def excess(self, frequencies: Integers) -> Floats:
        """For each plan and constraint, in trains: above 0 if it is broken, else minus its room."""
        over = summed(frequencies, self.use) - self.bounds
        return np.where(self.is_maximum, over, -over) + 0.0

    def out_of_range(self, frequencies: Integers) -> Integers:
        """For each plan, the trains between its running lines and their nearest lawful numbers."""
        step = self.limits.frequency_step
        lawful = np.clip((frequencies + step // 2) // step * step, self.least, self.most)
        return (np.abs(frequencies - lawful) * (frequencies > 0)).sum(axis=1)

    def idle_held_trains(self, frequencies: Integers) -> Integers:
        """For each plan, the trains missing on lines that must run, and do not."""
        return (frequencies <= 0) @ self.floor + self._absent_floor

    def surplus_lines(self, frequencies: Integers) -> Integers:
        """For each plan, the trains on its smallest lines past `max_lines`, or minus its room."""
        surplus = np.count_nonzero(frequencies, axis=1) - self.limits.max_lines
        if len(over := np.flatnonzero(surplus > 0)):
            surplus[over] = np.sort(frequencies[over])[:, : -self.limits.max_lines].sum(axis=1)
        return surplus

    def violations(self, frequencies: Integers) -> list[str]:
        """For one plan, a sentence on each broken limit: its name, its place and the amount."""
        (plan,) = self.table.plans(frequencies[None])
        found = [fault for line, trains in plan.items() for fault in self._of_line(line, trains)]
        for each, total in zip(self.constraints, summed(frequencies, self.use), strict=True):
            if total > each.bound if each.is_maximum else total < each.bound:
                count = math.ceil(total)
                fact = f"{count:,} {each.counts} {each.place}".rstrip()
                found.append(f"{fact}, {_beyond(count, each.key, each.bound)}")
        if len(plan) > self.limits.max_lines:
            beyond = _beyond(len(plan), "max_lines", self.limits.max_lines)
            found.append(f"{len(plan)} lines run, {beyond}")
        return found + [
            self._why_not_idle(line) for line in self.limits.must_run if line not in plan
        ]

    def binding(self, frequencies: Integers) -> list[list[str]]:
        """For each plan, the limits that it meets with no room for a step more, or a step less."""
        excess, step = self.excess(frequencies), self.limits.frequency_step
        # A sum that grows by parts of a train, as a fleet's does, is still counted in whole ones.
        grain = np.where((self.use % 1 == 0).all(axis=0), step, 1)
        labels = [each.label for each in self.constraints]
        labels.append(f"max_lines = {self.limits.max_lines}")
        is_tight = np.column_stack(
            [(excess <= 0) & (excess > -grain), self.surplus_lines(frequencies) == 0]
        )
        # Left open, `min_trains` only repeats that the busiest section needs its seats.
        is_tight[:, 0] &= "min_trains" in self.table.case.parameters.model_fields_set
        return [
            [labels[k] for k in np.flatnonzero(tight)] + list(self._binding_ranges(row))
            for tight, row in zip(is_tight, frequencies, strict=True)
        ]

    def _binding_ranges(self, frequencies: Integers) -> Iterator[str]:
        limits, describe = self.limits, self.table.case.describe_line
        ends = (
            ("max_frequency", self.most, limits.usual_range.most, limits.local.line_max_frequency),
            (
                "min_frequency",
                self.least,
                limits.usual_range.least,
                limits.local.line_min_frequency,
            ),
        )
        is_fixed = (self.floor == self.most) & (frequencies == self.most) & (frequencies > 0)
        for row in np.flatnonzero(is_fixed):
            name = describe(self.table.lines[row])
            yield f"min_frequency = max_frequency = {self.most[row]} on {name}"
        for key, bounds, usual, own in ends:
            rows = np.flatnonzero((frequencies == bounds) & (frequencies > 0) & ~is_fixed)
            lines = [self.table.lines[row] for row in rows if bounds[row] != usual]
            yield from (f"{key} = {own[line]} on {describe(line)}" for line in lines)
            is_set = key == "max_frequency" or limits.min_frequency > limits.frequency_step
            if is_set and (count := len(rows) - len(lines)):
                yield f"{key} = {getattr(limits, key)} on {count} line{'s' * (count > 1)}"

    def _of_line(self, line: Stops, trains: int) -> Iterator[str]:
        limits, local = self.limits, self.limits.local
        runs = f"{self.table.case.describe_line(line)} has frequency {trains}"
        most, least = local.line_max_frequency.get(line), local.line_min_frequency.get(line)
        if most is not None and trains > most:
            yield f"{runs}, {_beyond(trains, 'its own max_frequency', most)}"
        if trains > limits.max_frequency:
            yield f"{runs}, {_beyond(trains, 'max_frequency', limits.max_frequency)}"
        if least is not None and trains < least:
            yield f"{runs}, {_beyond(trains, 'its own min_frequency', least)}"
        if trains < limits.min_frequency:
            yield f"{runs}, {_beyond(trains, 'min_frequency', limits.min_frequency)}"
        if over := trains % (step := limits.frequency_step):
            away = min(over, step - over)
            yield f"{runs}, which is {away} away from a multiple of frequency_step = {step}"

    def _why_not_idle(self, line: Stops) -> str:
        name = self.table.case.describe_line(line)
        if least := self.limits.local.line_min_frequency.get(line):
            return f"{name} is idle, {_beyond(0, 'its own min_frequency', least)}"
        return f"{name} is in must_run, but idle"


@lru_cache(maxsize=4)
def listed_limits(case: Case) -> LimitTable:
    """The limits on `case.lines`."""
    return LimitTable(LineTable(case, case.lines))


def violations_of(case: Case, plan: Plan) -> list[str]:
    """A sentence on each limit that a plan breaks, seats aside."""
    table, (frequencies,) = table_of(case, [plan])
    return LimitTable(table).violations(frequencies)


def _beyond(count: int, key: str, bound: int) -> str:
    return f"{'over' if count > bound else 'under'} {key} = {bound} by {abs(count - bound)}"
