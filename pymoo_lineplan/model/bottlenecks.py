"""The seats that a plan must have in any assignment, which shows without solving one."""

from functools import lru_cache

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable


class Bottlenecks:
    """The pairs (6), the sections, and those who board or alight at either end of a section.

    A line has the same seats both ways, so each section counts its busier direction. A bottleneck
    that passengers can avoid, round a loop or by changing, has no load.

    Attributes:
        passes: 1 where a line can take passengers through a bottleneck.
        loads: The passengers at each bottleneck.
    """

    def __init__(self, table: LineTable) -> None:
        self.table = table
        at_ends = (table.covers & table.stops[:, end] for end in table.case.network.section_ends)
        direct = table.demand * (table.case.parameters.max_changes == 0)
        self.passes: Floats = np.hstack([table.serves, table.covers, *at_ends]).astype(float)
        self._by_direction = _loads_by_direction(table.case)
        self.loads = np.concatenate([direct, self._by_direction.max(axis=0)]).astype(float)

    def spare_seats(self, frequencies: Integers) -> Floats:
        """For each plan, at each bottleneck. Under 0 where seats are missing."""
        return self.table.capacities(frequencies) @ self.passes - self.loads

    def shortfalls(self, frequencies: Integers) -> Floats:
        """For each plan, the passengers without a seat at each bottleneck."""
        return np.maximum(-self.spare_seats(frequencies), 0)

    def section_of(self, index: int) -> int | None:
        """The section, if the bottleneck is all who pass over one."""
        section = index - len(self.table.demand)
        return section if 0 <= section < len(self.table.case.network.sections) else None

    def describe(self, index: int) -> str:
        """Words that follow "the passengers"."""
        table, network = self.table, self.table.case.network
        if index < len(table.demand):
            return network.describe_pair(table.origins[index], table.destinations[index])
        is_backward = bool(self._by_direction[:, index - len(table.demand)].argmax())
        kind, section = divmod(index - len(table.demand), len(network.sections))
        if not kind:
            return f"on {network.describe_section(section, is_backward)}"
        here, there = (network.stations[k] for k in network.sections[section][:: 3 - 2 * kind])
        if (kind == 1) != is_backward:
            return f"who board at {here!r}" + f" towards {there!r}" * network.both_directions
        return f"who alight at {here!r}" + f" coming from {there!r}" * network.both_directions


@lru_cache(maxsize=4)
def _loads_by_direction(case: Case) -> Integers:
    """On each section, then at its start, then at its end; a row forward and a row backward."""
    network, sections = case.network, np.arange(len(case.network.sections))
    rows = []
    for sign, on_section in zip((1, -1), case.unavoidable_loads, strict=True):
        used = network.ways.uses == sign
        at_stations = sum(np.einsum(f"ij,ijs->{end}s", case.demand, used) for end in "ij")
        is_sure = network.ways.is_bridge & (case.parameters.max_changes == 0)
        rows.append(
            [on_section, *np.asarray(at_stations)[network.section_ends, sections] * is_sure]
        )
    return np.reshape(rows, (2, -1))
