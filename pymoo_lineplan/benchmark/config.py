"""A study, from its TOML file. Every fault is found before anything runs."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

import moocore
import numpy as np
from pydantic import Field, StrictInt, field_validator, model_validator

from pymoo_lineplan.benchmark.variants import Variant, expand, refuse_study_settings
from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.cases import BUILT_IN_CASES, load_case
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.numbers import is_number, read_column
from pymoo_lineplan.io.tables.records import find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.toml_files import read_toml
from pymoo_lineplan.io.wording import located
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from pymoo_lineplan.model.parameters import Waiting
from pymoo_lineplan.model.synthetic import generate_case
from pymoo_lineplan.search.quality import Points
from pymoo_lineplan.search.settings import Objectives
from pymoo_lineplan.validation import Table

MAX_SEEDS = 10_000
MAX_REFERENCE_POINTS = 10**6
_OF_ANY_CASE = {"case", "name", "reference", "waiting"}


@dataclass(frozen=True)
class StudyCase:
    """`reference` is a best-known front, read from `reference_file`. No run sees it."""

    name: str
    case: Case
    reference: Points | None = None
    reference_file: str | None = None


@dataclass(frozen=True)
class Study:
    """Its keys are described in docs/benchmarking.md."""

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


class _CaseEntry(Table):
    case: str | None = None
    name: str | None = Field(None, min_length=1)
    reference: Source | None = None
    waiting: Waiting | None = None
    stations: int | None = None
    shape: str = "gravity"
    seed: int = 0
    pool_size: int | None = None
    loops: int | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_bare_name(cls, value: Any) -> Any:
        return {"case": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _loaded_or_generated(self) -> Self:
        generating = self.model_fields_set - _OF_ANY_CASE
        if generating if self.case is not None else self.stations is None:
            raise ValueError(
                "give either case, or stations with any of shape, seed, pool_size and loops"
            )
        return self


class _StudyFile(Table):
    cases: list[_CaseEntry] = Field(min_length=1)
    seeds: list[Annotated[StrictInt, Field(ge=0)]] = Field(min_length=1)
    evaluations: int | None = Field(None, ge=1)
    seconds: float | None = Field(None, gt=0)
    alpha: float | None = Field(None, ge=0, le=1)
    objectives: Objectives = DEFAULT_OBJECTIVES
    bound_seconds: float = Field(60, ge=0)
    control: str | None = None
    defaults: dict[str, Any] = Field(default_factory=dict)
    variants: dict[str, dict[str, Any]] = Field(min_length=1)

    @field_validator("seeds", mode="before")
    @classmethod
    def _from_count(cls, seeds: Any) -> Any:
        if type(seeds) is int and 1 <= seeds <= MAX_SEEDS:
            return list(range(1, seeds + 1))
        if not isinstance(seeds, list):
            raise ValueError(f"should be a count from 1 to {MAX_SEEDS:,}, or a list of seeds")
        return seeds

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.evaluations is None and self.seconds is None:
            raise ValueError("there is no budget. Give evaluations or seconds, above any [table]")
        if self.alpha is None and "bound_seconds" in self.model_fields_set:
            raise ValueError("bound_seconds is for one objective. Give alpha, or remove it")
        return self


def load_study(path: Path) -> Study:
    file = _StudyFile.parse(read_toml(path), str(path))
    shared = file.model_dump(include={"evaluations", "seconds", "alpha", "objectives"})
    refuse_study_settings(file.defaults, f"{path}, [defaults]")
    variants = tuple(
        variant
        for name, table in file.variants.items()
        for variant in expand(name, table, file.defaults | shared, path)
    )
    with located(f"{path}, cases"):
        cases = tuple(_load_entry(entry, path.parent, file.objectives) for entry in file.cases)
    names = [variant.name for variant in variants]
    with located(str(path)):
        _refuse_repeats("case", (case.name for case in cases), "Give each a name of its own.")
        _refuse_repeats("variant", names, "Remove one.")
        _refuse_repeats("seed", file.seeds, "Remove one.")
        if file.control is not None and file.control not in names:
            raise InputError(f"Unknown control {file.control!r}. {suggest(file.control, names)}")
    return Study(
        path.stem,
        cases,
        variants,
        tuple(file.seeds),
        bound_seconds=file.bound_seconds,
        control=file.control,
        **shared,
    )


def _refuse_repeats(kind: str, values: Iterable[Hashable], cure: str) -> None:
    for value, times in Counter(values).items():
        if times > 1:
            raise InputError(f"The {kind} {value!r} comes {times} times. {cure}")


def _load_entry(entry: _CaseEntry, folder: Path, objectives: tuple[str, ...]) -> StudyCase:
    if entry.case is None:
        case = generate_case(**entry.model_dump(exclude=_OF_ANY_CASE))
        pool = f"-pool{entry.pool_size}" if entry.pool_size else ""
        name = f"synthetic-{entry.shape}{entry.stations}-seed{entry.seed}{pool}"
        name += "" if entry.loops is None else f"-loops{entry.loops}"
    else:
        path = folder / entry.case
        is_built_in = entry.case in BUILT_IN_CASES and not (path / "case.toml").is_file()
        case = load_case(entry.case if is_built_in else path)
        name = entry.case.removesuffix("/case.toml")
    if entry.waiting:
        case, name = case.with_waiting(entry.waiting), f"{name}-{entry.waiting}"
    if entry.reference is None:
        return StudyCase(entry.name or name, case)
    front = TableReader(folder).read(
        entry.reference, None, partial(_parse_front, objectives=objectives)
    )
    return StudyCase(entry.name or name, case, front, entry.reference.file)


def _parse_front(sheet: Sheet, objectives: tuple[str, ...]) -> Points:
    table = find_records(
        sheet,
        dict.fromkeys(objectives, ()),
        [[name] for name in objectives],
        lambda cells: any(map(is_number, cells.values())),
        MAX_REFERENCE_POINTS,
    )
    columns = [read_column(sheet, table.columns[name], table.rows) for name in objectives]
    return moocore.filter_dominated(np.column_stack(columns))
