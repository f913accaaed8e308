"""Each measure of a plan, defined once. Any two or more can be a run's objectives.

An entry in `MEASURES` is all that a new measure needs. It reaches the Problem's `F`, the scored
plans, the files, the summaries and the report, which all see only names and vectors.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.waiting import wait_hours

DEFAULT_OBJECTIVES = ("empty_seat_hours", "travel_time_hours")


@dataclass(frozen=True)
class Measure:
    """Something to minimise.

    Attributes:
        title: Its heading, with its unit.
        noun: What a sentence calls it.
        unit: The words between a number and the noun.
        of: Its value for each plan of a batch; NaN where it needs an assignment that is missing.
        worst: A value that no feasible plan of a case exceeds.
        is_count: Whether it is always a whole number.
    """

    title: str
    noun: str
    of: Callable[[Batch], Floats]
    worst: Callable[[Case], float]
    is_count: bool = False
    unit: str = ""

    @property
    def amount(self) -> str:
        """The words that follow a number."""
        return f"{self.unit} {self.noun}".lstrip()

    @property
    def best_label(self) -> str:
        """Such as `fewest lines` or `least travel time`."""
        return f"{'fewest' if self.noun.endswith('s') else 'least'} {self.noun}"

    def text(self, value: float | None, decimals: int = 1) -> str:
        return "–" if value is None else f"{value:,.{0 if self.is_count else decimals}f}"


def _empty_seat_hours(batch: Batch) -> Floats:
    """The paper's (3)."""
    filled = batch.running_hours + batch.ticks_seated / TICKS_PER_HOUR
    return batch.seat_hours - filled


def _travel_time_hours(batch: Batch) -> Floats:
    """The paper's (4), and the time of changing."""
    parameters = batch.table.case.parameters
    riding = batch.running_hours + batch.ticks_lost / TICKS_PER_HOUR
    changing = _changes(batch) * parameters.change_min / 60
    return parameters.in_vehicle_weight * riding + batch.waiting_hours + changing


def _changes(batch: Batch) -> Floats:
    return batch.changes_by_station.sum(axis=1)


def _cost(batch: Batch) -> Floats:
    rates = [train.cost_per_hour for train in batch.table.case.train_types.values()]
    return (batch.train_hours_by_type * rates).sum(axis=1)


def longest_journey(case: Case) -> float:
    """In hours: over every section, stopping everywhere, on the slowest type."""
    times = case.times
    ticks = times.slower_ticks.sum(axis=1) + len(times.section_hours) * times.start_stop_ticks
    return times.section_hours.sum() + (ticks.max() + times.dwell_ticks.sum()) / TICKS_PER_HOUR


def _most_train_hours(case: Case) -> float:
    return case.network.directions * case.limits.max_trains * longest_journey(case)


def _per_train_hour(rate: str) -> Callable[[Case], float]:
    return lambda case: (
        max(getattr(train, rate) for train in case.train_types.values()) * _most_train_hours(case)
    )


def _most_travel_time(case: Case) -> float:
    parameters = case.parameters
    wait = wait_hours([0, max(parameters.critical_frequency, 1)], parameters).max()
    ride = parameters.in_vehicle_weight * longest_journey(case) + parameters.waiting_weight * wait
    return case.demand.sum() * (ride + parameters.max_changes * (ride + parameters.change_min / 60))


MEASURES = {
    "empty_seat_hours": Measure(
        "Empty seat-hours", "empty seat-hours", _empty_seat_hours, _per_train_hour("seats")
    ),
    "travel_time_hours": Measure(
        "Travel time (h)", "travel time", _travel_time_hours, _most_travel_time, unit="hours of"
    ),
    "train_hours": Measure(
        "Train-hours",
        "train-hours",
        lambda batch: batch.train_hours_by_type.sum(axis=1),
        _most_train_hours,
    ),
    "cost": Measure("Cost", "cost", _cost, _per_train_hour("cost_per_hour"), unit="in"),
    "lines": Measure(
        "Lines",
        "lines",
        lambda batch: np.count_nonzero(batch.frequencies, axis=1),
        lambda case: case.limits.max_lines,
        is_count=True,
    ),
    "changes": Measure(
        "Changes",
        "changes",
        _changes,
        lambda case: case.demand.sum() * case.parameters.max_changes,
        is_count=True,
    ),
}


# What is kept of a scored plan. Under `strategies`, only an assignment can tell the waiting.
SCORE_COLUMNS = (*MEASURES, "waiting_hours")


def measured(batch: Batch) -> Floats:
    """A row per plan and a column for each of `SCORE_COLUMNS`."""
    # Rounded, so that what ties on paper ties here.
    columns = [measure.of(batch) for measure in MEASURES.values()]
    return np.column_stack([*columns, batch.waiting_hours]).round(6)


def worst_scores(case: Case) -> Floats:
    """A row like those of `measured`, worse than that of any feasible plan."""
    worst = [measure.worst(case) for measure in MEASURES.values()]
    return np.ceil([*worst, _most_travel_time(case)]) + 1


def columns_of(objectives: Iterable[str]) -> list[int]:
    """Where these measures stand in the rows that `measured` gives."""
    return [list(MEASURES).index(name) for name in objectives]


def checked_objectives(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """The names of two or more measures, from a list or from a text with commas."""
    if given is None:
        return DEFAULT_OBJECTIVES
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = str(given).split(",")
    names = tuple(str(name).strip() for name in given)
    for name in names:
        if name not in MEASURES:
            raise InputError(f"Unknown objective {name!r}. {suggest(name, MEASURES)}")
        if names.count(name) > 1:
            raise InputError(f"The objective {name!r} is named twice. Remove one.")
    if len(names) < 2:
        raise InputError(f"Give two or more objectives. Choose from: {', '.join(MEASURES)}.")
    return names


Objectives = Annotated[tuple[str, ...], BeforeValidator(checked_objectives)]


def require_default_objectives(objectives: tuple[str, ...], by: str) -> None:
    if objectives != DEFAULT_OBJECTIVES:
        raise InputError(
            f"Leave out objectives, or {by}, which weighs empty seat-hours against travel time and "
            "nothing else."
        )


def in_words(objectives: Iterable[str], joined_by: str = "and") -> str:
    """Such as `cost, travel time and lines`."""
    *others, last = (MEASURES[name].noun for name in objectives)
    return f"{', '.join(others)} {joined_by} {last}" if others else last


def best_blend(points: Floats, alpha: float) -> float:
    """The least α × empty seat-hours + (1 − α) × travel time of these rows; infinite for none."""
    return float((points @ (alpha, 1 - alpha)).min(initial=np.inf))
