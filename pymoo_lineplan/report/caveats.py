"""The defaults that shaped a result, and that its reader may not know of."""

from collections.abc import Iterator

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.waiting import least_helpful_frequency, share_with_longest_wait
from pymoo_lineplan.search.result import Result


def caveats(result: Result) -> list[str]:
    """A sentence or two on each, with what to set."""
    if not result.front:
        return []
    return [*_on_the_train(result.case), *_on_max_trains(result), *_on_the_wait(result)]


def _on_the_train(case: Case) -> Iterator[str]:
    parameters = case.parameters
    is_used = {
        "seats": not any("seats" in given for given in case.trains.values()),
        # Only the notes still tell whether running times came from distances.
        "speed_kmh": any("speed_kmh" in note for note in case.notes),
    }
    keys = [key for key in filter(is_used.get, is_used) if key not in parameters.model_fields_set]
    if keys:
        values = " and ".join(f"{key} = {getattr(parameters, key):g}" for key in keys)
        yield f"By default the train is a high-speed one, with {values}. Set your own."


def _on_max_trains(result: Result) -> Iterator[str]:
    limits = result.case.limits
    number, busiest = max(enumerate(result.front, 1), key=lambda item: item[1].trains)
    is_full = busiest.trains + limits.frequency_step > limits.max_trains
    if is_full and result.case.parameters.max_trains is None:
        yield (
            f"Plan {number} is at the default of max_trains = {limits.max_trains:,}. "
            "For plans with more trains, set it under [parameters]."
        )


def _on_the_wait(result: Result) -> Iterator[str]:
    case = result.case
    number, quietest = min(enumerate(result.front, 1), key=lambda item: item[1].trains)
    helpful = least_helpful_frequency(case.parameters)
    is_set = {"critical_frequency", "low_frequency_wait_min"} & case.parameters.model_fields_set
    if helpful and not is_set and (share := share_with_longest_wait(case, quietest.plan)) > 0.5:
        keys = "critical_frequency and " * (case.parameters.waiting == "paper")
        yield (
            f"In plan {number}, {share:.0%} of passengers have fewer than {helpful:,} direct "
            "trains, and with so few the wait is the same however many run. "
            f"Set {keys}low_frequency_wait_min to suit your railway."
        )
