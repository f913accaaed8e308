"""Synthetic corridors and networks, so that a study need not rest on one case."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.network import MAX_STATIONS
from pymoo_lineplan.model.rules import PatternRules
from pymoo_lineplan.model.suggestions import Suggestions
from pymoo_lineplan.model.ways import Ways

SHAPES = ("gravity", "commuter", "ends", "uniform")
BUSIEST_SECTION = 50_000
TOWN_KM = 25


def generate_case(
    stations: int,
    shape: str = "gravity",
    seed: int = 0,
    pool_size: int | None = None,
    *,
    loops: int | None = None,
) -> Case:
    """A synthetic railway with 50,000 passengers per period on its busiest section.

    Args:
        stations: How many, from 3 to 300.
        shape: Of the demand: `gravity` (towns of uneven size, fewer trips with distance),
            `commuter` (mostly to the last station), `ends` (two large cities, first and last) or
            `uniform`.
        seed: The same seed gives the same railway.
        pool_size: Draw a pool of up to this many lines; on a network, at least those that connect
            everyone. By default the case has no pool.
        loops: Make a network with branches and this many loops, on which passengers may change
            twice. By default the case is a corridor.
    """
    if shape not in SHAPES:
        raise InputError(f"Unknown shape of demand {shape!r}. {suggest(shape, SHAPES)}")
    if not 3 <= stations <= MAX_STATIONS:
        raise InputError(f"stations = {stations}: give 3 to {MAX_STATIONS}.")
    if seed < 0 or (pool_size is not None and pool_size < 1):
        raise InputError("Give a seed of 0 or more, and a pool_size of 1 or more.")
    if loops is not None and not 0 <= loops <= stations - 2:
        raise InputError(f"loops = {loops}: give 0 to {stations - 2} for {stations} stations.")
    random_state = np.random.default_rng(seed)
    if loops is None:
        case, kind = _corridor(stations, shape, random_state), "corridor"
    else:
        case, kind = _network(stations, loops, shape, random_state), "network"
    case = replace(
        case,
        name=f"Synthetic {shape} {kind}, {stations} stations, seed {seed}",
        notes=("The stations and the demand are synthetic.",),
    )
    if pool_size is None:
        return case
    suggestions = Suggestions(case.period)
    pool = dict.fromkeys([tuple(range(stations))] if loops is None else case.covering_plan)
    for _ in range(20 * pool_size):
        if len(pool) < pool_size:
            pool[suggestions.draw(random_state)] = None
    return replace(case, pool=tuple(sorted(pool)), rules=PatternRules())


def _corridor(stations: int, shape: str, random_state: np.random.Generator) -> Case:
    km = np.cumsum(random_state.integers(20, 70, stations))
    sizes = _town_sizes(shape, stations, random_state)
    trips = np.triu(_trips(shape, sizes, abs(km - km[:, None])), 1)
    busiest = np.cumsum(trips.sum(axis=1) - trips.sum(axis=0))[:-1].max()
    largest_inside = 1 + np.argsort(-sizes[1:-1], kind="stable")[: math.ceil(stations / 10)]
    return Case.from_arrays(
        np.floor(trips * BUSIEST_SECTION / busiest),
        km=km,
        stations=_names(stations),
        terminals=[0, stations - 1, *largest_inside.tolist()],
        max_trains=150,
        max_lines=min(8 + stations // 2, 24),
    )


def _network(stations: int, loops: int, shape: str, random_state: np.random.Generator) -> Case:
    # Towns on a shaken grid, so that no two lie on top of each other.
    side = math.ceil(math.sqrt(1.5 * stations))
    cells = np.divmod(random_state.choice(side**2, stations, replace=False), side)
    points = (TOWN_KM * (np.transpose(cells) + 0.6 * random_state.random((stations, 2)))).round(1)
    km = np.linalg.norm(points - points[:, None], axis=2).round(1)
    sections = _track(points, km, loops)
    sizes = _town_sizes(shape, stations, random_state)
    ways = Ways(stations, sections, [km[ends] for ends in sections])
    trips = _trips(shape, sizes, ways.minutes)
    ends = np.flatnonzero(np.bincount(np.ravel(sections)) == 1)
    largest = np.argsort(-sizes, kind="stable")[: max(math.ceil(stations / 5), 3)]
    return Case.from_arrays(
        np.floor(trips * BUSIEST_SECTION / ways.loads(trips).max()),
        sections=sections,
        km=[km[section] for section in sections],
        stations=_names(stations),
        terminals=_with_every_station_between(ways, {*ends.tolist(), *largest.tolist()}, sizes),
        coordinates=points,
        rules=PatternRules(min_stops=2, max_detour=1.5),
        speed_kmh=160,
        max_changes=2,
        max_lines=max(round(0.4 * stations), 8),
    )


def _with_every_station_between(ways: Ways, terminals: set[int], sizes: Floats) -> list[int]:
    """Add terminals until a quickest way between two passes each station, the largest first."""
    while True:
        passed = {k for ends in combinations(terminals, 2) for k in ways.stations(*ends)}
        if not (missed := sorted(set(range(len(sizes))) - passed)):
            return sorted(terminals)
        terminals.add(max(missed, key=sizes.item))


def _track(points: Floats, km: Floats, loops: int) -> list[tuple[int, int]]:
    """The shortest track that joins all towns, then the links that save the most. None cross."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    triangles = np.sort(Delaunay(points).simplices).tolist()
    links = sorted({link for triangle in triangles for link in combinations(triangle, 2)})
    starts, ends = minimum_spanning_tree(np.triu(km)).nonzero()
    sections = list(zip(starts.tolist(), ends.tolist(), strict=True))
    for _ in range(loops):
        saving = Ways(len(km), sections, [km[each] for each in sections]).minutes / (km + TOWN_KM)
        sections.append(max((link for link in links if link not in sections), key=saving.item))
    return sections


def _names(stations: int) -> list[str]:
    return [f"S{number}" for number in range(1, stations + 1)]


def _trips(shape: str, sizes: Floats, km: np.ndarray) -> Floats:
    return np.outer(sizes, sizes) / (km + 100.0) ** (0 if shape == "uniform" else 0.7)


def _town_sizes(shape: str, stations: int, random_state: np.random.Generator) -> Floats:
    sizes = random_state.lognormal(0, 0.1 if shape == "uniform" else 0.8, stations)
    if shape == "gravity":
        sizes[[0, -1]] = sizes.max()
    elif shape == "ends":
        sizes[[0, -1]] = sizes.sum() / 2
    elif shape == "commuter":
        sizes[-1] = 2 * sizes.sum()
    return sizes
