"""A case from its case.toml and the tables that it names.

What can be read, but puts the plans in doubt, gets a warning. Every command prints those first,
`result.json` keeps them, and the report has them at its top. Each is listed here with its cure.

- The passengers left out who have one end on the case are over 5% as many as those kept. Those with
  neither end on it are counted apart. Cure: `through`, if they ride these trains.
- The two directions are averaged, and on the busiest section one has over 20% more passengers than
  the other. Cure: `direction = "both"`.
- Both directions are planned, but every pair has passengers one way only. Cure: fill in the other
  half, or set `direction = "mean"`.
- `repeats = "mean"` averages over two things at once, such as dates and hours. Cure: `mean_over`.
- `where` keeps no row for a station. Cure: choose other rows.
- A title or a unit says that the figures count thousands, and `scale` is not set. Cure: `scale`.
- The trips of a TNTP file are over 0.1% off the total that it states. Cure: get the whole file.
- `sheet` is a number, and a hidden sheet comes before that one. Cure: give the sheet's name.
- Passengers fall in no period, or in two; or a period's end cuts through rows of hours. Cure:
  change the periods, or their rows.
- A plan has no line in some period; or has rows of several periods, in a case with none. Cure: add
  the rows, or the periods.
- A name that is left out is spelled much like a station that lacks a pair. Cure: correct the name.
- Rounding each pair changes the passengers by over 5%. Cure: plan a longer period, or raise `scale`
  and `seats` alike.
- A column looks like a limit, a time, `terminal`, `interchange` or a type of train, but is not
  used. Cure: rename it, or add `[trains]`.
- The column `trains` of stations or sections holds numbers, or the case has no types. Cure: rename
  it, or add `[trains]`.
- A line of the pool breaks an operating rule, and is left out. Cure: remove the line, or loosen the
  rule.
- A plan's `frequency` and `trains_per_hour` disagree. The frequency counts. Cure: remove one.
- A plan lists a line in both directions, so that its trains are added up. Cure: list it once: a
  frequency counts the trains each way.
- One type of train gives `seats`, `cars` or a cost above 10, and another falls back on the built-in
  default. Cure: give it for each type.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from pymoo_lineplan.errors import InputError, located, suggest
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.settings import DemandSource, Label
from pymoo_lineplan.io.demand.table import HEADING_WORDS, parse_demand
from pymoo_lineplan.io.names import StationIndex, tidy
from pymoo_lineplan.io.periods import PeriodSettings, period_settings, read_periods
from pymoo_lineplan.io.plans import NamedPlan, Pool, parse_plan, parse_pool
from pymoo_lineplan.io.sections import (
    Sections,
    parse_guarantees,
    parse_junctions,
    parse_section_ends,
    parse_sections,
)
from pymoo_lineplan.io.stations import HEADINGS as STATION_HEADINGS
from pymoo_lineplan.io.stations import parse_stations
from pymoo_lineplan.io.stop_lists import StopsReader
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.toml_files import read_toml
from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import BASELINE_NAME, Case
from pymoo_lineplan.model.limits import Guarantee, LocalLimits
from pymoo_lineplan.model.measures import Objectives, checked_caps
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import OrUnlimited, Parameters, Unlimited
from pymoo_lineplan.model.rules import MAX_DETOUR, PatternRules
from pymoo_lineplan.model.timetabling import TimetableSettings, Timetabling
from pymoo_lineplan.model.trains import forgotten_keys, train_types
from pymoo_lineplan.suite.index import load_suite
from pymoo_lineplan.validation import Table

BUILT_IN_CASES = tuple(load_suite().instances)

BUILT_IN_FOLDER = Path(__file__).parent.parent / "cases"


class _PlanSource(Source):
    plan: int | None = None
    """Picks one plan from a file of several, such as a run's `plans.csv`. Default: the only plan.
    """


class _Rules(Table):
    """Without a pool, any pattern between two terminals may run if it obeys these.

    Like the pool, the rules on stops bind a search, and not a plan that is only scored.
    """

    always_stop: tuple[Label, ...] = ()
    """Names of stations where every passing train stops."""
    min_stops: int | None = None
    """The fewest stops of a line, both ends included. Default: 3."""
    max_stops: int | None = None
    """The most stops of a line, both ends included. Default: no limit."""
    max_skipped: int | None = None
    """The most stations skipped in a row. Default: no limit."""
    must_run: tuple[str, ...] = ()
    """Lines in every plan, with or without a pool, on any type of train. The other keys of this
    table do not bind them.
    """
    extend_pool: bool = False
    """Add the patterns that the rules allow to a pool."""
    max_detour: Annotated[float | Unlimited, OrUnlimited] = MAX_DETOUR
    """On a network, the most that a line may take, as a multiple of the quickest way between its
    ends, or `"unlimited"`. Also read under `[parameters]`.
    """
    keep_stops: float | None = None
    """With or without a pool: the share of today's trains that still stop at each station."""


class _CaseFile(Table):
    """The top level of case.toml. Paths are relative to it, and an unknown key is an error."""

    name: Label | None = None
    """The heading of summaries and reports. Default: the folder's name."""
    notes: tuple[str, ...] = ()
    """Sentences that `check` and the report show."""
    objectives: Objectives | None = None
    """The measures for a run that names neither `objectives` nor `alpha`. Default: empty seat-hours
    and travel time.
    """
    stations: Source
    """The table of stations: a file, or a table of its settings. So too for each further file."""
    sections: Source | None = None
    """The table of sections. Default: the stations form a corridor."""
    demand: DemandSource
    """The passengers of each pair of stations. With `periods`, only those need it that name no
    file.
    """
    pool: Source | None = None
    """The lines that may run. Default: all that `[rules]` allow."""
    junctions: Source | None = None
    """The moves that no line makes."""
    guarantees: Source | None = None
    """The trains promised between two stations."""
    baseline: _PlanSource | None = None
    """Today's plan, which results show as "Today"."""
    plans: dict[str, _PlanSource] = Field(default_factory=dict)
    """Further plans to compare with: a file for each name."""
    parameters: Parameters = Field(default_factory=lambda: Parameters.parse({}, "parameters"))
    """The table `[parameters]`."""
    trains: dict[str, Any] = Field(default_factory=dict)
    """A table `[trains.NAME]` for each type of train. Default: one type."""
    rules: _Rules = Field(default_factory=_Rules)
    """The table `[rules]`."""
    limits: dict[str, Any] = Field(default_factory=dict)
    """By the name of a measure, the most that a plan may have of it."""
    timetable: TimetableSettings | None = None
    """The rules of its timetables. No plan's score depends on them."""
    periods: dict[str, Any] = Field(default_factory=dict)
    """A table `[periods.NAME]` for each part of the day. Default: one period."""
    lintim_idle_lines: dict[int, list[int]] = Field(default_factory=dict)
    """Written by `init --lintim`: by id, the edges of lines that cannot run here. An export lists
    them as idle.
    """
    lintim_pool_costs: dict[int, tuple[float, float]] = Field(default_factory=dict)
    """Likewise: by id, the length and the cost of each line, for an export."""


def load_case(source: str | Path) -> Case:
    """Read a case.

    `Case.notes` has a sentence for everything that was assumed in reading the files. Those that
    put the plans in doubt are in `Case.warnings` too, and are issued as an `InputWarning`.

    Args:
        source: The name of a built-in case, a case.toml, or the folder that holds one.
    """
    return load_with_baseline(source, None)


def load_with_baseline(source: str | Path, baseline: Path | None) -> Case:
    """`baseline` takes the place of the case's own. Its path is not relative to the case."""
    path = _find_case_file(source)
    values = read_toml(path)
    parameters, rules = values.get("parameters"), values.setdefault("rules", {})
    if isinstance(parameters, dict) and isinstance(rules, dict) and "max_detour" in parameters:
        rules.setdefault("max_detour", parameters.pop("max_detour"))
    with located(str(path)):
        periods = period_settings(values)
    if periods:  # `[demand]` may then lack a file, or be missing.
        values["demand"] = next(iter(periods.values())).demand
    settings = _CaseFile.parse(values, str(path))
    reader = TableReader(path.parent)
    try:
        case = _assemble(settings, periods, reader, path, baseline)
    except InputError as error:
        raise InputError("\n".join([str(error), *reader.guesses])) from None
    reader.issue_warnings()
    return case


def _find_case_file(source: str | Path) -> Path:
    path = Path(source)
    # A folder of results called `paper` must not hide the built-in case.
    if str(source) in BUILT_IN_CASES and not (path / "case.toml").is_file():
        return BUILT_IN_FOLDER / path / "case.toml"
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


def _assemble(
    settings: _CaseFile,
    periods: dict[str, PeriodSettings],
    reader: TableReader,
    path: Path,
    baseline: Path | None,
) -> Case:
    if settings.sections and settings.demand.direction is None:
        both = settings.demand.model_copy(update={"direction": "both"})
        settings = settings.model_copy(update={"demand": both})
    with located(str(path)):
        types = train_types(settings.trains, settings.parameters)
    for doubt in forgotten_keys(settings.trains, types, settings.parameters):
        reader.warn(f"{path.name}: {doubt}")
    capacity = max(train.capacity for train in types.values())
    network, stations, limits, timetabling = _track(settings, reader)
    with located(f"{path}, [limits]"):
        caps = checked_caps(settings.limits)
    with located(f"{path}, [rules]"):
        rules = _rules(settings.rules, network)
    given_periods = read_periods(periods, reader, stations, settings.parameters, settings.trains)
    demand: Any = None if periods else _demand(settings.demand, reader, stations, capacity, path)
    hours = {name: each.hours for name, each in given_periods.items()}
    if hours and "period_hours" in settings.parameters.model_fields_set:
        reader.notes.append(f"{path.name}: period_hours is not used, since each period has hours.")
    pool = Pool({}, {}, frozenset(), {})
    if settings.pool:
        parse = partial(
            parse_pool,
            network=network,
            trains=list(settings.trains),
            rules=rules,
            has_periods=bool(periods),
        )
        pool = reader.read(settings.pool, "pool", parse, [*network.stations, *settings.trains])
    guarantees: tuple[Guarantee, ...] = ()
    if settings.guarantees:
        parse_promises = partial(parse_guarantees, index=stations, has_periods=bool(periods))
        guarantees = reader.read(settings.guarantees, "guarantees", parse_promises, stations.labels)
    plans = _plans(settings, hours, reader, network, path, baseline)
    names = pool.names or {k: v for each in plans.values() for k, v in each.line_names.items()}
    with located(str(path)):
        return Case(
            network,
            demand,
            settings.parameters,
            pool=tuple(pool.names) or None,
            rules=rules,
            name=tidy(settings.name or "") or path.resolve().parent.name,
            line_names={line: name for line, name in names.items() if name},
            plans={name: each.plan for name, each in plans.items()},
            baseline=BASELINE_NAME if settings.baseline or baseline else None,
            notes=(*settings.notes, *reader.notes),
            warnings=tuple(reader.warnings),
            objectives=settings.objectives,
            trains=settings.trains,
            written_backwards=pool.written_backwards,
            local_limits=LocalLimits(**limits, **pool.limits),
            guarantees=guarantees,
            caps=caps,
            given_periods=given_periods,
            lintim_idle_lines=settings.lintim_idle_lines,
            line_costs=pool.costs,
            lintim_pool_costs=settings.lintim_pool_costs,
            timetabling=timetabling,
        )


def _demand(
    source: DemandSource,
    reader: TableReader,
    stations: StationIndex,
    capacity: Fraction,
    path: Path,
) -> Integers:
    with located(f"{path}, [demand]"):
        if source.period:
            raise InputError("period has no effect without [periods]. Add those, or remove it.")
        index = DemandIndex(stations, source)
    parse = partial(parse_demand, index=index, source=source, capacity=capacity)
    return reader.read(source, "demand", parse, [*index.labels, *HEADING_WORDS])


def _track(
    settings: _CaseFile, reader: TableReader
) -> tuple[RailNetwork, StationIndex, dict[str, Any], Timetabling]:
    """With the stations by name or code, and the limits of the sections and stations."""
    ends, source = None, settings.sections
    of_the_case: dict[str, Any] = {
        "parameters": settings.parameters,
        "trains": list(settings.trains),
        "has_periods": bool(settings.periods),
    }
    if source:
        # By a reader of its own, since the notes come with the second reading.
        ends = TableReader(reader.folder).read(source, "sections", parse_section_ends)
    parse = partial(parse_stations, section_ends=ends, **of_the_case)
    headings = [name for names in STATION_HEADINGS.values() for name in names]
    stations = reader.read(settings.stations, "stations", parse, headings)
    sections, index = (
        Sections((), stations.run_min, {}, {}),
        StationIndex(stations.names, stations.codes),
    )
    if source:
        parse_track = partial(parse_sections, index=index, **of_the_case)
        sections = reader.read(source, "sections", parse_track, index.labels)
    with located(str(reader.folder / (source or settings.stations).file)):
        network = RailNetwork(
            stations.names,
            sections.run_min,
            sections=sections.ends,
            both_directions=settings.demand.direction == "both",
            section_ids=sections.ids,
            section_trains=sections.trains,
            **stations.of_network,
        )
    if settings.junctions:
        parse_moves = partial(parse_junctions, index=index, network=network)
        moves = reader.read(settings.junctions, "junctions", parse_moves, index.labels)
        network = replace(network, junctions=moves)
    given: dict[str, Any] = {"settings": settings.timetable} if settings.timetable else {}
    timetabling = Timetabling(**given, **stations.of_timetable, **sections.of_timetable)
    return network, index, sections.limits | stations.limits, timetabling


def _plans(
    settings: _CaseFile,
    hours: dict[str, float],
    reader: TableReader,
    network: RailNetwork,
    path: Path,
    baseline: Path | None,
) -> dict[str, NamedPlan]:
    trains, hours = list(settings.trains), hours or {"": settings.parameters.period_hours}

    def read(source: _PlanSource, section: str | None, by: TableReader = reader) -> NamedPlan:
        parse = partial(parse_plan, network=network, trains=trains, hours=hours, number=source.plan)
        return by.read(source, section, parse, [*network.stations, *trains])

    plans = {name: read(source, f'plans."{name}"') for name, source in settings.plans.items()}
    if baseline is not None:
        source, here = _PlanSource.parse({"file": str(baseline)}, "--baseline"), TableReader()
        plans[BASELINE_NAME] = read(source, None, here)
        here.issue_warnings()
    elif settings.baseline is not None:
        if BASELINE_NAME in plans:
            raise InputError(
                f"{path}, [plans]: {BASELINE_NAME!r} is the baseline's name. Use another."
            )
        return {BASELINE_NAME: read(settings.baseline, "baseline")} | plans
    return plans


def _rules(rules: _Rules, network: RailNetwork) -> PatternRules:
    read = StopsReader(network)
    by_position: dict[str, Any] = {
        "always_stop": read.stations(rules.always_stop),
        "must_run": [read(text) for text in rules.must_run],
    }
    return PatternRules(**rules.model_dump() | by_position)
