"""Where the stations stand on a map, in pixels, with y growing downwards."""

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.ways import Ways

# The least room between two stations, and between a station and track that passes it.
STATION_GAP, TRACK_GAP = 44, 34
# With its names, the largest map still fits a desktop's page.
SMALLEST_SIDE, LARGEST_SIDE = 420, 1050
LAYOUTS_TRIED, ROUNDS = 12, 120


def has_coordinates(network: RailNetwork) -> bool:
    return len(set(map(tuple, network.coordinates))) > 1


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
        for k in range(LAYOUTS_TRIED)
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
