"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

CaseSource = Annotated[
    str, typer.Argument(metavar="CASE", help="A built-in name, a case.toml, or its folder.")
]
PlanSource = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A table of lines, or a run's folder.")
]
PlanNumber = Annotated[int | None, typer.Option("--plan", help="Which plan of a run's plans.csv.")]
AssignmentAlpha = Annotated[
    float | None, typer.Option("--alpha", help="Assign passengers by the weighted rule at this α.")
]
Engine = Annotated[str, typer.Option("--engine", help="fast, highs or pulp.")]
PeriodName = Annotated[
    str | None, typer.Option("--period", metavar="NAME", help="One period of a case with several.")
]
Seconds = Annotated[float | None, typer.Option(help="Stop after this many seconds.")]
Out = Annotated[
    Path | None, typer.Option(help="Folder for the results. [default: a new one under results/]")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results that are in the folder.")
]
Baseline = Annotated[Path | None, typer.Option(help="Today's plan, to score and compare with.")]
Waiting = Annotated[
    str | None,
    typer.Option(help="The rule for waiting, in place of the case's: paper or strategies."),
]
StudyOut = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where results go. By default results/CONFIG.")
]
Processes = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local processes. By default one.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
OverwriteOthers = Annotated[
    bool, typer.Option("--overwrite", help="Also replace files that this command did not write.")
]
