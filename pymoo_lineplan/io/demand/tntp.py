"""Demand as a TNTP file of trips: `Origin 1`, then `2 : 100.0;` for each destination."""

import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.mismatches import describe_missing
from pymoo_lineplan.io.demand.trips import Trips, number_labels, trips_of_pairs
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.reading import MAX_CELLS, check_size
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.wording import counted, quoted
from pymoo_lineplan.model.arrays import Integers

_NUMBER = r"\+?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TAG = re.compile(rf"<([^>]*)>\s*({_NUMBER}$)?")
_ORIGIN = re.compile(r"origin\s*(\d+)\s*[:;]?", re.IGNORECASE)
_ENTRY = re.compile(rf"\s*(\d+)\s*[:,]\s*({_NUMBER})\s*(?:;[\s;]*|\s(?=\d)|$)")
_TOLERANCE = 1e-3
_MAX_ZONES = 100_000


class _File:
    """Each entry's origin, destination, trips and line; zones are counted as they come."""

    def __init__(self, sheet: Sheet) -> None:
        self.tags: dict[str, float] = {}
        self.zones: dict[str, int] = {}
        self.origins, self.destinations, self.lines = array("q"), array("q"), array("q")
        self.trips = array("d")
        origin = None
        for number, line in _lines(sheet):
            if tag := _TAG.match(line):
                self.tags[fold(tag[1])] = float(tag[2] or "nan")
            elif start := _ORIGIN.match(line):
                origin = self._zone(start[1])
                self._add(sheet, number, origin, line[start.end() :])
            elif origin is not None:
                self._add(sheet, number, origin, line)
            elif ":" in line and _ENTRY.match(line):
                raise InputError(
                    f"{sheet.name}, line {number}: these trips have no origin. "
                    "Put a line such as Origin 1 above them."
                )
        if origin is None:
            raise InputError(
                f"{sheet.name} is a TNTP file, but has no trips under a line such as Origin 1. "
                "Name the file that ends in _trips.tntp."
            )
        self._add_idle_zones()

    def _zone(self, label: str) -> int:
        return self.zones.setdefault(label.lstrip("0") or "0", len(self.zones))

    def _add(self, sheet: Sheet, number: int, origin: int, text: str) -> None:
        parts = _ENTRY.split(text)
        if stray := next(filter(None, parts[::3]), None):
            raise InputError(
                f"{sheet.name}, line {number}: {quoted(text.strip())} cannot be read at "
                f"{quoted(stray.strip())}. Write each destination and its trips as 2 : 1250.5;"
            )
        zones = parts[1::3]
        self.origins.extend([origin] * len(zones))
        self.lines.extend([number] * len(zones))
        self.destinations.extend(map(self._zone, zones))
        self.trips.extend(map(float, parts[2::3]))
        check_size(sheet.name, len(self.trips), MAX_CELLS, "pairs")

    def _add_idle_zones(self) -> None:
        """Where zones are numbered from 1, one without trips need not be listed."""
        declared = self.tags.get("number of zones", 0)
        if declared <= _MAX_ZONES:
            labels = list(map(str, range(1, int(declared) + 1)))
            for label in labels if self.zones.keys() <= set(labels) else ():
                self._zone(label)


def read_tntp(sheet: Sheet, index: DemandIndex) -> Trips:
    file = _File(sheet)
    zones = list(file.zones)
    labels, stations = number_labels(zones, index)
    is_unnamed = len(labels) == 2 * len(index) and not any(index.codes) and not index.outside
    if is_unnamed and set(zones) == {str(k + 1) for k in range(len(index))}:
        sheet.note("its zones are taken for the stations in their order, since none has a code.")
        labels, stations = list(index.names), np.array(zones, dtype=np.int64) - 1
    if missing := sorted(set(range(len(index))) - set(stations.tolist())):
        raise InputError(f"{sheet.name} has no zone for {describe_missing(missing, index, zones)}")
    origins, destinations = np.asarray(file.origins), np.asarray(file.destinations)
    _refuse_repeats(sheet, file, stations[origins] * len(labels) + stations[destinations])
    sheet.note(f"a TNTP file of trips between {counted(len(zones), 'zone')}.")
    total, declared = sum(file.trips), file.tags.get("total od flow", math.nan)
    if abs(total - declared) > max(1, _TOLERANCE * declared):
        sheet.warn(
            f"its trips add up to {total:,.1f}, but its <TOTAL OD FLOW> is {declared:,.1f}. "
            "Check that the file is whole, or correct that line."
        )
    ends = stations[origins], stations[destinations]
    return trips_of_pairs(labels, len(index), *ends, np.asarray(file.trips))


def _lines(sheet: Sheet) -> Iterator[tuple[int, str]]:
    for row in range(len(sheet.rows)):
        line = sheet.text(row, 0).partition("~")[0].strip("; ")
        if line and not line.startswith(("#", "```")):
            yield row + 1, line


def _refuse_repeats(sheet: Sheet, file: _File, pairs: Integers) -> None:
    order = np.argsort(pairs, kind="stable")
    for place in np.flatnonzero(np.diff(pairs[order]) == 0)[:1].tolist():
        first, second = order[place : place + 2].tolist()
        zones = list(file.zones)
        raise InputError(
            f"{sheet.name}, line {file.lines[second]}: the trips from zone "
            f"{zones[file.origins[second]]} to {zones[file.destinations[second]]} stand in line "
            f"{file.lines[first]} too. Keep one of the two."
        )
