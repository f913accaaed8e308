"""The service on a feed's whole network.

- **Files**: `stations.csv` has the coordinates, and `sections.csv` the running times. Both
  directions are planned.
- **Several pieces, or over 300 stations**: An error that lists the pieces, or the largest agencies
  and routes, to choose from.
- **Today's lines**: Trains with the same stops are one line, whichever way they run. Its frequency
  is the mean of the two directions. Halves are rounded up or down so that each section and station
  keeps its trains as nearly as it can, and none loses its only one.
- **Walks**: The model has none. Stations within 400 m that `transfers.txt` links become one, under
  the shortest name, unless a train stops at both. Put the walk's time in its `change_min`.
- **No changing**: A station gets `interchange = no` if `transfers.txt` bans every change there
  (type 3). Bans on some platforms, routes or trips are left out.
- **Circles, loops and spurs**: Cut into several lines at their far end, because a line passes no
  station twice.
- **Two equally quick ways for a leg**: The one that its trains do not take gets 0.01 minutes more.
- **Terminals**: The ends of today's lines, each with a limit on turns.
- **Junctions**: `junctions.csv` bans every move that no train of the day makes. The track may allow
  more: remove those rows.
- **The pool**: Today's lines, and up to 200 more that stop everywhere between two terminals. These
  make no banned move.
- `waiting`: `strategies`, since on a network many lines share a trunk.
- `max_changes`: 2, or as many as today's lines need to connect all stations.
- `max_lines`: As many as today, and at least 12. Plans with far more are slow to score.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, pairwise

import numpy as np

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.gtfs.coupling import without_coupled
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.interchanges import Interchanges
from pymoo_lineplan.io.gtfs.pieces import narrowing, one_piece, within_reach
from pymoo_lineplan.io.gtfs.places import Place, Places
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.routes import TRAIN_MODES
from pymoo_lineplan.io.gtfs.service import (
    CountedHours,
    Service,
    describe_one_way_stops,
    station_names,
    with_doubts,
)
from pymoo_lineplan.io.gtfs.timetable import Timetable
from pymoo_lineplan.io.gtfs.timing import fit_timing
from pymoo_lineplan.io.gtfs.track.graph import Doubt, describe_doubts
from pymoo_lineplan.io.gtfs.track.inference import infer_track
from pymoo_lineplan.io.gtfs.trains import Run, Way, by_pattern, rideable
from pymoo_lineplan.io.sections import MAX_SECTIONS
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.case import MAX_POOL_LINES
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import Move, RailNetwork, moves_along

_Ways = Mapping[tuple[Place, Place], Way]

_TIE_BREAK_MIN = 0.01
_STOP_WEIGHT = 0.1
# Of two equally good roundings, the one with more trains wins.
_TRAIN_BONUS = 1e-3
# A limit on nodes, unlike one on time, gives the same plan on every machine.
_NODE_LIMIT = 200


def read_network(timetable: Timetable, places: Places, request: Request) -> Service:
    feed, present = timetable.feed, timetable.modes()
    modes = timetable.asked_modes or [m for m in present if m in TRAIN_MODES] or present[:1]
    interchanges = Interchanges(feed, places, timetable.stop_sets(modes))
    centre = places.named(request.near, "--near") if request.near else set()
    notes = list(interchanges.join_stations(centre))
    via = [places.named(stop, "--via") for stop in request.via]
    centre = {places.of_stop[place.id] for place in centre}
    runs = [
        Run(train, ride) for train in timetable.trains(modes) if (ride := rideable(train.stops))
    ]
    timetable.check_faults(modes)
    with located(str(feed.path)):
        if not runs:
            raise InputError(
                f"no train{request.restriction} runs on {request.day}. Choose another --date"
                + (f", or a --mode of that day: {', '.join(present)}." if present else ".")
            )
        if request.near:
            runs = within_reach(runs, centre, request.radius_km, notes)
            via = via or [centre]
        runs, coupled_runs = without_coupled(one_piece(runs, via, notes))
        hours = CountedHours(runs, request)
        ways, doubts = _ways_of_legs(runs, feed)
        notes += describe_doubts(doubts, "sections.csv")
        notes += (*hours.describe_coupled(coupled_runs), *timetable.describe(runs, modes))
        service = with_doubts(_service(runs, ways, hours, notes), doubts)
        return _with_bans(service, interchanges.closed_stations())


def _with_bans(service: Service, closed: set[Place]) -> Service:
    if not (stations := tuple(k for k, place in enumerate(service.places) if place in closed)):
        return service
    names = listed(service.network.stations[k] for k in stations)
    notes = [*service.notes, f"Nobody changes trains at {names}, as transfers.txt says."]
    return replace(service, network=replace(service.network, no_interchange=stations), notes=notes)


def _ways_of_legs(runs: Sequence[Run], feed: Feed) -> tuple[_Ways, list[Doubt]]:
    """Each mode has a track of its own, so that no train is led along a metro line."""
    ways: dict[tuple[Place, Place], Way] = {}
    doubts: list[Doubt] = []
    for mode in dict.fromkeys(run.train.route.mode for run in runs):
        own = [run for run in runs if run.train.route.mode == mode]
        stations = {place for stops in by_pattern(own) for place in stops}
        track = infer_track(dict.fromkeys(run.train for run in own), stations, feed)
        doubts += track.doubts
        for leg in dict.fromkeys(leg for stops in by_pattern(own) for leg in pairwise(stops)):
            ways.setdefault(leg, track.way(*leg))
    return ways, doubts


def _service(runs: Sequence[Run], ways: _Ways, hours: CountedHours, notes: list[str]) -> Service:
    patterns = by_pattern(runs)
    order, sections = _layout(list(patterns), ways)
    if len(sections) > MAX_SECTIONS:
        raise InputError(f"the network has over {MAX_SECTIONS:,} sections. {narrowing(runs)}")
    position = {place: k for k, place in enumerate(order)}
    timing = fit_timing(runs, hours.trains_of, sections, lambda start, end: ways[start, end])
    numbered = {
        (position[start], position[end]): tuple(map(position.__getitem__, way))
        for (start, end), way in ways.items()
    }
    network = RailNetwork(
        station_names(order),
        tuple(timing.run_min),
        tuple(timing.dwell_min.get(place, 0.0) for place in order),
        sections=tuple((position[start], position[end]) for start, end in sections),
        both_directions=True,
    )
    network = _without_ties(network, numbered)

    # By line: the runs in its own direction, and those the other way.
    groups: dict[Stops, tuple[list[Run], list[Run]]] = {}
    routes: list[Stops] = []
    divided = 0
    for places, group in patterns.items():
        whole = tuple(map(position.__getitem__, places))
        routes.append((whole[0], *chain(*(numbered[leg][1:] for leg in pairwise(whole)))))
        parts = _lines_of(network, whole)
        divided += hours.count(group) * (len(parts) > 1)
        for stops in parts:
            line = network.oriented(stops)
            groups.setdefault(line, ([], []))[line != stops].extend(group)
    lines = sorted(groups)
    if len(lines) > MAX_POOL_LINES:
        raise InputError(f"the trains have over {MAX_POOL_LINES:,} patterns. {narrowing(runs)}")
    plans = {
        name: paired_plan(network, {s: hours.count(chain(*groups[s]), name) for s in lines})
        for name in hours.lengths
    }
    outward, back = (Counter({s: hours.count(groups[s][way]) for s in lines}) for way in (0, 1))
    terminals = sorted({line[end] for line in lines for end in (0, -1)})
    notes = [
        *_describe_plan(
            sum(map(Counter, plans.values()), Counter[Stops]()), outward, back, divided
        ),
        *hours.describe(),
        *_describe_legs(network, numbered),
        *notes,
        *describe_one_way_stops(runs),
        *timing.describe(),
    ]
    # The model may lead a line another way than its trains take, and must not ban it for that.
    routes += filter(None, map(network.route, lines))
    network = replace(network, terminals=tuple(terminals), junctions=_moves_not_on(routes, network))
    return Service(network, order, plans, lines, timing.stop_loss, hours.lengths, notes)


def _moves_not_on(routes: Sequence[Stops], network: RailNetwork) -> tuple[Move, ...]:
    """A feed does not say where a train can run on without reversing, but its trains show it."""
    made = {move for route in routes for move in moves_along(route)}
    possible = (
        move
        for via in range(len(network))
        for one, other in combinations(network.neighbours[via], 2)
        for move in moves_along((one, via, other))
    )
    return tuple(move for move in possible if move not in made)


def _layout(patterns: Sequence[Way], ways: _Ways) -> tuple[Way, list[tuple[Place, Place]]]:
    """Stations and sections line by line, the longest first, so that their tables read well."""
    routes = [
        [ends for leg in pairwise(stops) for ends in pairwise(ways[leg])] for stops in patterns
    ]
    routes.sort(key=lambda route: (-len(route), route[0][0].name, route[-1][1].name))
    sections: dict[frozenset[Place], tuple[Place, Place]] = {}
    for route in routes:
        for ends in route:
            sections.setdefault(frozenset(ends), ends)
    stations = dict.fromkeys(place for ends in sections.values() for place in ends)
    return tuple(stations), list(sections.values())


def _without_ties(network: RailNetwork, ways: Mapping[tuple[int, int], Stops]) -> RailNetwork:
    """The model refuses a leg with two equally quick ways, so the wrong one is made slower."""
    while tied := next((leg for leg in ways if network.leg(*leg) is None), None):
        minutes, own = network.ways.minutes, network.sections_along(ways[tied])
        starts, ends = network.section_ends
        start, end = tied
        by_section = network.run_min + (
            minutes[start, [starts, ends]] + minutes[[ends, starts], end]
        )
        quickest = by_section.min(axis=0) < minutes[start, end] + _TIE_BREAK_MIN / 2
        slowed = max(quickest.nonzero()[0].tolist(), key=lambda section: section not in own)
        run_min = list(network.run_min)
        run_min[slowed] = round(run_min[slowed] + _TIE_BREAK_MIN, 2)
        network = replace(network, run_min=tuple(run_min))
    return network


def _lines_of(network: RailNetwork, stops: Stops) -> list[Stops]:
    """The stops as lines that pass no station twice: each loop is cut at its far end."""
    if len(stops) < 3 or network.route(stops):
        return [stops]
    last = next(k for k in range(2, len(stops)) if not network.route(stops[: k + 1]))
    first = next(k for k in reversed(range(last - 1)) if not network.route(stops[k : last + 1]))
    # Of two stops in the middle, a train the other way round must choose the same.
    cut = min((first + last) // 2, (first + last + 1) // 2, key=stops.__getitem__)
    return _lines_of(network, stops[: cut + 1]) + _lines_of(network, stops[cut:])


def _describe_plan(
    plan: Mapping[Stops, int], outward: Counter[Stops], back: Counter[Stops], divided: int
) -> Iterator[str]:
    yield (
        f"Today's plan has {counted(sum(plan.values()), 'train')} each way, on "
        f"{counted(len(plan), 'line')}; the feed has {outward.total() + back.total():,} in all."
    )
    if unpaired := (outward - back).total() + (back - outward).total():
        yield (
            f"A line runs both ways alike, but there is no train back with the same stops for "
            f"{counted(unpaired, 'train')}. Their lines get the mean of the two directions, "
            "rounded up or down so that the sections keep their trains."
        )
    if divided:
        yield (
            f"Divided into several lines, because a line passes no station twice: "
            f"{counted(divided, 'train')} on a circle, a loop or a spur."
        )


def _describe_legs(network: RailNetwork, ways: Mapping[tuple[int, int], Stops]) -> Iterator[str]:
    def named(legs: Iterator[Stops]) -> str:
        ends = dict.fromkeys(tuple(sorted(leg)) for leg in legs)
        return listed(" – ".join(network.stations[end] for end in leg) for leg in ends)

    if passing := named(leg for leg, way in ways.items() if len(way) > 2):
        yield f"These legs pass other stations, and so are not sections: {passing}."
    neighbours = network.neighbours
    triangles = (
        (a, b, c) for a, b in network.sections for c in neighbours[a] if c in neighbours[b]
    )
    if corners := named(triangles):
        yield f"Triangles of track, with a section on each side: {corners}."
    if diverted := named(leg for leg, way in ways.items() if network.leg(*leg) != way):
        yield (
            f"The model leads a leg the quickest way, which for {diverted} is not the way that "
            "today's trains seem to take."
        )


def paired_plan(network: RailNetwork, trains: Mapping[Stops, int]) -> dict[Stops, int]:
    """Half of each line's `trains`, which are those of both directions.

    An odd count is rounded up or down, so that every section and station keeps as nearly as it can
    the mean of its two directions.
    """
    plan = {line: count // 2 for line, count in trains.items()}
    if odd := [line for line, count in trains.items() if count % 2]:
        uses = np.array([_uses(network, line) for line in trains]).T
        is_odd = np.array([count % 2 == 1 for count in trains.values()])
        is_bare = uses @ list(plan.values()) == 0
        weights = np.repeat([1, _STOP_WEIGHT], [len(network.sections), len(network)])
        for line, extra in zip(odd, _rounding(uses[:, is_odd], weights, is_bare), strict=True):
            plan[line] += extra
    return {line: frequency for line, frequency in plan.items() if frequency}


def _uses(network: RailNetwork, line: Stops) -> np.ndarray:
    """1 for each section that the line runs over, and then for each station that it stops at."""
    uses = np.zeros(len(network.sections) + len(network))
    for leg in pairwise(line):
        uses[network.sections_along(network.leg(*leg) or ())] = 1
    uses[len(network.sections) + np.array(line)] = 1
    return uses


def _rounding(uses: np.ndarray, weights: np.ndarray, is_bare: np.ndarray) -> list[int]:
    """1 for each line that is rounded up. `is_bare` marks the rows that have no other train."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import eye_array, hstack

    rows, lines = uses.shape
    halves = uses.sum(axis=1) / 2
    # A row is off by at least a half if its odd lines are odd in number; only the rest is charged.
    over_and_under = hstack([uses, -eye_array(rows), eye_array(rows)])
    least = np.maximum(np.floor(halves), is_bare & (halves > 0))
    # To lose a row's only train is worse than anything that one train more can be.
    under = np.where(is_bare, weights.sum() + 1, weights)
    solution = milp(
        np.concatenate([np.full(lines, -_TRAIN_BONUS), weights, under]),
        constraints=LinearConstraint(over_and_under, least, np.ceil(halves)),
        integrality=np.arange(lines + 2 * rows) < lines,
        bounds=(0, np.concatenate([np.ones(lines), np.full(2 * rows, np.inf)])),
        options={"node_limit": _NODE_LIMIT},
    )
    return [1] * lines if solution.x is None else solution.x[:lines].round().astype(int).tolist()
