"""`lineplan bench` and `lineplan tune`: the commands that run studies."""

from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli import options
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError


def bench(
    config: Annotated[Path, typer.Argument(help="The study: a TOML file.")],
    out: options.StudyOut = None,
    jobs: options.Processes = None,
    scheduler: options.Scheduler = None,
    overwrite: options.OverwriteOthers = False,
) -> None:
    """Compare variants over cases and seeds. Started again, it runs only what is missing."""
    from pymoo_lineplan.benchmark.config import load_study
    from pymoo_lineplan.benchmark.outputs import claim
    from pymoo_lineplan.benchmark.running import StudyRuns, as_it_began
    from pymoo_lineplan.cli.studies import complete, publish, workers_for

    with workers_for(jobs, scheduler) as workers:
        study = load_study(config)
        folder = out or Path("results", study.name)
        study = as_it_began(study, folder, say)
        claim(study, folder, overwrite)
        study_runs = StudyRuns(study, folder)
        complete(study_runs, workers)
    publish(study, study_runs, folder)


def tune(
    config: Annotated[Path, typer.Argument(help="The tuning: a TOML file.")],
    out: options.StudyOut = None,
    jobs: options.Processes = None,
    scheduler: options.Scheduler = None,
    overwrite: options.OverwriteOthers = False,
) -> None:
    """Tune settings on some cases, and test them on others. Started again, it goes on."""
    if not (find_spec("optuna") and find_spec("tomli_w")):
        raise InputError('tune needs Optuna. In a clone, run: pip install -e ".[tune]"')
    from pymoo_lineplan.benchmark.outputs import claim
    from pymoo_lineplan.benchmark.running import StudyRuns
    from pymoo_lineplan.cli.studies import complete, publish, workers_for
    from pymoo_lineplan.tuning.config import load_tuning
    from pymoo_lineplan.tuning.folder import TuningFolder
    from pymoo_lineplan.tuning.trial import best_of
    from pymoo_lineplan.tuning.trials import run_trials

    with workers_for(jobs, scheduler) as workers:
        tuning = load_tuning(config)
        folder = TuningFolder(tuning, out or Path("results", config.stem), overwrite)
        claim(tuning.test_study({}), folder.test, overwrite)
        for axis in tuning.space.axes:
            say(f"{axis.key}: {axis.in_words}")
        trials = []
        for trial in run_trials(tuning, folder, partial(complete, workers=workers, is_brief=True)):
            trials.append(trial)
            say(f"Trial {trial.number}/{tuning.trials}, {trial.in_words}")
        if len(trials) <= tuning.trials:
            say("There are no other settings to try.")
        best = best_of(trials)
        study = tuning.test_study(best.point)
        study_runs = StudyRuns(study, folder.test)
        complete(study_runs, workers)
    print(f"On the training cases, {trials[0].in_words}")
    print(f"The best is trial {best.number}, {best.in_words}" if best.number else "None is better.")
    print("\nOn the test cases, which the tuning has not seen:")
    publish(study, study_runs, folder.test)
    print(f"Settings: {folder.best_file}")
