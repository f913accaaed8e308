"""A plan as the vector of whole numbers that pymoo works on."""

import warnings
from array import array
from collections.abc import Iterator, Sequence
from itertools import compress, islice
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pymoo_lineplan.errors import InputError, InputWarning
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.day import Day, DayLine, day_lines, stops_of, trains_on
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.limit_table import LimitTable, listed_limits
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Parts, Plan, Stops, run_by, train_of
from pymoo_lineplan.model.period import Period, memoised

PATTERNS_REMEMBERED = 50_000


class Encoding(Protocol):
    """Plans as rows of genes, and back."""

    upper: Integers
    """The largest value of each gene; the smallest is 0."""

    periods: Integers
    """For each gene that is a frequency, the number of its period; for the others, -1."""

    def decode(self, genes: Integers) -> list[list[dict[Stops, int]]]: ...

    def encode(self, plans: Sequence[Parts]) -> Integers: ...

    def breaches(self, genes: Integers, plans: Sequence[Parts]) -> Iterator[Floats]:
        """For each period, `LimitTable.breaches` of these plans' parts."""


def encoding_for(day: Day) -> Encoding:
    return FrequencyEncoding(day) if day.allowed.are_all_listed else SlotEncoding(day)


def whole_genes(values: ArrayLike, length: int) -> Integers:
    """A matrix of genes from what an operator made, which may be real numbers."""
    genes = np.atleast_2d(values)
    if genes.ndim != 2 or genes.shape[1] != length:
        raise InputError(f"A plan has {length} genes; got an array of shape {genes.shape}.")
    if genes.dtype.kind in "iub":
        return genes.astype(np.int64, copy=False)
    if not np.isfinite(reals := genes.astype(float)).all():
        raise InputError("A plan has a gene that is not a finite number. Check the operators.")
    return np.rint(reals).astype(np.int64)


class FrequencyEncoding:
    """The paper's encoding: one frequency for each line of the case, in order.

    With several periods, each line has a frequency for each, side by side.
    """

    def __init__(self, day: Day) -> None:
        self._day, lines = day, day.allowed.listed
        self._row_of = {stops: row for row, stops in enumerate(lines)}
        most = [_most_trains(period, line) for line in lines for period in day.periods]
        self.upper = np.array(most, dtype=np.int64)
        self.periods = np.arange(len(most)) % len(day)

    def decode(self, genes: Integers) -> list[list[dict[Stops, int]]]:
        by_period = (self._plans(genes[:, k :: len(self._day)]) for k in range(len(self._day)))
        return list(map(list, zip(*by_period, strict=True)))

    def encode(self, plans: Sequence[Parts]) -> Integers:
        genes = np.zeros((len(plans), len(self.upper)), dtype=np.int64)
        for k, parts in enumerate(self._day.by_period(plans)):
            rows = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            try:
                columns = [self._row_of[stops] for part in parts for stops in part]
            except KeyError as error:
                raise _not_allowed(self._day.periods[k], error.args[0]) from None
            trains = [round(trains) for part in parts for trains in part.values()]
            genes[:, k :: len(self._day)][rows, columns] = trains
        return genes

    def breaches(self, genes: Integers, plans: Sequence[Parts]) -> Iterator[Floats]:
        for k, period in enumerate(self._day.periods):
            yield listed_limits(period).breaches(np.maximum(genes[:, k :: len(self._day)], 0))

    def _plans(self, genes: Integers) -> list[dict[Stops, int]]:
        lines, runs = self._day.allowed.listed, genes > 0
        running = zip(
            map(lines.__getitem__, np.nonzero(runs)[1].tolist()), genes[runs].tolist(), strict=True
        )
        return [dict(islice(running, count)) for count in runs.sum(axis=1).tolist()]


class SlotEncoding:
    """For patterns too many to list: `max_lines` slots, each a frequency and a 0/1 per station.

    Off a corridor the stops are numbered 1, 2, … in place of 1, since their order is open. With
    several types of train, each slot ends with the number of its type. With several periods, it
    has a frequency and a type for each, so that a change to its stops holds all day. Stops that
    break the rules stand for the nearest pattern that obeys them, so that any operator yields
    lawful lines. Slots with the same line add up.
    """

    def __init__(self, day: Day) -> None:
        self._day, self._trains, count = day, day.allowed.trains, len(day)
        self._network = network = day.allowed.network
        self._last_number = 1 if network.is_corridor else len(network)
        stop_genes = [self._last_number] * len(network)
        train_genes = [len(self._trains) - 1] * count * (len(self._trains) > 1)
        self._slot = np.array(
            [*(_most_trains(period, ()) for period in day.periods), *stop_genes, *train_genes]
        )
        self._shape = day.most_lines, len(self._slot)
        self.upper = np.tile(self._slot, day.most_lines)
        places = np.arange(len(self.upper)) % len(self._slot)
        self.periods = np.where(places < count, places, -1)
        # For each period, the places in a slot of its line's *flags*: the stops, and any type.
        stops = range(count, count + len(network))
        self._flag_genes = [[*stops, *[stops.stop + k] * bool(train_genes)] for k in range(count)]
        self._line_of: dict[bytes, Stops] = {}
        self._flags_of: dict[Stops, bytes] = {}

    def decode(self, genes: Integers) -> list[list[dict[Stops, int]]]:
        self._forget_if_full()
        slots = genes.reshape(len(genes), *self._shape)
        plans: list[list[dict[Stops, int]]] = [[] for _ in genes]
        for k, own in enumerate(self._flag_genes):
            lines = np.clip(slots[:, :, own], 0, self._slot[own])
            flags = np.ascontiguousarray(lines, dtype=np.uint16).view(f"V{2 * len(own)}")[:, :, 0]
            for parts, *row in zip(plans, slots[:, :, k].tolist(), flags.tolist(), strict=True):
                part: dict[Stops, int] = {}
                parts.append(part)
                for trains, key in zip(*row, strict=True):
                    if trains > 0:
                        line = self._line_of.get(key) or self._read(key)
                        part[line] = part.get(line, 0) + trains
        return plans

    def encode(self, plans: Sequence[Parts]) -> Integers:
        room, width = self._shape
        slots, fitted = np.zeros((len(plans) * room, width), dtype=np.int64), []
        for parts in plans:
            lines = day_lines(parts)
            fitted.append(lines if len(lines) <= room else self._lines_that_fit(parts))
        for k, own in enumerate(self._flag_genes):
            used = {
                slot: line
                for row, lines in enumerate(fitted)
                for slot, each in enumerate(lines, row * room)
                if (line := each[k])
            }
            flags = b"".join([self._flags_of.get(s) or self._write(s) for s in used.values()])
            slots[list(used), k] = [round(plans[slot // room][k][s]) for slot, s in used.items()]
            slots[np.ix_(list(used), own)] = np.frombuffer(flags, np.uint16).reshape(-1, len(own))
        return slots.reshape(len(plans), len(self.upper))

    def breaches(self, genes: Integers, plans: Sequence[Parts]) -> Iterator[Floats]:
        """Each batch needs a table of its own, which a period with no new part is spared."""
        for period, parts in zip(self._day.periods, self._day.by_period(plans), strict=True):

            def of_new(new: list[Plan], period: Period = period) -> Floats:
                table, frequencies = table_of(period, new)
                return LimitTable(table).breaches(frequencies)

            yield np.array(memoised(period, "breaches", parts, of_new)) if parts else of_new([])

    def __reduce__(self) -> tuple[type["SlotEncoding"], tuple[Day]]:
        return SlotEncoding, (self._day,)

    def _lines_that_fit(self, parts: Parts) -> list[DayLine]:
        """Those that must run, then those with the most trains."""
        allowed, room = self._day.allowed, self._shape[0]
        running = day_lines([{s: n for s, n in part.items() if n > 0} for part in parts])
        if len(running) > room:
            warnings.warn(
                f"encode: X has room for {room} lines (max_lines), so a plan with more loses "
                "those with the fewest trains. An operator should keep to that many. "
                "To score a larger plan whole, use `evaluate`.",
                InputWarning,
                stacklevel=1,
            )
        ranked = sorted(
            running, key=lambda s: (stops_of(s) not in allowed.held_stops, -trains_on(s, parts))
        )
        return [line for line in running if line in ranked[:room]]

    def _read(self, key: bytes) -> Stops:
        flags = array("H", key)
        train = self._trains[flags[-1] if len(self._trains) > 1 else 0]
        stops = self._network.in_order(compress(range(len(self._network)), flags))
        line = self._day.allowed.nearest(run_by(sorted(stops, key=flags.__getitem__), train))
        self._line_of[key] = line
        return line

    def _write(self, line: Stops) -> bytes:
        if line not in self._day.allowed:
            raise _not_allowed(self._day.periods[0], line)
        flags = array("H", [0] * len(self._flag_genes[0]))
        flags[-1] = self._trains.index(train_of(line))
        for number, stop in enumerate(line, 1):
            flags[stop] = min(number, self._last_number)
        self._flags_of[line] = bytes(flags)
        self._line_of[bytes(flags)] = line
        return bytes(flags)

    def _forget_if_full(self) -> None:
        if len(self._line_of) > PATTERNS_REMEMBERED:
            self._line_of.clear()
            self._flags_of.clear()


def _most_trains(period: Period, line: Stops) -> int:
    """At least 1, since pymoo's operators divide by the range of a gene."""
    return max(limits_of(period).range_of(line).most, 1)


def _not_allowed(period: Period, stops: Stops) -> InputError:
    line = f"The line {period.network.describe(stops)!r}"
    if train_of(stops) not in period.train_types:
        first = next(iter(period.train_types))
        example = f"Line(stops, {first!r})" if first else "a plain tuple"
        return InputError(f"{line} has no type of train of this case. Write it as {example}.")
    fault = period.allowed.why_not(stops)
    return InputError(f"{line} {fault}. Test a new line with case.allows(line).")
