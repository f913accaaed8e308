"""A result's folder: result.json, which holds everything, and the tables made from it."""

import json
from collections.abc import Mapping
from functools import cache, partial
from itertools import chain
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.plans import pool_csv
from pymoo_lineplan.io.result_format import FORMAT_VERSION, result_from_data, result_to_data
from pymoo_lineplan.io.stop_lists import stops_text
from pymoo_lineplan.io.writing import csv_text, write_atomically
from pymoo_lineplan.search.result import Result

RESULT_FILE = "result.json"
_TABLES = ("front.csv", "plans.csv")


def save_result(result: Result, folder: str | Path, *, overwrite: bool = False) -> None:
    """Write front.csv, plans.csv, pool.csv and result.json, each atomically."""
    folder = Path(folder)
    if not overwrite and (taken := files_in_the_way(folder)):
        raise InputError(f"{taken[0]} exists. Choose another folder, or pass overwrite=True.")
    lines = sorted(set(chain.from_iterable(point.plan for point in result.front)))
    write_atomically(folder / "front.csv", _front_csv(result))
    write_atomically(folder / "plans.csv", _plans_csv(result))
    write_atomically(_pool_file(folder), pool_csv(result.case, lines))
    # Last, because its presence says that the tables are complete.
    write_atomically(folder / RESULT_FILE, _one_key_a_line(result_to_data(result)))


def load_result(source: str | Path) -> Result:
    """Read a result from its folder or its result.json. No other file is needed."""
    path = Path(source) / RESULT_FILE if Path(source).is_dir() else Path(source)
    try:
        data = json.loads(path.read_bytes())
        if data["format_version"] <= FORMAT_VERSION:
            return result_from_data(data)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Name a folder that a run has written."
        ) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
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
    rows = (
        f"{number},{point.empty_seat_hours:.6f},{point.travel_time_hours:.6f},"
        f"{point.trains},{len(point.plan)}\n"
        for number, point in enumerate(result.front, 1)
    )
    return "plan,empty_seat_hours,travel_time_hours,trains,lines\n" + "".join(rows)


def _plans_csv(result: Result) -> str:
    case = result.case
    text_of = partial(stops_text, case.corridor)
    cells = cache(lambda stops: csv_text([case.line_name(stops), text_of(stops)], []).rstrip("\n"))
    rows = (
        f"{number},{cells(stops)},{trains}\n"
        for number, point in enumerate(result.front, 1)
        for stops, trains in point.plan.items()
    )
    return "plan,line,stops,frequency\n" + "".join(rows)


def _one_key_a_line(data: Mapping[str, object]) -> str:
    """JSON whose head can be read at a glance, without a line for each of a million numbers."""
    dump = partial(json.dumps, ensure_ascii=False, default=str)
    return (
        "{\n" + ",\n".join(f" {dump(key)}: {dump(value)}" for key, value in data.items()) + "\n}\n"
    )
