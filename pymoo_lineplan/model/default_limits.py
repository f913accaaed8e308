"""Values for the limits that a case leaves open, chosen so that they rule out no case."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.model.demand import section_loads
from pymoo_lineplan.model.limits import Limits, Plan
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters
from pymoo_lineplan.model.patterns import PatternSpace

# With patterns made during the search, the number of lines sets the length of the genome.
USUAL_MAX_LINES = 20


def trains_needed(demand: NDArray[np.int64], parameters: Parameters) -> int:
    """The trains that the busiest section needs."""
    return math.ceil(int(section_loads(demand).max()) / parameters.train_capacity)


def covering_plan(
    demand: NDArray[np.int64],
    parameters: Parameters,
    lines: Sequence[Stops],
    space: PatternSpace | None,
) -> dict[Stops, int]:
    """A plan that carries all who can be carried, whatever the limits, on few lines."""
    waiting = demand.copy()
    plan: dict[Stops, int] = {}

    def board(stops: Stops) -> None:
        served = np.ix_(stops, stops)
        if waiting[served].any():
            plan[stops] = trains_needed(waiting[served], parameters)
            waiting[served] = 0

    for stops in sorted(lines, key=len, reverse=True):
        board(stops)
    if space is not None:
        for origin, destination in np.argwhere(waiting).tolist():
            if waiting[origin, destination] and (line := space.serving(origin, destination)):
                board(_grown(line, waiting > 0, space))
    return plan


def _grown(line: Stops, waiting: NDArray[np.bool_], space: PatternSpace) -> Stops:
    """The line with more stops, each the one that serves the most pairs still waiting."""
    either_way = waiting | waiting.T
    while True:
        gains = either_way[list(line)].sum(axis=0)
        options = (
            tuple(sorted((*line, station)))
            for station in np.argsort(-gains, kind="stable").tolist()
            if gains[station] and station not in line
        )
        longer = next((option for option in options if option in space), None)
        if longer is None:
            return line
        line = longer


def fill_limits(
    parameters: Parameters,
    needed: int,
    covering: Plan,
    known_plans: Iterable[Plan],
    must_run: tuple[Stops, ...],
    line_count: int | None,
) -> Limits:
    """The limits in force. `line_count` is `None` where the patterns are too many to list.

    The defaults leave room for the covering plan and for the case's own plans. Where the user's
    limits forbid the covering plan, `max_trains` is set too high to bind.
    """
    least = max(parameters.min_frequency, 1)
    witness = {stops: max(covering.get(stops, 0), least) for stops in (*covering, *must_run)}
    plans = [witness, *known_plans]
    min_trains = needed if parameters.min_trains is None else parameters.min_trains
    roomy = max(
        2 * sum(witness.values()),
        parameters.critical_frequency,
        min_trains + least,
        *(sum(plan.values()) for plan in plans),
    )
    roomy = min(roomy, MAX_TRAINS)
    max_frequency = parameters.max_frequency or max(parameters.max_trains or roomy, least)
    lines_to_split = sum(math.ceil(trains / max_frequency) for trains in witness.values())
    enough_lines = line_count or max(
        USUAL_MAX_LINES, 2 * lines_to_split, math.ceil(min_trains / max_frequency)
    )
    max_lines = parameters.max_lines or min(max(enough_lines, *map(len, plans)), MAX_TRAINS)
    if len(witness) > max_lines or lines_to_split > len(witness):
        roomy = max(roomy, min(max_frequency, max(needed, least)) * max_lines)
    max_trains = parameters.max_trains or min(roomy, MAX_TRAINS)
    return Limits(least, max_frequency, min_trains, max_trains, max_lines, must_run)
