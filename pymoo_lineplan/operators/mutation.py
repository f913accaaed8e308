"""Mutation by the moves that a planner would try."""

from collections.abc import Callable
from itertools import accumulate, islice
from random import Random
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pymoo.core.mutation import Mutation

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Stops, run_by, train_of
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.operators.conventions import Draft, Probability, Weight, fast_rng
from pymoo_lineplan.operators.neighbours import neighbours_in
from pymoo_lineplan.operators.whole_day import (
    carry_over,
    keeps_the_days_limits,
    share_lines,
    switch_part_of_the_day,
)
from pymoo_lineplan.problem import LinePlanningProblem

MOVES = ("add", "drop", "move", "swap", "split", "trade", "retype", "cut", "join")
# How often a move that opens or closes a stop pattern is made in all periods.
NEW_LINES_ALL_DAY = 0.9


class MoveMutation(Mutation):
    """Add, drop or move trains; swap, cut or join lines; or change a line's type of train.

    A mutated plan gets 1 / (1 − `again`) moves on average. Each keeps to `max_lines`,
    `frequency_step`, `trains_per_hour`, the rules on lines and every line's own limits.

    With periods, a move is made in one of them. If it opens or closes a stop pattern, the others
    nearly always follow, in proportion to their trains.

    Args:
        again: The chance of one more move after each.
        add: The weight by which this move is drawn: more trains on a line, or on one like it.
        drop: Weight: fewer trains on a line.
        move: Weight: some trains go from one running line to another.
        swap: Weight: all trains of a line go to a similar line.
        split: Weight: some trains of a line go to a similar line.
        trade: Weight: two lines exchange their stops beyond a station.
        retype: Weight: some or all trains of a line become another type, if the case has one.
        cut: Weight: a line becomes two at an interchange. Only on a network, or with changes.
        join: Weight: two lines that meet end to end become one. Only on a network, or with changes.
        part_day: Weight: a line stops running in one period, or starts to. Only with periods.
        all_day: The chance that the other periods follow a change of frequency or type too.
    """

    def __init__(
        self,
        prob: Probability = 1.0,
        again: Annotated[float, Field(ge=0, lt=1)] = 0.25,
        add: Weight = 1.5,
        drop: Weight = 1.5,
        move: Weight = 2.0,
        swap: Weight = 2.0,
        split: Weight = 4.0,
        trade: Weight = 2.0,
        retype: Weight = 2.0,
        cut: Weight = 1.0,
        join: Weight = 1.0,
        part_day: Weight = 1.0,
        all_day: Probability = 0.3,
    ) -> None:
        super().__init__(prob=prob)
        self.again = again
        self.weights = (add, drop, move, swap, split, trade)
        self.retype, self.cut, self.join = retype, cut, join
        self.part_day, self.all_day = part_day, all_day
        if not sum(self.weights) + retype + cut + join + part_day > 0:
            raise InputError("Give at least one of the moves a weight above 0.")

    def _do(
        self, problem: LinePlanningProblem, X: Any, *, random_state: np.random.Generator, **_: Any
    ) -> Integers:
        rng = fast_rng(random_state)
        day, period = problem.day, problem.day.periods[0]
        editors = [Editor(each, rng) for each in day.periods]
        has_types = len(period.train_types) > 1
        has_junctions = not period.network.is_corridor or period.parameters.max_changes > 0
        further = self.retype * has_types, self.cut * has_junctions, self.join * has_junctions
        weights = (*self.weights, *further, self.part_day * (len(day) > 1))
        if not (odds := list(accumulate(weights)))[-1]:
            raise InputError("None of the moves that have a weight applies to this case. Add one.")
        counts = random_state.geometric(1 - self.again, len(X)).tolist()
        chosen = iter(rng.choices((*MOVES, "part_day"), cum_weights=odds, k=sum(counts)))
        plans = problem.decode_periods(X)
        for parts, count in zip(plans, counts, strict=True):
            for move in islice(chosen, count):
                k = rng.randrange(len(day)) if len(day) > 1 else 0
                if not parts[k]:
                    line = editors[k].neighbours.any_line(random_state)
                    parts[k][line] = editors[k].limits.range_of(line).least
                if len(day) == 1:
                    getattr(editors[k], move)(parts[k])
                else:
                    self._move_in_a_day(day, parts, k, getattr(editors[k], move, None), rng)
        return problem.encode_periods(plans)

    def _move_in_a_day(
        self,
        day: Day,
        parts: list[Draft],
        period: int,
        move: Callable[[Draft], None] | None,
        rng: Random,
    ) -> None:
        """With no `move`, a line starts or stops running for a part of the day."""
        if move is None:
            switch_part_of_the_day(day, parts, rng)
        else:
            before = dict(parts[period])
            move(parts[period])
            is_new = set(map(tuple, before)) != set(map(tuple, parts[period]))
            odds = NEW_LINES_ALL_DAY if is_new else self.all_day
            if rng.random() < odds or not keeps_the_days_limits(day, parts):
                carry_over(day, parts, period, before, rng)
        share_lines(day, parts, rng)


class Editor:
    """The moves. Each keeps to `max_lines`, and to every line's frequencies, range and floor."""

    def __init__(self, period: Period, rng: Random) -> None:
        self.limits = limits_of(period)
        self.neighbours = neighbours_in(period)
        self._own_ranges, self._lawful = self.limits.own_ranges, self.limits.frequencies
        self._period, self._step = period, self._lawful.step
        self._rng = rng

    def add(self, plan: Draft) -> None:
        """One more train, or a few, on a line that runs or on one like it."""
        line = self._running(plan)
        if self._rng.random() < 0.25 and self._has_room(plan):
            line = self.neighbours.similar(line, self._rng)
        self._change(plan, line, self._few())

    def drop(self, plan: Draft) -> None:
        """One train fewer, or a few."""
        self._change(plan, self._running(plan), -self._few())

    def move(self, plan: Draft) -> None:
        """Some trains go from one running line to another."""
        self._transfer(plan, self._running(plan), self._running(plan), self._few())

    def swap(self, plan: Draft) -> None:
        """All trains of a line go to a similar one."""
        line = self._running(plan)
        self._change(plan, self.neighbours.similar(line, self._rng), self._clear(plan, line))

    def split(self, plan: Draft) -> None:
        """Some trains of a line go to a similar one; to make room, a small line closes."""
        line = self._running(plan)
        similar = self.neighbours.similar(line, self._rng)
        if similar not in plan and not self._has_room(plan):
            small = min((self._running(plan) for _ in range(3)), key=plan.__getitem__)
            self._change(plan, similar, self._clear(plan, small))
        else:
            self._transfer(plan, line, similar, self._few())

    def trade(self, plan: Draft) -> None:
        """Two lines trade their stops from some station on, if the new lines are allowed."""
        one, other = self._running(plan), self._running(plan)
        if self._period.network.is_corridor:
            cut = self._rng.choice(one[1:])
            new = (self._joined(one, other, cut), self._joined(other, one, cut))
        else:
            other = self._meeting(plan, one, one)
            new = self._with_tails_exchanged(one, other)
        if one in new or other in new or not all(map(self._allows, new)):
            self.move(plan)
            return
        trains = min(self._free(plan, one), self._free(plan, other))
        if self._rng.random() < 0.5:
            trains = min(trains, self._few())
        closing = (plan[one] == trains) + (plan[other] == trains)
        if self._has_room(plan, sum(stops not in plan for stops in new) - closing):
            for stops, sign in zip((one, other, *new), (-1, -1, 1, 1), strict=True):
                self._change(plan, stops, sign * trains)
        else:
            frequencies = self._clear(plan, one), self._clear(plan, other)
            for stops, trains in zip(new, frequencies, strict=True):
                self._change(plan, stops, trains)

    def retype(self, plan: Draft) -> None:
        """Some or all trains of a line become another type: as many trains, or as many seats."""
        line = self._running(plan)
        other = self.neighbours.retyped(line, self._rng)
        trains = self._free(plan, line)
        if self._rng.random() < 0.5 and (other in plan or self._has_room(plan)):
            trains = min(trains, self._few())
        self._change(plan, line, -trains)
        if self._rng.random() < 0.75:
            before, after = (self._period.train_types[train_of(s)].capacity for s in (line, other))
            trains = self._lawful.rounded_by_lot(float(trains * before / after), self._rng.random())
        self._change(plan, other, trains)

    def cut(self, plan: Draft) -> None:
        """A line becomes two that meet at an interchange, or keeps just one of them."""
        line, network = self._running(plan), self._period.network
        places = [k for k in range(1, len(line) - 1) if line[k] not in network.no_interchange]
        place = self._rng.choice(places or [0])
        parts = (self._line(part, line) for part in (line[: place + 1], line[place:]))
        if not place or not (allowed := [part for part in parts if self._allows(part)]):
            self.swap(plan)
            return
        trains = self._some_or_all(plan, line)
        self._change(plan, line, -trains)
        # One part keeps the trains. The other starts with the fewest, and the repair adds to it.
        shuffled = self._rng.sample(allowed, len(allowed))
        for part, share in zip(shuffled, (trains, self._step), strict=False):
            self._change(plan, part, trains if self._rng.random() < 0.5 else share)

    def join(self, plan: Draft) -> None:
        """Two lines with an end in common become one, or lend it the trains that both have."""
        one = self._running(plan)
        head = one[:: self._rng.choice((1, -1))]
        other = self._meeting(plan, one, head[-1:], at_end=True)
        tail = other if other[0] == head[-1] else other[::-1]
        through = self._line((*head, *tail[1:]), one)
        if tail[0] != head[-1] or not self._allows(through):
            self.swap(plan)
            return
        trains = min(self._free(plan, one), self._free(plan, other))
        for line in (one, other):
            lent = trains if self._rng.random() < 0.7 else self._free(plan, line)
            self._change(plan, line, -lent)
        self._change(plan, through, trains)

    def _meeting(self, plan: Draft, line: Stops, stations: Stops, at_end: bool = False) -> Stops:
        """Another running line that stops at one of the stations; `line` itself if none does."""
        here = set(stations)
        others = [
            s for s in plan if s != line and not here.isdisjoint((s[0], s[-1]) if at_end else s)
        ]
        return self._rng.choice(others or [line])

    def _with_tails_exchanged(self, one: Stops, other: Stops) -> tuple[Stops, Stops]:
        station = self._rng.choice([stop for stop in one if stop in other])
        turned = other[:: self._rng.choice((1, -1))]
        here, there = one.index(station), turned.index(station)
        first, second = one[:here] + turned[there:], turned[:there] + one[here:]
        return self._line(first, one), self._line(second, other)

    def _line(self, stops: Stops, like: Stops) -> Stops:
        return run_by(self._period.network.oriented(stops), train_of(like))

    def _allows(self, line: Stops) -> bool:
        return line in self._period.allowed

    def _some_or_all(self, plan: Draft, line: Stops) -> int:
        trains = self._free(plan, line)
        return trains if self._rng.random() < 0.5 else min(trains, self._few())

    def _transfer(self, plan: Draft, source: Stops, target: Stops, trains: int) -> None:
        room = self._own_ranges.get(target, self.limits.usual_range).most - plan.get(target, 0)
        if source != target and (trains := min(trains, self._free(plan, source), room)) > 0:
            self._change(plan, source, -trains)
            self._change(plan, target, trains)

    def _change(self, plan: Draft, line: Stops, trains: int) -> None:
        floor, least, most = self._own_ranges.get(line, self.limits.usual_range)
        if (frequency := min(plan.get(line, 0) + trains, most)) not in self._lawful.values:
            frequency = int(
                (self._lawful.at_least if trains > 0 else self._lawful.at_most)(frequency)
            )
        if line not in plan and (frequency <= 0 or len(plan) == self.limits.effective_max_lines):
            return
        if trains > 0 or frequency >= least or floor:
            plan[line] = max(frequency, least)
        else:
            del plan[line]

    def _free(self, plan: Draft, line: Stops) -> int:
        """The trains that a line may lose."""
        return max(plan[line] - self._own_ranges.get(line, self.limits.usual_range).floor, 0)

    def _clear(self, plan: Draft, line: Stops) -> int:
        """Take off all trains that a line may lose, and return their number."""
        trains = self._free(plan, line)
        self._change(plan, line, -trains)
        return trains

    def _has_room(self, plan: Draft, lines: int = 1) -> bool:
        return len(plan) + lines <= self.limits.effective_max_lines

    def _running(self, plan: Draft) -> Stops:
        return list(plan)[int(self._rng.random() * len(plan))]

    def _few(self) -> int:
        """Mostly one step; seldom, up to a tenth of all trains."""
        steps = self.limits.max_trains / 10 / self._step + 2
        return self._step * int(steps ** (self._rng.random() ** 3))

    def _joined(self, head: Stops, tail: Stops, cut: int) -> Stops:
        place = self._period.network.places
        before = [stop for stop in head if place[stop] < place[cut]]
        return run_by(before + [stop for stop in tail if place[stop] >= place[cut]], train_of(head))
