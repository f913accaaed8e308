"""`lineplan bench`."""

from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.terminal import say


def bench(
    config: Annotated[Path, typer.Argument(help="The study: a TOML file.")],
    out: options.StudyOut = None,
    jobs: options.Processes = None,
    scheduler: options.Scheduler = None,
    overwrite: options.OverwriteOthers = False,
) -> None:
    """Compare variants over cases and seeds. Started again, it runs only what is missing."""
    from pymoo_lineplan.benchmark.config import load_study
    from pymoo_lineplan.benchmark.earlier_releases import as_it_began
    from pymoo_lineplan.benchmark.outputs import claim
    from pymoo_lineplan.benchmark.running import Campaign
    from pymoo_lineplan.cli.studies import complete, publish, workers_for

    with workers_for(jobs, scheduler) as workers:
        study = load_study(config)
        folder = out or Path("results", study.name)
        study = as_it_began(study, folder, say)
        claim(study, folder, overwrite)
        campaign = Campaign(study, folder)
        complete(campaign, workers)
    publish(study, campaign, folder)
