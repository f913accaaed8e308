"""What the demand file calls each station."""

from collections.abc import Collection, Mapping

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.names import StationIndex, fold
from pymoo_lineplan.io.wording import listed, quoted


def demand_index(stations: StationIndex, source: DemandSource) -> StationIndex:
    """The stations with the codes of `[demand]`, where it has some, in place of their own."""
    codes = source.codes
    if codes is None:
        return stations
    if isinstance(codes, Mapping):
        return StationIndex(stations.names, _codes_by_name(stations, codes))
    if not len(codes) == len(set(codes)) == len(stations):
        raise InputError(
            f"codes has {len(set(codes))} different names in {len(codes)} places for "
            f"{len(stations)} stations. Give each station its own, in the order of their table; "
            'or by name, as codes = { "Station" = "code" }.'
        )
    return StationIndex(stations.names, codes)


def _codes_by_name(stations: StationIndex, given: Mapping[str, str]) -> list[str]:
    """A station that is not named keeps its own code, unless another is given it."""
    taken = set(map(fold, given.values()))
    codes = ["" if fold(code) in taken else code for code in stations.codes]
    owners: dict[str, str] = {}
    for station, name in _stations_named(stations, given, "codes").items():
        code = codes[station] = given[name]
        if code and (owner := owners.setdefault(code, name)) != name:
            raise InputError(
                f"codes gives {quoted(code)} to both {quoted(owner)} and {quoted(name)}. "
                "Give each station its own."
            )
    return codes


def _stations_named(stations: StationIndex, keys: Collection[str], setting: str) -> dict[int, str]:
    """The key that stands for each station."""
    found: dict[int, str] = {}
    unknown = []
    for key in keys:
        if (station := stations.find_by_name(key)) is None:
            unknown.append(key)
        elif (first := found.setdefault(station, key)) != key:
            raise InputError(
                f"{setting} has {quoted(first)} and {quoted(key)}, which are one station. Keep one."
            )
    if unknown:
        others = [name for station, name in enumerate(stations.names) if station not in found]
        raise InputError(
            f"{setting} has {listed(unknown, 30)}, but the table of stations does not. "
            + suggest(unknown[0], others)
        )
    return found
