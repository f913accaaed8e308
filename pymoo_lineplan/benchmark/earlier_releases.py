"""Going on with a study whose runs were stored before there was a local search, or a suite."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.store import read_outcome
from pymoo_lineplan.benchmark.study_cases import StudyCase
from pymoo_lineplan.benchmark.tasks import RUNS_FOLDER, CaseTasks
from pymoo_lineplan.benchmark.variants import Variant

NO_LOCAL_SEARCH = (
    "This folder has runs from a release with no local search, so the study goes on with "
    'local_search = "none". To use the new default, set local_search = "annealing" under '
    "[defaults], or choose another --out."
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
        before = replace(study, variants=tuple(map(_without_local_search, study.variants)))
        if any_is_earlier(_files(before) - _files(study)):
            study = before
            tell(NO_LOCAL_SEARCH)
    if any(entry.scale is not None for entry in study.cases) and any_is_earlier(_files(study)):
        study = replace(study, cases=tuple(map(_without_the_suites_front, study.cases)))
        tell(NO_SUITE)
    return study


def _without_the_suites_front(entry: StudyCase) -> StudyCase:
    return entry if entry.scale is None else StudyCase(entry.name, entry.case, entry.objectives)


def _without_local_search(variant: Variant) -> Variant:
    step = variant.settings["local_search"] and {"name": "none"}
    return replace(variant, settings={**variant.settings, "local_search": step})


def _files(study: Study) -> set[str]:
    return {
        maker.search(variant, seed).file
        for maker in map(CaseTasks, study.cases)
        for variant in study.variants
        for seed in study.seeds
    }
