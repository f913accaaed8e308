"""The case.toml that `lineplan init` writes, whatever the case is made from."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import listed
from pymoo_lineplan.io.writing import csv_text, write_together
from pymoo_lineplan.model.arrays import Floats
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
# codes = { "Ayr" = "AY" }     # the stations' names in that file, where they differ
# through = { "Cove" = ["EL"] }  # passengers of outside stations join and leave at Cove
"""

_WAITING = """\
# "paper" lets every train that serves a trip shorten its wait, and `exact` needs it. "strategies"
# counts only the trains that people board: truer for a plan that will run, but slower to search.
"""

_PARAMETERS = {
    "seats": 'per train, or "unlimited"',
    "max_occupancy": "passengers allowed per seat: 0.95 is 95%; above 1 they stand",
    "speed_kmh": "turns km into running times",
    "dwell_min": "where the stations give none",
    "acceleration_min": "time lost in starting from a stop",
    "deceleration_min": "time lost in slowing for a stop",
    "period_hours": "the time that the demand and the frequencies cover",
    "critical_frequency": "with fewer trains than this, a pair has the fixed wait",
    "low_frequency_wait_min": "that fixed wait",
    "max_changes": 'changes of train that a trip may have, or "unlimited"',
    "change_min": "what a change costs a passenger",
}

_IF_GIVEN = {
    "waiting_weight": "what a minute of waiting counts for",
    "min_trains": "the fewest trains in all",
}

# With an example of each, since their defaults depend on the case.
_LIMITS = {
    "max_frequency": (18, "trains per line"),
    "max_trains": (140, "trains in all"),
    "max_lines": (13, "lines in a plan"),
    "frequency_step": (9, "every frequency is a multiple of it"),
    "fleet": (20, "trains that exist"),
    "turn_min": (10, "the least time at each end of a line"),
}

_FOOT = """\
# trains_per_hour = [1, 2, 4]  # the only frequencies at which a line may run
# roster = "by_line"           # each line keeps its own trains
# Stations may have the columns min_trains and max_turns; a pool, min_frequency and max_frequency.

# Several periods with their own demand, and one plan for them all.
# [periods.peak]
# hours = 3
# demand = "peak.csv"

# The most that a plan may have of any measure.
# [limits]
# train_hours = 1100

# Several types of train; each takes what it does not give from [parameters].
# [trains.short]
# [trains.long]
# seats = 1240
# fleet = 7
# cost_per_hour = 1.7
"""


def case_toml(
    head: list[str],
    given: Mapping[str, float | str],
    demand: Iterable[str] = (),
    periods: Iterable[str] = (),
) -> str:
    """Parameters that are not given stand as comments, with their defaults."""
    defaults = {
        name: (Parameters.model_fields[name].default, meaning)
        for name, meaning in _PARAMETERS.items()
    }
    if periods := list(periods):
        del defaults["period_hours"], defaults["critical_frequency"]
    defaults |= {name: (0, meaning) for name, meaning in _IF_GIVEN.items() if name in given}
    parameters = []
    for name, (value, meaning) in (defaults | _LIMITS).items():
        setting = f"{name} = {_as_toml(given.get(name, value))}"
        parameters.append(f"{setting if name in given else f'# {setting}':<30} # {meaning}")
    return "\n".join(
        [
            "# Paths are relative to this file. `lineplan check` shows what is read.",
            *head,
            "",
            *periods,
            _DEMAND + "".join(f"{line}\n" for line in demand),
            "[parameters]",
            _WAITING + f"waiting = {toml_text(str(given.get('waiting', 'paper')))}",
            *parameters,
            _FOOT,
        ]
    )


def _as_toml(value: float | str) -> str:
    return toml_text(value) if isinstance(value, str) else f"{value:.10g}"


def notes_toml(notes: Iterable[str]) -> list[str]:
    return ["notes = [", *(f"    {toml_text(note)}," for note in notes), "]"]


def plain(value: float) -> float:
    """For a table: 3, not 3.0."""
    return int(value) if value == int(value) else float(value)


def matrix_csv(stations: Sequence[str], trips: Floats) -> str:
    rows = ([name, *map(plain, row)] for name, row in zip(stations, trips, strict=True))
    return csv_text(["from / to", *stations], rows)


def write_new(folder: Path, files: Mapping[str, str | bytes]) -> str:
    """Write the files unless one of them exists. Returns what to tell the user."""
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder} already has {listed(taken)}. Name a new folder.")
    write_together({folder / name: content for name, content in files.items()})
    return f"Wrote {', '.join(files)} in {folder}."
