"""Places for the stations' names: none overlaps another, and few cross the track."""

import numpy as np

from pymoo_lineplan.model.arrays import Booleans, Floats
from pymoo_lineplan.report.style import is_wide

NAME_PIXELS, NAME_HEIGHT = 12, 15
PASSES = 3

_ANGLES = np.arange(16) * np.pi / 8
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_GAPS = np.array([2, 9, 20, 36])


def name_width(name: str) -> float:
    """A little more than it takes in the usual sans-serif fonts."""
    return NAME_PIXELS * sum(map(_em_width, name)) + 4


def name_boxes(names: list[str], stations: Floats, track: Floats) -> Floats:
    """A row of centre x, centre y, half width and half height for each name.

    Args:
        stations, track: Discs to keep clear of, each a row of x, y and radius.
    """
    halves = np.array([(name_width(name), NAME_HEIGHT) for name in names]) / 2
    centres = np.full(halves.shape, np.inf)
    discs = np.vstack([stations, track])
    harm = np.r_[np.full(len(stations), 200), np.full(len(track), 25)]
    distances = np.linalg.norm(stations[:, None, :2] - discs[:, :2], axis=2)
    crowded_first = np.argsort(-(distances < 80).sum(axis=1), kind="stable")
    for k in np.tile(crowded_first, PASSES):
        centres[k], further = np.inf, 0
        while np.isinf(centres[k, 0]):
            options, gaps = _around(stations[k], halves[k], _GAPS + further)
            is_taken = _overlap(options, halves[k] + halves, centres)
            near = distances[k] < 2 * halves[k, 0] + gaps.max() + 80
            outside = np.maximum(np.abs(options[:, None] - discs[near, :2]) - halves[k], 0)
            costs = gaps + (np.linalg.norm(outside, axis=2) < discs[near, 2]) @ harm[near]
            if not is_taken.all():
                centres[k] = options[np.where(is_taken, np.inf, costs).argmin()]
            further += _GAPS[-1]
    return np.hstack([centres, halves])


def _overlap(options: Floats, apart: Floats, centres: Floats) -> Booleans:
    """Whether each option is nearer to one of the centres than it must stay `apart` from that."""
    lowest, highest = options.min(axis=0), options.max(axis=0)
    near = ((centres + apart > lowest) & (centres - apart < highest)).all(axis=1)
    return (np.abs(options[:, None] - centres[near]) < apart[near]).all(axis=2).any(axis=1)


def _around(station: Floats, half: Floats, gaps: np.ndarray) -> tuple[Floats, Floats]:
    """Centres of a box at these gaps from the station; those straight beside it count as nearer."""
    touching = station[:2] + (station[2] + gaps[:, None, None]) * _DIRECTIONS
    centres = touching + np.clip(2 * _DIRECTIONS, -1, 1) * half
    return centres.reshape(-1, 2), (gaps[:, None] + 2 * np.abs(np.sin(2 * _ANGLES))).ravel()


def _em_width(character: str) -> float:
    if is_wide(character) or character in "mwMW@%…":
        return 1
    return 0.36 if character in " .,:;'!|()-/ijlftrIJ" else 0.74 if character.isupper() else 0.63
