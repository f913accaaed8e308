"""What a reader should know of a result: the defaults that shaped it, and overloaded plans."""

from collections.abc import Iterator

from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.model.waiting import least_helpful_frequency, share_with_longest_wait
from pymoo_lineplan.search.result import Result

SECTIONS_NAMED = 4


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


def status_mark(point: ScoredPlan) -> str:
    """What follows a plan's name, wherever its figures stand."""
    if point.overloaded:
        return f" (overloaded ×{point.overloaded.factor:.2f})"
    return " (not feasible)" * bool(point.violations)


def shortfalls(period: Period, part: ScoredPlan) -> list[tuple[int, int, int]]:
    """From where to where how many passengers are over the trains' limits, the most first."""
    found = (
        (ends[way], ends[1 - way], passengers)
        for way, row in enumerate(part.section_shortfalls)
        for ends, passengers in zip(period.network.sections, row, strict=True)
        if passengers
    )
    return sorted(found, key=lambda each: -each[2])


def on_overload(case: Case, point: ScoredPlan, name: str) -> list[str]:
    """By how much the plan is overloaded, if it is, and then where."""
    if not (overloaded := point.overloaded):
        return []
    by_how_much = (
        f"{name} is overloaded: its figures are those with {overloaded.factor:.2f} times the room "
        "in every train."
    )
    return [by_how_much, *case.day.in_each(map(_on_shortfalls, case.periods, overloaded.parts))]


def _on_shortfalls(period: Period, part: ScoredPlan) -> Iterator[str]:
    if short := shortfalls(period, part):
        named = [f"{n:,} {period.network.describe_pair(*ends)}" for *ends, n in short]
        rest = len(named) - SECTIONS_NAMED
        more = f"; and some on {counted(rest, 'more section')}" * (rest > 0)
        yield f"Passengers over the limit: {'; '.join(named[:SECTIONS_NAMED])}{more}."
