"""The figures show the right numbers, and their text can be read."""

import warnings
from dataclasses import replace
from html import unescape
from itertools import pairwise

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from pymoo_lineplan import Case, InputError, evaluate, generate_case, report
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.report.figures import FIGURES, figure_file, figures_of
from pymoo_lineplan.report.highlights import knee
from pymoo_lineplan.report.style import figure_bytes, literal, missing_characters_in_words, new_axes
from pymoo_lineplan.search.result import Snapshot

PLAN = {(0, 1): 2, (0, 2): 3, (0, 1, 2): 1}
CORRIDOR_PLOTS = [report.plot_stops, report.plot_loads, report.plot_service]


@pytest.fixture
def small_case():
    demand = [[0, 100, 200], [0, 0, 30], [0, 0, 0]]
    return Case.from_arrays(demand, km=[0, 50, 100], seats=100, pool=list(PLAN))


def texts(labels):
    return [label.get_text() for label in labels]


def test_the_stop_diagram_has_a_row_of_dots_and_a_frequency_for_each_line(small_case):
    ax = report.plot_stops(small_case, PLAN)
    assert [tuple(line.get_xdata()) for line in ax.lines] == [(0, 2), (0, 1, 2), (0, 1)]
    assert texts(ax.get_yticklabels()) == ["1-3", "1-2-3", "1-2"]
    assert texts(ax.child_axes[0].get_yticklabels()) == ["3", "1", "2"]


def test_a_train_offers_seats_on_the_sections_that_it_runs_through(small_case):
    *loads, seats, limit = report.plot_loads(small_case, PLAN).patches
    assert [bar.get_height() for bar in loads] == [300, 230]
    assert seats.get_data().values.tolist() == [600, 400]
    assert limit.get_data().values == pytest.approx([510, 340])


def test_a_train_serves_only_the_stations_where_it_stops(small_case):
    passengers, trains = report.plot_service(small_case, PLAN).figure.axes
    assert [bar.get_height() for bar in passengers.patches] == [300, 130, 230]
    assert trains.lines[0].get_ydata().tolist() == [6, 3, 4]


def test_travel_time_splits_into_riding_and_waiting(small_case):
    """Each of 330 passengers waits half an hour, which counts double."""
    score = evaluate(small_case, PLAN)
    hours = [bar.get_width() for bar in report.plot_travel_time(small_case, score).patches]
    assert hours == pytest.approx([score.travel_time_hours - 330, 330])
    with pytest.raises(InputError, match="cannot carry"):
        report.plot_travel_time(small_case, evaluate(small_case, {(0, 1): 1}))


def test_the_front_shows_every_plan_and_names_its_marks(awkward_result):
    ax = report.plot_front(awkward_result)
    assert np.array_equal(ax.lines[0].get_xydata(), awkward_result.objectives)
    legend = ax.get_legend().get_texts()
    assert f"Plan {knee(awkward_result) + 1}, knee" in texts(legend)
    assert texts(legend)[-2:] == [awkward_result.baseline.name, "bound"]
    assert not any(text.get_parse_math() for text in legend)


def test_convergence_is_each_snapshots_hypervolume_or_best_value(front_result):
    ends = [(0, 100), (10, 0)]
    front = [
        replace(front_result.front[0], empty_seat_hours=e, travel_time_hours=t) for e, t in ends
    ]
    fronts = {3: [], 10: [(10, 100)], 20: ends[:1], 40: ends}
    history = [Snapshot(n, 0, np.reshape(points, (-1, 2))) for n, points in fronts.items()]
    result = replace(front_result, front=front, history=history)
    # Up to (1.1, 1.1) on scaled axes, the areas are 0.1 × 0.1, 1.1 × 0.1, and two such strips.
    shares = np.array([(10, 100 * 0.01 / 0.21), (20, 100 * 0.11 / 0.21), (40, 100)])
    assert report.plot_convergence(result).lines[0].get_xydata() == pytest.approx(shares)
    weighted = report.plot_convergence(replace(result, alpha=0.3))
    assert weighted.lines[0].get_ydata() == pytest.approx([73, 70, 3])


@pytest.mark.parametrize("plot", CORRIDOR_PLOTS)
def test_names_show_as_typed_on_the_callers_axes(plot, awkward_result):
    case, ax = awkward_result.case, Figure().add_subplot()
    assert plot(case, awkward_result.front[0].plan, ax) is ax
    assert texts(ax.get_xticklabels()) == list(case.corridor.stations)
    labels = (*ax.get_xticklabels(), *ax.get_yticklabels())
    assert not any(label.get_parse_math() for label in labels if "$" in label.get_text())


@pytest.mark.slow
@pytest.mark.parametrize("plot", CORRIDOR_PLOTS)
@pytest.mark.parametrize("count", [8, 60])
def test_long_names_neither_overlap_nor_are_cut_off(plot, count):
    case = generate_case(count)
    names = tuple(f"{'Frankfurt Flughafen Fernbahnhof ' * (1 + k % 3)}{k}" for k in range(count))
    case = replace(case, corridor=replace(case.corridor, stations=names))
    ax = plot(case, case.covering_plan)
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert all(left.x1 <= right.x0 for left, right in pairwise(boxes))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.filterwarnings("error:Glyph")
def test_a_pdf_has_truetype_fonts_unless_chinese_glyphs_need_outlines(small_case):
    def pdf(case):
        return figure_bytes(report.plot_stops(case, PLAN).figure, "pdf")

    assert b"/Type3" not in pdf(small_case)
    if literal()["fontfamily"] == matplotlib.rcParams["font.family"]:
        pytest.skip("No font with Chinese characters is installed.")
    corridor = replace(small_case.corridor, stations=("北京南", "济南西", "上海虹桥"))
    assert b"/Type3" in pdf(replace(small_case, corridor=corridor))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_file_is_the_same_on_any_day(front_result, format, start, monkeypatch):
    settings = dict(matplotlib.rcParams.items())
    first = figure_file(front_result, "front", format)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert first.startswith(start)
    assert figure_file(front_result, "front", format) == first
    assert dict(matplotlib.rcParams.items()) == settings


@pytest.mark.slow
def test_each_name_draws_another_figure_and_the_knee_is_the_default_plan(front_result):
    files = {name: figure_file(front_result, name, "svg") for name in figures_of(front_result)}
    assert len(set(files.values())) == len(FIGURES)
    assert files["stops"] == figure_file(front_result, "stops", "svg", knee(front_result))
    assert files["stops"] != figure_file(front_result, "stops", "svg", 0)


@pytest.mark.slow
def test_a_plans_figure_says_whose_it_is_and_the_front_rings_it(awkward_result, network_result):
    def drawn(result, name, plan):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            return unescape(figure_file(result, name, "svg", plan).decode())

    today = awkward_result.baseline.name
    assert f"><i>$y$</i>: {today}<" in drawn(awkward_result, "loads", today)
    assert ": Plan 3<" in drawn(network_result, "stops", 2)
    assert ">Plan 3<" in drawn(awkward_result, "front", 2)
    assert set(FIGURES) - set(figures_of(awkward_result, "idle")) == {"travel-time"}
    with pytest.raises(InputError, match=r"no plan 'Idle'.*Did you mean 'idle'"):
        figure_file(awkward_result, "stops", "svg", "Idle")


def test_only_figures_that_apply_are_listed(exact_result):
    assert set(FIGURES) - set(figures_of(exact_result)) == {"convergence"}
    assert figures_of(replace(exact_result, front=())) == ()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("stop", "png"), "Did you mean 'stops'"),
        (("stops", "bmp"), "png, svg, pdf"),
        (("stops", "png", 1), "There is no plan 2"),
        (("stops", "png", -1), "There is no plan 0"),
        (("convergence", "png"), "no history"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(exact_result, arguments, message):
    with pytest.raises(InputError, match=message):
        figure_file(exact_result, *arguments)


@pytest.mark.slow
def test_the_front_takes_any_two_measures_and_colours_by_a_further_objective(wide_result):
    ax = report.plot_front(wide_result, measures=["train_hours", "cost"])
    (cloud,) = ax.collections
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Train-hours", "Cost")
    assert cloud.get_offsets().tolist() == [[p.train_hours, p.cost] for p in wide_result.front]
    assert cloud.get_array().tolist() == [p.travel_time_hours for p in wide_result.front]


def test_loads_run_along_the_corridor_however_its_tables_are_ordered():
    demand = [[0, 1, 2], [10, 0, 20], [100, 200, 0]]
    case = Case.from_arrays(demand, stations=[*"BAC"], sections=[("C", "B"), ("A", "B")], km=[5, 5])
    ax = report.plot_loads(case, {("A", "B"): 1, ("C", "A"): 2})
    assert [label.get_text() for label in ax.get_xticklabels()] == [*"ABC"]
    assert [bars.datavalues.tolist() for bars in ax.containers] == [[30, 22], [201, 300]]
    assert ax.patches[-2].get_data().values.tolist() == [3 * 620, 2 * 620]


def test_characters_that_the_font_lacks_make_one_warning_with_its_cure():
    ax = new_axes(2, 2)
    ax.set_title("青岚 กข", fontfamily="DejaVu Sans")
    with pytest.warns(UserWarning) as caught, missing_characters_in_words():
        figure_bytes(ax.figure, "png")
        warnings.warn("something else", stacklevel=1)
    other, ours = caught
    assert (str(other.message), ours.category) == ("something else", InputWarning)
    assert all(words in str(ours.message) for words in ("'青', '岚', 'ก', 'ข'", "font.family"))
