"""A result's figures as files, by name."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.highlights import knee
from pymoo_lineplan.report.plan_plots import plot_loads, plot_service, plot_stops, plot_travel_time
from pymoo_lineplan.report.run_plots import plot_convergence, plot_front
from pymoo_lineplan.report.series import convergence
from pymoo_lineplan.report.style import FIGURES, figure_bytes
from pymoo_lineplan.search.result import Result


def figures_of(result: Result) -> tuple[str, ...]:
    """Those of `FIGURES` that apply: an exact run has no convergence, and no plan no figure."""
    if not result.front:
        return ()
    return tuple(name for name in FIGURES if name != "convergence" or convergence(result))


def figure_file(result: Result, name: str, format: str, plan_index: int | None = None) -> bytes:
    """One of `figures_of(result)` as `png`, `svg` or `pdf`.

    Args:
        plan_index: The plan to draw, as an index in `result.front`. By default the knee.
    """
    if name not in FIGURES:
        raise InputError(f"Unknown figure {name!r}. {suggest(name, FIGURES)}")
    figure = _drawn(result, name, _chosen(result, plan_index)).figure
    assert isinstance(figure, Figure)
    return figure_bytes(figure, format)


def _drawn(result: Result, name: str, chosen: ScoredPlan) -> Axes:
    if name == "travel-time":
        return plot_travel_time(result.case, chosen)
    if plot_plan := {"stops": plot_stops, "loads": plot_loads, "service": plot_service}.get(name):
        return plot_plan(result.case, chosen.plan)
    return plot_front(result) if name == "front" else plot_convergence(result)


def _chosen(result: Result, index: int | None) -> ScoredPlan:
    count = len(result.front)
    if not count:
        raise InputError("The result has no plan, so there is nothing to draw.")
    if index is not None and not 0 <= index < count:
        raise InputError(f"There is no plan {index + 1}. Choose from 1 to {count:,}.")
    return result.front[knee(result) if index is None else index]
