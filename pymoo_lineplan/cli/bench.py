"""`lineplan bench`: run a study, and show what it found."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pymoo_lineplan.cli.terminal import print_table, say
from pymoo_lineplan.errors import InputError

if TYPE_CHECKING:
    from pymoo_lineplan.benchmark.running import Campaign
    from pymoo_lineplan.benchmark.store import Outcome
    from pymoo_lineplan.benchmark.summary import Summary
    from pymoo_lineplan.benchmark.tables import Table
    from pymoo_lineplan.benchmark.tasks import Task

MAX_COMPARISONS_SHOWN = 15


def bench(
    config: Annotated[Path, typer.Argument(help="The study: a TOML file.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where results go. By default results/CONFIG."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local processes. By default one.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Also replace files that no study wrote.")
    ] = False,
) -> None:
    """Compare variants over cases and seeds. Started again, it runs only what is missing."""
    from pymoo_lineplan.benchmark.config import load_study
    from pymoo_lineplan.benchmark.earlier_releases import AS_IT_BEGAN, as_it_began
    from pymoo_lineplan.benchmark.outputs import claim, write_findings
    from pymoo_lineplan.benchmark.running import Campaign

    if jobs is not None and scheduler is not None:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    study = load_study(config)
    folder = out or Path("results", study.name)
    if earlier := as_it_began(study, folder):
        study = earlier
        say(AS_IT_BEGAN)
    claim(study, folder, overwrite)
    campaign = Campaign(study, folder)
    try:
        _complete(campaign, jobs or 1, scheduler)
    except KeyboardInterrupt:
        say("Interrupted. The finished runs are stored: give the command again to go on.")
        raise

    from pymoo_lineplan.benchmark.findings import Findings
    from pymoo_lineplan.benchmark.summary import summarise
    from pymoo_lineplan.report.benchmark.page import write_report
    from pymoo_lineplan.report.style import missing_characters_in_words

    findings = Findings.of(study, campaign.runs, campaign.bounds)
    summary = summarise(findings)
    write_findings(findings, summary, folder)
    _show(summary)
    with missing_characters_in_words():
        print(f"\nReport: {write_report(findings, summary, folder)}")
    if len(findings.failures) == len(findings.runs):
        raise InputError(f"Every run failed. {folder / 'failures.txt'} says why.")


def _complete(campaign: "Campaign", jobs: int, scheduler: str | None) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from pymoo_lineplan.benchmark.cluster import on_cluster
    from pymoo_lineplan.benchmark.processes import on_processes

    console, total = Console(stderr=True), len(campaign.missing)
    say(f"Runs: {campaign.size - total:,} stored, {total:,} to make.")
    progress = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        speed_estimate_period=3600,
    )
    bar = progress.add_task("Running", total=total)

    def on_end(task: "Task", outcome: "Outcome") -> None:
        progress.advance(bar)
        news = outcome.message.partition("\n")[0] or f"{outcome.seconds:.1f} s"
        if outcome.status != "ok" or not console.is_terminal:
            say(f"{progress.tasks[bar].completed}/{total} {task.label}: {outcome.status}, {news}")

    with progress:
        if scheduler is None:
            campaign.complete(partial(on_processes, jobs=jobs), on_end)
        else:
            campaign.complete(partial(on_cluster, address=scheduler, tell=say), on_end)


def _show(summary: "Summary") -> None:
    print(summary.method)
    for section in summary.sections:
        if tables := [table for table in section.tables if table.rows]:
            print("\n".join(filter(None, (f"\n== {section.title} ==", section.scoring))))
        for table in tables:
            if table.name != "operators":
                _show_table(table)
        for warning in section.warnings:
            print(f"\n{warning}")
    for warning in summary.warnings:
        print(f"\n{warning}")


def _show_table(table: "Table") -> None:
    print(f"\n{table.title}")
    if table.name == "comparisons" and len(table.rows) > MAX_COMPARISONS_SHOWN:
        print(f"All {len(table.rows):,} are in comparisons.csv and in the report.")
    else:
        columns, rows = table.view(in_detail=False)
        text = [place for place, column in enumerate(columns) if not column.format]
        print_table([column.heading for column in columns], rows, text)
    print(table.note)
