"""A study's runs: take those that are stored, make the rest, and store each as it ends."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.store import Outcome, read_outcome
from pymoo_lineplan.benchmark.tasks import CaseTasks, Task
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.exact.scope import why_out_of_scope
from pymoo_lineplan.io.writing import write_atomically

Workers = Callable[[Sequence[Task]], Generator[tuple[Task, bytes], None, None]]


@dataclass(frozen=True)
class Run:
    case: str
    variant: str
    seed: int
    file: str
    outcome: Outcome


class Campaign:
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
