"""Between a case's lines and plans, and the arrays that the compiled moves work on."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np

from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.annealing.kernel.loops import mutate
from pymoo_lineplan.annealing.kernel.state import (
    AFTER,
    DRAFTS,
    END_PERIOD,
    KEPT,
    NO_END,
    NO_SKIP,
    NO_STOP,
    Flags,
    Plans,
    Rules,
    State,
    Stations,
)
from pymoo_lineplan.background import is_ready
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.day import Day, day_lines, stops_of
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Parts, Stops, run_by, train_of
from pymoo_lineplan.model.waiting import least_helpful_frequency

LINES_AT_ONCE, LINES_REMEMBERED = 200, 50_000


class PlanEditor:
    """Makes moves on the plans of one day. It holds nothing that depends on a run."""

    def __init__(self, day: Day) -> None:
        self.day, self._types = day, day.allowed.trains
        self._width = len(day.allowed.network) + 1
        self._rows: dict[Stops, bytes] = {}
        self._lines: dict[tuple[bytes, int], Stops] = {}
        self.rules = _rules_of(day, self._packed_stops(day.allowed.listed))

    def applicable(self, weights: Mapping[str, float]) -> Floats:
        """The weight of each move, or 0 for one that cannot work here."""
        allowed, period = self.day.allowed, self.day.periods[0]
        has_junctions = not allowed.network.is_corridor or period.max_changes > 0
        may_skip = self.rules.max_skipped > 0
        applies = {
            "retype": len(self._types) > 1,
            "part_day": len(self.day) > 1,
            **dict.fromkeys(("reroute", "reverse"), allowed.network.has_loops),
            **dict.fromkeys(("cut", "join"), has_junctions),
            **dict.fromkeys(("stop", "shift", "stretch", "hand_over", "exchange"), may_skip),
        }
        return np.array([weights.get(name, 0) * applies.get(name, True) for name in MOVES], float)

    def odds(self, weights: Mapping[str, float]) -> Floats:
        """The chance of each move, added to those before it."""
        if not (odds := self.applicable(weights).cumsum())[-1]:
            raise InputError("None of the moves that have a weight applies to this case. Add one.")
        return odds / odds[-1]

    def mutated(
        self, plans: Sequence[Parts], counts: Integers, odds: Floats, all_day: float, seed: int
    ) -> tuple[list[list[dict[Stops, int]]], Integers]:
        """The plans after so many moves on each; and by move, how many were drawn and made."""
        packed = self.pack(plans)
        state = self.new_state(seed, packed.trains.shape[1])
        arguments = self.rules, state, packed, counts, odds, float(all_day)
        if is_ready(mutate, load_mutation, wait=False):
            mutate(*arguments)
        else:  # Plain Python makes the same moves, until they are compiled.
            with np.errstate(over="ignore"):
                mutate.py_func(*arguments)
        return self.unpack(packed), state.tally

    def pack(self, plans: Sequence[Parts]) -> Plans:
        """With room for `max_lines` lines in each, or for as many as the largest has."""
        numbers = {name: number for number, name in enumerate(self._types)}
        if len(self.day) == 1:
            patterns = [sorted(part) for (part,) in plans]
            trains: list[Any] = [
                part[s] for (part,), own in zip(plans, patterns, strict=True) for s in own
            ]
            types: list[Any] = (
                [numbers[train_of(line)] for line in chain(*patterns)] if len(numbers) > 1 else [0]
            )
        else:
            lines = list(map(day_lines, plans))
            patterns = [list(map(stops_of, own)) for own in lines]
            trains = [
                [part.get(line, 0) for part, line in zip(parts, each, strict=True)]  # type: ignore[arg-type]
                for parts, own in zip(plans, lines, strict=True)
                for each in own
            ]
            # Where a line is idle, it has a type on which it does run.
            types = [
                [numbers[train_of(line or next(filter(None, each)))] for line in each]
                for each in chain(*lines)
            ]
        counts = np.array(list(map(len, patterns)), dtype=np.int64)
        packed = self.empty_plans(len(plans), max(self.rules.max_lines, counts.max(initial=0)))
        is_line = np.arange(packed.trains.shape[1]) < counts[:, None]
        packed.stops[is_line] = self._packed_stops(list(chain(*patterns)))
        packed.trains[is_line] = np.reshape(trains, (-1, len(self.day)))
        packed.train_type[is_line] = np.reshape(types, (-1, len(self.day)))
        return packed

    def unpack(self, packed: Plans) -> list[list[dict[Stops, int]]]:
        if len(self._lines) > LINES_REMEMBERED:
            self._lines = {}
        plans: list[list[dict[Stops, int]]] = [[{} for _ in self.day.periods] for _ in packed.stops]
        rows, lines, periods = running = np.nonzero(packed.trains)
        stops = packed.stops[rows, lines].view(f"V{2 * self._width}").ravel()
        keys = zip(stops.tolist(), packed.train_type[running].tolist(), strict=True)
        for row, period, key, trains in zip(
            rows.tolist(), periods.tolist(), keys, packed.trains[running].tolist(), strict=True
        ):
            plans[row][period][self._lines.get(key) or self._read(*key)] = trains
        return plans

    def empty_plans(self, count: int, lines: int) -> Plans:
        trains, types = np.zeros((2, count, lines, len(self.day)), dtype=np.int64)
        return Plans(np.zeros((count, lines, self._width), np.int16), trains, types)

    def new_state(self, seed: int, lines: int, columns: int = 0, measures: int = 0) -> State:
        """For a plan of up to so many lines, and with so many of each in its `Sums`."""
        slots, periods = lines + DRAFTS, len(self.day)
        by_period, by_station = (slots, periods), (slots, self._width - 1)
        whole: Any = partial(np.zeros, dtype=np.int64)
        return State(
            trains=whole(by_period),
            train_type=whole(by_period),
            kind=whole(by_period),
            length=whole(slots),
            route=whole(by_station),
            halts=np.zeros(by_station, np.uint8),
            key=whole(slots),
            calls=whole(slots),
            stop=whole(by_station),
            role=np.zeros(by_station, np.uint8),
            position=whole(by_station),
            call=whole(by_station),
            running=whole(slots),
            trial=whole(slots),
            old=whole(DRAFTS),
            new=whole(DRAFTS),
            donor=whole(DRAFTS),
            counts=whole(END_PERIOD + 1),
            is_running=np.zeros(slots, np.uint8),
            use=np.zeros((*by_period, columns)),
            totals=np.zeros((AFTER + 1, periods, columns)),
            values=np.zeros((AFTER + 1, measures)),
            violation=np.zeros(AFTER + 1),
            tally=whole((len(MOVES), KEPT + 1)),
            gain=np.zeros(len(MOVES)),
            seed=np.array([seed], np.uint64),
        )

    def _packed_stops(self, lines: Sequence[Stops]) -> Stations:
        if len(self._rows) > LINES_REMEMBERED:
            self._rows = {}
        rows = bytearray().join([self._rows.get(line) or self._write(line) for line in lines])
        return np.frombuffer(rows, np.int16).reshape(-1, self._width)

    def _write(self, line: Stops) -> bytes:
        row = np.array([*line, *[-1] * (self._width - len(line))], np.int16).tobytes()
        self._rows[line] = row
        return row

    def _read(self, row: bytes, train: int) -> Stops:
        stops = np.frombuffer(row, np.int16)
        self._lines[row, train] = line = run_by(stops[stops >= 0].tolist(), self._types[train])
        return line


@lru_cache(maxsize=2)
def editor_for(day: Day) -> PlanEditor:
    return PlanEditor(day)


def smallest_day() -> Day:
    """On which to call a kernel, so as to compile it or read it from numba's cache."""
    return Case.from_arrays([[0, 1], [1, 0]], run_min=[1]).day


def load_mutation() -> None:
    editor = PlanEditor(smallest_day())
    counts, odds = np.zeros(0, np.int64), editor.odds({"add": 1})
    mutate(editor.rules, editor.new_state(0, 1), editor.empty_plans(0, 1), counts, odds, 0.0)


def _rules_of(day: Day, listed_stops: Stations) -> Rules:
    allowed, network = day.allowed, day.allowed.network
    count, (starts, ends) = len(network), network.section_ends
    section = np.full((count, count), -1)
    section[starts, ends] = section[ends, starts] = np.arange(len(starts))
    degree = np.array(list(map(len, network.neighbours)))
    random_state = np.random.default_rng(0)
    leg_key = np.triu(random_state.integers(2**52, size=(count, count)), 1)
    leg_key, type_key = leg_key + leg_key.T, random_state.integers(2**52, size=len(allowed.trains))

    listed = LineTable(day.periods[0], allowed.listed)
    legs = leg_key[listed_stops[:, :-1], listed_stops[:, 1:]] * (listed_stops[:, 1:] >= 0)
    keys = legs.sum(axis=1) + type_key[listed.types]
    limits = list(map(limits_of, day.periods))
    ranges = np.array([[*map(each.range_of, listed.lines), each.usual_range] for each in limits])
    floor, least, most = ranges.transpose(2, 0, 1).copy()
    trains = np.arange(most.max() + 1)
    helpful = np.array([least_helpful_frequency(each.parameters) or 0 for each in day.periods])

    own, makes_lines = next(iter(allowed.rules_of.values())), not allowed.are_all_listed
    is_terminal = np.array(listed.ends.any(axis=0), np.uint8)
    for each in allowed.rules_of.values() if makes_lines else ():
        is_terminal[list(each.terminals)] = True
    listed_skips = (listed.covers.sum(axis=1) >= listed.stops.sum(axis=1)).any()
    bans, banned_turns = _bans(day, section)
    if not (own.max_skipped if makes_lines else listed_skips):
        bans |= NO_SKIP
    return Rules(
        section=section,
        next_station=np.ascontiguousarray(network.ways.next_stations),
        is_leg=((section < 0) & ~network.ways.is_tied).astype(np.uint8),
        leg_key=leg_key,
        max_minutes=own.max_minutes * (1 if network.has_loops else 2),
        trips=np.cumsum(sum(period.demand for period in day.periods), dtype=float),
        neighbours=np.array([[*k, *[-1] * (degree.max() - len(k))] for k in network.neighbours]),
        degree=degree,
        place=np.array(network.places),
        is_terminal=is_terminal,
        minutes=np.array(network.run_min, dtype=float),
        bans=bans,
        banned_turns=banned_turns,
        type_key=type_key,
        step=np.array([each.frequencies.step for each in limits]),
        helpful=np.where((helpful > least[:, -1] + 1) & (helpful <= most[:, -1]), helpful, 0),
        capacity=np.array(
            [[float(k.capacity) for k in p.train_types.values()] for p in day.periods]
        ),
        at_least=np.array([each.frequencies.at_least(trains) for each in limits]),
        at_most=np.array([each.frequencies.at_most(trains) for each in limits]),
        floor=floor,
        least=least,
        most=most,
        listed_stops=listed_stops,
        listed_type=listed.types,
        similar=_similar(listed),
        sorted_keys=np.sort(keys),
        key_owner=keys.argsort(),
        directions=network.directions,
        max_lines=day.most_lines,
        min_stops=own.min_stops,
        max_stops=own.max_stops * makes_lines,
        max_skipped=own.max_skipped if makes_lines else count * int(listed_skips),
    )


def _bans(day: Day, section: Integers) -> tuple[Flags, Flags]:
    """Those of `Rules`. The listed lines keep their own rules, so a case of only those has none."""
    allowed, network = day.allowed, day.allowed.network
    bans = np.zeros((len(allowed.trains), len(network)), np.uint8)
    turns = np.zeros((len(bans), *[len(network.sections)] * 2), np.uint8)
    if allowed.are_all_listed:
        return bans, turns
    bans[:, np.setdiff1d(np.arange(len(network)), list(network.legs_past))] |= NO_SKIP
    for train, rules in enumerate(allowed.rules_of.values()):
        for bit, banned in (
            (NO_END, rules.no_end),
            (NO_STOP, rules.no_stop),
            (NO_SKIP, rules.no_skip),
        ):
            bans[train, list(banned)] |= bit
        for closed in rules.bans.on["section"]:
            turns[train, closed, closed] = 1
        for before, via, after in rules.bans.on["move"]:
            one, other = section[before, via], section[via, after]
            turns[train, one, other] = turns[train, other, one] = 1
    return bans, turns


def _similar(table: LineTable) -> Integers:
    """For each line, those that differ by the fewest stops. A section counts as half a stop."""
    marks = np.hstack([table.stops, table.covers]).astype(np.float32)
    weighted = marks * np.repeat([4, 2], [table.stops.shape[1], table.covers.shape[1]]).astype("f4")
    sizes = weighted.sum(axis=1)
    similar = np.zeros((len(marks), min(len(marks), constants.SIMILAR_LINES)), dtype=np.int64)
    for start in range(0, len(marks), LINES_AT_ONCE):
        rows = slice(start, start + LINES_AT_ONCE)
        apart = sizes[rows, None] + sizes - 2 * weighted[rows] @ marks.T
        apart += 4 * constants.OTHER_TYPE * (table.types[rows, None] != table.types)
        similar[rows] = apart.astype(np.int16).argsort(axis=1, kind="stable")[:, : similar.shape[1]]
    return similar
