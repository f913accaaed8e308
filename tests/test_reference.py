"""The manual's keys, types and defaults are those of the code."""

import json
import re
import runpy
from datetime import time
from pathlib import Path
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import pytest

from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
from pymoo_lineplan.benchmark.config import _StudyFile
from pymoo_lineplan.io.cases import _CaseFile, _PlanSource, _Rules
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.model.given_periods import SERVICE_KEYS, PeriodTable
from pymoo_lineplan.model.limits import LocalLimits
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.timetabling import TimetableSettings
from pymoo_lineplan.model.trains import TrainType
from pymoo_lineplan.search.settings import Settings
from pymoo_lineplan.suite.index import load_suite
from pymoo_lineplan.tuning.config import _TuningFile

DOCS = Path(__file__).parents[1] / "docs"
WORDS = {int: "whole number", float: "number", bool: "true or false", str: "text"}
WORDS |= dict.fromkeys((list, tuple), "list") | {time: "text"}


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def tables_of_keys(page):
    for table in re.findall(r"^\| Key \| Type \| Default .*\n((?:\|.*\n)+)", text_of(page), re.M):
        rows = ([cell.strip() for cell in row.split("|")] for row in table.splitlines()[1:])
        yield {key.strip("` ⚑"): (kind, default) for _, key, kind, default, *_ in rows}


def kinds_of(annotation):
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return set().union(*(kinds_of(part) for part in parts if part is not type(None)))
    if origin in (Annotated, Literal):
        return kinds_of(parts[0] if origin is Annotated else type(parts[0]))
    return {WORDS.get(origin or annotation, "table")}


@pytest.mark.parametrize(
    ("page", "model"),
    [
        *(("case-files.md", each) for each in (_CaseFile, Parameters, _Rules, _PlanSource)),
        ("case-files.md", DemandSource),
        ("railway.md", TrainType),
        ("periods.md", PeriodTable),
        ("timetable.md", TimetableSettings),
        ("settings.md", Settings),
        ("benchmarking.md", _StudyFile),
        ("tuning.md", _TuningFile),
    ],
)
def test_a_table_has_every_key_with_its_type_and_its_default(page, model):
    keys = model.model_fields.keys() - (Source.model_fields if model is DemandSource else ())
    table = max(tables_of_keys(page), key=lambda table: len(keys & table.keys()))
    assert table.keys() == keys
    for key, (kind, default) in table.items():
        field = model.model_fields[key]
        assert kinds_of(field.annotation) <= {kind, *kind.split(" or ")}, key
        if type(field.default) in (int, float, bool, str):
            assert json.loads(default.strip("`")) == field.default, key
        elif model is not TrainType:  # Whose required keys a case fills in.
            assert (default == "Required") == field.is_required(), key
            assert not default.startswith("`"), key


def test_every_name_is_on_its_page():
    limits = [*LocalLimits.columns("section"), *LocalLimits.columns("station")]
    names = {
        "algorithms.md": [*ALGORITHMS, *(name for kind in OPERATORS.values() for name in kind)],
        "railway.md": [*MEASURES, *limits],
        "periods.md": SERVICE_KEYS,
        "suite.md": load_suite().instances,
    }
    for page, own in names.items():
        assert [name for name in own if f"`{name}`" not in text_of(page)] == []


def test_the_reference_is_what_the_code_now_gives():
    page = runpy.run_path(DOCS / "make_reference.py")["page"]()
    assert page == text_of("reference.md"), "Run: python docs/make_reference.py"
