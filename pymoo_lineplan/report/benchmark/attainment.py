"""Where in the first two objectives the variants' runs get to: a panel for each variant."""

import math
from collections.abc import Collection
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from pymoo_lineplan.benchmark.attainment import attained
from pymoo_lineplan.benchmark.findings import CaseFindings
from pymoo_lineplan.benchmark.indicators import FrontIndicators
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.report.benchmark.labels import (
    LINE_INCHES,
    WIDTH,
    line_count,
    look,
    text_style,
    wrapped,
)
from pymoo_lineplan.report.style import BLUE, GREY, INK, RED, new_figure, style_axes
from pymoo_lineplan.search.quality import Points, unscaled

_BEHIND_TO_AHEAD = LinearSegmentedColormap.from_list("difference", [RED, "white", BLUE])


def surfaces(case: CaseFindings, indicators: FrontIndicators) -> Figure:
    """What a variant's best run, half of its runs and all of them reach."""
    figure, panels = _panels(case, case.runs)
    for number, (ax, runs) in enumerate(zip(panels, case.runs.values(), strict=True)):
        colour, fronts = look(number)["color"], [run.front[:, :2] for run in runs.values()]
        ax.step(*_reference(indicators).T, where="post", color=INK, linewidth=0.7, zorder=3)
        for level, width in ((1, 0.6), (len(fronts) // 2 + 1, 1.8), (len(fronts), 0.6)):
            surface = attained(fronts, level)
            dot = "o" if len(surface) == 1 else ""
            ax.step(*surface.T, where="post", color=colour, linewidth=width, marker=dot, ms=3)
    return figure


def differences(case: CaseFindings, indicators: FrontIndicators) -> Figure:
    """Where more of a variant's runs get to than of the baseline's, and where fewer do."""
    figure, panels = _panels(case, case.differences, inches=4)
    for ax, (rectangles, shares) in zip(panels, case.differences.values(), strict=True):
        corners: Any = unscaled(
            rectangles[:, [[0, 1], [2, 1], [2, 3], [0, 3]]], indicators.scale[:, :2]
        )
        # Smoothed edges would show as seams, and a PDF of every rectangle would be megabytes.
        patches = PolyCollection(corners, cmap=_BEHIND_TO_AHEAD, antialiased=False, rasterized=True)
        patches.set(array=shares, clim=(-1, 1), linewidth=0, zorder=2)
        ax.add_collection(patches)
        ax.step(*_reference(indicators).T, where="post", color=GREY, linewidth=0.4, zorder=1.9)
    bar = figure.colorbar(patches, ax=panels, ticks=[-1, 0, 1], aspect=30)
    bar.ax.set_yticklabels(["−100%", "0", "+100%"], **text_style())
    bar.set_label(wrapped(f"Behind (−) or ahead of (+) {case.baseline}", 2.2), **text_style())
    return figure


def _reference(indicators: FrontIndicators) -> Points:
    return np.unique(moocore.filter_dominated(indicators.reference[:, :2]), axis=0)


def _panels(
    case: CaseFindings, variants: Collection[str], inches: float = 5
) -> tuple[Figure, list[Axes]]:
    """`inches` is the width that the names of one row share."""
    columns = min(len(variants), 2 if len(variants) == 4 else 3)
    rows = math.ceil(len(variants) / columns)
    labels = [wrapped(name, inches / columns) for name in variants]
    height = (1.9 if columns > 1 else 3) + line_count(labels) * LINE_INCHES
    figure, panels = new_figure(WIDTH, 0.5 + rows * height), list[Axes]()
    for number, label in enumerate(labels):
        first = panels[0] if panels else None
        ax = style_axes(figure.add_subplot(rows, columns, number + 1, sharex=first, sharey=first))
        ax.set_title(label, **text_style())
        ax.locator_params(nbins=3)
        ax.tick_params(labelleft=not number % columns, labelbottom=number + columns >= len(labels))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(EngFormatter(sep=""))
        panels.append(ax)
    figure.supxlabel(MEASURES[case.objectives[0]].title, **text_style())
    figure.supylabel(MEASURES[case.objectives[1]].title, **text_style())
    return figure, panels
