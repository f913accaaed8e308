"""What all episodes on one case share, and the choice of their estimate."""

from collections.abc import Sequence
from functools import lru_cache

from pymoo_lineplan.annealing.editor import editor_for
from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.annealing.sums import per_passenger, sums_of
from pymoo_lineplan.model.day import Day


class Annealer:
    """It holds nothing that changes.

    Attributes:
        measures: The objectives, and then the other measures that have a cap.
        per_passenger: By period.
    """

    def __init__(self, day: Day, objectives: Sequence[str]) -> None:
        self.day, self.editor = day, editor_for(day)
        self.measures = tuple(dict.fromkeys((*objectives, *day.caps.caps)))
        self.sums = sums_of(day, self.measures)
        self.per_passenger = [per_passenger(period, self.measures) for period in day.periods]


@lru_cache(maxsize=2)
def annealer_for(day: Day, objectives: tuple[str, ...]) -> Annealer:
    return Annealer(day, objectives)


def usual_weights(day: Day) -> dict[str, float]:
    """Of the moves."""
    kind = "corridor" if day.periods[0].has_fixed_loads else "network"
    kind = "pool" if day.allowed.are_all_listed else kind
    return {name: getattr(move, kind) for name, move in MOVES.items()}
