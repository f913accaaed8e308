"""The service between two stations, cut from the network.

- **Its stations**: Those on the way of the trains from end to end, if any train stops there in this
  direction. At least one train must run through.
- **Several ways between the ends**: Of the ways that take at most 1.5 times as long as the
  quickest, the one with the most trains. A note names each other way, and the `--via` or `--route`
  that chooses it.
- **A bypass with no stations**: Its trains count on the corridor if their time is within a factor
  of two, or within 10 minutes. They get the corridor's running times.
- **A spur, with two calls at its junction**: On the corridor if most through trains go up it, or if
  `--via` names it. Otherwise those trains count as if they ran straight on.
- **Longer trains**: Cut to the corridor.
- **Shorter trains**: Kept as shorter lines, whose ends become terminals.
- **Trains that leave and rejoin**: Counted only where they follow the corridor. A note gives the
  `--from`, `--to` and `--via` of their own line.
- **The pool**: Today's patterns. If they leave a pair of stations with no direct train, also a line
  that stops everywhere; and then passengers may change. A note names the pairs that today's plan
  still cannot carry.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.gtfs.coupling import without_coupled
from pymoo_lineplan.io.gtfs.cutting import Cutter
from pymoo_lineplan.io.gtfs.places import Place, Places, path_km
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.service import (
    CountedHours,
    Service,
    describe_one_way_stops,
    station_names,
    with_doubts,
)
from pymoo_lineplan.io.gtfs.through_ways import describe_other_ways, through_ways
from pymoo_lineplan.io.gtfs.timetable import Timetable
from pymoo_lineplan.io.gtfs.timing import fit_timing
from pymoo_lineplan.io.gtfs.track.graph import describe_doubts
from pymoo_lineplan.io.gtfs.track.inference import infer_track
from pymoo_lineplan.io.gtfs.trains import Run, Train, Way, by_pattern
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.network import MAX_STATIONS, RailNetwork

# The track is worked out as far as a way between the ends of this many times the trains' own.
_REGION = 2


def read_corridor(
    timetable: Timetable, places: Places, request: Request, names: tuple[str, str]
) -> Service:
    where = str(timetable.feed.path)
    starts, ends = places.named(names[0], "--from"), places.named(names[1], "--to")
    if starts == ends:
        raise InputError(f"{where}: --from and --to are the same station. Name two.")
    via = [places.named(stop, "--via") for stop in request.via]
    no_train = InputError(
        f"{where}: no train{request.restriction} runs from {names[0]!r} to {names[1]!r} on "
        f"{request.day}. Choose two stops that one train links, or another --date."
    )
    possible = filter(timetable.modes(ends).__contains__, timetable.modes(starts))
    for modes in [timetable.asked_modes] if request.modes else ([mode] for mode in possible):
        trains = timetable.trains(modes)
        through = [run for train in trains for run in _stretches(train, starts, ends)]
        if wanted := [run for run in through if all(stop & set(run.places) for stop in via)]:
            break
        timetable.check_faults(modes, starts | ends)
    else:
        raise no_train
    with located(where):
        first, last = _only_end(wanted, 0, "--from"), _only_end(wanted, -1, "--to")
    through = [
        run for run in through if run.calls[0].place is first and run.calls[-1].place is last
    ]

    trains = _in_the_region(trains, through)
    stations = set[Place]().union(*(train.places for train in trains))
    track = infer_track(trains, stations, timetable.feed)
    ways = through_ways(through, track, {place for stop in via for place in stop})
    if not (chosen := next((w for w in ways if all(s & set(w.stations) for s in via)), None)):
        raise no_train
    timetable.check_faults(modes, chosen.stations)
    cutter = Cutter(chosen, track)
    runs, coupled_runs = without_coupled(run for train in trains for run in cutter.runs(train))
    # The track may also pass stations that only crossing trains, or those the other way, stop at.
    served = {place for stops in by_pattern(runs) for place in stops}
    order = tuple(place for place in chosen.stations if place in served)
    if (order[:1], order[-1:]) != ((first,), (last,)):
        raise no_train
    doubts = [doubt for doubt in track.doubts if len(served.intersection(doubt.stations)) > 1]
    with located(where):
        if len(order) > MAX_STATIONS:
            raise InputError(f"over {MAX_STATIONS} stations lie between. Choose closer stops.")
        hours = CountedHours(runs, request)
    notes = [
        *_describe_trains(runs, order, hours),
        *describe_other_ways(chosen, ways),
        *cutter.describe(hours),
        *hours.describe_coupled(coupled_runs),
        *describe_doubts(doubts, "stations.csv"),
        *timetable.describe(runs, modes, order),
    ]
    return with_doubts(_service(order, runs, cutter, hours, notes), doubts)


def _stretches(train: Train, starts: Collection[Place], ends: Collection[Place]) -> Iterator[Run]:
    calls, start = train.stops, None
    for k, place in enumerate(train.places):
        if place in ends and start is not None:
            if calls[k].alights:
                yield Run(train, calls[start : k + 1])
            start = None
        elif place in starts and calls[k].boards:
            start = k


def _only_end(runs: Iterable[Run], end: int, option: str) -> Place:
    place, *others = {run.calls[end].place for run in runs}
    if others:
        ids = listed(sorted(each.id for each in (place, *others)))
        raise InputError(f"several stations have that name. Give {option} one of the ids {ids}.")
    return place


def _in_the_region(trains: Iterable[Train], through: Sequence[Run]) -> list[Train]:
    """A national feed's other trains say nothing of the corridor, and would take long to judge."""
    patterns = by_pattern(through)
    start, *_, end = next(iter(patterns))
    reach = _REGION * max(path_km(*stops) for stops in patterns)
    is_near = cache(lambda place: not path_km(start, place, end) > reach)
    return [train for train in trains if any(map(is_near, train.places))]


def _service(
    order: Way, runs: Sequence[Run], cutter: Cutter, hours: CountedHours, notes: list[str]
) -> Service:
    position = {place: k for k, place in enumerate(order)}
    groups = {tuple(map(position.__getitem__, k)): group for k, group in by_pattern(runs).items()}
    timing = fit_timing(
        runs,
        hours.trains_of,
        list(pairwise(order)),
        lambda start, end: order[position[start] : position[end] + 1],
        unfitted=cutter.bypasses,
    )
    network = RailNetwork(
        station_names(order),
        tuple(timing.run_min),
        tuple(timing.dwell_min.get(place, 0.0) for place in order),
        tuple(sorted({stops[end] for stops in groups for end in (0, -1)})),
    )
    notes += timing.describe()
    plans = {
        name: {line: n for line in sorted(groups) if (n := hours.count(groups[line], name))}
        for name in hours.lengths
    }
    return Service(network, order, plans, sorted(groups), timing.stop_loss, hours.lengths, notes)


def _describe_trains(all_runs: Sequence[Run], order: Way, hours: CountedHours) -> Iterator[str]:
    runs = list(filter(hours.trains_of, all_runs))
    ends = order[0], order[-1]
    parts = [run for run in runs if (run.calls[0].place, run.calls[-1].place) != ends]
    total, partial = hours.count(runs), hours.count(parts)
    yield f"Today's plan has {counted(total, 'train')}, {total - partial:,} from end to end."
    yield from hours.describe()
    if partial:
        routes = listed(dict.fromkeys(run.train.route.name for run in parts))
        yield (
            f"Kept as shorter lines: {counted(partial, 'train')} over only a part of the corridor, "
            f"on the routes {routes}. --route keeps only the routes that you name."
        )
    if cut := hours.count(run for run in runs if len(run.calls) < len(run.train.stops)):
        yield (
            f"Cut to the corridor: {counted(cut, 'train')} with stops beyond it. "
            "Their passengers to and from those stops are not in the model."
        )
    patterns = by_pattern(all_runs)
    through = {place for stops in patterns if (stops[0], stops[-1]) == ends for place in stops}
    if local := [place.name for place in order if place not in through]:
        yield f"Only trains over a part of the corridor stop at {listed(local)}."
    yield from describe_one_way_stops(runs)
