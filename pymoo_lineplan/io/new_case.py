"""The files of a new case: a small example, or a corridor from a GTFS feed."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.calendar import parse_date
from pymoo_lineplan.io.gtfs.service import Request, Service, read_service
from pymoo_lineplan.io.stop_lists import stops_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.io.writing import csv_text, write_atomically
from pymoo_lineplan.model.parameters import Parameters

_DEMAND = """\
# A matrix or a long table of passengers per period: CSV, Excel or Parquet.
[demand]
file = "demand.csv"
# sheet = "Weekday"            # if several sheets hold demand
# rows = "destination"         # if the rows of a matrix are where trips end
# direction = "forward"        # or "backward", or "both"; by default the mean of the two
# scale = 0.5                  # multiplies every figure
# where = { month = 5 }        # chooses rows of a long table
# codes = ["A", "B"]           # the stations' names in that file, in corridor order
"""

_PARAMETERS = {
    "seats": "per train",
    "max_occupancy": "passengers allowed per seat; above 1 if they may stand",
    "speed_kmh": "turns km into running times",
    "dwell_min": "where the stations give none",
    "acceleration_min": "time lost in starting from a stop",
    "deceleration_min": "time lost in slowing for a stop",
    "period_hours": "the time that the demand and the frequencies cover",
    "critical_frequency": "with fewer trains than this, a pair has the fixed wait",
    "low_frequency_wait_min": "that fixed wait",
}

_LIMITS = """\
# max_frequency = 18           # trains per line
# max_trains = 140             # trains in all
# max_lines = 13               # lines in a plan
# frequency_step = 9           # every frequency is a multiple of it
# fleet = 20                   # trains that exist
# turn_min = 10                # the least time at each end of a line
# Stations may have the columns min_trains and max_turns; a pool, min_frequency and max_frequency.

# Several types of train; each takes what it does not give from [parameters].
# [trains.short]
# [trains.long]
# seats = 1240
# fleet = 7
# cost_per_hour = 1.7
"""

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
    case_file = _case_file(head, {"seats": 620, "speed_kmh": 250})
    return [_write(folder, {"case.toml": case_file} | _EXAMPLE_TABLES)]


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
        _write(folder, files),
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
        "notes = [",
        *(f"    {toml_text(note)}," for note in notes),
        "]",
    ]
    half_loss = service.stop_loss_min / 2
    fitted = {"acceleration_min": half_loss, "deceleration_min": half_loss}
    return _case_file(head, fitted | {"period_hours": service.period_hours})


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


def _case_file(head: list[str], given: Mapping[str, float]) -> str:
    """Parameters that are not given stand as comments, with their defaults."""
    parameters = []
    for name, meaning in _PARAMETERS.items():
        setting = f"{name} = {given.get(name, Parameters.model_fields[name].default):g}"
        parameters.append(f"{setting if name in given else f'# {setting}':<30} # {meaning}")
    return "\n".join(
        [
            "# Paths are relative to this file. `lineplan check` shows what is read.",
            *head,
            "",
            _DEMAND,
            "[parameters]",
            *parameters,
            _LIMITS,
        ]
    )


def _write(folder: Path, files: Mapping[str, str]) -> str:
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder} already has {listed(taken)}. Name a new folder.")
    for name, content in files.items():
        write_atomically(folder / name, content)
    return f"Wrote {', '.join(files)} in {folder}."
