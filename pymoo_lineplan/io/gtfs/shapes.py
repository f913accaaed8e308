"""Whether a leg passes a station, by the lines that shapes.txt draws."""

import math
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.places import EARTH_RADIUS_KM, Place
from pymoo_lineplan.model.arrays import Floats

# A shape passes a station within the first distance; but beyond the second, that is in doubt.
ON_THE_LINE_KM, SAME_TRACK_KM = 0.15, 0.06
# A shape that misses a leg's own stop by more was drawn for another trip.
_OWN_STOP_KM = 0.5


class _Approach(NamedTuple):
    """Where a line comes nearest to a station: how near, on which segment, and how long that is."""

    km: float
    segment: int
    segment_km: float


class Shapes:
    """Those with these ids, which are read when they are first needed."""

    def __init__(self, feed: Feed, wanted: Collection[str]) -> None:
        self._feed = feed
        self._wanted = wanted
        self._approaches: dict[tuple[str, Place], _Approach] = {}

    def passes(
        self, shape: str, ends: tuple[Place, Place], place: Place, own_shape: str
    ) -> tuple[bool | None, float]:
        """Whether the shape passes `place` between the two ends, or `None` if it does not tell; and
        if it may, how many km farther off than the station's own trains.

        `own_shape` is that of a train that stops there. It shows how far the station's coordinates
        lie from its track.
        """
        start, end = (self._approach(shape, stop) for stop in ends)
        if not (start and end and place.point) or max(start.km, end.km) > _OWN_STOP_KM:
            return None, 0
        first, last = sorted((start.segment, end.segment))
        points = self._points[shape][first : last + 2]
        if not _has_bends(points, ends):
            return None, 0
        nearest, own = _nearest(points, place.point), self._approach(own_shape, place)
        reach = ON_THE_LINE_KM + (own.km if own and own.km <= _OWN_STOP_KM else 0)
        farther = nearest.km - own.km if own else 0
        if nearest.km <= reach:
            return True, farther
        # A long segment may cut a curve of the track.
        is_clear = nearest.km > reach + min(nearest.segment_km / 10, 1)
        return (False, 0) if is_clear else (None, farther)

    def _approach(self, shape: str, place: Place) -> _Approach | None:
        if not shape or shape not in self._points or place.point is None:
            return None
        if (shape, place) not in self._approaches:
            self._approaches[shape, place] = _nearest(self._points[shape], place.point)
        return self._approaches[shape, place]

    @cached_property
    def _points(self) -> dict[str, Floats]:
        """A row of latitude and longitude for each point of each shape, in radians."""
        if not self._feed.has("shapes.txt"):
            return {}
        numbers: dict[str, list[float]] = defaultdict(list)
        columns = ("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
        try:
            for row, (shape, *cells) in self._feed.rows("shapes.txt", columns):
                if shape in self._wanted:
                    numbers[shape] += (self._number(text, row) for text in cells)
        except InputError as fault:
            self._feed.note_fault("The shapes are not used.", fault)
            return {}
        tables = {shape: np.reshape(own, (-1, 3)) for shape, own in numbers.items() if own[3:]}
        return {shape: np.radians(t[t[:, 0].argsort(), 1:]) for shape, t in tables.items()}

    def _number(self, text: str, row: int) -> float:
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not abs(number) < 1e12:
            raise self._feed.fault(text, "a point", "a number", "shapes.txt", row)
        return number


def _on_a_plane(points: Floats, centre: tuple[float, float]) -> Floats:
    """In km north and east of the centre."""
    return (points - centre) * (EARTH_RADIUS_KM, EARTH_RADIUS_KM * math.cos(centre[0]))


def _nearest(points: Floats, station: tuple[float, float]) -> _Approach:
    plane = _on_a_plane(points, station)
    starts, steps = plane[:-1], np.diff(plane, axis=0)
    squares = (steps**2).sum(axis=1)
    shares = (-(starts * steps).sum(axis=1) / np.maximum(squares, 1e-12)).clip(0, 1)
    distances = np.hypot(*(starts + shares[:, None] * steps).T)
    segment = int(distances.argmin())
    return _Approach(float(distances[segment]), segment, math.sqrt(squares[segment]))


def _has_bends(points: Floats, ends: tuple[Place, Place]) -> bool:
    """Some feeds draw a straight line from stop to stop, which says nothing of the track."""
    inner = points[1:-1]
    for end in filter(None, (place.point for place in ends)):
        inner = inner[np.hypot(*_on_a_plane(inner, end).T) > ON_THE_LINE_KM]
    return len(inner) > 0
