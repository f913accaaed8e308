"""The lines that a case from a feed offers the search, and the changes that its trips need."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pymoo_lineplan.io.gtfs.service import Service, turns_of
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.model.case import MAX_POOL_LINES
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork, moves_along
from pymoo_lineplan.model.parameters import MAX_CHANGES

USUAL_CHANGES = 2
MOST_NEW_LINES = 200


def corridor_pool(service: Service, notes: list[str]) -> list[Stops]:
    """Today's lines, and one that stops everywhere if they leave a pair of stations unserved."""
    stations = len(service.network)
    pool = dict.fromkeys((*service.plan, *service.lines))
    by_period = ({k for s in plan for k in combinations(s, 2)} for plan in service.plans.values())
    served = set.intersection(*by_period)
    if unserved := stations * (stations - 1) // 2 - len(served):
        pool[tuple(range(stations))] = None
        notes.append(
            f"No train of today links {counted(unserved, 'pair')} of stations, so the pool also "
            "has a line that stops everywhere. Today's plan cannot carry demand between them."
        )
    return list(pool)


def network_pool(service: Service, notes: list[str]) -> list[Stops]:
    """Today's lines, and lines that stop everywhere between their ends, the busiest ends first."""
    network, today = service.network, dict.fromkeys((*service.plan, *service.lines))
    banned, turning = set(network.junctions), turns_of(service.plan)
    pairs = sorted(combinations(network.terminals, 2), key=lambda p: -turning[p[0]] * turning[p[1]])
    ways = (network.oriented(network.ways.stations(*ends)) for ends in pairs)
    new = [way for way in ways if way not in today and banned.isdisjoint(moves_along(way))]
    if new := sorted(new[: min(MOST_NEW_LINES, MAX_POOL_LINES - len(today))]):
        notes.append(
            f"The pool has the day's {counted(len(today), 'line')}, and {len(new):,} more that "
            "stop everywhere between two of their ends and make no move that no train makes today."
        )
    return [*today, *new]


def changes_to_allow(service: Service, notes: list[str]) -> int:
    """Two, or as many as today's plan needs to connect all stations."""
    by_period = [_changes_needed(service.network, list(plan)) for plan in service.plans.values()]
    needed = None if None in by_period else max(filter(None, by_period), default=0)
    if needed is None:
        notes.append("Today's plan does not connect all stations, so it may not carry all demand.")
        needed = _changes_needed(service.network, service.lines)
    return max(MAX_CHANGES if needed is None else needed, USUAL_CHANGES)


def _changes_needed(network: RailNetwork, lines: Sequence[Stops]) -> int | None:
    ride = np.eye(len(network))
    for line in lines:
        ride[np.ix_(line, line)] = 1
    reached, onward = ride, ride.copy()
    onward[list(network.no_interchange)] = 0
    for changes in range(MAX_CHANGES + 1):
        if reached.all():
            return changes
        reached = np.sign(reached + reached @ onward)
    return None
