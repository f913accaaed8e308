"""Going on with a study whose runs were stored before there was a local search."""

from dataclasses import replace
from pathlib import Path

from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.store import read_outcome
from pymoo_lineplan.benchmark.tasks import RUNS_FOLDER, CaseTasks
from pymoo_lineplan.benchmark.variants import Variant

AS_IT_BEGAN = (
    "This folder has runs from a release with no local search, so the study goes on with "
    'local_search = "none". To use the new default, set local_search = "annealing" under '
    "[defaults], or choose another --out."
)


def as_it_began(study: Study, folder: Path) -> Study | None:
    """The study without its default local search, if that alone hides such runs in the folder."""
    is_new = not (folder / RUNS_FOLDER).is_dir()
    if is_new or any(variant.names_local_search for variant in study.variants):
        return None
    before = replace(study, variants=tuple(map(_without_local_search, study.variants)))
    outcomes = (read_outcome(folder / file) for file in _files(before) - _files(study))
    return before if any(each and each.estimates is None for each in outcomes) else None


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
