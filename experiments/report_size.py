"""The report page's size, the time to write it, and the time from a click to the next frame.

    python experiments/report_size.py [--evaluations N] [--engine NAME]

Each built-in case is run once. Its front is reported as found, and again stretched to 3,000
plans. Needs the package playwright, and chromium on PATH.
"""

import argparse
import shutil
import time
from dataclasses import replace
from statistics import median

import numpy as np
from playwright.sync_api import Page, sync_playwright

from pymoo_lineplan import Result, load_case, solve
from pymoo_lineplan.report import report_html

MANY_PLANS = 3000

# The timeout runs once the frame that follows the click has been drawn.
TIME_CLICKS = """async () => {
    const front = document.getElementById("front");
    const { left, top, width, height } = front.getBoundingClientRect();
    const milliseconds = [];
    for (let share = 0.2; share < 0.9; share += 0.02) {
        const place = { clientX: left + share * width, clientY: top + share * height };
        const started = performance.now();
        front.dispatchEvent(new MouseEvent("click", place));
        await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
        milliseconds.push(performance.now() - started);
    }
    return milliseconds;
}"""


def stretched(result: Result) -> Result:
    """A front of the same shape, on which the plans repeat."""
    found = np.arange(len(result.front))
    places = np.linspace(0, found[-1], MANY_PLANS)
    empty, travel = (np.interp(places, found, column).tolist() for column in result.objectives.T)
    front = (
        replace(result.front[round(place)], empty_seat_hours=x, travel_time_hours=y)
        for place, x, y in zip(places, empty, travel, strict=True)
    )
    return replace(result, front=tuple(front))


def measured(name: str, result: Result, page: Page) -> str:
    started = time.perf_counter()
    html = report_html(result)
    seconds = time.perf_counter() - started
    page.set_content(html)
    clicks = page.evaluate(TIME_CLICKS)
    return (
        f"{name:17}{len(result.front):6,} plans {len(html.encode()) / 1e6:5.2f} MB, "
        f"written in {seconds:.3f} s ({seconds / result.seconds:.1%} of the search), "
        f"click {median(clicks):.0f} ms (slowest {max(clicks):.0f})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=25_000)
    parser.add_argument("--engine", default="fast")
    settings = vars(parser.parse_args())
    # A first run may compile the engine, which would flatter the report's share.
    solve(load_case("paper"), evaluations=200, engine=settings["engine"])
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in ("paper", "beijing-shanghai"):
            result = solve(load_case(name), **settings)
            print(f"{name}: {result.evaluations:,} evaluations in {result.seconds:.1f} s")
            for shown in (result, stretched(result)):
                with browser.new_page() as page:
                    print(measured(name, shown, page), flush=True)
