"""The files of a timetable. timetable.csv is also read back, to be checked.

- `timetable.csv`: `trip`, `line`, `train` (with types), `station`, `arrival`, `departure`, `stops`
  and `period` (with periods): a row for each station that a trip stops at or passes. Times go past
  24:00:00.
- `plan.csv`: The plan that it runs.
- `report.html`: What it costs; a time-distance graph for the corridor or for any line's way, with
  the overtakes ringed; and each station's departures. It prints on A4 what you have chosen.
- `gtfs.zip`: The same trips as a feed, if the stations have `lat` and `lon`.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.clock import DAY, parse_time
from pymoo_lineplan.io.gtfs.export import feed_of
from pymoo_lineplan.io.names import StationIndex
from pymoo_lineplan.io.plans import plan_csv
from pymoo_lineplan.io.stations import read_stations, yes_or_no
from pymoo_lineplan.io.tables.files import TableReader
from pymoo_lineplan.io.tables.records import Records, find_records
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.io.writing import csv_text, write_together
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.timetable.solve import Timetable
from pymoo_lineplan.timetable.trips import Call, Trip, clock_time

TIMETABLE_FILE, PLAN_FILE, FEED_FILE = "timetable.csv", "plan.csv", "gtfs.zip"
MAX_ROWS = 2_000_000

_COLUMNS = "trip", "line", "train", "station", "arrival", "departure", "stops", "period"


def save_timetable(timetable: Timetable, folder: str | Path, *, overwrite: bool = False) -> None:
    """Write timetable.csv and plan.csv; and gtfs.zip, if the stations have `lat` and `lon`.

    Args:
        timetable: What `find_timetable` returns.
        folder: It is made if need be.
        overwrite: Replace such files if they are there.
    """
    files = {Path(folder, name): content for name, content in timetable_files(timetable).items()}
    for path in () if overwrite else filter(Path.exists, files):
        raise InputError(f"{path} exists. Choose another folder, or pass overwrite=True.")
    write_together(files)


def timetable_files(timetable: Timetable) -> dict[str, str | bytes]:
    case = timetable.case
    files: dict[str, str | bytes] = {
        TIMETABLE_FILE: timetable_csv(case, timetable.trips),
        PLAN_FILE: plan_csv(case, timetable.plan),
    }
    return files | ({FEED_FILE: feed_of(timetable)} if case.timetabling.degrees else {})


def timetable_csv(case: Case, trips: Sequence[Trip]) -> str:
    absent = {"train": not case.trains, "period": not case.day.names}
    kept = [k for k, name in enumerate(_COLUMNS) if not absent.get(name)]
    rows = (
        (*trip[:3], case.network.stations[station], *map(clock_time, times), answer, trip.period)
        for trip in trips
        for station, *times, stops in trip.calls
        for answer in ["yes" if stops else "no"]
    )
    return csv_text([_COLUMNS[k] for k in kept], ([row[k] for k in kept] for row in rows))


def load_trips(path: str | Path, case: Case, *, period: str | None = None) -> list[Trip]:
    """Read a timetable, such as one that was edited, for `check_timetable`.

    Args:
        path: A table with the columns of timetable.csv.
        period: That of all its trips, if it has no such column.
    """
    reader, source = TableReader(), Source.parse({"file": str(path)}, "the timetable")
    parse = partial(_parse, case=case, period=period)
    trips = reader.read(source, None, parse, case.network.stations)
    reader.issue_warnings()
    return trips


def _parse(sheet: Sheet, case: Case, period: str | None) -> list[Trip]:
    def is_call(cells: Mapping[str, str]) -> bool:
        return bool(cells["trip"] and cells["station"])

    required = [[name] for name in ("trip", "station", "arrival", "departure", "stops")]
    required += [["train"]] * (len(case.trains) > 1)
    required += [["period"]] * (len(case.day) > 1 and period is None)
    table = find_records(sheet, dict.fromkeys(_COLUMNS, ()), required, is_call, MAX_ROWS)
    stations = read_stations(table, "station", StationIndex(case.network.stations))
    stops, calls = yes_or_no(table, "stops"), []
    times = zip(*(_seconds(table, name) for name in ("arrival", "departure")), strict=True)
    for record, (arrival, departure) in enumerate(times):
        if (stopping := stops[record]) is None:
            raise InputError(f"{table.place(record, 'stops')} is empty. Write yes or no.")
        if (either := departure if arrival is None else arrival) is None:
            raise InputError(f"{table.place(record, 'arrival')} is empty. Give the time.")
        leaves = either if departure is None else departure
        calls.append(Call(stations[record], either, leaves, stopping))
    trains = _names(table, "train", list(case.trains), None)
    periods = _names(table, "period", case.day.names, period and case.period_named(period))
    keys = zip(table.texts("trip"), table.texts("line"), trains, periods, strict=True)
    trips, first_rows = [], dict[tuple[str, str], int]()
    for (name, line, train, own), records in groupby(enumerate(keys), key=lambda each: each[1]):
        numbers = [record for record, _ in records]
        row = table.rows[numbers[0]]
        if (first := first_rows.setdefault((name, own), row)) != row:
            raise InputError(
                f"{sheet.place(row)}: the trip {quoted(name)} began in row {first + 1}. Keep a "
                "trip's rows together, in running order, with one line and one train."
            )
        trips.append(Trip(name, line, train, own, tuple(calls[record] for record in numbers)))
    return trips


def _seconds(table: Records, column: str) -> list[int | None]:
    """A spreadsheet's 25:00 comes as `1 day, 1:00:00`."""
    times: list[int | None] = []
    for record, text in enumerate(table.texts(column)):
        days, _, clock = text.rpartition(", ")
        whole_days = days.removesuffix("s").removesuffix(" day") or "0"
        minutes = parse_time(clock) + DAY * int(whole_days) if whole_days.isdecimal() else math.nan
        if text and math.isnan(minutes):
            raise InputError(
                f"{table.place(record, column)}: {quoted(text)} is no time. Write it as 07:05:30, "
                "and after midnight as 24:05:30."
            )
        times.append(round(60 * minutes) if text else None)
    return times


def _names(table: Records, column: str, known: Sequence[str], usual: str | None) -> list[str]:
    """A blank stands for the `usual` one, or for the only one."""
    if not known:
        return [""] * len(table.rows)
    index, names = StationIndex(known), []
    for record, text in enumerate(table.texts(column)):
        text = text or usual or known[0] * (len(known) == 1)
        if (found := index.find(text)) is None:
            fault = f"unknown {column} {quoted(text)}. {suggest(text, known)}"
            raise InputError(f"{table.place(record, column)}: {fault}")
        names.append(known[found])
    return names
