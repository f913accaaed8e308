"""A feed's routes, their modes, and the choice among them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.gtfs.feed import Feed, whole_number
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.names import fold, tidy
from pymoo_lineplan.io.wording import quoted

# In the order of preference. Types from 100 up are the extended ones, which go by hundreds.
_ROUTE_TYPES = {
    "rail": {2, *range(100, 200), *range(300, 400)},
    "metro": {1, 12, *range(400, 700)},
    "tram": {0, 5, *range(900, 1000)},
    "bus": {3, 11, *range(200, 300), *range(700, 900), *range(1500, 1600)},
    "ferry": {4, *range(1000, 1100), *range(1200, 1300)},
}
MODES = (*_ROUTE_TYPES, "other")
TRAIN_MODES = ("rail", "metro")


class Route(NamedTuple):
    """A row of routes.txt."""

    id: str
    name: str
    mode: str = "rail"
    agency: str = ""


def read_routes(feed: Feed, request: Request) -> dict[str, Route]:
    """By id: those that `--route` and `--agency` leave."""
    agencies = _read_agencies(feed, request)
    sole_agency = next(iter(agencies)) if len(agencies) == 1 else ""
    routes, labels, run_by = {}, {}, {}
    optional = ("route_short_name", "route_long_name", "agency_id")
    for _, cells in feed.rows("routes.txt", ("route_id", "route_type"), optional):
        route, kind, short, long, agency = cells
        labels[route], run_by[route] = (short, long), agency or sole_agency
        agency_name = agencies.get(run_by[route]) or agency
        routes[route] = Route(route, tidy(short or long or route), _mode(kind), tidy(agency_name))
    wanted = _chosen(request.routes, labels, f"{feed.place('routes.txt')} has no route")
    agency_names = {agency: [agencies.get(agency, "")] for agency in run_by.values()}
    operators = _chosen(request.agencies, agency_names, f"{feed.path} has no route of the agency")
    return {
        key: route for key, route in routes.items() if key in wanted and run_by[key] in operators
    }


def checked_modes(names: Iterable[str]) -> list[str]:
    for name in names:
        if fold(name) not in MODES:
            raise InputError(f"--mode {quoted(name)} is unknown. Choose from {', '.join(MODES)}.")
    return [mode for mode in MODES if mode in map(fold, names)]


def _mode(route_type: str) -> str:
    """A route without a readable type is taken for a train."""
    if (number := whole_number(route_type)) is None:
        return "rail"
    return next((mode for mode, types in _ROUTE_TYPES.items() if number in types), "other")


def _read_agencies(feed: Feed, request: Request) -> dict[str, str]:
    """Their names by id. Unless one is asked for, they only serve in messages."""
    try:
        rows = feed.rows("agency.txt", ("agency_name",), ("agency_id",))
        return {agency: name for _, (name, agency) in rows}
    except InputError:
        if request.agencies and feed.has("agency.txt"):
            raise
        return {}


def _chosen(wanted: Sequence[str], names: Mapping[str, Sequence[str]], fault: str) -> set[str]:
    """The ids that are wanted, or whose names are; all if none is. `*` stands for any text."""
    chosen = set() if wanted else set(names)
    labels = [(key, label) for key, own in names.items() for label in (key, *own) if label]
    for text in wanted:
        pattern = re.compile(".*".join(map(re.escape, fold(text).split("*"))))
        alike = {key for key, label in labels if pattern.fullmatch(fold(label))}
        if not alike:
            cure = suggest(text, list(dict.fromkeys(label for _, label in labels)))
            raise InputError(f"{fault} {quoted(text)}. {cure}")
        chosen |= {text} if text in names else alike
    return chosen
