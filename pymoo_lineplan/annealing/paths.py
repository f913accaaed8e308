"""Episodes on shortest paths, for a case in which no seat, wait or number of changes counts."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from pymoo_lineplan.annealing.annealer import Annealer, slowest_crossing
from pymoo_lineplan.annealing.candidates import CandidateEpisode
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.candidates import Candidates
from pymoo_lineplan.annealing.kernel.min_plus import SHORT_LANES
from pymoo_lineplan.annealing.kernel.paths import NO_PATH, Paths, anneal_paths
from pymoo_lineplan.compilation import aligned_zeros, padded
from pymoo_lineplan.model.times import TICKS_PER_MINUTE

# A path counts as none if it is longer than so many slowest crossings, each with two changes.
LONGEST_PATH = 8


class PathEpisode(CandidateEpisode):
    """An episode on the estimate of `kernel/paths.py`."""

    kernel = anneal_paths

    @property
    def visit(self) -> int:
        return constants.VISIT

    def _new_estimate(self, slots: int, candidates: Candidates) -> Paths:
        fixed = _fixed_fields(self._annealer)
        shape = fixed["demand"].shape
        by_station: Any = partial(np.zeros, shape[0])
        return Paths(
            **fixed,
            riding=np.zeros((1, len(self._annealer.measures))),
            base=aligned_zeros(shape, np.uint16),
            trial=aligned_zeros(shape, np.uint16),
            is_left_out=np.zeros(slots, np.uint8),
            candidates=candidates,
            vias=by_station(np.int32),
            is_via=by_station(np.uint8),
            in_block=by_station(np.uint8),
            arrival=by_station(np.int32),
            departure=by_station(np.int32),
        )


@lru_cache(maxsize=2)
def _fixed_fields(annealer: Annealer) -> dict[str, Any]:
    period, (each,) = annealer.day.periods[0], annealer.per_passenger
    times, weight, count = period.times, period.parameters.in_vehicle_weight, len(period.network)
    longest = LONGEST_PATH * (weight * slowest_crossing(period) + 2 * times.change_min.max()) + 1
    # Whole if it can be, so that whole minutes are exact.
    per_minute = NO_PATH // longest or NO_PATH / longest
    change_cost = np.rint(times.change_min * per_minute).astype(np.int64)
    shape = count, padded(count, SHORT_LANES)
    demand, no_paths = aligned_zeros(shape, np.float32), aligned_zeros(shape, np.uint16)
    demand[:, :count], no_paths[:, :count] = period.demand, NO_PATH * (1 - np.eye(count))
    quickest = min(train.run_factor for train in period.train_types.values())
    minutes = weight * quickest * period.network.ways.minutes
    return {
        "demand": demand,
        "change_cost": change_cost,
        "cost_per_tick": weight * per_minute / TICKS_PER_MINUTE,
        "boarding": float(period.demand.sum(axis=1) @ change_cost),
        "floor": float((period.demand * np.maximum(minutes * per_minute - 2, 0)).sum()),
        "per_cost": each.minute_of_travel / per_minute,
        "no_paths": no_paths,
    }
