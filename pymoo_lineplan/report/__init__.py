"""Results as figures and as a page.

The plots load matplotlib on first use; `report_html` does not need it.

- Names show as typed: `$x^2$` is not set as a formula. In a chart, one of over 44 characters loses
  its middle.
- On a corridor of more than 10 stations, a line without a name is labelled with its number of
  stops.
- Chinese, Japanese and Korean names need a font in the figures, such as Noto Sans CJK (Debian:
  `fonts-noto-cjk`). After installing one, delete `fontlist-*.json` in `matplotlib.get_cachedir()`.
- The command's PDFs embed TrueType fonts, or Type 3 where a figure has such names.

Each plot returns its matplotlib `Axes`. Without `ax` it makes a figure that is sized for the case,
outside pyplot.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pymoo_lineplan.report.page import comparison_html, report_html
    from pymoo_lineplan.report.plan_plots import (
        plot_loads,
        plot_service,
        plot_stops,
        plot_travel_time,
    )
    from pymoo_lineplan.report.run_plots import plot_convergence, plot_front
    from pymoo_lineplan.report.timetable_page import timetable_html

__all__ = [
    "comparison_html",
    "plot_convergence",
    "plot_front",
    "plot_loads",
    "plot_service",
    "plot_stops",
    "plot_travel_time",
    "report_html",
    "timetable_html",
]

_HOMES = dict.fromkeys(__all__, "plan_plots") | {
    "plot_convergence": "run_plots",
    "plot_front": "run_plots",
    "report_html": "page",
    "timetable_html": "timetable_page",
    "comparison_html": "page",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
