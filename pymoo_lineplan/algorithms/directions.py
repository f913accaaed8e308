"""Reference directions for any number of objectives."""

import math
from itertools import combinations, count

import numpy as np

from pymoo_lineplan.model.arrays import Floats


def spread_directions(size: int, objectives: int) -> Floats:
    """Exactly `size` weights that each add up to 1, spread evenly, and the same every time.

    They are from the coarsest Das–Dennis lattice that has enough. pymoo's own way to get an exact
    number optimises for seconds.
    """
    parts = next(n for n in count(1) if math.comb(n + objectives - 1, objectives - 1) >= size)
    edge = parts + objectives - 1
    bars = np.array(list(combinations(range(edge), objectives - 1)))
    lattice = (np.diff(bars, prepend=-1, append=edge) - 1) / parts
    if len(lattice) == size:
        return lattice
    # From a corner on, each next one is the farthest from those taken.
    taken, distance = [0], np.full(len(lattice), np.inf)
    while len(taken) < size:
        distance = np.minimum(distance, np.linalg.norm(lattice - lattice[taken[-1]], axis=1))
        taken.append(int(distance.round(9).argmax()))
    return lattice[sorted(taken)]
