"""The map of a network, with room for the lines of some plans."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.ways import Ways
from pymoo_lineplan.report.labels import distinct_labels
from pymoo_lineplan.report.network.names import name_boxes

# In pixels: a line's lane, all lanes of a section, one direction's load, a station's changes.
WIDEST_LANE, NARROWEST_LANE, WIDEST_BUNDLE, WIDEST_LOAD, LARGEST_CHANGES = 6, 3, 36, 11, 13
MARGIN = 6
# A name that stands farther from its station gets a line to it.
LEADER_FROM = 12
# The least room between two stations, and between a station and track that passes it.
STATION_GAP, TRACK_GAP = 44, 34
# With its names, the largest map still fits a desktop's page.
SMALLEST_SIDE, LARGEST_SIDE = 420, 1050
LAYOUTS_TRIED, ROUNDS = 12, 120
# A network with more stations gets fewer tries, so that they take no longer.
FULLY_TRIED = 120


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
        names = name_boxes(distinct_labels(network.stations), stations, track)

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


def has_coordinates(network: RailNetwork) -> bool:
    return len(set(map(tuple, network.coordinates))) > 1


@lru_cache(maxsize=1)
def station_positions(network: RailNetwork) -> Floats:
    """By their coordinates if they have them. Crowded stations are moved apart."""
    given = np.array(network.coordinates).reshape(-1, 2) * (1, -1)
    points = given if has_coordinates(network) else _laid_out(network)
    side = np.clip(145 * np.sqrt(len(network)), SMALLEST_SIDE, LARGEST_SIDE)
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    # Where the centre's short sections take the room, the long ones outside give way.
    while np.ptp(_stretched(side * points, network)[:, 0]) > LARGEST_SIDE and side > SMALLEST_SIDE:
        side *= 0.9
    return _spread(_stretched(side * points, network), network)


def _stretched(points: Floats, network: RailNetwork) -> Floats:
    """Short sections grow to `STATION_GAP`, and all keep their direction as far as loops allow."""
    starts, ends = np.eye(len(network))[network.section_ends]
    sections = (ends - starts) @ points
    lengths = np.maximum(np.linalg.norm(sections, axis=1, keepdims=True), 1e-9)
    return np.linalg.lstsq(ends - starts, sections * np.maximum(STATION_GAP / lengths, 1))[0]


def _laid_out(network: RailNetwork) -> Floats:
    """The layout with the fewest crossings, of several. It is upright, as names add width."""
    # Junctions need room for their lines, and the ends of branches need little.
    degrees = np.array([len(others) for others in network.neighbours])
    lengths = np.minimum(degrees[network.section_ends], 6).sum(axis=0) - 1.0
    distances = Ways(len(network), network.sections, lengths.tolist()).minutes
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    scaled = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    random_state = np.random.default_rng(0)
    starts = (
        scaled + random_state.normal(0, distances.mean() * (0.01 + k / 8), scaled.shape)
        for k in range(min(LAYOUTS_TRIED, LAYOUTS_TRIED * FULLY_TRIED**2 // len(network) ** 2 + 1))
    )
    layouts = (_least_stress(start, distances) for start in starts)
    points = min(layouts, key=lambda layout: _crossings(layout, network))
    points -= points.mean(axis=0)
    return points @ np.linalg.svd(points, full_matrices=False)[2][::-1].T


def _least_stress(points: Floats, distances: Floats) -> Floats:
    """Stress majorisation (Gansner, Koren and North, 2004)."""
    weights = np.divide(1, distances**2, out=np.zeros(distances.shape), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(ROUNDS):
        plane = points @ (1, 1j)
        pull = weights * distances / np.maximum(np.abs(plane[:, None] - plane), 1e-9)
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return points


def _crossings(points: Floats, network: RailNetwork) -> int:
    starts, ends = (points @ (1, 1j))[network.section_ends]
    along = np.conj(ends - starts)[:, None]
    sides = [np.round((along * (tips - starts[:, None])).imag, 9) for tips in (starts, ends)]
    straddles = sides[0] * sides[1] < 0
    return int(np.count_nonzero(straddles & straddles.T))


def _spread(points: Floats, network: RailNetwork) -> Floats:
    count, (starts, ends) = len(network), network.section_ends
    # Stations in one place, or exactly on the track, need some side to move to.
    plane = points @ (1, 1j) + np.exp(2.4j * np.arange(count)) / 10
    is_own = (np.arange(count)[:, None] == starts) | (np.arange(count)[:, None] == ends)
    for _ in range(ROUNDS):
        track = plane[ends] - plane[starts]
        share = ((plane[:, None] - plane[starts]) / track).real
        from_track = _pushes(plane[:, None] - plane[starts] - share * track, TRACK_GAP)
        from_track *= ~is_own & (share > 0) & (share < 1)
        moves = _pushes(plane[:, None] - plane, STATION_GAP).sum(axis=1) + from_track.sum(axis=1)
        if np.abs(moves).max() < 1:
            break
        plane += 0.4 * moves
    return np.column_stack([plane.real, plane.imag])


def _pushes(apart: np.ndarray, gap: float) -> np.ndarray:
    distance = np.abs(apart)
    return apart * np.maximum(gap - distance, 0) / np.maximum(distance, 1e-9)
