"""A result's folder: result.json, which holds everything, and the tables made from it.

The folder is `--out`, or else a new one under `results/`. The tables and `result.json` are replaced
together, so a failed write leaves the earlier result whole. Without `--overwrite`, a folder that
has one of these files is refused. A new result removes the pictures that `lineplan report` drew of
the earlier one. Pictures of your own stay, and `lineplan report` replaces a file that lineplan did
not draw only with `--overwrite`.

- `front.csv`: `plan`, `empty_seat_hours`, `travel_time_hours`, `trains`, `lines`, the other
  measures, `fleet`, and `fleet_NAME` for each type of train. Sorted by the first objective.
- `plans.csv`: `plan`, `line`, `stops`, `frequency`, with types `train` and with periods `period`,
  for each line that runs.
- `pool.csv`: The lines that the front uses.
- `report.html`, `front.png`: The report.
- `result.json`: All of the result, with the case. The other files can be made from it.
"""

import json
from collections.abc import Mapping
from functools import cache, partial
from operator import attrgetter
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.plans import line_cells, line_columns, pool_csv
from pymoo_lineplan.io.result_format import FORMAT_VERSION, result_from_data, result_to_data
from pymoo_lineplan.io.writing import csv_text, write_together
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, MEASURES, WORSE_OFF
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.search.result import Result

RESULT_FILE = "result.json"
_TABLES = ("front.csv", "plans.csv")
_NAME_A_FOLDER = "Name a folder that a run has written."


def save_result(result: Result, folder: str | Path, *, overwrite: bool = False) -> None:
    """Write front.csv, plans.csv, pool.csv and result.json: all of them, or else none.

    Args:
        folder: It is made if need be.
        overwrite: Replace such files if they are there.
    """
    folder = Path(folder)
    if not overwrite and (taken := files_in_the_way(folder)):
        raise InputError(f"{taken[0]} exists. Choose another folder, or pass overwrite=True.")
    lines = sorted({line for point in result.front for part in point.parts for line in part.plan})
    files = {
        folder / "front.csv": _front_csv(result),
        folder / "plans.csv": _plans_csv(result),
        _pool_file(folder): pool_csv(result.case, lines),
        # Last, because its presence says that the tables are complete.
        folder / RESULT_FILE: _one_key_a_line(result_to_data(result)),
    }
    write_together(files)


def load_result(source: str | Path) -> Result:
    """Read a stored result, of this release or an earlier one.

    Args:
        source: A result's folder or its result.json. No other file is needed.
    """
    path = Path(source) / RESULT_FILE if Path(source).is_dir() else Path(source)
    try:
        data = json.loads(path.read_bytes())
        if data["format_version"] <= FORMAT_VERSION:
            return result_from_data(data)
    except OSError as error:
        if path.with_name("study.json").exists():
            raise InputError(
                f"{path.parent} holds a study, not a run. To draw it again, repeat its command."
            ) from None
        raise InputError(f"Cannot read {path}: {error.strerror}. {_NAME_A_FOLDER}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        if path.suffix != ".json":
            raise InputError(f"{path} is no result. {_NAME_A_FOLDER}") from None
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is damaged, or not a result ({fault}). Restore it, or run the case again."
        ) from None
    raise InputError(
        f"{path} has format_version {data['format_version']}, and this release reads up to "
        f"{FORMAT_VERSION}. Upgrade pymoo-lineplan."
    )


def files_in_the_way(folder: Path) -> list[Path]:
    paths = (*(folder / name for name in (RESULT_FILE, *_TABLES)), _pool_file(folder))
    return [path for path in paths if path.exists()]


def _pool_file(folder: Path) -> Path:
    """Beside a case, pool.csv is the user's own."""
    return folder / ("front-pool.csv" if (folder / "case.toml").exists() else "pool.csv")


def _front_csv(result: Result) -> str:
    first = [*DEFAULT_OBJECTIVES, "trains", "lines", "train_hours", "cost", "changes"]
    fleets = ["fleet", *(f"fleet_{name}" for name in result.case.trains)]
    # Further measures come last, where no older script looks.
    further = [name for name in MEASURES if name not in first]
    if result.case.parameters.worse_off_min is None:
        further.remove(WORSE_OFF)

    def cells(point: ScoredPlan, names: list[str]) -> list[str]:
        values = attrgetter(*names)(point)
        return [format(value, "d" if isinstance(value, int) else ".6f") for value in values]

    rows = (
        [
            str(number),
            *cells(point, first),
            *map(str, (sum(point.fleet.values()), *map(point.fleet.get, result.case.trains))),
            *cells(point, further),
        ]
        for number, point in enumerate(result.front, 1)
    )
    header = csv_text(["plan", *first, *fleets, *further], [])
    return header + "".join(",".join(row) + "\n" for row in rows)


def _plans_csv(result: Result) -> str:
    case = result.case

    @cache
    def row_of(line: Stops) -> tuple[str, str]:
        """Before and after the frequency: the newer columns come last, where no script looks."""
        name, stops, *newer = line_cells(case, line)
        after = csv_text(["", *newer], []) if newer else "\n"
        return csv_text([name, stops], []).rstrip("\n"), after

    rows = (
        f"{number},{row_of(line)[0]},{trains}{row_of(line)[1]}"
        for number, point in enumerate(result.front, 1)
        for line, trains in point.plan.items()
    )
    name, stops, *newer = line_columns(case)
    return csv_text(["plan", name, stops, "frequency", *newer], []) + "".join(rows)


def _one_key_a_line(data: Mapping[str, object]) -> str:
    """JSON whose head can be read at a glance, without a line for each of a million numbers."""
    dump = partial(json.dumps, ensure_ascii=False, default=str)
    return (
        "{\n" + ",\n".join(f" {dump(key)}: {dump(value)}" for key, value in data.items()) + "\n}\n"
    )
