"""The numbers behind the charts, for the page and the figures alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.search.quality import hypervolume_share
from pymoo_lineplan.search.result import Result


class Convergence(NamedTuple):
    """How good the run's answer was after so many evaluations, by the measure in `label`."""

    label: str
    evaluations: list[int]
    values: list[float]


def seats_by_section(case: Case, plan: Plan) -> NDArray[np.int64]:
    trains = np.zeros(len(case.corridor) - 1, dtype=np.int64)
    for stops, frequency in plan.items():
        trains[stops[0] : stops[-1]] += frequency
    return trains * case.parameters.seats


def trains_by_station(case: Case, plan: Plan) -> NDArray[np.int64]:
    trains = np.zeros(len(case.corridor), dtype=np.int64)
    for stops, frequency in plan.items():
        trains[list(stops)] += frequency
    return trains


def passengers_by_station(case: Case) -> NDArray[np.int64]:
    """Those who board plus those who alight."""
    return case.demand.sum(axis=0) + case.demand.sum(axis=1)


def convergence(result: Result) -> Convergence | None:
    """`None` for a run with no history of feasible plans, such as an exact one."""
    moments = [moment for moment in result.history if len(moment.objectives)]
    if not moments or not result.front:
        return None
    evaluations = [moment.evaluations for moment in moments]
    if (alpha := result.alpha) is not None:
        best = [float((moment.objectives @ (alpha, 1 - alpha)).min()) for moment in moments]
        return Convergence(f"Objective at α = {alpha:g} (h)", evaluations, best)
    final = result.objectives
    shares = [100 * hypervolume_share(moment.objectives, final) for moment in moments]
    return Convergence("Hypervolume (% of final front)", evaluations, shares)
