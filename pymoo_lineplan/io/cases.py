"""A case from its case.toml and the tables that it names."""

from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io import stations
from pymoo_lineplan.io.demand.settings import DemandSource, Label
from pymoo_lineplan.io.demand.table import HEADING_WORDS, parse_demand
from pymoo_lineplan.io.names import StationIndex, tidy
from pymoo_lineplan.io.plans import parse_plan, parse_pool
from pymoo_lineplan.io.stop_lists import StopsReader
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.toml_files import read_toml
from pymoo_lineplan.io.wording import located
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Corridor
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.patterns import PatternRules
from pymoo_lineplan.validation import Table

BUILT_IN_CASES = ("paper", "beijing-shanghai")
BASELINE_NAME = "Today"

_BUILT_IN_FOLDER = Path(__file__).parent.parent / "cases"


class _PlanSource(Source):
    plan: int | None = None


class _Rules(Table):
    always_stop: tuple[Label, ...] = ()
    min_stops: int | None = None
    max_stops: int | None = None
    max_skipped: int | None = None
    must_run: tuple[str, ...] = ()
    extend_pool: bool = False


class _CaseFile(Table):
    name: Label | None = None
    notes: tuple[str, ...] = ()
    stations: Source
    demand: DemandSource
    pool: Source | None = None
    baseline: _PlanSource | None = None
    plans: dict[str, _PlanSource] = Field(default_factory=dict)
    parameters: Parameters = Field(default_factory=lambda: Parameters.parse({}, "parameters"))
    rules: _Rules = Field(default_factory=_Rules)


def load_case(source: str | Path) -> Case:
    """Load a built-in case by its name, a case.toml, or the folder that holds one.

    `Case.notes` has a sentence for everything that was assumed in reading the files.
    """
    path = _find_case_file(source)
    settings = _CaseFile.parse(read_toml(path), str(path))
    reader = TableReader(path.parent)
    try:
        return _assemble(settings, reader, path)
    except InputError as error:
        raise InputError("\n".join([str(error), *reader.guesses])) from None


def _find_case_file(source: str | Path) -> Path:
    path = Path(source)
    # A folder of results called `paper` must not hide the built-in case.
    if str(source) in BUILT_IN_CASES and not (path / "case.toml").is_file():
        return _BUILT_IN_FOLDER / path / "case.toml"
    if path.is_dir():
        if not (path / "case.toml").exists():
            raise InputError(f"{path} has no case.toml. Make one with: lineplan init {path}")
        return path / "case.toml"
    if not path.exists():
        raise InputError(
            f"{str(source)!r} is not a case.toml, a folder or a built-in case. "
            + suggest(str(source), BUILT_IN_CASES)
        )
    return path


def _assemble(settings: _CaseFile, reader: TableReader, path: Path) -> Case:
    parse_stations = partial(stations.parse_stations, parameters=settings.parameters)
    headings = [name for names in stations.HEADINGS.values() for name in names]
    corridor, codes = reader.read(settings.stations, "stations", parse_stations, headings)
    index = StationIndex(corridor.stations, _codes(settings.demand, corridor, path) or codes)
    demand = reader.read(
        settings.demand,
        "demand",
        partial(parse_demand, index=index, source=settings.demand),
        [*index.labels, *HEADING_WORDS],
    )
    pool = {}
    if settings.pool:
        parse = partial(parse_pool, corridor=corridor)
        pool = reader.read(settings.pool, "pool", parse, corridor.stations)
    plans = _plans(settings, reader, corridor, path)
    with located(f"{path}, [rules]"):
        rules = _rules(settings.rules, corridor)
    with located(str(path)):
        return Case(
            corridor,
            demand,
            settings.parameters,
            pool=tuple(pool) or None,
            rules=rules,
            name=tidy(settings.name or "") or path.resolve().parent.name,
            line_names={stops: name for stops, name in pool.items() if name},
            plans=plans,
            baseline=BASELINE_NAME if settings.baseline else None,
            notes=(*settings.notes, *reader.notes),
        )


def _codes(demand: DemandSource, corridor: Corridor, path: Path) -> list[str] | None:
    codes = demand.codes
    if codes is not None and not len(codes) == len(set(codes)) == len(corridor):
        raise InputError(
            f"{path}, [demand]: codes has {len(set(codes))} different names in {len(codes)} places "
            f"for {len(corridor)} stations. Give each station its own, in corridor order."
        )
    return codes


def _plans(
    settings: _CaseFile, reader: TableReader, corridor: Corridor, path: Path
) -> dict[str, Plan]:
    def read(source: _PlanSource, section: str) -> Plan:
        parse = partial(parse_plan, corridor=corridor, number=source.plan)
        return reader.read(source, section, parse, corridor.stations)

    plans = {name: read(source, f'plans."{name}"') for name, source in settings.plans.items()}
    if settings.baseline is None:
        return plans
    if BASELINE_NAME in plans:
        raise InputError(f"{path}, [plans]: {BASELINE_NAME!r} is the baseline's name. Use another.")
    return {BASELINE_NAME: read(settings.baseline, "baseline")} | plans


def _rules(rules: _Rules, corridor: Corridor) -> PatternRules:
    read = StopsReader(corridor)
    by_position: dict[str, Any] = {
        "always_stop": read.stations(rules.always_stop),
        "must_run": [read(text) for text in rules.must_run],
    }
    return PatternRules(**rules.model_dump() | by_position)
