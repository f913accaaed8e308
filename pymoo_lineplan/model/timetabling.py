"""What a case says for the sake of its timetables. No plan's score depends on it."""

from dataclasses import dataclass, field
from datetime import time
from typing import Any

from pydantic import Field

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.validation import Table


class TimetableSettings(Table):
    """The rules that a timetable must keep. None changes a plan's score."""

    headway_min: float = Field(3, ge=0, le=1440)
    """The least time between two trains."""
    max_extra_dwell_min: float = Field(5, ge=0, le=1440)
    """How much longer than its dwell a train may stand."""
    max_slack: float = Field(0.15, ge=0)
    """How much longer than planned it may take over a section, as a share."""
    max_unevenness: float = Field(0.5, ge=0)
    """How far a gap may be from the even one, as a share."""
    start: time = time(6)
    """When the period begins. One of several may have its own `start`; without one it follows the
    period before it, unless it is timetabled alone.
    """
    timezone: str = Field("Etc/UTC", pattern=r"^[A-Za-z0-9_+/-]+$")
    """For the feed, such as `"Europe/Amsterdam"`."""


@dataclass(frozen=True)
class Timetabling:
    """Stations and sections are by position. What is empty says nothing of any.

    Attributes:
        headway_min: For each section its own, or `None` for that of the settings.
        single_track: The sections on which both directions share one track.
        no_overtaking: The stations where no train can pass another.
        codes: Each station's id in a feed, or an empty one.
        degrees: Each station's latitude and longitude.
    """

    settings: TimetableSettings = field(
        default_factory=lambda: TimetableSettings.parse({}, "[timetable]")
    )
    headway_min: tuple[float | None, ...] = ()
    single_track: tuple[int, ...] = ()
    no_overtaking: tuple[int, ...] = ()
    codes: tuple[str, ...] = ()
    degrees: tuple[tuple[float, float], ...] = ()

    def headway_on(self, section: int) -> float:
        """In minutes."""
        own = self.headway_min[section] if self.headway_min else None
        return self.settings.headway_min if own is None else own

    def require_to_fit(self, network: RailNetwork) -> None:
        sections, stations = len(network.sections), len(network)
        fits = {
            "headway_min": len(self.headway_min) in (0, sections)
            and all(0 <= (each or 0) <= 1440 for each in self.headway_min),
            "single_track": set(self.single_track) <= set(range(sections)),
            "no_overtaking": set(self.no_overtaking) <= set(range(stations)),
            "codes": len(self.codes) in (0, stations),
            "degrees": len(self.degrees) in (0, stations),
        }
        for name in (name for name in fits if not fits[name]):
            raise InputError(
                f"The timetable's {name} does not fit a railway of {stations} stations and "
                f"{sections} sections. Give it for this railway."
            )

    def as_data(self) -> dict[str, Any]:
        return vars(self) | {"settings": self.settings.model_dump(mode="json")}
