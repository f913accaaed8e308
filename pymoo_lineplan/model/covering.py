"""The plainest plan of a case, from which searches start and default limits are taken."""

import math
from typing import TYPE_CHECKING

import numpy as np

from pymoo_lineplan.model.arrays import Booleans
from pymoo_lineplan.model.lines import Stops, run_by, train_of

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case
    from pymoo_lineplan.model.patterns import PatternSpace


def covering_plan(case: "Case") -> dict[Stops, int]:
    """A plan that carries all who can be carried, whatever the limits, on few lines.

    Where it has the choice it takes the smallest trains, so that room for it is room for any.
    """
    waiting = case.demand.copy()
    capacity = {name: train.capacity for name, train in case.train_types.items()}
    plan: dict[Stops, int] = {}

    def board(line: Stops) -> None:
        served = np.ix_(line, line)
        if (trips := waiting[served]).any():
            busiest = max(_leg_loads(trips).max(), _leg_loads(trips.T).max())
            plan[line] = math.ceil(int(busiest) / capacity[train_of(line)])
            waiting[served] = 0

    open_lines = (s for s in case.lines if case.local_limits.line_max_frequency.get(s) != 0)
    for line in sorted(open_lines, key=lambda line: (-len(line), capacity[train_of(line)])):
        board(line)
    if case.space is not None and not case.lists_every_line:
        smallest = min(capacity, key=capacity.__getitem__)
        for pair in np.argwhere(waiting).tolist():
            if waiting[*pair] and (stops := case.space.serving(*pair)):
                board(run_by(_grown(stops, waiting > 0, case.space), smallest))
    return plan


def _leg_loads(trips: np.ndarray) -> np.ndarray:
    """On a line's way out, given the trips between its stops."""
    onward = np.triu(trips)
    return np.cumsum(onward.sum(axis=1) - onward.sum(axis=0))


def _grown(stops: Stops, waiting: Booleans, space: "PatternSpace") -> Stops:
    """The line with more stops, each the one that serves the most pairs still waiting."""
    either_way = waiting | waiting.T
    while True:
        gains = either_way[list(stops)].sum(axis=0)
        options = (
            space.network.in_order((*stops, station))
            for station in np.argsort(-gains, kind="stable").tolist()
            if gains[station] and station not in stops
        )
        longer = next((option for option in options if option in space), None)
        if longer is None:
            return stops
        stops = longer
