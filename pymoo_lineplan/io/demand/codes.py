"""The stations to look for in the demand file, and what it calls each of them."""

from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile

import numpy as np

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.names import StationIndex, fold
from pymoo_lineplan.io.tables.numbers import Numbers, is_number
from pymoo_lineplan.io.wording import listed, quoted
from pymoo_lineplan.model.arrays import Integers


class DemandIndex(StationIndex):
    """The case's own stations but for the `absent` ones, and then the outside ones of `through`.

    Attributes:
        of_the_case: All of the case's stations, with their codes in this file.
        own: How many of those are looked for.
        affix: The words with which all their names begin or end, if a name was found without them.
    """

    def __init__(self, stations: StationIndex, source: DemandSource) -> None:
        self.of_the_case = StationIndex(stations.names, _codes(stations, source))
        absent = _stations_named(source.absent, "absent", stations, self.of_the_case)
        present = [station for station in range(len(stations)) if station not in absent]
        joins = _joins(source.through, stations, self.of_the_case)
        for label in joins:
            if (own := self.of_the_case.find(label)) is not None:
                raise InputError(
                    f"through lists {quoted(label)} as an outside station, but it is the case's "
                    f"{quoted(stations.names[own])}. Remove it."
                )
        self.own, self.outside = len(present), tuple(joins)
        self.absent = tuple(stations.names[station] for station in absent)
        self._counts_as = np.array([*present, *joins.values()])
        if len(set(self._counts_as)) < 2:
            raise InputError("absent leaves no two stations to travel between. Shorten it.")
        super().__init__(
            [*(stations.names[station] for station in present), *joins],
            [*(self.of_the_case.codes[station] for station in present), *[""] * len(joins)],
        )
        self._affix, cores = _without_common_words(self.names[: self.own])
        self._cores, self.affix = StationIndex(cores), ""

    def find(self, label: str) -> int | None:
        station = super().find(label)
        if station is None and (station := self._cores.find(label)) is not None:
            self.affix = self._affix
        return station

    @property
    def pairs(self) -> tuple[Integers, Integers]:
        """The two ends of each pair that is a trip on the case, in the order of its stations."""
        starts, ends = np.nonzero(self._counts_as[:, None] < self._counts_as)
        return starts, ends

    def gathered(self, trips: Numbers) -> Numbers:
        """From a matrix over these stations to one over the case's."""
        matrix = np.zeros((len(self.of_the_case),) * 2)
        np.add.at(matrix, np.ix_(self._counts_as, self._counts_as), trips)
        return matrix


def _without_common_words(names: Sequence[str]) -> tuple[str, list[str]]:
    """Such as `Gare de` or `Station`, and the names without them; if those are still names."""
    split = [name.split() for name in names]

    def in_common(lists: list[list[str]]) -> int:
        places = zip(*(each[:-1] for each in lists), strict=False)
        return len(list(takewhile(lambda alike: len(set(map(fold, alike))) == 1, places)))

    start = in_common(split)
    end = in_common([each[start:][::-1] for each in split])
    cores = [" ".join(each[start : len(each) - end]).strip(" ,-–") for each in split]
    if len(names) < 3 or not start + end or any(len(k) < 3 or is_number(k) for k in cores):
        return "", []
    return " ".join([*split[0][:start], "…", *split[0][len(split[0]) - end :]]), cores


def _codes(stations: StationIndex, source: DemandSource) -> Sequence[str]:
    codes = source.codes
    if codes is None:
        return stations.codes
    if isinstance(codes, Mapping):
        return _codes_by_name(stations, codes)
    if not len(codes) == len(set(codes)) == len(stations):
        raise InputError(
            f"codes has {len(set(codes))} different names in {len(codes)} places for "
            f"{len(stations)} stations. Give each station its own, in the order of their table; "
            'or by name, as codes = { "Station" = "code" }.'
        )
    return codes


def _codes_by_name(stations: StationIndex, given: Mapping[str, str]) -> list[str]:
    """A station that is not named keeps its own code, unless another is given it."""
    taken = set(map(fold, given.values()))
    codes = ["" if fold(code) in taken else code for code in stations.codes]
    owners: dict[str, str] = {}
    for station, name in _stations_named(given, "codes", stations).items():
        code = codes[station] = given[name]
        if code and (owner := owners.setdefault(code, name)) != name:
            raise InputError(
                f"codes gives {quoted(code)} to both {quoted(owner)} and {quoted(name)}. "
                "Give each station its own."
            )
    return codes


def _joins(through: Mapping[str, Sequence[str]], *indexes: StationIndex) -> dict[str, int]:
    """For each outside station, the one of the case where its passengers join and leave."""
    joins: dict[str, int] = {}
    seen: set[str] = set()
    for station, name in _stations_named(through, "through", *indexes).items():
        for label in through[name]:
            if not (key := fold(label)) or key in seen:
                fault = f"{quoted(label)} twice" if key else "an empty name"
                raise InputError(f"through lists {fault}. Name each outside station once.")
            seen.add(key)
            joins[label] = station
    return joins


def _stations_named(keys: Collection[str], setting: str, *indexes: StationIndex) -> dict[int, str]:
    """The key that stands for each station, in the first of the indexes that knows it."""
    found: dict[int, str] = {}
    unknown = []
    for key in keys:
        matches = (index.find_by_name(key) for index in indexes)
        if (station := next((match for match in matches if match is not None), None)) is None:
            unknown.append(key)
        elif (first := found.setdefault(station, key)) != key:
            raise InputError(
                f"{setting} has {quoted(first)} and {quoted(key)}, which are one station. Keep one."
            )
    if unknown:
        others = [name for station, name in enumerate(indexes[0].names) if station not in found]
        raise InputError(
            f"{setting} has {listed(unknown, 30)}, but the table of stations does not. "
            + suggest(unknown[0], others)
        )
    return found
