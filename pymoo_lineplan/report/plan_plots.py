"""Figures of one plan. Each draws on `ax`, or on a new figure of a size that suits the case."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.waiting import waiting_hours
from pymoo_lineplan.report.axes import (
    add_legend_above,
    corridor_axes,
    group_thousands,
    name_stations,
    text_inches,
)
from pymoo_lineplan.report.labels import in_diagram_order, line_label
from pymoo_lineplan.report.series import passengers_by_station, seats_by_section, trains_by_station
from pymoo_lineplan.report.style import (
    BLUE,
    FONT_POINTS,
    ORANGE,
    RULE,
    SILVER,
    SKY,
    literal,
    new_axes,
)
from pymoo_lineplan.search.result import Reference, ScoredPlan

LINE_INCHES = 0.24


def plot_stops(case: Case, plan: Plan, ax: Axes | None = None) -> Axes:
    """The stop diagram: stations across, a row per line, a dot per stop, and its frequency."""
    plan = case.plan(plan)
    lines = in_diagram_order(plan)
    labels = [line_label(case, stops) for stops in lines]
    rows = range(len(lines))
    height = max(LINE_INCHES * len(lines) + 0.2, 1.6)
    ax = ax or corridor_axes(case, height, margins=text_inches(labels) + 0.9)
    for row, stops in enumerate(lines):
        ax.plot(stops, [row] * len(stops), color=BLUE, marker="o", markersize=5.5, linewidth=1.5)
    name_stations(ax, case, above=True)
    ax.set_yticks(rows, labels, **literal())
    ax.set_ylim(max(len(lines), 1) - 0.4, -0.6)
    ax.grid(False, axis="y")
    ax.grid(axis="x", color=RULE)
    frequencies = ax.secondary_yaxis("right")
    frequencies.set_yticks(rows, [str(plan[stops]) for stops in lines], fontsize=FONT_POINTS)
    frequencies.set_ylabel(_per_period("Trains", case))
    for part in (ax, frequencies):
        part.spines[:].set_visible(False)
        part.tick_params(length=0)
    return ax


def plot_loads(case: Case, plan: Plan, ax: Axes | None = None) -> Axes:
    """Seats against passengers on each section, and the limit that `max_occupancy` sets."""
    ax = ax or corridor_axes(case, 3, margins=1.2)
    seats, occupancy = seats_by_section(case, case.plan(plan)), case.parameters.max_occupancy
    loads = ax.bar(
        range(len(seats)), case.section_loads, 1, align="edge", color=SILVER, edgecolor="white"
    )
    offered = ax.stairs(seats, baseline=None, color=BLUE, linewidth=1.8)
    allowed = ax.stairs(seats * occupancy, baseline=None, color=BLUE, linewidth=0.9, linestyle="--")
    name_stations(ax, case)
    _count_upwards(ax, _per_period("Passengers or seats", case))
    limit = f"limit: {occupancy:.0%} of seats"
    add_legend_above(ax, [(loads, "passengers"), (offered, "seats"), (allowed, limit)])
    return ax


def plot_service(case: Case, plan: Plan, ax: Axes | None = None) -> Axes:
    """The trains that stop at each station, against the passengers who board or alight there."""
    ax = ax or corridor_axes(case, 3, margins=1.6)
    stations, trains = range(len(case.corridor)), trains_by_station(case, case.plan(plan))
    demand = ax.bar(stations, passengers_by_station(case), 0.7, color=SILVER)
    name_stations(ax, case)
    _count_upwards(ax, _per_period("Passengers", case))
    right = ax.twinx()
    (service,) = right.plot(stations, trains, "o", color=BLUE, markersize=5, clip_on=False)
    right.set_ylim(top=1.05 * max(trains.max(), 1))
    _count_upwards(right, _per_period("Trains", case))
    right.grid(False)
    right.spines[["top", "left", "bottom"]].set_visible(False)
    right.tick_params(labelsize=FONT_POINTS)
    add_legend_above(ax, [(demand, "passengers on or off"), (service, "trains that stop")])
    return ax


def plot_travel_time(
    case: Case, scored_plan: ScoredPlan | Reference, ax: Axes | None = None
) -> Axes:
    """Travel time split into riding and waiting, for a plan of a result or one from `evaluate`."""
    if (total := scored_plan.travel_time_hours) is None:
        raise InputError("The plan cannot carry the demand, so it has no travel time to draw.")
    ax = ax or new_axes(height=1.7)
    waiting = waiting_hours(case, scored_plan.plan)
    hours = [total - waiting, waiting]
    bars = ax.barh(["Riding", "Waiting"], hours, 0.65, color=[SKY, ORANGE])
    labels = [f"{part:,.0f} h, {part / (total or 1):.0%}" for part in hours]
    ax.bar_label(bars, labels, padding=4, fontsize=FONT_POINTS)
    ax.set(xlabel="Weighted travel time (h)", xlim=(0, 1.35 * max(hours) or 1), ylim=(1.6, -0.6))
    ax.grid(False, axis="y")
    ax.locator_params(axis="x", nbins=5)
    group_thousands(ax.xaxis)
    return ax


def _per_period(what: str, case: Case) -> str:
    return f"{what} in {case.parameters.period_hours:g} h"


def _count_upwards(ax: Axes, label: str) -> None:
    ax.set_ylabel(label)
    ax.set_ylim(bottom=0)
    ax.grid(False, axis="x")
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    group_thousands(ax.yaxis)
