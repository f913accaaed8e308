"""A plan as the vector of whole numbers that pymoo works on."""

import warnings
from collections.abc import Sequence
from itertools import compress, islice
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.errors import InputError, InputWarning
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.limit_table import LimitTable, listed_limits
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Plan, Stops, run_by, train_of
from pymoo_lineplan.model.period import Period

PATTERNS_REMEMBERED = 50_000


class Encoding(Protocol):
    upper: Integers
    """The largest value of each gene; the smallest is 0."""

    is_frequency: NDArray[np.bool_]
    """Which genes are frequencies."""

    def decode(self, genes: Integers) -> list[dict[Stops, int]]: ...

    def encode(self, plans: Sequence[Plan]) -> Integers: ...

    def tabulate(self, genes: Integers, plans: Sequence[Plan]) -> tuple[LimitTable, Integers]:
        """The limits on the lines of these plans, and the plans' frequencies on those lines."""


def encoding_for(period: Period) -> Encoding:
    return FrequencyEncoding(period) if period.allowed.are_all_listed else SlotEncoding(period)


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
    """The paper's encoding: one frequency for each line of the case, in order."""

    def __init__(self, period: Period) -> None:
        self._period = period
        self._gene_of = {stops: gene for gene, stops in enumerate(period.allowed.listed)}
        self.upper = np.array(
            [_most_trains(period, line) for line in period.allowed.listed], dtype=np.int64
        )
        self.is_frequency = np.ones(len(period.allowed.listed), dtype=bool)

    def decode(self, genes: Integers) -> list[dict[Stops, int]]:
        lines, runs = self._period.allowed.listed, genes > 0
        running = zip(
            map(lines.__getitem__, np.nonzero(runs)[1].tolist()), genes[runs].tolist(), strict=True
        )
        return [dict(islice(running, count)) for count in runs.sum(axis=1).tolist()]

    def encode(self, plans: Sequence[Plan]) -> Integers:
        genes = np.zeros((len(plans), len(self.upper)), dtype=np.int64)
        rows = np.repeat(np.arange(len(plans)), [len(plan) for plan in plans])
        try:
            columns = [self._gene_of[stops] for plan in plans for stops in plan]
        except KeyError as error:
            raise _not_allowed(self._period, error.args[0]) from None
        genes[rows, columns] = [round(trains) for plan in plans for trains in plan.values()]
        return genes

    def tabulate(self, genes: Integers, plans: Sequence[Plan]) -> tuple[LimitTable, Integers]:
        return listed_limits(self._period), np.maximum(genes, 0)


class SlotEncoding:
    """For patterns too many to list: `max_lines` slots, each a frequency and a 0/1 per station.

    Off a corridor the stops are numbered 1, 2, … in place of 1, since their order is open. With
    several types of train, each slot ends with the number of its type. Stops that break the
    rules stand for the nearest pattern that obeys them, so that any operator yields lawful lines.
    Slots with the same line add up.
    """

    def __init__(self, period: Period) -> None:
        self._period, self._trains = period, list(period.train_types)
        train_gene = [len(self._trains) - 1] if len(self._trains) > 1 else []
        self._last_number = 1 if period.network.is_corridor else len(period.network)
        stop_genes = [self._last_number] * len(period.network)
        slot = np.array([_most_trains(period, ()), *stop_genes, *train_gene])
        self._shape = (limits_of(period).effective_max_lines, len(slot))
        self.upper = np.tile(slot, self._shape[0])
        self.is_frequency = np.arange(len(self.upper)) % len(slot) == 0
        self._line_of: dict[bytes, Stops] = {}
        self._flags_of: dict[Stops, bytes] = {}

    def decode(self, genes: Integers) -> list[dict[Stops, int]]:
        self._forget_if_full()
        slots = genes.reshape(len(genes), *self._shape)
        lines = np.clip(slots[:, :, 1:], 0, self.upper[1 : self._shape[1]])
        flags = np.ascontiguousarray(lines, dtype=np.uint8).view(f"V{self._shape[1] - 1}")
        plans = []
        for frequencies, keys in zip(slots[:, :, 0].tolist(), flags[:, :, 0].tolist(), strict=True):
            plan: dict[Stops, int] = {}
            for trains, key in zip(frequencies, keys, strict=True):
                if trains > 0:
                    line = self._line_of.get(key) or self._read(key)
                    plan[line] = plan.get(line, 0) + trains
            plans.append(plan)
        return plans

    def encode(self, plans: Sequence[Plan]) -> Integers:
        slots = np.zeros((len(plans), *self._shape), dtype=np.int64)
        for row, plan in zip(slots, plans, strict=True):
            lines = sorted(plan if len(plan) <= len(row) else self._lines_that_fit(plan))
            flags = b"".join([self._flags_of.get(line) or self._write(line) for line in lines])
            row[: len(lines), 0] = [round(plan[line]) for line in lines]
            row[: len(lines), 1:] = np.frombuffer(flags, np.uint8).reshape(-1, row.shape[1] - 1)
        return slots.reshape(len(plans), len(self.upper))

    def tabulate(self, genes: Integers, plans: Sequence[Plan]) -> tuple[LimitTable, Integers]:
        table, frequencies = table_of(self._period, plans)
        return LimitTable(table), frequencies

    def __reduce__(self) -> tuple[type["SlotEncoding"], tuple[Period]]:
        return SlotEncoding, (self._period,)

    def _lines_that_fit(self, plan: Plan) -> list[Stops]:
        """Those that must run, then those with the most trains."""
        period, room = self._period, self._shape[0]
        running = sorted(line for line, trains in plan.items() if trains > 0)
        if len(running) > room:
            warnings.warn(
                f"encode: X has room for {room} lines (max_lines), so a plan with more loses "
                "those with the fewest trains. An operator should keep to that many. "
                "To score a larger plan whole, use `evaluate`.",
                InputWarning,
                stacklevel=1,
            )
        held = {*map(tuple, period.allowed.held), *period.allowed.required_stops}
        return sorted(running, key=lambda line: (tuple(line) not in held, -plan[line]))[:room]

    def _read(self, flags: bytes) -> Stops:
        period = self._period
        train = self._trains[flags[-1] if len(self._trains) > 1 else 0]
        stops = period.network.in_order(compress(range(len(period.network)), flags))
        line = period.allowed.nearest(run_by(sorted(stops, key=flags.__getitem__), train))
        self._line_of[flags] = line
        return line

    def _write(self, line: Stops) -> bytes:
        if line not in self._period.allowed:
            raise _not_allowed(self._period, line)
        flags = bytearray(self._shape[1] - 1)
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
