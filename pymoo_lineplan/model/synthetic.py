"""Synthetic corridors, so that a study need not rest on one case."""

import math
from dataclasses import replace

import numpy as np

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.network import MAX_STATIONS
from pymoo_lineplan.model.suggestions import Suggestions

SHAPES = ("gravity", "commuter", "ends", "uniform")
BUSIEST_SECTION = 50_000


def generate_case(
    stations: int, shape: str = "gravity", seed: int = 0, pool_size: int | None = None
) -> Case:
    """A seeded, synthetic corridor with 50,000 passengers on its busiest section.

    Args:
        shape: `gravity` (towns of uneven size, fewer trips with distance), `commuter` (mostly to
            the last station), `ends` (two large cities at the ends) or `uniform`.
        pool_size: Draw a pool of up to this many lines. By default the case has no pool.
    """
    if shape not in SHAPES:
        raise InputError(f"Unknown shape of demand {shape!r}. {suggest(shape, SHAPES)}")
    if not 3 <= stations <= MAX_STATIONS:
        raise InputError(f"stations = {stations}: give 3 to {MAX_STATIONS}.")
    if seed < 0 or (pool_size is not None and pool_size < 1):
        raise InputError("Give a seed of 0 or more, and a pool_size of 1 or more.")
    random_state = np.random.default_rng(seed)
    km = np.cumsum(random_state.integers(20, 70, stations))
    sizes = _town_sizes(shape, stations, random_state)
    decay = 0 if shape == "uniform" else 0.7
    trips = np.triu(np.outer(sizes, sizes) / (abs(km - km[:, None]) + 100.0) ** decay, 1)
    busiest = np.cumsum(trips.sum(axis=1) - trips.sum(axis=0))[:-1].max()
    demand = np.floor(trips * BUSIEST_SECTION / busiest)
    largest_inside = 1 + np.argsort(-sizes[1:-1], kind="stable")[: math.ceil(stations / 10)]
    case = Case.from_arrays(
        demand,
        km=km,
        stations=[f"S{number}" for number in range(1, stations + 1)],
        terminals=[0, stations - 1, *largest_inside.tolist()],
        name=f"Synthetic {shape} corridor, {stations} stations, seed {seed}",
        max_trains=150,
        max_lines=min(8 + stations // 2, 24),
    )
    case = replace(case, notes=("The stations and the demand are synthetic.",))
    if pool_size is None:
        return case
    suggestions, pool = Suggestions(case), dict.fromkeys([tuple(range(stations))])
    for _ in range(20 * pool_size):
        if len(pool) < pool_size:
            pool[suggestions.draw(random_state)] = None
    return replace(case, pool=tuple(sorted(pool)))


def _town_sizes(shape: str, stations: int, random_state: np.random.Generator) -> Floats:
    sizes = random_state.lognormal(0, 0.1 if shape == "uniform" else 0.8, stations)
    if shape == "gravity":
        sizes[[0, -1]] = sizes.max()
    elif shape == "ends":
        sizes[[0, -1]] = sizes.sum() / 2
    elif shape == "commuter":
        sizes[-1] = 2 * sizes.sum()
    return sizes
