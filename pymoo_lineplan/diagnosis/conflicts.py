"""Limits that cannot all hold, even if trains could be split and passengers were easy to seat.

Each limit and each bottleneck is a row of a linear program over the frequencies. If that has no
solution, rows are left out one by one for as long as it still has none (Chinneck's deletion
filter). The rest are a conflict: without any one of them, the others could hold.

Trains may be split in that program, so a limit may have to move further. It knows neither
`max_lines` nor which passengers compete for the same seats, and is skipped past 20 million lines ×
pairs, and on a network with loops whose lines are too many to list. A conflict that it misses shows
when the search finds no plan. The message then has what the nearest plan breaks, the limits that
bind in that plan, and the rules on lines.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

import highspy
import numpy as np

from pymoo_lineplan.assignment.highs import new_highs
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.bottlenecks import Bottlenecks, fixed_bottlenecks
from pymoo_lineplan.model.constraints import figure
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.frequencies import trains_per_hour_in_words
from pymoo_lineplan.model.limit_table import constraints_of
from pymoo_lineplan.model.limits import Bound
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by
from pymoo_lineplan.model.period import Period

CONFLICTS_SHOWN = 3
LIMITS_SHOWN = 8
BOTTLENECKS_PER_ROUND = 10
# Beyond this many lines × pairs, the program would take longer than the start of a search.
MAX_CELLS = 20_000_000
TOLERANCE = 1e-6


class _Row(NamedTuple):
    """`use` has a value per line, and last one for the highest frequency of any line.

    `in_trains` is the unit that an amount needs, where the text gives the bound in another.
    `lowest` is the lowest frequency of a line, where a maximum has no room for even that.
    """

    text: str
    use: Floats
    bound: float
    is_maximum: bool
    is_seats: bool = False
    section: int | None = None
    in_trains: str = ""
    is_count: bool = True
    lowest: int = 0

    @classmethod
    def of(cls, bound: Bound, place: str, use: Floats, is_maximum: bool) -> "_Row":
        text = f"{bound} {place}".rstrip()
        return cls(text, use, bound.trains, is_maximum, in_trains=" trains" * bool(bound.stated))

    def grain(self, step: int) -> float:
        """What the row's sum is always a multiple of; 0 if nothing is known."""
        values = np.unique(self.use[self.use > 0])
        return step * float(values[0]) if len(values) == 1 else 0.0

    def tightened(self, step: int) -> float:
        """The bound, moved inwards to a value that whole steps can reach."""
        if self.lowest or not (grain := self.grain(step)):
            return 0 if self.lowest else self.bound
        if self.is_maximum:
            return grain * math.floor(self.bound / grain + TOLERANCE)
        return grain * math.ceil(self.bound / grain - TOLERANCE)


def conflicts(period: Period) -> Iterator[str]:
    """Each with its limits, their places, and how far any one of them would have to move."""
    if (found := _program_of(period)) is None:
        return
    program, express = found
    for _ in range(CONFLICTS_SHOWN):
        if program.seating_everyone(np.ones(len(express.lines) + 1)) is not None:
            return
        yield program.take_conflict()


def conflicts_over_the_day(day: Day) -> Iterator[str]:
    """Of each cap on a sum over all periods that is under the least that they need together."""
    if not (caps := [each for each in constraints_of(day.periods[0]) if each.is_shared]):
        return
    needs: dict[str, float] = defaultdict(float)
    for period in day.periods:
        if (found := _program_of(period)) is None:
            return
        for each in (each for each in constraints_of(period) if each.is_shared):
            use = np.append(each.use(found[1]), 0.0)
            best = found[0].seating_everyone(use)
            needs[each.key] += 0 if best is None else best @ use
    for each in (each for each in caps if needs[each.key] > each.bound + 0.01):
        yield (
            f"{each.label} is too low to seat the passengers of all periods within the other "
            f"limits. It would have to rise to {figure(needs[each.key])} or more."
        )


def _program_of(period: Period) -> tuple["_Program", LineTable] | None:
    """With the table of its lines at their quickest; `None` if it would be too large."""
    allowed = period.allowed
    if period.network.has_loops and not allowed.are_all_listed:
        return None  # The routes are then too many to list as well.
    routes = {} if allowed.are_all_listed else allowed.routes
    stand_ins = [(route, train) for route, trains in routes.items() for train in trains]
    if (len(allowed.listed) + len(stand_ins)) * np.count_nonzero(period.demand) > MAX_CELLS:
        return None

    def stopping_at(stations: Container[int]) -> LineTable:
        """Where patterns are too many to list, one line stands in for all on its route."""
        lines = list(allowed.listed)
        for route, train in stand_ins:
            no_stop = allowed.rules_of[train].no_stop
            between = (k for k in route[1:-1] if k in stations and k not in no_stop)
            lines.append(run_by((route[0], *between, route[-1]), train))
        return LineTable(period, lines)

    stopping = stopping_at(range(len(period.network)))
    program = _Program(period, fixed_bottlenecks(stopping))
    for row in _limit_rows(stopping, stopping_at):
        program.add(row)
    return program, stopping_at(())


def _limit_rows(stopping: LineTable, stopping_at: Callable[[Stops], LineTable]) -> Iterator[_Row]:
    """A stand-in meets each limit with the stops that suit that one best."""
    period, columns = stopping.period, np.arange(len(stopping.lines) + 1)
    limits, express = limits_of(period), stopping_at(())
    lowest = limits.usual_range.least
    yield _Row.of(limits.ceiling_of(), "", (columns == columns[-1]) * 1.0, True)
    # A `min_trains` that the seats imply would only hide the section which needs them.
    for each in constraints_of(period)[limits.min_trains <= period.fewest_trains :]:
        if each.is_shared:
            continue
        table = stopping_at(each.stops) if each.stops else express if each.is_maximum else stopping
        use, unit = np.append(each.use(table), 0.0), " trains" * bool(each.stated)
        row = _Row(
            each.label, use, each.bound, each.is_maximum, False, each.section, unit, each.is_count
        )
        # Such a maximum closes all lines that it counts, which split trains would not show.
        closes = (
            each.is_maximum
            and lowest > limits.frequencies.step
            and 0 < each.bound < lowest * row.grain(1) - TOLERANCE
        )
        yield row._replace(lowest=lowest) if closes else row
    for column, line in enumerate(period.allowed.listed):
        if line not in limits.own_ranges:
            continue
        name, use = period.describe_line(line), (columns == column) * 1.0
        if line in limits.own_max:
            yield _Row.of(limits.own_max[line], f"on {name}", use, True)
        if line in limits.must_run:
            least = limits.floor_of(line)
            reason = "on" if least is limits.own_min.get(line) else "on the line that must run,"
            yield _Row.of(least, f"{reason} {name}", use, False)


class _Program:
    def __init__(self, period: Period, bottlenecks: Bottlenecks) -> None:
        self._step, self._bottlenecks = limits_of(period).frequencies.step, bottlenecks
        self._rows: dict[int, _Row] = {}
        self._columns = np.arange(len(bottlenecks.table.lines) + 1, dtype=np.int32)
        self._highs = highs = new_highs()
        highs.setOptionValue("presolve", "off")
        count = len(self._columns)
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        for line in range(len(period.allowed.listed)):
            highs.addRow(-np.inf, 0, 2, np.array([line, count - 1]), np.array([1.0, -1.0]))
        for section in np.argsort(-period.unavoidable_loads.max(axis=0), kind="stable").tolist():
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
        section = index - len(necks.table.demand)
        is_section = 0 <= section < len(necks.table.period.network.sections)
        self.add(_Row(text, use, necks.loads[index], False, True, section if is_section else None))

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
            parts.append(self._step_in_words())
        if any(row.lowest for row in rows.values()):
            parts.append(self._lowest_in_words())
        for number in self._rows:
            self._enforce(number, number not in limits)
        self._rows = {number: row for number, row in self._rows.items() if number not in limits}
        if len(rows) == 1 and limits and not rows[limits[0]].use.any():
            return (
                f"No line counts towards {rows[limits[0]].text}. Add one that does, or remove it."
            )
        return "\n  - ".join(["These cannot all hold. Change one of them:", *parts])

    def _step_in_words(self) -> str:
        parameters = self._bottlenecks.table.period.parameters
        if parameters.trains_per_hour:
            rule = trains_per_hour_in_words(parameters)
            return f"{rule}, since trains then come in multiples of {self._step}"
        return f"frequency_step = {self._step}, since trains come in multiples of it"

    def _lowest_in_words(self) -> str:
        period = self._bottlenecks.table.period
        limits = limits_of(period)
        is_set = limits.min_frequency > limits.frequencies.at_least(1)
        rule = limits.floor_of() if is_set else trains_per_hour_in_words(period.parameters)
        return f"{rule}, since a line then has {limits.usual_range.least} trains or more"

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
        has_pool = not self._bottlenecks.table.period.allowed.makes_patterns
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
        grain = (self._step if (row.use % 1 == 0).all() else 1) if row.is_count else 0.01
        needed = sign * grain * math.ceil(sign * (best @ row.use) / grain - TOLERANCE)
        needed = max(needed, row.lowest * row.grain(1))
        way, beyond = ("rise", "more") if row.is_maximum else ("fall", "less")
        by = figure(abs(needed - row.bound))
        change = (
            f"{way} by {by}{row.in_trains.removesuffix('s' * (by == '1'))}, to {figure(needed)}"
        )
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
