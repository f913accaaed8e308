"""Limits that cannot all hold, even if trains could be split and passengers were easy to seat.

Each limit and each bottleneck is a row of a linear program over the frequencies. If that has no
solution, rows are left out one by one for as long as it still has none (Chinneck's deletion
filter). The rest are a conflict: without any one of them, the others could hold.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np

from pymoo_lineplan.assignment.highs import new_highs
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.bottlenecks import Bottlenecks
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import constraints_of
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import run_by

CONFLICTS_SHOWN = 3
LIMITS_SHOWN = 8
BOTTLENECKS_PER_ROUND = 10
# Beyond this many lines × pairs, the program would take longer than the start of a search.
MAX_CELLS = 20_000_000
TOLERANCE = 1e-6


class _Row(NamedTuple):
    """`use` has a value per line, and last one for the highest frequency of any line."""

    text: str
    use: Floats
    bound: float
    is_maximum: bool
    is_seats: bool = False
    section: int | None = None

    def grain(self, step: int) -> float:
        """What the row's sum is always a multiple of; 0 if nothing is known."""
        values = np.unique(self.use[self.use > 0])
        return step * float(values[0]) if len(values) == 1 else 0.0

    def tightened(self, step: int) -> float:
        """The bound, moved inwards to a value that whole steps can reach."""
        if not (grain := self.grain(step)):
            return self.bound
        if self.is_maximum:
            return grain * math.floor(self.bound / grain + TOLERANCE)
        return grain * math.ceil(self.bound / grain - TOLERANCE)


def conflicts(case: Case) -> Iterator[str]:
    """Each with its limits, their places, and how far any one of them would have to move."""
    if case.network.has_loops and not case.lists_every_line:
        return  # The routes are then too many to list as well.
    routes = [] if case.space is None or case.lists_every_line else case.space.routes
    stand_ins = [(route, train) for route in routes for train in case.train_types]
    if (len(case.lines) + len(stand_ins)) * np.count_nonzero(case.demand) > MAX_CELLS:
        return
    # Where patterns are too many to list, one line stands in for all on its route. It meets
    # minimums as if it stopped everywhere, and maximums as if it stopped nowhere.
    stopping, express = (
        LineTable(case, [*case.lines, *(run_by(stops(route), train) for route, train in stand_ins)])
        for stops in (tuple, lambda route: (route[0], route[-1]))
    )
    program = _Program(case, Bottlenecks(stopping))
    for row in _limit_rows(stopping, express):
        program.add(row)
    for _ in range(CONFLICTS_SHOWN):
        if program.seating_everyone(np.ones(len(stopping.lines) + 1)) is not None:
            return
        yield program.take_conflict()


def _limit_rows(stopping: LineTable, express: LineTable) -> Iterator[_Row]:
    case, columns = stopping.case, np.arange(len(stopping.lines) + 1)
    highest = (columns == columns[-1]) * 1.0
    yield _Row(
        f"max_frequency = {case.limits.max_frequency}", highest, case.limits.max_frequency, True
    )
    # A `min_trains` that the seats imply would only hide the section which needs them.
    for each in constraints_of(case)[case.limits.min_trains <= case.fewest_trains :]:
        use = np.append(each.use(express if each.is_maximum else stopping), 0.0)
        yield _Row(each.label, use, each.bound, each.is_maximum, section=each.section)
    own_min, own_max = case.local_limits.line_min_frequency, case.local_limits.line_max_frequency
    for column, line in enumerate(case.lines):
        if line not in case.limits.own_ranges:
            continue
        name, use = case.describe_line(line), (columns == column) * 1.0
        if line in own_max:
            yield _Row(f"max_frequency = {own_max[line]} on {name}", use, own_max[line], True)
        if line in case.limits.must_run:
            least = max(own_min.get(line, 0), case.limits.min_frequency)
            reason = "on" if own_min.get(line) == least else "on the line that must run,"
            yield _Row(f"min_frequency = {least} {reason} {name}", use, least, False)


class _Program:
    def __init__(self, case: Case, bottlenecks: Bottlenecks) -> None:
        self._step, self._bottlenecks = case.limits.frequency_step, bottlenecks
        self._rows: dict[int, _Row] = {}
        self._columns = np.arange(len(bottlenecks.table.lines) + 1, dtype=np.int32)
        self._highs = highs = new_highs()
        highs.setOptionValue("presolve", "off")
        count = len(self._columns)
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        for line in range(len(case.lines)):
            highs.addRow(-np.inf, 0, 2, np.array([line, count - 1]), np.array([1.0, -1.0]))
        for section in np.argsort(-case.unavoidable_loads.max(axis=0), kind="stable").tolist():
            self._add_seats(len(bottlenecks.table.demand) + section)

    def add(self, row: _Row) -> None:
        number, columns = self._highs.getNumRow(), self._columns[row.use > 0]
        self._highs.addRow(-np.inf, np.inf, len(columns), columns, row.use[columns])
        self._rows[number] = row
        self._enforce(number, True)

    def seating_everyone(self, cost: Floats) -> Floats | None:
        """`_least` with seats at every bottleneck. These become rows only as they run short."""
        necks = self._bottlenecks
        capacities, is_open = necks.table.train_capacities, np.ones(len(necks.loads), dtype=bool)
        while (trains := self._least(cost)) is not None:
            short = (necks.loads - (trains[:-1] * capacities) @ necks.passes) * is_open
            worst = np.argsort(-short, kind="stable")[:BOTTLENECKS_PER_ROUND]
            if not len(worst := worst[short[worst] > 1e-3]):
                return trains
            is_open[worst] = False
            for index in worst.tolist():
                self._add_seats(index)
        return None

    def _add_seats(self, index: int) -> None:
        necks = self._bottlenecks
        text = f"the {necks.loads[index]:,.0f} passengers {necks.describe(index)}"
        use = np.append(necks.table.train_capacities * necks.passes[:, index], 0.0)
        self.add(_Row(text, use, necks.loads[index], False, True, necks.section_of(index)))

    def take_conflict(self) -> str:
        """Describe a smallest set of rows that cannot hold, and leave out its limits for good."""
        nothing, conflict = np.zeros(len(self._columns)), []
        # The first rows are kept for longest: the seats on sections, then the broadest limits.
        for number in reversed(self._rows):
            self._enforce(number, False)
            if self._least(nothing) is not None:
                self._enforce(number, True)
                conflict.append(number)
        rows = {number: self._rows[number] for number in reversed(conflict)}
        limits = [number for number, row in rows.items() if not row.is_seats]
        parts = self._seats_in_words([row for row in rows.values() if row.is_seats])
        parts += [self._limit_in_words(number, conflict) for number in limits[:LIMITS_SHOWN]]
        if len(limits) > LIMITS_SHOWN:
            parts.append(f"{len(limits) - LIMITS_SHOWN} more limits")
        parts += self._lines_in_words(list(rows.values()))
        if self._step > 1 and any(
            row.tightened(self._step) != row.tightened(1) for row in rows.values()
        ):
            parts.append(f"frequency_step = {self._step}, since trains come in multiples of it")
        for number in self._rows:
            self._enforce(number, number not in limits)
        self._rows = {number: row for number, row in self._rows.items() if number not in limits}
        if len(rows) == 1 and limits and not rows[limits[0]].use.any():
            return (
                f"No line counts towards {rows[limits[0]].text}. Add one that does, or remove it."
            )
        return "\n  - ".join(["These cannot all hold. Change one of them:", *parts])

    def _seats_in_words(self, rows: list[_Row]) -> list[str]:
        if not rows:
            return []
        row, need = rows[0], "seats"
        if per_train := row.grain(1):
            need = f"{row.tightened(1) / per_train:,.0f} trains"
        places = f"{len(rows) - 1} more place" + "s" * (len(rows) > 2)
        others = f", and those at {places} need seats too" * (len(rows) > 1)
        return [f"{row.text} need {need}{others}"]

    def _lines_in_words(self, rows: list[_Row]) -> list[str]:
        """Where only the choice of lines ties the seats of one section to the limit of another."""
        sections = [row.section for row in rows]
        if len(rows) != 2 or None in sections or sections[0] == sections[1]:
            return []
        has_pool = self._bottlenecks.table.case.space is None
        cure = "a line of the pool that ends" if has_pool else "a terminal"
        return [
            f"the lines that may run: they tie the two sections, for want of {cure} between them"
        ]

    def _limit_in_words(self, number: int, conflict: list[int]) -> str:
        """With how far it must move for everyone to be seated, if moving it alone can do that."""
        row = self._rows[number]
        sign = 1 if row.is_maximum else -1
        for other, its_row in self._rows.items():
            self._enforce(other, other != number and (other in conflict or its_row.is_seats))
        if (best := self.seating_everyone(sign * row.use)) is None:
            return f"{row.text}, though changing it alone would not seat everyone"
        grain = self._step if (row.use % 1 == 0).all() else 1
        needed = sign * grain * math.ceil(sign * (best @ row.use) / grain - TOLERANCE)
        way, beyond = ("rise", "more") if row.is_maximum else ("fall", "less")
        change = f"{way} by {abs(needed - row.bound):,.0f}, to {needed:,}"
        return f"{row.text} would have to {change}" + f" or {beyond}" * bool(needed)

    def _enforce(self, number: int, is_on: bool) -> None:
        row, bounds = self._rows[number], [-np.inf, np.inf]
        if is_on:
            bounds[row.is_maximum] = row.tightened(self._step)
        self._highs.changeRowBounds(number, *bounds)

    def _least(self, cost: Floats) -> Floats | None:
        """The values that minimise the cost; `None` only if it is proven that there are none."""
        self._highs.changeColsCost(len(cost), self._columns, cost)
        self._highs.run()
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        return np.array(self._highs.getSolution().col_value)
