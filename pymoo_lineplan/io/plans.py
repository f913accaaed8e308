"""Tables of lines: pools, and plans with a frequency for each line.

A pool has `stops`, and optionally `line` (a name), `cost` (of one train), `min_frequency` and
`max_frequency`. A plan has `stops`, and `frequency` or `trains_per_hour`; its lines need not be in
the pool, and rows with the same line add up. With no pool, a plan's column `line` gives the lines
their names. In a case with types of train, both also have `train`. With periods, a plan has
`period`.

Dashes may stand for `>`, unless names with dashes make the line ambiguous. Numbers count the
stations from 1, unless a station's name is a number. A name that holds `>` may stand in double
quotes.

In a pool, a blank `train` stands for one line of each type, and the row's limits hold for each. A
plan may leave it blank only if there is one type. A line's own limits hold together with those of
`[parameters]`, and a minimum above 0 makes it run. Each has a twin per hour, such as
`min_trains_per_hour`. With periods, a stop pattern has one name all day: the first that the pool or
a plan gives it.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pymoo_lineplan.errors import InputError, located, suggest
from pymoo_lineplan.io.names import StationIndex, fold
from pymoo_lineplan.io.routes.route_sets import routes_in
from pymoo_lineplan.io.stop_lists import StopsReader, stops_text
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.limits import AN_HOUR, limit_headings, read_limits
from pymoo_lineplan.io.tables.numbers import is_blank, is_number
from pymoo_lineplan.io.tables.records import Headings, Records, find_records
from pymoo_lineplan.io.tables.sheet import Sheet, column_letters
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.wording import listed, quoted
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.allowed_lines import left_out_in_words
from pymoo_lineplan.model.case import MAX_POOL_LINES, Case
from pymoo_lineplan.model.limits import LocalLimits
from pymoo_lineplan.model.lines import Plan, Stops, during, numbered, period_of, run_by, train_of
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import MAX_COST, MAX_TRAINS, trains_in, whole_trains_in
from pymoo_lineplan.model.rules import PatternRules

MAX_PLAN_ROWS = 10**6

_LIMITS = LocalLimits.columns("line")
_LINE_HEADINGS = {"stops": ("stop_pattern", "pattern"), "line": ("line_name", "name")}
_TRAIN_HEADINGS = {"train": ("train_type", "type", "rolling_stock", "vehicle", "vehicle_type")}
_POOL_HEADINGS = {**_LINE_HEADINGS, **limit_headings(*_LIMITS), "cost": ("cost_per_train", "costs")}
_PLAN_HEADINGS = {
    **_LINE_HEADINGS,
    "frequency": ("freq", "trains"),
    "trains_per_hour": (
        *(f"{k}_{unit}" for k in ("trains", "frequency") for unit in AN_HOUR),
        "tph",
    ),
    "plan": (),
    "period": ("time_period", "band", "time_band"),
}
_HINTS = {
    "stops": "A run's lines are in its plans.csv.",
    "frequency": "A frequency is the trains each way in the whole period.",
    "period": "The case has periods, so give a row for each line in each period where it runs.",
}


class Pool(NamedTuple):
    """The lines in the table's order, each with its name or an empty one; and their own figures."""

    names: dict[Stops, str]
    limits: dict[str, Any]
    written_backwards: frozenset[Stops]
    costs: dict[Stops, float]


class NamedPlan(NamedTuple):
    """A plan, with the names that its file gives to its lines."""

    plan: Plan
    line_names: dict[Stops, str]


def load_plan(path: str | Path, case: Case, *, number: int | None = None) -> Plan:
    """Read a plan. Its lines need not be in the case's pool.

    Args:
        path: A table with `stops`, `frequency` or `trains_per_hour`, and `train` if the case has
            several types; and `period`, if it has several of those. Where the stations are named
            by numbers, it may be a set of routes, one to a row, as `1-2-3-6`. Or a run's folder.
        number: Picks one plan from a table with a `plan` column, such as a run's `plans.csv`.
    """
    return load_named_plan(path, case, number).plan


def load_named_plan(path: str | Path, case: Case, number: int | None) -> NamedPlan:
    if (of_a_run := Path(path, "plans.csv")).is_file():
        path = of_a_run
    reader, source = TableReader(), Source.parse({"file": str(path)}, "the plan")
    network, trains = case.network, list(case.trains)
    hours = {period.name: period.parameters.period_hours for period in case.periods}
    parse = partial(parse_plan, network=network, trains=trains, hours=hours, number=number)
    plan = reader.read(source, None, parse, [*network.stations, *trains])
    reader.issue_warnings()
    return plan


def line_columns(case: Case, with_period: bool = True) -> list[str]:
    has_period = with_period and bool(case.day.names)
    return ["line", "stops", *["train"] * bool(case.trains), *["period"] * has_period]


def line_cells(case: Case, line: Stops, with_period: bool = True) -> list[str]:
    """Under `line_columns`."""
    name, stops = case.line_name(line), stops_text(case.network, line)
    cells = {"line": name, "stops": stops, "train": train_of(line), "period": period_of(line)}
    return [cells[column] for column in line_columns(case, with_period)]


def plan_csv(case: Case, plan: Plan) -> str:
    """A table that `load_plan` reads back."""
    rows = ([*line_cells(case, line), trains] for line, trains in plan.items())
    return csv_text([*line_columns(case), "frequency"], rows)


def pool_csv(case: Case, lines: Iterable[Stops]) -> str:
    """A table that a case can name as its `pool`."""
    own = {name: getattr(case.local_limits, field) for name, field in _LIMITS.items()}
    limits = {name: bounds for name, bounds in (own | {"cost": case.line_costs}).items() if bounds}
    rows = (
        [*line_cells(case, line, with_period=False), *(own.get(line) for own in limits.values())]
        for line in lines
    )
    return csv_text([*line_columns(case, with_period=False), *limits], rows)


def parse_pool(
    sheet: Sheet,
    network: RailNetwork,
    trains: Sequence[str],
    rules: PatternRules,
    has_periods: bool,
) -> Pool:
    """A row that names no type of train stands for one line of each."""
    table, stops = _find_lines(sheet, network, trains, _POOL_HEADINGS, [["stops"]], MAX_POOL_LINES)
    records: dict[Stops, int] = {}
    for record, lines in enumerate(_lines(table, stops, trains)):
        for line in lines:
            if (first := records.setdefault(line, record)) != record:
                same = "stops and train" if trains else "stops"
                back = " A line runs both ways." * network.both_directions
                raise InputError(
                    f"{sheet.place(table.rows[record])}: the same {same} as in row "
                    f"{table.rows[first] + 1}. Remove one.{back}"
                )
    names, limits = table.texts("line"), read_limits(table, _LIMITS, has_periods)
    held = (k for field, own in limits.items() if "_min_" in field for k, n in own.items() if n)
    if len(trains) > 1 and any(not table.texts("train")[k] for k in held):
        sheet.note("a row with a min_frequency and no train makes a line of each type run.")
    for warning, lines in left_out_in_words(network, rules, list(records)):
        rows = list(dict.fromkeys(str(table.rows[records[line]] + 1) for line in lines))
        where = f"row{'s' * bool(rows[1:])} {', '.join(rows[:6])}{', …' * bool(rows[6:])}"
        sheet.warn(f"{warning} Remove {where}, or loosen that rule.")
    by_line = {
        field: {line: own[k] for line, k in records.items() if k in own}
        for field, own in limits.items()
    }
    texts = table.texts("stops")
    backwards = (line for line, k in records.items() if stops.as_written(texts[k])[0] != line[0])
    costs = _costs(table)
    return Pool(
        {line: names[k] for line, k in records.items()},
        by_line,
        frozenset(backwards),
        {line: costs[k] for line, k in records.items() if k in costs},
    )


def _costs(table: Records) -> dict[int, float]:
    """By record, where it gives one."""
    if "cost" not in table.columns:
        return {}
    values = table.numbers("cost", lambda values: False).tolist()
    costs = {record: cost for record, cost in enumerate(values) if not math.isnan(cost)}
    for record in (record for record, cost in costs.items() if not 0 <= cost <= MAX_COST):
        raise InputError(
            f"{table.place(record, 'cost')}: give what one train costs, from 0 to {MAX_COST:g}."
        )
    if 0 < len(costs) < len(values):
        row = table.rows[min(set(range(len(values))) - costs.keys())] + 1
        table.sheet.warn(
            f"row {row} has no cost, unlike others. Such a line costs its hours × cost_per_hour."
        )
    return costs


def parse_plan(
    sheet: Sheet,
    network: RailNetwork,
    trains: Sequence[str],
    hours: Mapping[str, float],
    number: int | None,
) -> NamedPlan:
    """Rows with the same line add up. `hours` has those of each period, by name."""
    if len(trains) < 2 and len(hours) < 2 and (routes := routes_in(sheet, network, number)):
        lines = (during(run_by(stops, "".join(trains)), "".join(hours)) for stops in routes)
        return NamedPlan(dict(Counter(lines)), {})
    required = [["stops"], ["frequency", "trains_per_hour"], *[["train"]] * (len(trains) > 1)]
    required += [["period"]] * (len(hours) > 1)
    table, stops = _find_lines(sheet, network, trains, _PLAN_HEADINGS, required, MAX_PLAN_ROWS)
    table = _one_plan(table, number)
    periods = _periods(table, list(hours))
    frequencies = _frequencies(table, [hours[name] for name in periods])
    plan: dict[Stops, int] = {}
    records: dict[Stops, list[int]] = {}
    for record, (line, *others) in enumerate(_lines(table, stops, trains)):
        if others:
            raise InputError(
                f"{table.place(record, 'train')} is empty. Name one of {listed(trains, 20)}."
            )
        line = during(line, periods[record])
        count = plan.get(line, 0) + frequencies[record]
        if not (count <= MAX_TRAINS and count.is_integer()):
            column = "frequency" if "frequency" in table.columns else "trains_per_hour"
            raise InputError(
                f"{table.place(record, column)}: give a whole number of trains from 0 to "
                f"{MAX_TRAINS:,}, not {quoted(table.texts(column)[record])}."
            )
        if frequencies[record]:
            plan[line] = int(count)
            records.setdefault(line, []).append(record)
    _warn_of_return_workings(table, stops, records.values())
    texts = table.texts("line")
    names = {line: texts[first] for line, (first, *_) in records.items()}
    if idle := [name for name in hours if name and name not in map(period_of, plan)]:
        sheet.warn(f"no line runs in {listed(idle)}. Give each period its rows.")
    return NamedPlan(plan, {k: name for k, name in names.items() if name not in ("", numbered(k))})


def _periods(table: Records, names: list[str]) -> list[str]:
    """For each record, the name of its period."""
    texts, index = table.texts("period"), StationIndex(names)
    if not any(names):
        if len(set(texts)) > 1:
            table.sheet.warn("the case has no [periods], so the rows of all periods are added up.")
        return [""] * len(texts)
    for record, text in enumerate(texts):
        if index.find(text) is None and (names[1:] or not is_blank(text)):
            fault = f"unknown period {quoted(text)}" if text else "the period is missing"
            raise InputError(f"{table.place(record, 'period')}: {fault}. {suggest(text, names)}")
    return [names[index.find(text) or 0] for text in texts]


def _frequencies(table: Records, period_hours: Sequence[float]) -> list[float]:
    """In trains per period. Where a row gives both columns, `frequency` counts."""
    counts = [math.nan] * len(table.rows)
    if "frequency" in table.columns:
        counts = table.whole_numbers("frequency").tolist()
    for record, rate in enumerate(table.small_numbers("trains_per_hour").tolist()):
        if math.isnan(rate):
            continue
        hours = period_hours[record]
        if math.isnan(counts[record]):
            with located(table.place(record, "trains_per_hour")):
                counts[record] = float(whole_trains_in(hours, rate))
        elif abs(counts[record] / hours - rate) > 0.051:  # More than a figure rounded for show.
            table.sheet.warn(
                f"row {table.rows[record] + 1} has frequency {counts[record]:g}, but {rate:g} "
                f"trains an hour would be {trains_in(hours, rate):g}. The frequency counts. "
                "Remove one of them."
            )
    return counts


def _warn_of_return_workings(table: Records, read: StopsReader, lines: Iterable[list[int]]) -> None:
    """`lines` has the records of each line."""
    texts = table.texts("stops")
    for records in (records for records in lines if records[1:]):
        by_start = {read.as_written(texts[k])[0]: table.rows[k] + 1 for k in records}
        if len(by_start) > 1:
            one, other = sorted(by_start.values())
            table.sheet.warn(
                f"row {other} is the line of row {one} backwards, and their trains are added up. "
                "A frequency counts the trains each way, so list no way back."
            )


def _find_lines(
    sheet: Sheet,
    network: RailNetwork,
    trains: Sequence[str],
    headings: Headings,
    required: list[list[str]],
    most: int,
) -> tuple[Records, StopsReader]:
    read = StopsReader(network)
    headings = {**headings, **_TRAIN_HEADINGS} if trains else headings
    table = find_records(sheet, headings, required, partial(_is_line, read), most, _HINTS)
    if "train" in map(fold, table.unused) and not trains:
        sheet.warn("the column 'train' is not used, since the case has no [trains].")
    return _with_a_column_of_types(table, trains), read


def _with_a_column_of_types(table: Records, trains: Sequence[str]) -> Records:
    """Whatever its heading, a column that holds nothing but the names of types says the type."""
    sheet, types = table.sheet, StationIndex(trains)
    width = max(len(sheet.rows[row]) for row in table.rows) if trains[1:] else 0
    for column in () if "train" in table.columns else set(range(width)) - {*table.columns.values()}:
        texts = {sheet.text(row, column) for row in table.rows} - {""}
        if texts and None not in map(types.find, texts) and not any(map(is_number, texts)):
            sheet.note(f"column {column_letters(column)} holds types of train, and is read so.")
            return replace(table, columns={**table.columns, "train": column})
    return table


def _is_line(read: StopsReader, cells: Mapping[str, str]) -> bool:
    counts = (cells.get(column, "") for column in ("frequency", "trains_per_hour"))
    return read.resembles_stops(cells["stops"]) or any(map(is_number, counts))


def _lines(table: Records, read: StopsReader, trains: Sequence[str]) -> list[list[Stops]]:
    """For each record its line; or, if it names no type of train, one of each type."""
    lines, types = [], StationIndex(trains)
    for record, (text, train) in enumerate(
        zip(table.texts("stops"), table.texts("train"), strict=True)
    ):
        with located(table.place(record, "stops")):
            stops = read(text)
        if (number := types.find(train)) is None and not is_blank(train):
            raise InputError(
                f"{table.place(record, 'train')}: unknown type of train {quoted(train)}. "
                + suggest(train, trains)
            )
        names = trains if number is None else [trains[number]]
        lines.append([run_by(stops, name) for name in names or [""]])
    return lines


def _one_plan(table: Records, number: int | None) -> Records:
    sheet = table.sheet
    labels = list(map(fold, texts := table.texts("plan")))
    plans = {label: text for label, text in zip(labels, texts, strict=True) if label}
    if number is None:
        if len(plans) <= 1:
            return table
        cure = sheet.advice("plan = N") if sheet.section else "Choose one with --plan N."
        raise InputError(
            f"{sheet.name} holds {len(plans):,} plans: {listed(plans.values())}. {cure}"
        )
    if str(number) not in plans:
        cure = (
            f"Choose from {listed(plans.values())}." if plans else "It holds one; give no number."
        )
        raise InputError(f"{sheet.name} has no plan {number}. {cure}")
    if "" in labels:
        raise InputError(f"{table.place(labels.index(''), 'plan')} is empty. Number the plan.")
    rows = [row for row, label in zip(table.rows, labels, strict=True) if label == str(number)]
    return Records(sheet, table.columns, rows)
