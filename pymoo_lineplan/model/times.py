"""A case's times as whole numbers, so that ties are exact and sums have no order."""

import numpy as np
from numpy.typing import ArrayLike

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.trains import TrainType

# A tick is a hundredth of a second.
TICKS_PER_MINUTE = 6000
TICKS_PER_HOUR = 60 * TICKS_PER_MINUTE


def ticks(minutes: ArrayLike) -> Integers:
    return np.rint(np.multiply(minutes, TICKS_PER_MINUTE)).astype(np.int64)


class Times:
    """The sections' own running times enter the measures unrounded, and all else in ticks.

    A ride's time on board (13) is its `running_ticks`, and the `stop_ticks` of each stop between
    its ends. It fills a seat for its `running_ticks`, and `start_stop_ticks` for each leg.

    Attributes:
        section_hours, section_ticks: By section, for a `run_factor` of 1.
        slower_ticks: By type and section: what its `run_factor` adds.
        quickest_hours, quickest_ticks: From each station to each, at a `run_factor` of 1.
        running_ticks: By type, from each station to each as its next stop.
        start_stop_ticks: By type: one acceleration and one deceleration.
        stop_ticks: By type and station: those, and the dwell.
        turn_min, change_min: By station. A change never costs less than staying on board, or
            passengers would gain by changing from a line onto itself.
    """

    def __init__(
        self, network: RailNetwork, trains: list[TrainType], parameters: Parameters
    ) -> None:
        self.section_hours: Floats = np.array(network.run_min) / 60
        self.dwell_ticks = ticks(network.dwell_min)
        self.start_stop_ticks = ticks([t.acceleration_min + t.deceleration_min for t in trains])
        self.stop_ticks: Integers = self.start_stop_ticks[:, None] + self.dwell_ticks
        self.slower_ticks = ticks(np.outer([t.run_factor - 1 for t in trains], network.run_min))
        self.section_ticks = np.maximum(ticks(network.run_min), 1)
        quickest, legs = network.ways.uses != 0, network.ways.leg_uses != 0
        self.quickest_hours: Floats = np.einsum("ijs,s->ij", quickest, self.section_hours)
        self.quickest_ticks: Integers = np.einsum("ijs,s->ij", quickest, self.section_ticks)
        by_section = self.section_ticks + self.slower_ticks
        self.running_ticks: Integers = np.einsum("ijs,ts->tij", legs, by_section)

        def by_station(own: tuple[float | None, ...], usual: float) -> Floats:
            return np.array(
                [usual if k is None else k for k in own or [None] * len(network)], float
            )

        self.turn_min = by_station(network.turn_min, parameters.turn_min)
        on_board = self.dwell_ticks + ticks(
            parameters.acceleration_min + parameters.deceleration_min
        )
        self.change_min: Floats = np.maximum(
            by_station(network.change_min, parameters.change_min),
            parameters.in_vehicle_weight * on_board / TICKS_PER_MINUTE,
        )
