"""A plan, and the limits (7) to (9) on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from pymoo_lineplan.model.corridor import Corridor, Stops

Plan = Mapping[Stops, int]
"""The trains per period of each line that runs."""


@dataclass(frozen=True)
class Limits:
    """`min_frequency` is at least 1, and binds only the lines that run."""

    min_frequency: int
    max_frequency: int
    min_trains: int
    max_trains: int
    max_lines: int
    must_run: tuple[Stops, ...]

    @cached_property
    def effective_max_lines(self) -> int:
        """`max_lines`, unless there are too few trains for so many."""
        return max(min(self.max_lines, self.max_trains // self.min_frequency), 1)

    def violations(self, plan: Plan, corridor: Corridor) -> list[str]:
        """A sentence for each limit that the plan breaks."""
        found = []
        for stops, frequency in plan.items():
            runs = f"{corridor.describe(stops)} has frequency {frequency}"
            if frequency > self.max_frequency:
                found.append(f"{runs}, over max_frequency = {self.max_frequency}")
            if frequency < self.min_frequency:
                found.append(f"{runs}, under min_frequency = {self.min_frequency}")
        trains = sum(plan.values())
        if trains > self.max_trains:
            found.append(f"{trains} trains run, over max_trains = {self.max_trains}")
        if trains < self.min_trains:
            found.append(f"{trains} trains run, under min_trains = {self.min_trains}")
        if len(plan) > self.max_lines:
            found.append(f"{len(plan)} lines run, over max_lines = {self.max_lines}")
        missing = (stops for stops in self.must_run if stops not in plan)
        return found + [f"{corridor.describe(stops)} is in must_run, but idle" for stops in missing]
