"""The search for settings. Optuna proposes them, and a study of the training cases scores them.

1. Trial 0 runs the defaults on each training case and seed.
2. Optuna's TPE sampler proposes settings that no trial has had. The first third, and at most 20,
   are random.
3. A trial's score is its mean hypervolume share, or with `alpha` its mean gap. A case with no
   reference front is scored against the runs of trial 0. Settings that cannot run, or whose runs
   fail, lose.
4. The best settings and the defaults run as a study of the test cases, with its statistics.

The best trial's score on the training cases is flattered by luck. With `seconds` it also depends on
how fast the machine was during that trial. Trust the comparison on the test cases, where the two
variants take turns.

`--jobs` and `--scheduler` work as for a study. Each proposal and each run is stored at once, so a
tuning can be killed at any time. The same command then goes on, and so does one with more `trials`.
A changed `[space]` or `seed` starts the proposals afresh.
"""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from statistics import fmean

import numpy as np
import optuna
from optuna.samplers import RandomSampler, TPESampler

from pymoo_lineplan.benchmark.config import refuse_misfits
from pymoo_lineplan.benchmark.indicators import Indicators, indicators_for
from pymoo_lineplan.benchmark.running import Run, StudyRuns
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.tuning.config import Tuning
from pymoo_lineplan.tuning.folder import TuningFolder
from pymoo_lineplan.tuning.space import Point
from pymoo_lineplan.tuning.trial import Trial

# A third of the trials are drawn at random, before any is drawn near the best; at most so many.
MOST_RANDOM_TRIALS = 20
# If so many draws in a row bring nothing new, all settings have been tried.
MAX_DRAWS = 200

Completer = Callable[[StudyRuns], None]


def run_trials(tuning: Tuning, folder: TuningFolder, complete: Completer) -> Iterator[Trial]:
    """Each as it ends. Those that the folder knows are scored again from their stored runs."""
    judge, proposer = _Judge(tuning, folder.train, complete), _Proposer(tuning, folder)
    trials = judge.score({0: {}})
    folder.write_trials(trials)
    yield trials[0]
    for first in range(1, tuning.trials + 1, tuning.trials_at_once):
        numbers = range(first, min(first + tuning.trials_at_once, tuning.trials + 1))
        points = {number: point for number in numbers if (point := proposer.ask(number))}
        trials += (batch := judge.score(points))
        folder.write_trials(trials)
        for trial in batch:
            proposer.tell(trial)
            yield trial
        if len(points) < len(numbers):
            return


class _Proposer:
    """Optuna's TPE. A proposal depends only on its number and on the scores before it."""

    def __init__(self, tuning: Tuning, folder: TuningFolder) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._tuning, self._folder = tuning, folder
        self._study = optuna.create_study(direction="maximize")
        self._asked: dict[int, optuna.Trial] = {}
        self._points: list[Point] = []

    def ask(self, number: int) -> Point | None:
        """Settings that no trial has had, or `None` if there seem to be none left."""
        tuning, study = self._tuning, self._study
        seed = int(np.random.default_rng([tuning.seed, number]).integers(2**32))
        at_random = min(max(tuning.trials // 3, 2), MOST_RANDOM_TRIALS)
        study.sampler = TPESampler(seed=seed, n_startup_trials=at_random, constant_liar=True)
        if stored := self._folder.proposal(number):
            study.enqueue_trial(stored)
        fallback = RandomSampler(seed)
        for _ in range(MAX_DRAWS):
            if (point := tuning.space.draw(asked := study.ask())) not in self._points:
                self._points.append(point)
                self._asked[number] = asked
                self._folder.keep_proposal(number, asked.params)
                return point
            study.tell(asked, state=optuna.trial.TrialState.FAIL)
            study.sampler = fallback
        return None

    def tell(self, trial: Trial) -> None:
        self._study.tell(self._asked.pop(trial.number), trial.merit)


class _Judge:
    """A case with no reference front is measured against the runs of the defaults."""

    def __init__(self, tuning: Tuning, folder: Path, complete: Completer) -> None:
        self._tuning, self._folder, self._complete = tuning, folder, complete
        self._indicators: dict[str, Indicators] = {}

    def score(self, points: Mapping[int, Point]) -> list[Trial]:
        """The first call is for the defaults alone."""
        tuning, variants, faults = self._tuning, [], {}
        for number, point in points.items():
            try:
                variant = tuning.variant_at(point, f"trial {number}")
                refuse_misfits([variant], tuning.train.cases + tuning.test.cases)
                variants.append(variant)
            except InputError as error:
                faults[number] = str(error)
        study_runs = StudyRuns(tuning.train_study(variants), self._folder)
        self._complete(study_runs)
        self._indicators = self._indicators or self._measured_by(study_runs.runs)
        return [
            self._trial(
                number,
                point,
                [run for run in study_runs.runs if run.variant == f"trial {number}"],
                faults.get(number, ""),
            )
            for number, point in points.items()
        ]

    def _trial(self, number: int, point: Point, runs: list[Run], fault: str) -> Trial:
        qualities = {}
        for case, indicators in self._indicators.items():
            fronts = [run.outcome.front for run in runs if run.case == case] or [np.empty((0, 2))]
            qualities[case] = fmean(map(indicators.quality, fronts))
        failures = (run.outcome.message for run in runs if run.outcome.status == "failed")
        fault = (fault or next(failures, "")).partition("\n")[0]
        return Trial(number, point, qualities, self._tuning.train.seeks_one_plan, fault)

    def _measured_by(self, runs: list[Run]) -> dict[str, Indicators]:
        study, found = self._tuning.train, {}
        for entry in study.cases:
            own = [run.outcome for run in runs if run.case == entry.name]
            if entry.reference is None and not any(len(outcome.front) for outcome in own):
                raise InputError(
                    f"{self._tuning.path}: the defaults found no plan on {entry.name!r}, so there "
                    "is nothing to score the trials against. Raise the budget, change [defaults], "
                    f"or give the case a reference. The first run said: {own[0].message}"
                )
            found[entry.name] = indicators_for(
                entry, [each.front for each in own], study.alpha, None
            )
        return found
