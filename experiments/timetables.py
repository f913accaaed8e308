"""Timetables: python experiments/timetables.py JOB ...

plan CASE PLAN   One plan in each of its periods for 30 s, beside the first timetable found.
caltrain FEED    Twenty plans across a front of Caltrain's feed of April 2016, where trains can
                 overtake at two stations, for 5 s each. The demand is synthetic.
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pymoo_lineplan import NoTimetable, find_timetable, load_case, load_plan, solve

LOOPS = "Bayshore", "Lawrence"
SECONDS, PLANS, PASSENGERS = 30, 20, 30_000


def plan(source: str, file: str) -> None:
    case = load_case(source)
    for period in case.day.names or [None]:
        started = time.monotonic()
        (own,) = find_timetable(case, load_plan(file, case), period=period, seconds=SECONDS).periods
        first, last = (k.waiting_hours + k.changing_hours for k in (own.first_costs, own.costs))
        even = own.costs.even_waiting_hours + own.costs.even_changing_hours
        print(
            f"{case.name}, {period or 'all day'}: {len(own.trips)} trips in "
            f"{time.monotonic() - started:.0f} s, {own.costs.stretch:.2%} longer, "
            f"{len(own.costs.overtakes)} overtakes; waiting {first:,.0f} h at first, {last:,.0f} h "
            f"in the end, {even:,.0f} h with even gaps; fleet {own.costs.fleet}",
            flush=True,
        )


def caltrain_case(feed: str):
    """Trips are in proportion to the trains that stop at both ends today, squared."""
    ends = "--from", "San Francisco Caltrain", "--to", "San Jose Diridon Caltrain"
    with tempfile.TemporaryDirectory() as folder:
        command = "init", folder, "--gtfs", feed, *ends, "--date", "2016-04-06"
        subprocess.run(
            [sys.executable, "-m", "pymoo_lineplan", *command],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        demand = Path(folder, "demand.csv")
        demand.write_text(demand.read_text().replace(",0", ",1"))
        case = load_case(folder)
    stations, today = case.network.stations, case.plans[case.baseline]
    sizes = (
        np.array([sum(n for s, n in today.items() if k in s) for k in range(len(stations))]) ** 2
    )
    trips = np.triu(np.outer(sizes, sizes), 1)
    without = tuple(k for k, name in enumerate(stations) if not name.startswith(LOOPS))
    return replace(
        case,
        demand=np.rint(PASSENGERS * trips / trips.sum()),
        timetabling=replace(case.timetabling, no_overtaking=without),
    )


def caltrain(feed: str) -> None:
    case = caltrain_case(feed)
    front = solve(case, evaluations=1500).front
    for number in np.linspace(0, len(front) - 1, PLANS).round().astype(int).tolist():
        point, started = front[number], time.monotonic()
        try:
            costs = find_timetable(case, point.plan, seconds=SECONDS / 6).periods[0].costs
            outcome = f"{costs.stretch:.1%} longer, {len(costs.overtakes)} overtakes"
        except NoTimetable as failure:
            outcome = str(failure)
        size = f"{point.trains} trains on {point.lines} lines"
        print(
            f"Plan {number + 1}, {size}, {time.monotonic() - started:.0f} s: {outcome}", flush=True
        )


if __name__ == "__main__":
    job, *arguments = sys.argv[1:] or [""]
    if (job, len(arguments)) not in (("plan", 2), ("caltrain", 1)):
        sys.exit(__doc__)
    {"plan": plan, "caltrain": caltrain}[job](*arguments)
