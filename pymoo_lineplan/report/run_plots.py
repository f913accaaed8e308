"""Figures of a whole run. Each draws on `ax`, or on a new figure."""

from collections.abc import Sequence
from itertools import cycle
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, MEASURES, checked_objectives
from pymoo_lineplan.report.axes import add_legend, group_thousands
from pymoo_lineplan.report.caveats import status_mark
from pymoo_lineplan.report.highlights import highlights
from pymoo_lineplan.report.labels import bound_label, shortened
from pymoo_lineplan.report.series import convergence, usual_axes
from pymoo_lineplan.report.style import (
    BLUE,
    FONT_POINTS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RULE,
    SKY,
    new_axes,
)
from pymoo_lineplan.search.result import FrontBound, Result

_LANDMARK: dict[str, Any] = {"markersize": 8, "markeredgecolor": "white", "markeredgewidth": 0.6}
_HOLLOW: dict[str, Any] = {"markersize": 7, "markerfacecolor": "white", "markeredgewidth": 1.6}


def plot_front(
    result: Result, ax: Axes | None = None, *, measures: Sequence[str] | None = None
) -> Axes:
    """The front with its ends and its knee, the case's own plans, and the bound if there is one.

    Args:
        measures: The names of the two on the axes. By default, the first two objectives. A further
            objective colours the plans.
    """
    names = checked_objectives(usual_axes(result) if measures is None else measures)
    if len(names) != 2:
        raise InputError(f"A figure has two axes. Name two measures, not {len(names)}.")
    ax, at = ax or new_axes(), attrgetter(*names)
    entries = []
    if len(result.front) > 1:
        entries.append((_draw_cloud(ax, result, names), f"{len(result.front):,} plans"))
    markers = cycle("<>^*X")
    for role, index in highlights(result).items():
        marker = next(markers) if role.startswith(("fewest", "least")) else "o"
        (mark,) = ax.plot(*at(result.front[index]), marker, color=INK, zorder=3, **_LANDMARK)
        entries.append((mark, f"Plan {index + 1}, {role}"))
    looks = zip(cycle("DsPv"), cycle((ORANGE, GREEN, PURPLE)))
    for plan, (marker, colour) in zip(result.references, looks, strict=False):
        if None not in at(plan.carried):
            look = _HOLLOW if plan.overloaded else _LANDMARK
            (mark,) = ax.plot(*at(plan.carried), marker, color=colour, **look)
            entries.append((mark, shortened(plan.name) + status_mark(plan)))
    if (bound := result.front_bound) and names == DEFAULT_OBJECTIVES:
        entries.append((_draw_bound(ax, bound), bound_label(bound.covers_all_lines)))
    ax.set(xlabel=MEASURES[names[0]].title, ylabel=MEASURES[names[1]].title)
    ax.locator_params("x", nbins=6, integer=MEASURES[names[0]].is_count)
    ax.locator_params("y", nbins=6, integer=MEASURES[names[1]].is_count)
    group_thousands(ax.xaxis, ax.yaxis)
    if entries:
        add_legend(ax, entries, loc="best", edgecolor=RULE)
    return ax


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Hypervolume against evaluations, or with `alpha` the best objective so far.

    Raises:
        InputError: The result has no history, as from `solve_exact`.
    """
    if (progress := convergence(result)) is None:
        raise InputError("The result has no history of a search, so no convergence to draw.")
    ax = ax or new_axes(height=3.6)
    ax.plot(progress.evaluations, progress.values, color=BLUE, marker="o", markersize=3)
    ax.set(xscale="log", xlabel="Evaluations", ylabel=progress.label)
    # From a power of ten, so that even a short run has a labelled tick.
    first = 10 ** np.floor(np.log10(progress.evaluations[0]))
    ax.set_xlim(0.9 * first, 1.15 * max(progress.evaluations[-1], 10 * first))
    ax.tick_params(which="minor", labelbottom=False)
    group_thousands(ax.xaxis, ax.yaxis)
    return ax


def _draw_cloud(ax: Axes, result: Result, axes: Sequence[str]) -> Any:
    points = np.array(list(map(attrgetter(*axes), result.front))).T
    columns = zip(result.objective_names, result.objectives.T, strict=True)
    further = [(name, values) for name, values in columns if name not in axes and np.ptp(values)]
    if not further:
        return ax.plot(*points, "o", color=SKY, markersize=3, markeredgewidth=0)[0]
    name, values = further[0]
    cloud = ax.scatter(points[0], points[1], c=values, s=9, cmap="viridis", linewidths=0, zorder=2)
    ticks = MaxNLocator(6, integer=MEASURES[name].is_count)
    bar = ax.figure.colorbar(cloud, ax=ax, label=MEASURES[name].title, ticks=ticks, aspect=30)
    bar.ax.tick_params(labelsize=FONT_POINTS)
    group_thousands(bar.ax.yaxis)
    return cloud


def _draw_bound(ax: Axes, bound: FrontBound) -> Any:
    """The boundary goes on upwards from its first corner, and rightwards from its last."""
    first, last = bound.corners[0], bound.corners[-1]
    ax.update_datalim(bound.corners)
    points = np.array([(first[0], ax.dataLim.y1), *bound.corners, (ax.dataLim.x1, last[1])])
    return ax.plot(*points.T, "--", color=GREY, linewidth=0.9, zorder=1.9)[0]
