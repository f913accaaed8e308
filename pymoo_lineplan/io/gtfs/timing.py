"""Running and dwell times that reproduce a timetable in our model.

A timetable's time from one stop to the next holds the running time, one acceleration and one
deceleration. The model adds those two itself, so they are taken out here. What they cost shows
where some trains skip a station that others stop at.

- `dwell_min`: The mean at each station.
- `run_min`: Fitted by least squares to the timetable, less acceleration and deceleration, which the
  model adds itself. A leg that takes over twice as long as stopping everywhere is not used.
- `acceleration_min`, `deceleration_min`: Fitted to the time that trains gain by skipping a stop. If
  none gains any, they are together half the shortest leg, but from 0.5 to 1 minute.
- `period_hours`: The day less its longest pause between two trains' starts, rounded up.

All trains get the same times. A note names the patterns whose published journey the model then
misses by over 5%.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.trains import Run, Way, by_pattern, clock_of
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.arrays import Booleans, Floats

ASSUMED_STOP_LOSS_MIN = 1.0
SHORTEST_RUN_MIN = 0.1
# A journey is missed if the model is off by this share, and by more than rounding explains.
MISSED_SHARE, ROUNDING_MIN = 0.05, 1
MISFITS_NAMED = 4

# The weight of a train outside the hours that count: it settles only what the others leave open.
_FAINT_TRAIN = 1e-4
_FAINT_SPEED = 1e-4


class Timing(NamedTuple):
    """All in minutes.

    Attributes:
        stop_loss: Acceleration plus deceleration.
        is_loss_measured: Whether the timetable shows it.
        mean_error: Between the model's time and the timetable's, for a train's whole run.
        outliers: The legs that are far too slow for their track, and are not fitted.
        misfits: The patterns whose journey the model misses, with its time and the timetable's.
    """

    run_min: list[float]
    dwell_min: dict[Place, float]
    stop_loss: float
    is_loss_measured: bool
    mean_error: float
    outliers: list[tuple[Place, Place]]
    misfits: list[tuple[Way, float, float]]

    def describe(self) -> Iterator[str]:
        source = "fitted to the trains that skip stops" if self.is_loss_measured else "assumed"
        yield (
            f"Slowing and starting again costs {self.stop_loss:g} min a stop ({source}). It is "
            "taken out of run_min, so it counts once. A train's time in the model is on average "
            f"{self.mean_error:.1f} min from its time in the timetable."
        )
        if not any(self.dwell_min.values()):
            yield "The feed shows no dwell times, so they are part of the other times."
        if self.misfits:
            worst = "; ".join(
                f"{stops[0].name!r} to {stops[-1].name!r} with {len(stops)} stops, "
                f"{modelled:.0f} min for {published:.0f}"
                for stops, modelled, published in self.misfits[:MISFITS_NAMED]
            )
            yield (
                "Since all trains get the same times, the model misses the published journey of "
                f"{counted(len(self.misfits), 'pattern')} by over {MISSED_SHARE:.0%}. "
                f"The worst: {worst}."
            )
        if self.outliers:
            legs = listed(f"{start.name} to {end.name}" for start, end in self.outliers)
            yield f"Not used for the running times, being far slower than other trains: {legs}."


def fit_timing(
    runs: Sequence[Run],
    trains_of: Callable[[Run], int],
    sections: Sequence[tuple[Place, Place]],
    way_of: Callable[[Place, Place], Way],
    unfitted: Collection[tuple[Place, Place]] = (),
) -> Timing:
    """The times that best fit each leg's mean time, weighted by its trains."""
    legs: dict[tuple[Place, Place], Floats] = defaultdict(lambda: np.zeros(2))
    dwells: dict[Place, Floats] = defaultdict(lambda: np.zeros(2))
    journeys = []
    for stops, group in by_pattern(runs).items():
        trains = np.array([trains_of(run) or _FAINT_TRAIN for run in group])
        arrivals, departures = clock_of(group)
        moving, standing = arrivals[:, 1:] - departures[:, :-1], (departures - arrivals)[:, 1:-1]
        for leg, total in zip(pairwise(stops), trains @ moving, strict=True):
            legs[leg] += (total, trains.sum())
        for place, total in zip(stops[1:-1], trains @ standing, strict=True):
            dwells[place] += (total, trains.sum())
        journeys.append((stops, trains, arrivals[:, -1] - departures[:, 0]))
    dwell_min = {place: round(float(total / count), 2) for place, (total, count) in dwells.items()}

    numbers = {frozenset(ends): number for number, ends in enumerate(sections)}
    covered = np.zeros((len(legs), len(sections)))
    for row, leg in enumerate(legs):
        covered[row, [numbers[frozenset(ends)] for ends in pairwise(way_of(*leg))]] = 1
    km = np.array([start.km_to(end) for start, end in sections])
    totals, trains = np.array(list(legs.values())).T
    minutes = totals / trains
    is_outlier = _is_far_slower(covered, minutes, trains)
    usual = ~is_outlier & [leg not in unfitted for leg in legs]
    if not usual.any():
        usual[:] = True
    run_min, loss, is_measured = _fit(covered[usual], minutes[usual], trains[usual], km)

    modelled = dict(zip(legs, covered @ run_min + loss, strict=True))
    errors, weights, misfits = [], [], []
    for stops, trains, timetabled in journeys:
        journey = sum(map(modelled.__getitem__, pairwise(stops)))
        journey += sum(dwell_min[place] for place in stops[1:-1])
        errors.append(abs(timetabled - journey))
        weights.append(trains)
        published = float(np.average(timetabled, weights=trains))
        allowed = max(MISSED_SHARE * published, ROUNDING_MIN)
        if trains.max() >= 1 and abs(journey - published) > allowed:
            misfits.append((stops, float(journey), published))
    misfits.sort(key=lambda misfit: -abs(misfit[1] - misfit[2]))
    mean_error = float(np.average(np.concatenate(errors), weights=np.concatenate(weights)))
    outliers = list(compress(legs, is_outlier))
    return Timing(run_min.tolist(), dwell_min, loss, is_measured, mean_error, outliers, misfits)


def _is_far_slower(covered: Floats, minutes: Floats, trains: Floats) -> Booleans:
    """The legs that take over twice as long as stopping everywhere, as a night train's may."""
    is_single = covered.sum(axis=1) == 1
    stopping = covered[is_single].T @ (minutes * trains)[is_single]
    count = covered[is_single].T @ trains[is_single]
    is_known = covered @ (count == 0) == 0
    return is_known & ~is_single & (minutes > 2 * covered @ (stopping / count.clip(1e-9)) + 5)


def _fit(
    covered: Floats, minutes: Floats, trains: Floats, km: Floats
) -> tuple[Floats, float, bool]:
    """The running times, the loss at a stop, and whether that is measured."""
    with_loss = np.column_stack([covered, np.ones(len(covered))])
    loss = 0.0
    if np.linalg.matrix_rank(with_loss) > np.linalg.matrix_rank(covered):
        loss = _least_squares(with_loss, minutes, trains, km)[-1]
    # An express that gains nothing is held up by the train ahead; a stop is never free.
    is_measured = bool(loss >= SHORTEST_RUN_MIN)
    if not is_measured:
        loss = np.clip(minutes.min() / 2, ASSUMED_STOP_LOSS_MIN / 2, ASSUMED_STOP_LOSS_MIN)
    loss = 2 * round(float(loss) / 2, 2)
    return np.round(_least_squares(covered, minutes - loss, trains, km), 2), loss, is_measured


def _least_squares(design: Floats, minutes: Floats, trains: Floats, km: Floats) -> Floats:
    """The first columns are the sections. Where the legs leave them open, speed is even."""
    from scipy.optimize import lsq_linear

    km = km if (km > 0).all() else np.ones_like(km)
    pace = minutes.sum() / (design[:, : len(km)] @ km).sum()
    weights = np.sqrt(trains)
    lowest = np.where(np.arange(design.shape[1]) < len(km), SHORTEST_RUN_MIN, 0)
    fit = lsq_linear(
        np.vstack([design * weights[:, None], _FAINT_SPEED * np.eye(len(km), design.shape[1])]),
        np.concatenate([minutes * weights, _FAINT_SPEED * pace * km]),
        bounds=(lowest, np.inf),
        method="bvls",
    )
    return fit.x
