"""The cases of a study, each with its objectives and the front that its runs are scored against."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

import moocore
import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.cases import BUILT_IN_CASES, load_case
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.numbers import is_number, read_column
from pymoo_lineplan.io.tables.records import find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from pymoo_lineplan.model.parameters import Waiting
from pymoo_lineplan.model.synthetic import generate_case
from pymoo_lineplan.search.quality import Points
from pymoo_lineplan.suite.best_known import best_known
from pymoo_lineplan.suite.index import GROUPS, NEWEST, VERSIONS, group
from pymoo_lineplan.validation import Table

MAX_REFERENCE_POINTS = 10**6
_OF_ANY_CASE = {"case", "name", "reference", "waiting", "suite"}


@dataclass(frozen=True)
class StudyCase:
    """No run sees the reference front.

    Attributes:
        reference: A best-known front, if the study gives one or the suite has one.
        reference_name: Its file, or the version of the suite.
        scale: The suite's ideal and nadir, as two rows. Any other front sets its own scale.
        skips_annealing: Whether its runs go without, as its stored ones did.
    """

    name: str
    case: Case
    objectives: tuple[str, ...]
    reference: Points | None = None
    reference_name: str | None = None
    scale: Points | None = None
    skips_annealing: bool = False


class _CaseEntry(Table):
    """One of a study's `cases`, where a name alone will not do."""

    case: str | None = None
    """A built-in name or a path."""
    name: str | None = Field(None, min_length=1)
    """Its name in the outputs."""
    reference: Source | None = None
    """A best-known front: a table with a column for each objective. It is used only for scoring."""
    waiting: Waiting | None = None
    """The rule for waiting, in place of the case's own."""
    suite: int | None = Field(None, ge=1, le=NEWEST)
    """The version of the suite whose front it is scored against. Default: the first that has the
    case.
    """
    stations: int | None = None
    """In place of `case`: the size of a synthetic one, from `generate_case`."""
    shape: str = "gravity"
    """Of its demand: `gravity`, `commuter`, `ends` or `uniform`."""
    seed: int = 0
    """Of its demand and its track."""
    pool_size: int | None = None
    """The lines of its pool. Default: it has no pool."""
    loops: int | None = None
    """Makes it a network with so many loops."""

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


def _with_groups_spelt_out(entries: Any) -> Any:
    if not isinstance(entries, list):
        return entries
    spelt_out: list[Any] = []
    for entry in entries:
        if isinstance(entry, str) and entry in GROUPS:
            spelt_out += ({"case": name, "suite": GROUPS[entry][0]} for name in group(entry))
        else:
            spelt_out.append(entry)
    return spelt_out


CaseEntries = Annotated[
    list[_CaseEntry], Field(min_length=1), BeforeValidator(_with_groups_spelt_out)
]


def load_entry(entry: _CaseEntry, folder: Path, objectives: tuple[str, ...] | None) -> StudyCase:
    """With no `objectives`, the case has its own."""
    name, case = _named_case(entry, folder)
    objectives = objectives or case.objectives or DEFAULT_OBJECTIVES
    study_case = partial(StudyCase, entry.name or name, case, objectives)
    if entry.reference is not None:
        parse = partial(_parse_front, objectives=objectives)
        return study_case(
            TableReader(folder).read(entry.reference, None, parse), entry.reference.file
        )
    # The first version that has the case, so that no later one changes a study's figures.
    for version in [entry.suite] if entry.suite else VERSIONS:
        if known := best_known(case, objectives, version):
            source = f"that of the suite, version {version}"
            return study_case(known.front, source, np.array([known.ideal, known.nadir]))
    return study_case()


def _named_case(entry: _CaseEntry, folder: Path) -> tuple[str, Case]:
    if entry.case is None:
        case = generate_case(**entry.model_dump(exclude=_OF_ANY_CASE))
        pool = f"-pool{entry.pool_size}" if entry.pool_size else ""
        name = f"synthetic-{entry.shape}{entry.stations}-seed{entry.seed}{pool}"
        name += "" if entry.loops is None else f"-loops{entry.loops}"
    elif re.match(r"suite(:|-?\d)", entry.case) and not (folder / entry.case).exists():
        raise InputError(
            f"{entry.case!r} is not one case. A group of the suite stands in the list by itself, "
            f"and is one of {', '.join(GROUPS)}."
        )
    else:
        path = folder / entry.case
        is_built_in = entry.case in BUILT_IN_CASES and not (path / "case.toml").is_file()
        case = load_case(entry.case if is_built_in else path)
        name = entry.case.removesuffix("/case.toml")
    return f"{name}-{entry.waiting}" if entry.waiting else name, case.with_waiting(entry.waiting)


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
