"""`lineplan report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli.options import PeriodName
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
    """Draw the report again from the stored result."""
    from pymoo_lineplan.assignment.evaluation import with_overloads
    from pymoo_lineplan.cli.drawings import REPORT_FILE, refuse_to_replace
    from pymoo_lineplan.io.results import load_result
    from pymoo_lineplan.io.writing import write_together
    from pymoo_lineplan.report.choice import plan_meant
    from pymoo_lineplan.report.figures import figure_file, figures_of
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
