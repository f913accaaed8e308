"""The numbers of the model. The defaults are those of the paper's Table 2."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Annotated, Any, Final, Literal

from pydantic import BeforeValidator, Field, ValidationError, WrapValidator, field_validator

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.validation import Table

MAX_TRAINS = 100_000
MAX_CHANGES = 10
MAX_OCCUPANCY = 10
MAX_CARS = 1000
MAX_SEATS = 100_000
MAX_COST = 1e12

UNLIMITED: Final = "unlimited"

Unlimited = Literal["unlimited"]
Waiting = Literal["paper", "strategies"]
Roster = Literal["shared", "by_line"]


def _no_percentage(value: Any) -> Any:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(%?)", str(value))
    if match and (match[2] or MAX_OCCUPANCY < float(match[1]) <= 100 * MAX_OCCUPANCY):
        share = float(match[1]) / 100
        raise ValueError(f"give passengers per seat. For {match[1]}%, write {share:g}")
    return value


Occupancy = Annotated[float, Field(ge=0.001, le=MAX_OCCUPANCY), BeforeValidator(_no_percentage)]


def _as_one_fault(value: Any, check: Callable[[Any], Any]) -> Any:
    """pydantic would report the number and the word as two settings that are both wrong."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    try:
        return check(value)
    except ValidationError as error:
        raise ValueError(f'{error.errors()[0]["msg"]}. Or give "{UNLIMITED}"') from None


OrUnlimited = WrapValidator(_as_one_fault)
Seats = Annotated[Annotated[int, Field(gt=0, le=MAX_SEATS)] | Unlimited, OrUnlimited]
Changes = Annotated[Annotated[int, Field(ge=0, le=MAX_CHANGES)] | Unlimited, OrUnlimited]


class Parameters(Table):
    """`fleet` left at `None` is no limit. The other limits are then derived: see `Case.limits`."""

    seats: Seats = 620
    max_occupancy: Occupancy = 0.85
    speed_kmh: float = Field(300, gt=0)
    dwell_min: float = Field(2, ge=0, le=1440)
    acceleration_min: float = Field(2.5, ge=0, le=1440)
    deceleration_min: float = Field(1.5, ge=0, le=1440)
    period_hours: float = Field(18, gt=0)
    waiting: Waiting = "paper"
    critical_frequency: int = Field(30, ge=0, le=MAX_TRAINS)
    low_frequency_wait_min: float = Field(30, ge=0)
    in_vehicle_weight: float = Field(1, ge=0)
    waiting_weight: float = Field(2, ge=0)
    min_frequency: int = Field(0, ge=0, le=MAX_TRAINS)
    max_frequency: int | None = Field(None, gt=0, le=MAX_TRAINS)
    min_trains: int | None = Field(None, ge=0, le=MAX_TRAINS)
    max_trains: int | None = Field(None, gt=0, le=MAX_TRAINS)
    max_lines: int | None = Field(None, gt=0, le=MAX_TRAINS)
    max_changes: Changes = 0
    change_min: float = Field(10, ge=0, le=1440)
    frequency_step: int = Field(1, gt=0, le=MAX_TRAINS)
    turn_min: float = Field(0, ge=0, le=1440)
    fleet: int | None = Field(None, ge=0, le=MAX_TRAINS)
    cost_per_hour: float = Field(1, ge=0, le=MAX_COST)
    trains_per_hour: tuple[Annotated[float, Field(ge=0)], ...] | None = None
    roster: Roster = "shared"
    cars: int = Field(1, gt=0, le=MAX_CARS)
    worse_off_min: float | None = Field(None, ge=0, le=1e5)

    @field_validator("trains_per_hour", mode="before")
    @classmethod
    def _one_number_is_a_list(cls, rates: Any) -> Any:
        rates = [rates] if isinstance(rates, Real) else rates
        if isinstance(rates, list | tuple) and any(isinstance(rate, bool) for rate in rates):
            raise ValueError("should be a list of numbers")
        return rates

    @field_validator("trains_per_hour")
    @classmethod
    def _has_a_frequency(cls, rates: Any) -> Any:
        if rates is not None and not any(rates):
            raise ValueError("list at least one frequency above 0")
        return rates

    def as_data(self) -> dict[str, Any]:
        """Validated again, so that a default of 2 is 2.0, as it is once it has been stored."""
        return Parameters(**dict(self)).model_dump()

    def require_whole_trains(self) -> None:
        """Not a check of the table itself, since a case's periods have hours of their own."""
        for rate in self.trains_per_hour or ():
            with located("trains_per_hour"):
                whole_trains_in(self.period_hours, rate)


def trains_in(hours: float, per_hour: float) -> float:
    """Whole if it is so to the rate's third decimal: 0.333 an hour are 6 trains in 18 hours."""
    trains = per_hour * hours
    nearest = round(min(trains, 2 * MAX_TRAINS))
    return nearest if nearest and abs(trains - nearest) < min(hours / 1000, 0.05) else trains


def whole_trains_in(hours: float, per_hour: float) -> int:
    if (trains := trains_in(hours, per_hour)) > MAX_TRAINS:
        raise InputError(f"{per_hour:g} an hour are over {MAX_TRAINS:,} trains. Give fewer.")
    if trains % 1:
        examples = (count / hours for count in (int(trains), int(trains) + 1) if count)
        raise InputError(
            f"{per_hour:g} an hour are {trains:g} trains in {hours:g} hours. Give a rate "
            f"that makes a whole number, such as {' or '.join(f'{rate:.6g}' for rate in examples)}."
        )
    return int(trains)


@lru_cache(maxsize=256)
def as_fraction(value: float) -> Fraction:
    """The simple fraction that a user meant by a float."""
    return Fraction(value).limit_denominator(10**6)
