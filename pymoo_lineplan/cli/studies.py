"""What `bench` and `tune` share: making the runs of a study, and showing what they found."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.findings import Findings
from pymoo_lineplan.benchmark.outputs import write_findings
from pymoo_lineplan.benchmark.running import StudyRuns, Workers
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.benchmark.summary import Summary, summarise
from pymoo_lineplan.benchmark.tables import Table
from pymoo_lineplan.benchmark.tasks import Task
from pymoo_lineplan.benchmark.workers import LocalWorkers, on_cluster
from pymoo_lineplan.cli.terminal import print_table, say
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.report.benchmark.page import write_report
from pymoo_lineplan.report.style import missing_characters_in_words

MAX_COMPARISONS_SHOWN = 15


@contextmanager
def workers_for(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if jobs is not None and scheduler is not None:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    try:
        if scheduler is not None:
            yield partial(on_cluster, address=scheduler, tell=say)
            return
        with closing(LocalWorkers(jobs or 1)) as workers:
            yield workers
    except KeyboardInterrupt:
        say("Interrupted. The finished runs are stored: give the command again to go on.")
        raise


def complete(study_runs: StudyRuns, workers: Workers, is_brief: bool = False) -> None:
    """With a bar on a terminal. Elsewhere each run gets a line, unless that is to be brief."""
    console, total = Console(stderr=True), len(study_runs.missing)
    if not is_brief:
        say(f"Runs: {study_runs.size - total:,} stored, {total:,} to make.")
    progress = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        speed_estimate_period=3600,
    )
    bar = progress.add_task("Running", total=total)

    def on_end(task: Task, outcome: Outcome) -> None:
        progress.advance(bar)
        news = outcome.message.partition("\n")[0] or f"{outcome.seconds:.1f} s"
        if outcome.status != "ok" or not (console.is_terminal or is_brief):
            say(f"{progress.tasks[bar].completed}/{total} {task.label}: {outcome.status}, {news}")

    with progress:
        study_runs.complete(workers, on_end)


def publish(study: Study, study_runs: StudyRuns, folder: Path) -> None:
    findings = Findings.of(study, study_runs.runs, study_runs.bounds)
    summary = summarise(findings)
    write_findings(findings, summary, folder)
    _show(summary)
    with missing_characters_in_words():
        print(f"\nReport: {write_report(findings, summary, folder)}")
    if len(findings.failures) == len(findings.runs):
        raise InputError(f"Every run failed. {folder / 'failures.txt'} says why.")


def _show(summary: Summary) -> None:
    print(summary.method)
    for section in summary.sections:
        if tables := [table for table in section.tables if table.rows]:
            print("\n".join(filter(None, (f"\n== {section.title} ==", section.scoring))))
        for table in tables:
            if not table.is_detail:
                _show_table(table)
        for warning in section.warnings:
            print(f"\n{warning}")
    for remark in (*summary.warnings, summary.conclusion):
        print(f"\n{remark}")


def _show_table(table: Table) -> None:
    print(f"\n{table.title}")
    if table.name == "comparisons" and len(table.rows) > MAX_COMPARISONS_SHOWN:
        print(f"All {len(table.rows):,} are in comparisons.csv and in the report.")
    else:
        columns, rows = table.view(in_detail=False)
        text = [place for place, column in enumerate(columns) if not column.format]
        print_table([column.heading for column in columns], rows, text)
    print(table.note)
