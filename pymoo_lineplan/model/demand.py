"""Passenger demand in the planned directions."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pymoo_lineplan.errors import InputError

Direction = Literal["mean", "forward", "backward", "both"]

MAX_PASSENGERS = 10**9


def planned_trips(matrix: ArrayLike, direction: Direction = "mean") -> NDArray[np.int64]:
    """Whole passengers, from a square matrix whose rows are origins.

    One direction is put above the diagonal. `mean` averages the two, but takes a matrix with only
    one of them as it stands. Halves round to the even number, so that averaging adds no passengers
    on balance.
    """
    try:
        trips = np.array(matrix, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The demand must be a square matrix of numbers.") from None
    if trips.ndim != 2 or trips.shape[0] != trips.shape[1]:
        raise InputError(f"The demand must be a square matrix, not of shape {trips.shape}.")
    np.fill_diagonal(trips, 0)
    for row, column in np.argwhere(~((trips >= 0) & (trips <= MAX_PASSENGERS)))[:1]:
        raise InputError(
            f"The demand in row {row}, column {column} is {trips[row, column]:g}. "
            f"Give a number from 0 to {MAX_PASSENGERS:,}."
        )
    forward, backward = np.triu(trips), np.triu(trips.T)
    if direction == "mean":
        trips = (forward + backward) / (2 if forward.any() and backward.any() else 1)
    elif direction != "both":
        trips = forward if direction == "forward" else backward
    return np.rint(trips).astype(np.int64)
