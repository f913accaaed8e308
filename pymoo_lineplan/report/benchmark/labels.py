"""What the plots share: a look for each variant, names that fit, and the axis of quality."""

import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, NullLocator, PercentFormatter

from pymoo_lineplan.benchmark.indicators import FrontIndicators, Indicators
from pymoo_lineplan.report.style import FONT_POINTS, INK, PALETTE, literal

WIDTH = 6.4
LINE_INCHES = 0.155

_DASHES = ("solid", "dashed", "dotted", "dashdot")
# The stretched axis is linear within this distance of the best possible, and logarithmic beyond.
_LINEAR_WITHIN = 0.001
_DISTANCES = (0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


def look(number: int) -> dict[str, Any]:
    dashes, colour = divmod(number, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _DASHES[dashes % len(_DASHES)]}


def text_style() -> dict[str, Any]:
    return {"fontsize": FONT_POINTS, "color": INK, **literal()}


def wrapped(name: str, inches: float) -> str:
    """The name on as many lines as it needs, in a column of this width."""
    for letters in range(len(name), 1, -1):
        lines = textwrap.wrap(name, letters)
        if all(inches_of(line) <= inches for line in lines):
            return "\n".join(lines)
    return name


def inches_of(label: str) -> float:
    return max(sum(map(_letter_inches, line)) for line in label.split("\n"))


@cache
def _letter_inches(letter: str) -> float:
    font = FontProperties(family=literal()["fontfamily"], size=FONT_POINTS)
    # Between two others, since a space alone has no ink to measure.
    with_letter, without = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return (with_letter - without) / 72


def line_count(labels: Sequence[str]) -> int:
    """Of the tallest label."""
    return max((label.count("\n") + 1 for label in labels), default=1)


def label_rows(ax: Axes, labels: Sequence[str]) -> None:
    """Name the rows at y = 0, 1, …, from the top down."""
    ax.set_yticks(range(len(labels)), labels, **text_style())
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(False, axis="y")


def quality_axis(
    ax: Axes, which: Literal["x", "y"], indicators: Indicators, shown: Sequence[float]
) -> None:
    """Fit an axis to these qualities. Where some are far behind, stretch it near the best."""
    is_share = isinstance(indicators, FrontIndicators)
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
        ticks: list[float] = []
        for tick in (ideal + side * distance for distance in _DISTANCES for side in (-1, 1)):
            has_room = all(abs(scale[0](tick) - scale[0](other)) > span / 7 for other in ticks)
            if limits[0] <= tick <= limits[1] and has_room:
                ticks.append(tick)
        axis.set_major_locator(FixedLocator(sorted(ticks)))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(lambda value, _: f"{round(100 * value, 3):g}%")
        label += f", stretched near {ideal:.0%}"
    else:
        limits = ends + np.array([-1, 1]) * max(0.06 * np.ptp(ends), 1e-5)
        ax.locator_params(axis=which, nbins=5)
        axis.set_major_formatter(PercentFormatter(1))
    getattr(ax, f"set_{which}lim")(*limits)
    axis.set_label_text(label, **text_style())
