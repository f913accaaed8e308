"""The outcome of one run as a file: NumPy arrays and a JSON record, with no pickles.

Each run is stored as it ends, so a study can be stopped at any time. Started again, it makes the
runs that are missing, damaged or failed, and writes the tables and plots afresh.

A run's file is named by a fingerprint of the case's content, the settings, the seed, the source of
your modules, and the version of pymoo. Names are no part of it: renaming costs nothing, and
identical variants share their runs. `engine` and `jobs` count only under a time limit, or where a
variant sets them itself. After changing anything else, such as a data file that your operator reads
or the source of pymoo-lineplan, delete `runs/`.

The arrays of a file are:

- `record`: JSON: `format_version` (2), `status`, `message`, `evaluations`, `estimates`, `seconds`,
  `operators`, and `history` as [evaluations, seconds, points] for each snapshot; if `ok`, also
  `settings`, `versions` and `objectives`.
- `front`: A row per plan, and a column per objective.
- `history`: The fronts of the snapshots, one under the other.
- `arrivals`: A row for each plan that ever joined the front, in order: the evaluation, the seconds,
  and its objectives.
- `plans`, `lines`, `order`, `trains`, `periods`: If `ok`: rows of (row in `front`, row in `lines`,
  frequency); for each line whether it stops at each station, and as which stop, from 1; and its
  type of train and its period.

`estimates`, `objectives`, `arrivals`, `order` and `trains` are lacking in format 1, whose targets
count as reached at the next snapshot.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any, Literal
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.lines import period_of, train_of
from pymoo_lineplan.operators.conventions import MoveCount
from pymoo_lineplan.search.quality import Points
from pymoo_lineplan.search.result import OperatorCount, Result, Snapshot

# Format 1 lacks `estimates` and `arrivals`; and `objectives`, `order` and `trains`, which a study
# does not read. A run of format 2 may lack `moves`.
FORMAT_VERSION = 2

Status = Literal["ok", "infeasible", "failed"]

_PLAIN_FIELDS = ("evaluations", "seconds", "stopped", "bound", "proven", "covers_all_lines")


@dataclass(frozen=True)
class Outcome:
    """What a study needs of a `Result`. If there is none, `message` says why.

    Attributes:
        estimates: `None` in a run from a release that had no local search.
        moves: `None` in a run from a release whose local search left many cases alone.
        arrivals: As `Recorder.arrivals`.
        release: That of pymoo-lineplan which made it, if it has a front.
    """

    status: Status
    message: str = ""
    evaluations: int | None = None
    seconds: float | None = None
    stopped: str | None = None
    bound: float | None = None
    proven: bool | None = None
    covers_all_lines: bool | None = None
    front: Points = field(default_factory=lambda: np.empty((0, 2)))
    history: tuple[Snapshot, ...] = ()
    operators: Mapping[str, OperatorCount] = field(default_factory=dict)
    estimates: int | None = 0
    moves: Mapping[str, MoveCount] | None = field(default_factory=dict)
    arrivals: Points = field(default_factory=lambda: np.empty((0, 4)))
    release: str | None = None


def encode_result(result: Result, arrivals: Points | None = None) -> bytes:
    plain = {
        name: getattr(result, name)
        for name in (*_PLAIN_FIELDS, "estimates", "history", "operators", "moves")
    }
    plain |= {} if arrivals is None else {"arrivals": arrivals}
    about = {"case": result.case.name, "settings": result.settings, "versions": result.versions}
    about["objectives"] = result.objective_names
    return encode(Outcome("ok", front=result.objectives, **plain), about, **_plan_arrays(result))


def encode(outcome: Outcome, about: Mapping[str, Any] | None = None, **arrays: Any) -> bytes:
    """`about` and `arrays` are for people who read the file. A study does not need them."""
    record = {
        "format_version": FORMAT_VERSION,
        **{
            name: getattr(outcome, name)
            for name in ("status", "message", *_PLAIN_FIELDS, "estimates")
        },
        "moves": outcome.moves,
        "operators": {name: count._asdict() for name, count in outcome.operators.items()},
        "history": [(s.evaluations, s.seconds, len(s.objectives)) for s in outcome.history],
        **(about or {}),
    }
    file = BytesIO()
    np.savez_compressed(
        file,
        record=np.array(json.dumps(record, default=str)),
        front=outcome.front,
        arrivals=outcome.arrivals,
        history=np.vstack([outcome.front[:0], *(moment.objectives for moment in outcome.history)]),
        **arrays,
    )
    return file.getvalue()


def read_outcome(path: Path) -> Outcome | None:
    """`None` if the file is missing or damaged, so that the run is made again."""
    try:
        with path.open("rb") as handle, np.load(handle, allow_pickle=False) as file:
            record = json.loads(file["record"].item())
            if record["format_version"] <= FORMAT_VERSION:
                return _outcome(record, file)
    except (OSError, EOFError, ValueError, KeyError, TypeError, BadZipFile, ZlibError):
        return None
    raise InputError(
        f"{path} has format_version {record['format_version']}, and this release reads up to "
        f"{FORMAT_VERSION}. Upgrade pymoo-lineplan, or choose another --out."
    )


def _outcome(record: dict[str, Any], arrays: Mapping[str, Any]) -> Outcome:
    fronts = np.split(arrays["history"], np.cumsum([size for *_, size in record["history"]]))
    history = tuple(
        Snapshot(evaluations, seconds, front)
        for (evaluations, seconds, _), front in zip(record["history"], fronts[:-1], strict=True)
    )
    return Outcome(
        record["status"],
        record["message"],
        front=arrays["front"],
        history=history,
        arrivals=arrays["arrivals"] if "arrivals" in arrays else _arrivals_by_snapshot(history),
        operators={name: OperatorCount(**count) for name, count in record["operators"].items()},
        estimates=record.get("estimates"),
        release=record.get("versions", {}).get("pymoo-lineplan"),
        moves=(moves := record.get("moves")) and {k: MoveCount(*n) for k, n in moves.items()},
        **{name: record[name] for name in _PLAIN_FIELDS},
    )


def _arrivals_by_snapshot(history: Sequence[Snapshot]) -> Points:
    """Each point at the first snapshot that has it, which is all that format 1 can tell."""
    first_seen: dict[tuple[float, ...], tuple[int, float]] = {}
    for moment in history:
        for point in moment.objectives.tolist():
            first_seen.setdefault(tuple(point), (moment.evaluations, moment.seconds))
    return np.array([(*when, *point) for point, when in first_seen.items()] or np.empty((0, 4)))


def _plan_arrays(result: Result) -> dict[str, Any]:
    numbers: dict[tuple[int, ...], int] = {}
    rows = [
        (plan, numbers.setdefault(stops, len(numbers)), frequency)
        for plan, point in enumerate(result.front)
        for stops, frequency in point.plan.items()
    ]
    stations = len(result.case.network)
    order = np.zeros((len(numbers), stations), dtype=np.min_scalar_type(stations))
    for stops, number in numbers.items():
        order[number, stops] = np.arange(len(stops)) + 1
    return {
        "plans": np.array(rows, dtype=np.int32).reshape(-1, 3),
        "lines": order > 0,
        "order": order,
        "trains": np.array(list(map(train_of, numbers)), dtype=str),
        "periods": np.array(list(map(period_of, numbers)), dtype=str),
    }
