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

import numpy as np
import pytest

from pymoo_lineplan import (
    compare,
    evaluate,
    find_timetable,
    generate_case,
    load_case,
    load_plan,
    load_result,
    save_result,
    solve,
)
from pymoo_lineplan.benchmark.summary import summarise
from pymoo_lineplan.io.plans import plan_csv
from pymoo_lineplan.report import comparison_html, report_html, timetable_html
from pymoo_lineplan.report.benchmark.page import write_report
from pymoo_lineplan.report.highlights import beside_baseline, highlights, knee
from pymoo_lineplan.report.labels import in_diagram_order
from pymoo_lineplan.report.network.layout import NetworkMap
from pymoo_lineplan.report.page_data import PageTrips
from tests.report.test_benchmark_report import LONG, made_up_findings

pytestmark = pytest.mark.slow

WIDE, PHONE, A4 = 1360, 360, 703
SHOWN_PRECISION = 0.051
SIDES = ("left", "right"), ("top", "bottom")
# A chart's names are all turned alike, so each is measured in the frame of the first.
OVERLAPS = """(names) => {
    const boxes = names.map((name) => {
        const { x, y, width, height } = name.getBBox();
        const corner = new DOMPoint(x, y).matrixTransform(
            names[0].getCTM().inverse().multiply(name.getCTM()));
        return { x: corner.x, y: corner.y + 2, width, height: height - 4, text: name.textContent };
    });
    const meets = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width
        && a.y < b.y + b.height && b.y < a.y + a.height;
    return boxes.filter((a) => boxes.some((b) => a !== b && meets(a, b))).map(({ text }) => text);
}"""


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

    context.route(lambda url: url.partition("#")[0] != path.as_uri(), refuse)
    page = context.new_page()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))

    def open_(result, width=WIDE):
        """Of a result, or with the text of a page."""
        text = result if isinstance(result, str) else page_of(result)
        path.write_text(text, encoding="utf-8")
        page.set_viewport_size({"width": width, "height": 900})
        page.goto("about:blank")
        page.goto(path.as_uri())
        return page

    yield open_
    context.close()
    assert faults == []


_PAGES = {}


def page_of(result):
    """Kept with its result, so that no other takes that id."""
    if id(result) not in _PAGES:
        _PAGES[id(result)] = result, report_html(result)
    return _PAGES[id(result)][1]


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
        }).map((label) => `${label.closest("[id]").id}: ${label.textContent}`)"""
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


def test_any_two_measures_are_the_axes_and_any_can_be_limited(open_report, wide_result):
    page, front = open_report(wide_result), wide_result.front
    page.select_option("#across", "empty_seat_hours")
    page.select_option("#up", "train_hours")
    assert {"Empty seat-hours", "Train-hours"} < set(
        page.locator("#front text").all_text_contents()
    )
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


def settled(page):
    page.wait_for_selector("#gains[aria-busy=false]")
    return page


def renamed(case, **names):
    stations = [names.get(f"at_{k}", name) for k, name in enumerate(case.network.stations)]
    return replace(case, corridor=replace(case.network, stations=tuple(stations)))


def page_comparing(case, plan, against):
    return comparison_html(compare(case, plan, against))


def on_paper(page):
    page.set_viewport_size({"width": A4, "height": 1000})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")


def test_the_page_tells_who_gains_and_loses_as_compare_does(open_report, network_result):
    page, case = open_report(network_result), network_result.case
    page.press("#front", "Home")
    compared = compare(case, network_result.front[0].plan)
    said = settled(page).inner_text("#in-words")
    assert compared.losing(5) > 0 and "undefined" not in said
    for count, what in [
        (compared.gaining(), "gain more than 1 minute"),
        (compared.losing(), "lose that much"),
        (compared.losing(5), "lose more than 5 minutes"),
        (compared.losing_direct_trains(0.25), "lose a quarter or more"),
    ]:
        assert f"{count:,.0f} ({count / compared.passengers:.1%}) {what}" in said or not count
    bins = page.locator("#by-minutes td:nth-of-type(1)").all_inner_texts()
    assert sum(map(as_number, bins)) == case.demand.sum()

    lost = compared.hours_by_station[1]
    worst = page.locator("#losing-stations tbody tr").first.locator("th, td").all_inner_texts()
    assert worst[0] == case.network.stations[lost.argmax()]
    assert as_number(worst[3]) == pytest.approx(lost.max(), abs=SHOWN_PRECISION)
    for pair in (0, 6), (20, 3):
        page.select_option("#from", str(pair[0]))
        page.select_option("#to", str(pair[1]))
        name, passengers, minutes, *_ = page.locator(
            "#looked-up tbody :is(th, td)"
        ).all_inner_texts()
        assert name == " → ".join(case.network.stations[k] for k in pair)
        assert as_number(passengers) == case.demand[pair]
        shown = [as_number(each) for each in minutes.split(" → ")]
        expected = [each.minutes[pair] for each in compared.trips[0][1:]]
        assert [shown[0], shown[-1]] == pytest.approx(expected, abs=SHOWN_PRECISION)

    page.click("#keep")
    assert "Nobody gains or loses any time." in settled(page).inner_text("#in-words")


def test_a_plan_whose_trips_are_missing_says_so_and_offers_another(
    open_report, front_result, monkeypatch
):
    work_out = PageTrips.work_out
    monkeypatch.setattr(PageTrips, "work_out", lambda a, plans, *b: work_out(a, plans[:8], *b))
    page = open_report(report_html(front_result))
    page.click("#keep")
    page.fill("#number", "2")
    page.press("#number", "Enter")
    assert "lacks the trips of Plan 2" in page.inner_text("#in-words")
    page.click("#in-words button")
    assert "Plan 1 runs" in settled(page).inner_text("#in-words")

    text = report_html(front_result, trip_seconds=0)
    assert '"demand"' not in text.partition('type="module"')[0]
    page = open_report(text)
    page.click("#keep")
    assert page.is_hidden("#gains")


def test_an_overloaded_plan_is_on_the_chart_and_always_marked(open_report, paper):
    parameters = paper.parameters.model_copy(update={"seats": 560})
    case = replace(paper, parameters=parameters, baseline="Table 3")
    page = settled(open_report(solve(case, evaluations=60)))
    assert page.locator("#front .landmark.overloaded").count() == 2
    assert figures(page, "travel_time_hours")[1] == 84_197.5
    for place in "landmarks", "figures", "compared":
        assert "overloaded ×1.11" in page.inner_text(f"#{place}")
    assert "5,114 from '2' to '3'" in page.inner_text("#in-words")


def test_the_choices_survive_a_reload_and_go_with_the_link(open_report, wide_result):
    page = open_report(wide_result)
    page.select_option("#across", "train_hours")
    page.fill("#lines-typed", "9")
    page.press("#lines-typed", "Enter")
    page.press("#front", "End")
    page.click("#keep")
    page.press("#front", "Home")
    settled(page).select_option("#from", "2")
    seen, link = settled(page).inner_text("main"), page.url
    page.reload()
    assert settled(page).inner_text("main") == seen and page.input_value("#lines-typed") == "9"

    page.goto(link.partition("#")[0] + "#chosen=9999&axes=constructor,x&limits=x:1,lines:&from=-1")
    assert chosen_index(page) == knee(wide_result) and page.is_hidden("#clear")
    page.goto(link)
    assert settled(page).inner_text("main") == seen
    page.evaluate("location.hash = 'both-rules'")
    page.wait_for_url(link)


def test_tooltips_give_each_plan_its_own_counts(open_report, wide_result, network_result):
    for result in wide_result, network_result:
        page = open_report(result)
        page.press("#front", "End")
        a, b = result.front[chosen_index(page)], result.baseline
        assert a.station_trains != b.station_trains
        tips = page.locator("#service .scroll .dot.b title").all_text_contents()
        for tip, *trains in zip(tips, a.station_trains, b.station_trains, strict=True):
            assert tip.endswith("{} trains in A, {} in B".format(*trains))
        tip = page.locator("#loads :is(.demand, .band) title").first.text_content()
        assert tip.endswith(f"{a.section_seats[0]:,} seats in A, {b.section_seats[0]:,} in B")


def test_the_marked_plans_keep_the_limits_and_so_does_an_axis(open_report, front_result):
    page, front = open_report(front_result), front_result.front
    marked = page.locator("#landmarks button").all_inner_texts()[:3]
    assert marked == [f"Plan {k + 1}, {role}" for role, k in highlights(front_result).items()]
    most = front[len(front) // 2].trains
    passing = [point for point in front if point.trains <= most]
    page.fill("#trains", str(most))
    page.click("text=least travel time within the limits")
    assert front[chosen_index(page)] == passing[-1] != front[-1]
    page.select_option("#across", "trains")
    assert page.inner_text("#passing").startswith(f"{len(passing)} of")
    assert page.is_visible("#trains-typed") and page.is_hidden("#outside")
    page.fill("#number", str(len(front)))
    page.press("#number", "Enter")
    assert page.is_visible("#outside")


def test_on_paper_nothing_is_cut_off(open_report, network_result, tmp_path):
    findings = made_up_findings(tmp_path, LONG[:2])
    study_page = write_report(findings, summarise(findings), tmp_path / "study").read_text("utf-8")
    long = generate_case(70, seed=1)
    plan = long.covering_plan
    for shown in network_result, study_page, page_comparing(long, plan, plan):
        page = open_report(shown)
        on_paper(page)
        hidden = page.locator("main :is(.scroll, .long, table, img), .scroll > svg").evaluate_all(
            """(all, width) => all.filter((each) => each.getBoundingClientRect().right > width + 1
                || each.scrollWidth > each.clientWidth + 1
                || each.scrollHeight > each.clientHeight + 1).map((each) => each.outerHTML)""",
            A4,
        )
        assert [text[:200] for text in hidden] == []
    assert page.locator("#stops .scroll").count() == 2


def test_a_map_zooms_and_fits_and_a_station_shows_its_lines(open_report, network_result):
    page, case = open_report(network_result, PHONE), network_result.case
    point, names = network_result.front[chosen_index(page)], case.network.stations

    def width():
        return page.locator("#stops .map > svg").bounding_box()["width"]

    assert (fitted := width()) < PHONE
    page.click("#stops [aria-label='Zoom in']")
    page.click("#next")
    page.click("#previous")
    assert width() == pytest.approx(1.5 * fitted, abs=2)
    page.click("#stops [aria-label='Fit the map']")
    assert width() == fitted

    hub = point.station_changes.index(max(point.station_changes))
    page.click(f"#stops text[data-station='{hub}']")
    lines = {line for plan in (point, network_result.baseline) for line in plan.plan if hub in line}
    assert page.inner_text("#station h2") == names[hub]
    assert page.locator("#station tbody tr").count() == len(lines)
    assert f"{point.station_changes[hub]:,} change trains in A" in page.inner_text("#station")
    page.keyboard.press("Escape")
    assert page.is_hidden("#station")

    shares = evaluate(case, point.plan).section_loads / np.maximum(point.section_seats, 1)
    way, section = np.unravel_index(shares.argmax(), shares.shape)
    fullest = " → ".join(names[k] for k in case.network.sections[section][:: 1 - 2 * way])
    assert f"The fullest section in A is {fullest}," in page.inner_text("#loads")
    direct = point.trips_by_changes[0]
    assert figures(page, "passengers_who_change")[0] == case.demand.sum() - direct
    assert "passengers change" in page.inner_text("#loads .legend")
    assert page.locator("#changers tbody tr").count() > 0


def test_each_of_many_lines_has_its_colour_on_a_layout_that_is_said_to_be_ours(open_report, dutch):
    plan = dict.fromkeys(dutch.lines[:40], 1)
    for coordinates in (), tuple((k % 5, k // 5) for k in range(23)):
        case = replace(dutch, corridor=replace(dutch.network, coordinates=coordinates))
        page = open_report(page_comparing(case, plan, plan))
        lines = page.locator("#stops g[data-line]").all()
        assert len({line.get_attribute("color") for line in lines}) == 40
        assert ("invented" in page.inner_text("#stops figcaption")) == (not coordinates)


def test_a_third_objective_colours_the_plans(open_report, wide_result):
    page = open_report(wide_result)
    assert page.inner_text("#shades").startswith("Lines:")
    clouds = page.locator("#front .cloud").all()
    counts = [cloud.get_attribute("d").count("M") for cloud in clouds]
    lines = [point.lines for point in wide_result.front]
    assert sum(counts) == len(lines) and counts[0] >= lines.count(min(lines)) > 0
    assert len({cloud.get_attribute("style") for cloud in clouds}) == len(clouds) > 2


@pytest.mark.parametrize("width", [WIDE, PHONE])
def test_long_names_stay_apart(open_report, paper, dutch, width):
    long = {
        f"at_{k}": f"San Francisco International {k} Airport and Ferry Terminal" for k in range(8)
    }
    for case in renamed(paper, **long), renamed(dutch, **long):
        page = settled(open_report(page_comparing(case, *[case.covering_plan] * 2), width))
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        for chart in "stops", "service", "change-map":
            names = page.locator(f"#{chart} text[data-station]")
            assert len(set(names.all_text_contents())) == len(case.network)
            assert names.evaluate_all(OVERLAPS) == []


def test_right_to_left_names_keep_the_order_of_a_line(open_report, dutch):
    case = renamed(dutch, **{f"at_{k}": f"תחנה {k + 10}" for k in range(23)})
    page = settled(open_report(page_comparing(case, case.covering_plan, {case.lines[0]: 1})))
    for place in "#stops tbody th", "#loads tbody th", "#violations p":
        # The first two names, each by its first letter.
        lefts = page.locator(place).first.evaluate(
            """(cell) => [...cell.childNodes].filter((node) => node.data).flatMap((node) =>
                [...node.data.matchAll(/ת/g)].map(({ index }) => {
                    const range = new Range();
                    range.setStart(node, index);
                    range.setEnd(node, index + 1);
                    const { top, left } = range.getBoundingClientRect();
                    return [Math.round(top), left];
                }))"""
        )
        assert len(lefts) > 1 and lefts == sorted(lefts)


def test_a_dark_screen_gets_a_dark_page_and_paper_does_not(open_report, network_result):
    page = open_report(network_result)

    def brightness(selector, style):
        colour = page.locator(selector).first.evaluate(f"e => getComputedStyle(e).{style}")
        return np.mean(list(map(float, re.findall(r"\d+", colour)[:3])))

    page.emulate_media(color_scheme="dark")
    assert brightness("section", "backgroundColor") < 50 < 200 < brightness("#stops .place", "fill")
    assert brightness("#across", "backgroundColor") < 50 < 200 < brightness("#across", "color")
    on_paper(page)
    assert brightness("#stops .place", "fill") < 50


def test_names_with_markup_stay_text_in_a_comparison(open_report, awkward_result):
    case, plans = awkward_result.case, [point.plan for point in awkward_result.front]
    page = settled(open_report(page_comparing(case, plans[0], plans[-1])))
    assert page.locator("#from option").all_text_contents()[1:] == list(case.network.stations)
    page.click("#service text[data-station='0']")
    assert page.inner_text("#station h2") == case.network.stations[0]
    page.click("#station [data-look-up]")
    assert f"{case.network.stations[0]} → " in page.inner_text("#looked-up")
    assert page.locator("b, i").count() == 0


def test_a_timetable_shows_every_overtake_and_departure_and_fits_on_paper(
    open_report, awkward_result
):
    case, plan = awkward_result.case, awkward_result.front[0].plan
    timetable = find_timetable(case, plan, seconds=0.5)
    page, (own,) = open_report(timetable_html(timetable)), timetable.periods
    # A ring on the edge of two panels is in both.
    assert 0 < len(own.costs.overtakes) <= page.locator("#graph .scroll .overtake").count()
    assert set(case.network.stations) < set(page.locator("#graph text").all_text_contents())
    page.select_option("#board", "2")
    leaving = [k.departure for t in own.trips for k in t.calls[:-1] if k.station == 2 and k.stops]
    shown = page.locator("#boards td > span").all_inner_texts()
    assert [int(text[:2]) for text in shown] == [time // 60 % 60 for time in sorted(leaving)]
    assert page.locator("b, i").count() == 0
    on_paper(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= A4
    assert max(each.bounding_box()["width"] for each in page.locator(".scroll > svg").all()) <= A4


def test_a_network_has_a_graph_for_each_way(open_report, dutch):
    timetable = find_timetable(dutch, plan := dutch.covering_plan, seconds=0.3)
    page = open_report(timetable_html(timetable), PHONE)
    assert page.locator("#way option").count() == len({dutch.network.route(k) for k in plan})
    page.select_option("#way", "1")
    both = page.locator("#graph .train").count()
    page.select_option("#direction", "1")
    page.reload()
    assert 0 < page.locator("#graph .train").count() < both
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
