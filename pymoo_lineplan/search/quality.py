"""The quality of a front, measured against a reference front."""

import moocore
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

REFERENCE_POINT = (1.1, 1.1)


def scaled(points: Points, reference: Points) -> Points:
    """The points on axes where the reference front spans 0 to 1."""
    low, span = reference.min(axis=0), np.ptp(reference, axis=0)
    return (points - low) / np.where(span > 0, span, np.maximum(np.abs(low), 1))


def hypervolume(points: Points, reference: Points) -> float:
    """The scaled area that the points dominate, up to (1.1, 1.1). No points give 0."""
    if not len(points):
        return 0.0
    return float(moocore.hypervolume(scaled(points, reference), ref=REFERENCE_POINT))


def hypervolume_share(points: Points, reference: Points) -> float:
    """The points' hypervolume as a share of the reference front's."""
    return hypervolume(points, reference) / hypervolume(reference, reference)
