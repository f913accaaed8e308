"""The plainest plan of a case, from which searches start and default limits are taken."""

from itertools import compress

import numpy as np

from pymoo_lineplan.model.allowed_lines import Space
from pymoo_lineplan.model.arrays import Booleans
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.frequencies import Frequencies
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by, train_of
from pymoo_lineplan.model.parameters import MAX_TRAINS
from pymoo_lineplan.model.period import Period, kept_with_period
from pymoo_lineplan.model.routing import Routing

MAX_ROUNDS = 30
# Of the lines × pairs that are weighed for each line of the plan.
MAX_CELLS = 12_000_000


@kept_with_period
def covering_plan(period: Period) -> dict[Stops, int]:
    """A plan on few lines that carries everyone whom a line can serve, whatever the limits.

    Where it has the choice it takes the smallest trains, so that room for it is room for any.
    """
    return (_direct_plan if period.has_fixed_loads else _connecting_plan)(period)


def _direct_plan(period: Period) -> dict[Stops, int]:
    allowed, waiting, plan = period.allowed, period.demand.copy(), {}

    def board(line: Stops) -> None:
        if trains := _trains_to_carry(waiting, line, period):
            plan[line] = trains

    for line in _open_lines(period):
        board(line)
    for one, other in () if allowed.are_all_listed else np.argwhere(waiting).tolist():
        if waiting[one, other] and (found := allowed.serving(one, other, _smallest_first(period))):
            train = train_of(found)
            board(run_by(_grown(tuple(found), waiting > 0, allowed.spaces[train]), train))
    return plan


def _connecting_plan(period: Period) -> dict[Stops, int]:
    """Where loads depend on the plan: lines that connect everyone, then their trains."""
    table = LineTable(period, _connecting_lines(period))
    least = Frequencies.of(period.parameters).rounded_up(max(period.parameters.min_frequency, 1))
    frequencies = np.full((1, len(table.lines)), least, dtype=np.int64)
    # More trains draw other passengers, so this goes on until no line needs more.
    for _ in range(MAX_ROUNDS if table.lines else 0):
        riders = Routing(table, frequencies).chains.riders[0]
        needed = [_trains_to_carry(riders, line, period) for line in table.lines]
        if (frequencies >= needed).all():
            break
        frequencies = np.maximum(frequencies, np.minimum(needed, MAX_TRAINS))
    return table.plans(frequencies)[0]


def _connecting_lines(period: Period) -> list[Stops]:
    allowed, candidates, trains = period.allowed, _open_lines(period), _smallest_first(period)
    if not allowed.are_all_listed:
        for lines in filter(None, map(allowed.stopping_lines, allowed.routes)):
            candidates.append(min(lines, key=lambda s: (-len(s), trains.index(train_of(s)))))
        missing = np.argwhere(Connections(period, LineTable(period, candidates).stops).missing)
        candidates += filter(None, (allowed.serving(a, b, trains) for a, b in missing.tolist()))
    stops_at = LineTable(period, candidates).stops
    hopeless, taken = Connections(period, stops_at).missing, np.zeros(len(stops_at), dtype=bool)
    gains, at_once = np.full(len(stops_at), np.inf), MAX_CELLS // period.demand.size + 1
    while ((so_far := Connections(period, stops_at[taken])).missing > hopeless).any():
        so_far.missing -= hopeless
        # On a large network, only the lines that gained most when last weighed are weighed again.
        rows = np.argsort(-gains, kind="stable")[: at_once if taken.any() else None]
        gains[rows] = np.where(taken[rows], -1, so_far.gains(stops_at[rows]))
        if gains[rows].max() <= 0:
            gains[rows := np.flatnonzero(~taken)] = so_far.gains(stops_at[~taken])
        taken[min(rows[gains[rows] == gains[rows].max()])] = True
    for row in np.flatnonzero(taken)[::-1]:
        taken[row] = False
        taken[row] = (Connections(period, stops_at[taken]).missing > hopeless).any()
    return list(dict.fromkeys(compress(candidates, taken)))


def _open_lines(period: Period) -> list[Stops]:
    """Those listed that may run: the longest first, and of these the smallest trains."""
    own = period.local_limits.tightest("line_max_frequency", period.parameters.period_hours)
    lines = (line for line in period.allowed.listed if line not in own or own[line].trains)
    return sorted(lines, key=lambda line: (-len(line), period.train_types[train_of(line)].capacity))


def _smallest_first(period: Period) -> list[str]:
    return sorted(period.train_types, key=lambda name: period.train_types[name].capacity)


def _trains_to_carry(trips: np.ndarray, line: Stops, period: Period) -> int:
    """All of these that the line serves, which are then taken out of `trips`."""
    served = np.ix_(line, line)
    own = trips[served]
    if not own.any():
        return 0
    trips[served] = 0
    busiest = max(_leg_loads(own).max(), _leg_loads(own.T).max())
    return period.train_types[train_of(line)].trains_for(busiest)


def _leg_loads(trips: np.ndarray) -> np.ndarray:
    """On a line's way out, given the trips between its stops."""
    onward = np.triu(trips)
    return np.cumsum(onward.sum(axis=1) - onward.sum(axis=0))


def _grown(stops: Stops, waiting: Booleans, space: Space) -> Stops:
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
