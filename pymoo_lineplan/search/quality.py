"""The quality of a front, measured against a reference front."""

import moocore
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

REFERENCE_LEVEL = 1.1
# With more objectives than this that vary, the exact volume of a large front would take minutes.
MAX_EXACT_OBJECTIVES = 4


def scaled(points: Points, reference: Points) -> Points:
    """The points on axes where the reference front spans 0 to 1."""
    return (points - reference.min(axis=0)) / _units(reference)


def unscaled(points: Points, reference: Points) -> Points:
    return points * _units(reference) + reference.min(axis=0)


def _units(reference: Points) -> Points:
    span = np.ptp(reference, axis=0)
    return np.where(span > 0, span, np.maximum(np.abs(reference.min(axis=0)), 1))


def hypervolume(points: Points, reference: Points) -> float:
    """The scaled volume that the points dominate, up to 1.1 on each axis. No points give 0."""
    if not len(points):
        return 0.0
    points = scaled(points, reference)
    # An objective in which all points agree only multiplies the volume.
    varies = np.ptp(points, axis=0) > 0
    varies[:2] = True
    factor = np.maximum(REFERENCE_LEVEL - points[0, ~varies], 0).prod()
    volume = moocore.hypervolume if varies.sum() <= MAX_EXACT_OBJECTIVES else _approximate_volume
    return float(factor * volume(points[:, varies], ref=[REFERENCE_LEVEL] * int(varies.sum())))


def _approximate_volume(points: Points, ref: list[float]) -> float:
    """From a fixed set of directions, so that it repeats."""
    return moocore.hv_approx(points, ref=ref, nsamples=2**15, method="Rphi-FWE+")


def hypervolume_share(points: Points, reference: Points) -> float:
    """The points' hypervolume as a share of the reference front's."""
    return hypervolume(points, reference) / hypervolume(reference, reference)
