"""Mutation by the moves that a planner would try."""

from itertools import accumulate
from random import Random
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pymoo.core.mutation import Mutation

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.operators.conventions import Draft, Probability, Weight, fast_rng
from pymoo_lineplan.operators.neighbours import neighbours_in
from pymoo_lineplan.problem import LinePlanningProblem


class MoveMutation(Mutation):
    """Add, drop or move trains, or swap a line for a similar one.

    Args:
        prob: The chance that a plan is mutated.
        again: The chance of one more move after each.
        add, drop, move, swap, split, trade: How often each move is drawn, relative to the others.
    """

    def __init__(
        self,
        prob: Probability = 1.0,
        again: Annotated[float, Field(ge=0, lt=1)] = 0.25,
        add: Weight = 1.5,
        drop: Weight = 1.5,
        move: Weight = 2.0,
        swap: Weight = 2.0,
        split: Weight = 4.0,
        trade: Weight = 2.0,
    ) -> None:
        super().__init__(prob=prob)
        self.again = again
        self.weights = (add, drop, move, swap, split, trade)
        if not sum(self.weights) > 0:
            raise InputError("Give at least one of the moves a weight above 0.")

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Integers:
        rng = fast_rng(random_state)
        editor, odds = _Editor(problem.case, rng), list(accumulate(self.weights))
        moves = (editor.add, editor.drop, editor.move, editor.swap, editor.split, editor.trade)
        counts = random_state.geometric(1 - self.again, len(X)).tolist()
        chosen = iter(rng.choices(moves, cum_weights=odds, k=sum(counts)))
        plans = problem.decode(X)
        for plan, count in zip(plans, counts, strict=True):
            for _move in range(count):
                if not plan:
                    plan[editor.neighbours.any_line(random_state)] = editor.limits.min_frequency
                next(chosen)(plan)
        return problem.encode(plans)


class _Editor:
    """The moves. Each keeps a plan within the limits on frequency (7) and on lines (9)."""

    def __init__(self, case: Case, rng: Random) -> None:
        self.limits = case.limits
        self.neighbours = neighbours_in(case)
        self._allows = case.allows
        self._rng = rng

    def add(self, plan: Draft) -> None:
        """One more train, or a few, on a line that runs or on one like it."""
        line = self._running(plan)
        if self._rng.random() < 0.25 and self._has_room(plan):
            line = self.neighbours.similar(line, self._rng)
        self._change(plan, line, self._few())

    def drop(self, plan: Draft) -> None:
        """One train fewer, or a few."""
        self._change(plan, self._running(plan), -self._few())

    def move(self, plan: Draft) -> None:
        """Some trains go from one running line to another."""
        self._transfer(plan, self._running(plan), self._running(plan), self._few())

    def swap(self, plan: Draft) -> None:
        """All trains of a line go to a similar one."""
        line = self._running(plan)
        self._change(plan, self.neighbours.similar(line, self._rng), plan.pop(line))

    def split(self, plan: Draft) -> None:
        """Some trains of a line go to a similar one; to make room, a small line closes."""
        line = self._running(plan)
        similar = self.neighbours.similar(line, self._rng)
        if similar not in plan and not self._has_room(plan):
            small = min((self._running(plan) for _ in range(3)), key=plan.__getitem__)
            self._change(plan, similar, plan.pop(small))
        else:
            self._transfer(plan, line, similar, self._few())

    def trade(self, plan: Draft) -> None:
        """Two lines trade their stops from some station on, if the new lines are allowed."""
        one, other = self._running(plan), self._running(plan)
        cut = self._rng.choice(one[1:])
        new = (_joined(one, other, cut), _joined(other, one, cut))
        if one in new or other in new or not all(len(s) > 1 and self._allows(s) for s in new):
            self.move(plan)
            return
        trains = min(plan[one], plan[other])
        if self._rng.random() < 0.5:
            trains = min(trains, self._few())
        closing = (plan[one] == trains) + (plan[other] == trains)
        if self._has_room(plan, sum(stops not in plan for stops in new) - closing):
            for stops, change in zip(
                (one, other, *new), (-trains, -trains, trains, trains), strict=True
            ):
                self._change(plan, stops, change)
        else:
            frequencies = plan.pop(one), plan.pop(other)
            for stops, trains in zip(new, frequencies, strict=True):
                self._change(plan, stops, trains)

    def _transfer(self, plan: Draft, source: Stops, target: Stops, trains: int) -> None:
        trains = min(trains, plan[source], self.limits.max_frequency - plan.get(target, 0))
        if source != target and trains > 0:
            self._change(plan, source, -trains)
            self._change(plan, target, trains)

    def _change(self, plan: Draft, line: Stops, trains: int) -> None:
        frequency = min(plan.get(line, 0) + trains, self.limits.max_frequency)
        if trains > 0 or frequency >= self.limits.min_frequency:
            plan[line] = max(frequency, self.limits.min_frequency)
        else:
            plan.pop(line, None)

    def _has_room(self, plan: Draft, lines: int = 1) -> bool:
        return len(plan) + lines <= self.limits.effective_max_lines

    def _running(self, plan: Draft) -> Stops:
        return list(plan)[int(self._rng.random() * len(plan))]

    def _few(self) -> int:
        """Mostly 1; seldom, up to a tenth of all trains."""
        return int((self.limits.max_trains / 10 + 2) ** (self._rng.random() ** 3))


def _joined(head: Stops, tail: Stops, cut: int) -> Stops:
    return (*(stop for stop in head if stop < cut), *(stop for stop in tail if stop >= cut))
