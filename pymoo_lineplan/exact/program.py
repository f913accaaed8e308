"""Minimise the paper's (17), or one measure, over frequencies and flows, in PuLP."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, count, permutations
from operator import mul
from typing import Any, NamedTuple

import pulp

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.exact.period_program import PeriodProgram
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.measures import DECIMALS, DEFAULT_OBJECTIVES, MEASURES, columns_of
from pymoo_lineplan.model.scored_plan import ScoredPlan


class Goal(NamedTuple):
    """A weighted sum of measures, and the α by which passengers are assigned."""

    weights: Mapping[str, float]
    alpha: float

    @classmethod
    def blend(cls, alpha: float) -> "Goal":
        """(17)."""
        return cls(dict(zip(DEFAULT_OBJECTIVES, (alpha, 1 - alpha), strict=True)), alpha)

    @classmethod
    def only(cls, name: str) -> "Goal":
        """As on a front, passengers take their quickest trains."""
        return cls({name: 1.0}, 0.0)

    def value_of(self, score: ScoredPlan) -> float:
        return sum(weight * getattr(score, name) for name, weight in self.weights.items())


class Program:
    """The periods side by side, tied by the limits and measures of the whole day.

    The goal's value is the model's objective plus `constant`. With `whole_flows` off, passengers
    may be split. That relaxation is far quicker, still gives a valid bound, and most often has the
    same optimum.

    Attributes:
        may_flatter: Whether it pays the program to seat passengers otherwise than their rule does,
            as under a cap on empty seat-hours. Its bound holds, but its plan may score worse.
    """

    def __init__(self, day: Day, lines: Sequence[Stops], goal: Goal, whole_flows: bool) -> None:
        self._day, self._lines, self._numbers = day, lines, count()
        self.model = model = pulp.LpProblem("line_planning")
        self._periods = [
            PeriodProgram(model, f"p{k}_", LineTable(period, lines), goal.alpha, whole_flows)
            for k, period in enumerate(day.periods)
        ]
        self.model += self._measure("lines") <= day.lines_bound.trains  # (9)
        for name, cap in day.caps.caps.items():
            if (measure := self._measure(name)) is not None:
                self.model += measure <= cap + 10**-DECIMALS
        objective = pulp.lpSum(
            weight * self._objective(name) for name, weight in goal.weights.items() if weight
        )
        self.constant = objective.constant
        self.model.setObjective(objective - self.constant)
        caps_a_flow = any(
            MEASURES[name].needs_passengers for name in day.caps.caps.keys() - {"changes"}
        )
        self.may_flatter = caps_a_flow or goal == Goal.only("empty_seat_hours")

    def plan(self) -> Plan:
        return self._day.join([each.plan(pulp.value) for each in self._periods])

    def plan_in(self, solution: Sequence[float]) -> Plan:
        """Of a solution that is not yet the model's: a value for each of its `variables()`."""
        values = {each.name: x for each, x in zip(self.model.variables(), solution, strict=False)}
        return self._day.join([each.plan(lambda x: values[x.name]) for each in self._periods])

    def connect_more_than(self, plan: Plan) -> None:
        for each, part in zip(self._periods, self._day.split(plan), strict=True):
            each.connect_more_than(part)

    def exclude(self, plan: Plan) -> None:
        """At least one line must have another frequency than in this plan."""
        number, parts = next(self._numbers), zip(self._periods, self._day.split(plan), strict=True)
        self.model += pulp.lpSum(chain(*(each.differences(p, number) for each, p in parts))) >= 1

    def _objective(self, name: str) -> Any:
        if (measure := self._measure(name)) is None:
            raise InputError(f"The exact solver cannot minimise {name}. Use `lineplan run`.")
        return measure

    def _measure(self, name: str) -> Any:
        """As a linear expression, if it is known as one. It can always take the true value."""
        if name == "lines":
            return pulp.lpSum(self._largest(list(map(pulp.lpSum, runs))) for runs in self._patterns)
        if name == "part_time_lines":
            return (
                pulp.lpSum(map(self._is_part_time, self._patterns)) + 0 * self._periods[0].runs[0]
            )
        by_period = [each.measure(name) for each in self._periods]
        if by_period[0] is None:
            return None
        if MEASURES[name].is_peak:
            return self._largest(by_period)
        weights = self._day.weights[:, columns_of([name])[0]].tolist()
        return pulp.lpSum(map(mul, weights, by_period))

    @cached_property
    def _patterns(self) -> list[list[list[Any]]]:
        """For each stop pattern, period and type of train: whether that line runs."""
        rows: dict[Stops, list[int]] = {}
        for row, line in enumerate(self._lines):
            rows.setdefault(tuple(line), []).append(row)
        return [[[each.runs[k] for k in own] for each in self._periods] for own in rows.values()]

    def _is_part_time(self, runs: list[list[Any]]) -> Any:
        """At least 1 if a line of the pattern runs in one period, and none does in another."""
        gaps = [line - pulp.lpSum(others) for own, others in permutations(runs, 2) for line in own]
        return self._largest([0, *gaps])

    def _largest(self, values: list[Any]) -> Any:
        """At least each of them, and so the largest where it is capped or minimised."""
        if not values[1:]:
            return values[0]
        largest = self.model.add_variable(f"largest_{next(self._numbers)}", 0)
        for value in values:
            self.model += largest >= value
        return largest
