"""Figures of a whole run. Each draws on `ax`, or on a new figure."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.report.axes import add_legend, group_thousands
from pymoo_lineplan.report.highlights import highlights
from pymoo_lineplan.report.labels import bound_label, shortened
from pymoo_lineplan.report.series import convergence
from pymoo_lineplan.report.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RULE, SKY, new_axes
from pymoo_lineplan.search.result import FrontBound, Result

_HIGHLIGHT_MARKERS = {"fewest empty seat-hours": "<", "least travel time": ">"}
_LANDMARK: dict[str, Any] = {"markersize": 8, "markeredgecolor": "white", "markeredgewidth": 0.6}


def plot_front(result: Result, ax: Axes | None = None) -> Axes:
    """The front with its ends and its knee, the case's own plans, and the bound if there is one."""
    ax = ax or new_axes()
    objectives = result.objectives
    entries = []
    if len(objectives) > 1:
        (cloud,) = ax.plot(*objectives.T, "o", color=SKY, markersize=3, markeredgewidth=0)
        entries.append((cloud, f"{len(objectives):,} plans"))
    for role, index in highlights(result).items():
        marker = _HIGHLIGHT_MARKERS.get(role, "o")
        (mark,) = ax.plot(*objectives[index], marker, color=INK, zorder=3, **_LANDMARK)
        entries.append((mark, f"Plan {index + 1}, {role}"))
    looks = zip(cycle("DsPv"), cycle((ORANGE, GREEN, PURPLE)))
    for plan, (marker, colour) in zip(result.references, looks, strict=False):
        if plan.empty_seat_hours is not None and plan.travel_time_hours is not None:
            point = plan.empty_seat_hours, plan.travel_time_hours
            (mark,) = ax.plot(*point, marker, color=colour, **_LANDMARK)
            entries.append((mark, shortened(plan.name) + " (not feasible)" * bool(plan.violations)))
    if bound := result.front_bound:
        entries.append((_draw_bound(ax, bound), bound_label(bound.covers_all_lines)))
    ax.set(xlabel="Empty seat-hours", ylabel="Travel time (h)")
    ax.locator_params(nbins=6)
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


def _draw_bound(ax: Axes, bound: FrontBound) -> Any:
    """The boundary goes on upwards from its first corner, and rightwards from its last."""
    first, last = bound.corners[0], bound.corners[-1]
    ax.update_datalim(bound.corners)
    points = np.array([(first[0], ax.dataLim.y1), *bound.corners, (ax.dataLim.x1, last[1])])
    return ax.plot(*points.T, "--", color=GREY, linewidth=0.9, zorder=1.9)[0]
