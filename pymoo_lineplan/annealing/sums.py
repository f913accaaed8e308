"""The measures and the limits as sums over trains and passengers, read off their own definitions.

Each is measured on trial plans of one line. So a new measure or limit needs no code here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.annealing.editor import LINES_AT_ONCE
from pymoo_lineplan.annealing.kernel.state import Sums
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.constraints import Constraint
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.limit_table import constraints_of
from pymoo_lineplan.model.line_table import LineTable, table_of
from pymoo_lineplan.model.lines import Parts, Stops, run_by
from pymoo_lineplan.model.measures import MEASURES, columns_of, rates_by_type
from pymoo_lineplan.model.period import Period, cached_by_period
from pymoo_lineplan.model.times import TICKS_PER_HOUR, TICKS_PER_MINUTE
from pymoo_lineplan.model.ways import TIE_MINUTES


class PerPassenger(NamedTuple):
    """What one passenger adds to each measure. `change` has a column for each station."""

    tick_seated: Floats
    tick_on_board: Floats
    minute_waiting: Floats
    minute_of_travel: Floats
    change: Floats


def per_passenger(day: Day, number: int, measures: Sequence[str]) -> PerPassenger:
    """In that period, such that the periods add up by their weights."""
    period, much = day.periods[number], 1e6
    shares = day.weights[number, columns_of(measures)] / period.weight
    rows = much * np.eye(3 + len(period.network))
    table = LineTable(_told_its_waiting(period), [])
    values = shares * _measured(table, np.zeros((len(rows), 0), np.int64), measures, rows) / much
    per_hour = [(MEASURES[name].per_travel_hour or (lambda _: 0))(period) for name in measures]
    seated, on_board, waiting = values[:3].copy()
    return PerPassenger(seated, on_board, waiting, shares * per_hour / 60, values[3:].T.copy())


def offered(day: Day, measures: Sequence[str], parts: Parts) -> Floats:
    """The part of each that is a sum over a plan's trains, such as the seat-hours offered."""
    tables = (
        table_of(_told_its_waiting(period), [part])
        for period, part in zip(day.periods, parts, strict=True)
    )
    return np.sum(
        [own.period.weight * _measured(own, trains, measures)[0] for own, trains in tables], axis=0
    )


def sums_of(day: Day, measures: Sequence[str]) -> Sums:
    first, columns = day.periods[0], [_Columns(period, measures) for period in day.periods]
    width = max(len(each.bounds) for each in columns)
    lower, upper, unit = np.transpose(
        [[*each.bounds, *[(-np.inf, np.inf, 1)] * (width - len(each.bounds))] for each in columns],
        (2, 0, 1),
    ).copy()
    pieces = [rows for each in columns for rows in each.pieces()]
    pieces += [rows for each in columns for rows in each.in_parts(day.allowed.listed)]
    entries = [
        (np.count_nonzero(rows, axis=1), np.nonzero(rows)[1], rows[rows != 0]) for rows in pieces
    ]
    counts, column, amount = map(np.concatenate, zip(*entries, strict=True))
    guarantees = [(k, *each) for k, own in enumerate(columns) for each in own.guarantees()]
    fleets = [each for each in constraints_of(first) if each.per_train_in_service is not None]
    rates = [MEASURES[name].per_train_in_service or (lambda train: 0) for name in measures]
    line: dict[Stops, int] = {(0, 1): 1}
    by_lines = [MEASURES[name].of_day or (lambda parts: 0) for name in measures]
    all_day = np.array([of([line, line]) for of in by_lines], np.float64)
    part_time = np.array([of([line, {}]) for of in by_lines], np.float64)
    caps = {k: (cap, day.caps.units[row]) for row, (k, cap) in enumerate(day.caps.caps.items())}
    cap, cap_unit = np.array([caps.get(name, (np.inf, 1)) for name in measures], float).T.copy()
    return Sums(
        first_entry=np.cumsum([0, *counts]),
        column=column,
        amount=amount,
        lower=lower,
        upper=upper,
        unit=unit,
        guarantees=np.array([each[:4] for each in guarantees], np.int64).reshape(-1, 4),
        most_ticks=np.array([each[4] for each in guarantees], float),
        running_ticks=first.times.section_ticks + first.times.slower_ticks,
        stop_ticks=first.times.stop_ticks,
        start_stop_ticks=first.times.start_stop_ticks,
        fleet_rates=np.array([k.per_train_in_service for k in fleets], float).reshape(
            -1, len(first.train_types)
        ),
        fleet_bound=np.array([each.bound for each in fleets], float),
        per_train_in_service=np.array([rates_by_type(first, rate) for rate in rates]),
        per_line=all_day,
        per_part_time_line=part_time - all_day,
        cap=cap,
        cap_unit=cap_unit,
        period_weight=np.array([period.weight for period in day.periods], float),
        rounds_each_line=first.parameters.roster == "by_line",
    )


class _Columns:
    """Those of `Sums` in one period. The last are the places on each section that has no way round.

    Attributes:
        bounds: For each, the lower, the upper, and the unit.
    """

    def __init__(self, period: Period, measures: Sequence[str]) -> None:
        self._period, self._measures = _told_its_waiting(period), measures
        self._constraints: list[Constraint] = [k for k in constraints_of(period) if not k.is_shared]
        self._first_limit = len(measures) + len(period.train_types)
        loads = period.unavoidable_loads.max(axis=0)
        self._loaded = np.flatnonzero(loads)
        self.bounds = [(-np.inf, np.inf, 1.0)] * self._first_limit
        self.bounds += [
            (-np.inf, each.bound, each.unit) if each.is_maximum else (each.bound, np.inf, each.unit)
            for each in self._constraints
        ]
        capacity = float(period.largest_train.capacity)
        self.bounds += [(load, np.inf, capacity) for load in loads[self._loaded].tolist()]

    def guarantees(self) -> Iterator[tuple[int, int, int, float]]:
        """The column, the stations and the ticks of each, as `LineTable.minutes_between` counts."""
        times = self._period.times
        for column, each in enumerate(self._constraints, self._first_limit):
            if each.stops:
                rounding = (
                    times.quickest_ticks[each.stops]
                    - times.quickest_hours[each.stops] * TICKS_PER_HOUR
                )
                yield (
                    column,
                    *each.stops,
                    (each.max_min + TIE_MINUTES) * TICKS_PER_MINUTE + rounding,
                )

    def pieces(self) -> Iterator[Floats]:
        """For each type: a shuttle over each section; and what it adds to join two at each station,
        without a stop and with one.
        """
        network = self._period.network
        around = [[*each][:2] for each in network.neighbours]
        inner = [via for via, ends in enumerate(around) if len(ends) > 1]
        joined = [(around[via][0], via, around[via][1]) for via in inner]
        halves = np.reshape([network.sections_along(stops) for stops in joined], (-1, 2)).astype(
            int
        )
        for train in () if self._period.allowed.are_all_listed else self._period.train_types:
            shuttles = self._of_unlisted(network.sections, train)
            passed, stopped = np.zeros((2, len(network), len(self.bounds)))
            stopped[inner] = self._of_unlisted(joined, train) - shuttles[halves].sum(axis=1)
            legs = network.legs_past
            without = [leg[::2] for leg in legs.values()]
            saved = self._of_unlisted([*legs.values()], train) - self._of_unlisted(without, train)
            passed[list(legs)] = stopped[list(legs)] - saved
            yield from (
                np.where(abs(rows) < 1e-12, 0, rows) for rows in (shuttles, passed, stopped)
            )

    def in_parts(self, lines: Sequence[Stops], period: Period | None = None) -> Iterator[Floats]:
        """A row for one train of each line."""
        yield np.zeros((0, len(self.bounds)))
        for start in range(0, len(lines), LINES_AT_ONCE):
            table = LineTable(period or self._period, lines[start : start + LINES_AT_ONCE])
            of_type = table.types[:, None] == np.arange(len(self._period.train_types))
            yield np.column_stack(
                [
                    _measured(table, np.eye(len(table.lines), dtype=np.int64), self._measures),
                    table.round_trip_shares[:, None] * of_type,
                    *(each.use(table) for each in self._constraints),
                    table.covers[:, self._loaded] * table.train_capacities[:, None],
                ]
            )

    def _of_unlisted(self, patterns: Sequence[Stops], train: str) -> Floats:
        """These stand for other lines, so they have no cost of their own, and keep no promise."""
        lines = [run_by(self._period.network.oriented(stops), train) for stops in patterns]
        use = np.vstack(list(self.in_parts(lines, _without_line_costs(self._period))))
        for column, each in enumerate(self._constraints, self._first_limit):
            use[:, column] *= each.key != "must_run" and not each.stops
        return use


@cached_by_period
def _told_its_waiting(period: Period) -> Period:
    """Under this rule a batch is given its waiting, and does not work it out."""
    return period.with_parameters(waiting="strategies")


@cached_by_period
def _without_line_costs(period: Period) -> Period:
    return replace(period, line_costs={}) if period.line_costs else period


def _measured(
    table: LineTable, frequencies: Integers, measures: Sequence[str], riding: Floats | None = None
) -> Floats:
    """Of plans whose passengers have these ticks, minutes and changes, or none.

    Measures of the fleet and of lines are 0, since they are no sums over trains.
    """
    riding = (
        np.zeros((len(frequencies), 3 + len(table.period.network))) if riding is None else riding
    )
    batch = Batch(table, frequencies, None, *riding.T[:3])
    vars(batch).update(running_hours=0.0, worse_off=0.0, changes_by_station=riding[:, 3:])
    sums = (None if MEASURES[name].is_peak else MEASURES[name].of for name in measures)
    return np.column_stack([of(batch) if of else np.zeros(len(frequencies)) for of in sums]) * 1.0
