"""Which trips a set of lines connects, and which further line would connect the most."""

import numpy as np

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.period import Period


class Connections:
    """Of lines with these stops: a row per line and a column per station.

    Attributes:
        missing: By origin and destination, the passengers who have no chain within `max_changes`.
    """

    def __init__(self, period: Period, stops: Booleans) -> None:
        network, served = period.network, stops.astype(np.float32)
        ride = served.T @ served > 0
        if not network.both_directions:
            ride = np.triu(ride)
        at_home = np.eye(len(network), dtype=np.float32)
        may_change = at_home[network.interchanges].sum(axis=0)
        # After at most so many rides: where each origin can board, and from where each
        # destination is reached.
        self._boarding, self._alighting = [at_home], [at_home]
        for _ in range(period.max_changes):
            self._boarding.append(np.sign(at_home + self._boarding[-1] @ ride * may_change))
            self._alighting.append(np.sign(at_home + self._alighting[-1] @ ride.T * may_change))
            is_closed = all((k[-1] == k[-2]).all() for k in (self._boarding, self._alighting))
            if is_closed and period.changes_freely:
                self._boarding, self._alighting = self._boarding[-1:], self._alighting[-1:]
                break
        self.missing: Integers = period.demand * (self._boarding[-1] @ ride == 0)

    def gains(self, stops: Booleans) -> Floats:
        """For each of these further lines, roughly the missing passengers whom it connects.

        Stopping where some of them start or end counts a little, for trips that need two lines.
        """
        served, missing = stops.T.astype(np.float32), self.missing.astype(np.float32)
        gains = 1e-4 * (missing.sum(axis=0) + missing.sum(axis=1)) @ served
        for before, after in zip(self._boarding, reversed(self._alighting), strict=True):
            gains += (np.sign(before @ served) * (missing @ np.sign(after @ served))).sum(axis=0)
        return gains.astype(float)

    def may_help(self, stops: Booleans) -> Booleans:
        """For each origin of missing trips, and each of these lines: whether it could be the first
        further line of their chains.
        """
        boarding = self._boarding[-1][self.missing.any(axis=1)]
        helps = boarding @ stops.T > 0
        if len(self._boarding) == 1:  # No line is then of use that stays within their reach.
            helps &= (1 - boarding) @ stops.T > 0
        return helps
