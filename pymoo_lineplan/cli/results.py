"""`lineplan report` and `lineplan export`: the commands that read a stored result."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli.options import PeriodName
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.report.style import TRIP_SECONDS


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that a run has written.")],
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format", help="Also write every figure as png, svg or pdf. May be repeated."
        ),
    ] = None,
    plan: Annotated[
        str | None,
        typer.Option(
            metavar="N|NAME",
            help="The plan that the figures show: its number, or a name such as Today. "
            "[default: the knee]",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Also replace files that lineplan did not draw.")
    ] = False,
    period: PeriodName = None,
    trip_seconds: Annotated[
        float,
        typer.Option(
            min=0, help="The most time for working out who gains and loses. 0 leaves that out."
        ),
    ] = TRIP_SECONDS,
) -> None:
    """Draw the report again from the stored result.

    The figures are `front`, `stops`, `loads`, `service`, `travel-time` and `convergence`. Those of
    one plan show the period that sets the fleet, unless `--period` names another.
    """
    from pymoo_lineplan.assignment.evaluation import with_overloads
    from pymoo_lineplan.cli.drawings import REPORT_FILE, refuse_to_replace
    from pymoo_lineplan.io.results import load_result
    from pymoo_lineplan.io.writing import write_together
    from pymoo_lineplan.report.figures import figure_file, figures_of
    from pymoo_lineplan.report.highlights import plan_meant
    from pymoo_lineplan.report.page import report_html
    from pymoo_lineplan.report.style import missing_characters_in_words

    result = load_result(folder)
    references = with_overloads(result.case, result.references, result.alpha)
    result = replace(result, references=references)
    index = None if plan is None else plan_meant(result, str(plan))
    with missing_characters_in_words():
        files: dict[str, str | bytes] = {
            f"{name}.{suffix}": figure_file(result, name, suffix, index, period)
            for suffix in formats or (() if plan is None and period is None else ["png"])
            for name in figures_of(result, index)
        }
    files[REPORT_FILE] = report_html(result, trip_seconds=trip_seconds)
    folder = folder if folder.is_dir() else folder.parent
    if not overwrite:
        refuse_to_replace(folder, files)
    write_together({folder / name: content for name, content in files.items()})
    for name in files:
        print(folder / name)


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that a run has written.")],
    plan: Annotated[
        str,
        typer.Option(metavar="N|NAME", help="Its number in front.csv, or a name such as Today."),
    ],
    lintim: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it as a Line-Concept.lin.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace any file.")] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it as a table of lines.")
    ] = None,
    period: PeriodName = None,
    routes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it as a set of routes.")
    ] = None,
) -> None:
    """Write one plan of a result as a table, as a set of routes, or for LinTim."""
    from pymoo_lineplan.errors import located
    from pymoo_lineplan.io.lintim.concept import line_concept
    from pymoo_lineplan.io.plans import plan_csv
    from pymoo_lineplan.io.results import load_result
    from pymoo_lineplan.io.routes.route_sets import route_set_text
    from pymoo_lineplan.io.writing import write_together
    from pymoo_lineplan.report.highlights import chosen_plan, one_period, plan_meant

    result = load_result(folder)
    index = plan_meant(result, str(plan))
    with located(str(folder)):
        case, chosen = result.case, chosen_plan(result, index)[1].plan
    if period is not None or lintim:  # LinTim knows only one period.
        with located(f"{folder}, --period"):
            case, chosen = one_period(case, chosen, period or "")
    if sum(map(bool, (csv, lintim, routes))) != 1:
        raise InputError("Give either --csv FILE or --lintim FILE, or --routes FILE.")
    name, notes = re.sub(r"\W+", "-", f"plan-{plan}"), list[str]()
    with located(f"{folder}, plan {plan}"):
        if csv:
            files = {_file(csv, f"{name}.csv"): plan_csv(case, chosen)}
        elif routes:
            files = {_file(routes, f"{name}.txt"): route_set_text(case.network, chosen)}
        elif lintim:
            text, notes, costs = line_concept(case, chosen)
            files = {(path := _file(lintim, "Line-Concept.lin")): text}
            if costs and (beside := path.with_name("Pool-Cost.giv")) != path:
                if overwrite or not beside.exists() or _is_ours(beside, costs):
                    files[beside] = costs
                else:
                    notes.append(f"{beside} exists, and is left as it is.")
    for path, text in files.items():
        if path.exists() and not (overwrite or (lintim and _is_ours(path, text))):
            raise InputError(f"{path} exists. Name another file, or add --overwrite.")
    write_together(files)
    first, *others = files
    for note in (*notes, *(f"The lines' costs are in {other}." for other in others)):
        say(note)
    print(first)


def _file(path: Path, name: str) -> Path:
    return path / name if path.is_dir() else path


def _is_ours(path: Path, text: str) -> bool:
    """Whether an earlier export wrote it, so that nothing is lost in replacing it."""
    from pymoo_lineplan.io.reading import read_bytes

    return read_bytes(path).startswith(text.partition("\n")[0].encode())
