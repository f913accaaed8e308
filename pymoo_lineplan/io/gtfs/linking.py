"""Trains that a feed publishes as several trips, one after another."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import compress, islice, pairwise, product

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.clock import DAY
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.places import SAME_STATION_KM
from pymoo_lineplan.io.gtfs.trains import Train, places_of

LONGEST_BLOCK_WAIT_MIN = 10

_STAY_ON_BOARD, _LEAVE_THE_VEHICLE = 4, 5
# A train may divide again and again; past this many portions, the rest count as separate trains.
_MOST_PORTIONS = 64

Links = Mapping[str, Mapping[str, bool]]
"""From a trip to each trip that its vehicle runs next: whether passengers may stay on board."""


def read_links(feed: Feed) -> Links:
    if not feed.has("transfers.txt"):
        return {}
    links: dict[str, dict[str, bool]] = defaultdict(dict)
    rows = feed.rows("transfers.txt", ("transfer_type",), ("from_trip_id", "to_trip_id"))
    try:
        for row, (text, first, second) in rows:
            kind = feed.whole(text, "transfer_type", "transfers.txt", row) if text and first else 0
            if kind in (_STAY_ON_BOARD, _LEAVE_THE_VEHICLE):
                links[first][second] = kind == _STAY_ON_BOARD
    except InputError as fault:
        feed.note_fault("Trips that transfers.txt links may count as separate trains.", fault)
    return dict(links)


def join_trips(
    trips: Mapping[str, Train],
    links: Links,
    blocks: Mapping[str, str],
    other_days: Mapping[str, Collection[int]],
) -> list[Train]:
    """The trains from end to end. One that divides or joins another is there once per portion.

    Args:
        other_days: For each trip that does not run on the day: -1 if it does the day before, and 1
            if the day after. A train that runs on into the next day belongs to its first.
    """

    def holds(first: str, second: str) -> bool:
        if first not in other_days and second not in other_days:
            return True
        is_overnight = trips[second].calls[0].departure < trips[first].calls[-1].arrival
        days = product(other_days.get(first, (0,)), other_days.get(second, (0,)))
        if 1 in other_days.get(first, ()) and 1 in other_days.get(second, ()):
            return not is_overnight  # Tomorrow's part may itself be several trips.
        return is_overnight and any(later == earlier + 1 for earlier, later in days)

    stated = {
        trip: [
            following for following in links[trip] if following in trips and holds(trip, following)
        ]
        for trip in trips
        if trip in links
    }
    onward = {trip: list(filter(links[trip].get, others)) for trip, others in stated.items()}
    for trip, following in _next_in_block(trips, blocks):
        # Where transfers.txt says what the vehicle does next, it overrides the block.
        if not stated.get(trip):
            onward[trip] = [following]

    def portions(train: Train) -> Iterator[Train]:
        unfinished = [train]
        while unfinished:
            train = unfinished.pop()
            joined = (_joined(train, trips[trip]) for trip in onward.get(train.trips[-1], ()))
            if longer := list(filter(None, joined)):
                unfinished += reversed(longer)
            else:
                yield train

    continuations = {
        following
        for trip, others in onward.items()
        for following in others
        if _joined(trips[trip], trips[following])
    }
    trains: list[Train] = []
    ridden: set[str] = set()
    # A continuation starts a train only where nothing ran on into it, as on a circle line.
    for trip in sorted(trips, key=lambda t: (t in continuations, trips[t].calls[0].departure)):
        if trip not in ridden:
            for train in islice(portions(trips[trip]), _MOST_PORTIONS):
                trains.append(train)
                ridden.update(train.trips)
    return [train for train in trains if train.trips[0] not in other_days]


def _next_in_block(
    trips: Mapping[str, Train], blocks: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    vehicles = defaultdict(list)
    for trip in trips:
        if block := blocks.get(trip):
            vehicles[block].append(trip)
    for duty in vehicles.values():
        steps = list(pairwise(sorted(duty, key=lambda trip: trips[trip].calls[0].departure)))
        waits = [trips[b].calls[0].departure - trips[a].calls[-1].arrival for a, b in steps]
        # Where trips overlap, the feed uses block_id for something other than a vehicle.
        if min(waits, default=0) >= 0:
            yield from compress(steps, (wait <= LONGEST_BLOCK_WAIT_MIN for wait in waits))


def _joined(first: Train, second: Train) -> Train | None:
    """`None` unless the second goes on from the first. A vehicle that turns back is a new train."""
    end, start = first.calls[-1], second.calls[0]
    meets = end.place is start.place or end.place.km_to(start.place) <= SAME_STATION_KM
    turns_back = not set(places_of(first.calls)).isdisjoint(places_of(second.calls[1:]))
    if not meets or turns_back or len(first.repeats) != len(second.repeats):
        return None
    # The second trip may belong to the next service day.
    delay = DAY * round((end.arrival - start.departure) / DAY)
    if start.departure + delay < end.arrival:
        return None
    start, *others = (call.delayed(delay) for call in second.calls) if delay else second.calls
    junction = end._replace(departure=start.departure, boards=start.boards)
    calls = [*first.calls[:-1], junction, *others]
    numbers = first.numbers | second.numbers
    return Train((*first.trips, *second.trips), first.route, calls, first.repeats, numbers)
