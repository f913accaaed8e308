"""A railway without loops, with its stations numbered depth first from one end."""

import numpy as np

from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.network import RailNetwork


class Tree:
    """Every array but `number` is by the new numbers. A corridor keeps its order.

    Attributes:
        position, number: From a station's number to its position in the case, and back.
        next_station: On the way from one station to another.
        turning_point: Of that way, the station nearest to the first.
        branch_end: One past the last station that lies beyond each.
        section: The one that leads to each station from the first.
    """

    def __init__(self, network: RailNetwork) -> None:
        self.position = _depth_first(network)
        self.number = np.argsort(self.position)
        hops = np.count_nonzero(network.ways.uses, axis=2)[np.ix_(self.position, self.position)]
        self.sections_between: Integers = np.ascontiguousarray(hops, dtype=np.int64)
        neighbours = [np.flatnonzero(row == 1) for row in hops]
        self.next_station = np.array([near[hops[near].argmin(axis=0)] for near in neighbours])
        is_beyond = hops[0][:, None] + hops == hops[0]
        is_before_both = is_beyond[:, :, None] & is_beyond[:, None, :]
        self.turning_point = np.ascontiguousarray(
            len(hops) - 1 - is_before_both[::-1].argmax(axis=0)
        )
        self.branch_end = np.arange(len(network)) + is_beyond.sum(axis=1)
        steps = zip(self.position, self.position[self.next_station[:, 0]], strict=True)
        self.section = np.array([network.neighbours[here][before] for here, before in steps])


def _depth_first(network: RailNetwork) -> Integers:
    stack = [next(k for k in network.order if len(network.neighbours[k]) == 1)]
    met: dict[int, None] = {}
    while stack:
        met[station := stack.pop()] = None
        stack += [k for k in network.neighbours[station] if k not in met]
    return np.array(list(met))
