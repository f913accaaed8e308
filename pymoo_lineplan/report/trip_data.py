"""The trips of a page's plans, packed small enough to send with it."""

import zlib
from base64 import b64encode
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.comparison import NOTICEABLE_MINUTES, trips_and_loads
from pymoo_lineplan.assignment.time_limit import heed_the_limit, time_limit
from pymoo_lineplan.assignment.trips import SAME_MINUTES, Trips
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.model.times import TICKS_PER_MINUTE

# With these, the page of a large network still goes by e-mail.
MOST_BYTES = 6_000_000


class PageTrips:
    """Each part of a plan is packed once, however many plans share it.

    Attributes:
        known: By `key`: a part's place in `packs`, and the part with its even loads.
    """

    def __init__(self, case: Case) -> None:
        self._case, self._order = case, _along_the_track(case.network)
        self.known: dict[Any, tuple[int, ScoredPlan]] = {}
        self._packs: list[str] = []

    @staticmethod
    def key(period: Period, part: ScoredPlan) -> Any:
        return period.name, frozenset(part.plan.items())

    def add(self, period: Period, part: ScoredPlan, trips: Trips) -> None:
        self.known[self.key(period, part)] = len(self._packs), part
        changes = np.nan_to_num(trips.changes, nan=-1)
        self._packs.append(self._packed(trips.minutes, changes))

    def work_out(self, points: Iterable[ScoredPlan], alpha: float, seconds: float) -> None:
        """As many of these plans as there is time and room for."""
        with suppress(TimeoutError), time_limit(seconds):
            for point in points:
                if sum(map(len, self._packs)) > MOST_BYTES:
                    return
                for period, part in zip(self._case.periods, point.parts, strict=True):
                    heed_the_limit()
                    if self.key(period, part) not in self.known:
                        trips, even = trips_and_loads(period, part, alpha)
                        self.add(period, even, trips)

    def as_data(self) -> dict[str, Any] | None:
        """Matrices are by the page's numbers of the stations, but in a pack by `order`."""
        network, periods = self._case.network, self._case.periods
        if not self._packs:
            return None
        as_shown = np.ix_(network.order, network.order)
        return {
            "order": [network.places[station] for station in self._order],
            "demand": [period.demand[as_shown].ravel().tolist() for period in periods],
            "packs": self._packs,
            "ticksPerMinute": TICKS_PER_MINUTE,
            "same": SAME_MINUTES,
            "noticeable": NOTICEABLE_MINUTES,
            "worseOff": periods[0].parameters.worse_off_min,
        }

    def _packed(self, minutes: Floats, changes: Floats) -> str:
        """Neighbouring trips mostly differ alike, so the differences of differences are mostly 0.

        Under the diagonal, that of the trip back is taken off too. trips.js does the reverse.
        """
        ticks = np.clip(np.nan_to_num(minutes) * TICKS_PER_MINUTE, 0, 2**27)
        values = np.rint([ticks + 1e-3, changes])[:, self._order][:, :, self._order]
        values = np.diff(np.diff(values, axis=1, prepend=0), axis=2, prepend=0)
        values -= np.tril(values.transpose(0, 2, 1), -1)
        return b64encode(zlib.compress(values.astype("<i4").tobytes(), 4)).decode()


def _along_the_track(network: RailNetwork) -> list[int]:
    """The stations in depth-first order, so that most follow a neighbour."""
    order, ahead = dict[int, None](), [network.order[0]]
    while ahead:
        if (station := ahead.pop()) not in order:
            order[station] = None
            ahead += network.neighbours[station]
    return list(order)
