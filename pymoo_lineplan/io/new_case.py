"""The files of a new case: a small example, a built-in case, or a railway from a GTFS feed."""

from collections.abc import Iterable
from pathlib import Path

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.io.case_template import case_toml, write_new
from pymoo_lineplan.io.cases import BUILT_IN_CASES, BUILT_IN_FOLDER
from pymoo_lineplan.io.clock import Hours
from pymoo_lineplan.io.gtfs.calendar import parse_date
from pymoo_lineplan.io.gtfs.new_case import Drawing, write_gtfs_case
from pymoo_lineplan.io.gtfs.request import Request
from pymoo_lineplan.io.names import fold
from pymoo_lineplan.model.given_periods import MAX_PERIODS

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
        '# sections = "sections.csv"      # for branches, limits on track, or both directions',
        '# pool = "pool.csv"              # without a pool, any pattern between terminals may run',
        '# junctions = "junctions.csv"    # moves that no line may make: from, via, to',
        '# guarantees = "promises.csv"    # direct trains: from, to, min_trains, max_min',
        '# baseline = "current-plan.csv"  # today\'s service, to compare with',
    ]
    case_file = case_toml(head, {"seats": 620, "speed_kmh": 250})
    return [write_new(folder, {"case.toml": case_file} | _EXAMPLE_TABLES)]


def copy_built_in_case(folder: Path, name: str) -> list[str]:
    """Returns what to tell the user."""
    if name not in BUILT_IN_CASES:
        raise InputError(f"--case {name!r} is not a built-in case. {suggest(name, BUILT_IN_CASES)}")
    paths = sorted((BUILT_IN_FOLDER / name).iterdir())
    return [write_new(folder, {path.name: path.read_text(encoding="utf-8") for path in paths})]


def write_feed_case(
    folder: Path,
    feed: Path,
    start: str | None,
    end: str | None,
    day: str,
    via: Iterable[str] = (),
    routes: Iterable[str] = (),
    *,
    agencies: Iterable[str] = (),
    modes: Iterable[str] = (),
    between: str | None = None,
    periods: Iterable[str] = (),
    near: str | None = None,
    radius: float | None = None,
    draw: Drawing | None = None,
) -> list[str]:
    """Write a GTFS feed's corridor between two stops, or with no ends its whole network.

    The arguments are the options of `lineplan init`, but for `draw`, which makes network.png.
    Returns what to tell the user.
    """
    if (date := parse_date(day)) is None:
        raise InputError(f"--date {day!r} is not a date. Write it as YYYY-MM-DD.")
    request = Request(
        date,
        ends=None if start is None or end is None else (start, end),
        via=tuple(via),
        routes=tuple(routes),
        agencies=tuple(agencies),
        modes=tuple(modes),
        hours=None if between is None else Hours.parse(between),
        bands=_time_bands(periods),
        near=near,
        radius_km=radius or 0,
    )
    if (near is not None or radius is not None) and not (near and request.radius_km > 0):
        raise InputError("For a region, give both --near STOP and a --radius of over 0 km.")
    if near and request.ends:
        raise InputError("Give either --near for a region, or --from and --to for a corridor.")
    if request.hours and request.bands:
        raise InputError("Give either --between, or a --period for each part of the day.")
    return write_gtfs_case(folder, feed, request, draw)


def _time_bands(texts: Iterable[str]) -> dict[str, Hours]:
    bands: dict[str, Hours] = {}
    for text in texts:
        name, _, times = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(f"--period {text!r} has no name. Write it as in morning=06:00-09:30.")
        hours = Hours.parse(times, "--period")
        for other, its_hours in bands.items():
            if fold(other) == fold(name):
                raise InputError(f"--period {name!r} is given twice. Give each its own name.")
            if hours.count_among([its_hours.start]) or its_hours.count_among([hours.start]):
                raise InputError(f"The periods {other!r} and {name!r} overlap. Move one's hours.")
        bands[name] = hours
    if len(bands) > MAX_PERIODS:
        raise InputError(f"There are {len(bands)} periods. Keep to {MAX_PERIODS}.")
    return bands
