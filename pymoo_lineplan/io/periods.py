"""The tables `[periods.NAME]` of case.toml, each with its demand."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import time
from functools import partial
from typing import Any, NamedTuple

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.clock import DAY, Hours
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.periods import PeriodDemand, parse_periods
from pymoo_lineplan.io.demand.settings import DemandSource, PeriodSource
from pymoo_lineplan.io.demand.table import HEADING_WORDS, parse_demand
from pymoo_lineplan.io.names import TOTALS, StationIndex, fold, words
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.model.given_periods import GivenPeriod, PeriodTable
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.trains import train_types


class PeriodSettings(NamedTuple):
    """`parameters` are those that it sets for itself, and `demand` is merged with `[demand]`."""

    table: PeriodTable
    parameters: dict[str, Any]
    demand: PeriodSource


def period_settings(values: Mapping[str, Any]) -> dict[str, PeriodSettings]:
    """From all of case.toml."""
    given, periods = values.get("periods", {}), dict[str, PeriodSettings]()
    if not isinstance(given, Mapping):
        raise InputError("Give each period a table of its own, such as [periods.morning].")
    for name, own in given.items():
        table, parameters = PeriodTable.with_parameters(name, own)
        if fold(name) in map(fold, periods):
            raise InputError(
                f"[periods.{name}]: another period has much the same name. Rename one."
            )
        demand = _merged(values, own.get("demand"), f"[periods.{name}], demand")
        periods[name] = PeriodSettings(table, parameters, demand)
    if len({each.demand.direction == "both" for each in periods.values()}) > 1:
        raise InputError('Only some periods have direction = "both". Set it under [demand].')
    return periods


def read_periods(
    periods: Mapping[str, PeriodSettings],
    reader: TableReader,
    stations: StationIndex,
    parameters: Parameters,
    trains: Mapping[str, Any],
) -> dict[str, GivenPeriod]:
    """Each sheet is read once, for all periods that name it."""
    by_sheet: dict[Source, dict[str, PeriodDemand]] = {}
    clock = dict(zip(periods, _by_the_clock(periods), strict=True))
    files = {each.demand.file: each.demand for each in periods.values()}
    tabs = {file: reader.sheet_names(source) for file, source in files.items()}
    for name, (_, own, source) in periods.items():
        its_tab = [tab for tab in tabs[source.file] if fold(tab) == fold(name)]
        if its_tab and source.sheet is None:
            source = source.model_copy(update={"sheet": its_tab[0], "is_own": True})
        with located(f"The demand of [periods.{name}]"):
            index = DemandIndex(stations, source)
        types = train_types(trains, parameters.model_copy(update=own)).values()
        sheet = Source.model_construct(**source.model_dump(include=set(Source.model_fields)))
        demand = PeriodDemand(source, index, clock[name], max(each.capacity for each in types))
        by_sheet.setdefault(sheet, {})[name] = demand
    demands: dict[str, Any] = {}
    for readers in by_sheet.values():
        parse = partial(parse_periods, periods=readers, is_only_period=len(periods) == 1)
        first = next(iter(readers.values()))
        demands |= reader.read(
            first.source, "demand", parse, [*first.stations.labels, *HEADING_WORDS]
        )
    for file, names in tabs.items():
        firsts = [next(iter(each.values())) for key, each in by_sheet.items() if key.file == file]
        _tell_of_other_sheets(reader, names, firsts)
    return {
        name: GivenPeriod(table.hours, demands[name], table.weight, own, _as_time(clock[name]))
        for name, (table, own, _) in periods.items()
    }


def _tell_of_other_sheets(reader: TableReader, tabs: list[str], read: list[PeriodDemand]) -> None:
    """Where periods have a sheet each, another sheet of demand is most likely another period."""
    (source, stations, _, capacity), *others = read
    given = [each.source.sheet for each in read]
    taken = {fold(tabs[k - 1] if isinstance(k, int) and k <= len(tabs) else str(k)) for k in given}
    for tab in tabs if others else ():
        if fold(tab) in taken or not TOTALS.isdisjoint(words(tab)):
            continue
        other = source.model_copy(update={"sheet": tab})
        parse = partial(parse_demand, index=stations, source=other, capacity=capacity)
        with suppress(InputError):
            passengers = TableReader(reader.folder).read(other, "demand", parse).sum()
            reader.warn(
                f"{source.file}: the sheet {quoted(tab)} belongs to no period, so its "
                f"{passengers:,} passengers are not planned for. If they ride, give them a period."
            )


def _merged(values: Mapping[str, Any], given: Any, where: str) -> PeriodSource:
    """The period's keys override those of `[demand]`, and its `where` adds to that one's."""
    shared, own = (
        {"file": k} if isinstance(k, str) else k or {} for k in (values.get("demand"), given)
    )
    if not (isinstance(shared, Mapping) and isinstance(own, Mapping)):
        raise InputError(f"{where}: give a file's name, or a table of settings.")
    if "file" not in {**shared, **own}:
        raise InputError(f'{where} is missing. Give a file, as in demand = "morning.csv".')
    direction = {"direction": "both"} if "sections" in values else {}
    source = DemandSource.parse({**direction, **shared, **own}, where)
    filters = DemandSource.parse(
        {"file": source.file, "where": shared.get("where", {})}, "[demand]"
    )
    more: dict[str, Any] = {
        "where": filters.where | source.where,
        "own_filters": tuple(own.get("where", ())),
    }
    more["is_own"] = not own.keys().isdisjoint(
        ("file", "sheet", "range", "where", "passengers", "scale")
    )
    return PeriodSource.model_construct(source.model_fields_set, **dict(source) | more)


def _by_the_clock(periods: Mapping[str, PeriodSettings]) -> Iterator[Hours | None]:
    """A period with no start begins where the one before it ends."""
    start: float | None = None
    for table, *_ in periods.values():
        start = 60 * table.start.hour + table.start.minute if table.start else start
        yield None if start is None else Hours(start % DAY, 60 * table.hours)
        start = None if start is None else start + 60 * table.hours


def _as_time(hours: Hours | None) -> time | None:
    return hours and time(*divmod(round(hours.start) % DAY, 60))
