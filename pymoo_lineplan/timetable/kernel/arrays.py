"""The problem of `events.py`, with its passengers, as the compiled loops read it."""

from typing import NamedTuple

from pymoo_lineplan.model.arrays import Floats, Integers

# A train starts later, and loses time on its way, in slots of so many seconds.
SLOT = 5


class Track(NamedTuple):
    """A list of lists is two arrays: all entries, and where each list begins."""

    cycle: int
    # By train: its events; the train before it in its run and the one after; and its run's gaps.
    first_event: Integers
    previous: Integers
    following: Integers
    gaps: Integers
    # By event: its train; and of the step that begins there, the least and the most seconds and the
    # resource, or -1.
    train: Integers
    least: Integers
    most: Integers
    resource: Integers
    # By resource: the events at which trains enter it; its headway; whether they keep their order;
    # and the resource of opposing trains on a single track, or -1.
    first_user: Integers
    users: Integers
    headway: Integers
    keeps_order: Integers
    opposing: Integers


class Waits(NamedTuple):
    """A *queue* is some passengers who take the first of some departures.

    They come at random, or else evenly on some arrivals, `ready` seconds after which they can go.
    """

    # By queue. A weight is what one second of their mean wait costs.
    weight: Floats
    ready: Integers
    first_departure: Integers
    departures: Integers
    first_arrival: Integers
    arrivals: Integers
    # By event: the queues that it has a part in.
    first_queue: Integers
    queues: Integers
