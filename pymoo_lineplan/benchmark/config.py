"""A study, from its TOML file. Every fault is found before anything runs."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictFloat,
    StrictInt,
    model_validator,
)

from pymoo_lineplan.benchmark.study_cases import CaseEntries, StudyCase, load_entry
from pymoo_lineplan.benchmark.variants import Variant, expand, refuse_study_settings
from pymoo_lineplan.errors import InputError, located, suggest
from pymoo_lineplan.io.toml_files import read_toml
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, Objectives
from pymoo_lineplan.search.settings import Settings
from pymoo_lineplan.validation import Table

MAX_SEEDS = 10_000


@dataclass(frozen=True)
class Study:
    """Cases × variants × seeds at one budget. `_StudyFile` describes the keys."""

    name: str
    cases: tuple[StudyCase, ...]
    variants: tuple[Variant, ...]
    seeds: tuple[int, ...]
    evaluations: int | None
    seconds: float | None
    alpha: float | None
    objectives: tuple[str, ...]
    bound_seconds: float
    control: str | None
    targets: tuple[float, ...] = ()
    cpu_seconds: float | None = None

    @property
    def is_timed(self) -> bool:
        return bool(self.seconds or self.cpu_seconds)

    @property
    def seeks_one_plan(self) -> bool:
        """Its runs are then scored by their gaps, and not by their fronts."""
        return self.alpha is not None or len(self.cases[0].objectives) == 1


def _from_count(seeds: Any) -> Any:
    if type(seeds) is int and 1 <= seeds <= MAX_SEEDS:
        return list(range(1, seeds + 1))
    if not isinstance(seeds, list):
        raise ValueError(f"should be a count from 1 to {MAX_SEEDS:,}, or a list of seeds")
    return seeds


Seeds = Annotated[
    list[Annotated[StrictInt, Field(ge=0)]], Field(min_length=1), BeforeValidator(_from_count)
]


class SharedKeys(Table):
    """What all runs of a study, or of a tuning, have in common."""

    evaluations: int | None = Field(None, ge=1)
    """The budget of every run. Give this, `seconds` or both. Default: no limit."""
    seconds: float | None = Field(None, gt=0)
    """The time limit of every run. Default: no limit."""
    cpu_seconds: float | None = Field(None, gt=0)
    """In place of `seconds`: the CPU time of every run. Default: no limit."""
    alpha: float | None = Field(None, ge=0, le=1)
    """Minimise α × empty seat-hours + (1 − α) × travel time. Default: seek a front."""
    objectives: Objectives = DEFAULT_OBJECTIVES
    """One or more measures. A study cannot mix cases of one objective with cases of several.
    Default: each case's own, or else the default pair.
    """
    defaults: dict[str, Any] = Field(default_factory=dict)
    """Run settings for all variants."""

    @model_validator(mode="after")
    def _has_a_budget(self) -> Self:
        if not (self.evaluations or self.seconds or self.cpu_seconds):
            raise ValueError("there is no budget. Give evaluations or seconds, above any [table]")
        if self.seconds and self.cpu_seconds:
            raise ValueError("give either seconds or cpu_seconds")
        return self

    @property
    def shared(self) -> dict[str, Any]:
        keys = {"evaluations", "seconds", "alpha", "objectives"}
        return self.model_dump(include=keys | {"cpu_seconds"} if self.cpu_seconds else keys)

    def run_settings(self, path: Path) -> dict[str, Any]:
        """Those that every variant starts from."""
        refuse_study_settings(self.defaults, f"{path}, [defaults]")
        return self.defaults | self.shared

    def load_cases(self, key: str, path: Path) -> tuple[StudyCase, ...]:
        is_set = self.alpha is not None or "objectives" in self.model_fields_set
        objectives = self.objectives if is_set else None
        with located(f"{path}, {key}"):
            cases = tuple(load_entry(each, path.parent, objectives) for each in getattr(self, key))
        with located(str(path)):
            refuse_repeats("case", (case.name for case in cases), "Give each a name of its own.")
            if len(kinds := {len(case.objectives) > 1: case.name for case in cases}) > 1:
                raise InputError(
                    f"The case {kinds[False]!r} has one objective and {kinds[True]!r} has several, "
                    "so their scores cannot be compared. Set objectives, or make two studies."
                )
        return cases


class _StudyFile(SharedKeys):
    """The file given to `lineplan bench`.

    A variant takes any setting of a run but the budget, `alpha`, `objectives` and `seed`.

    - `mutation = "polynomial"`, `mutation = { name = "moves", again = 0 }`: Replaces the mutation
      of `[defaults]`, with all its parameters.
    - `mutation.again = 0`: Changes one parameter of the mutation that would run otherwise.
    - `grid = { "mutation.again" = [0, 0.3], crossover = ["lines", "none"] }`: Makes a variant of
      each combination, such as `NAME (mutation.again=0, crossover=lines)`.
    """

    cases: CaseEntries
    """Each is a built-in name, a path relative to this file, or a table. `"suite-2"`,
    `"suite-2:train"` and `"suite-2:test"` each stand for several built-in cases; without the `-2`,
    for those of version 1.
    """
    seeds: Seeds
    """A count, for the seeds 1 to that count, or a list."""
    bound_seconds: float = Field(60, ge=0)
    """With `alpha` or one objective: the exact solver's time for each case's bound. 0 asks for
    none.
    """
    control: str | None = None
    """A variant to compare each other one with. Default: all pairs are compared."""
    targets: list[Annotated[StrictFloat, Field(ge=0, le=2)]] | None = Field(None, min_length=1)
    """The shares, or with one objective the gaps, whose cost is recorded, as fractions. Default:
    nine shares from 0.5 to 0.999, or nine gaps from 0.1 to 0.0001.
    """
    variants: dict[str, dict[str, Any]] = Field(min_length=1)
    """For each variant's name, its run settings and an optional `grid`."""


def load_study(path: Path) -> Study:
    file = _StudyFile.parse(read_toml(path), str(path))
    defaults = file.run_settings(path)
    variants = tuple(
        variant
        for name, table in file.variants.items()
        for variant in expand(name, table, defaults, path)
    )
    cases, names = file.load_cases("cases", path), [variant.name for variant in variants]
    with located(str(path)):
        refuse_repeats("variant", names, "Remove one.")
        refuse_repeats("seed", file.seeds, "Remove one.")
        if file.control is not None and file.control not in names:
            raise InputError(f"Unknown control {file.control!r}. {suggest(file.control, names)}")
        refuse_misfits(variants, cases)
    study = Study(
        path.stem,
        cases,
        variants,
        tuple(file.seeds),
        bound_seconds=file.bound_seconds,
        control=file.control,
        targets=tuple(file.targets or ()),
        **file.shared,
    )
    if "bound_seconds" in file.model_fields_set and not study.seeks_one_plan:
        raise InputError(f"{path}: bound_seconds is for one objective. Give alpha, or remove it.")
    return study


def refuse_misfits(variants: Iterable[Variant], cases: Iterable[StudyCase]) -> None:
    """A variant that cannot work on a case's own objectives."""
    by_objectives = {entry.objectives: entry.name for entry in cases}
    for variant, (objectives, case) in product(variants, by_objectives.items()):
        if objectives != tuple(variant.settings["objectives"]):
            where = f"The variant {variant.name!r} on {case!r}, which has objectives of its own"
            with variant.code.importable():
                Settings.of(variant.on(objectives).settings, where)


def refuse_repeats(kind: str, values: Iterable[Hashable], cure: str) -> None:
    for value, times in Counter(values).items():
        if times > 1:
            raise InputError(f"The {kind} {value!r} comes {times} times. {cure}")
