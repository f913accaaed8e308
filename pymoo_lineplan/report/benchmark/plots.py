"""The plots of one case. Each grows with the number of variants and the length of their names."""

import math
from collections.abc import Sequence
from typing import Literal

import moocore
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter, PercentFormatter, StrMethodFormatter
from matplotlib.transforms import blended_transform_factory
from numpy.typing import NDArray

from pymoo_lineplan.benchmark.findings import CaseFindings
from pymoo_lineplan.benchmark.indicators import Indicators
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.report.benchmark.labels import (
    LINE_INCHES,
    WIDTH,
    inches_of,
    label_rows,
    line_count,
    look,
    quality_axis,
    text_style,
    wrapped,
)
from pymoo_lineplan.report.style import BLUE, FONT_POINTS, GREEN, GREY, INK, new_figure, style_axes
from pymoo_lineplan.search.quality import Points

Cost = Literal["evaluations", "seconds"]

CURVE_POINTS = 200


def convergence(case: CaseFindings, cost: Cost) -> Figure:
    """The median quality so far, in a band between the quartiles."""
    labels = [wrapped(name, 2.5) for name in case.runs]
    legend_columns = max(int(WIDTH / (max(map(inches_of, labels)) + 0.75)), 2)
    legend_rows = math.ceil(len(labels) / legend_columns)
    figure = new_figure(WIDTH, 3.6 + legend_rows * (line_count(labels) * LINE_INCHES + 0.06))
    ax = style_axes(figure.add_subplot())
    lines, shown = {}, []
    for number, (label, runs) in enumerate(zip(labels, case.runs.values(), strict=True)):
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
        (line,) = ax.plot(grid, median, marker="o", markevery=[-1], ms=3, **style)
        lines[line] = label
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    if (decades := np.ptp(np.log10(ax.get_xlim()))) < 2.5:
        ax.locator_params(axis="x", subs=(1, 2, 5) if decades > 0.5 else "all")
    ax.set_xlabel(cost.capitalize(), **text_style())
    quality_axis(ax, "y", case.indicators, shown)
    # Names are set afterwards, since a legend would skip one that begins with an underscore.
    legend = figure.legend(
        lines,
        ["-"] * len(lines),
        loc="outside lower center",
        ncols=legend_columns,
        frameon=False,
        fontsize=FONT_POINTS,
    )
    for text, label in zip(legend.get_texts(), lines.values(), strict=True):
        text.set(text=label, **text_style())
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


def attainment(case: CaseFindings, reference: Points) -> Figure:
    """A panel per variant: what its best run, half of its runs and all of them reach.

    With more than two objectives, it shows the first two.
    """
    reference = np.unique(moocore.filter_dominated(reference[:, :2]), axis=0)
    columns = min(len(case.runs), 2 if len(case.runs) == 4 else 3)
    rows = math.ceil(len(case.runs) / columns)
    labels = [wrapped(name, 5.2 / columns) for name in case.runs]
    figure = new_figure(WIDTH, 0.5 + rows * (1.9 + line_count(labels) * LINE_INCHES))
    first = None
    for number, (label, runs) in enumerate(zip(labels, case.runs.values(), strict=True)):
        ax = style_axes(figure.add_subplot(rows, columns, number + 1, sharex=first, sharey=first))
        first = first or ax
        colour, fronts = look(number)["color"], [run.front[:, :2] for run in runs.values()]
        ax.step(*reference.T, where="post", color=INK, linewidth=0.7, zorder=3)
        for level, width in ((1, 0.6), (len(fronts) // 2 + 1, 1.8), (len(fronts), 0.6)):
            surface = attained(fronts, level)
            dot = "o" if len(surface) == 1 else ""
            ax.step(*surface.T, where="post", color=colour, linewidth=width, marker=dot, ms=3)
        ax.set_title(label, **text_style())
        ax.locator_params(nbins=3)
        ax.tick_params(labelleft=not number % columns, labelbottom=number + columns >= len(labels))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(EngFormatter(sep=""))
    figure.supxlabel(MEASURES[case.objectives[0]].title, **text_style())
    figure.supylabel(MEASURES[case.objectives[1]].title, **text_style())
    return figure


def attained(fronts: Sequence[Points], level: int) -> Points:
    """The boundary of what at least `level` of the fronts dominate, from left to right."""
    found = [front for front in fronts if len(front)]
    if not 1 <= level <= len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), list(map(len, found)))
    # Halfway between two levels, so that rounding cannot pick the wrong one.
    surface = moocore.eaf(np.vstack(found), sets, percentiles=[100 * (level - 0.5) / len(found)])
    return np.unique(surface[:, :2], axis=0)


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
