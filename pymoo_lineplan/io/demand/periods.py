"""The demand of several periods from one sheet, and the passengers that fall in none of them.

A period's keys override those of `[demand]`, and its `where` adds to that one's.

- **Hours are added up** into their period. `repeats` and `mean_over` still say what to do with
  several rows for one hour, such as those of several days.
- An hour is written as `7`, `07:30`, `0730`, `7 pm` or `07:00-08:00`, or after its date. A row
  counts in the period in which it begins. If a period's end cuts through rows, you get a warning.
- **Passengers in no period** get a warning, with their number and their rows, column or sheet. So
  do passengers whom two periods count.
- A period must have passengers. Leave out the hours in which nobody travels.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple, cast

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.clock import DAY, Hours, date_and_time, time_of_day
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.key_columns import KeyColumn, read_keys
from pymoo_lineplan.io.demand.long_columns import LongLayout, figure_columns, passenger_columns
from pymoo_lineplan.io.demand.long_table import chosen_records, ends_of
from pymoo_lineplan.io.demand.planned import AS_IT_STANDS, AVERAGED
from pymoo_lineplan.io.demand.settings import PeriodSource
from pymoo_lineplan.io.demand.table import find_layout, parse_demand
from pymoo_lineplan.io.names import TOTALS, fold, words
from pymoo_lineplan.io.tables.numbers import read_block
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed, quoted
from pymoo_lineplan.model.arrays import Booleans, Integers

_PERIOD_HEADING = re.compile(r"((time|start|entry|departure)_)?(period|band|hour|time)(_of_day)?")


class PeriodDemand(NamedTuple):
    """How one period's demand is read. `hours` are by the clock, if its start is known."""

    source: PeriodSource
    stations: DemandIndex
    hours: Hours | None
    capacity: Fraction


def parse_periods(
    sheet: Sheet, periods: Mapping[str, PeriodDemand], is_only_period: bool
) -> dict[str, Integers]:
    """Those that read this sheet. One that says nothing of its demand is looked for by name."""
    first = next(iter(periods.values()))
    layout = None if sheet.is_tntp else find_layout(sheet, first.stations, first.source)
    sources = {name: each.source for name, each in periods.items()}
    for name, each in periods.items():
        is_open = isinstance(layout, LongLayout) and (each.source.period or not is_only_period)
        if is_open and (found := _by_name_or_hour(cast(LongLayout, layout), name, periods)):
            sources[name] = found
        elif not (each.source.is_own or is_only_period):
            raise InputError(
                f"{sheet.name} does not say which passengers travel in the period {name!r}. Under "
                f"[periods.{name}], give its own file as demand, or its rows, as in "
                'demand = { where = { band = "AM" } }, or its column, as in '
                'demand = { passengers = "AM" }.'
            )
    demands, said = {}, dict[tuple[str, bool], list[str]]()
    for name, each in periods.items():
        with _said_of(sheet, name, said):
            demands[name] = parse_demand(sheet, each.stations, sources[name], each.capacity)
    for (note, is_warning), names in said.items():
        is_clear = len(names) == len(periods) or note.endswith(f"passengers in {listed(names)}.")
        sheet.notes.append(note + f" (In {listed(names)}.)" * (not is_clear))
        sheet.warnings += sheet.notes[-1:] * is_warning
    _tell_of_directions(sheet, {note: names for (note, _), names in said.items()})
    _tell_of_shares(sheet, list(sources.values()))
    if isinstance(layout, LongLayout):
        _tell_left_out(layout, sources, first.stations)
    return demands


def _tell_of_directions(sheet: Sheet, notes: Mapping[str, list[str]]) -> None:
    whole, halved = (
        [name for note in notes if words in note for name in notes[note]]
        for words in (AS_IT_STANDS, AVERAGED)
    )
    if whole and halved:
        sheet.warn(
            f"in {listed(whole)} all travel one way, and count in full, while in {listed(halved)} "
            "the two directions are averaged. " + sheet.advice('direction = "both"')
        )


def _tell_of_shares(sheet: Sheet, sources: list[PeriodSource]) -> None:
    """Scales that add up to far less than 1 turn a month or a year into a day, and lose nobody."""
    cells = [(each.where, each.passengers) for each in sources]
    total = sum(each.scale for each in sources)
    if cells[1:] and cells.count(cells[0]) == len(cells) and 0.25 < total < 0.995:
        sheet.warn(
            f"the periods' scales add up to {total:g}, so {1 - total:.0%} of its passengers are in "
            "no period. If they ride these trains, give them one."
        )


@contextmanager
def _said_of(sheet: Sheet, name: str, said: dict[tuple[str, bool], list[str]]) -> Iterator[None]:
    """Collects the notes on one period apart, so that each can stand once for all."""
    earlier, sheet.notes, sheet.warnings = (sheet.notes, sheet.warnings), [], []
    try:
        yield
    except InputError as error:
        raise type(error)(f"{error} (In the period {name!r}.)") from None
    finally:
        for note in dict.fromkeys(sheet.notes):
            said.setdefault((note, note in sheet.warnings), []).append(name)
        sheet.notes, sheet.warnings = earlier


def _by_name_or_hour(
    layout: LongLayout, name: str, periods: Mapping[str, PeriodDemand]
) -> PeriodSource | None:
    """The period's source with its rows or its column filled in, if it leaves those open."""
    source, hours = periods[name].source, periods[name].hours
    own = [heading for heading in layout.headings if fold(heading) == fold(name)]
    if own and not (source.period or source.passengers):
        return source.model_copy(update={"passengers": own[:1]})
    named = [k for k in layout.headings if _PERIOD_HEADING.fullmatch("_".join(words(k)))]
    headings = [source.period] if source.period else named
    headings = [k for k in headings if layout.column(k) not in map(layout.column, source.where)]
    has_chosen = source.own_filters or source.passengers or source.scale != 1 or len(periods) == 1
    must_find = source.period or not (source.is_own and has_chosen)
    for heading in headings:
        key = _in_chosen_rows(layout, source, heading)
        texts = [text for text in key.texts if text and fold(text) not in TOTALS]
        values = [text for text in texts if fold(text) == fold(name)]
        has_times = 2 * sum(time_of_day(text) is not None for text in texts) > len(texts)
        if has_times and (hours or (must_find and not values)):
            values = _within_its_hours(layout, heading, key, name, hours)
        if values:
            where, filters = {**source.where, heading: values}, (*source.own_filters, heading)
            return source.model_copy(update={"where": where, "own_filters": filters})
        if must_find and heading == headings[-1]:
            raise InputError(
                f"{layout.sheet.name}: no row has the period {name!r} under {quoted(heading)}, "
                f"which holds {listed(texts, 12)}. Rename the period, or choose its rows under "
                f'[periods.{name}]: demand = {{ where = {{ {toml_text(heading)} = "…" }} }}.'
            )
    return None


def _in_chosen_rows(layout: LongLayout, source: PeriodSource, heading: str) -> KeyColumn:
    """The column, without the texts that only rows outside `where` have."""
    keys = read_keys(layout, source, [heading], quietly=True)
    key = keys[layout.column(heading)]
    kept = {key.texts[k] for k in np.unique(key.codes[chosen_records(layout, keys, source.where)])}
    return key.mapped(lambda text: text if text in kept else "")


def _within_its_hours(
    layout: LongLayout, heading: str, key: KeyColumn, name: str, hours: Hours | None
) -> list[str]:
    """Those of the column's texts that are times of day in these hours."""
    sheet, times = layout.sheet, {}
    if hours is None:
        raise InputError(
            f"{sheet.name}: {quoted(heading)} holds times of day, but the period {name!r} has no "
            f'start. Under [periods.{name}], give one, as in start = "07:00".'
        )
    for code, text in enumerate(key.texts):
        if (time := time_of_day(text)) is not None:
            times[text] = round(time)
        elif text and TOTALS.isdisjoint(words(text)) and text != heading:
            place = sheet.place(layout.rows[(key.codes == code).argmax()], layout.column(heading))
            raise InputError(f"{place}: {quoted(text)} is no time of day. Write it as 7 or 07:30.")
    first, last = min(times.values()), max(times.values())
    # A row is taken to last an hour at most, unless it says when it ends.
    has_ends = all(re.search("[-–]|to", date_and_time(text)[1]) for text in times)
    step = math.gcd(*(time - first for time in times.values()), 0 if has_ends else 60)
    ends = ((round(end) - first) % DAY for end in (hours.start, hours.start + hours.minutes))
    if step >= 15 and any(end % step and end < last + step - first for end in ends):
        sheet.warn(
            f"its rows are {step} minutes apart, and the period {name!r} is from {hours}. Each row "
            "counts in full in the period in which it begins. Move the period's ends to match."
        )
    if not (values := [text for text, time in times.items() if hours.count_among([time])]):
        raise InputError(
            f"{sheet.name} has no row from {hours}, the hours of the period {name!r}. Correct its "
            "start and its hours, or remove the period."
        )
    return values


def _tell_left_out(
    layout: LongLayout, sources: Mapping[str, PeriodSource], index: DemandIndex
) -> None:
    """Of the rows and columns of trips on this railway that no period takes, or several do."""
    first = next(iter(sources.values()))
    filters = list(dict.fromkeys(name for each in sources.values() for name in each.own_filters))
    keys = read_keys(layout, first, filters, quietly=True)
    shared = {
        name: values
        for name, values in first.where.items()
        if name not in filters and all(each.where.get(name) == values for each in sources.values())
    }
    ends = ends_of(layout, keys, index)[1]
    is_open = _marked(chosen_records(layout, keys, shared), layout)
    is_open &= (ends < len(index)).all(axis=0) & (ends[0] != ends[1])
    for name in filters:
        is_open &= ~keys[layout.column(name)].has(lambda text: fold(text) in TOTALS)
    taken = {name: _cells_taken(layout, each, is_open) for name, each in sources.items()}
    _tell_overlaps(layout, sources, taken)

    used = sorted({column for _, columns in taken.values() for column in columns})
    for column in used:
        in_a_period = np.any([rows for rows, own in taken.values() if column in own], axis=0)
        if passengers := _passengers(layout, is_open & ~in_a_period, column):
            left = is_open & ~in_a_period
            kinds = [_values(layout, keys, name, left) for name in filters] or ["other values"]
            layout.sheet.warn(
                f"{counted(passengers, 'passenger')} in no period, and so not planned for: those "
                f"with {' and '.join(kinds)}. If they ride these trains, give them a period."
            )
    # A column for each period may stand beside columns for further ones.
    if len({tuple(columns) for _, columns in taken.values()}) > 1:
        rows = (np.flatnonzero(is_open) + layout.rows.start).tolist()
        for column in figure_columns(layout, rows, first):
            heading = layout.headings[column]
            is_other = column not in used and TOTALS.isdisjoint(words(heading))
            if is_other and (passengers := _passengers(layout, is_open, column)):
                layout.sheet.warn(
                    f"the column {quoted(heading)} belongs to no period. If it counts passengers, "
                    f"{passengers:,.0f} are not planned for: give them a period."
                )


def _cells_taken(
    layout: LongLayout, source: PeriodSource, is_open: Booleans
) -> tuple[Booleans, list[int]]:
    """A period's records, and its columns of passengers."""
    keys = read_keys(layout, source, quietly=True)
    is_taken = _marked(chosen_records(layout, keys, source.where), layout) & is_open
    rows = (np.flatnonzero(is_taken) + layout.rows.start).tolist()
    return is_taken, passenger_columns(layout, rows, source)


def _tell_overlaps(
    layout: LongLayout,
    sources: Mapping[str, PeriodSource],
    taken: Mapping[str, tuple[Booleans, list[int]]],
) -> None:
    """Periods that each take a share of the same figures, by `scale`, mean to."""
    unscaled = [name for name, each in sources.items() if "scale" not in each.model_fields_set]
    for one, other in combinations(unscaled, 2):
        rows, columns = taken[one][0] & taken[other][0], {*taken[one][1]} & {*taken[other][1]}
        if passengers := sum(_passengers(layout, rows, column) for column in columns):
            layout.sheet.warn(
                f"the periods {one!r} and {other!r} both count the same "
                f"{counted(passengers, 'passenger')}. Give each row to one period."
            )


def _marked(records: Integers, layout: LongLayout) -> Booleans:
    return np.bincount(records, minlength=len(layout.rows)) > 0


def _passengers(layout: LongLayout, is_counted: Booleans, column: int) -> float:
    rows = (np.flatnonzero(is_counted) + layout.rows.start).tolist()
    needed = np.zeros((len(rows), 1), dtype=bool)
    return float(np.nansum(read_block(layout.sheet, rows, [column], needed))) if rows else 0.0


def _values(layout: LongLayout, keys: Mapping[int, KeyColumn], name: str, is_left: Booleans) -> str:
    texts, codes = keys[layout.column(name)]
    return f"{name} = {listed((texts[code] for code in np.unique(codes[is_left])), 12)}"
