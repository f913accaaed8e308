"""Mutation by the moves that a planner would try."""

from itertools import accumulate
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pymoo.core.mutation import Mutation

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.operators.conventions import Probability, Weight, fast_rng
from pymoo_lineplan.operators.moves import Editor
from pymoo_lineplan.problem import LinePlanningProblem

MOVES = ("add", "drop", "move", "swap", "split", "trade", "retype", "cut", "join")


class MoveMutation(Mutation):
    """Add, drop or move trains; swap, cut or join lines; or change a line's type of train.

    A mutated plan gets 1 / (1 − `again`) moves on average. Each keeps to `max_lines`,
    `frequency_step` and every line's own limits.

    Args:
        again: The chance of one more move after each.
        add: The weight by which this move is drawn: more trains on a line, or on one like it.
        drop: Weight: fewer trains on a line.
        move: Weight: some trains go from one running line to another.
        swap: Weight: all trains of a line go to a similar line.
        split: Weight: some trains of a line go to a similar line.
        trade: Weight: two lines exchange their stops beyond a station.
        retype: Weight: some or all trains of a line become another type, if the case has one.
        cut: Weight: a line becomes two at an interchange. Only on a network, or with changes.
        join: Weight: two lines that meet end to end become one. Only on a network, or with changes.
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
        cut: Weight = 1.0,
        join: Weight = 1.0,
    ) -> None:
        super().__init__(prob=prob)
        self.again = again
        self.weights = (add, drop, move, swap, split, trade)
        self.retype, self.cut, self.join = retype, cut, join
        if not sum(self.weights) + retype + cut + join > 0:
            raise InputError("Give at least one of the moves a weight above 0.")

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Integers:
        rng = fast_rng(random_state)
        case, editor = problem.case, Editor(problem.case, rng)
        has_types = len(case.train_types) > 1
        has_junctions = not case.network.is_corridor or case.parameters.max_changes > 0
        further = self.retype * has_types, self.cut * has_junctions, self.join * has_junctions
        if not (odds := list(accumulate((*self.weights, *further))))[-1]:
            raise InputError("None of the moves that have a weight applies to this case. Add one.")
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
