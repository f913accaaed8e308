"""The arguments of `Case.from_arrays`, checked and turned into the parts of a case."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from numbers import Real
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.demand import Direction
from pymoo_lineplan.model.limits import LocalLimits
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork, position_among
from pymoo_lineplan.model.parameters import MAX_TRAINS, Parameters


class Track(NamedTuple):
    km: ArrayLike | None
    run_min: ArrayLike | None
    sections: Iterable[Sequence[int | str]] | None
    dwell_min: tuple[float, ...] | None
    terminals: Iterable[int | str] | None
    interchanges: Iterable[int | str] | None
    coordinates: ArrayLike | None


def planned_direction(direction: Direction | None, has_sections: bool) -> Direction:
    known = get_args(Direction)
    if direction is not None and direction not in known:
        raise InputError(f"Unknown direction {direction!r}. {suggest(str(direction), known)}")
    return direction or ("both" if has_sections else "mean")


def take_dwell_times(parameters: dict[str, Any]) -> tuple[float, ...] | None:
    """Remove `dwell_min` from the keywords if it is a time per station."""
    if np.ndim(parameters.get("dwell_min", 0)):
        return tuple(_numbers("dwell_min", parameters.pop("dwell_min")).ravel().tolist())
    return None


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
    return RailNetwork(
        names,
        tuple(_numbers("run_min", run_min).ravel().tolist()),
        (parameters.dwell_min,) * len(names) if track.dwell_min is None else track.dwell_min,
        tuple(sorted(_positions(names, () if track.terminals is None else track.terminals))),
        tuple(sections),
        both_directions,
        tuple(sorted(everywhere - interchanges)),
        () if track.coordinates is None else _points(track.coordinates, len(names)),
    )


def _numbers(name: str, values: Any) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Case.from_arrays: {name} must hold numbers, and nothing else.") from None


def _positions(names: tuple[str, ...], stations: Iterable[int | str]) -> set[int]:
    if isinstance(stations, str) or not isinstance(stations, Iterable):
        raise InputError(f"Case.from_arrays: give a list of stations, such as [{stations!r}].")
    return {position_among(names, station) for station in stations}


def _points(coordinates: ArrayLike, count: int) -> tuple[tuple[float, float], ...]:
    points = _numbers("coordinates", coordinates)
    if points.shape != (count, 2) or not np.isfinite(points).all():
        raise InputError(f"Case.from_arrays: coordinates needs an x and a y for {count} stations.")
    return tuple((x, y) for x, y in points.tolist())


def local_limits_of(
    given: Mapping[str, Any], network: RailNetwork, pool: Sequence[Stops]
) -> LocalLimits:
    places: dict[str, Sequence[Any]] = {
        "section": range(len(network.sections)),
        "station": range(len(network)),
        "line": pool,
    }
    limits = {}
    for name, values in given.items():
        kind = name.partition("_")[0]
        values = [values] * len(places[kind]) if np.ndim(values) == 0 else list(values)
        if len(values) != len(places[kind]) or not values:
            raise InputError(
                f"Case.from_arrays: {name} has {len(values)} values for {len(places[kind])} "
                f"{kind}s{' of pool' * (kind == 'line')}. Give one each, with None for no limit."
            )
        limits[name] = {
            place: _whole_trains(name, value)
            for place, value in zip(places[kind], values, strict=True)
            if value is not None and value == value  # NaN is no limit either.
        }
    return LocalLimits(**limits)


def _whole_trains(name: str, value: Any) -> int:
    if not (isinstance(value, Real) and 0 <= float(value) <= MAX_TRAINS and value % 1 == 0):
        raise InputError(
            f"Case.from_arrays: {name} has {value!r}. "
            f"Give whole numbers from 0 to {MAX_TRAINS:,}, or None for no limit."
        )
    return int(float(value))
