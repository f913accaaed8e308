"""What the plots share: station names that fit, grouped thousands and legends."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.report.labels import station_labels
from pymoo_lineplan.report.style import FONT_POINTS, is_wide, literal, new_axes

POINTS_PER_INCH = 72
STATION_INCHES = 0.17
LONGEST_SLANTED_NAME_INCHES = 1.6


def text_inches(texts: Sequence[str]) -> float:
    """Roughly the width of the widest text."""
    ems = (sum(1 if is_wide(c) else 0.6 for c in text) for text in texts)
    return max(ems, default=0) * FONT_POINTS / POINTS_PER_INCH


def corridor_axes(case: Case, height: float, margins: float) -> Axes:
    """New axes about `height` inches tall, with room for the stations and `margins` beside."""
    names = station_labels(case)
    width = max(STATION_INCHES * len(names), 5)
    names_inches = 0.3 if _fits_level(names, width) else text_inches(names)
    ax = new_axes(width + margins, height + names_inches)
    # The layout comes only with drawing, and `name_stations` needs the width before that.
    ax.set_position((0, 0, width / (width + margins), 1))
    ax.set_in_layout(True)
    return ax


def name_stations(ax: Axes, case: Case, *, above: bool = False) -> None:
    """Put the stations on the x axis: level if their names fit, or else slanted or upright."""
    names = station_labels(case)
    inches = ax.bbox.width / ax.figure.dpi
    room = inches / len(names) * POINTS_PER_INCH
    style: dict[str, Any] = {"fontsize": min(FONT_POINTS, 0.8 * room), **literal()}
    if not _fits_level(names, inches):
        slants = room > 2 * FONT_POINTS and text_inches(names) < LONGEST_SLANTED_NAME_INCHES
        style |= {
            "rotation": 45 if slants else 90,
            "rotation_mode": "anchor",
            "horizontalalignment": "left" if above else "right",
            "verticalalignment": "center",
        }
    if above:
        ax.xaxis.tick_top()
    ax.set_xticks(range(len(names)), names, **style)
    ax.set_xlim(-0.5, len(names) - 0.5)


def group_thousands(*axes: Axis) -> None:
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 6) + 0:,.12g}"))


def add_legend(ax: Axes, entries: Sequence[tuple[Any, str]], **placing: Any) -> None:
    """The labels are set afterwards, since matplotlib drops those that begin with `_`."""
    handles = [handle for handle, _ in entries]
    legend = ax.legend(handles, [""] * len(handles), fontsize=FONT_POINTS, **placing)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **literal())


def add_legend_above(ax: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    placing = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    add_legend(ax, entries, ncols=len(entries), frameon=False, columnspacing=1.2, **placing)


def _fits_level(names: Sequence[str], inches: float) -> bool:
    return (text_inches(names) + 0.05) * len(names) <= inches
