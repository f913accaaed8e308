"""Maps of networks: where things are put, and the figures."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pymoo_lineplan import Case, generate_case
from pymoo_lineplan.report import plot_loads, plot_stops, plot_travel_time
from pymoo_lineplan.report.figures import figure_file, figures_of
from pymoo_lineplan.report.network.colours import colours_for, line_colours
from pymoo_lineplan.report.network.layout import NetworkMap, station_positions


def star(arms, **more):
    sections = [(0, arm) for arm in range(1, arms + 1)]
    demand = np.ones((arms + 1, arms + 1))
    return Case.from_arrays(demand, sections=sections, run_min=[9] * arms, max_changes=1, **more)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_stations_stand_apart_and_no_names_overlap(seed):
    case = generate_case(10 + 12 * seed, seed=seed, loops=2 * seed)
    rng, count = np.random.default_rng(seed), len(case.network)
    names = tuple(f"{'Wm' * rng.integers(12)} {k}" for k in range(count))
    crowded = tuple(map(tuple, rng.integers(0, 3, (count, 2)).tolist()))
    coordinates = (case.network.coordinates, (), crowded)[seed % 3]
    network = replace(case.network, stations=names, coordinates=coordinates)
    layout = NetworkMap(network, [case.covering_plan])
    for a, b in combinations(layout.names, 2):
        assert (np.abs(a[:2] - b[:2]) >= a[2:] + b[2:] - 1e-9).any()
    assert min(np.linalg.norm(a - b) for a, b in combinations(layout.points, 2)) > 12
    assert (layout.names[:, :2] - layout.names[:, 2:] >= 0).all()
    assert (layout.names[:, :2] + layout.names[:, 2:] <= layout.size).all()


def test_coordinates_put_north_at_the_top():
    case = star(3, coordinates=[(0, 0), (0, 5), (5, 0), (-4, -4)])
    centre, north, east, _ = station_positions(case.network)
    assert north[1] < centre[1] - 100 and east[0] > centre[0] + 100
    assert north[0] == pytest.approx(centre[0], abs=1)


def test_lines_on_one_section_have_their_own_lanes_and_colours():
    lines = [(arm, 0, 30 - k) for arm in range(1, 16) for k in (0, 1)]
    layout = NetworkMap(star(30).network, [dict.fromkeys(lines, 1)])
    lanes, colours = layout.lanes(lines), colours_for([0] * len(lines), line_colours(len(lines)))
    for one, other in combinations(range(0, len(lines), 2), 2):
        assert np.linalg.norm(lanes[one][1, 1] - lanes[other][1, 1]) >= layout.lane - 1e-9
        assert colours[one] != colours[other]


@pytest.mark.slow
def test_the_figures_of_a_network_name_everything_without_overlap(network_result):
    case, point = network_result.case, network_result.front[0]
    for plot in (plot_stops, plot_loads):
        ax = plot(case, point.plan)
        ax.figure.canvas.draw()
        assert [text.get_text() for text in ax.texts] == list(case.network.stations)
        boxes = [text.get_window_extent() for text in (*ax.texts, ax.get_legend())]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert all(ax.figure.bbox.fully_contains(*c) for box in boxes for c in box.corners())
    legend = plot_stops(case, point.plan).get_legend().get_texts()
    assert sorted(int(text.get_text().split()[0]) for text in legend) == sorted(point.plan.values())
    hours = [bar.get_width() for bar in plot_travel_time(case, point).patches]
    assert (sum(hours), hours[2]) == pytest.approx((point.travel_time_hours, point.changes / 6))
    for name in figures_of(network_result):
        assert figure_file(network_result, name, "pdf").startswith(b"%PDF")


@pytest.mark.slow
@pytest.mark.parametrize(("arms", "name"), [(3, "Wide World Mall " * 3), (30, "Central"), (3, "")])
def test_a_legend_lies_within_its_figure(arms, name):
    case = star(arms, stations=[f"{name}{k}" for k in range(arms + 1)])
    plan = {(arm, 0, arm + 1): 10_000 for arm in range(1, arms)}
    for plot in plot_stops, plot_loads:
        ax = plot(case, plan)
        ax.figure.draw_without_rendering()
        corners = ax.get_legend().get_window_extent().get_points()
        assert all(ax.figure.bbox.contains(*corner) for corner in corners)
