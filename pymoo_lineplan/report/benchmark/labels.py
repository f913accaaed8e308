"""What the plots share: a look for each variant, names that fit, and the axis of quality."""

import textwrap
from collections.abc import Sequence
from typing import Any, Literal
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator, PercentFormatter

from pymoo_lineplan.benchmark.indicators import FrontYardstick, Yardstick
from pymoo_lineplan.report.style import FONT_POINTS, INK, PALETTE, literal

WIDTH = 6.4
LINE_INCHES = 0.155

_DASHES = ("solid", "dashed", "dotted", "dashdot")
# The stretched axis is linear within this distance of the best possible, and logarithmic beyond.
_LINEAR_WITHIN = 0.001
_DISTANCES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


def look(number: int) -> dict[str, Any]:
    dashes, colour = divmod(number, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _DASHES[dashes % len(_DASHES)]}


def text_style() -> dict[str, Any]:
    return {"fontsize": FONT_POINTS, "color": INK, **literal()}


def wrapped(name: str, width: int) -> str:
    """The name on lines of about `width` Latin letters."""
    room = sum(1.9 if east_asian_width(c) in "WF" else 1.25 if c.isupper() else 1 for c in name)
    return textwrap.fill(name, max(int(width * len(name) / max(room, 1)), 1))


def line_count(labels: Sequence[str]) -> int:
    """Of the tallest label."""
    return max((label.count("\n") + 1 for label in labels), default=1)


def label_rows(ax: Axes, labels: Sequence[str]) -> None:
    """Name the rows at y = 0, 1, …, from the top down."""
    ax.set_yticks(range(len(labels)), labels, **text_style())
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(False, axis="y")


def quality_axis(
    ax: Axes, which: Literal["x", "y"], yardstick: Yardstick, shown: Sequence[float]
) -> None:
    """Fit an axis to these qualities. Where some are far behind, stretch it near the best."""
    is_share = isinstance(yardstick, FrontYardstick)
    ideal, axis = float(is_share), getattr(ax, f"{which}axis")
    label = "Hypervolume share" if is_share else "Gap"
    distances = np.abs(np.subtract(shown, ideal))
    ends = np.array([min(shown), max(shown)])
    if distances.max() > 10 * max(distances.min(), _LINEAR_WITHIN):
        scale = (
            lambda values: np.arcsinh((values - ideal) / _LINEAR_WITHIN),
            lambda places: np.sinh(places) * _LINEAR_WITHIN + ideal,
        )
        getattr(ax, f"set_{which}scale")("function", functions=scale)
        span = np.ptp(scale[0](ends))
        limits = scale[1](scale[0](ends) + np.array([-0.05, 0.05]) * span)
        steps = _DISTANCES if span < 7 else _DISTANCES[1::2]
        axis.set_major_locator(FixedLocator([ideal + d * s for d in (0, *steps) for s in (-1, 1)]))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(lambda value, _: f"{round(100 * value, 3):g}%")
        label += f", stretched near {ideal:.0%}"
    else:
        limits = ends + np.array([-1, 1]) * max(0.06 * np.ptp(ends), 1e-5)
        ax.locator_params(axis=which, nbins=5)
        axis.set_major_formatter(PercentFormatter(1))
    getattr(ax, f"set_{which}lim")(*limits)
    axis.set_label_text(label, **text_style())
