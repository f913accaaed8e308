"""A line's stops as text: `A > B > C`, or `1-3-4` where that has one meaning."""

import csv
import math
import re
from collections.abc import Sequence
from functools import cache

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.names import StationIndex, fold, tidy
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import MAX_STATIONS, RailNetwork

_ARROW = "-+>|[>＞→]"
_SEPARATORS = (_ARROW, "[-‐–—－]", "[,;|，、]")
_MOST_PARTS_OF_A_NAME = 15


def stops_text(network: RailNetwork, stops: Stops) -> str:
    """`A > B > C`. A name that holds `>` stands in double quotes."""
    names = (network.stations[stop] for stop in stops)
    return " > ".join(
        '"' + name.replace('"', '""') + '"' if re.search(r'>|^\s*"', name) else name
        for name in names
    )


class StopsReader:
    """Reads the stop lists of one railway."""

    def __init__(self, network: RailNetwork) -> None:
        self._network = network
        # Stops may be counted from 1 unless a number could also be a name.
        numbered = not any(fold(name).isdigit() for name in network.stations)
        numbers = [str(position + 1) for position in range(len(network))] if numbered else []
        self._index = StationIndex(network.stations, numbers)
        self._longest_name = max(map(len, network.stations))

    def __call__(self, text: str) -> Stops:
        return self._network.line(self.as_written(text))

    def as_written(self, text: str) -> Stops:
        text = tidy(text)
        if not text or len(text) > 100 * MAX_STATIONS:
            raise InputError("Give the line's stops, as in A > B > C.")
        names = next(csv.reader([text], delimiter=">", skipinitialspace=True))
        stops = [self._index.find(name.strip()) for name in names]
        known = [stop for stop in stops if stop is not None]
        if len(known) == len(names) > 1:
            return tuple(known)
        for separator in _SEPARATORS:
            lines = self._readings(text, separator)
            if len(lines) > 1:
                one, other = (stops_text(self._network, line) for line in lines[:2])
                raise InputError(f"{quoted(text)} may mean {one} or {other}. Write it so.")
            if lines:
                return lines[0]
        attempts = [self._names(text, each) for each in _SEPARATORS if re.search(each, text)]
        nearest = max(attempts, key=self._index.count_among, default=[text])
        return tuple(self.stations(nearest))

    def resembles_stops(self, text: str) -> bool:
        """Whether the text is meant as a line, right or wrong, rather than as a remark."""
        parts = (part for separator in _SEPARATORS for part in re.split(separator, text))
        return bool(re.search(_ARROW, text) or self._index.count_among(parts))

    def stations(self, names: Sequence[str]) -> list[int]:
        """The positions of these stations, however they are spelled."""
        positions = []
        for name in map(tidy, names):
            if (position := self._index.find(name)) is None:
                cure = suggest(name, self._network.stations)
                raise InputError(f"Unknown station {quoted(name)}. {cure}")
            positions.append(position)
        return positions

    def _names(self, text: str, separator: str) -> list[str]:
        """The text cut so that an error blames the right name, though names hold the separator."""
        parts, names = re.split(f"({separator})", text), []
        while parts:
            count = self._parts_of_known_name(parts)
            if not count:
                count = 1
                while count < len(parts) and self._may_go_on(parts[count:]):
                    count += 2
            names.append("".join(parts[:count]).strip())
            parts = parts[count + 1 :]
        return names

    def _parts_of_known_name(self, parts: Sequence[str]) -> int:
        """Of the longest at the start, or 0. Every second part is a separator."""
        counts = range(1, min(len(parts), _MOST_PARTS_OF_A_NAME) + 1, 2)
        known = (n for n in counts if self._index.find("".join(parts[:n]).strip()) is not None)
        return max(known, default=0)

    def _may_go_on(self, rest: Sequence[str]) -> bool:
        """Whether an unknown name takes in the next part, as after the hyphen of Saint-Denys."""
        return rest[0] == "-" and rest[1][:1] != " " and not self._parts_of_known_name(rest[1:])

    def _readings(self, text: str, separator: str) -> list[Stops]:
        """Up to two ways to cut the text into stations in order, where names hold the separator."""
        cuts = [match.span() for match in re.finditer(separator, text)]

        places = self._network.places

        @cache
        def onward(start: int, previous: float, way: int) -> list[Stops]:
            lines: list[Stops] = []
            for end, following in (*cuts, (len(text), None)):
                if not start < end <= start + 2 * self._longest_name + 8:
                    continue
                stop = self._index.find(text[start:end].strip())
                if stop is not None and (place := way * places[stop]) >= previous + abs(way):
                    rests = [()] if following is None else onward(following, place, way)
                    lines += [(stop, *rest) for rest in rests]
            return lines[:2]

        # Off a corridor the stops have no order, which a way of 0 stands for.
        ways = (1, -1)[: self._network.directions] if self._network.is_corridor else (0,)
        found = (line for way in ways for line in onward(0, -math.inf, way))
        return list(dict.fromkeys(line for line in found if len(line) > 1))
