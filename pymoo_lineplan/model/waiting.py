"""Waiting time (14), which depends on the plan alone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.parameters import Parameters


def wait_hours(frequency: ArrayLike, parameters: Parameters) -> NDArray[np.float64]:
    """One passenger's wait, given the total frequency of the lines that serve the pair."""
    trains = np.asarray(frequency)
    return np.where(
        trains >= max(parameters.critical_frequency, 1),
        parameters.period_hours / (2 * np.maximum(trains, 1)),
        parameters.low_frequency_wait_min / 60,
    )


def waiting_hours(case: Case, plan: Plan) -> float:
    """The weighted waiting part of travel time (4). The rest of it is riding."""
    return waiting_hours_of_each(case, [plan])[0]


def waiting_hours_of_each(case: Case, plans: Sequence[Plan]) -> list[float]:
    """`waiting_hours` for a whole front, with each line laid out only once."""
    rows = {stops: row for row, stops in enumerate(set().union(*plans))}
    stops_at = np.zeros((len(rows), len(case.corridor)))
    for stops, row in rows.items():
        stops_at[row, list(stops)] = 1
    most_trains = max((sum(plan.values()) for plan in plans), default=0)
    waits = case.parameters.waiting_weight * wait_hours(np.arange(most_trains + 1), case.parameters)
    demand = case.demand.astype(float)

    def total(plan: Plan) -> float:
        served = stops_at[[rows[stops] for stops in plan]]
        pair_trains = (served.T * list(plan.values())) @ served
        return float(np.vdot(demand, waits[pair_trains.astype(int)]))

    return [total(plan) for plan in plans]
