"""The arguments of `Case.from_arrays`, checked and turned into the parts of a case."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Real
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from pymoo_lineplan.errors import InputError, located, suggest
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.demand import Direction, planned_trips
from pymoo_lineplan.model.given_periods import GivenPeriod, PeriodTable
from pymoo_lineplan.model.limits import PER_HOUR, Guarantee, LocalLimits
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork, position_among
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters
from pymoo_lineplan.model.timetabling import TimetableSettings, Timetabling
from pymoo_lineplan.validation import Table


class Track(NamedTuple):
    """The arguments that describe the track, as they were given."""

    km: ArrayLike | None
    run_min: ArrayLike | None
    sections: Iterable[Sequence[int | str]] | None
    times: Mapping[str, tuple[Any, ...]]
    terminals: Iterable[int | str] | None
    no_terminal: Iterable[int | str]
    interchanges: Iterable[int | str] | None
    coordinates: ArrayLike | None


def planned_direction(direction: Direction | None, has_sections: bool) -> Direction:
    known = get_args(Direction)
    if direction is not None and direction not in known:
        raise InputError(f"Unknown direction {direction!r}. {suggest(str(direction), known)}")
    return direction or ("both" if has_sections else "mean")


def periods_of(given: Mapping[str, Any], direction: Direction) -> dict[str, GivenPeriod]:
    if not isinstance(given, Mapping):
        raise InputError('Case.from_arrays: give periods as {"peak": {"hours": 3, "demand": …}}.')
    periods = {}
    for name, values in given.items():
        table, parameters = PeriodTable.with_parameters(name, values)
        with located(f"[periods.{name}]"):
            demand = planned_trips(values.get("demand", ()), direction)
        periods[name] = GivenPeriod(table.hours, demand, table.weight, parameters, table.start)
    return periods


def whole_demand(demand: Any, periods: Mapping[str, GivenPeriod], direction: Direction) -> Integers:
    if not periods:
        return planned_trips(demand, direction)
    if demand is not None or len({each.demand.shape for each in periods.values()}) > 1:
        raise InputError("Case.from_arrays: give each period a demand of one size, and no other.")
    return np.sum([each.demand for each in periods.values()], axis=0)


def take_station_times(parameters: dict[str, Any]) -> dict[str, tuple[Any, ...]]:
    """Remove those keywords that have a time per station. Only a dwell may not be `None`."""
    times = {}
    for key in "dwell_min", "turn_min", "change_min":
        if np.ndim(parameters.get(key, 0)):
            given = _numbers(key, parameters.pop(key)).ravel().tolist()
            times[key] = tuple(k if k == k or key == "dwell_min" else None for k in given)
    return times


def take_local_limits(parameters: dict[str, Any]) -> dict[str, Any]:
    """Remove those keywords that limit single sections, stations or lines."""
    names = (each.name for each in fields(LocalLimits))
    return {name: parameters.pop(name) for name in names if name in parameters}


def network_of(
    names: tuple[str, ...], track: Track, parameters: Parameters, both_directions: bool
) -> RailNetwork:
    if (track.km is None) == (track.run_min is None):
        raise InputError("Case.from_arrays: give either km or run_min.")
    sections = []
    for ends in () if track.sections is None else track.sections:
        if np.ndim(ends) != 1 or len(ends) != 2:
            raise InputError(f"Case.from_arrays: a section is two stations, not {ends!r}.")
        sections.append((position_among(names, ends[0]), position_among(names, ends[1])))
    run_min = track.run_min
    if track.km is not None:
        km = _numbers("km", track.km).ravel()
        run_min = (km if sections else np.diff(km)) / parameters.speed_kmh * 60
    everywhere = set(range(len(names)))
    interchanges = (
        everywhere if track.interchanges is None else _positions(names, track.interchanges)
    )
    terminals = _positions(names, () if track.terminals is None else track.terminals)
    no_terminal = _positions(names, track.no_terminal)
    for station in terminals & no_terminal:
        raise InputError(
            f"Case.from_arrays: {names[station]!r} is in terminals and in no_terminal. Remove one."
        )
    return RailNetwork(
        names,
        tuple(_numbers("run_min", run_min).ravel().tolist()),
        track.times.get("dwell_min", (parameters.dwell_min,) * len(names)),
        tuple(sorted(terminals)),
        tuple(sections),
        both_directions,
        tuple(sorted(everywhere - interchanges)),
        () if track.coordinates is None else _points(track.coordinates),
        no_terminal=tuple(sorted(no_terminal)),
        turn_min=track.times.get("turn_min", ()),
        change_min=track.times.get("change_min", ()),
    )


def with_bans(
    network: RailNetwork,
    junctions: Iterable[Sequence[int | str]],
    section_trains: Sequence[str | Iterable[str] | None],
    station_trains: Sequence[str | Iterable[str] | None],
) -> RailNetwork:
    def by_place(name: str, given: Any) -> tuple[tuple[str, ...], ...]:
        if isinstance(given, str | Mapping):
            raise InputError(f"Case.from_arrays: {name} is a list, with an entry for each place.")
        return tuple(tuple(k.split("|") if k and isinstance(k, str) else k or ()) for k in given)

    moves = list(junctions)
    for move in (move for move in moves if np.ndim(move) != 1):
        raise InputError(f"Case.from_arrays: a junction's move is three stations, not {move!r}.")
    bans: dict[str, Any] = {
        "junctions": tuple(map(network.move, moves)),
        "section_trains": by_place("section_trains", section_trains),
        "station_trains": by_place("station_trains", station_trains),
    }
    return replace(network, **bans) if any(bans.values()) else network


class _GuaranteeRow(Table):
    min_trains: int | None = Field(None, ge=0, le=MAX_TRAINS)
    min_trains_per_hour: float | None = Field(None, ge=0, le=MAX_TRAINS)
    max_min: float | None = Field(None, gt=0)


def guarantee_of(given: Mapping[str, Any], network: RailNetwork) -> Guarantee:
    where = "Case.from_arrays, guarantees"
    if not (isinstance(given, Mapping) and given.keys() >= {"from", "to"}):
        raise InputError(f'{where}: give each as {{"from": "A", "to": "B", "min_trains": 4}}.')
    rest = {key: value for key, value in given.items() if key not in ("from", "to")}
    ends = network.position(given["from"]), network.position(given["to"])
    return Guarantee(*ends, **dict(_GuaranteeRow.parse(rest, where)))


def _numbers(name: str, values: Any) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Case.from_arrays: {name} must hold numbers, and nothing else.") from None


def _positions(names: tuple[str, ...], stations: Iterable[int | str]) -> set[int]:
    if isinstance(stations, str) or not isinstance(stations, Iterable):
        raise InputError(f"Case.from_arrays: give a list of stations, such as [{stations!r}].")
    return {position_among(names, station) for station in stations}


def _points(coordinates: ArrayLike) -> tuple[Any, ...]:
    return tuple(map(tuple, np.atleast_2d(_numbers("coordinates", coordinates)).tolist()))


def local_limits_of(
    given: Mapping[str, Any], network: RailNetwork, pool: Sequence[Stops]
) -> LocalLimits:
    places: dict[str, Sequence[Any]] = {
        "section": range(len(network.sections)),
        "station": range(len(network)),
        "line": pool,
    }
    limits: dict[str, Any] = {}
    for name, values in given.items():
        kind = name.partition("_")[0]
        values = [values] * len(places[kind]) if np.ndim(values) == 0 else list(values)
        if len(values) != len(places[kind]) or not values:
            raise InputError(
                f"Case.from_arrays: {name} has {len(values)} values for {len(places[kind])} "
                f"{kind}s{' of pool' * (kind == 'line')}. Give one each, with None for no limit."
            )
        limits[name] = {
            place: _trains(name, value)
            for place, value in zip(places[kind], values, strict=True)
            if value is not None and value == value  # NaN is no limit either.
        }
    return LocalLimits(**limits)


def _trains(name: str, value: Any) -> float:
    is_rate = name.endswith(PER_HOUR)
    is_in_range = isinstance(value, Real) and 0 <= float(value) <= MAX_TRAINS
    if not (is_in_range and (is_rate or value % 1 == 0)):
        raise InputError(
            f"Case.from_arrays: {name} has {value!r}. Give {'whole ' * (not is_rate)}numbers "
            f"from 0 to {MAX_TRAINS:,}, or None for no limit."
        )
    return float(value) if is_rate else int(float(value))


def costs_of(costs: Sequence[float | None] | None, lines: Sequence[Stops]) -> dict[Stops, float]:
    if costs is None:
        return {}
    if np.ndim(costs) != 1 or len(costs) != len(lines):  # type: ignore[arg-type]
        raise InputError(f"line_costs: give one for each of the {len(lines)} lines of pool.")
    return {line: cost for line, cost in zip(lines, costs, strict=True) if cost is not None}


def timetabling_of(given: Mapping[str, Any], network: RailNetwork) -> Timetabling:
    keys, where = dict(given), "Case.from_arrays, timetable"
    tracks = _numbers("tracks", keys.pop("tracks", 2)).ravel()
    if len(tracks) not in (1, len(network.sections)) or not (tracks >= 1).all():
        raise InputError(f"{where}: give 1 or 2 tracks, for all sections or for each.")
    single = np.flatnonzero(np.broadcast_to(tracks, len(network.sections)) == 1).tolist()
    everywhere = range(len(network))
    without = set(everywhere) - _positions(network.stations, keys.pop("overtaking", everywhere))
    own = keys.pop("headway_min") if np.ndim(keys.get("headway_min", 0)) else ()
    headways = tuple(k if k == k else None for k in _numbers("headway_min", own).tolist())
    settings = TimetableSettings.parse(keys, where)
    return Timetabling(settings, headways, tuple(single), tuple(sorted(without)))
