"""A result's figures as files, by name."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.caveats import status_mark
from pymoo_lineplan.report.day_table import peak_of
from pymoo_lineplan.report.highlights import chosen_plan
from pymoo_lineplan.report.labels import shortened
from pymoo_lineplan.report.plan_plots import plot_loads, plot_service, plot_stops, plot_travel_time
from pymoo_lineplan.report.run_plots import plot_convergence, plot_front
from pymoo_lineplan.report.series import convergence, usual_axes
from pymoo_lineplan.report.style import FIGURES, FONT_POINTS, RED, figure_bytes, literal
from pymoo_lineplan.search.result import Result

HEADING_INCHES = 0.3


def figures_of(result: Result, plan_index: int | str | None = None) -> tuple[str, ...]:
    """Those of `FIGURES` that apply to the result, and to the plan as `figure_file` takes it."""
    if not result.front:
        return ()
    applies = {
        "convergence": bool(convergence(result)),
        "travel-time": chosen_plan(result, plan_index)[1].carried.travel_time_hours is not None,
    }
    return tuple(name for name in FIGURES if applies.get(name, True))


def figure_file(
    result: Result,
    name: str,
    format: str,
    plan_index: int | str | None = None,
    period: str | None = None,
) -> bytes:
    """One of `figures_of(result)` as `png`, `svg` or `pdf`.

    Args:
        plan_index: The plan to draw: an index in `result.front`, or the name of one of the case's
            own plans. By default the knee.
        period: The one in which its lines and loads are drawn. By default the one that needs the
            most trains.
    """
    if name not in FIGURES:
        raise InputError(f"Unknown figure {name!r}. {suggest(name, FIGURES)}")
    label, chosen = chosen_plan(result, plan_index)
    if name == "convergence":
        ax = plot_convergence(result)
    elif name == "front":
        ax = plot_front(result)
        if plan_index is not None:
            _ring(ax, [getattr(chosen.carried, each) for each in usual_axes(result)], label)
    else:
        if period is None and name != "travel-time":
            period = peak_of(result.case, chosen)
        ax = _plot_plan(result.case, chosen, name, period or "")
        label += status_mark(chosen) + (f", {shortened(period)}" if period else "")
        _add_heading(ax, f"{shortened(result.case.name)}: {label}")
    return figure_bytes(_figure(ax), format)


def _plot_plan(case: Case, chosen: ScoredPlan, name: str, period: str) -> Axes:
    if name == "travel-time":
        own = chosen.periods[case.period_named(period)] if period else chosen
        return plot_travel_time(case, own)
    plot = {"stops": plot_stops, "loads": plot_loads, "service": plot_service}[name]
    return plot(case, chosen.plan, period=period)


def _ring(ax: Axes, place: list[Any], label: str) -> None:
    if None not in place:
        ax.plot(*place, "o", color=RED, markersize=14, fillstyle="none", zorder=4)
        beside: dict[str, Any] = {"xytext": (8, 8), "textcoords": "offset points"}
        ax.annotate(label, tuple(place), color=RED, fontsize=FONT_POINTS, **beside, **literal())


def _add_heading(ax: Axes, text: str) -> None:
    """On a strip that is added above, so that the drawing keeps its size."""
    figure = _figure(ax)
    below = figure.get_figheight() / (figure.get_figheight() + HEADING_INCHES)
    figure.set_figheight(figure.get_figheight() + HEADING_INCHES)
    if not figure.get_constrained_layout():
        left, bottom, width, height = ax.get_position(original=True).bounds
        ax.set_position((left, bottom * below, width, height * below))
    figure.suptitle(text, x=0.01, ha="left", fontsize=FONT_POINTS + 1, weight="bold", **literal())


def _figure(ax: Axes) -> Figure:
    assert isinstance(ax.figure, Figure)
    return ax.figure
