"""Columns of limits: trains per period or per hour, where a blank cell is no limit."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.names import words
from pymoo_lineplan.io.tables.records import Headings, Records
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.model.limits import PER_HOUR, no_count_with_periods
from pymoo_lineplan.model.parameters import MAX_TRAINS

AN_HOUR = "per_hour", "an_hour", "per_h", "hour", "hr", "h"

_LIMIT = re.compile(r"(?=.*(min|max))(?=.*(train|turns|freq|tph))|.*capacity")
# As a last word, "min" is more likely minutes.
_BOUND = re.compile(r"min_|(.*_)?(max|m(in|ax)im(um|al)|limit|least|most|cap|fixed|paths)(_|$)")
_NO_COUNT = re.compile(r"speed|km|mph|length|gradient|radius|weight|height|axle|dwell|time")


def limit_headings(*names: str) -> Headings:
    """`max_trains` may also be `maximum_trains` or `trains_max`; and `per_hour` may be `/h`."""
    headings = {}
    for name in names:
        end, _, what = name.removesuffix(PER_HOUR).partition("_")
        spellings = [f"{end}_{what}", f"{end}imum_{what}", f"{what}_{end}"]
        if name.endswith(PER_HOUR):
            spellings += [f"{end}_frequency"] * (what == "trains")
            spellings = [f"{each}_{unit}" for each in spellings for unit in AN_HOUR]
            spellings += [f"{end}_tph"] * (what == "trains")
        headings[name] = [spelling for spelling in spellings if spelling != name]
    return headings


def read_limits(
    table: Records, columns: Mapping[str, str], has_periods: bool
) -> dict[str, dict[int, Any]]:
    """For each of these columns, under its field's name: the limit of each record that has one."""
    _warn_of_near_misses(table, list(columns))
    return {
        field: _read(table, name, has_periods) if name in table.columns else {}
        for name, field in columns.items()
    }


def _read(table: Records, name: str, has_periods: bool) -> dict[int, float]:
    is_rate = name.endswith(PER_HOUR)
    values = table.small_numbers(name) if is_rate else table.whole_numbers(name)
    limits = {}
    for record in np.flatnonzero(~np.isnan(values)).tolist():
        if has_periods and not is_rate:
            raise InputError(f"{table.place(record, name)}: {no_count_with_periods(name)}")
        if values[record] > MAX_TRAINS or (values[record] % 1 and not is_rate):
            raise InputError(
                f"{table.place(record, name)}: give a {'whole ' * (not is_rate)}number of trains "
                f"from 0 to {MAX_TRAINS:,}, or nothing for no limit, not "
                f"{quoted(table.texts(name)[record])}."
            )
        limits[record] = float(values[record]) if is_rate else int(values[record])
    return limits


def _warn_of_near_misses(table: Records, names: Sequence[str]) -> None:
    for heading in table.unused:
        key = "_".join(words(heading))
        is_bound = bool(_BOUND.match(key)) and not _NO_COUNT.search(key)
        # In a pool, these are neither minutes nor a plan's trains.
        is_bound = is_bound or (
            "min_frequency" in names and key in ("min", "frequency", "trains_per_hour")
        )
        if is_bound or _LIMIT.match(key) or get_close_matches(key, names, cutoff=0.85):
            table.sheet.warn(
                f"the column {quoted(heading)} is not used, so it limits nothing. "
                f"The limits of this table are {', '.join(names[:-1])} and {names[-1]}."
                + " A limit on the track goes in a table of sections."
                * (key == "max_trains")
            )
