"""The lines that a case from a feed offers the search, and the changes that its trips need."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pymoo_lineplan.io.gtfs.service import Service, turns_of
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import MAX_POOL_LINES
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork, moves_along
from pymoo_lineplan.model.parameters import MAX_CHANGES

USUAL_CHANGES = 2
MOST_NEW_LINES = 200


def unserved_pairs(service: Service) -> int:
    """Of a corridor: those that have no direct train in some period."""
    by_period = ({k for s in plan for k in combinations(s, 2)} for plan in service.plans.values())
    return math.comb(len(service.network), 2) - len(set.intersection(*by_period))


def corridor_pool(service: Service, notes: list[str]) -> list[Stops]:
    """Today's lines, and one that stops everywhere if they leave a pair of stations unserved."""
    pool = dict.fromkeys((*service.plan, *service.lines))
    if unserved := unserved_pairs(service):
        pool[tuple(range(len(service.network)))] = None
        notes.append(
            f"No train of today links {counted(unserved, 'pair')} of stations, so passengers may "
            "change trains, and the pool also has a line that stops everywhere. If those pairs "
            "have no demand, max_changes = 0 makes the search quicker."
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
    """Two, or as many as the day's lines need to connect all stations that they can."""
    network, names = service.network, service.network.stations
    by_period = (_changes_needed(network, list(plan)) for plan in service.plans.values())
    needed = np.max(list(by_period), axis=0)
    if unconnected := [f"{names[a]} to {names[b]}" for a, b in np.argwhere(np.isinf(needed))]:
        notes.append(
            "Today's plan does not connect all stations, so it cannot carry demand from "
            f"{listed(unconnected)}."
        )
        needed = np.where(np.isinf(needed), _changes_needed(network, service.lines), needed)
    return int(np.max(needed, where=np.isfinite(needed), initial=USUAL_CHANGES))


def _changes_needed(network: RailNetwork, lines: Sequence[Stops]) -> Floats:
    """For each pair of stations that may have demand: infinite if no number will do."""
    ride = np.eye(len(network))
    for line in lines:
        ride[np.ix_(line, line)] = 1
    needed = np.full(ride.shape, np.inf)
    if not network.both_directions:
        ride, needed = np.triu(ride), np.triu(needed)
    reached, onward = ride, ride.copy()
    onward[list(network.no_interchange)] = 0
    for changes in range(MAX_CHANGES + 1):
        needed[(reached > 0) & np.isinf(needed)] = changes
        reached = np.sign(reached + reached @ onward)
    return needed
