"""The map of a network, with room for the lines of some plans."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.report.labels import told_apart
from pymoo_lineplan.report.network.names import name_boxes
from pymoo_lineplan.report.network.positions import has_coordinates, station_positions

# In pixels: a line's lane, all lanes of a section, one direction's load, a station's changes.
WIDEST_LANE, NARROWEST_LANE, WIDEST_BUNDLE, WIDEST_LOAD, LARGEST_CHANGES = 6, 3, 36, 11, 13
MARGIN = 6
# A name that stands farther from its station gets a line to it.
LEADER_FROM = 12


class NetworkMap:
    """In pixels from the top left corner.

    Attributes:
        points, radii: Of each station.
        names: For each station, the centre of its name, and half its width and height.
        leaders: For each name that stands apart, the two ends of a line to its station.
        lane: The distance between two lines that share a section.
        outwards: Each section's stations, in the direction in which its lanes are counted from the
            left. That is away from one end of the network, so that lines keep their side.
    """

    def __init__(self, network: RailNetwork, plans: Iterable[Plan]) -> None:
        self.network = network
        self._sections_of = cache(lambda line: network.sections_along(self.route(line)))
        counts = (Counter(k for line in plan for k in self._sections_of(line)) for plan in plans)
        lanes = np.max([[count[k] for k in range(len(network.sections))] for count in counts], 0)
        self.lane = float(np.clip(WIDEST_BUNDLE / max(lanes.max(), 1), NARROWEST_LANE, WIDEST_LANE))
        points, half_widths = station_positions(network), lanes * self.lane / 2
        # A junction's lanes must fit side by side around it.
        around = (half_widths[[*own.values()]] for own in network.neighbours)
        self.radii = np.array([max(own.max(), own.sum() / np.pi) + 3 for own in around])
        stations = np.column_stack([points, np.maximum(self.radii, WIDEST_LOAD)])
        track = _track(points[network.section_ends], np.maximum(half_widths, WIDEST_LOAD - 3))
        names = name_boxes(told_apart(network.stations), stations, track)

        centres, reach = (
            np.vstack([points, names[:, :2]]),
            np.vstack([stations[:, [2, 2]], names[:, 2:]]),
        )
        corner = (centres - reach).min(axis=0) - MARGIN
        self.size = (centres + reach).max(axis=0) + MARGIN - corner
        self.points, self.names = points - corner, names - (*corner, 0, 0)
        nearest = np.clip(self.points, *(self.names[:, :2] + way * names[:, 2:] for way in (-1, 1)))
        is_apart = np.linalg.norm(nearest - self.points, axis=1) > stations[:, 2] + LEADER_FROM
        self.leaders = np.stack([self.points, nearest], axis=1)[is_apart]
        from_end = network.ways.minutes[network.ways.minutes[0].argmax()]
        self.outwards = [tuple(sorted(ends, key=from_end.item)) for ends in network.sections]

    @property
    def caveat(self) -> str:
        """What a reader must not take from the map."""
        if has_coordinates(self.network):
            return "Not to scale: crowded stations are moved apart."
        return "The layout is invented, since the case has no coordinates."

    def route(self, line: Stops) -> Stops:
        return self.network.route(line) or line

    def lanes(self, lines: Sequence[Stops]) -> list[Floats]:
        """For each line and each section of its route, where its lane begins and ends.

        `lanesOf` in network.js does the same for whichever plan the reader chooses.
        """
        total = Counter(k for line in lines for k in self._sections_of(line))
        used, paths = Counter[int](), []
        for line in lines:
            path = []
            for ends, k in zip(pairwise(self.route(line)), self._sections_of(line), strict=True):
                side = (used[k] - (total[k] - 1) / 2) * (1 if ends == self.outwards[k] else -1)
                path.append(self.beside(*ends, side * self.lane))
                used[k] += 1
            paths.append(np.array(path))
        return paths

    def beside(self, start: int, end: int, offset: float, clear: float = 0.8) -> Floats:
        """A line so far to the right of a section, which keeps `clear` radii off the stations."""
        ends = self.points[[start, end]]
        along = (ends[1] - ends[0]) / (length := np.linalg.norm(ends[1] - ends[0]))
        inset = np.minimum(clear * self.radii[[start, end]], length / 2.5) * (1, -1)
        return ends + inset[:, None] * along + offset * np.array([-along[1], along[0]])


def _track(ends: Floats, half_widths: Floats) -> Floats:
    """Discs that cover the sections."""
    discs = []
    for start, end, radius in zip(ends[0], ends[1], half_widths, strict=True):
        centres = np.linspace(start, end, int(np.linalg.norm(end - start) / 10) + 3)[1:-1]
        discs.append(np.column_stack([centres, np.full(len(centres), radius)]))
    return np.vstack(discs)
