"""All periods of a case together: the plans, measures and limits that span them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from operator import mul
from typing import Any, TypeVar

import numpy as np

from pymoo_lineplan.model.allowed_lines import AllowedLines
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.constraints import ScoreCaps, beyond
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.limit_table import LimitTable
from pymoo_lineplan.model.limits import Bound
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Parts, Plan, Stops, during, period_of
from pymoo_lineplan.model.measures import (
    DECIMALS,
    MEASURES,
    SCORE_COLUMNS,
    count_lines,
    worst_scores,
)
from pymoo_lineplan.model.period import Period

Item = TypeVar("Item")

DayLine = list[Stops | None]
"""One stop pattern, with the line that runs it in each period, or `None`."""

_during = lru_cache(maxsize=2**16)(during)


@dataclass(frozen=True, eq=False, repr=False)
class Day:
    """The periods, which may also make up a week. A case without `[periods]` has one.

    A plan's lines name their periods. `split` turns it into `Parts`, each of which is scored in
    its period alone.
    """

    periods: tuple[Period, ...]

    def __len__(self) -> int:
        return len(self.periods)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """None in a case without `[periods]`."""
        return tuple(period.name for period in self.periods if period.name)

    @property
    def allowed(self) -> AllowedLines:
        return self.periods[0].allowed

    def split(self, plan: Plan) -> list[Any]:
        """Its `Parts`. With one period, a line need not name it."""
        if not self.names:
            return [plan]
        parts: dict[str, dict[Stops, int]] = {name: {} for name in self.names}
        only = "" if self.names[1:] else self.names[0]
        for line, trains in plan.items():
            parts[period_of(line) or only][_during(line, "")] = trains
        return list(parts.values())

    def join(self, parts: Parts) -> Any:
        """The plan that `split` turns into these."""
        if not self.names:
            return parts[0]
        return {
            _during(line, name): trains
            for name, part in zip(self.names, parts, strict=True)
            for line, trains in part.items()
        }

    def by_period(self, rows: Sequence[Sequence[Item]]) -> list[list[Item]]:
        """From a row for each plan, with an item for each period, a row for each period."""
        return [[row[k] for row in rows] for k in range(len(self))]

    def in_each(
        self, sentences: Iterable[Iterable[str]], in_all: str = "In every period: "
    ) -> list[str]:
        """From those of each period. Each stands once, after the periods that it is about."""
        periods: dict[str, list[str]] = {}
        for period, own in zip(self.periods, sentences, strict=True):
            for sentence in dict.fromkeys(own):
                periods.setdefault(sentence, []).append(repr(period.name))
        if len(self) == 1:
            return list(periods)
        return [
            (in_all if len(names) == len(self) else f"In {', '.join(names)}: ") + text
            for text, names in periods.items()
        ]

    def of_each(self, sentences_of: Callable[[Period], Iterable[str]]) -> list[str]:
        """`in_each`, of what a function says of each period. What holds in all names none."""
        return self.in_each(map(sentences_of, self.periods), in_all="")

    @cached_property
    def caps(self) -> ScoreCaps:
        return ScoreCaps(self.periods)

    @cached_property
    def lines_bound(self) -> Bound:
        """`max_lines`. Its default has room for the case's own plans, and for the plainest."""
        bound = max((limits_of(each).lines_bound for each in self.periods), key=lambda b: b.trains)
        first = self.periods[0]
        if (
            len(self) == 1
            or "max_lines" in first.parameters.model_fields_set
            or bound.key == "lines"
        ):
            return bound
        plans = zip(*((covering_plan(each), *each.plans) for each in self.periods), strict=True)
        return bound._replace(trains=max(bound.trains, *map(count_lines, plans)))

    @cached_property
    def most_lines(self) -> int:
        """`max_lines`, unless there are too few trains for so many."""
        by_period = (limits_of(period).effective_max_lines for period in self.periods)
        return min(self.lines_bound.trains, sum(by_period))

    def surplus_lines(self, plans: Sequence[Parts]) -> Integers:
        """For each plan, the trains on its smallest lines past `max_lines`, or minus its room."""
        surplus = np.array(list(map(count_lines, plans)), np.int64) - self.lines_bound.trains
        for k in np.flatnonzero(surplus > 0).tolist():
            trains = sorted(trains_on(line, plans[k]) for line in day_lines(plans[k]))
            surplus[k] = sum(trains[: surplus[k]])
        return surplus

    def scores(self, plans: Sequence[Parts], by_period: Sequence[Floats]) -> Floats:
        """The plans' rows of `SCORE_COLUMNS`, from those of their parts."""
        whole = self._over_periods(by_period)
        for column, measure in enumerate(MEASURES.values()):
            if measure.of_day and len(self) > 1:
                whole[:, column] = list(map(measure.of_day, plans))
        return whole

    @cached_property
    def weights(self) -> Floats:
        """By period and column of `SCORE_COLUMNS`: what its value counts for in the whole."""
        weights = np.array([[each.weight] for each in self.periods], float)
        passengers = weights * [[each.demand.sum()] for each in self.periods]
        is_mean = [name in MEASURES and MEASURES[name].is_mean for name in SCORE_COLUMNS]
        return np.where(is_mean, passengers / passengers.sum(), weights)

    @cached_property
    def worst_scores(self) -> Floats:
        """Worse than those of any feasible plan."""
        worst = self._over_periods([worst_scores(each, limits_of(each)) for each in self.periods])
        for column, measure in enumerate(MEASURES.values()):
            if measure.of_day and len(self) > 1:
                worst[column] = self.lines_bound.trains + 1
        return worst

    def violations(self, parts: Parts) -> list[str]:
        """A sentence on each limit that a plan breaks, but for the `caps` and for seats."""
        tables = (table_of(each, [part]) for each, part in zip(self.periods, parts, strict=True))
        own = (LimitTable(table).violations(frequencies) for table, (frequencies,) in tables)
        return self.in_each(own) + self.too_many_lines(count_lines(parts))

    def too_many_lines(self, lines: int) -> list[str]:
        bound = self.lines_bound
        return [f"{lines} lines run, {beyond(lines, bound, bound.trains)}"] * (lines > bound.trains)

    def _over_periods(self, by_period: Sequence[Floats]) -> Floats:
        if self.periods[0].is_whole_day:
            return by_period[0].round(DECIMALS)
        is_peak = [name in MEASURES and MEASURES[name].is_peak for name in SCORE_COLUMNS]
        total = sum(map(mul, self.weights, by_period))
        return np.where(is_peak, np.max(by_period, axis=0), total).round(DECIMALS)


def day_lines(parts: Parts) -> list[DayLine]:
    """The lines that `count_lines` counts, in the order of their stops and types."""
    if len(parts) == 1:
        return [[line] for line in sorted(parts[0])]
    by_pattern: dict[Stops, list[DayLine]] = {}
    for k, part in enumerate(parts):
        for line in sorted(part):
            rows = by_pattern.setdefault(tuple(line), [])
            if not rows or rows[-1][k] is not None:
                rows.append([None] * len(parts))
            next(row for row in rows if row[k] is None)[k] = line
    return [row for pattern in sorted(by_pattern) for row in by_pattern[pattern]]


def trains_on(line: DayLine, parts: Parts) -> int:
    """In all periods."""
    return sum(part[own] for own, part in zip(line, parts, strict=True) if own is not None)


def stops_of(line: DayLine) -> Stops:
    return next(tuple(own) for own in line if own is not None)
