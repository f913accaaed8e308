"""The plots of one case. Each grows with the number of variants and the length of their names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import blended_transform_factory
from numpy.typing import NDArray

from pymoo_lineplan.benchmark.findings import CaseFindings
from pymoo_lineplan.benchmark.indicators import Indicators
from pymoo_lineplan.benchmark.runtimes import COSTS, Cost
from pymoo_lineplan.benchmark.store import Outcome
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
from pymoo_lineplan.report.style import BLUE, GREEN, GREY, INK, new_figure, style_axes

CURVE_POINTS = 200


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
