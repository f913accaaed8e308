"""Episodes on the priced estimate, for a case whose sections bear the same loads in every plan."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pymoo_lineplan.annealing.effort import usual_lines
from pymoo_lineplan.annealing.episode import Check, Episode
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.priced import NO_TRAIN, anneal_priced
from pymoo_lineplan.annealing.kernel.prices import END
from pymoo_lineplan.annealing.kernel.smoothing import (
    HIGHEST_COST,
    HIGHEST_PRICE,
    PRICE,
    WAITING,
    Priced,
)
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.period import Period, cached_by_period
from pymoo_lineplan.model.trains import places_by_trains
from pymoo_lineplan.model.waiting import wait_hours


class PricedEpisode(Episode):
    """It must start from a feasible plan, and cools in one go. Only its last plan is of use.

    Attributes:
        tolerance: The overload at which prices count as settled, as a share of the highest load.
    """

    kernel = anneal_priced
    tolerance = constants.LOOSEST

    def prepare(self) -> float:
        """Set up its arrays. Returns the unit of its costs."""
        period, value = self._day.periods[0], max(self._aim.value, 1.0)
        self._state = self._new_state()
        self._estimate, unit = self._new_estimate(constants.SMOOTHING * value / period.demand.sum())
        self._costs = self._weights(unit)
        possible_stops = len(period.network) * max(usual_lines(period), len(self._aim.start[0]))
        self._cold, self._at_each = (
            constants.COLD * value / possible_stops / unit,
            min(max(possible_stops // 5, 35), 400),
        )
        return unit

    def cool(self, moves: int, check: Check) -> None:
        self.prepare()
        self._go(np.zeros(1), 0, constants.FIRST_PRICE_ROUNDS, 0, check)
        temperatures = self._temperatures(self._cold, constants.HOTTEST, moves, self._at_each)
        self._go(temperatures, self._at_each, constants.PRICE_ROUNDS, 0, check)

    def seems_to_lack_seats(self, check: Check) -> bool:
        """If it does, the floor under its cost climbs until the prices are at their highest."""
        settled = partial(self._go, np.zeros(1), 0, constants.FIRST_PRICE_ROUNDS, 0, check)
        floor, climb = settled(), np.inf
        for _ in range(constants.MAX_RECHECKS):
            if (higher := settled()) - floor < constants.LEAST_CLIMB * self._estimate.demand.sum():
                is_running = self._estimate.trains.repeat(self._estimate.directions) > 0
                return bool(self._estimate.prices[PRICE, is_running].max() >= HIGHEST_PRICE)
            floor, earlier, climb = higher, climb, higher - floor
        return bool(climb > earlier / 2)

    def repair(self, check: Check) -> int:
        """Go on slowly, with prices that are settled enough to show who has no seat.

        Returns the work, in usual estimates.
        """
        temperatures = np.full(constants.REPAIR_TEMPERATURES, self._cold)
        self._go(
            temperatures, self._at_each // 2, constants.FIRST_PRICE_ROUNDS, constants.CHECKS, check
        )
        return 2 * len(temperatures) * self._at_each

    def _go(
        self, temperatures: Floats, moves: int, rounds: int, checks: int, check: Check
    ) -> float:
        estimate = self._estimate._replace(rounds=rounds, checks=checks)
        return self._walk(self._state, self._costs, estimate, temperatures, moves, check)

    def _new_estimate(self, smoothing: float) -> tuple[Priced, float]:
        """And its unit: the smoothing, or more where a line's costs would overflow."""
        period, (each,) = self._day.periods[0], self._annealer.per_passenger
        times, weights = period.times, self._aim.weights
        seated, lost = each.tick_seated @ weights, each.tick_on_board @ weights
        lost_at_stop = lost * times.stop_ticks
        stop_cost = lost_at_stop + seated * times.start_stop_ticks[:, None]
        section_cost = (lost + seated) * times.slower_ticks
        most = (abs(stop_cost).sum(axis=1) + abs(section_cost).sum(axis=1)).max()
        unit = max(smoothing, (most + 5 * lost_at_stop.max()) / HIGHEST_COST)

        waits = wait_hours(np.arange(2 * limits_of(period).max_trains + 1), period.parameters)
        wait_cost = 60 * waits * (each.minute_waiting @ weights) / unit
        wait_cost[0] = NO_TRAIN
        stations, slots, ways = len(period.network), len(self._state.key), period.network.directions
        tree = _tree(period)
        by_call, by_pair = (slots * ways, stations), len(tree["demand"])
        real: Callable[..., Any] = np.zeros
        whole = partial(real, dtype=np.int64)
        estimate = Priced(
            **tree,
            places=places_by_trains(
                period.train_types.values(), self._annealer.editor.rules.most.max()
            ),
            stop_cost=stop_cost / unit,
            section_cost=section_cost / unit,
            # `arrival` is before a stop's cost, which those who board there are spared.
            boarding=np.exp(lost_at_stop / unit),
            wait_cost=wait_cost,
            no_riding=real((1, len(weights))),
            directions=ways,
            tolerance=self.tolerance * float(period.section_loads.max()),
            rounds=0,
            checks=0,
            trains=whole(slots),
            train_type=whole(slots),
            calls=whole(by_call[0]),
            station=real(by_call, np.uint16),
            place=whole(by_call),
            arrival=real(by_call),
            prices=real((3, *by_call)),
            trend=real(by_call),
            base=real(by_call),
            weight=real(by_pair),
            frequency=real(by_pair, np.int32),
            costs=real(WAITING + 1),
            kept_prices=real((3, *by_call)),
            kept_weight=real(by_pair),
            kept_frequency=real(by_pair, np.int32),
            captives=whole((2, by_pair)),
            groups=whole(by_pair),
            scratch=real((END + 1, stations)),
        )
        return estimate, unit


@cached_by_period
def _tree(period: Period) -> dict[str, Any]:
    """The fields of `Priced` that are the same in every episode."""
    ways, demand = period.network.ways, period.demand.astype(float)
    parent, inwards = ways.next_stations[:, 0].copy(), np.argsort(-ways.minutes[0], kind="stable")
    turning_point = np.zeros(demand.shape, dtype=np.int64)
    for station in inwards[-2::-1]:
        is_beyond = ways.next_stations[parent[station]] == station
        turning_point[station] = np.where(is_beyond, station, turning_point[parent[station]])
    # In one direction, the stations of a corridor are in order.
    is_pair = np.tri(len(demand), dtype=bool).T | period.network.both_directions
    origin, destination = np.argwhere(is_pair).T.copy()
    return {
        "demand": demand[is_pair],
        "origin": origin,
        "destination": destination,
        "turning_point": turning_point[is_pair],
        "pairs_from": (np.flatnonzero(origin == destination) - np.arange(len(demand))).astype("u8"),
        "parent": parent,
        "inwards": inwards[:-1],
    }
