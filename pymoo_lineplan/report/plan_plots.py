"""Figures of one plan. Each draws on `ax`, or on a new figure of a size that suits the case."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pymoo_lineplan.assignment.evaluation import evaluate
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan, train_of
from pymoo_lineplan.model.scored_plan import ScoredPlan, scored_parts
from pymoo_lineplan.report.axes import (
    add_legend_above,
    corridor_axes,
    group_thousands,
    name_stations,
    text_inches,
)
from pymoo_lineplan.report.highlights import one_period
from pymoo_lineplan.report.labels import (
    direction_labels,
    in_diagram_order,
    line_label,
    occupancy_label,
    shortened,
)
from pymoo_lineplan.report.network.plots import plot_lines_on_map, plot_loads_on_map
from pymoo_lineplan.report.series import (
    Profile,
    minimums_by_station,
    passengers_by_station,
    profile,
)
from pymoo_lineplan.report.style import (
    BLUE,
    FONT_POINTS,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    RULE,
    SILVER,
    SKY,
    SLATE,
    literal,
    new_axes,
)

LINE_INCHES = 0.24
TRAIN_COLOURS = (BLUE, GREEN, PURPLE)


def plot_stops(case: Case, plan: Plan, ax: Axes | None = None, *, period: str = "") -> Axes:
    """The stop diagram: stations across, a row per line, a dot per stop, and its frequency.

    A network gets a map of its lines.

    Args:
        period: The one to draw, in a case with several.
    """
    case, plan = one_period(case, case.plan(plan), period)
    if not case.network.is_corridor:
        return plot_lines_on_map(case, plan, _per_period(_trains(case), case), ax)
    lines = in_diagram_order(case, plan)
    labels = [
        ", ".join(filter(None, (line_label(case, line), shortened(train_of(line)))))
        for line in lines
    ]
    looks = dict(zip(case.train_types, zip(cycle(TRAIN_COLOURS), cycle("osD^")), strict=False))
    rows = range(len(lines))
    height = max(LINE_INCHES * len(lines) + 0.2, 1.6)
    ax = ax or corridor_axes(case, height, margins=text_inches(labels) + 0.9)
    for row, line in enumerate(lines):
        places, (colour, marker) = [case.network.places[s] for s in line], looks[train_of(line)]
        ax.plot(
            places, [row] * len(line), color=colour, marker=marker, markersize=5.5, linewidth=1.5
        )
    name_stations(ax, case, above=True)
    ax.set_yticks(rows, labels, **literal())
    ax.set_ylim(max(len(lines), 1) - 0.4, -0.6)
    ax.grid(False, axis="y")
    ax.grid(axis="x", color=RULE)
    frequencies = ax.secondary_yaxis("right")
    frequencies.set_yticks(rows, [str(plan[stops]) for stops in lines], fontsize=FONT_POINTS)
    frequencies.set_ylabel(_per_period(_trains(case), case))
    for part in (ax, frequencies):
        part.spines[:].set_visible(False)
        part.tick_params(length=0)
    return ax


def plot_loads(case: Case, plan: Plan, ax: Axes | None = None, *, period: str = "") -> Axes:
    """Seats against passengers on each section, and the limit that `max_occupancy` sets.

    A network gets a map of its loads, its occupancy and its changes of train.

    Args:
        period: The one to draw, in a case with several.
    """
    case, plan = one_period(case, case.plan(plan), period)
    if not case.network.is_corridor:
        return plot_loads_on_map(case, evaluate(case, plan).carried, ax)
    ax = ax or corridor_axes(case, 3, margins=1.2)
    along, entries = _profile(case, plan), list[tuple[Any, str]]()
    sections, width = np.arange(len(along.seats)), 1 / len(along.loads)
    for way, (loads, label) in enumerate(zip(along.loads, direction_labels(case), strict=True)):
        left, colour = sections + way * width, (SILVER, SLATE)[way]
        bars = ax.bar(left, loads, width, align="edge", color=colour, edgecolor="white")
        entries.append((bars, label))
    if has_seats := case.period.has_seats:
        offered = ax.stairs(along.seats, baseline=None, color=BLUE, linewidth=1.8)
        allowed = ax.stairs(along.places, baseline=None, color=BLUE, linewidth=0.9, linestyle="--")
        entries += [(offered, "seats"), (allowed, occupancy_label(case.period))]
    name_stations(ax, case)
    _count_upwards(ax, _per_period("Passengers" + " or seats" * has_seats, case))
    add_legend_above(ax, entries)
    return ax


def plot_service(case: Case, plan: Plan, ax: Axes | None = None, *, period: str = "") -> Axes:
    """The trains that stop at each station, against the trips that start or end there.

    Args:
        period: The one to draw, in a case with several.
    """
    case, plan = one_period(case, case.plan(plan), period)
    ax = ax or corridor_axes(case, 3, margins=1.6)
    stations, trains = range(len(case.network)), _profile(case, plan).trains
    minimums = np.array(minimums_by_station(case.period), dtype=float)
    demand = ax.bar(stations, passengers_by_station(case.period), 0.7, color=SILVER)
    name_stations(ax, case)
    _count_upwards(ax, _per_period("Passengers", case))
    right = ax.twinx()
    (service,) = right.plot(stations, trains, "o", color=BLUE, markersize=5, clip_on=False)
    entries = [(demand, "trips that start or end"), (service, "trains that stop")]
    if not np.isnan(minimums).all():
        entries.append((right.plot(stations, minimums, "_", color=INK, ms=11)[0], "min_trains"))
    right.set_ylim(top=1.05 * np.nanmax([*trains, *minimums, 1]))
    _count_upwards(right, _per_period(_trains(case), case))
    right.grid(False)
    right.spines[["top", "left", "bottom"]].set_visible(False)
    right.tick_params(labelsize=FONT_POINTS)
    add_legend_above(ax, entries)
    return ax


def plot_travel_time(case: Case, scored_plan: ScoredPlan, ax: Axes | None = None) -> Axes:
    """Travel time in its parts: riding, waiting and any changing.

    Args:
        scored_plan: An item of `result.front` or `result.references`, or what `evaluate` returns.
    """
    mark, scored_plan = ", overloaded" * bool(scored_plan.overloaded), scored_plan.carried
    if (total := scored_plan.travel_time_hours) is None:
        raise InputError("The plan cannot carry the demand, so it has no travel time to draw.")
    ax = ax or new_axes(height=1.7)
    parts = {"Waiting": scored_plan.waiting_hours}
    if case.parameters.max_changes:
        parts["Changing"] = scored_plan.changing_hours
    hours = [total - sum(parts.values()), *parts.values()]
    bars = ax.barh(["Riding", *parts], hours, 0.65, color=[SKY, ORANGE, PURPLE])
    labels = [f"{part:,.0f} h, {part / (total or 1):.0%}" for part in hours]
    ax.bar_label(bars, labels, padding=4, fontsize=FONT_POINTS)
    ax.set(xlabel=f"Weighted travel time (h){mark}", xlim=(0, 1.35 * max(hours) or 1))
    ax.set_ylim(len(hours) - 0.4, -0.6)
    ax.grid(False, axis="y")
    ax.locator_params(axis="x", nbins=5)
    group_thousands(ax.xaxis)
    return ax


def _profile(case: Case, plan: Plan) -> Profile:
    return profile(case, *scored_parts(case.period, [plan]))


def _trains(case: Case) -> str:
    return "Trains each way" if case.network.both_directions else "Trains"


def _per_period(what: str, case: Case) -> str:
    return f"{what} in {case.parameters.period_hours:g} h"


def _count_upwards(ax: Axes, label: str) -> None:
    ax.set_ylabel(label)
    ax.set_ylim(bottom=0)
    ax.grid(False, axis="x")
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    group_thousands(ax.yaxis)
