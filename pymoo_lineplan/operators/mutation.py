"""Mutation by the moves that a planner would try."""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field
from pymoo.core.mutation import Mutation

from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import count_lines
from pymoo_lineplan.operators.conventions import (
    Draft,
    MoveCount,
    Probability,
    Weight,
    checked_weights,
    count_moves,
    fast_rng,
)
from pymoo_lineplan.operators.whole_day import share_lines
from pymoo_lineplan.problem import LinePlanningProblem

OwnMove = Callable[[Draft, Case, np.random.Generator], None]


class MoveMutation(Mutation):
    """Add, drop or move trains; swap, cut or join lines; or change a line's type of train.

    Its moves are those of the local search. A mutated plan gets 1 / (1 − `again`) of them on
    average. Each keeps to `max_lines`, `frequency_step`, `trains_per_hour`, the rules on lines and
    every line's own limits. With periods, a change of stops holds all day.

    Args:
        again: The chance of one more move after each.
        add: The weight by which this move is drawn: more trains on a line, or on one like it.
        drop: Weight: fewer trains on a line.
        move: Weight: some trains go from one running line to another.
        swap: Weight: all trains of a line go to a similar line.
        split: Weight: some trains of a line go to a similar line.
        trade: Weight: two lines exchange their stops beyond a station.
        retype: Weight: a line gets another type of train, if the case has one.
        cut: Weight: a line becomes two at a terminal. Only on a network, or with changes.
        join: Weight: two lines become one, end to end. Only on a network, or with changes.
        part_day: Weight: a line stops running in one period, or starts to. Only with periods.
        all_day: The chance that a change of frequency or type is made in all periods, not in one.
        weights: By name, the weights of any moves. Those not listed above have 0 by default.

    Attributes:
        moves: By name, the moves that were drawn and those that changed a plan, so far.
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
        part_day: Weight = 1.0,
        all_day: Probability = 0.3,
        weights: Mapping[str, Weight] | None = None,
    ) -> None:
        super().__init__(prob=prob)
        self.again, self.all_day = again, all_day
        self.weights = {"add": add, "drop": drop, "move": move, "swap": swap, "split": split}
        self.weights |= {"trade": trade, "retype": retype, "cut": cut, "join": join}
        self.weights |= {"part_day": part_day, **checked_weights(weights)}
        if not sum(self.weights.values()) > 0:
            raise InputError("Give at least one of the moves a weight above 0.")
        self.moves: dict[str, MoveCount] = {}
        self._own: dict[str, OwnMove] = {}

    def add_move(self, move: OwnMove, weight: float = 1.0, name: str | None = None) -> Self:
        """Draw a move of your own too, and return this mutation.

        Args:
            move: Is given a plan, the case and a random generator, and changes the plan in place.
                A change is dropped if it has a line that is not allowed, or too many lines.
            weight: Beside those of the other moves.
            name: For its counts; by default that of the function.
        """
        name = name or getattr(move, "__name__", type(move).__name__)
        if name in MOVES or name in self._own:
            raise InputError(f"There is a move {name!r} already. Give add_move another name.")
        if not 0 <= weight < np.inf:
            raise InputError(f"The move {name!r} has the weight {weight}. Give 0 or more.")
        self._own[name], self.weights[name] = move, weight
        return self

    def _do(
        self,
        problem: LinePlanningProblem,
        X: Any,
        *,
        random_state: np.random.Generator,
        **context: Any,
    ) -> Integers:
        # This imports numba, which takes longer than many commands do.
        from pymoo_lineplan.annealing.editor import editor_for

        day, editor, plans = problem.day, editor_for(problem.day), problem.decode_periods(X)
        counts = random_state.geometric(1 - self.again, len(X))
        outcomes: list[tuple[str, Any]] = []
        left = editor.applicable(self.weights).sum() + sum(map(self.weights.__getitem__, self._own))
        for name in filter(self.weights.get, self._own):
            own = random_state.binomial(counts, min(self.weights[name] / left, 1))
            rows = np.repeat(np.arange(len(plans)), own).tolist()
            kept = sum(_make(self._own[name], problem, plans[row], random_state) for row in rows)
            outcomes.append((name, (len(rows), kept)))
            counts, left = counts - own, left - self.weights[name]
        if counts.any():
            seed = int(random_state.integers(2**63))
            plans, tally = editor.mutated(
                plans, counts, editor.odds(self.weights), self.all_day, seed
            )
            outcomes += zip(MOVES, tally.tolist(), strict=True)
        count_moves(self.moves, outcomes, context.get("algorithm"), "mutation")
        if len(day) > 1:
            rng = fast_rng(random_state)
            for parts in plans:
                share_lines(day, parts, rng)
        return problem.encode_periods(plans)


def _make(
    move: OwnMove,
    problem: LinePlanningProblem,
    parts: list[Draft],
    random_state: np.random.Generator,
) -> bool:
    """Returns whether it has changed the plan, and lawfully."""
    day = problem.day
    move(plan := dict(day.join(parts)), problem.case, random_state)
    after = day.split(
        problem.case.plan({line: round(k) for line, k in plan.items() if round(k) > 0})
    )
    has_room = count_lines(after) <= max(day.most_lines, count_lines(parts))
    if is_kept := after != parts and has_room and all(s in day.allowed for s in chain(*after)):
        parts[:] = after
    return is_kept
