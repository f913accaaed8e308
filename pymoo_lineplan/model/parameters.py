"""The numbers of the model. The defaults are those of the paper's Table 2."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from pymoo_lineplan.validation import Table

MAX_TRAINS = 100_000
MAX_CHANGES = 10
MAX_OCCUPANCY = 10

Waiting = Literal["paper", "strategies"]


def _no_percentage(value: Any) -> Any:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(%?)", str(value))
    if match and (match[2] or MAX_OCCUPANCY < float(match[1]) <= 100 * MAX_OCCUPANCY):
        share = float(match[1]) / 100
        raise ValueError(f"give passengers per seat. For {match[1]}%, write {share:g}")
    return value


Occupancy = Annotated[float, Field(ge=0.001, le=MAX_OCCUPANCY), BeforeValidator(_no_percentage)]


class Parameters(Table):
    """`fleet` left at `None` is no limit. The other limits are then derived: see `Case.limits`."""

    seats: int = Field(620, gt=0, le=100_000)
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
    max_changes: int = Field(0, ge=0, le=MAX_CHANGES)
    change_min: float = Field(10, ge=0, le=1440)
    frequency_step: int = Field(1, gt=0, le=MAX_TRAINS)
    turn_min: float = Field(0, ge=0, le=1440)
    fleet: int | None = Field(None, ge=0, le=MAX_TRAINS)
    cost_per_hour: float = Field(1, ge=0, le=1e12)


@lru_cache(maxsize=256)
def as_fraction(value: float) -> Fraction:
    """The simple fraction that a user meant by a float."""
    return Fraction(value).limit_denominator(10**6)
