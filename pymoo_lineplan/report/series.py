"""The numbers behind the charts, for the page and the figures alike."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.measures import (
    DEFAULT_OBJECTIVES,
    MEASURES,
    OBJECTIVES_WITHOUT_SEATS,
    best_value,
)
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.search.quality import hypervolume_share
from pymoo_lineplan.search.result import Result


class Convergence(NamedTuple):
    """How good the run's answer was after so many evaluations, by the measure in `label`."""

    label: str
    evaluations: list[int]
    values: list[float]


class Profile(NamedTuple):
    """A plan along a corridor; or on a network, in the order of its sections and stations.

    Attributes:
        loads: By section, with a row for each direction planned; the first runs left to right.
        seats, places: By section: the seats, and the passengers allowed, in each direction.
        trains, changes: By station: the trains that stop, and the passengers who change.
    """

    loads: list[list[int]]
    seats: list[int]
    places: list[int]
    trains: list[int]
    changes: list[int]


def profile(case: Case, point: ScoredPlan) -> Profile:
    network = case.network
    hops = list(pairwise(network.order)) if network.is_corridor else network.sections
    sections = [network.neighbours[start][end] for start, end in hops]
    is_turned = [network.sections[k] != hop for k, hop in zip(sections, hops, strict=True)]
    return Profile(
        [
            [
                point.section_loads[way ^ turned][k]
                for k, turned in zip(sections, is_turned, strict=True)
            ]
            for way in range(network.directions)
        ],
        [point.section_seats[k] for k in sections],
        [point.section_places[k] * case.periods[0].has_seats for k in sections],
        [point.station_trains[station] for station in network.order],
        [point.station_changes[station] for station in network.order],
    )


def passengers_by_station(period: Period) -> NDArray[np.int64]:
    """The trips that start or end at each, along the corridor. Changes do not count."""
    return (period.demand + period.demand.T).sum(axis=0)[list(period.network.order)]


def minimums_by_station(period: Period) -> list[int | None]:
    """The fewest trains that may stop, along the corridor."""
    least: dict[int, int] = {}
    for each in own_constraints(period):
        if each.station is not None and not each.is_maximum:
            least[each.station] = max(least.get(each.station, 0), int(each.bound))
    return [least.get(station) for station in period.network.order]


def objective_label(result: Result) -> str:
    """Of a run that seeks one plan."""
    if result.alpha is None:
        return MEASURES[result.objective_names[0]].title
    return f"Objective at α = {result.alpha:g}"


def usual_axes(result: Result) -> tuple[str, ...]:
    """The first two objectives. A single one is set against travel time, or that against seats."""
    usual = DEFAULT_OBJECTIVES if result.case.periods[0].has_seats else OBJECTIVES_WITHOUT_SEATS
    return tuple(dict.fromkeys((*result.objective_names, *usual[::-1])))[:2]


def convergence(result: Result) -> Convergence | None:
    """`None` for a run with no history of feasible plans, such as an exact one."""
    moments = [moment for moment in result.history if len(moment.objectives)]
    if not moments or not result.front:
        return None
    evaluations = [moment.evaluations for moment in moments]
    if result.seeks_one_plan:
        best = [best_value(moment.objectives, result.alpha) for moment in moments]
        label = objective_label(result) + " (h)" * (result.alpha is not None)
        return Convergence(label, evaluations, best)
    final = result.objectives
    shares = [100 * hypervolume_share(moment.objectives, final) for moment in moments]
    return Convergence("Hypervolume (% of final front)", evaluations, shares)
