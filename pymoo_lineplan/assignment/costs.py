"""The assignment rules as whole-number costs of a ride.

A ride enters the objectives only through two times: for how long it fills a seat, and how long its
passenger is on board. So α × (3) + (1 − α) × (4) is a constant plus a price per tick of each.
"""

from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.parameters import as_fraction
from pymoo_lineplan.model.period import Period, cached_by_period
from pymoo_lineplan.model.times import TICKS_PER_MINUTE

Rule = Literal["passenger", "weighted"]
Prices = tuple[int, int]

# Prices finer or dearer than these, which only an α of many digits gives, would drown in solver
# tolerances.
FINEST_COST = 10**5
DEAREST_SEAT = 10**8
# The weight of the tie cost in a cost that is to break its own ties.
TIE_TRACE = 1e-8


class Costs:
    """Minimise `first`; among ties, `tie_break`. The passenger rule is α = 0.

    Among ties in (17), the least sum of the objectives is the least (3) for α < 0.5 and the
    least (4) for α > 0.5. At α = 0.5 the sum is tied as well, and (3) decides.

    Costs are kept as small as they can be, since the kernel proves an optimum by rounding up.
    """

    def __init__(self, period: Period, alpha: float) -> None:
        differences = _differences(period)
        self._units = [int(np.gcd.reduce(ticks)) or 1 for ticks in differences.T]
        self._differences = differences // self._units
        per_seated = Fraction(-self._units[0])
        per_lost = as_fraction(period.parameters.in_vehicle_weight) * self._units[1]
        weight, free = as_fraction(alpha), Fraction()
        first = self._whole(weight * per_seated, (1 - weight) * per_lost)
        second = self._whole(*((per_seated, free) if alpha <= 0.5 else (free, per_lost)))
        if first == (0, 0):
            first = second
        self._first = first
        self._second = None if first[0] * second[1] == first[1] * second[0] else second

    def first(self, table: LineTable) -> Integers:
        return self._of_rides(table, self._first)

    def tie_break(self, table: LineTable) -> Integers | None:
        """`None` where ties in the first cost change neither objective, as with even dwell."""
        return None if self._second is None else self._of_rides(table, self._second)

    def _whole(self, per_seated: Fraction, per_lost: Fraction) -> Prices:
        """The smallest whole prices in the same proportion."""
        seated, lost = self._differences.T
        if not seated.any():
            return 0, _sign(per_lost) * bool(lost.any())
        if not lost.any() or np.array_equal(seated, lost):
            return _sign(per_seated + per_lost * bool(lost.any())), 0
        if abs(per_seated) >= DEAREST_SEAT * per_lost:
            return _sign(per_seated), 0
        finest = max(FINEST_COST // int(np.abs(lost).max()), 100)
        ratio = (per_seated / per_lost).limit_denominator(finest)
        return ratio.numerator, ratio.denominator

    def _of_rides(self, table: LineTable, prices: Prices) -> Integers:
        """For each of `table.rides`, counted from a ride without a stop on the first type."""
        times, rides = table.period.times, table.rides
        lost = (times.running_ticks[0] - times.quickest_ticks).ravel()
        parts = (rides.ticks_seated, lost + times.start_stop_ticks[0]), (rides.ticks_lost, lost)
        cost = np.zeros(len(rides.pairs), dtype=np.int64)
        for price, unit, (ticks, plain) in zip(prices, self._units, parts, strict=True):
            if price:
                # In place, since a new array of this size takes longer to get than to fill.
                beyond = (-plain)[rides.pairs]
                beyond += ticks
                beyond //= unit
                beyond *= price
                cost += beyond
        cost //= int(np.gcd.reduce(self._differences @ prices)) or 1
        return cost


def _differences(period: Period) -> Integers:
    """Rows of (ticks seated, ticks lost), whose sums are all that sets a pair's rides apart."""
    times = period.times
    on_the_way = [len(neighbours) > 1 for neighbours in period.network.neighbours]
    start_stop, by_type = times.start_stop_ticks.tolist(), times.stop_ticks[:, on_the_way].tolist()
    stops = {(start_stop[k], lost) for k, at_stops in enumerate(by_type) for lost in at_stops}
    boardings = {(ticks - start_stop[0], 0) for ticks in start_stop}
    sections = {(ticks, ticks) for ticks in (times.slower_ticks - times.slower_ticks[0]).flat}
    on_loops = (times.section_ticks + times.slower_ticks[0])[~period.network.ways.is_bridge]
    detours = {(ticks, ticks) for ticks in on_loops}
    return np.array(sorted(stops | boardings | sections | detours), dtype=np.int64)


def _sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


class Weights(NamedTuple):
    """What a minute costs: in a seat, on board (which includes dwell), and on the platform."""

    seated: float
    on_board: float
    waiting: float


class StrategyCosts:
    """The same two levels as `Costs`, in minutes: fractional flows leave no whole unit.

    Attributes:
        half_period: In minutes. Those who take the first of F trains wait this over F.
        fixed_wait: In minutes, of those who come for one train.
    """

    def __init__(self, period: Period, alpha: float) -> None:
        parameters = period.parameters
        self.half_period = parameters.period_hours * 60 / 2
        self.fixed_wait = float(parameters.low_frequency_wait_min)

        def blend(weight: float) -> Weights:
            travel = parameters.in_vehicle_weight, parameters.waiting_weight
            return Weights(-weight, (1 - weight) * travel[0], (1 - weight) * travel[1])

        self.weights, self.tie_weights = blend(alpha), blend(float(alpha <= 0.5))

    def first(self, table: LineTable) -> Floats:
        return _of_rides(table, self.weights)

    def tie_break(self, table: LineTable) -> Floats:
        return _of_rides(table, self.tie_weights)


def _of_rides(table: LineTable, weights: Weights) -> Floats:
    rides = table.rides
    ticks = weights.seated * rides.ticks_seated + weights.on_board * rides.ticks_lost
    return ticks / TICKS_PER_MINUTE


def costs_for(period: Period, alpha: float) -> Costs | StrategyCosts:
    """Under the period's rule for waiting."""
    if alpha not in (known := _costs_by_alpha(period)):
        kind = StrategyCosts if period.parameters.waiting == "strategies" else Costs
        known[alpha] = kind(period, alpha)
    return known[alpha]


@cached_by_period
def _costs_by_alpha(period: Period) -> dict[float, Costs | StrategyCosts]:
    return {}
