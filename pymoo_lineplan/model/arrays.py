"""Short names for the kinds of array that the package passes around, and a helper."""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Booleans = NDArray[np.bool_]


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """The numbers from each start on, for its length, end to end."""
    return np.arange(lengths.sum()) + np.repeat(starts - np.cumsum(lengths) + lengths, lengths)
