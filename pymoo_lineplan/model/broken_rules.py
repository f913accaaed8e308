"""Why a search may not run a line, in words."""

from collections.abc import Iterator
from itertools import pairwise

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.rules import PatternRules
from pymoo_lineplan.model.ways import TIE_MINUTES


def why_not_allowed(case: Case, line: Stops) -> str:
    """What follows the name of a line that `case.allows` refuses, such as `is not in the pool`."""
    faults = ["is not in the pool"] if case.pool else []
    if case.space is not None:
        faults += list(broken_rules(case.network, case.rules, tuple(line)))[:1]
    return ", and ".join(faults)


def broken_rules(network: RailNetwork, rules: PatternRules, stops: Stops) -> Iterator[str]:
    names, (fewest, most) = network.stations, rules.stop_counts(len(network))
    if len(stops) < 2:
        yield "has fewer than two stops"
        return
    if (route := network.route(stops)) is None:
        yield "passes a station twice, or has two equally quick ways between two stops"
        return
    if stops != network.oriented(stops):
        yield f"is written backwards: start it at {names[stops[-1]]!r}"
    for end in (end for end in (stops[0], stops[-1]) if end not in network.terminals):
        yield f"ends at {names[end]!r}, which is not a terminal"
    if len(stops) < fewest:
        yield f"has fewer stops than min_stops = {fewest}"
    if len(stops) > most:
        yield f"has more stops than max_stops = {most}"
    for station in map(network.position, rules.always_stop):
        if station in route and station not in stops:
            yield f"passes {names[station]!r}, which is in always_stop"
    for leg in pairwise(stops):
        skipped = route.index(leg[1]) - route.index(leg[0]) - 1
        if rules.max_skipped is not None and skipped > rules.max_skipped:
            yield f"skips more than max_skipped = {rules.max_skipped} {network.describe_pair(*leg)}"
    quickest = network.ways.minutes[stops[0], stops[-1]]
    if network.minutes_along(route) > rules.max_detour * quickest + TIE_MINUTES:
        yield f"takes over max_detour = {rules.max_detour:g} times the quickest way's time"
