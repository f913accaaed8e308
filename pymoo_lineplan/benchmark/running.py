"""A study's runs: take those that are stored, also by an earlier release, and make the rest."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from pymoo_lineplan.annealing.effort import estimate_for
from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.store import Outcome, read_outcome
from pymoo_lineplan.benchmark.study_cases import StudyCase
from pymoo_lineplan.benchmark.tasks import RUNS_FOLDER, CaseTasks, Task
from pymoo_lineplan.benchmark.variants import Variant
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.exact.scope import why_out_of_scope
from pymoo_lineplan.io.wording import listed
from pymoo_lineplan.io.writing import write_atomically

Workers = Callable[[Sequence[Task]], Generator[tuple[Task, bytes], None, None]]
NO_LOCAL_SEARCH = (
    "This folder has runs from a release with no local search, so the study goes on with "
    'local_search = "none". To use the new default, set local_search = "annealing" under '
    "[defaults], or choose another --out."
)
IDLE_ANNEALING = (
    "This folder has runs from a release whose local search did nothing with loops, changes or "
    "strategies, so the study goes on without it on {}. To use it there, choose another --out."
)
NO_SUITE = (
    "This folder has runs from a release with no suite, so the built-in cases are still scored "
    "against the union of the runs. To score them against the suite's fronts, choose another --out."
)


@dataclass(frozen=True)
class Run:
    """One variant on one case with one seed, and the file that stores its outcome."""

    case: str
    variant: str
    seed: int
    file: str
    outcome: Outcome


class StudyRuns:
    """The work of a study in one output folder. `missing` has what is still to do."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._folder = folder
        makers = {entry.name: CaseTasks(entry) for entry in study.cases}
        wants_bounds = study.seeks_one_plan and study.bound_seconds > 0
        bounded = (
            each.name
            for each in study.cases
            if wants_bounds and not why_out_of_scope(each.case.day)
        )
        self._bounds = {case: makers[case].bound(study) for case in bounded}
        self._searches = {
            (case, variant.name, seed): maker.search(variant, seed)
            for case, maker in makers.items()
            for variant in study.variants
            for seed in study.seeds
        }
        tasks = {task.file: task for task in (*self._bounds.values(), *self._searches.values())}
        stored = {file: read_outcome(folder / file) for file in tasks}
        self._outcomes = {
            file: outcome
            for file, outcome in stored.items()
            if outcome is not None and outcome.status != "failed"
        }
        self.size = len(tasks)
        self.missing = [task for file, task in tasks.items() if file not in self._outcomes]
        # Seed by seed, so that a change in the machine's load falls on all variants alike.
        self.missing.sort(key=lambda task: task.settings.get("seed", -1))

    def complete(self, workers: Workers, on_end: Callable[[Task, Outcome], None]) -> None:
        if not self.missing:
            return
        with closing(workers(self.missing)) as finished:
            for task, content in finished:
                path = self._folder / task.file
                write_atomically(path, content)
                if (outcome := read_outcome(path)) is None:
                    raise InputError(f"Cannot read {path} back. Choose another --out.")
                self._outcomes[task.file] = outcome
                on_end(task, outcome)
        self.missing = []

    @property
    def runs(self) -> list[Run]:
        """In the order of the config: by case, variant and seed."""
        return [
            Run(*key, task.file, self._outcomes[task.file]) for key, task in self._searches.items()
        ]

    @property
    def bounds(self) -> Mapping[str, Outcome]:
        return {case: self._outcomes[task.file] for case, task in self._bounds.items()}


def as_it_began(study: Study, folder: Path, tell: Callable[[str], None]) -> Study:
    """The study without the newer defaults that would hide such runs, or change their scores."""
    if not (folder / RUNS_FOLDER).is_dir():
        return study

    def any_is_earlier(files: set[str]) -> bool:
        outcomes = (read_outcome(folder / file) for file in files)
        return any(each and each.estimates is None for each in outcomes)

    if not any(variant.names_local_search for variant in study.variants):
        before = replace(study, variants=tuple(map(Variant.without_local_search, study.variants)))
        if any_is_earlier(_files(before) - _files(study)):
            study = before
            tell(NO_LOCAL_SEARCH)
    cases = tuple(_without_idle_annealing(study, entry, folder) for entry in study.cases)
    if names := [entry.name for entry in cases if entry.skips_annealing]:
        study = replace(study, cases=cases)
        tell(IDLE_ANNEALING.format(listed(names)))
    if any(entry.scale is not None for entry in study.cases) and any_is_earlier(_files(study)):
        study = replace(study, cases=tuple(map(_without_the_suites_front, study.cases)))
        tell(NO_SUITE)
    return study


def _without_the_suites_front(entry: StudyCase) -> StudyCase:
    if entry.scale is None:
        return entry
    return replace(entry, reference=None, reference_name=None, scale=None)


def _without_idle_annealing(study: Study, entry: StudyCase, folder: Path) -> StudyCase:
    """Where it did nothing, a run with annealing was stored as one without."""
    annealing = tuple(variant for variant in study.variants if variant.anneals)
    before = replace(entry, skips_annealing=True)
    files = _files(replace(study, cases=(before,), variants=annealing))
    did_work = estimate_for(entry.case.day, entry.objectives) == "priced"
    outcomes = () if did_work else (read_outcome(folder / k) for k in files)
    return before if any(each and each.moves is None for each in outcomes) else entry


def _files(study: Study) -> set[str]:
    return {
        maker.search(variant, seed).file
        for maker in map(CaseTasks, study.cases)
        for variant in study.variants
        for seed in study.seeds
    }
