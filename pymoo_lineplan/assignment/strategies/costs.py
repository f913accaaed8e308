"""The assignment rules as costs of a ride and of a minute's wait."""

from typing import NamedTuple

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.times import TICKS_PER_MINUTE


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

    def __init__(self, case: Case, alpha: float) -> None:
        parameters = case.parameters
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
