"""Episodes on the routed estimate, which suits any case."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.annealing.annealer import Annealer
from pymoo_lineplan.annealing.episode import Check, Episode
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.chains import (
    HIGHEST_COST,
    MISSING,
    NO_WAY,
    STATION_BITS,
    Routed,
)
from pymoo_lineplan.annealing.kernel.min_plus import LANES
from pymoo_lineplan.annealing.kernel.routed import anneal_routed
from pymoo_lineplan.annealing.kernel.seats import COST, END, OPTIONS, REGRET, ROOM
from pymoo_lineplan.annealing.kernel.state import AFTER, NOW, Plans
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.day import Day, day_lines, stops_of
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Parts
from pymoo_lineplan.model.measures import longest_journey
from pymoo_lineplan.model.times import TICKS_PER_MINUTE
from pymoo_lineplan.model.trains import places_by_trains
from pymoo_lineplan.model.waiting import wait_hours

# The rides of the passengers who are moved off full lines. Any further ones stay where they are.
MOST_OPTIONS = 300_000
# A chain that is on board for more than so many times the railway's diameter counts as none.
LONGEST_CHAIN = 4


class Finds(NamedTuple):
    """Plans that seem to be feasible and new to the front, with their estimated objectives."""

    points: Floats
    plans: Plans


class RoutedEpisode(Episode):
    """It may start from any plan, and may cool in several goes, between which it can be pickled.

    Attributes:
        front, spans: The known front, and the scale of each of its columns.
        finds: Those of the last go, each objective as a share of its span.
    """

    kernel = anneal_routed
    front: Floats | None = None
    spans: Floats | float = 1.0
    finds: Finds
    _error: Floats | None = None

    def cool(self, moves: int, check: Check) -> None:
        state, count = self._new_state(), len(self._objectives)
        estimate = new_estimate(self._annealer, len(state.key), count)
        self._walk(state, self._weights(), estimate, np.zeros(1), 0, check)
        values = state.values[NOW, :count]
        if np.isnan(self._aim.value):
            scaled = self._aim.weights / np.maximum(abs(values), 1)
            self._aim = self._aim._replace(weights=scaled, value=float(scaled @ abs(values)))
        # With α, the front's one objective is the weighted sum.
        is_sum = self.front is not None and self.front.shape[1] < count
        columns = self._aim.weights[None] if is_sum else np.eye(count)
        if self._error is None:  # The estimate errs alike on plans that are alike.
            exact = self._aim.objectives
            self._error = np.zeros(len(columns)) if exact is None else columns @ values - exact
        known = np.zeros((0, len(columns))) if self.front is None else self.front + self._error
        estimate = estimate._replace(
            objectives=np.ascontiguousarray(
                np.pad(columns.T / self.spans, [(0, state.values.shape[1] - count), (0, 0)]).T
            ),
            known=known / self.spans,
            found=np.zeros((constants.FINDS, len(columns))),
            gain=np.zeros(constants.FINDS),
        )

        value, trains = abs(self._aim.value) or 1.0, max(self._plan.trains.sum(), 1)
        choices, at_each = _choices_in(self._day, self._aim.start), max(min(moves // 4, 250), 1)
        cold = constants.ROUTED_COLD / choices
        # Heat undoes choices, so an episode takes only as much as it has the moves to make good.
        hot = max(self._length / choices, constants.LEAST_HOT) ** constants.WARMING
        hottest = max(min(hot, constants.ROUTED_HOTTEST / cold), 1)
        temperatures = self._temperatures(cold * value, hottest, moves, at_each)
        weights = self._weights(penalty=constants.PENALTY * value / trains)
        self._walk(state, weights, estimate, temperatures, at_each, check)
        rows = np.flatnonzero(estimate.gain)
        points = estimate.found[rows] - self._error / self.spans
        self.finds = Finds(points, Plans._make(each[rows] for each in estimate.finds))

    def found_plan(self, row: int) -> Parts:
        return self._annealer.editor.unpack(Plans._make(k[[row]] for k in self.finds.plans))[0]


def _choices_in(day: Day, parts: Parts) -> float:
    """About how many things the moves can change: each line's frequencies, way and stops."""
    lines, allowed = list(map(stops_of, day_lines(parts))), day.allowed
    per_stop = 0 if allowed.are_all_listed else 0.4 if allowed.rules.max_skipped == 0 else 1
    return max(len(lines) * (len(day) + 2) + per_stop * sum(map(len, lines)), 1)


def new_estimate(annealer: Annealer, slots: int, objectives: int) -> Routed:
    """For a state with so many slots. It has no room for finds yet."""
    fixed, periods = _fixed_fields(annealer), len(annealer.day)
    _, stations, width = fixed["demand"].shape
    rows, measures = 2 * periods * stations, len(annealer.measures)
    options = min(slots * stations**2, MOST_OPTIONS)
    real: Callable[..., Any] = np.zeros
    whole, cost, single = (partial(real, dtype=kind) for kind in (np.int64, np.int32, np.float32))
    return Routed(
        **fixed,
        pushes=constants.PUSHES,
        top_ups=constants.TOP_UPS,
        top_up_share=constants.TOP_UP_SHARE,
        doubt=constants.DOUBT,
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
        riding=real((AFTER + 1, periods, measures)),
        by_period=real((AFTER + 1, periods, MISSING + 1)),
        lacking=whole((periods, slots)),
        margin=real(1),
        objectives=real((0, measures)),
        known=real((1, 0)),
        found=real((0, objectives)),
        gain=real(0),
        finds=annealer.editor.empty_plans(constants.FINDS, slots),
        least=cost((2, stations, width)),
        vias=cost((stations, stations)),
        via_costs=cost((stations, stations)),
        via_count=whole(stations),
        riders=single((stations, width)),
        trips=single((2, stations, width)),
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
    max_changes = parameters.max_changes * (len(network.interchanges) > 0)

    by_section = annealer.sums.running_ticks / TICKS_PER_MINUTE
    by_stop = times.stop_ticks / TICKS_PER_MINUTE
    slowing = ((by_section + by_stop[:, network.section_ends].max(axis=1)) / network.run_min).max()
    on_board = min(
        LONGEST_CHAIN * slowing * network.ways.minutes.max(),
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
    padding = [(0, 0), (0, 0), (0, -len(network) % LANES)]
    most = annealer.editor.rules.most.max()
    return {
        "demand": np.pad([period.demand for period in periods], padding).astype(
            np.float32, order="C"
        ),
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
        "per_cost": (np.array(annealer.measures) == "travel_time_hours") / (60 * per_minute),
        "per_minute_waiting": np.array([k.minute_waiting for k in annealer.per_passenger]),
        "per_change": each.change,
        "max_changes": max_changes,
    }
