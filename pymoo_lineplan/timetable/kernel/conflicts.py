"""What given times break, and what they cost."""

from pymoo_lineplan.compilation import compiled, entry_point, inlined
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.timetable.kernel.arrays import Track, Waits


@entry_point
def find_conflicts(track: Track, times: Integers, train: int, found: Integers) -> int:
    """Lists each other train with which it breaks a rule, once, with a resource or -1 for a gap.

    Returns how many rows of `found` that takes. Its last column is room to work in, and stays 0.
    """
    count, cycle = 0, track.cycle
    for one, other in (track.previous[train], train), (train, track.following[train]):
        gap = start_after(track, times, one, other) - times[track.first_event[one]]
        if one != other and not track.gaps[train, 0] <= gap <= track.gaps[train, 1]:
            count = _note(found, count, one + other - train, -1)
    for event in range(track.first_event[train], track.first_event[train + 1] - 1):
        resource, own = track.resource[event], times[event + 1] - times[event]
        headway, opposing = track.headway[resource], track.opposing[resource]
        ordered = resource if track.keeps_order[resource] else -1
        for user in track.users[span(track.first_user, ordered)]:
            lag = (times[user] - times[event]) % cycle
            gain = times[user + 1] - times[user] - own
            is_apart = min(lag, lag + gain) >= headway and max(lag, lag + gain) <= cycle - headway
            if not (user == event or is_apart or (lag == headway == 0 and -cycle <= gain <= 0)):
                count = _note(found, count, track.train[user], resource)
        for user in track.users[span(track.first_user, opposing)]:
            lag = (times[user] - times[event]) % cycle
            if not own + headway <= lag <= cycle - headway - (times[user + 1] - times[user]):
                count = _note(found, count, track.train[user], resource)
    for row in range(count):
        found[found[row, 0], 2] = 0
    return count


@inlined
def _note(found: Integers, count: int, train: int, resource: int) -> int:
    if found[train, 2]:
        return count
    found[count, 0], found[count, 1], found[train, 2] = train, resource, 1
    return count + 1


@inlined
def span(firsts: Integers, number: int) -> slice:
    """Of one list among all entries. That of the number -1 is empty."""
    return slice(firsts[max(number, 0)], firsts[number + 1])


@inlined
def start_after(track: Track, times: Integers, train: int, following: int) -> int:
    """That of a train which follows this one. After a run's last comes its first, a cycle later."""
    return times[track.first_event[following]] + track.cycle * (following <= train)


@entry_point
def mean_waits(waits: Waits, cycle: int, times: Integers, seconds: Floats) -> None:
    """Fills in the mean wait of each queue."""
    for queue in range(len(seconds)):
        departures = waits.departures[span(waits.first_departure, queue)]
        arrivals = waits.arrivals[span(waits.first_arrival, queue)]
        total = 0.0
        for event in arrivals:
            ready = times[event] + waits.ready[queue]
            total += until_next(departures, times, cycle, ready, -1) / len(arrivals)
        for event in departures[: 0 if len(arrivals) else len(departures)]:
            gap = cycle
            for other in departures:
                lag = (times[other] - times[event]) % cycle
                gap = min(gap, lag) if lag or other > event else gap
            total += gap * gap / (2 * cycle)
        seconds[queue] = total


@compiled
def until_next(events: Integers, times: Integers, cycle: int, time: int, but: int) -> int:
    """The seconds until the next of these but one; a whole cycle if there is no other."""
    least = cycle
    for event in events:
        if event != but:
            least = min(least, (times[event] - time) % cycle)
    return least
