"""Columns of limits: whole numbers of trains, where a blank cell is no limit."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.names import words
from pymoo_lineplan.io.tables.records import Headings, Records
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.model.parameters import MAX_TRAINS

_LIMIT = re.compile(r"(?=.*(min|max))(?=.*(train|turns|freq))|.*capacity")
# As a last word, "min" is more likely minutes.
_BOUND = re.compile(r"min_|(.*_)?(max|m(in|ax)im(um|al)|limit|least|most|cap|fixed|paths)(_|$)")
_NO_COUNT = re.compile(r"speed|km|mph|length|gradient|radius|weight|height|axle|dwell|time")


def limit_headings(*names: str) -> Headings:
    """`max_trains` may also be `maximum_trains` or `trains_max`."""
    parts = (name.partition("_")[::2] for name in names)
    return {f"{end}_{what}": (f"{end}imum_{what}", f"{what}_{end}") for end, what in parts}


def read_limits(table: Records, names: Sequence[str]) -> list[dict[int, int]]:
    """For each of these columns, the limit of each record that has one."""
    _warn_of_near_misses(table, names)
    return [_read(table, name) if name in table.columns else {} for name in names]


def _read(table: Records, name: str) -> dict[int, int]:
    values = table.whole_numbers(name)
    limits = {}
    for record in np.flatnonzero(~np.isnan(values)).tolist():
        if values[record] > MAX_TRAINS or values[record] % 1:
            raise InputError(
                f"{table.place(record, name)}: give a whole number of trains from 0 to "
                f"{MAX_TRAINS:,}, or nothing for no limit, not {quoted(table.texts(name)[record])}."
            )
        limits[record] = int(values[record])
    return limits


def _warn_of_near_misses(table: Records, names: Sequence[str]) -> None:
    for heading in table.unused:
        key = "_".join(words(heading))
        is_bound = bool(_BOUND.match(key)) and not _NO_COUNT.search(key)
        # In a pool, these are neither minutes nor a plan's trains.
        is_bound = is_bound or ("min_frequency" in names and key in ("min", "frequency"))
        if is_bound or _LIMIT.match(key) or get_close_matches(key, names, cutoff=0.85):
            table.sheet.warn(
                f"the column {quoted(heading)} is not used, so it limits nothing. "
                f"The limits of this table are {' and '.join(names)}."
                + " A limit on the track goes in a table of sections."
                * (key == "max_trains")
            )
