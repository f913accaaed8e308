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
# What a network from a feed or from LinTim allows, unless its lines need more.
USUAL_CHANGES = 2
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
    """The trains, times and limits of a case. Frequencies and trains count one direction.

    A roomy default is high enough for a feasible plan and for the case's own plans, and
    `lineplan check` shows its value. That of `max_trains` sets where the front's fast end stops, so
    a run says when a plan reaches it.
    """

    seats: Seats = 620
    """Of one train; or `"unlimited"`, so that one train carries everyone."""
    max_occupancy: Occupancy = 0.85
    """The most passengers for each seat. Above 1 they stand, and empty seat-hours can fall below 0.
    """
    speed_kmh: float = Field(300, gt=0)
    """Turns `km` into running times."""
    dwell_min: float = Field(2, ge=0, le=1440)
    """The time at a platform, where the table of stations gives none, in minutes."""
    acceleration_min: float = Field(2.5, ge=0, le=1440)
    """Time lost in starting, in minutes."""
    deceleration_min: float = Field(1.5, ge=0, le=1440)
    """Time lost in stopping, in minutes."""
    period_hours: float = Field(18, gt=0)
    """The time that demand and frequencies cover."""
    waiting: Waiting = "paper"
    """The rule for waiting: `paper` or `strategies`."""
    critical_frequency: int = Field(30, ge=0, le=MAX_TRAINS)
    """A pair with this many trains or more waits half the time between two."""
    low_frequency_wait_min: float = Field(30, ge=0)
    """The wait of a pair with fewer trains, in minutes."""
    in_vehicle_weight: float = Field(1, ge=0)
    """What an hour on board counts in travel time."""
    waiting_weight: float = Field(2, ge=0)
    """What an hour of waiting counts in travel time."""
    min_frequency: int = Field(0, ge=0, le=MAX_TRAINS)
    """The fewest trains on a line that runs."""
    max_frequency: int | None = Field(None, gt=0, le=MAX_TRAINS)
    """The most trains on one line. Default: roomy."""
    min_trains: int | None = Field(None, ge=0, le=MAX_TRAINS)
    """The fewest trains on all lines together. Default: what the busiest section needs of the
    largest type, counting no section on a loop.
    """
    max_trains: int | None = Field(None, gt=0, le=MAX_TRAINS)
    """The most trains on all lines together. Default: roomy."""
    max_lines: int | None = Field(None, gt=0, le=MAX_TRAINS)
    """The most lines that run. Default: roomy; 20 or more where patterns are too many to list."""
    max_changes: Changes = 0
    """The most changes of train in one trip, or `"unlimited"`."""
    change_min: float = Field(10, ge=0, le=1440)
    """What each change adds to travel time, in minutes."""
    frequency_step: int = Field(1, gt=0, le=MAX_TRAINS)
    """Every frequency is a multiple of it."""
    turn_min: float = Field(0, ge=0, le=1440)
    """The time at each end of a line, which counts towards the fleet, in minutes."""
    fleet: int | None = Field(None, ge=0, le=MAX_TRAINS)
    """The trains that exist. Only in a case without types of train. Default: no limit."""
    cost_per_hour: float = Field(1, ge=0, le=MAX_COST)
    """The cost of one train for one hour. Only in a case without types of train."""
    trains_per_hour: tuple[Annotated[float, Field(ge=0)], ...] | None = None
    """The only frequencies at which a line may run. Default: any."""
    roster: Roster = "shared"
    """With `by_line`, each line keeps its own trains."""
    cars: int = Field(1, gt=0, le=MAX_CARS)
    """The cars of one train."""
    worse_off_min: float | None = Field(None, ge=0, le=1e5)
    """The loss against today's trip from which a passenger is worse off, in minutes."""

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
