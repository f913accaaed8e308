"""`lineplan timetable`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.terminal import print_table, say
from pymoo_lineplan.errors import InputError, NoTimetable, located

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case
    from pymoo_lineplan.model.lines import Plan
    from pymoo_lineplan.timetable.solve import Timetable

FAULTS_SHOWN = 5


def timetable(
    source: options.CaseSource,
    plan_file: options.PlanSource,
    plan: options.PlanNumber = None,
    period: options.PeriodName = None,
    seconds: Annotated[float, typer.Option(help="Search for so many seconds in all.")] = 30,
    nearest: Annotated[
        bool,
        typer.Option("--nearest", help="Take the closest plan of the run that has a timetable."),
    ] = False,
    check: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Check this timetable, in place of a search."),
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the search.")] = 1,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find a conflict-free timetable for a plan, or say why it has none.

    With `--check`, it names each rule that a timetable breaks, and exits with 3. If none is broken,
    it prints the costs; with `--out` it also writes the files again.
    """
    from pymoo_lineplan.cli.drawings import REPORT_FILE
    from pymoo_lineplan.cli.outputs import new_folder, refuse_to_overwrite
    from pymoo_lineplan.io import timetables
    from pymoo_lineplan.io.cases import load_case
    from pymoo_lineplan.io.plans import load_named_plan
    from pymoo_lineplan.io.writing import remove_file, write_together
    from pymoo_lineplan.model.lines import during
    from pymoo_lineplan.report.timetable_page import timetable_html
    from pymoo_lineplan.timetable.solve import first_with_a_timetable

    case = load_case(source)
    names = timetables.TIMETABLE_FILE, timetables.PLAN_FILE, timetables.FEED_FILE, REPORT_FILE
    if out:
        refuse_to_overwrite(out, names, overwrite)
    named = load_named_plan(plan_file, case, plan)
    own_names = {during(line, ""): name for line, name in named.line_names.items() if name}
    case = replace(case, line_names={**case.line_names, **own_names})
    if period is not None:
        with located("--period"):
            period = case.period_named(period)
    if check and nearest:
        raise InputError("--check takes the timetable as it is. Leave out --nearest.")
    if check:
        found = _checked(case, named.plan, check, period)
    else:
        plans = _by_distance(plan_file, plan, case) if nearest else {plan: named.plan}
        place, found = first_with_a_timetable(case, list(plans.values()), period, seconds, seed)
        if place:
            number = list(plans)[place]
            print(f"Plan {number} is the nearest to plan {plan} for which a timetable was found.\n")
    _show(found)
    if out or not check:
        out = out or new_folder(source, "-timetable")
        files = timetables.timetable_files(found) | {REPORT_FILE: timetable_html(found)}
        write_together({out / name: content for name, content in files.items()})
        if timetables.FEED_FILE not in files:
            remove_file(out / timetables.FEED_FILE)
            say("There is no gtfs.zip: for a feed, give the stations the columns lat and lon.")
        print(f"Report: {out / REPORT_FILE}")


def _by_distance(folder: Path, number: int | None, case: "Case") -> "dict[int | None, Plan]":
    """By their numbers, the run's plans from that one outwards, with each objective from 0 to 1."""
    import numpy as np

    from pymoo_lineplan.io.results import RESULT_FILE, load_result
    from pymoo_lineplan.search.quality import scaled

    if not (folder / RESULT_FILE).is_file():
        raise InputError("--nearest chooses among the plans of a run. Give its folder as PLAN.")
    result = load_result(folder)
    if result.case.network.stations != case.network.stations:
        raise InputError(f"{folder} is a run on other stations. Run this case again.")
    points = scaled(result.objectives, result.objectives)
    distances = np.linalg.norm(points - points[(number or 1) - 1], axis=1)
    return {k + 1: result.front[k].plan for k in distances.argsort(kind="stable").tolist()}


def _checked(case: "Case", plan: "Plan", path: Path, period: str | None) -> "Timetable":
    from pymoo_lineplan.io.timetables import load_trips
    from pymoo_lineplan.io.wording import counted
    from pymoo_lineplan.model.lines import period_of
    from pymoo_lineplan.timetable.checker import RULES, check_timetable
    from pymoo_lineplan.timetable.solve import timetable_of

    trips = [k for k in load_trips(path, case, period=period) if period in (None, k.period)]
    plan = {line: n for line, n in case.plan(plan).items() if period in (None, period_of(line))}
    if faults := check_timetable(case, plan, trips):
        for rule in RULES:
            own = [fault for fault in faults if fault.rule == rule]
            more = [f"Rule {rule}: and {len(own) - FAULTS_SHOWN:,} more."] * (
                len(own) > FAULTS_SHOWN
            )
            for line in (*own[:FAULTS_SHOWN], *more):
                print(line)
        raise NoTimetable(f"{path} breaks the rules {counted(len(faults), 'time')}.")
    print(f"{path} keeps all seven rules.\n")
    return timetable_of(case, plan, trips)


def _show(found: "Timetable") -> None:
    from pymoo_lineplan.report.timetable_page import summaries

    for sentence, (header, *rows) in summaries(found):
        print(sentence)
        print_table(header, rows, [0])
        print()
