"""A colour of its own for each line of a plan, however many there are."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.report.style import PALETTE

# With this many, a line of a front seldom finds its usual colour taken.
FEWEST_COLOURS = 20
# Between these lightnesses a colour shows on white paper, and on a dark screen.
DARKEST, LIGHTEST = 0.5, 0.8

_BY_NAME = {"red": "#d62f2f", "orange": "#f28a00", "yellow": "#dcc000", "green": "#1a9e55"}
_BY_NAME |= {"blue": "#1f7ad1", "purple": "#9258c9", "pink": "#ee7fb0", "brown": "#9a6431"}
_BY_NAME |= dict.fromkeys(("silver", "grey", "gray"), "#98a2b0")

# From linear sRGB to Ottosson's Oklab, in which distances are about as the eye sees them.
_TO_CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
_TO_OKLAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]


@cache
def line_colours(count: int) -> list[str]:
    """At least so many. After the palette, each is as far as can be from all before it."""
    levels = np.arange(0, 239, 14)
    options = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
    seen = _as_seen(options)
    is_fit = (seen[:, 0] > DARKEST) & (seen[:, 0] < LIGHTEST) & (np.hypot(*seen.T[1:]) < 0.2)
    options, seen, colours = options[is_fit], seen[is_fit], list(PALETTE)
    given = _as_seen(np.array([list(bytes.fromhex(colour[1:])) for colour in colours]))
    distances = np.linalg.norm(seen[:, None] - given, axis=2).min(axis=1)
    while len(colours) < max(count, FEWEST_COLOURS):
        farthest = distances.argmax()
        colours.append("#" + bytes(options[farthest].tolist()).hex())
        distances = np.minimum(distances, np.linalg.norm(seen - seen[farthest], axis=1))
    return colours


def colour_named(name: str) -> str | None:
    """That of a line which is called after one, as `Red` or `Blue Line` is."""
    return _BY_NAME.get(name.casefold().removesuffix(" line"))


def colours_for(wishes: Iterable[int], colours: Sequence[str]) -> list[int]:
    """A place in `colours` for each line: the one wished for, or the next that is free."""
    chosen: dict[int, None] = {}
    for wish in wishes:
        options = ((wish + step) % len(colours) for step in range(len(colours)))
        chosen[next(place for place in options if place not in chosen)] = None
    return list(chosen)


def _as_seen(channels: np.ndarray) -> Floats:
    return np.cbrt((channels / 255) ** 2.2 @ np.transpose(_TO_CONES)) @ np.transpose(_TO_OKLAB)
