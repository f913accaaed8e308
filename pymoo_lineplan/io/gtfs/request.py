"""What to take from a feed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from pymoo_lineplan.io.clock import Hours


@dataclass(frozen=True)
class Request:
    """The options of `lineplan init --gtfs`. Stops, routes and agencies go by id or by name.

    Attributes:
        ends: Those of a corridor; `None` for the whole network.
        via: Stops that choose among the ways between the ends, or among the pieces of a network.
        hours: Those whose trains count; `None` for the whole day.
        bands: The hours of each period, by name, if the case is to have periods.
        near, radius_km: The stop around which a part of the network is taken, and how far.
    """

    day: date
    ends: tuple[str, str] | None = None
    via: Sequence[str] = ()
    routes: Sequence[str] = ()
    agencies: Sequence[str] = ()
    modes: Sequence[str] = ()
    hours: Hours | None = None
    bands: Mapping[str, Hours] = field(default_factory=dict)
    near: str | None = None
    radius_km: float = 0

    @property
    def restriction(self) -> str:
        """For a message: such as ` that fits --via and --route`, or nothing."""
        options = {"via": self.via, "route": self.routes, "agency": self.agencies}
        given = [f"--{name}" for name, values in (options | {"mode": self.modes}).items() if values]
        return f" that fits {' and '.join(given)}" if given else ""
