"""The page of a timetable: what it costs, its time-distance graphs, and its departure boards."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.io.wording import counted, fleet_in_words
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report import labels
from pymoo_lineplan.report.caveats import status_mark
from pymoo_lineplan.report.network.colours import colour_named, line_colours
from pymoo_lineplan.report.rendering import render
from pymoo_lineplan.timetable.events import seconds_of
from pymoo_lineplan.timetable.solve import PeriodTimetable, Timetable
from pymoo_lineplan.timetable.trips import clock_time


def timetable_html(timetable: Timetable) -> str:
    """The page of `lineplan timetable`, as one file that needs no network.

    Args:
        timetable: What `find_timetable` returns.
    """
    case = timetable.case
    return render(
        "timetable.html",
        case=case,
        settings=case.timetabling.settings,
        summaries=summaries(timetable),
        data=_data(timetable),
    )


@lru_cache(maxsize=1)  # The command prints them too.
def summaries(timetable: Timetable) -> list[tuple[str, list[list[str]]]]:
    """For each period: a sentence, and a table of what it costs, with its header."""
    scored = evaluate(timetable.case, timetable.plan)
    parts = dict(zip(timetable.case.periods, scored.parts, strict=True))
    return [(_in_words(k), list(_costs(k, parts[k.period]))) for k in timetable.periods]


def _in_words(own: PeriodTimetable) -> str:
    length, name = seconds_of(own.period), own.period.name
    hours = " to ".join(clock_time((own.start + k) % 86_400)[:-3] for k in (0, length))
    repeats = f", repeating every {own.cycle / 60:g} minutes" * (own.cycle < length)
    return (
        f"{f'{name}: ' * bool(name)}{counted(len(own.trips), 'trip')} from {hours}{repeats}, with "
        f"{counted(len(own.costs.overtakes), 'overtake')}. Their journeys are "
        f"{own.costs.stretch:.1%} longer than planned."
    )


def _costs(own: PeriodTimetable, part: ScoredPlan) -> Iterator[list[str]]:
    found = {"First found": own.first_costs} if own.first_costs else {}
    all_costs, even = (found | {"This timetable": own.costs}).values(), own.costs

    def row(title: str, planned: float, name: str, base: float = 0) -> list[str]:
        hours = planned, *(base + getattr(costs, name) for costs in all_costs)
        return [title, *map(MEASURES["travel_time_hours"].text, hours)]

    yield ["", "The plan", *found, "This timetable"]
    if (total := part.carried.travel_time_hours) is not None:
        title = "Travel time (h)" + status_mark(part) * bool(part.overloaded)
        yield row(title, total, "extra_hours", total)
    yield row("  Slack and longer stops", 0, "standing_hours")
    yield row("  Waiting for the first train", even.even_waiting_hours, "waiting_hours")
    if even.even_changing_hours:
        yield row("  Waiting at changes", even.even_changing_hours, "changing_hours")
    fleets = (fleet_in_words(k.fleet) for k in all_costs)
    yield ["Trains in service", fleet_in_words(part.fleet), *fleets]


def _data(timetable: Timetable) -> dict[str, Any]:
    case, routes, rules = timetable.case, timetable.routes, timetable.case.timetabling
    network, numbers = case.network, {stops: k for k, stops in enumerate(routes)}
    ways = list(dict.fromkeys(tuple(c.station for c in trip.calls) for trip in timetable.trips))
    way_numbers = {way: k for k, way in enumerate(ways)}

    def period(own: PeriodTimetable) -> dict[str, Any]:
        """The first cycle is enough."""
        trips = [k for k in own.trips if k.calls[0].departure < own.start + own.cycle]
        return {
            "name": labels.shortened(own.period.name),
            "start": own.start,
            "cycle": own.cycle,
            "length": seconds_of(own.period),
            "overtakes": sorted({(k, time % own.cycle) for k, time in own.costs.overtakes}),
            "trips": [
                {
                    "line": numbers[network.oriented(trip.stops)],
                    "way": way_numbers[tuple(call.station for call in trip.calls)],
                    "times": [time for call in trip.calls for time in call[1:3]],
                }
                for trip in (trips if own.cycle < seconds_of(own.period) else own.trips)
            ],
        }

    looks = zip(routes.items(), line_colours(len(routes)), strict=False)
    return {
        "stations": labels.distinct_labels(network.stations),
        "lines": [
            {"stops": k, "name": name, "colour": colour_named(name) or colour}
            for (k, name), colour in looks
        ],
        "ways": ways,
        "graphs": _graphs(case, routes),
        "periods": list(map(period, timetable.periods)),
        "loops": [k for k in range(len(network)) if k not in rules.no_overtaking]
        * bool(rules.no_overtaking),
        "singleTrack": [network.sections[k] for k in rules.single_track],
        "bothDirections": network.both_directions,
        "rightToLeft": labels.right_to_left(case, ()),
    }


def _graphs(case: Case, routes: dict[Stops, str]) -> list[dict[str, Any]]:
    """A corridor has one. A network has each line's way, the longest first."""
    network, ways = case.network, dict[Stops, list[str]]()
    for stops, name in () if network.is_corridor else routes.items():
        ways.setdefault(network.route(stops) or stops, []).append(name)
    return [
        {
            "stations": way,
            "minutes": [0, *accumulate(network.minutes_along(ends) for ends in pairwise(way))],
            "lines": ways.get(way, []),
        }
        for way in sorted(ways, key=len, reverse=True) or [network.order]
    ]
