"""The connected part of a feed that becomes the case, or the message on how to narrow it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache
from itertools import groupby, pairwise
from operator import attrgetter

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.places import Place
from pymoo_lineplan.io.gtfs.routes import Route
from pymoo_lineplan.io.gtfs.trains import Run, by_pattern, rideable
from pymoo_lineplan.io.wording import counted, listed, quoted
from pymoo_lineplan.model.network import MAX_STATIONS

_MOST_SHOWN = 8


def one_piece(runs: Sequence[Run], via: Sequence[Collection[Place]], notes: list[str]) -> list[Run]:
    """The runs of the only piece, or of the one that has the stops `via`."""
    pieces = _pieces(runs)
    wanted = [piece for piece in pieces if all(set(stop) & _stations(piece).keys() for stop in via)]
    if not wanted:
        raise InputError(
            "no piece of the network has all stops of --via. Name one that trains serve."
        )
    if wanted[1:]:
        shown = "".join(f"\n  - {_describe(piece)}" for piece in wanted[:_MOST_SHOWN])
        raise InputError(
            f"the network is in {len(wanted):,} pieces that no train links. The largest:{shown}\n"
            "Choose one with --via and one of its stops, or name its routes with --route."
            + (f" {narrowing(wanted[0])}" if len(_stations(wanted[0])) > MAX_STATIONS else "")
        )
    if (stations := len(_stations(wanted[0]))) > MAX_STATIONS:
        raise InputError(
            f"the network has {stations:,} stations, and a case at most {MAX_STATIONS}. "
            + narrowing(wanted[0])
        )
    if others := [_describe(piece) for piece in pieces if piece is not wanted[0]]:
        notes.append(
            f"Left out {counted(len(others), 'piece')} of the network that no train links with "
            f"this one. The largest has {others[0]}. --via with one of its stops chooses it."
        )
    return wanted[0]


def within_reach(
    runs: Sequence[Run], centre: Collection[Place], km: float, notes: list[str]
) -> list[Run]:
    """Each stretch of a run whose stops all lie within so many km of the centre."""
    middle, *others = sorted(centre, key=attrgetter("id"))
    if others:
        ids = listed(place.id for place in (middle, *others))
        raise InputError(f"several stations have that name. Give --near one of the ids {ids}.")
    if middle.point is None:
        raise InputError(f"{quoted(middle.name)} has no coordinates. Give --near another stop.")
    is_near, kept, cut = cache(lambda place: middle.km_to(place) <= km), list[Run](), 0
    for run in runs:
        stretches = groupby(run.calls, lambda call: is_near(call.place))
        rides = [ride for is_in, calls in stretches if is_in and (ride := rideable(list(calls)))]
        kept += (run if len(ride) == len(run.calls) else Run(run.train, ride) for ride in rides)
        cut += run.times * bool(rides and len(rides[0]) < len(run.calls))
    if not any(middle in run.places for run in kept):
        raise InputError(
            f"no train runs from {quoted(middle.name)} to another stop within {km:g} km. "
            "Give a larger --radius, or --near another stop."
        )
    notes.append(
        f"Only the stops within {km:g} km of {quoted(middle.name)} are read. Cut to those: "
        f"{counted(cut, 'train')}, whose passengers from farther away are not in the model."
    )
    if lost := {place.name for run in runs for place in run.places if place.point is None}:
        notes.append(f"Left out for lack of coordinates: {listed(sorted(lost))}.")
    return kept


def narrowing(runs: Sequence[Run]) -> str:
    """How to get a smaller case, with the largest choices for each option that has several."""
    options: dict[str, Callable[[Route], str]] = {
        "--mode": lambda route: route.mode,
        "--agency": lambda route: route.agency,
        "--route": lambda route: route.name,
    }
    patterns = {(run.train.route, run.places) for run in runs}
    text = (
        "To take less, give --from and --to for a corridor, or --near and --radius for a region, "
        "or keep only some trains."
    )
    for option, label_of in options.items():
        stations: dict[str, set[Place]] = defaultdict(set)
        for route, places in patterns:
            stations[label_of(route)].update(places)
        labels = sorted(filter(None, stations), key=lambda label: (-len(stations[label]), label))
        if labels[1:]:
            sizes = (
                f"{quoted(label)} ({len(stations[label]):,})" for label in labels[:_MOST_SHOWN]
            )
            text += f"\n  {option}: {', '.join(sizes)}{', …' * (len(labels) > _MOST_SHOWN)}"
    return (
        f"{text}\nThe numbers are stations. Each option may be repeated, and * stands for any "
        "text, as in --route 'IC*'."
    )


def _pieces(runs: Sequence[Run]) -> list[list[Run]]:
    """The largest first."""
    from scipy.cluster.hierarchy import DisjointSet

    patterns = by_pattern(runs)
    linked = DisjointSet(place for stops in patterns for place in stops)
    for stops in patterns:
        for leg in pairwise(stops):
            linked.merge(*leg)
    pieces: dict[Place, list[Run]] = defaultdict(list)
    for stops, group in patterns.items():
        pieces[linked[stops[0]]] += group
    return [pieces[root] for root in sorted(pieces, key=linked.subset_size, reverse=True)]


def _stations(runs: Sequence[Run]) -> Counter[Place]:
    """With the trips that stop at each."""
    stations = Counter[Place]()
    for stops, group in by_pattern(runs).items():
        stations.update(dict.fromkeys(stops, len(group)))
    return stations


def _describe(piece: Sequence[Run]) -> str:
    stations = _stations(piece)
    busiest = max(stations, key=stations.__getitem__)
    routes = listed(dict.fromkeys(run.train.route.name for run in piece), most=3)
    return f"{len(stations):,} stations around {quoted(busiest.name)}, on the routes {routes}"
