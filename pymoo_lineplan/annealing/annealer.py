"""What all episodes on one case share, and the choice of their estimate."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pymoo_lineplan.annealing.editor import editor_for
from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.annealing.sums import per_passenger, sums_of
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.times import TICKS_PER_MINUTE


class Annealer:
    """It holds nothing that changes.

    Attributes:
        measures: The objectives, and then the other measures that have a cap.
        per_passenger: By period.
        floors: By measure, the part that no plan changes: all trips' running on the quickest way.
    """

    def __init__(self, day: Day, objectives: Sequence[str]) -> None:
        self.day, self.editor = day, editor_for(day)
        self.measures = tuple(dict.fromkeys((*objectives, *day.caps.caps)))
        self.sums = sums_of(day, self.measures)
        self.per_passenger = [per_passenger(day, k, self.measures) for k in range(len(day))]
        self.floors: Floats = np.sum(
            [
                60
                * k.weight
                * k.parameters.in_vehicle_weight
                * k.running_hours
                * each.minute_of_travel
                for k, each in zip(day.periods, self.per_passenger, strict=True)
            ],
            axis=0,
        )


@lru_cache(maxsize=2)
def annealer_for(day: Day, objectives: tuple[str, ...]) -> Annealer:
    return Annealer(day, objectives)


def usual_weights(day: Day) -> dict[str, float]:
    """Of the moves."""
    kind = "corridor" if day.periods[0].has_fixed_loads else "network"
    kind = "pool" if day.allowed.are_all_listed else kind
    return {name: getattr(move, kind) for name, move in MOVES.items()}


def slowest_crossing(period: Period) -> float:
    """No quickest way takes more minutes, on the slowest type and with every stop."""
    network, times = period.network, period.times
    at_ends = times.stop_ticks[:, network.section_ends].max(axis=1)
    minutes = (times.section_ticks + times.slower_ticks + at_ends) / TICKS_PER_MINUTE
    return float((minutes / network.run_min).max() * network.ways.minutes.max())
