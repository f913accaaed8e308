"""The one assignment that is shown, of all that are equally good. No engine has a say in it.

1. Among the optimal assignments, take that with the least Σ passengers × share² / places, over all
   rides. So a pair spreads over its best lines by their places; and where those are full, the pairs
   that would lose as much by making way each send the same share to a slower line.
2. Then move passengers only between lines that serve them equally well, for the least
   Σ hours × load² / seats over all legs. So those lines fill evenly, as far as the others allow.

Step 1 settles each trip's time, and step 2 each leg's load. Passengers may be split; where whole
ones need a few minutes more in all, every trip gets an equal part of those. Under `strategies`,
those who take the first train stay on it.

It solves only for the pairs that have a choice of lines over an overfull leg, and for alike pairs
only once: HiGHS finds the optimal face, and Clarabel the evenest point on it.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.assignment.costs import TIE_TRACE, StrategyCosts, costs_for
from pymoo_lineplan.assignment.least_squares import Constraints, least_squares, optimal_face
from pymoo_lineplan.model.arrays import Booleans, Floats, Integers, ranges
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.routing import Routing
from pymoo_lineplan.model.times import TICKS_PER_HOUR, TICKS_PER_MINUTE

# Less than these is a rounding error: in a cost; and in a load, as a share of the leg's places.
TINY_COST, TINY_LOAD = 1e-10, 1e-7


class _Choice(NamedTuple):
    """How passengers ride, as shares of their pair.

    Attributes:
        riding: By ride.
        aiming: By ride: those of them who come for its train, and do not take the first.
        turning_up: By pair: the share that each train takes of those who do take the first.
    """

    riding: Floats
    aiming: Floats
    turning_up: Floats


class EvenLoads:
    """Of a plan that can seat all who have a chain, if each train may take `room` times its limit.

    Its arrays by ride have the rides of one pair together. Those by leg have each line's legs, and
    after them one place that no ride takes.
    """

    def __init__(self, period: Period, plan: Plan, alpha: float, room: float = 1) -> None:
        self.table = table = LineTable(period, sorted(plan), room)
        (self._trains,) = frequencies = table.frequencies([plan])
        self.routing = Routing(table, frequencies)
        self._rides = order = np.argsort(table.rides.pairs, kind="stable")
        is_first = np.diff(table.rides.pairs[order], prepend=-1) > 0
        self._first, self._pair = np.flatnonzero(is_first), is_first.cumsum() - 1
        self._cells, self._line = table.rides.pairs[order[self._first]], table.rides.rows[order]
        self._riders = self.routing.chains.riders.ravel()[self._cells]

        stops = table.leg_counts + 1
        self._line_of_leg = np.repeat(np.arange(len(stops)), stops)
        self._first_leg = stops.cumsum() - stops
        self._start = self._first_leg[self._line] + table.rides.board[order]
        self._end = self._first_leg[self._line] + table.rides.alight[order]
        self._places = table.capacities(self._trains)[self._line_of_leg] * 1.0
        self._size = (self._trains * table.train_capacities)[self._line]

        self._costs = costs = costs_for(period, alpha)
        tie_cost = costs.tie_break(table)
        self._cost = self._over_the_least(costs.first(table)[order] * 1.0)
        self._tie_cost = 0 * self._cost
        if tie_cost is not None:
            self._tie_cost = self._over_the_least(tie_cost[order] * 1.0)
        self._has_strategies = isinstance(costs, StrategyCosts) and bool(
            period.parameters.waiting_weight
        )
        self._choice = self._within_the_seats(self._with_free_seats())

    @property
    def ride_minutes(self) -> Floats:
        """By origin and destination: the mean, weighted time of a ride, with its wait."""
        period, choice = self.table.period, self._choice
        parameters, minutes = period.parameters, np.full(period.demand.size, np.nan)
        lost = self._by_pair(choice.riding * self.table.rides.ticks_lost[self._rides])
        on_board = 60 * period.times.quickest_hours.ravel()[self._cells] + lost / TICKS_PER_MINUTE
        waiting = 60 * self.routing.wait_hours.ravel()[self._cells]
        if isinstance(costs := self._costs, StrategyCosts):
            waiting = costs.half_period * choice.turning_up
            waiting += costs.fixed_wait * self._by_pair(choice.aiming)
        minutes[self._cells] = (
            parameters.in_vehicle_weight * on_board + parameters.waiting_weight * waiting
        )
        return minutes.reshape(period.demand.shape)

    @property
    def section_loads(self) -> tuple[tuple[int, ...], ...]:
        """A row forward and a row backward."""
        detours = self.table.detours[self._rides]
        if not detours.any():
            return _whole(self.table.period.network.ways.loads(self.routing.chains.riders[0]))
        # Step 2 matters only where equally good lines take different track.
        groups, movable = self._equally_good
        differ = (detours & (np.bincount(groups)[groups] > 1) & (movable > 0)).any()
        differ &= self.table.period.has_seats
        loads = self._level_loads if differ else self._loads(self._flows(self._choice.riding))
        return _whole(self._by_section(loads))

    @property
    def empty_shares(self) -> dict[Stops, float]:
        """Each line's empty seat-hours over its seat-hours."""
        if not self.table.period.has_seats:
            return {}
        hours = self._leg_hours
        filled = np.bincount(self._line_of_leg, self._level_loads * hours)
        offered = np.bincount(self._line_of_leg, hours) * self._trains * self.table.seats
        return dict(zip(self.table.lines, (1 - filled / offered).round(6).tolist(), strict=True))

    @property
    def section_shortfalls(self) -> tuple[tuple[int, ...], ...]:
        """Like `section_loads`: those over the trains' true limits, were all to seek out room."""
        true = LineTable(self.table.period, self.table.lines).capacities(self._trains)
        places, flows = true[self._line_of_leg].astype(float), self._flows(self._choice.riding)
        loads = self._spread(self._pair, flows, places, 1 / (places + 1.0), is_limited=False)
        return _whole(self._by_section(np.maximum(loads - places, 0)))

    def along(self, line: Stops, is_back: bool) -> tuple[Floats, Floats]:
        """For each leg of a line in one direction: its load, and those of it who were aboard."""
        flows, count = self._flows(self._choice.riding), len(line) - 1
        first = self._first_leg[self.table.row_of[line]] + count * is_back
        loads = self._loads(flows)
        staying = loads - np.bincount(self._start, flows, len(loads))
        return np.maximum(loads[first : first + count], 0), np.maximum(staying[first:][:count], 0)

    def _with_free_seats(self) -> _Choice:
        """Each pair's best lines; or under `strategies` those that beat their own expected cost."""
        costs, cost = self._costs, self._cost
        if isinstance(costs, StrategyCosts):
            cost = self._over_the_least(cost + TIE_TRACE * self._tie_cost)
            size = self._size * (cost <= TINY_COST)
        else:
            size = self._size * (self._over_the_least(np.where(cost, np.inf, self._tie_cost)) == 0)
        aiming = size / self._by_pair(size)[self._pair]
        if not (self._has_strategies and isinstance(costs, StrategyCosts)):
            return _Choice(aiming, aiming, np.zeros(len(self._first)))

        per_minute = costs.weights.waiting + TIE_TRACE * costs.tie_weights.waiting
        trains = self._trains[self._line]
        while True:
            total = self._by_pair(trains)
            expected = (per_minute * costs.half_period + self._by_pair(trains * cost)) / total
            worth_it = trains * (cost <= expected[self._pair] + TINY_COST)
            if (worth_it == trains).all():
                break
            trains = worth_it
        turning_up = (expected <= per_minute * costs.fixed_wait + TINY_COST) / total
        aiming *= turning_up[self._pair] == 0
        return _Choice(aiming + trains * turning_up[self._pair], aiming, turning_up)

    def _within_the_seats(self, free: _Choice) -> _Choice:
        """Step 1. Only legs that have overflowed are watched, and only those who use them move."""
        choice, is_watched = free, np.zeros(len(self._places), bool)
        while True:
            fullness = self._loads(self._flows(choice.riding)) / np.maximum(self._places, 0.5)
            excess = np.pad(np.maximum(fullness - 1 - TINY_LOAD, 0) * ~is_watched, 1)
            if not excess.any():
                return choice
            # The fewer legs are watched, the more pairs are alike, so only the peaks join them. But
            # on a corridor nearly all would join in the end.
            is_watched |= (excess[1:-1] > 0) & (excess[1:-1] >= np.maximum(excess[:-2], excess[2:]))
            is_watched |= self.table.period.has_fixed_loads
            choice = self._making_way(free, is_watched)

    def _making_way(self, free: _Choice, is_watched: Booleans) -> _Choice:
        before = np.append(0, is_watched.cumsum())
        low, spans = before[self._start], before[self._end] - before[self._start]
        counts = np.diff(self._first, append=len(self._pair))
        may_move = (counts > 1) & (self._by_pair(self._flows(free.riding) * spans) > 0)
        staying = self._loads(self._flows(free.riding) * ~may_move[self._pair])
        # Pairs that have the same choice make it alike, and so are solved as one.
        marks = self._by_pair(
            _marks(self._line, low * (spans > 0), spans, self._cost, self._tie_cost)
        )
        (moving,) = np.nonzero(may_move)
        _, models, kinds = np.unique(marks[moving], return_index=True, return_inverse=True)
        sizes = counts[moving[models]]
        rides = ranges(self._first[moving[models]], sizes)
        solved = self._best_shares(
            rides,
            np.repeat(np.arange(len(sizes)), sizes),
            np.bincount(kinds, self._riders[moving]).astype(float),
            (ranges(low[rides], spans[rides]), np.repeat(np.arange(len(rides)), spans[rides])),
            (self._places - staying)[is_watched],
        )
        choice = _Choice(*map(np.copy, free))
        own = ranges(self._first[moving], counts[moving])
        model = ranges((sizes.cumsum() - sizes)[kinds], counts[moving])
        choice.riding[own], choice.aiming[own] = solved.riding[model], solved.aiming[model]
        choice.turning_up[moving] = solved.turning_up[kinds]
        return choice

    def _best_shares(
        self, rides: Integers, pair: Integers, riders: Floats, on_legs: Any, room: Floats
    ) -> _Choice:
        """The columns are those of `_Choice`, in passengers. `on_legs` is by leg and by ride."""
        count, each, costs = len(rides), np.arange(len(rides)), self._costs
        rules = Constraints(count + (count + len(riders)) * self._has_strategies)
        rules.add(riders, (pair, each, 1), is_equal=True)
        rules.add(room, (on_legs[0], on_legs[1], 1))
        levels, scale = [self._cost[rides], self._tie_cost[rides]], riders[pair]
        if self._has_strategies and isinstance(costs, StrategyCosts):
            trains = self._trains[self._line[rides]]
            parts = (each, each, 1), (each, count + each, -1), (each, 2 * count + pair, -trains)
            rules.add(np.zeros(count), *parts)
            minutes = np.repeat([costs.fixed_wait, costs.half_period], [count, len(riders)])
            levels = [
                np.append(level, weights.waiting * minutes)
                for level, weights in zip(levels, (costs.weights, costs.tie_weights), strict=True)
            ]
            scale = np.concatenate([scale, scale, riders / np.bincount(pair, trains)])
        weights = np.zeros(len(scale))
        weights[:count] = 1 / (riders[pair] * self._size[rides])
        vertex = optimal_face(rules, levels)
        if (passengers := least_squares(rules, weights, scale)) is None:
            passengers = vertex
        riding = passengers[:count] / riders[pair]
        if not self._has_strategies:
            return _Choice(riding, riding, np.zeros(len(riders)))
        aiming = np.minimum(passengers[count : 2 * count] / riders[pair], riding)
        return _Choice(riding, aiming, passengers[2 * count :] / riders)

    @cached_property
    def _equally_good(self) -> tuple[Integers, Floats]:
        """By ride: a number that it shares with its equals, and the passengers of those who may
        move. Those who take the first train may not.
        """
        marks = _marks(self._pair, self._cost, self._tie_cost)
        groups = np.unique(marks, return_inverse=True)[1]
        movable = self._flows(self._choice.aiming)
        return groups, movable * (np.bincount(groups, movable)[groups] > 1e-4)

    @cached_property
    def _level_loads(self) -> Floats:
        """Step 2."""
        sizes = self._trains * self.table.seats
        weights = self._leg_hours / sizes[self._line_of_leg]
        return self._spread(*self._equally_good, 0 * self._places, weights, is_limited=True)

    def _spread(
        self, groups: Integers, movable: Floats, free: Floats, weights: Floats, is_limited: bool
    ) -> Floats:
        """The loads with the least Σ weight × (the load over `free`)², if these passengers may take
        any ride of their group.
        """
        loads, totals = self._loads(self._flows(self._choice.riding)), np.bincount(groups, movable)
        (rides,) = np.nonzero((np.bincount(groups) * (totals > 0))[groups] > 1)
        if not len(rides):
            return loads
        kept, group = np.unique(groups[rides], return_inverse=True)
        staying = loads - self._loads(movable * np.isin(groups, kept))
        # The columns: the passengers on each ride; their load on each leg; and each leg's excess.
        each, legs = np.arange(len(rides)), np.arange(len(loads))
        moved, excess = len(rides) + legs, len(rides) + len(legs) + legs
        follows = legs[1:][self._line_of_leg[1:] == self._line_of_leg[:-1]]
        rules = Constraints(len(rides) + 2 * len(legs))
        rules.is_signed[len(rides) :] = True
        rules.add(totals[kept].astype(float), (group, each, 1), is_equal=True)
        on_and_off = (self._start[rides], each, -1), (self._end[rides], each, 1)
        along = (legs, moved, 1), (follows, moved[follows - 1], -1)
        rules.add(0 * loads, *on_and_off, *along, is_equal=True)
        rules.add(free - staying, (legs, moved, 1), (legs, excess, -1))
        if is_limited:
            most = np.maximum(self._places, loads) * (1 + TINY_LOAD)
            rules.add(most - staying, (legs, moved, 1))
        scale = np.append(totals[kept][group], np.full(2 * len(legs), loads.max()))
        solved = least_squares(rules, np.append(np.zeros(excess[0]), weights), scale)
        return loads if solved is None else staying + solved[moved]

    @cached_property
    def _leg_uses(self) -> np.ndarray:
        """By leg and section: 1 forward, and −1 backward."""
        lines = self._line_of_leg
        legs = np.arange(len(lines)) - self._first_leg[lines]
        onward = np.minimum(legs + 1, self.table.leg_counts[lines])
        ends = (self.table.station_at(lines, each) for each in (legs, onward))
        return self.table.period.network.ways.leg_uses[*ends]

    @cached_property
    def _leg_hours(self) -> Floats:
        times, types = self.table.period.times, self.table.types[self._line_of_leg]
        uses = self._leg_uses != 0
        ticks = (uses * times.slower_ticks[types]).sum(axis=1) + times.start_stop_ticks[types]
        return (uses @ times.section_hours + ticks / TICKS_PER_HOUR) * uses.any(axis=1)

    def _by_section(self, by_leg: Floats) -> Floats:
        return np.array([by_leg @ (self._leg_uses == way) for way in (1, -1)])

    def _flows(self, shares: Floats) -> Floats:
        return shares * self._riders[self._pair]

    def _loads(self, flows: Floats) -> Floats:
        on, off = (np.bincount(k, flows, len(self._places)) for k in (self._start, self._end))
        return np.cumsum(on - off)

    def _by_pair(self, by_ride: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_ride, self._first)

    def _over_the_least(self, cost: np.ndarray) -> Floats:
        return cost - np.minimum.reduceat(cost, self._first)[self._pair]


def _marks(*columns: np.ndarray) -> np.ndarray:
    """A hash of each row, such that sums of different rows differ too."""
    marks = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        marks += np.round(column + 0.0, 9).view(np.uint64) + np.uint64(1)
        for _ in range(2):
            marks = (marks ^ marks >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    return marks


def _whole(passengers: Floats) -> tuple[tuple[int, ...], ...]:
    return tuple(map(tuple, np.rint(passengers.round(3)).astype(int).tolist()))
