"""The tables `[periods.NAME]`: what a user says of each period."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from typing import Any

from pydantic import Field

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.validation import Table

MAX_PERIODS = 24

# The keys of `[parameters]` that a period may set for itself.
SERVICE_KEYS = (
    *("max_occupancy", "waiting", "critical_frequency", "low_frequency_wait_min"),
    *("waiting_weight", "trains_per_hour", "frequency_step", "min_frequency", "max_frequency"),
    *("min_trains", "max_trains"),
)


class PeriodTable(Table):
    """One part of the day. It also takes `demand`, whose keys override those of `[demand]`."""

    hours: float = Field(gt=0, le=1e5)
    """Its length. It takes the place of `period_hours`."""
    weight: float = Field(1, gt=0, le=1e6)
    """How often it occurs, such as 5 for a weekday against 1 for a Sunday."""
    start: time | None = None
    """Its time by the clock, as in `"06:30"`. It is needed only to sort rows of demand by their
    hour. Default: where the period before it ends.
    """

    @classmethod
    def with_parameters(cls, name: str, given: Any) -> tuple["PeriodTable", dict[str, Any]]:
        """The table, and the parameters that it sets. `demand` is left to the caller."""
        where = f"[periods.{name}]"
        if not (isinstance(name, str) and name.strip() and isinstance(given, Mapping)):
            raise InputError(
                "Give each period a name and a table of its own, such as [periods.morning]: "
                f"{name!r} has none."
            )
        known = (*cls.model_fields, "demand", *SERVICE_KEYS)
        for key in (key for key in given if key not in known):
            cure = suggest(str(key), known)
            if key == "period_hours":
                cure = "Call it hours."
            elif key in Parameters.model_fields:
                cure = "It is the same all day: move it to [parameters]."
            raise InputError(f"{where}: a period has no setting {key!r}. {cure}")
        own = Parameters.parse({k: v for k, v in given.items() if k in SERVICE_KEYS}, where)
        table = cls.parse({k: v for k, v in given.items() if k in cls.model_fields}, where)
        return table, own.model_dump(exclude_unset=True)


@dataclass(frozen=True, eq=False)
class GivenPeriod:
    """One period, as the user gave it.

    Attributes:
        demand: As that of a case.
        parameters: Those that it sets for itself.
        start: Its time by the clock, if that is known.
        defaults: Values for the limits that are left open. A stored case keeps them here.
    """

    hours: float
    demand: Integers
    weight: float = 1
    parameters: Mapping[str, Any] = field(default_factory=dict)
    start: time | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)

    def parameters_over(self, shared: Parameters) -> Parameters:
        own = {"period_hours": self.hours, **self.parameters}
        open_limits = {k: v for k, v in self.defaults.items() if getattr(shared, k) is None}
        values = dict(shared) | open_limits | own
        return Parameters.model_construct(shared.model_fields_set | own.keys(), **values)
