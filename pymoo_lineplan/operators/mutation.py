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
from pymoo_lineplan.model.lines import Stops, run_by, train_of
from pymoo_lineplan.operators.conventions import Draft, Probability, Weight, fast_rng
from pymoo_lineplan.operators.neighbours import neighbours_in
from pymoo_lineplan.problem import LinePlanningProblem

MOVES = ("add", "drop", "move", "swap", "split", "trade", "retype")


class MoveMutation(Mutation):
    """Add, drop or move trains, swap a line for a similar one, or change its type of train.

    Args:
        prob: The chance that a plan is mutated.
        again: The chance of one more move after each.
        add, drop, move, swap, split, trade: How often each move is drawn, relative to the others.
        retype: The same, in a case with several types of train.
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
        retype: Weight = 2.0,
    ) -> None:
        super().__init__(prob=prob)
        self.again = again
        self.weights = (add, drop, move, swap, split, trade)
        self.retype = retype
        if not sum(self.weights) + retype > 0:
            raise InputError("Give at least one of the moves a weight above 0.")

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Integers:
        rng = fast_rng(random_state)
        editor, has_types = _Editor(problem.case, rng), len(problem.case.train_types) > 1
        odds = list(accumulate((*self.weights, self.retype * has_types)))
        if not odds[-1]:
            raise InputError(
                "The case has one type of train. Give a move other than retype a weight."
            )
        moves = [getattr(editor, name) for name in MOVES]
        counts = random_state.geometric(1 - self.again, len(X)).tolist()
        chosen = iter(rng.choices(moves, cum_weights=odds, k=sum(counts)))
        plans = problem.decode(X)
        for plan, count in zip(plans, counts, strict=True):
            for _move in range(count):
                if not plan:
                    line = editor.neighbours.any_line(random_state)
                    plan[line] = editor.limits.range_of(line).least
                next(chosen)(plan)
        return problem.encode(plans)


class _Editor:
    """The moves. Each keeps to `max_lines`, and to every line's step, range and floor."""

    def __init__(self, case: Case, rng: Random) -> None:
        self.limits = case.limits
        self.neighbours = neighbours_in(case)
        self._case, self._step = case, case.limits.frequency_step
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
        self._change(plan, self.neighbours.similar(line, self._rng), self._clear(plan, line))

    def split(self, plan: Draft) -> None:
        """Some trains of a line go to a similar one; to make room, a small line closes."""
        line = self._running(plan)
        similar = self.neighbours.similar(line, self._rng)
        if similar not in plan and not self._has_room(plan):
            small = min((self._running(plan) for _ in range(3)), key=plan.__getitem__)
            self._change(plan, similar, self._clear(plan, small))
        else:
            self._transfer(plan, line, similar, self._few())

    def trade(self, plan: Draft) -> None:
        """Two lines trade their stops from some station on, if the new lines are allowed."""
        one, other = self._running(plan), self._running(plan)
        cut = self._rng.choice(one[1:])
        new = (self._joined(one, other, cut), self._joined(other, one, cut))
        if one in new or other in new or not all(len(s) > 1 and self._case.allows(s) for s in new):
            self.move(plan)
            return
        trains = min(self._free(plan, one), self._free(plan, other))
        if self._rng.random() < 0.5:
            trains = min(trains, self._few())
        closing = (plan[one] == trains) + (plan[other] == trains)
        if self._has_room(plan, sum(stops not in plan for stops in new) - closing):
            for stops, change in zip(
                (one, other, *new), (-trains, -trains, trains, trains), strict=True
            ):
                self._change(plan, stops, change)
        else:
            frequencies = self._clear(plan, one), self._clear(plan, other)
            for stops, trains in zip(new, frequencies, strict=True):
                self._change(plan, stops, trains)

    def retype(self, plan: Draft) -> None:
        """Some or all trains of a line become another type: as many trains, or as many seats."""
        line = self._running(plan)
        other = self.neighbours.retyped(line, self._rng)
        trains = self._free(plan, line)
        if self._rng.random() < 0.5 and (other in plan or self._has_room(plan)):
            trains = min(trains, self._few())
        self._change(plan, line, -trains)
        if self._rng.random() < 0.75:
            before, after = (self._case.train_types[train_of(s)].capacity for s in (line, other))
            trains = self._step * int(trains * before / after / self._step + self._rng.random())
        self._change(plan, other, trains)

    def _transfer(self, plan: Draft, source: Stops, target: Stops, trains: int) -> None:
        room = self.limits.range_of(target).most - plan.get(target, 0)
        if source != target and (trains := min(trains, self._free(plan, source), room)) > 0:
            self._change(plan, source, -trains)
            self._change(plan, target, trains)

    def _change(self, plan: Draft, line: Stops, trains: int) -> None:
        floor, least, most = self.limits.range_of(line)
        frequency = min(plan.get(line, 0) + trains, most)
        is_full = len(plan) == self.limits.effective_max_lines
        if line not in plan and (is_full or frequency <= 0):
            return
        if trains > 0 or frequency >= least or floor:
            plan[line] = max(frequency, least)
        else:
            del plan[line]

    def _free(self, plan: Draft, line: Stops) -> int:
        """The trains that a line may lose."""
        return max(plan[line] - self.limits.range_of(line).floor, 0)

    def _clear(self, plan: Draft, line: Stops) -> int:
        """Take off all trains that a line may lose, and return their number."""
        trains = self._free(plan, line)
        self._change(plan, line, -trains)
        return trains

    def _has_room(self, plan: Draft, lines: int = 1) -> bool:
        return len(plan) + lines <= self.limits.effective_max_lines

    def _running(self, plan: Draft) -> Stops:
        return list(plan)[int(self._rng.random() * len(plan))]

    def _few(self) -> int:
        """Mostly one step; seldom, up to a tenth of all trains."""
        steps = self.limits.max_trains / 10 / self._step + 2
        return self._step * int(steps ** (self._rng.random() ** 3))

    def _joined(self, head: Stops, tail: Stops, cut: int) -> Stops:
        place = self._case.network.places
        before = (stop for stop in head if place[stop] < place[cut])
        beyond = (stop for stop in tail if place[stop] >= place[cut])
        return run_by((*before, *beyond), train_of(head))
