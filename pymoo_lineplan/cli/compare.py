"""`lineplan compare`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.errors import InputError

if TYPE_CHECKING:
    from pymoo_lineplan.assignment.comparison import Comparison


def compare(
    source: options.CaseSource,
    plan_file: options.PlanSource,
    plan: options.PlanNumber = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|NAME",
            help="The plan to compare with: as PLAN, or the name of one of the case's own. "
            "[default: the baseline]",
        ),
    ] = None,
    against_plan: Annotated[
        int | None, typer.Option(help="Which plan, if --against is a run's folder.")
    ] = None,
    alpha: options.AssignmentAlpha = None,
    waiting: options.Waiting = None,
    engine: options.Engine = "highs",
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Show who gains and who loses by a plan, trip by trip."""
    from pymoo_lineplan.assignment import comparison
    from pymoo_lineplan.cli.drawings import REPORT_FILE
    from pymoo_lineplan.cli.outputs import new_folder, refuse_to_overwrite
    from pymoo_lineplan.io.cases import load_case
    from pymoo_lineplan.io.comparisons import STATIONS_FILE, TRIPS_FILE, stations_csv, trips_csv
    from pymoo_lineplan.io.plans import load_plan
    from pymoo_lineplan.io.writing import write_together
    from pymoo_lineplan.report.page import comparison_html

    case = load_case(source).with_waiting(waiting)
    if out:
        refuse_to_overwrite(out, (TRIPS_FILE, STATIONS_FILE, REPORT_FILE), overwrite)
    if against_plan is not None and (against is None or against in case.plans):
        raise InputError("--against-plan picks a plan of a run. Name its folder with --against.")
    other = None if against in (None, *case.plans) else Path(str(against))
    compared = comparison.compare(
        case,
        load_plan(plan_file, case, number=plan),
        load_plan(other, case, number=against_plan) if other else against,
        alpha=alpha,
        engine=engine,
    )
    before = _name(other, against_plan) if other else compared.before.name
    after = _name(plan_file, plan)
    compared = replace(
        compared,
        before=replace(compared.before, name=before),
        after=replace(compared.after, name=after + " (new)" * (after == before)),
    )
    out = out or new_folder(source, "-comparison")
    write_together(
        {
            out / TRIPS_FILE: trips_csv(compared),
            out / STATIONS_FILE: stations_csv(compared),
            out / REPORT_FILE: comparison_html(compared),
        }
    )
    _show(compared)
    print(f"\nReport: {out / REPORT_FILE}")


def _name(path: Path, number: int | None) -> str:
    return path.resolve().stem if number is None else f"Plan {number}"


def _show(compared: "Comparison") -> None:
    from pymoo_lineplan.assignment.comparison import NOTICEABLE_MINUTES
    from pymoo_lineplan.model.measures import MEASURES, measures_to_show
    from pymoo_lineplan.report.caveats import on_overload, status_mark

    case, plans = compared.case, (compared.before, compared.after)
    figures = (
        [MEASURES[name].title, *(MEASURES[name].text(getattr(k.carried, name)) for k in plans)]
        for name in measures_to_show(case.periods[0], case.objectives or ())
    )
    print_table(["", *(plan.name + status_mark(plan) for plan in plans)], figures, [0])
    counts = {
        f"gain over {NOTICEABLE_MINUTES} min": compared.gaining(),
        f"lose over {NOTICEABLE_MINUTES} min": compared.losing(),
        "lose over 5 min": compared.losing(5),
        "lose a quarter or more of their direct trains": compared.losing_direct_trains(0.25),
        "lose all their direct trains": compared.losing_direct_trains(),
    } | ({"can no longer make their trip": compared.cut_off} if compared.cut_off else {})
    rows = ([who, f"{n:,.0f}", f"{n / compared.passengers:.1%}"] for who, n in counts.items())
    print()
    print_table(["Passengers who", "Number", "Share"], rows, [0])
    for remark in (remark for plan in plans for remark in on_overload(case, plan, plan.name)):
        print(remark)
