"""The plainest plan of a case, from which searches start and default limits are taken."""

import math
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from pymoo_lineplan.model.arrays import Booleans
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.limits import round_up
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by, train_of
from pymoo_lineplan.model.parameters import MAX_TRAINS
from pymoo_lineplan.model.routing import Routing

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case
    from pymoo_lineplan.model.corridor_patterns import CorridorSpace
    from pymoo_lineplan.model.network_patterns import NetworkSpace

MAX_ROUNDS = 30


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

    for line in _open_lines(case):
        board(line)
    if case.space is not None and not case.lists_every_line:
        for pair in np.argwhere(waiting).tolist():
            if waiting[*pair] and (stops := case.space.serving(*pair)):
                board(run_by(_grown(stops, waiting > 0, case.space), _smallest_train(case)))
    return plan


def connecting_plan(case: "Case") -> dict[Stops, int]:
    """The same where loads depend on the plan: lines that connect everyone, then their trains."""
    table = LineTable(case, _connecting_lines(case))
    frequencies = np.ones((1, len(table.lines)), dtype=np.int64)
    frequencies *= round_up(max(case.parameters.min_frequency, 1), case.parameters.frequency_step)
    # More trains draw other passengers, so this goes on until no line needs more.
    for _ in range(MAX_ROUNDS):
        riders, needed = Routing(table, frequencies).chains.riders[0], []
        for line, capacity in zip(table.lines, table.train_capacities, strict=True):
            trips = riders[np.ix_(line, line)]
            needed.append(
                math.ceil(max(_leg_loads(trips).max(), _leg_loads(trips.T).max()) / capacity)
            )
            riders[np.ix_(line, line)] = 0
        if (frequencies >= needed).all():
            break
        frequencies = np.maximum(frequencies, np.minimum(needed, MAX_TRAINS))
    return table.plans(frequencies)[0]


def _connecting_lines(case: "Case") -> list[Stops]:
    candidates, space = _open_lines(case), None if case.lists_every_line else case.space
    if space is not None:
        stopping = filter(None, (space.along(route, route) for route in space.routes))
        candidates += [run_by(stops, _smallest_train(case)) for stops in stopping]
        for pair in np.argwhere(
            Connections(case, LineTable(case, candidates).stops).missing
        ).tolist():
            if stops := space.serving(*pair):
                candidates.append(run_by(stops, _smallest_train(case)))
    stops_at = LineTable(case, candidates).stops
    hopeless, taken = Connections(case, stops_at).missing, np.zeros(len(stops_at), dtype=bool)
    while ((so_far := Connections(case, stops_at[taken])).missing > hopeless).any():
        so_far.missing -= hopeless
        taken[np.where(taken, -1, so_far.gains(stops_at)).argmax()] = True
    for row in np.flatnonzero(taken)[::-1]:
        taken[row] = False
        taken[row] = (Connections(case, stops_at[taken]).missing > hopeless).any()
    return list(dict.fromkeys(compress(candidates, taken)))


def _open_lines(case: "Case") -> list[Stops]:
    """Those listed that may run: the longest first, and of these the smallest trains."""
    lines = (s for s in case.lines if case.local_limits.line_max_frequency.get(s) != 0)
    return sorted(lines, key=lambda line: (-len(line), case.train_types[train_of(line)].capacity))


def _smallest_train(case: "Case") -> str:
    return min(case.train_types, key=lambda name: case.train_types[name].capacity)


def _leg_loads(trips: np.ndarray) -> np.ndarray:
    """On a line's way out, given the trips between its stops."""
    onward = np.triu(trips)
    return np.cumsum(onward.sum(axis=1) - onward.sum(axis=0))


def _grown(stops: Stops, waiting: Booleans, space: "CorridorSpace | NetworkSpace") -> Stops:
    """The line with more stops, each the one that serves the most pairs still waiting."""
    either_way = waiting | waiting.T
    while True:
        gains = either_way[list(stops)].sum(axis=0)
        options = (
            space.with_stop(stops, station)
            for station in np.argsort(-gains, kind="stable").tolist()
            if gains[station] and station not in stops
        )
        longer = next(filter(None, options), None)
        if longer is None:
            return stops
        stops = longer
