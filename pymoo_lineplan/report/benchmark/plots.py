"""The plots of one case. Each grows with the number of variants and the length of their names."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter
from matplotlib.transforms import blended_transform_factory
from numpy.typing import NDArray

from pymoo_lineplan.benchmark.anytime import COSTS, Cost, attained
from pymoo_lineplan.benchmark.findings import CaseFindings
from pymoo_lineplan.benchmark.indicators import FrontIndicators, Indicators
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.report.benchmark.labels import (
    LINE_INCHES,
    WIDTH,
    VariantLegend,
    cost_axis,
    label_rows,
    line_count,
    look,
    quality_axis,
    text_style,
    wrapped,
)
from pymoo_lineplan.report.style import BLUE, GREEN, GREY, INK, RED, new_figure, style_axes
from pymoo_lineplan.search.quality import Points, unscaled

CURVE_POINTS = 200
_BEHIND_TO_AHEAD = LinearSegmentedColormap.from_list("difference", [RED, "white", BLUE])


def convergence(case: CaseFindings, cost: Cost) -> Figure:
    """The median quality so far, in a band between the quartiles."""
    legend = VariantLegend(case.runs)
    figure = new_figure(WIDTH, 3.6 + legend.inches)
    ax = style_axes(figure.add_subplot())
    shown = []
    for number, (variant, runs) in enumerate(case.runs.items()):
        spent = [getattr(moment, cost) for run in runs.values() for moment in run.history]
        if not spent:
            continue
        grid = np.geomspace(max(min(spent), 1e-3), max(*spent, 1e-3), CURVE_POINTS)
        curves = [quality_so_far(run, case.indicators, cost, grid) for run in runs.values()]
        low, median, high = np.quantile(curves, (0.25, 0.5, 0.75), axis=0)
        shown += [low[-1], high[-1]]
        # The plot leaves out the time before the first plan, unless there never is one.
        has_plan = (median != case.indicators.quality(np.empty((0, 2)))) | (grid == grid[-1])
        grid, low, median, high = (values[has_plan] for values in (grid, low, median, high))
        shown += median.tolist()
        style = look(number)
        ax.fill_between(grid, low, high, color=style["color"], alpha=0.13, lw=0)
        (legend.lines[variant],) = ax.plot(grid, median, marker="o", markevery=[-1], ms=3, **style)
    cost_axis(ax, cost)
    quality_axis(ax, "y", case.indicators, shown)
    legend.draw(figure)
    return figure


def quality_so_far(
    run: Outcome, indicators: Indicators, cost: Cost, grid: NDArray[np.float64]
) -> NDArray[np.float64]:
    """At each cost, the quality between the snapshots on either side of it."""
    no_plan = indicators.quality(np.empty((0, 2)))
    if not run.history:
        return np.full(len(grid), no_plan)
    spent = [getattr(moment, cost) for moment in run.history]
    qualities = [indicators.quality(moment.objectives) for moment in run.history]
    return np.interp(grid, spent, qualities, left=no_plan)


def boxes(case: CaseFindings) -> Figure:
    """The final quality: a box from quartile to quartile, and a dot for each run."""
    labels = [wrapped(name, 2.5) for name in case.runs]
    figure = new_figure(WIDTH, 0.8 + len(labels) * (line_count(labels) * LINE_INCHES + 0.17))
    ax, shown = style_axes(figure.add_subplot()), []
    for row, variant in enumerate(case.runs):
        if not (qualities := case.qualities(variant)):
            continue
        colour = look(row)["color"]
        low, q1, median, q3, high = np.quantile(qualities, (0, 0.25, 0.5, 0.75, 1))
        ax.hlines(row, low, high, color=GREY, linewidth=0.8)
        ax.barh(row, q3 - q1, 0.6, q1, facecolor=(colour, 0.3), edgecolor=colour)
        ax.vlines(median, row - 0.3, row + 0.3, color=INK, zorder=4)
        offsets = np.linspace(-0.2, 0.2, len(qualities) + 2)[1:-1]
        ax.plot(qualities, row + offsets, "o", color=colour, markersize=3)
        shown += qualities
    label_rows(ax, labels)
    quality_axis(ax, "x", case.indicators, shown)
    return figure


def runtime_distribution(cases: Sequence[CaseFindings]) -> Figure:
    """The ECDF of the runtimes: the share of all pairs of a run and a target that are reached."""
    legend = VariantLegend(cases[0].runs)
    figure = new_figure(WIDTH, 3 + legend.inches)
    panels = figure.subplots(1, 2, sharey=True)
    for ax, cost in zip(map(style_axes, panels), COSTS, strict=True):
        for number, variant in enumerate(cases[0].runs):
            by_run = (each for case in cases for each in case.runtimes[variant].values())
            needed = np.array([getattr(runtime, cost) for each in by_run for runtime in each])
            spent = [
                getattr(run, cost) or 0 for case in cases for run in case.runs[variant].values()
            ]
            if not spent:
                continue
            steps = np.sort(np.append(needed[np.isfinite(needed)], max(spent)))
            shares = np.searchsorted(np.sort(needed), steps, side="right") / len(needed)
            x, y = np.maximum([steps[0], *steps], 1e-3), [0, *shares]
            style: dict[str, Any] = look(number) | {"marker": "o", "markevery": [-1], "ms": 3}
            (legend.lines[variant],) = ax.step(x, y, where="post", **style)
        cost_axis(ax, cost, is_narrow=True)
    panels[0].set_ylim(-0.02, 1.02)
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    panels[0].set_ylabel("Targets reached", **text_style())
    legend.draw(figure)
    return figure


def operators(case: CaseFindings) -> Figure:
    """For each variant's operators, the shares of their offspring that were of use."""
    rows: list[tuple[str, float, float]] = []
    headings: dict[int, str] = {}
    for (variant, name), count in case.operators.items():
        if variant not in headings.values():
            headings[len(rows)] = variant
            rows += [("", 0, 0)] * line_count([wrapped(variant, 5.3)])
        shares = count.feasible / count.offspring, count.joined_front / count.offspring
        first, *rest = wrapped(name, 2.2).split("\n")
        rows += [(first, *shares), *((line, 0, 0) for line in rest)]
    figure = new_figure(WIDTH, 0.7 + len(rows) * (LINE_INCHES + 0.05))
    labels, *widths = zip(*rows, strict=True)
    panels = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.08})
    titles = {"Feasible": BLUE, "Joined the front": GREEN}
    for ax, values, (title, colour) in zip(panels, widths, titles.items(), strict=True):
        style_axes(ax).barh(range(len(rows)), values, 0.7, color=colour)
        ax.set_title(title, **text_style())
        ax.set_xlim(0, max(*values, 0.01) * 1.05)
        ax.locator_params(axis="x", nbins=4)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.tick_params(left=False)
        label_rows(ax, labels)
    for row, variant in headings.items():
        heading = figure.text(
            0.01, row - 0.2, wrapped(variant, 5.3), va="top", fontweight="bold", **text_style()
        )
        heading.set_transform(blended_transform_factory(figure.transFigure, panels[0].transData))
        heading.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.5})
    return figure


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
