"""Each measure of a plan, defined once. Each can be an objective, and each can be capped.

An entry in `MEASURES` is all that a new measure needs. It reaches the Problem's `F` and `G`, the
scored plans, the files, the summaries and the report, which all see only names and vectors.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from operator import attrgetter
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.limits import Limits
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Parts, Stops
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.times import TICKS_PER_HOUR
from pymoo_lineplan.model.trains import TrainType
from pymoo_lineplan.model.waiting import wait_hours

DEFAULT_OBJECTIVES = ("empty_seat_hours", "travel_time_hours")
OBJECTIVES_WITHOUT_SEATS = ("cost", "travel_time_hours")
WORSE_OFF = "passengers_worse_off"
# Measures are rounded, so that what ties on paper ties here.
DECIMALS = 6

Rate = Callable[[TrainType], float]


@dataclass(frozen=True)
class Measure:
    """Something to minimise.

    Attributes:
        title: Its heading, with its unit.
        noun: What a sentence calls it.
        unit: The words between a number and the noun.
        of: Its value for each plan of a batch; NaN where it needs an assignment that is missing.
        worst: A value that no plan within these limits exceeds.
        is_count: Whether it is always a whole number.
        per_train, per_train_in_service: If it is such a sum, what a train of each line of a table
            adds, or one of each type. The repair, the search for conflicts and the exact program
            can then follow a cap on it.
        per_travel_hour: If it is a multiple of the travel time, that factor.
        is_usual: Whether it tells anything new of a period's plans. If not, only files have it.
        is_peak, is_mean: Whether the period that has most sets it, or it is a mean over all
            passengers. If neither, the periods add up by weight.
        decimals: Those that a table shows.
        of_day: Its value for a plan of several periods, where theirs do not give that.
        meaning: Its definition, for the reference.
    """

    title: str
    noun: str
    of: Callable[[Batch], Floats]
    worst: Callable[[Period, Limits], float]
    is_count: bool = False
    unit: str = ""
    per_train: Callable[[LineTable], Floats] | None = None
    per_train_in_service: Rate | None = None
    per_travel_hour: Callable[[Period], float] | None = None
    is_usual: Callable[[Period], bool] = lambda period: True
    is_peak: bool = False
    is_mean: bool = False
    decimals: int = 1
    of_day: Callable[[Parts], int] | None = None
    meaning: str = ""

    @property
    def needs_passengers(self) -> bool:
        """Whether it takes their chains or their seats."""
        return not (self.per_train or self.is_peak)

    @property
    def amount(self) -> str:
        """The words that follow a number."""
        return f"{self.unit} {self.noun}".lstrip()

    @property
    def best_label(self) -> str:
        """Such as `fewest lines` or `least travel time`."""
        return f"{'fewest' if self.is_count or self.noun.endswith('s') else 'least'} {self.noun}"

    def text(self, value: float | None, decimals: int = 1) -> str:
        decimals = 0 if self.is_count else max(decimals, self.decimals)
        return "–" if value is None else f"{value:,.{decimals}f}"


def _empty_seat_hours(batch: Batch) -> Floats:
    """The paper's (3)."""
    filled = batch.running_hours + batch.ticks_seated / TICKS_PER_HOUR
    return batch.seat_hours - filled * batch.table.period.has_seats


def _travel_time_hours(batch: Batch) -> Floats:
    """The paper's (4), and the time of changing."""
    parameters = batch.table.period.parameters
    riding = batch.running_hours + batch.ticks_lost / TICKS_PER_HOUR
    return parameters.in_vehicle_weight * riding + batch.waiting_hours + batch.changing_hours


def _minutes_per_passenger(period: Period) -> float:
    return 60 / period.demand.sum()


def _changes(batch: Batch) -> Floats:
    return batch.changes_by_station.sum(axis=1)


def longest_journey(period: Period) -> float:
    """In hours: over every section, stopping everywhere, on the slowest type."""
    times = period.times
    ticks = times.slower_ticks.sum(axis=1) + len(times.section_hours) * times.start_stop_ticks
    return times.section_hours.sum() + (ticks.max() + times.dwell_ticks.sum()) / TICKS_PER_HOUR


def rates_by_type(period: Period, rate: Rate) -> Floats:
    return np.array([rate(train) for train in period.train_types.values()], dtype=float)


def _hours_per_train(rate: Rate, table: LineTable) -> Floats:
    rates = rates_by_type(table.period, rate)
    return table.period.network.directions * table.journey_hours * rates[table.types]


def _cost_per_train(table: LineTable) -> Floats:
    by_hours = _hours_per_train(attrgetter("cost_per_hour"), table).tolist()
    return np.array(list(map(table.period.line_costs.get, table.lines, by_hours)), float)


def _cost(batch: Batch) -> Floats:
    if not batch.table.period.line_costs:
        return _over_train_hours(attrgetter("cost_per_hour"), batch)
    # An exact sum, which the order of the table's lines cannot change.
    costs = batch.frequencies * _cost_per_train(batch.table)
    return np.array([math.fsum(row[row > 0]) for row in costs])


def _most_cost(period: Period, limits: Limits) -> float:
    listed = limits.max_trains * max(period.line_costs.values(), default=0)
    return listed + _most_train_hours(attrgetter("cost_per_hour"), period, limits)


def _route_min(batch: Batch) -> Floats:
    return batch.train_hours_by_type.sum(axis=1) * 60 / batch.table.period.network.directions


def in_service_per_train(table: LineTable, rates: Floats) -> Floats:
    """What a train of each line adds at these rates by type, before the fleet is rounded up."""
    return table.round_trip_shares * rates[table.types]


def _most_train_hours(rate: Rate, period: Period, limits: Limits) -> float:
    hours = period.network.directions * limits.max_trains * longest_journey(period)
    return rates_by_type(period, rate).max() * hours


def _most_in_service(rate: Rate, period: Period, limits: Limits) -> float:
    round_trip = 2 * (longest_journey(period) + period.times.turn_min.max() / 60)
    trains = limits.max_trains * math.ceil(round_trip / period.parameters.period_hours)
    return rates_by_type(period, rate).max() * trains


def _most_travel_time(period: Period, limits: Limits) -> float:
    parameters, change = period.parameters, period.times.change_min.max() / 60
    wait = wait_hours([0, max(parameters.critical_frequency, 1)], parameters).max()
    ride = parameters.in_vehicle_weight * longest_journey(period) + parameters.waiting_weight * wait
    return period.demand.sum() * (ride + period.max_changes * (ride + change))


def _over_train_hours(rate: Rate, batch: Batch) -> Floats:
    return (batch.train_hours_by_type * rates_by_type(batch.table.period, rate)).sum(axis=1)


def _by_train_hours(title: str, noun: str, rate: Rate, **more: Any) -> Measure:
    of, worst = partial(_over_train_hours, rate), partial(_most_train_hours, rate)
    return Measure(title, noun, of, worst, per_train=partial(_hours_per_train, rate), **more)


def _by_trains_in_service(title: str, noun: str, rate: Rate, **more: Any) -> Measure:
    def of(batch: Batch) -> Floats:
        return batch.fleet_by_type @ rates_by_type(batch.table.period, rate)

    worst = partial(_most_in_service, rate)
    return Measure(title, noun, of, worst, True, per_train_in_service=rate, is_peak=True, **more)


def count_lines(parts: Parts) -> int:
    """A stop pattern counts once for each type that runs it, in the period where most do."""
    if len(parts) == 1:
        return len(parts[0])
    most: dict[Stops, int] = {}
    for part in parts:
        types: dict[Stops, int] = {}
        for pattern in map(tuple, part):
            types[pattern] = count = types.get(pattern, 0) + 1
            if count > most.get(pattern, 0):
                most[pattern] = count
    return sum(most.values())


def part_time_patterns(parts: Parts) -> set[Stops]:
    """Those that run in some periods but not in all."""
    patterns = [set(map(tuple, part)) for part in parts]
    return set.union(*patterns) - set.intersection(*patterns)


def _has_others(period: Period) -> bool:
    return not period.is_alone


def _counts_cars(period: Period) -> bool:
    return any(train.cars > 1 for train in period.train_types.values())


MEASURES = {
    "empty_seat_hours": Measure(
        "Empty seat-hours",
        "empty seat-hours",
        _empty_seat_hours,
        partial(_most_train_hours, attrgetter("counted_seats")),
        is_usual=attrgetter("has_seats"),
        meaning="The paper's (3): each empty seat, times the hours for which its train moves",
    ),
    "travel_time_hours": Measure(
        "Travel time (h)",
        "travel time",
        _travel_time_hours,
        _most_travel_time,
        unit="hours of",
        per_travel_hour=lambda period: 1,
        meaning="The paper's (4): all passengers' riding, waiting and changing, with weights",
    ),
    "train_hours": _by_train_hours(
        "Train-hours",
        "train-hours",
        lambda train: 1,
        meaning="Frequency × the time from first stop to last, summed over the lines",
    ),
    "cost": Measure(
        "Cost",
        "cost",
        _cost,
        _most_cost,
        unit="in",
        per_train=_cost_per_train,
        meaning="`train_hours` × each type's `cost_per_hour`; or frequency × a line's `cost`",
    ),
    "lines": Measure(
        "Lines",
        "lines",
        lambda batch: np.count_nonzero(batch.frequencies, axis=1),
        lambda period, limits: limits.max_lines,
        is_count=True,
        is_peak=True,
        of_day=count_lines,
        meaning="The lines that run",
    ),
    "changes": Measure(
        "Changes",
        "changes",
        _changes,
        lambda period, limits: period.demand.sum() * period.max_changes,
        is_count=True,
        meaning="The changes of train that all passengers make",
    ),
    # Summaries and reports give the fleet in any case, which with one period is the same.
    "trains_in_service": _by_trains_in_service(
        "Trains in service",
        "trains in service",
        lambda train: 1,
        is_usual=_has_others,
        meaning="The fleet that is needed, over all types",
    ),
    "cars_in_service": _by_trains_in_service(
        "Cars in service",
        "cars in service",
        attrgetter("cars"),
        is_usual=_counts_cars,
        meaning="The same, with each train times its `cars`",
    ),
    "car_hours": _by_train_hours(
        "Car-hours",
        "car-hours",
        attrgetter("cars"),
        is_usual=_counts_cars,
        meaning="`train_hours`, with each line's hours times its `cars`",
    ),
    "part_time_lines": Measure(
        "Part-time lines",
        "part-time lines",
        lambda batch: np.zeros(len(batch.frequencies)),
        lambda period, limits: limits.max_lines * _has_others(period),
        is_count=True,
        is_usual=_has_others,
        is_peak=True,
        of_day=lambda parts: len(part_time_patterns(parts)),
        meaning="The stop patterns that run in some periods but not in all",
    ),
    # The two of the route-design benchmark.
    "mean_trip_min": Measure(
        "Mean trip (min)",
        "mean trip time",
        lambda batch: _travel_time_hours(batch) * _minutes_per_passenger(batch.table.period),
        lambda period, limits: _most_travel_time(period, limits) * _minutes_per_passenger(period),
        unit="minutes of",
        per_travel_hour=_minutes_per_passenger,
        is_usual=lambda period: False,
        is_mean=True,
        decimals=3,
        meaning="`travel_time_hours` in minutes, over the number of passengers",
    ),
    "route_min": Measure(
        "Route time (min)",
        "route time",
        _route_min,
        partial(_most_train_hours, lambda train: 60),
        unit="minutes of",
        per_train=lambda table: 60 * table.journey_hours,
        is_usual=lambda period: False,
        meaning="Frequency × journey in minutes, one way, summed over the lines",
    ),
    WORSE_OFF: Measure(
        "Passengers worse off",
        "passengers worse off",
        lambda batch: batch.worse_off + np.zeros(len(batch.frequencies)),
        lambda period, limits: period.demand.sum(),
        is_count=True,
        is_usual=lambda period: period.parameters.worse_off_min is not None,
        meaning="Those who lose over `worse_off_min` against today, if a case sets that",
    ),
}


# What is kept of a scored plan. Under `strategies`, only an assignment can tell the waiting.
SCORE_COLUMNS = (*MEASURES, "waiting_hours")


def measured(batch: Batch) -> Floats:
    """A row per plan and a column for each of `SCORE_COLUMNS`. `Day` rounds them, once summed."""
    columns = [measure.of(batch) for measure in MEASURES.values()]
    return np.column_stack([*columns, batch.waiting_hours])


def worst_scores(period: Period, limits: Limits) -> Floats:
    """A row like those of `measured`, worse than that of any feasible plan."""
    worst = [measure.worst(period, limits) for measure in MEASURES.values()]
    return np.ceil([*worst, _most_travel_time(period, limits)]) + 1


def columns_of(objectives: Iterable[str]) -> list[int]:
    """Where these measures stand in the rows that `measured` gives."""
    return [list(MEASURES).index(name) for name in objectives]


def checked_objectives(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """The names of one or more measures, from a list or from a text with commas."""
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
    if not names:
        raise InputError(f"Give one or more objectives. Choose from: {', '.join(MEASURES)}.")
    return names


Objectives = Annotated[tuple[str, ...], BeforeValidator(checked_objectives)]


def checked_caps(given: Mapping[str, Any]) -> dict[str, float]:
    """The table `[limits]`: for some measures, the most that a plan may have."""
    if not isinstance(given, Mapping):
        raise InputError("Give the limits as a table of measures, such as train_hours = 1100.")
    for name, cap in given.items():
        if name not in MEASURES:
            is_parameter = name in Parameters.model_fields
            cure = f"Move {name} under [parameters]." if is_parameter else suggest(name, MEASURES)
            if name == "fleet":
                cure = "Cap trains_in_service, or give each type of train its fleet."
            raise InputError(f"{name!r} is no measure, so it cannot be capped. {cure}")
        is_number = isinstance(cap, Real) and not isinstance(cap, bool) and abs(float(cap)) < 1e18
        # Standing passengers can take the empty seat-hours under 0.
        least = {"lines": 1, "empty_seat_hours": -math.inf}.get(name, 0)
        if not is_number or cap < least or (MEASURES[name].is_count and cap % 1):
            kind = "a whole number" if MEASURES[name].is_count else "a number"
            raise InputError(f"{name} = {cap!r}: give {kind} of {max(least, 0)} or more.")
    return {name: int(cap) if cap % 1 == 0 else float(cap) for name, cap in given.items()}


def measures_to_show(period: Period, objectives: Iterable[str]) -> list[str]:
    """The usual ones, and those that the user has named."""
    named = {*objectives, *period.caps}
    return [name for name, each in MEASURES.items() if name in named or each.is_usual(period)]


def require_measurable(period: Period, measures: Collection[str]) -> None:
    if WORSE_OFF in measures and period.parameters.worse_off_min is None:
        raise InputError(
            f"{WORSE_OFF} counts those whose trip takes more than worse_off_min minutes longer "
            "than today. Set that under [parameters], as in worse_off_min = 5."
        )
    if "empty_seat_hours" in measures and not period.has_seats:
        raise InputError(
            'With seats = "unlimited" no seat is empty, so empty_seat_hours cannot be an '
            "objective, be capped, or be weighed by alpha. Take another, such as train_hours."
        )


def require_default_objectives(objectives: tuple[str, ...], by: str) -> None:
    if objectives != DEFAULT_OBJECTIVES:
        raise InputError(
            f"Leave out objectives, or {by}, which weighs empty seat-hours against travel time and "
            "nothing else."
        )


def in_words(objectives: Iterable[str], joined_by: str = "and") -> str:
    """Such as `cost, travel time and lines`."""
    *others, last = [MEASURES[name].noun for name in objectives] or [""]
    return f"{', '.join(others)} {joined_by} {last}" if others else last


def best_value(points: Floats, alpha: float | None) -> float:
    """The least of these rows' one objective; infinite for none.

    With `alpha` that is α × empty seat-hours + (1 − α) × travel time.
    """
    return float((points @ ((1,) if alpha is None else (alpha, 1 - alpha))).min(initial=np.inf))
