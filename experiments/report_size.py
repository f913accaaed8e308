"""The report page's size, the time to write it, and the time from a click until the plan is drawn.

    python experiments/report_size.py [RESULT ...]

With no folder of a result, it runs the paper's case. Needs playwright, and chromium on PATH.
"""

import shutil
import sys
import time
from statistics import median

from playwright.sync_api import Page, sync_playwright

from pymoo_lineplan import Result, load_case, load_result, solve
from pymoo_lineplan.report import report_html

# The timeout runs once the frame that follows the click has been drawn.
TIME_CLICKS = """async () => {
    const front = document.getElementById("front");
    const gains = document.getElementById("gains");
    document.getElementById("keep").click();
    const { left, top, width, height } = front.getBoundingClientRect();
    const milliseconds = [];
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    for (let share = 0.2; share < 0.9; share += 0.02) {
        const place = { clientX: left + share * width, clientY: top + share * height };
        const started = performance.now();
        const drawn = frame();
        front.dispatchEvent(new MouseEvent("click", place));
        await drawn;
        const shown = performance.now() - started;
        while (gains.ariaBusy === "true") await new Promise((done) => setTimeout(done));
        await frame();
        milliseconds.push([shown, performance.now() - started]);
    }
    return milliseconds;
}"""


def measured(result: Result, page: Page) -> str:
    started = time.perf_counter()
    html = report_html(result)
    seconds = time.perf_counter() - started
    page.set_content(html)
    shown, compared = zip(*page.evaluate(TIME_CLICKS), strict=True)
    lacking = html.count('"pack":null')
    return (
        f"{result.case.name}: {len(result.front):,} plans, {lacking} periods without trips, "
        f"{len(html.encode()) / 1e6:.2f} MB, written in {seconds:.1f} s, "
        f"a plan shown in {median(shown):.0f} ms (slowest {max(shown):.0f}), "
        f"and who gains in {median(compared):.0f} ms"
    )


if __name__ == "__main__":
    results = list(map(load_result, sys.argv[1:])) or [solve(load_case("paper"))]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for result in results:
            with browser.new_page() as page:
                print(measured(result, page), flush=True)
