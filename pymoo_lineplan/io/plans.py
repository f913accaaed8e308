"""Tables of lines: pools, and plans with a frequency for each line."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.stop_lists import StopsReader, stops_text
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.numbers import is_number, read_column
from pymoo_lineplan.io.tables.records import Records, find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.wording import listed, located, quoted
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.case import MAX_POOL_LINES, Case
from pymoo_lineplan.model.corridor import Corridor, Stops
from pymoo_lineplan.model.limits import Plan
from pymoo_lineplan.model.parameters import MAX_TRAINS

MAX_PLAN_ROWS = 10**6

_POOL_HEADINGS = {"stops": ("stop_pattern", "pattern"), "line": ("line_name", "name")}
_PLAN_HEADINGS = _POOL_HEADINGS | {"frequency": ("freq", "trains"), "plan": ()}


def load_plan(path: str | Path, case: Case, *, number: int | None = None) -> Plan:
    """Read a table with `stops` and `frequency`. Its lines need not be in the case's pool.

    `number` picks one plan from a table with a `plan` column, such as a run's `plans.csv`.
    """
    source = Source.parse({"file": str(path)}, "the plan")
    parse = partial(parse_plan, corridor=case.corridor, number=number)
    return TableReader().read(source, None, parse, case.corridor.stations)


def plan_csv(case: Case, plan: Plan) -> str:
    """A table that `load_plan` reads back."""
    return csv_text(
        ["line", "stops", "frequency"],
        ((case.line_name(s), stops_text(case.corridor, s), trains) for s, trains in plan.items()),
    )


def pool_csv(case: Case, lines: Iterable[Stops]) -> str:
    """A table that a case can name as its `pool`."""
    return csv_text(
        ["line", "stops"], ((case.line_name(s), stops_text(case.corridor, s)) for s in lines)
    )


def parse_pool(sheet: Sheet, corridor: Corridor) -> dict[Stops, str]:
    """The lines in the table's order, each with its name or an empty one."""
    read = StopsReader(corridor)
    table = find_records(
        sheet, _POOL_HEADINGS, [["stops"]], partial(_is_line, read), MAX_POOL_LINES
    )
    lines = _lines(table, read)
    first_rows: dict[Stops, int] = {}
    for row, stops in zip(table.rows, lines, strict=True):
        if first_rows.setdefault(stops, row) != row:
            raise InputError(
                f"{sheet.place(row)}: the same stops as in row {first_rows[stops] + 1}. Remove one."
            )
    return dict(zip(lines, table.texts("line"), strict=True))


def parse_plan(sheet: Sheet, corridor: Corridor, number: int | None) -> Plan:
    """Rows with the same stops add up."""
    read, required = StopsReader(corridor), [["stops"], ["frequency"]]
    table = find_records(sheet, _PLAN_HEADINGS, required, partial(_is_line, read), MAX_PLAN_ROWS)
    table = _one_plan(table, number)
    frequencies = read_column(sheet, table.columns["frequency"], table.rows).tolist()
    plan: dict[Stops, int] = {}
    for record, stops in enumerate(_lines(table, read)):
        trains = plan.get(stops, 0) + frequencies[record]
        if not (trains <= MAX_TRAINS and trains.is_integer()):
            raise InputError(
                f"{table.place(record, 'frequency')}: give a whole number of trains from 0 to "
                f"{MAX_TRAINS:,}, not {quoted(table.texts('frequency')[record])}."
            )
        if trains:
            plan[stops] = int(trains)
    return plan


def _is_line(read: StopsReader, cells: Mapping[str, str]) -> bool:
    return read.resembles_stops(cells["stops"]) or is_number(cells.get("frequency", ""))


def _lines(table: Records, read: StopsReader) -> list[Stops]:
    lines = []
    for record, text in enumerate(table.texts("stops")):
        with located(table.place(record, "stops")):
            lines.append(read(text))
    return lines


def _one_plan(table: Records, number: int | None) -> Records:
    sheet = table.sheet
    labels = list(map(fold, table.texts("plan")))
    plans = list(dict.fromkeys(filter(None, labels)))
    if number is None:
        if len(plans) <= 1:
            return table
        cure = sheet.advice("plan = N") if sheet.section else "Choose one with --plan N."
        raise InputError(f"{sheet.name} holds {len(plans):,} plans: {listed(plans)}. {cure}")
    if str(number) not in plans:
        cure = f"Choose from {listed(plans)}." if plans else "It holds one; give no number."
        raise InputError(f"{sheet.name} has no plan {number}. {cure}")
    if "" in labels:
        raise InputError(f"{table.place(labels.index(''), 'plan')} is empty. Number the plan.")
    rows = [row for row, label in zip(table.rows, labels, strict=True) if label == str(number)]
    return Records(sheet, table.columns, rows)
