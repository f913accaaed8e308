"""A plan with periods as a planner's table, and the sections that set its frequencies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.line_table import table_of
from pymoo_lineplan.model.lines import Plan, Stops, train_of
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.labels import in_diagram_order


class SettingSection(NamedTuple):
    """A section that would lack room if one of `lines` ran at its next lower frequency.

    Attributes:
        ends: Its stations, in the busier direction.
        load, places: The passengers in that direction, and those allowed.
    """

    ends: tuple[int, int]
    load: int
    places: int
    lines: list[Stops]


def setting_sections(period: Period, part: ScoredPlan) -> list[SettingSection]:
    """Each line counts at its fullest such section. One at its lowest frequency has none."""
    table, (trains,) = table_of(period, [part.plan])
    limits, loads = limits_of(period), np.array(part.section_loads)
    fewer, spare = limits.frequencies.next_down(trains), part.section_places - loads.max(axis=0)
    lost = table.capacities(trains) - table.capacities(fewer)
    found: dict[int, list[Stops]] = {}
    for row, line in enumerate(table.lines):
        section = int(np.where(table.covers[row], spare, np.inf).argmin())
        if fewer[row] >= limits.range_of(line).least and spare[section] < lost[row]:
            found.setdefault(section, []).append(line)

    def described(section: int) -> SettingSection:
        (start, end), own = period.network.sections[section], loads[:, section].tolist()
        ends = (start, end) if own[0] >= own[1] else (end, start)
        return SettingSection(ends, max(own), part.section_places[section], found[section])

    return list(map(described, sorted(found, key=spare.__getitem__)))


def peak_of(case: Case, point: ScoredPlan) -> str:
    """The name of the period that sets the fleet: the first that needs most trains, then cars."""
    needs = [(part.trains_in_service, part.cars_in_service) for part in point.parts]
    return case.periods[needs.index(max(needs))].name


def day_table(case: Case, point: ScoredPlan) -> Iterator[list[str]]:
    """Its header, a row for each stop pattern, and a last one for the trains in service."""
    lines = in_diagram_order(case, {line for part in point.parts for line in part.plan})
    yield ["Trains an hour", *case.day.names]
    for pattern, line in {tuple(line): line for line in lines}.items():
        cells = (
            _cell(each, part.plan, pattern)
            for each, part in zip(case.periods, point.parts, strict=True)
        )
        yield [case.line_names.get(line) or case.network.describe_briefly(pattern), *cells]
    yield ["Trains in service", *(str(part.trains_in_service) for part in point.parts)]


def _cell(period: Period, plan: Plan, pattern: Stops) -> str:
    own = (line for line in sorted(plan) if tuple(line) == pattern)
    rates = (
        (round(plan[line] / period.parameters.period_hours, 2), train_of(line)) for line in own
    )
    return " + ".join(f"{rate:g} {train}".rstrip() for rate, train in rates) or "–"
