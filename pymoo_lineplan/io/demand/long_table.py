"""Demand as a long table: a row for each origin and destination."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.clock import ISO_DATE, date_and_time, iso_dates
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.key_columns import KeyColumn, read_keys
from pymoo_lineplan.io.demand.long_columns import LongLayout, passenger_columns
from pymoo_lineplan.io.demand.mismatches import describe_missing
from pymoo_lineplan.io.demand.settings import DemandSource, PeriodSource
from pymoo_lineplan.io.demand.trips import Trips, number_labels, trips_of_pairs
from pymoo_lineplan.io.names import TOTALS, fold, words
from pymoo_lineplan.io.tables.numbers import Numbers, read_block
from pymoo_lineplan.io.tables.sheet import UNCALCULATED, cell_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed, quoted
from pymoo_lineplan.model.arrays import Booleans, Integers

_CALENDAR_WORDS = frozenset({"year", "quarter", "month", "week", "weekday", "day", "date"})
_SAMPLE_ROWS = 10_000


def read_long_table(layout: LongLayout, index: DemandIndex, source: DemandSource) -> Trips:
    count = len(index)
    keys = read_keys(layout, source)
    labels, all_ends = ends_of(layout, keys, index)
    records = chosen_records(layout, keys, source.where)
    if source.where:
        layout.sheet.note(
            f"the filter keeps {len(records):,} of {counted(len(layout.rows), 'row')}."
        )
    rows, ends = records + layout.rows.start, all_ends[:, records]
    _refuse_uncalculated(layout, keys, all_ends.min(axis=0) < count)
    _tell_missing(layout, index, labels, all_ends, ends)
    needed = (ends < count).all(axis=0) & (ends[0] != ends[1])
    columns, values = _passengers(layout, rows, needed, source)
    _refuse_unnamed_ends(layout, rows, labels, ends, values, count)

    is_station = np.array([bool(label) and fold(label) not in TOTALS for label in labels])
    is_station[:count] = True
    given = is_station[ends].all(axis=0) & ~np.isnan(values)
    # A pair's rows are repeats only within one hour. A period adds up its hours.
    hours, stamps = _columns_of_hours(layout, keys, source)
    by_date = keys | {k: keys[k].mapped(lambda text: date_and_time(text)[0]) for k in stamps}
    by_time = keys | {k: keys[k].mapped(lambda text: date_and_time(text)[1]) for k in stamps}
    hour_of_row = numbered_values(layout, by_time, hours, records[given])
    pairs, first, pair_of_row, times = np.unique_all(
        (ends[0] * len(labels) + ends[1])[given] + hour_of_row * len(labels) ** 2
    )
    passengers = np.bincount(pair_of_row, weights=values[given]).astype(float)
    pairs %= len(labels) ** 2
    pair_ends = np.array(np.divmod(pairs, len(labels)))
    times_needed = times * needed[given][first]
    if times_needed.max(initial=0) > 1:
        busiest = int(times_needed.argmax())
        taken = {layout.origin, layout.destination, *columns}
        twins = RepeatedPair(layout, rows[given][pair_of_row == busiest].tolist(), taken)
        if not (source.repeats or source.mean_over):
            origin, destination = (labels[end] for end in pair_ends[:, busiest])
            raise twins.refusal(origin, destination, is_of_one_hour=bool(hours))
        twins.refuse_totals()
        if source.repeats and not source.mean_over:
            twins.tell(source.repeats, times[times_needed > 0])
    if source.mean_over:
        days = records[given]
        if hours:  # A day counts even if it has no row in these hours.
            of_days = [k for k in hours if is_calendar(k) and layout.column(k) not in stamps]
            on_days = {k: v for k, v in source.where.items() if k not in hours or k in of_days}
            days = chosen_records(layout, keys, on_days)
            days = days[is_station[all_ends[:, days]].all(axis=0)]
        passengers /= count_periods(layout, by_date, source.mean_over, days)
    elif source.repeats == "mean":
        passengers /= times
    if hour_of_row.any():
        layout.sheet.note(f"the rows for the different values of {listed(hours)} are added up.")
        _, one_each, pair_of_hour, _ = np.unique_all(pairs)
        passengers, first = np.bincount(pair_of_hour, passengers), first[one_each]
        pair_ends = pair_ends[:, one_each]

    trips = trips_of_pairs(labels, count, pair_ends[0], pair_ends[1], passengers)
    _refuse_slips(layout, labels, rows[given][first], pair_ends, trips.matrix)
    return replace(trips, doubt=_doubt_about_ends(layout))


def ends_of(
    layout: LongLayout, keys: Mapping[int, KeyColumn], index: DemandIndex
) -> tuple[list[str], Integers]:
    """All labels, the stations sought first; and each record's two ends among them."""
    origin, destination = keys[layout.origin], keys[layout.destination]
    labels, numbers = number_labels([*origin.texts, *destination.texts], index)
    return labels, numbers[np.array([origin.codes, destination.codes + len(origin.texts)])]


def _columns_of_hours(
    layout: LongLayout, keys: Mapping[int, KeyColumn], source: DemandSource
) -> tuple[list[str], list[int]]:
    """Those by which a period chooses its rows, but for days of which it takes the mean.

    Also the places of those that hold a date with each time.
    """
    own = source.own_filters if isinstance(source, PeriodSource) else ()
    places = {name: layout.column(name) for name in own}
    stamps = [k for k in places.values() if any(date_and_time(text)[0] for text in keys[k].texts)]
    is_mean = source.repeats == "mean"
    return [k for k in own if places[k] in stamps or not (is_mean and is_calendar(k))], stamps


def chosen_records(
    layout: LongLayout, keys: Mapping[int, KeyColumn], where: Mapping[str, list[str]]
) -> Integers:
    records = np.arange(len(layout.rows))
    for name, wanted in where.items():
        texts, codes = keys[layout.column(name)]
        left = {texts[code]: code for code in np.unique(codes[records]).tolist()}
        days = iso_dates(texts) if any(map(ISO_DATE.fullmatch, wanted)) else {}
        matches = {
            value: [
                left[text] for text in left if fold(text) == fold(value) or days.get(text) == value
            ]
            for value in wanted
        }
        if (absent := [value for value in wanted if not matches[value]]) or not wanted:
            raise InputError(
                f"{layout.sheet.name}: no row that is left has {name} = {listed(absent) or '[]'}. "
                f"In where, choose from {listed(filter(None, left), 12)}."
            )
        records = records[np.isin(codes[records], list(chain.from_iterable(matches.values())))]
    return records


def _refuse_uncalculated(
    layout: LongLayout, keys: Mapping[int, KeyColumn], is_ours: Booleans
) -> None:
    for column, key in keys.items():
        for record in np.flatnonzero(key.has(UNCALCULATED.__eq__) & is_ours)[:1].tolist():
            layout.sheet.refuse_uncalculated(layout.rows[record], column)


def _tell_missing(
    layout: LongLayout, index: DemandIndex, labels: list[str], all_ends: Integers, ends: Integers
) -> None:
    """A station that only the filter removes is spelled rightly, and just has no trips."""
    lacking, filtered = (
        np.flatnonzero(np.bincount(some.ravel(), minlength=len(index))[: len(index)] == 0).tolist()
        for some in (all_ends, ends)
    )
    if lacking:
        described = describe_missing(lacking, index, labels)
        raise InputError(f"{layout.sheet.name} has no row for {described}")
    if filtered:
        names = listed(index.names[station] for station in filtered)
        layout.sheet.warn(f"where keeps no row for {names}, so no one travels to or from there.")


def _passengers(
    layout: LongLayout, rows: Integers, needed: Booleans, source: DemandSource
) -> tuple[list[int], Numbers]:
    """Their columns, and each row's sum; NaN where it has no figure."""
    sheet, trip_rows = layout.sheet, rows[needed].tolist()
    if layout.header is not None:
        sheet.refuse_split_numbers(layout.header, trip_rows)
    columns = passenger_columns(layout, trip_rows, source)
    values = read_block(sheet, rows.tolist(), columns, np.tile(needed[:, None], len(columns)))
    origin, destination, *figures = (
        repr(layout.headings[k]) for k in (layout.origin, layout.destination, *columns)
    )
    sheet.note(
        f"a long table, from column {origin} to {destination}, with passengers in "
        f"{' plus '.join(figures)}."
    )
    return columns, np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))


def _doubt_about_ends(layout: LongLayout) -> str | None:
    if layout.is_named or layout.header is None:
        return None
    origin, destination = (
        toml_text(layout.headings[k]) for k in (layout.origin, layout.destination)
    )
    cure = layout.sheet.advice(f"origin = {origin} and destination = {destination}")
    return f"the header does not say which column is the origin. {cure}"


def _refuse_unnamed_ends(
    layout: LongLayout,
    rows: Integers,
    labels: Sequence[str],
    ends: Integers,
    values: Numbers,
    count: int,
) -> None:
    unnamed = ends == labels.index("")
    for end, record in np.argwhere(unnamed & (ends[::-1] < count) & (values > 0))[:1].tolist():
        place = layout.sheet.place(int(rows[record]), (layout.origin, layout.destination)[end])
        raise InputError(f"{place} is empty. Name both stations in every row that has passengers.")


def _refuse_slips(
    layout: LongLayout, labels: Sequence[str], rows: Integers, ends: Integers, matrix: Numbers
) -> None:
    """Unknown names whose rows would just fill the holes of a full table are misspellings."""
    count = len(matrix)
    given = ~np.isnan(matrix) | np.eye(count, dtype=bool)
    is_two_way = (given & given.T).sum() > count
    holes = ~given if is_two_way else ~(given | given.T)
    if not holes.any():
        return
    # For each unknown name: the stations that it might stand for, its pairs, and its first cell.
    strays: dict[int, tuple[NDArray[np.bool_], int, tuple[int, int]]] = {}
    for end, column in enumerate((layout.origin, layout.destination)):
        for record in np.flatnonzero((ends[end] >= count) & (ends[1 - end] < count)).tolist():
            label, fits = ends[end, record], (holes.T, holes)[end][ends[1 - end, record]]
            meant, pairs, cell = strays.get(label, (fits, 0, (int(rows[record]), column)))
            strays[label] = meant & fits, pairs + 1, cell
    slips = {label: pairs for label, (meant, pairs, _) in strays.items() if meant.any()}
    if sum(slips.values()) >= holes.sum() / (1 if is_two_way else 2):
        label = next(iter(slips))
        raise InputError(
            f"{layout.sheet.place(*strays[label][2])}: {quoted(labels[label])} is no station of "
            "the case, and stands just where a pair is missing. Correct the name, or add the "
            "missing pair with 0 passengers."
        )


class RepeatedPair:
    """The rows of one pair, and the columns that tell them apart."""

    def __init__(self, layout: LongLayout, rows: Sequence[int], taken: Collection[int]) -> None:
        self._sheet, self._rows = layout.sheet, rows
        columns = {
            heading: list(map(cell_text, layout.sheet.column(column, rows[:_SAMPLE_ROWS])))
            for column, heading in enumerate(layout.headings)
            if column not in taken
        }
        self._varying = {name: texts for name, texts in columns.items() if len(set(texts)) > 1}

    def refusal(self, origin: str, destination: str, is_of_one_hour: bool = False) -> InputError:
        filters = [f"{toml_text(k)} = {toml_text(v[0])}" for k, v in self._varying.items()]
        choose = f"where = {{ {', '.join(filters[:4])} }} to choose rows, or " if filters else ""
        days = f", or {self._mean_over()} to add up the rest," if self._mixed else ""
        if is_of_one_hour and self._varying:  # Its rows are most likely those of several days.
            days = f", or mean_over = {toml_text(next(iter(self._varying)))} for the mean day,"
        cure = self._sheet.advice(f'{choose}repeats = "sum" or repeats = "mean"{days}')
        return InputError(
            f"{self._sheet.place(self._rows[1])}: the pair from {origin!r} to {destination!r} is "
            f"repeated; it stands in row {self._rows[0] + 1} too, and in {len(self._rows):,} rows "
            f"in all. {cure}"
        )

    def refuse_totals(self) -> None:
        """A row for all tickets or all months, beside the rows for each, would count them twice."""
        for name, texts in self._varying.items():
            for row, text in zip(self._rows, texts, strict=False):
                if fold(text) in TOTALS:
                    cure = (
                        f"where = {{ {toml_text(name)} = {toml_text(text)} }}, or list the others,"
                    )
                    raise InputError(
                        f"{self._sheet.place(row)}: {quoted(text)} under {quoted(name)} looks like "
                        f"the sum of this pair's other rows. {self._sheet.advice(cure)}"
                    )

    def tell(self, repeats: str, times: Integers) -> None:
        each = f"{times.min():,}" + f" to {times.max():,}" * bool(np.ptp(times))
        differ = f", which differ in {listed(self._varying)}" if self._varying else ""
        sentence = f"each pair has the {repeats} of its {each} rows{differ}."
        if repeats == "mean" and self._mixed:
            self._sheet.warn(
                f"{sentence} That is the mean of a single row, such as one hour of one day, and "
                f"not of a whole day. {self._sheet.advice(self._mean_over())}"
            )
        else:
            self._sheet.note(sentence)

    @property
    def _mixed(self) -> tuple[str, str] | None:
        """Two columns that vary apart from each other, as a date and an hour do."""
        names = sorted(self._varying, key=lambda name: not is_calendar(name))
        for one, other in combinations(names, 2):
            first, second = self._varying[one], self._varying[other]
            both = len(set(zip(first, second, strict=True)))
            if both > max(len(set(first)), len(set(second))) and not is_calendar(other):
                return one, other
        return None

    def _mean_over(self) -> str:
        names = list(filter(is_calendar, self._varying)) or list(self._mixed or ())[:1]
        return f"mean_over = [{', '.join(map(toml_text, names))}]"


def numbered_values(
    layout: LongLayout, keys: Mapping[int, KeyColumn], names: Sequence[str], records: Integers
) -> Integers:
    """For each record, a number from 0 for the values that it has in these columns."""
    numbers = np.zeros(len(records), dtype=np.int64)
    for texts, codes in (keys[layout.column(name)] for name in names):
        numbers = np.unique_inverse(numbers * len(texts) + codes[records]).inverse_indices
    return numbers


def count_periods(
    layout: LongLayout, keys: Mapping[int, KeyColumn], names: Sequence[str], records: Integers
) -> int:
    """How many different values these columns take together."""
    count = int(numbered_values(layout, keys, names, records).max(initial=0)) + 1
    layout.sheet.note(
        f"each pair's rows are added up, and divided by the {counted(count, 'value')} of "
        f"{listed(names)}."
    )
    return count


def is_calendar(heading: str) -> bool:
    return not _CALENDAR_WORDS.isdisjoint(words(heading))
