"""`report.html`: a page on which to choose a plan, or one that compares two.

A run works out the trips of as many plans as its time limit leaves room for: the marked ones first,
and then evenly along the front. For any other, the page offers the nearest that has them.
`lineplan report DIR` takes up to a minute for the rest, or what `--trip-seconds` gives. The trips
take at most 6 MB. A plan whose lines have hundreds of stops may get none, for want of memory.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.comparison import Comparison
from pymoo_lineplan.io.summary import facts_of
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.report.both_rules import under_both_rules
from pymoo_lineplan.report.caveats import caveats
from pymoo_lineplan.report.highlights import beside_baseline
from pymoo_lineplan.report.network.layout import station_positions
from pymoo_lineplan.report.page_data import comparison_data, page_data
from pymoo_lineplan.report.rendering import render
from pymoo_lineplan.report.style import TRIP_SECONDS
from pymoo_lineplan.search.result import Result


def report_html(result: Result, *, trip_seconds: float = TRIP_SECONDS) -> str:
    """The report as one page that needs no other file and no network.

    Args:
        trip_seconds: The most time for working out the plans' trips, by which the page shows who
            gains and who loses. With 0 it has none, and so does not give the demand away.
    """
    return render(
        "report.html",
        **_of_the_case(result.case),
        result=result,
        has_seats=result.case.periods[0].has_seats,
        rules=_rules(result.case),
        settings=dict(_flattened(result.settings)),
        offers=[offer for offer in beside_baseline(result) if offer.plan_index is not None],
        caveats=caveats(result),
        both_rules=under_both_rules(result),
        objectives=[MEASURES[name].noun for name in result.objective_names],
        waiting_rules=sorted({period.parameters.waiting for period in result.case.periods}),
        only_measure=MEASURES[result.objective_names[0]],
        ends=[result.case.network.stations[result.case.network.order[k]] for k in (0, -1)],
        data=page_data(result, trip_seconds) if result.front else None,
    )


def prepare_report(result: Result) -> None:
    """Work out the slow parts of the page, but for its trips. `report_html` then has them ready."""
    under_both_rules(result)
    if not result.case.network.is_corridor:
        station_positions(result.case.network)


def comparison_html(comparison: Comparison) -> str:
    """The page of `lineplan compare`, as one file that needs no network.

    Args:
        comparison: What `compare` returns.
    """
    data = comparison_data(comparison)
    return render("comparison.html", **_of_the_case(comparison.case), data=data)


def _of_the_case(case: Case) -> dict[str, Any]:
    return {
        "case": facts_of(case),
        "change_minutes": _span(case.periods[0].times.change_min),
        "waiting_weights": _span(np.array([k.parameters.waiting_weight for k in case.periods])),
    }


def _span(values: Floats) -> str:
    """Such as `5`, or `2 to 5`."""
    return " to ".join(dict.fromkeys(f"{end:g}" for end in (values.min(), values.max())))


def _rules(case: Case) -> dict[str, Any]:
    """The rules on stops that the case sets, with stations by name."""
    network = case.network
    rules = dict(vars(case.rules))
    rules["always_stop"] = ", ".join(network.stations[stop] for stop in rules["always_stop"])
    rules["must_run"] = "; ".join(map(network.describe, rules["must_run"]))
    if network.is_corridor or not case.day.allowed.makes_patterns:
        del rules["max_detour"]
    return {name: rule for name, rule in rules.items() if rule or type(rule) is int}


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables under dotted keys, as a settings file may write them."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value
