"""The defaults that shaped a result, and that its reader may not know of."""

from collections.abc import Iterator

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.model.waiting import least_helpful_frequency, share_with_longest_wait
from pymoo_lineplan.search.result import Result


def caveats(result: Result) -> list[str]:
    """A sentence or two on each, with what to set."""
    if not result.front:
        return []
    day = result.case.day
    fronts = day.by_period([point.parts for point in result.front])
    by_period = (
        (*_on_max_trains(period, front), *_on_the_wait(period, front))
        for period, front in zip(day.periods, fronts, strict=True)
    )
    return [*_on_the_train(result.case), *day.in_each(by_period)]


def _on_the_train(case: Case) -> Iterator[str]:
    parameters = case.parameters
    is_used = {
        "seats": not case.trains,
        # Only the notes still tell whether running times came from distances.
        "speed_kmh": any("speed_kmh" in note for note in case.notes),
    }
    keys = [key for key in filter(is_used.get, is_used) if key not in parameters.model_fields_set]
    if keys:
        values = " and ".join(f"{key} = {getattr(parameters, key):g}" for key in keys)
        yield f"By default the train is a high-speed one, with {values}. Set your own."


def _on_max_trains(period: Period, front: list[ScoredPlan]) -> Iterator[str]:
    limits = limits_of(period)
    number, busiest = max(enumerate(front, 1), key=lambda item: item[1].trains)
    is_full = busiest.trains + limits.frequencies.step > limits.max_trains
    if is_full and "max_trains" not in period.parameters.model_fields_set:
        yield (
            f"Plan {number} is at the default of max_trains = {limits.max_trains:,}. "
            "For plans with more trains, set it under [parameters]."
        )


def _on_the_wait(period: Period, front: list[ScoredPlan]) -> Iterator[str]:
    parameters = period.parameters
    key = "critical_frequency" if parameters.waiting == "paper" else "low_frequency_wait_min"
    is_chosen = key in parameters.model_fields_set or not parameters.waiting_weight
    if is_chosen or not (helpful := least_helpful_frequency(parameters)):
        return
    number, quietest = min(enumerate(front, 1), key=lambda item: item[1].trains)
    if (share := share_with_longest_wait(period, quietest.plan)) > 0.5:
        yield (
            f"In plan {number}, {share:.0%} of passengers have fewer than {helpful:,} direct "
            f"trains, and with so few they wait {parameters.low_frequency_wait_min:g} minutes "
            f"however many run. Set {key} to suit your railway."
        )
