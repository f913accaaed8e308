"""A plan on the map of its network, as figures."""

from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Polygon

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan, Stops, train_of
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.axes import add_legend, text_inches
from pymoo_lineplan.report.labels import distinct_labels, in_diagram_order, shortened
from pymoo_lineplan.report.network.colours import line_colours
from pymoo_lineplan.report.network.layout import LARGEST_CHANGES, WIDEST_LOAD, NetworkMap
from pymoo_lineplan.report.network.names import NAME_PIXELS
from pymoo_lineplan.report.style import (
    BLUE,
    FONT_POINTS,
    GREY,
    INK,
    OCCUPANCY_STEPS,
    RED,
    RULE,
    SLATE,
    literal,
    new_figure,
)

PIXELS_PER_INCH = 105
# The height of a row of the legend, and the width that an entry takes beside its text.
LEGEND_ROW_INCHES, LEGEND_KEY_INCHES = 0.2, 0.65


def plot_lines_on_map(case: Case, plan: Plan, title: str, ax: Axes | None) -> Axes:
    """Lines that share track run side by side. A ring is a stop, and a full dot an end."""
    lines, layout = in_diagram_order(case, plan), NetworkMap(case.network, [plan])
    labels = [_line_in_words(case, plan, line) for line in lines]
    column = text_inches(labels) + LEGEND_KEY_INCHES
    columns = max(int(layout.size[0] / PIXELS_PER_INCH / column), 1)
    ax, points = _map_axes(layout, ax, -(-len(lines) // columns), least_inches=column)
    for centre, radius in zip(layout.points, layout.radii, strict=True):
        ax.add_patch(Circle(centre, radius, facecolor="white", edgecolor=SLATE, lw=0.6, zorder=2))
    entries = []
    colours = line_colours(len(lines))[: len(lines)]
    for line, lane, colour, label in zip(lines, layout.lanes(lines), colours, labels, strict=True):
        (drawn,) = ax.plot(*lane.reshape(-1, 2).T, color=colour, lw=0.7 * layout.lane * points)
        inner = zip(layout.route(line)[1:], pairwise(lane), strict=False)
        stops = [
            (before[1] + after[0]) / 2 for station, (before, after) in inner if station in line
        ]
        for places, fill in (stops, "white"), ((lane[0, 0], lane[-1, 1]), colour):
            size = (layout.lane + 1) * points
            ax.plot(*np.reshape(places, (-1, 2)).T, "o", color=colour, mfc=fill, ms=size, zorder=3)
        entries.append((drawn, label))
    _add_legend(ax, entries, f"{layout.caveat}\n{title}", columns)
    return ax


def _line_in_words(case: Case, plan: Plan, line: Stops) -> str:
    first, last = (shortened(case.network.stations[line[end]]) for end in (0, -1))
    has_twin = sum((other[0], other[-1]) == (line[0], line[-1]) for other in plan) > 1
    name = case.line_names.get(line) or f"{len(line)} stops" * has_twin
    facts = ", ".join(map(shortened, filter(None, (name, train_of(line)))))
    return f"{plan[line]} × {first} – {last}" + f" ({facts})" * bool(facts)


def plot_loads_on_map(case: Case, point: ScoredPlan, ax: Axes | None) -> Axes:
    """A band on each direction's right: its width is the load, and its colour the occupancy."""
    layout = NetworkMap(case.network, [point.plan])
    ax, _ = _map_axes(layout, ax, legend_rows=2)
    busiest, most = np.max(point.section_loads) or 1, max(point.station_changes)
    has_seats = case.periods[0].has_seats
    steps: Any = OCCUPANCY_STEPS if has_seats else [(None, *OCCUPANCY_STEPS[1][1:])]
    for way, loads in enumerate(point.section_loads):
        for ends, load, seats in zip(
            case.network.sections, loads, point.section_seats, strict=True
        ):
            width, (start, end) = 1 + (WIDEST_LOAD - 1) * load / busiest, ends[:: 1 - 2 * way]
            inner, outer = (layout.beside(start, end, 0.5 + x, clear=0) for x in (0, width))
            colour = next(c for top, c, _ in steps if top is None or load <= top * seats)
            ax.add_patch(Polygon([*inner, *outer[::-1]], color=colour, lw=0, zorder=2))
    for centre, changes in zip(layout.points, point.station_changes, strict=True):
        radius = max(LARGEST_CHANGES * np.sqrt(changes / (most or 1)), 3)
        fill, edge = (INK, "white") if changes else ("white", GREY)
        ax.add_patch(Circle(centre, radius, facecolor=fill, edgecolor=edge, lw=0.8, zorder=3))
    entries: list[tuple[Any, str]] = [(Patch(color=c), text) for _, c, text in steps if has_seats]
    if most:
        disc = Line2D([], [], c=INK, marker="o", ls="")
        entries.append((disc, f"up to {most:,} passengers change"))
    title = f"Trains keep right; the widest band is {busiest:,} passengers"
    _add_legend(ax, entries, f"{layout.caveat}\n" + "Seats filled. " * has_seats + title, 3)
    return ax


def plot_track(network: RailNetwork, doubtful: Collection[int]) -> Figure:
    """All sections, with those that rest on a guess dashed."""
    layout = NetworkMap(network, [{}])
    ax, points = _map_axes(layout, None, legend_rows=1)
    looks: list[dict[str, Any]] = [{"color": BLUE}, {"color": RED, "linestyle": (0, (2, 1))}]
    for section, ends in enumerate(layout.points[network.section_ends.T]):
        ax.plot(*ends.T, lw=3 * points, **looks[section in doubtful])
    ax.plot(*layout.points.T, "o", color=INK, mfc="white", ms=6 * points, zorder=3)
    texts = ["a section", *["doubtful: see the notes"] * bool(doubtful)]
    entries = [
        (Line2D([], [], lw=2, **look), text) for look, text in zip(looks, texts, strict=False)
    ]
    _add_legend(ax, entries, layout.caveat, 2)
    assert isinstance(ax.figure, Figure)
    return ax.figure


def _map_axes(
    layout: NetworkMap, ax: Axes | None, legend_rows: int, least_inches: float = 0
) -> tuple[Axes, float]:
    """With the track and the names. Also returns the points that one of the map's pixels takes."""
    width, height = layout.size / PIXELS_PER_INCH
    if ax is None:
        below = LEGEND_ROW_INCHES * (legend_rows + 3)
        figure = new_figure(max(width, least_inches, 5.5), height + below)
        figure.set_layout_engine("none")
        ax = figure.add_axes((0, below / (height + below), 1, height / (height + below)))
    ax.set(xlim=(0, layout.size[0]), ylim=(layout.size[1], 0), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    points = 72 * ax.get_window_extent().width / ax.figure.dpi / layout.size[0]
    for ends in layout.points[layout.network.section_ends.T]:
        ax.plot(*ends.T, color=RULE, lw=2 * points, zorder=1)
    for ends in layout.leaders:
        ax.plot(*ends.T, color=GREY, lw=0.5, zorder=1)
    for name, (x, y, *_) in zip(
        distinct_labels(layout.network.stations), layout.names, strict=True
    ):
        look = {"ha": "center", "va": "center", "color": INK, "fontsize": NAME_PIXELS * points}
        ax.text(x, y, name, zorder=4, **look, **literal())
    return ax, points


def _add_legend(ax: Axes, entries: list[tuple[Any, str]], title: str, columns: int) -> None:
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False}
    add_legend(ax, entries, title=title, title_fontsize=FONT_POINTS, ncols=columns, **below)
