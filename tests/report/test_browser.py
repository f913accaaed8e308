"""The page in real Chromium, with no network.

These tests skip without Playwright or Chromium, unless LINEPLAN_REQUIRE_BROWSER is set.
"""

import csv
import os
import re
import shutil
from dataclasses import replace
from importlib.util import find_spec
from itertools import combinations

import pytest

from pymoo_lineplan import evaluate, load_case, load_plan, load_result, save_result, solve
from pymoo_lineplan.io.plans import plan_csv
from pymoo_lineplan.report import report_html
from pymoo_lineplan.report.highlights import beside_baseline, knee
from pymoo_lineplan.report.labels import in_diagram_order
from pymoo_lineplan.report.network.layout import NetworkMap

WIDE, PHONE = 1360, 360
SHOWN_PRECISION = 0.051
SIDES = ("left", "right"), ("top", "bottom")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and find_spec("playwright")):
        give_up = pytest.fail if os.environ.get("LINEPLAN_REQUIRE_BROWSER") else pytest.skip
        give_up("The page's tests need the package playwright, and chromium on PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a result's page. The test fails if the page logs an error or asks for anything."""
    path, faults = tmp_path / "report.html", []
    context = browser.new_context(offline=True)

    def refuse(route):
        faults.append(f"Asked for {route.request.url}")
        route.abort()

    context.route(lambda url: url != path.as_uri(), refuse)
    page = context.new_page()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))

    def open_(result, width=WIDE):
        path.write_text(report_html(result), encoding="utf-8")
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri())
        return page

    yield open_
    context.close()
    assert faults == []


def chosen_index(page):
    return int(page.inner_text("#chosen").removeprefix("Plan ")) - 1


def as_number(text):
    return float(text.split()[0].replace(",", "").replace("−", "-"))


def figures(page, key):
    return [as_number(text) for text in page.locator(f"#figure-{key} td").all_inner_texts()]


def click_plan(page, index, *modifiers):
    x, y = page.get_attribute("#front .cloud", "d").split("M")[index + 1][:-2].split(",")
    page.click("#front svg", position={"x": float(x), "y": float(y)}, modifiers=modifiers)


def loneliest(result):
    """The plan whose dot lies farthest from its neighbours, so that a click cannot miss it."""
    gaps = abs(result.objectives[1:] - result.objectives[:-1]).sum(axis=1)
    return max(range(1, len(gaps)), key=lambda index: min(gaps[index - 1 : index + 1]))


def test_a_clicked_plan_has_the_figures_of_front_csv_and_downloads_as_scored(
    open_report, awkward_result, tmp_path
):
    save_result(awkward_result, tmp_path)
    result = load_result(tmp_path)
    case, index = result.case, loneliest(result)
    row = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))[index]
    page = open_report(result)
    click_plan(page, index)

    assert page.inner_text("#chosen") == f"Plan {row['plan']}"
    waiting = result.front[index].waiting_hours
    only_in_files = "plan", "trains_in_service", "cars_in_service", "car_hours", "part_time_lines"
    only_in_files += "mean_trip_min", "route_min"
    expected = {
        **{key: value for key, value in row.items() if key not in only_in_files},
        "waiting": waiting,
        "riding": float(row["travel_time_hours"]) - waiting,
    }
    for key, value in expected.items():
        assert figures(page, key)[0] == pytest.approx(float(value), abs=SHOWN_PRECISION)

    with page.expect_download() as download:
        page.click("#download")
    file = tmp_path / download.value.suggested_filename
    download.value.save_as(file)
    assert file.name == f"plan-{row['plan']}.csv"
    assert file.read_bytes().decode() == plan_csv(case, result.front[index].plan)
    score = evaluate(case, load_plan(file, case))
    assert score.empty_seat_hours == pytest.approx(float(row["empty_seat_hours"]))
    assert score.travel_time_hours == pytest.approx(float(row["travel_time_hours"]))


def test_the_charts_agree_with_the_plan(open_report, front_result):
    page = open_report(front_result)
    case, plan = front_result.case, front_result.front[knee(front_result)].plan

    def last_numbers(selector):
        tooltips = page.locator(f"{selector} title").all_text_contents()
        return [as_number(text.rpartition(", ")[2]) for text in tooltips]

    assert last_numbers("#loads .demand") == [
        620 * sum(n for s, n in plan.items() if s[0] <= k < s[-1]) for k in range(7)
    ]
    assert last_numbers("#service .dot") == [
        sum(n for s, n in plan.items() if k in s) for k in range(8)
    ]
    rows = page.locator("#stops .row").all()
    drawn = {tuple(row.locator("text").all_text_contents()) for row in rows}
    assert drawn == {(str(trains), case.line_name(stops)) for stops, trains in plan.items()}
    assert page.locator("#stops .dot").count() == sum(map(len, plan))


def test_keys_the_number_and_alpha_each_choose_a_plan(open_report, front_result):
    page = open_report(front_result)
    last = len(front_result.front) - 1
    for key, index in [("End", last), ("ArrowRight", last), ("ArrowLeft", last - 1), ("Home", 0)]:
        page.press("#front", key)
        assert chosen_index(page) == index
    for typed in ("4", "99999"):
        page.fill("#number", typed)
        page.press("#number", "Enter")
        assert chosen_index(page) == 3
    for alpha in (0, 0.3, 1):
        page.fill("#alpha", str(alpha))
        assert chosen_index(page) == (front_result.objectives @ (alpha, 1 - alpha)).argmin()


@pytest.mark.parametrize("key", ["trains", "lines"])
def test_a_filter_leaves_only_plans_within_it(open_report, front_result, key):
    counts = [point.trains if key == "trains" else len(point.plan) for point in front_result.front]
    passing = [index for index, count in enumerate(counts) if count == min(counts)]
    page = open_report(front_result)
    page.press("#front", "End")
    page.fill(f"#{key}", str(min(counts)))
    assert chosen_index(page) == passing[-1]
    assert page.inner_text("#passing").startswith(f"{len(passing)} of {len(counts)} plans")


def test_two_plans_side_by_side_show_what_changed(open_report, front_result):
    page = open_report(front_result)
    page.click("text=fewest empty seat-hours")
    click_plan(page, loneliest(front_result), "Shift")
    a, b = front_result.front[0], front_result.front[loneliest(front_result)]
    assert figures(page, "trains") == [a.trains, b.trains, a.trains - b.trains]
    changed = {stops for stops, _ in a.plan.items() ^ b.plan.items()}
    assert page.locator("#stops .scroll .changed").count() == len(changed)
    assert page.locator("#stops .row.b").count() == len(b.plan.keys() - a.plan.keys())


def test_the_page_opens_beside_todays_plan_and_leads_to_a_better_one(open_report, awkward_result):
    page = open_report(awkward_result)
    page.click("#beside-baseline button >> nth=0")
    offer = beside_baseline(awkward_result)[0]
    assert chosen_index(page) == offer.plan_index
    assert figures(page, offer.objective)[2] == pytest.approx(-offer.saved, abs=SHOWN_PRECISION)


def test_a_plan_that_cannot_carry_the_demand_says_so(open_report, awkward_result):
    page = open_report(awkward_result)
    page.select_option("#compared", "")
    page.click("#landmarks >> text=idle")
    assert page.inner_text("#violations") == "idle is not feasible: No line runs."
    assert page.inner_text("#figure-travel_time_hours td") == "–"


def test_names_show_as_typed(open_report, awkward_result):
    page, case = open_report(awkward_result), awkward_result.case
    assert page.title() == page.inner_text("h1") == case.name
    assert case.baseline in page.inner_text("#figures")
    for chart in ("stops", "loads", "service"):
        assert set(case.corridor.stations) < {*page.locator(f"#{chart} text").all_text_contents()}


@pytest.mark.parametrize("width", [WIDE, PHONE])
@pytest.mark.parametrize("result", ["awkward_result", "wide_result"])
def test_nothing_is_cut_off(open_report, request, result, width):
    page = open_report(request.getfixturevalue(result), width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    cut_off = page.locator("svg text").evaluate_all(
        """(labels) => labels.filter((label) => {
            const box = label.getBoundingClientRect();
            const frame = label.ownerSVGElement.getBoundingClientRect();
            return Math.max(frame.left - box.left, box.right - frame.right,
                            frame.top - box.top, box.bottom - frame.bottom) > 1 && box.width;
        }).map((label) => label.textContent)"""
    )
    assert cut_off == []


def test_a_single_plan_has_its_charts_and_nothing_to_choose(open_report, exact_result):
    page = open_report(replace(exact_result, references=()))
    assert page.locator("#stops .row").count() == len(exact_result.front[0].plan)
    assert page.is_hidden("#choice")


def test_a_long_list_of_limits_that_bind_is_folded(open_report, exact_result):
    limits = tuple(f"limit {k}" for k in range(40))
    front = (replace(exact_result.front[0], binding=limits),)
    page = open_report(replace(exact_result, front=front, references=()))
    assert page.locator("#binding li:visible").count() == 12
    page.click("#binding >> text=28 more")
    assert page.locator("#binding li:visible").all_inner_texts() == list(limits)


def test_a_plan_shows_its_fleet_its_loads_each_way_and_the_limits_that_bind(
    open_report, wide_result
):
    page, case = open_report(wide_result), wide_result.case
    point, today = wide_result.front[chosen_index(page)], wide_result.baseline
    assert figures(page, "fleet-0")[:2] == [point.fleet["short"], 16]
    assert figures(page, "cost")[:2] == pytest.approx([point.cost, today.cost], abs=SHOWN_PRECISION)
    assert "over fleet = 15 by 1" in page.inner_text("#violations")
    assert page.locator("#binding li").all_inner_texts() == [*point.binding, *today.binding]
    bars = page.locator("#loads .scroll .demand title").all_text_contents()
    assert [
        as_number(bar.partition(": ")[2]) for bar in bars
    ] == case.directed_loads.ravel().tolist()
    assert [bars[0][:5], bars[7][:5]] == ["1 > 2", "2 > 1"]
    assert {"short", "long"} < set(page.locator("#stops text").all_text_contents())

    with page.expect_download() as download:
        page.click("#download")
    assert load_plan(download.value.path(), case) == point.plan


def test_any_two_measures_are_the_axes_and_the_others_filter(open_report, wide_result):
    page, front = open_report(wide_result), wide_result.front
    page.select_option("#across", "empty_seat_hours")
    page.select_option("#up", "train_hours")
    assert {"Empty seat-hours", "Train-hours"} < set(
        page.locator("#front text").all_text_contents()
    )
    assert page.is_hidden("#train_hours-filter")
    assert page.is_hidden("#weight")

    page.fill("#lines-typed", "8")
    page.press("#lines-typed", "Enter")
    page.click("#cost-today")
    passing = [p for p in front if p.lines <= 8 and p.cost <= wide_result.baseline.cost]
    assert 1 < len(passing) < len(front)
    assert page.inner_text("#passing").startswith(f"{len(passing)} of")
    for key, best in (("Home", min), ("End", max)):
        page.press("#front", key)
        assert front[chosen_index(page)] == best(passing, key=lambda p: p.empty_seat_hours)

    page.fill("#lines-typed", "0")
    page.press("#lines-typed", "Enter")
    assert page.inner_text("#passing").startswith("0 of")
    page.click("#clear")
    assert page.inner_text("#passing").startswith(f"{len(front)} of")


@pytest.mark.parametrize("width", [WIDE, PHONE])
def test_on_a_map_no_names_overlap_and_lines_can_be_told_apart(open_report, network_result, width):
    page, case = open_report(network_result, width), network_result.case
    for index in (0, len(network_result.front) - 1):
        page.fill("#number", str(index + 1))
        page.dispatch_event("#number", "change")
        assert page.locator("#stops .place").all_text_contents() == list(case.network.stations)
        boxes = page.eval_on_selector_all(
            "#stops .place", "all => all.map(name => name.getBoundingClientRect().toJSON())"
        )
        for a, b in combinations(boxes, 2):
            assert any(max(a[low], b[low]) >= min(a[high], b[high]) for low, high in SIDES)
        drawn = page.eval_on_selector_all(
            "#stops g[data-line]",
            "all => all.map(g => [g.getAttribute('color'), g.children[1].getAttribute('d')])",
        )
        plan = network_result.front[index].plan
        assert len({colour for colour, _ in drawn}) == len(plan)
        layout = NetworkMap(
            case.network, [p.plan for p in (*network_result.front, *network_result.references)]
        )
        for (_, path), lane in zip(drawn, layout.lanes(in_diagram_order(case, plan)), strict=True):
            corners = [float(value) for value in re.split("[L,]", path[1:])]
            assert corners == pytest.approx(lane.ravel().tolist(), abs=0.3)
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_network_shows_its_loads_each_way_and_its_changes(open_report, network_result):
    page, network = open_report(network_result), network_result.case.network
    score = evaluate(network_result.case, network_result.front[chosen_index(page)].plan)
    for row, *loads in zip(
        page.locator("#loads tbody tr").all(), *score.section_loads, strict=True
    ):
        cells = row.locator("td").all_inner_texts()
        assert [as_number(cells[2]), as_number(cells[4])] == loads
    assert score.section_loads[0] != score.section_loads[1]
    most = max(score.station_changes)
    busiest = page.locator("#changers tbody tr").first.locator("th, td").all_inner_texts()
    assert busiest[:2] == [network.stations[score.station_changes.index(most)], f"{most:,}"]
    parts = [figures(page, key)[0] for key in ("riding", "waiting", "changing")]
    assert parts[2] == pytest.approx(score.changes / 6, abs=SHOWN_PRECISION)
    assert sum(parts) == pytest.approx(score.travel_time_hours, abs=3 * SHOWN_PRECISION)

    page.locator("#stops tbody tr:has(.lane)").first.hover()
    assert page.locator("#stops g[data-line]:not(.pale)").count() == 1


def test_a_day_is_a_table_and_its_drawings_switch_between_periods(open_report, tmp_path):
    case = load_case("commuter-day")
    periods = {f"<b>{name}, x": each for name, each in case.given_periods.items()}
    case = replace(case, given_periods=periods, plans={}, baseline=None)
    result = solve(case, evaluations=200)
    page = open_report(result)
    page.fill("#number", "1")
    page.press("#number", "Enter")
    chosen = result.front[0]
    needs = {name: part.trains_in_service for name, part in chosen.periods.items()}
    assert f"{max(needs.values())} trains then" in page.inner_text(
        "#day .note:last-child >> nth=-1"
    )
    rows = [row.locator("td").all_inner_texts() for row in page.locator("#day tbody tr").all()]
    for k, (period, part) in enumerate(zip(case.periods, chosen.parts, strict=True)):
        rates = [float(rate) for row in rows for rate in re.findall(r"[\d.]+", row[k])]
        assert sorted(rates) == sorted(
            n / period.parameters.period_hours for n in part.plan.values()
        )
        page.get_by_role("button", name=period.name).click()
        assert page.locator("#stops .row").count() == len(part.plan)
        loads = " ".join(page.locator("#loads title").all_text_contents())
        assert all(f": {load:,} passengers" in loads for load in part.section_loads[0])
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "plan.csv")
    assert load_plan(tmp_path / "plan.csv", case) == chosen.plan
