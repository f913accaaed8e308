"""Waiting time, as far as the plan alone decides it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.model.parameters import Parameters


def wait_hours(frequency: ArrayLike, parameters: Parameters) -> NDArray[np.float64]:
    """One passenger's wait, given the total frequency of the lines that serve the pair.

    Under the paper's rule this is (14), and is the wait. Under `strategies` it is the least wait on
    offer, by which a chain of rides is chosen; the assignment then decides the true one.
    """
    trains, fixed = np.asarray(frequency), parameters.low_frequency_wait_min / 60
    turning_up = parameters.period_hours / (2 * np.maximum(trains, 1))
    if parameters.waiting == "strategies":
        return np.where((trains > 0) & (turning_up < fixed), turning_up, fixed)
    return np.where(trains >= max(parameters.critical_frequency, 1), turning_up, fixed)
