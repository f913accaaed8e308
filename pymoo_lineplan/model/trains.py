"""Types of train."""

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from pydantic import Field

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.demand import MAX_PASSENGERS
from pymoo_lineplan.model.parameters import (
    MAX_CARS,
    MAX_COST,
    MAX_TRAINS,
    UNLIMITED,
    Occupancy,
    Parameters,
    Seats,
    as_fraction,
)
from pymoo_lineplan.validation import Table

MAX_TRAIN_TYPES = 20

_INHERITED = ("seats", "max_occupancy", "acceleration_min", "deceleration_min", "cars")
_WITHOUT_TYPES = ("fleet", "cost_per_hour")


class TrainType(Table):
    """One type of train. A name with spaces or accents needs quotes: `[trains."Class 158"]`."""

    seats: Seats
    """Of one train. `"unlimited"` must hold for all types or none. Default: as in `[parameters]`.
    """
    max_occupancy: Occupancy
    """The most passengers for each seat. Default: as in `[parameters]`."""
    acceleration_min: float = Field(ge=0, le=1440)
    """Time lost in starting, in minutes. Default: as in `[parameters]`."""
    deceleration_min: float = Field(ge=0, le=1440)
    """Time lost in stopping, in minutes. Default: as in `[parameters]`."""
    run_factor: float = Field(1.0, ge=0.1, le=10)
    """Multiplies the running times. From 0.1 to 10."""
    fleet: int | None = Field(None, ge=0, le=MAX_TRAINS)
    """The trains of this type that exist. Default: no limit."""
    cost_per_hour: float = Field(1.0, ge=0, le=MAX_COST)
    """The cost of one train for one hour of its journey."""
    cars: int = Field(gt=0, le=MAX_CARS)
    """The cars of one train. Default: as in `[parameters]`."""

    @property
    def counted_seats(self) -> int:
        """None of unlimited seats counts as offered, or as empty."""
        return 0 if self.seats == UNLIMITED else self.seats

    @property
    def capacity(self) -> Fraction:
        """Passengers allowed per train. Exact, because 0.29 × 100 in floats rounds down to 28."""
        return as_fraction(self.max_occupancy) * self.counted_seats

    def trains_for(self, passengers: float) -> int:
        """The fewest whose `whole_places` hold so many."""
        return math.ceil(int(passengers) / self.capacity)


class _WithRoomForAll(TrainType):
    """Unlimited seats. Room for just so many keeps the solvers' numbers small."""

    passengers: int = Field(exclude=True)

    @property
    def capacity(self) -> Fraction:
        return Fraction(self.passengers)


def whole_places(trains: Any, numerator: Any, denominator: Any) -> Any:
    """The passengers allowed on a leg: the trains × their `capacity`, rounded down (6)."""
    return trains * numerator // denominator


def places_by_trains(types: Iterable[TrainType], most: int) -> Floats:
    """`whole_places` for each type, and each number of trains up to `most`."""
    trains = np.arange(most + 1)
    return np.array([whole_places(trains, *k.capacity.as_integer_ratio()) for k in types], float)


_FOR_ALL_TYPES = Parameters.model_fields.keys() - TrainType.model_fields.keys()


def train_types(
    given: Mapping[str, Mapping[str, Any]], parameters: Parameters, passengers: int = MAX_PASSENGERS
) -> dict[str, TrainType]:
    """The types by name, filled in from `parameters`. With none given, one with an empty name.

    A train with unlimited seats has room for all `passengers`.
    """
    types = _filled_in(given, parameters)
    if all(train.counted_seats for train in types.values()):
        return types
    for name in (name for name, train in types.items() if train.counted_seats):
        raise InputError(
            f"[trains.{name}] has {types[name].seats} seats, and another type has unlimited ones. "
            "Give all types a number of seats, or none."
        )
    return {name: _WithRoomForAll(**dict(k), passengers=passengers) for name, k in types.items()}


def _filled_in(
    given: Mapping[str, Mapping[str, Any]], parameters: Parameters
) -> dict[str, TrainType]:
    inherited = parameters.model_dump(include=set(_INHERITED))
    if not given:
        return {"": TrainType(**inherited, **parameters.model_dump(include=set(_WITHOUT_TYPES)))}
    if len(given) > MAX_TRAIN_TYPES:
        raise InputError(f"There are {len(given)} types of train. Keep to {MAX_TRAIN_TYPES}.")
    for key in _WITHOUT_TYPES:
        if getattr(parameters, key) != Parameters.model_fields[key].default:
            raise InputError(
                f"With types of train, each has its own {key}. "
                f"Move it from [parameters] to [trains.{next(iter(given))}], or to another type."
            )
    for name, values in given.items():
        if not isinstance(name, str) or not name.strip() or not isinstance(values, Mapping):
            raise InputError(
                f"Give each type of train a name and a table of its own, such as [trains.long]: "
                f"{name!r} has none."
            )
        if "speed_kmh" in values:
            raise InputError(
                f"[trains.{name}]: speed_kmh belongs under [parameters]. For a type that takes a "
                "fifth longer than that, write run_factor = 1.2."
            )
        for key in sorted(values.keys() & _FOR_ALL_TYPES):
            raise InputError(f"[trains.{name}]: {key} is for all trains. Move it to [parameters].")
    return {
        name: TrainType.parse({**inherited, **values}, f"[trains.{name}]")
        for name, values in given.items()
    }


def forgotten_keys(
    given: Mapping[str, Mapping[str, Any]], types: Mapping[str, TrainType], parameters: Parameters
) -> Iterator[str]:
    """A warning for each type that falls back on a built-in default, unlike the other types."""
    in_doubt = {
        "seats": "seats" not in parameters.model_fields_set,
        "cars": "cars" not in parameters.model_fields_set,
        # Costs near 1 are relative, and the type that gives none is their unit.
        "cost_per_hour": any(train.cost_per_hour > 10 for train in types.values()),
    }
    for key in filter(in_doubt.get, in_doubt):
        if any(key in values for values in given.values()):
            for name in (name for name, values in given.items() if key not in values):
                yield (
                    f"unlike another type of train, {name!r} gives no {key}, so it has the "
                    f"default of {getattr(types[name], key):g}. Give its {key}."
                )
