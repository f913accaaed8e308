"""Running and dwell times that reproduce a timetable in our model.

A timetable's time from one stop to the next holds the running time, one acceleration and one
deceleration. The model adds those two itself, so they are taken out here. What they cost shows
where some trains skip a station that others stop at.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.io.gtfs.trains import Call
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.lines import Stops

ASSUMED_STOP_LOSS_MIN = 1.0
SHORTEST_RUN_MIN = 0.1


class Run(NamedTuple):
    """A train's way along the corridor, so many `times` a day, starting from `first` to `last`."""

    stops: Stops
    calls: Sequence[Call]
    times: int
    first: float
    last: float


class Timing(NamedTuple):
    """All in minutes.

    Attributes:
        stop_loss: Acceleration plus deceleration.
        is_loss_measured: Whether the timetable shows it.
        mean_error: Between the model's time and the timetable's, for a train's whole run.
    """

    run_min: list[float]
    dwell_min: list[float]
    stop_loss: float
    is_loss_measured: bool
    mean_error: float


def fit_timing(runs: Sequence[Run], section_km: Sequence[float]) -> Timing:
    """The times that fit the mean time of every leg best, weighted by its trains."""
    count = len(section_km) + 1
    legs: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(2))
    dwells = np.zeros((count, 2))
    patterns = _by_pattern(runs)
    for stops, (times, trains) in patterns.items():
        arrivals, departures = np.tensordot(trains, times, axes=1).T
        for leg, total in zip(pairwise(stops), arrivals[1:] - departures[:-1], strict=True):
            legs[leg] += (total, trains.sum())
        dwells[list(stops[1:-1]), 0] += (departures - arrivals)[1:-1]
        dwells[list(stops[1:-1]), 1] += trains.sum()
    dwell_min = np.round(dwells[:, 0] / np.maximum(dwells[:, 1], 1), 2).clip(0)

    sections = np.arange(count - 1)
    covered = np.array([(start <= sections) & (sections < end) for start, end in legs], dtype=float)
    total, trains = np.array(list(legs.values())).T
    minutes = total / trains
    with_loss = np.column_stack([covered, np.ones(len(legs))])
    loss = 0.0
    if np.linalg.matrix_rank(with_loss) > np.linalg.matrix_rank(covered):
        loss = _least_squares(with_loss, minutes, trains, section_km)[-1]
    # An express that gains nothing is held up by the train ahead; a stop is never free.
    is_measured = bool(loss >= SHORTEST_RUN_MIN)
    if not is_measured:
        loss = min(ASSUMED_STOP_LOSS_MIN, minutes.min() / 2)
    loss = 2 * round(float(loss) / 2, 2)
    run_min = np.round(_least_squares(covered, minutes - loss, trains, section_km), 2)

    error = 0.0
    for stops, (times, trains) in patterns.items():
        moving = run_min[stops[0] : stops[-1]].sum() + loss * (len(stops) - 1)
        modelled = moving + dwell_min[list(stops[1:-1])].sum()
        error += trains @ abs(times[:, -1, 0] - times[:, 0, 1] - modelled)
    mean_error = float(error / sum(run.times for run in runs))
    return Timing(run_min.tolist(), dwell_min.tolist(), loss, is_measured, mean_error)


def _by_pattern(runs: Sequence[Run]) -> dict[Stops, tuple[Floats, Floats]]:
    """For each pattern, arrival and departure by run and stop, and how often each run is made."""
    groups = defaultdict(list)
    for run in runs:
        groups[run.stops].append(run)
    patterns = {}
    for stops, group in groups.items():
        clock = (time for run in group for c in run.calls for time in (c.arrival, c.departure))
        times = np.fromiter(clock, float).reshape(len(group), len(stops), 2)
        patterns[stops] = times, np.array([run.times for run in group], dtype=float)
    return patterns


def _least_squares(
    design: Floats,
    minutes: Floats,
    trains: Floats,
    section_km: Sequence[float],
) -> Floats:
    """The first columns are the sections. Where the legs leave them open, speed is even."""
    from scipy.optimize import lsq_linear

    km = np.array(section_km)
    km = km if (km > 0).all() else np.ones_like(km)
    pace = minutes.sum() / (design[:, : len(km)] @ km).sum()
    faint, weights = 1e-3, np.sqrt(trains)
    lowest = np.where(np.arange(design.shape[1]) < len(km), SHORTEST_RUN_MIN, 0)
    fit = lsq_linear(
        np.vstack([design * weights[:, None], faint * np.eye(len(km), design.shape[1])]),
        np.concatenate([minutes * weights, faint * pace * km]),
        bounds=(lowest, np.inf),
        method="bvls",
    )
    return fit.x
