"""`lineplan bench`: run a study, and show what it found."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pymoo_lineplan.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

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
        typer.Option(help="Where results go.", show_default="results/ and the study's name"),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Local processes.", show_default="1")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> None:
    """Compare variants over cases and seeds. Started again, it runs only what is missing."""
    from pymoo_lineplan.benchmark.config import load_study
    from pymoo_lineplan.benchmark.outputs import write_findings, write_settings
    from pymoo_lineplan.benchmark.running import Campaign

    if jobs is not None and scheduler is not None:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    study = load_study(config)
    folder = out or Path("results", study.name)
    write_settings(study, folder)
    campaign = Campaign(study, folder)
    _complete(campaign, jobs or 1, scheduler)

    from pymoo_lineplan.benchmark.findings import Findings
    from pymoo_lineplan.benchmark.summary import summarise
    from pymoo_lineplan.report.benchmark.page import write_report

    findings = Findings.of(study, campaign.runs, campaign.bounds)
    summary = summarise(findings)
    write_findings(findings, summary, folder)
    console = _console()
    _show(summary, console)
    console.print(f"\nReport: {write_report(findings, summary, folder)}", soft_wrap=True)
    if len(findings.failures) == len(findings.runs):
        raise InputError(f"Every run failed. {folder / 'failures.txt'} says why.")


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _complete(campaign: "Campaign", jobs: int, scheduler: str | None) -> None:
    from rich.progress import MofNCompleteColumn, Progress

    from pymoo_lineplan.benchmark.cluster import on_cluster
    from pymoo_lineplan.benchmark.processes import on_processes

    console, total = _console(stderr=True), len(campaign.missing)
    tell = partial(console.print, soft_wrap=True)
    tell(f"Runs: {campaign.size - total:,} stored, {total:,} to make.")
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
            tell(f"{progress.tasks[bar].completed}/{total} {task.label}: {outcome.status}, {news}")

    with progress:
        if scheduler is None:
            campaign.complete(partial(on_processes, jobs=jobs), on_end)
        else:
            campaign.complete(partial(on_cluster, address=scheduler, tell=tell), on_end)


def _show(summary: "Summary", console: "Console") -> None:
    console.print(summary.method)
    for section in summary.sections:
        tables = [table for table in section.tables if table.rows and table.name != "operators"]
        if tables:
            console.print(f"\n{section.title}", style="bold")
        if section.scoring:
            console.print(section.scoring)
        for table in tables:
            _show_table(table, console)
        for warning in section.warnings:
            console.print(warning, style="yellow", soft_wrap=True)
    for warning in summary.warnings:
        console.print(f"\n{warning}", style="yellow", soft_wrap=True)


def _show_table(table: "Table", console: "Console") -> None:
    import rich.table

    console.print(f"\n{table.title}", style="italic")
    if table.name == "comparisons" and len(table.rows) > MAX_COMPARISONS_SHOWN:
        console.print(f"All {len(table.rows):,} are in comparisons.csv and in the report.")
    else:
        columns, rows = table.view(in_detail=False)
        shown = rich.table.Table(box=None, pad_edge=False)
        for column in columns:
            if column.format:
                shown.add_column(column.heading, justify="right", no_wrap=True)
            else:
                shown.add_column(column.heading, overflow="fold")
        for row in rows:
            shown.add_row(*row)
        console.print(shown)
    console.print(table.note, style="dim")
