"""One plan's linear program, laid out the same way whatever was solved before it."""

import numpy as np

from pymoo_lineplan.assignment.program import Assignment, Service
from pymoo_lineplan.model.arrays import Floats

# In minutes. A price or a reduced cost under this is a rounding error, and so a tie.
NO_PRICE = 1e-8


class Program:
    """The rides of a plan, those of one pair together.

    A *node* is a stop of a line. A ride takes the legs from its `start` node to its `end` node.
    Ties and rounding errors depend on the order of the lines, so that order is always by id.

    Attributes:
        first: Where each pair's rides begin, and last where all end.
        capacity: By node, of the leg that leaves it; 0 at a line's last stop.
        trains: By ride, the frequency of its line.
        cost, tie_cost: By ride, over the least of its pair.
    """

    def __init__(self, service: Service) -> None:
        rides, self.service = service.rides, service
        order = np.argsort(rides.line_ids[service.rows])
        rows = service.rows[order]
        self.pairs, lines = np.nonzero(rides.alight[rows].T)
        self.demand: Floats = rides.demand.astype(float)
        self.first = self.pairs.searchsorted(np.arange(len(self.demand) + 1))
        self._lines, cells = order[lines], (rows[lines], self.pairs)

        stops = rides.leg_counts[rows] + 1
        ends = np.cumsum(stops)
        self.start = (ends - stops)[lines] + rides.board[cells]
        self.end = (ends - stops)[lines] + rides.alight[cells]
        self.capacity: Floats = np.repeat(service.capacities[order], stops).astype(float)
        self.capacity[ends - 1] = 0
        self.trains: Floats = service.frequencies[self._lines].astype(float)
        assert rides.tie_cost is not None
        self.cost, self.tie_cost = (
            cost - np.minimum.reduceat(cost, self.first[:-1])[self.pairs]
            for cost in (rides.cost[cells], rides.tie_cost[cells])
        )

    def assignment(self, passengers: Floats, waiting_minutes: float) -> Assignment:
        """From the passengers on each ride."""
        flows = np.zeros((len(self.service.rows), len(self.demand)))
        flows[self._lines, self.pairs] = passengers
        return Assignment(flows, waiting_minutes=waiting_minutes)
