"""The assignment rules as whole-number costs of a ride.

A ride enters both objectives only through the stops that it passes: each adds one acceleration
and deceleration to the time that a seat is filled, and that plus the dwell to the journey. So
α × (3) + (1 − α) × (4) is a constant plus a price per stop passed and a price per tick lost.
"""

import math
from fractions import Fraction
from typing import Literal

import numpy as np

from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable, start_stop_ticks, stop_ticks
from pymoo_lineplan.model.parameters import as_fraction

Rule = Literal["passenger", "weighted"]

# Prices finer or dearer than these, which only an α of many digits gives, would drown in solver
# tolerances.
FINEST_COST = 10**5
DEAREST_STOP = 10**8


class Costs:
    """Minimise `first`; among ties, `tie_break`. The passenger rule is α = 0.

    Among ties in (17), the least sum of the objectives is the least (3) for α < 0.5 and the
    least (4) for α > 0.5. At α = 0.5 the sum is tied as well, and (3) decides.
    """

    def __init__(self, case: Case, alpha: float) -> None:
        ticks = np.unique(stop_ticks(case)[1:-1])
        self._tick_unit = int(np.gcd.reduce(ticks)) or 1
        self._units = (ticks // self._tick_unit).tolist()
        per_stop = Fraction(-start_stop_ticks(case))
        per_unit = as_fraction(case.parameters.in_vehicle_weight) * self._tick_unit
        weight = as_fraction(alpha)
        first = self._whole(weight * per_stop, (1 - weight) * per_unit)
        second = self._whole(*((per_stop, Fraction()) if alpha <= 0.5 else (Fraction(), per_unit)))
        if first == (0, 0):
            first = second
        self._first = first
        self._second = None if first[0] * second[1] == first[1] * second[0] else second

    def first(self, table: LineTable) -> Integers:
        return self._of_rides(table, self._first)

    def tie_break(self, table: LineTable) -> Integers | None:
        """`None` where ties in the first cost change neither objective, as with even dwell."""
        return None if self._second is None else self._of_rides(table, self._second)

    def _whole(self, per_stop: Fraction, per_unit: Fraction) -> tuple[int, int]:
        """The smallest whole prices in the same proportion."""
        if len(self._units) < 2:
            per_stop, per_unit = per_stop + per_unit * sum(self._units), Fraction()
        if abs(per_stop) >= DEAREST_STOP * per_unit:
            return (per_stop > 0) - (per_stop < 0), 0
        ratio = (per_stop / per_unit).limit_denominator(max(FINEST_COST // self._units[-1], 100))
        return ratio.numerator, ratio.denominator

    def _of_rides(self, table: LineTable, prices: tuple[int, int]) -> Integers:
        per_stop, per_unit = prices
        if not per_unit:
            return per_stop * table.intermediate_stops
        step = math.gcd(*(per_stop + per_unit * units for units in self._units))
        lost = table.ticks_lost // self._tick_unit
        return (per_stop * table.intermediate_stops + per_unit * lost) // step
