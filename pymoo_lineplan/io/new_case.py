"""The files of a new case: a small example, or a corridor from a GTFS feed."""

from collections.abc import Iterable
from itertools import combinations
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.case_template import case_toml, notes_toml, write_new
from pymoo_lineplan.io.gtfs.calendar import parse_date
from pymoo_lineplan.io.gtfs.service import Request, Service, read_service
from pymoo_lineplan.io.stop_lists import stops_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.io.writing import csv_text

_EXAMPLE_TABLES = {
    "stations.csv": """\
station,km,terminal
Northport,0,yes
Millbrook,38,no
Central,85,yes
Lakeside,121,no
Oakfield,160,no
Southgate,204,yes
""",
    "demand.csv": """\
from / to,Northport,Millbrook,Central,Lakeside,Oakfield,Southgate
Northport,,1400,7200,900,1100,6800
Millbrook,,,1300,150,180,700
Central,,,,1200,1000,5200
Lakeside,,,,,220,850
Oakfield,,,,,,1600
Southgate,,,,,,
""",
}


def write_example_case(folder: Path) -> list[str]:
    """Write a small case that runs as it is. Returns what to tell the user."""
    head = [
        'name = "Example corridor"',
        'stations = "stations.csv"',
        '# pool = "pool.csv"              # without a pool, any pattern between terminals may run',
        '# baseline = "current-plan.csv"  # today\'s service, to compare with',
    ]
    case_file = case_toml(head, {"seats": 620, "speed_kmh": 250})
    return [write_new(folder, {"case.toml": case_file} | _EXAMPLE_TABLES)]


def write_feed_case(
    folder: Path,
    feed: Path,
    start: str,
    end: str,
    day: str,
    via: Iterable[str] = (),
    routes: Iterable[str] = (),
) -> list[str]:
    """Write the corridor between two stops of a GTFS feed. Returns what to tell the user."""
    if (date := parse_date(day)) is None:
        raise InputError(f"--date {day!r} is not a date. Write it as YYYY-MM-DD.")
    service = read_service(feed, Request(start, end, date, tuple(via), tuple(routes)))
    corridor, plan, names = service.corridor, service.plan, service.corridor.stations
    notes = [f"Stations, times and today's plan are from {feed.name}, on {date:%A} {date}."]
    notes += service.notes
    pool = list(plan)
    served = {pair for stops in pool for pair in combinations(stops, 2)}
    if unserved := len(names) * (len(names) - 1) // 2 - len(served):
        pool.append(tuple(range(len(names))))
        notes.append(
            f"No train of today links {counted(unserved, 'pair')} of stations, so the pool also "
            "has a line that stops everywhere. Today's plan cannot carry demand between them."
        )
    lines = [(f"L{k}", stops_text(corridor, stops)) for k, stops in enumerate(pool, 1)]
    today = [(*line, trains) for line, trains in zip(lines, plan.values(), strict=False)]
    files = {
        "case.toml": _feed_case_file(service, notes),
        "stations.csv": _stations_table(service),
        "pool.csv": csv_text(["line", "stops"], lines),
        "current-plan.csv": csv_text(["line", "stops", "frequency"], today),
        "demand.csv": csv_text(["station", *names], ([name, *[0] * len(names)] for name in names)),
    }
    return [
        f"{len(names)} stations from {names[0]} to {names[-1]}; "
        f"{counted(len(plan), 'stop pattern')}.",
        *notes,
        write_new(folder, files),
        "A feed holds no demand and no seats. Fill in demand.csv, or name your own file under "
        "[demand] in case.toml; and set seats there.",
    ]


def _feed_case_file(service: Service, notes: list[str]) -> str:
    names = service.corridor.stations
    head = [
        f"name = {toml_text(f'{names[0]} to {names[-1]}')}",
        'stations = "stations.csv"',
        'pool = "pool.csv"  # without this line, the search finds stop patterns of its own',
        'baseline = "current-plan.csv"',
        *notes_toml(notes),
    ]
    half_loss = service.stop_loss_min / 2
    fitted = {"acceleration_min": half_loss, "deceleration_min": half_loss}
    return case_toml(head, fitted | {"period_hours": service.period_hours})


def _stations_table(service: Service) -> str:
    corridor = service.corridor
    columns = {
        "station": corridor.stations,
        # A code goes before a name, so it must not be another station's name.
        "code": ["" if stop in corridor.stations else stop for stop in service.stop_ids],
        "run_min": (0, *corridor.run_min),
        "dwell_min": corridor.dwell_min,
        "terminal": ["yes" if k in corridor.terminals else "no" for k in range(len(corridor))],
    }
    return csv_text(list(columns), zip(*columns.values(), strict=True))
