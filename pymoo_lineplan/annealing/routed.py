"""Episodes on the routed estimate, which suits any case."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pymoo_lineplan.annealing.annealer import Annealer, slowest_crossing
from pymoo_lineplan.annealing.candidates import CandidateEpisode
from pymoo_lineplan.annealing.effort import has_rough_chains
from pymoo_lineplan.annealing.kernel.candidates import Candidates
from pymoo_lineplan.annealing.kernel.chains import (
    HIGHEST_COST,
    MISSING,
    NO_WAY,
    STATION_BITS,
    Routed,
)
from pymoo_lineplan.annealing.kernel.min_plus import LANES, SHORT_LANES
from pymoo_lineplan.annealing.kernel.rough import MATRICES
from pymoo_lineplan.annealing.kernel.routed import anneal_routed
from pymoo_lineplan.annealing.kernel.seats import COST, END, OPTIONS, REGRET, ROOM
from pymoo_lineplan.annealing.kernel.state import AFTER
from pymoo_lineplan.assignment.trips import bearable_minutes
from pymoo_lineplan.compilation import aligned_zeros, padded
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.measures import WORSE_OFF, longest_journey
from pymoo_lineplan.model.times import TICKS_PER_MINUTE
from pymoo_lineplan.model.trains import places_by_trains
from pymoo_lineplan.model.waiting import wait_hours

# The rides of the passengers who are moved off full lines. Any further ones stay where they are.
MOST_OPTIONS = 300_000
# A chain that is on board for more than so many times the railway's diameter counts as none.
LONGEST_CHAIN = 4


class RoutedEpisode(CandidateEpisode):
    """An episode on the estimate of `kernel/routed.py`."""

    kernel = anneal_routed

    def _new_estimate(self, slots: int, candidates: Candidates) -> Routed:
        return _routed(self._annealer, slots, candidates)


def _routed(annealer: Annealer, slots: int, candidates: Candidates) -> Routed:
    fixed, periods = _fixed_fields(annealer), len(annealer.day)
    _, stations, width = fixed["demand"].shape
    rows, measures = 2 * periods * stations, len(annealer.measures)
    rough, short_width = len(fixed["both_ways"]), padded(stations, SHORT_LANES)
    options = min(slots * stations**2, MOST_OPTIONS)
    real: Callable[..., Any] = np.zeros
    whole, cost, single = (partial(real, dtype=kind) for kind in (np.int64, np.int32, np.float32))
    return Routed(
        **fixed,
        clock=cost((slots, periods, 2, stations)),
        ticks=real((slots, periods, 3, stations)),
        trains_at=whole((periods, stations)),
        lines_at=whole((periods, stations)),
        calling=real((periods, stations, slots), np.int16),
        row=np.arange(0, rows, 2).reshape(periods, stations),
        is_touched=real((periods, stations), np.uint8),
        rides=cost((rows, width)),
        trains=cost((rows, width)),
        slowest=cost((rows, width)),
        share=single((rows, width)),
        wait=single((rows, width)),
        reached=whole(rows),
        reach=cost((rows, stations)),
        alike=cost((rows, stations)),
        first_change=real((periods, fixed["max_changes"], stations, width), np.int16),
        levels=whole(periods),
        rough=aligned_zeros((rough, MATRICES, stations, short_width), np.uint16),
        is_stale=real((rough, stations), np.uint8),
        riding=real((AFTER + 1, periods, measures)),
        by_period=real((AFTER + 1, periods, MISSING + 1)),
        lacking=whole((periods, slots)),
        margin=real(1),
        candidates=candidates,
        least=aligned_zeros((2, stations, width), np.int32),
        vias=cost((stations, stations)),
        via_costs=cost((stations, stations)),
        rough_via_costs=real((stations, stations), np.uint16),
        via_count=whole(stations),
        riders=single((stations, width)),
        trips=single((2, stations, width)),
        mean_ride=single((stations, width)),
        changes=real(width),
        whole=cost((1, width)),
        real=real((4, max(width, measures))),
        load=real((slots, 2, stations)),
        times=real(REGRET + 1),
        lines=whole(slots),
        is_pushed=real(slots, np.uint8),
        pair_of=cost((stations, stations)),
        pairs=cost((stations**2, END + 1)),
        options=np.empty((options, COST + 1), np.int32),
        flows=np.empty((options, ROOM + 1)),
        sizes=whole(OPTIONS + 1),
        heap=whole(stations**2 // 4 + 1),
        heap_key=real(stations**2 // 4 + 1),
    )


@lru_cache(maxsize=2)
def _fixed_fields(annealer: Annealer) -> dict[str, Any]:
    periods, (each, *_) = annealer.day.periods, annealer.per_passenger
    network, times, parameters = periods[0].network, periods[0].times, periods[0].parameters
    own = [period.parameters for period in periods]
    most_trains = 2 * max(limits_of(period).max_trains for period in periods)
    waits = np.array([60 * wait_hours(np.arange(most_trains + 1), k) for k in own])
    waiting_weights = np.array([k.waiting_weight for k in own], float)
    max_changes = periods[0].max_changes

    by_section = annealer.sums.running_ticks / TICKS_PER_MINUTE
    by_stop = times.stop_ticks / TICKS_PER_MINUTE
    on_board = min(
        LONGEST_CHAIN * slowest_crossing(periods[0]),
        (max_changes + 1) * 60 * longest_journey(periods[0]),
    )
    each_ride = (waiting_weights * waits.max(axis=1)).max() + times.change_min.max()
    longest = parameters.in_vehicle_weight * on_board + (max_changes + 1) * each_ride
    # A round number, so that times which tie on paper tie here.
    per_minute = TICKS_PER_MINUTE * 2.0 ** np.floor(
        np.log2(HIGHEST_COST / (longest + 1) / TICKS_PER_MINUTE)
    )

    def cost(minutes: Floats) -> Any:
        return np.rint(minutes * per_minute).astype(np.int64)

    change_cost = (cost(times.change_min) << STATION_BITS) + np.arange(len(network)) + 1
    change_cost[list(network.no_interchange)] = NO_WAY
    padding = [(0, 0), (0, 0), (0, padded(len(network), LANES) - len(network))]
    most = annealer.editor.rules.most.max()
    counts_worse_off = [name == WORSE_OFF for name in annealer.measures]
    bearable = [bearable_minutes(period, 0) for period in periods if any(counts_worse_off)]
    demand = np.array([period.demand for period in periods], np.float32, order="C")
    rough_demand = demand if has_rough_chains(annealer.day) else demand[:0]
    return {
        "demand": np.pad(demand, padding),
        "both_ways": np.ascontiguousarray(rough_demand + rough_demand.swapaxes(1, 2)),
        "section_cost": cost(parameters.in_vehicle_weight * by_section),
        "stop_cost": cost(parameters.in_vehicle_weight * by_stop),
        "change_cost": change_cost,
        "wait_cost": cost(waiting_weights[:, None] * waits).astype(np.int32),
        "wait_minutes": waits.astype(np.float32),
        "places": np.array([places_by_trains(k.train_types.values(), most) for k in periods]),
        "has_strategies": np.array([k.waiting == "strategies" for k in own], np.uint8),
        "half_period": np.array([30.0 * k.period_hours for k in own]),
        "fixed_wait": np.array([k.low_frequency_wait_min for k in own], float),
        "cost_of_waiting": waiting_weights * per_minute,
        "is_wait_monotone": (np.diff(waits[:, 1:]) <= 0).all(axis=1).astype(np.uint8),
        "per_tick_seated": each.tick_seated,
        "per_tick_on_board": each.tick_on_board,
        "per_cost": each.minute_of_travel / per_minute,
        "per_minute_waiting": np.array([k.minute_waiting for k in annealer.per_passenger]),
        "per_change": each.change,
        "per_worse_off": np.array(counts_worse_off, float),
        "bearable": (per_minute * np.reshape(bearable, (-1, len(network), len(network)))).astype(
            np.float32, order="C"
        ),
        "max_changes": max_changes,
    }
