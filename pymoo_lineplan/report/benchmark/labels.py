"""What the plots share: a look for each variant, names that fit, and the axis of quality."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import (
    FixedLocator,
    NullFormatter,
    NullLocator,
    PercentFormatter,
    StrMethodFormatter,
)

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


class VariantLegend:
    """Below the axes. `lines` takes a drawn line for each variant that is to be in it."""

    def __init__(self, variants: Iterable[str]) -> None:
        self.lines: dict[str, Line2D] = {}
        self._labels = {name: wrapped(name, 2.5) for name in variants}
        labels = list(self._labels.values())
        self._columns = max(int(WIDTH / (max(map(inches_of, labels)) + 0.75)), 2)
        rows = math.ceil(len(labels) / self._columns)
        self.inches = rows * (line_count(labels) * LINE_INCHES + 0.06)

    def draw(self, figure: Figure) -> None:
        # Names are set afterwards, since a legend would skip one that begins with an underscore.
        legend = figure.legend(
            self.lines.values(),
            ["-"] * len(self.lines),
            loc="outside lower center",
            ncols=self._columns,
            frameon=False,
            fontsize=FONT_POINTS,
        )
        for text, variant in zip(legend.get_texts(), self.lines, strict=True):
            text.set(text=self._labels[variant], **text_style())


def cost_axis(ax: Axes, cost: str, is_narrow: bool = False) -> None:
    """Make x a logarithmic axis of evaluations or seconds."""
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    if (decades := np.ptp(np.log10(ax.get_xlim()))) < (1.5 if is_narrow else 2.5):
        ax.locator_params(axis="x", subs=(1, 2, 5) if decades > 0.5 else "all")
    ax.set_xlabel(cost.capitalize(), **text_style())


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
