"""Waiting time (14), which depends on the plan alone."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.model.parameters import Parameters


def wait_hours(frequency: ArrayLike, parameters: Parameters) -> NDArray[np.float64]:
    """One passenger's wait, given the total frequency of the lines that serve the pair."""
    trains = np.asarray(frequency)
    return np.where(
        trains >= max(parameters.critical_frequency, 1),
        parameters.period_hours / (2 * np.maximum(trains, 1)),
        parameters.low_frequency_wait_min / 60,
    )
