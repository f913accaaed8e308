"""The service between two stops on one day: its corridor, its times and its plan."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.ordering import station_order, with_local_stations
from pymoo_lineplan.io.gtfs.places import Place, Places
from pymoo_lineplan.io.gtfs.timing import Run, Timing, fit_timing
from pymoo_lineplan.io.gtfs.trains import Call, Timetable, Train
from pymoo_lineplan.io.wording import counted, listed, located
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.network import MAX_STATIONS, RailNetwork


@dataclass(frozen=True)
class Request:
    """Stops go by id or name. `via` and `routes` choose among ways between the two ends."""

    start: str
    end: str
    day: date
    via: Sequence[str] = ()
    routes: Sequence[str] = ()


@dataclass(frozen=True)
class Service:
    """`stop_loss_min` is acceleration plus deceleration, which `corridor.run_min` is without."""

    corridor: RailNetwork
    stop_ids: list[str]
    plan: dict[Stops, int]
    stop_loss_min: float
    period_hours: int
    notes: list[str]


def read_service(path: Path, request: Request) -> Service:
    feed = Feed(path)
    places = Places(feed)
    starts, ends = places.named(request.start, "--from"), places.named(request.end, "--to")
    if starts == ends:
        raise InputError(f"{path}: --from and --to are the same station. Name two.")
    via = [places.named(stop, "--via") for stop in request.via]
    timetable = Timetable(feed, places, request.day, request.routes)
    candidates = list(timetable.trains(starts | ends))
    with located(str(path)):
        through, by_road = _through(candidates, starts, ends, via, request, feed.notes)
        order = station_order(through, feed.notes)
    trains = [train for train in timetable.trains(set(order)) if train.by_road == by_road]
    longer = with_local_stations(order, (_stopping(train.calls) for train in trains))
    if local := [place.name for place in longer if place not in order]:
        feed.notes.append(f"Only trains over a part of the corridor stop at {listed(local)}.")
        trains = [train for train in timetable.trains(set(longer)) if train.by_road == by_road]
    with located(str(path)):
        if len(longer) > MAX_STATIONS:
            raise InputError(f"over {MAX_STATIONS} stations lie between. Choose closer stops.")
        return _service(longer, trains, feed.notes)


def _through(
    trains: list[Train],
    starts: set[Place],
    ends: set[Place],
    via: list[set[Place]],
    request: Request,
    notes: list[str],
) -> tuple[list[list[Call]], bool]:
    """The calls of the trains from end to end; of buses only if there is no train."""
    found = [
        (train, calls)
        for train in trains
        for calls in _stretches(_stopping(train.calls), starts, ends)
        if all(any(call.place in stop for call in calls) for stop in via)
    ]
    if not found:
        limits = " that fits --via and --route" if via or request.routes else ""
        raise InputError(
            f"no train{limits} runs from {request.start!r} to {request.end!r} on {request.day}. "
            "Choose two stops that one train links, or another --date."
        )
    by_road = all(train.by_road for train, _ in found)
    if buses := sum(train.times for train, _ in found if train.by_road != by_road):
        notes.append(f"Left out {counted(buses, 'trip')} by road between the two ends.")
    through = [calls for train, calls in found if train.by_road == by_road]
    for option, end in (("--from", 0), ("--to", -1)):
        if len(ids := {calls[end].place.id for calls in through}) > 1:
            raise InputError(
                f"several stations have that name. Give {option} one of the ids "
                f"{listed(sorted(ids))}."
            )
    return through, by_road


def _stopping(calls: Sequence[Call]) -> list[Call]:
    """Where nobody may board or alight, the train only passes."""
    return [call for call in calls if call.boards or call.alights]


def _stretches(calls: list[Call], starts: set[Place], ends: set[Place]) -> Iterator[list[Call]]:
    start = None
    for k, call in enumerate(calls):
        if call.place in ends and start is not None:
            if call.alights:
                yield calls[start : k + 1]
            start = None
        elif call.place in starts and call.boards:
            start = k


def _runs(train: Train, positions: Mapping[Place, int]) -> Iterator[Run]:
    """Each stretch of the trip that follows the corridor in its direction, and can be ridden."""
    stretches: list[list[Call]] = [[]]
    previous = -1
    for call in _stopping(train.calls):
        position = positions.get(call.place, -1)
        if position <= previous:
            stretches.append([])
        if position >= 0 and (stretches[-1] or call.boards):
            stretches[-1].append(call)
        previous = position
    for calls in stretches:
        while calls and not calls[-1].alights:
            calls.pop()
        if len(calls) > 1:
            stops = tuple(positions[call.place] for call in calls)
            delay = calls[0].departure - train.calls[0].departure
            yield Run(
                stops, calls, train.times, train.first_start + delay, train.last_start + delay
            )


def _leaves_and_rejoins(train: Train, positions: Mapping[Place, int]) -> bool:
    calls = enumerate(_stopping(train.calls))
    known = [(k, positions[call.place]) for k, call in calls if call.place in positions]
    return any(later > k + 1 and further > at for (k, at), (later, further) in pairwise(known))


def _service(order: list[Place], trains: list[Train], notes: list[str]) -> Service:
    positions = {place: position for position, place in enumerate(order)}
    found = [(train, run) for train in trains for run in _runs(train, positions)]
    runs = [run for _, run in found]
    if detours := sum(train.times for train in trains if _leaves_and_rejoins(train, positions)):
        notes.append(
            "Counted only where they follow the corridor, because they leave it and join it "
            f"again: {counted(detours, 'train')}."
        )
    plan: Counter[Stops] = Counter()
    for run in runs:
        plan[run.stops] += run.times
    timing = fit_timing(runs, [one.km_to(other) for one, other in pairwise(order)])
    namesakes = Counter(place.name for place in order)
    corridor = RailNetwork(
        tuple(p.name if namesakes[p.name] == 1 else f"{p.name} ({p.id})" for p in order),
        tuple(timing.run_min),
        tuple(timing.dwell_min),
        tuple(sorted({stops[end] for stops in plan for end in (0, -1)})),
    )
    hours = (max(run.last for run in runs) - min(run.first for run in runs)) / 60
    return Service(
        corridor,
        [place.id for place in order],
        dict(sorted(plan.items())),
        timing.stop_loss,
        min(max(math.ceil(hours), 1), 24),
        [*_describe_trains(found, len(order) - 1), *_describe_timing(timing), *notes],
    )


def _describe_trains(found: list[tuple[Train, Run]], last: int) -> Iterator[str]:
    parts = [(t, run) for t, run in found if (run.stops[0], run.stops[-1]) != (0, last)]
    total, partial = (sum(run.times for _, run in group) for group in (found, parts))
    yield f"Today's plan has {counted(total, 'train')}, {total - partial:,} from end to end."
    if partial:
        routes = listed(dict.fromkeys(train.route for train, _ in parts))
        yield (
            f"Kept as shorter lines: {counted(partial, 'train')} over only a part of the corridor, "
            f"on the routes {routes}. --route keeps only the routes that you name."
        )
    if cut := sum(run.times for t, run in found if len(run.calls) < len(_stopping(t.calls))):
        yield (
            f"Cut to the corridor: {counted(cut, 'train')} with stops beyond it. "
            "Their passengers to and from those stops are not in the model."
        )
    one_way = (c.place.name for _, run in found for c in run.calls[1:-1] if c.boards != c.alights)
    if names := list(dict.fromkeys(one_way)):
        yield f"Stops only to board, or only to alight, count as full stops: {listed(names)}."


def _describe_timing(timing: Timing) -> Iterator[str]:
    source = "fitted to the trains that skip stops" if timing.is_loss_measured else "assumed"
    yield (
        f"Slowing and starting again costs {timing.stop_loss:g} min a stop ({source}). It is taken "
        "out of run_min, so it counts once. A train's time in the model is on average "
        f"{timing.mean_error:.1f} min from its time in the timetable."
    )
    if not any(timing.dwell_min):
        yield "The feed shows no dwell times, so they are part of the other times."
