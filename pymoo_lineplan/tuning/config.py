"""A tuning, from its TOML file. Every fault is found before anything runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from pymoo_lineplan.benchmark.config import (
    Seeds,
    SharedKeys,
    Study,
    refuse_misfits,
    refuse_repeats,
)
from pymoo_lineplan.benchmark.study_cases import CaseEntries, StudyCase
from pymoo_lineplan.benchmark.variants import Variant, measures_speed, variant_at
from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.toml_files import read_toml
from pymoo_lineplan.suite.best_known import checksum_of
from pymoo_lineplan.tuning.space import Point, Space, checked_space, keys_and_values

MAX_TRIALS = 10_000
DEFAULT, TUNED = "default", "tuned"


class _TuningFile(SharedKeys):
    """The file given to `lineplan tune`. Under `[space]` stand:

    - `crossover = ["lines", "my_operators:Exchange"]`: Choices. Each may also be a table with a
      `name` and parameters.
    - `"mutation.again" = { low = 0, high = 0.6 }`: A range, with both ends. Values are rounded to
      three digits, or to whole numbers if the setting is one. In a class of your own, a parameter
      is whole if both ends are, unless its default is a fraction such as `0.3`.
    - `"algorithm.pop_size" = { low = 10, high = 200, log = true }`: A range on a logarithmic scale.

    A parameter is tuned only with the choices that take it. To tune an operator of your own, name
    it under `[defaults]`. To tune `local_search`, give a time and no `evaluations`, which do not
    count its work.
    """

    train: CaseEntries
    """The cases on which settings are chosen."""
    test: CaseEntries
    """The cases on which the best are judged. No case may be in both lists, under any name."""
    trials: int = Field(ge=1, le=MAX_TRIALS)
    """How many settings to try, beside the defaults."""
    trials_at_once: int = Field(1, ge=1, le=MAX_TRIALS)
    """Raise it if there are more workers than a trial has runs. Trials made together cannot learn
    from each other.
    """
    seeds: Seeds = Field(default_factory=lambda: [1, 2])
    """The seeds of each trial: a count or a list. Default: 2."""
    test_seeds: Seeds = Field(default_factory=lambda: list(range(1, 11)))
    """The seeds of the final comparison. Default: 10."""
    seed: int = Field(1, ge=0)
    """Of the proposals."""
    space: dict[str, Any]
    """The settings to tune."""


@dataclass(frozen=True)
class Tuning:
    """The search for good settings. `_TuningFile` describes the keys.

    Attributes:
        defaults: The run settings that the file gives, with the budget.
        train, test: Studies whose one variant is the defaults.
    """

    path: Path
    trials: int
    trials_at_once: int
    seed: int
    space: Space
    defaults: Mapping[str, Any]
    train: Study
    test: Study

    def variant_at(self, point: Point, name: str = TUNED) -> Variant:
        is_timed, where = self.train.variants[0].is_timed, f"{self.path}, [space]"
        return variant_at(name, point, self.defaults, is_timed, self.path.parent, where)

    def train_study(self, variants: Sequence[Variant]) -> Study:
        return replace(self.train, variants=tuple(variants))

    def test_study(self, best: Point) -> Study:
        return replace(self.test, variants=(*self.test.variants, self.variant_at(best)))


def load_tuning(path: Path) -> Tuning:
    file = _TuningFile.parse(read_toml(path), str(path))
    defaults, given = file.run_settings(path), keys_and_values(file.space, f"{path}, [space]")
    is_timed = measures_speed(defaults, given)
    default = variant_at(DEFAULT, {}, defaults, is_timed, path.parent, f"{path}, [defaults]")

    def study(key: str, seeds: list[int]) -> Study:
        cases = file.load_cases(key, path)
        with located(str(path)):
            refuse_repeats("seed", seeds, "Remove one.")
            refuse_misfits([default], cases)
        return Study(
            path.stem,
            cases,
            (default,),
            tuple(seeds),
            bound_seconds=0,
            control=DEFAULT,
            **file.shared,
        )

    train, test = study("train", file.seeds), study("test", file.test_seeds)
    with located(str(path)):
        _refuse_overlap(train.cases, test.cases)
    tuning = Tuning(
        path, file.trials, file.trials_at_once, file.seed, Space(()), defaults, train, test
    )
    return replace(tuning, space=checked_space(given, tuning.variant_at))


def _refuse_overlap(train: Sequence[StudyCase], test: Sequence[StudyCase]) -> None:
    trained = {checksum_of(entry.case): entry.name for entry in train}
    for entry in test:
        if twin := trained.get(checksum_of(entry.case)):
            raise InputError(
                f"The test case {entry.name!r} has the same data as the training case {twin!r}, "
                "so it cannot show whether the tuning carries over. Take it out of one list."
            )
