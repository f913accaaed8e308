"""Going on with a study whose runs were stored before today's local search, or the suite."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pymoo_lineplan.annealing.effort import estimate_for
from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.store import read_outcome
from pymoo_lineplan.benchmark.study_cases import StudyCase
from pymoo_lineplan.benchmark.tasks import RUNS_FOLDER, CaseTasks
from pymoo_lineplan.benchmark.variants import Variant
from pymoo_lineplan.io.wording import listed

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
