"""From a feed and a request to a service."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pymoo_lineplan.io.gtfs.corridor import read_corridor
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.network import read_network
from pymoo_lineplan.io.gtfs.places import Places
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.gtfs.service import Service
from pymoo_lineplan.io.gtfs.timetable import Timetable


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Millions of calls are made and none is freed, so a search for cycles only takes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def read_service(path: Path, request: Request) -> Service:
    feed = Feed(path)
    places = Places(feed)
    timetable = Timetable(feed, places, request)
    if request.ends:
        service = read_corridor(timetable, places, request, request.ends)
    else:
        service = read_network(timetable, places, request)
    return replace(service, notes=list(dict.fromkeys((*service.notes, *feed.notes))))
