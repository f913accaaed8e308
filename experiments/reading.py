"""Time and peak memory of reading a million rows of demand, and a million stop times.

    python experiments/reading.py [csv] [parquet] [xlsx] [gtfs] [network]

`gtfs` cuts a corridor from a feed, and `network` reads the same feed with no ends.
Each input is made in a temporary folder and read in a fresh process, imports included.
Needs Linux or macOS, and the extra `test` to write `xlsx` and `parquet`.
"""

import csv
import resource
import sys
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

STATIONS = [f"Station {k}" for k in range(50)]
HEADER = ("day", "hour", "origin", "destination", "passengers")
TRIPS = 20_000
FEED_ENDS = {"gtfs": ("S0", "S49"), "network": (None, None)}


def demand_rows() -> Iterator[tuple[Any, ...]]:
    """Every figure differs, which is the dearest case."""
    random = Random(1)
    for key in product(range(20), range(20), STATIONS, STATIONS):
        yield (*key, round(random.uniform(0, 9), 6))


def write_demand(folder: Path, kind: str) -> None:
    path = folder / f"demand.{kind}"
    if kind == "csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([HEADER, *demand_rows()])
    elif kind == "parquet":
        from pyarrow import parquet, table

        columns = zip(*demand_rows(), strict=True)
        parquet.write_table(table(dict(zip(HEADER, columns, strict=True))), path)
    else:
        from openpyxl import Workbook

        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in (HEADER, *demand_rows()):
            sheet.append(row)
        book.save(path)
    posts = "".join(f"{name},{10 * k}\n" for k, name in enumerate(STATIONS))
    (folder / "stations.csv").write_text(f"station,km\n{posts}")
    (folder / "case.toml").write_text(
        f'stations = "stations.csv"\n[demand]\nfile = "{path.name}"\nrepeats = "sum"\n'
    )


def write_feed(folder: Path) -> None:
    """Every trip runs on the day and along the corridor, which is the dearest case."""
    stop_times = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip, stop in product(range(TRIPS), range(len(STATIONS))):
        second = 5 * 3600 + 3 * trip + 180 * stop
        clock = f"{second // 3600}:{second // 60 % 60:02}:{second % 60:02}"
        stop_times.append(f"T{trip},{clock},{clock},S{stop},{stop}")
    tables = {
        "stops": ["stop_id,stop_name", *(f"S{k},{name}" for k, name in enumerate(STATIONS))],
        "routes": ["route_id,route_type", "R,2"],
        "trips": ["route_id,service_id,trip_id", *(f"R,ALL,T{trip}" for trip in range(TRIPS))],
        "calendar_dates": ["service_id,date,exception_type", "ALL,20260601,1"],
        "stop_times": stop_times,
    }
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as feed:
        for name, lines in tables.items():
            feed.writestr(f"{name}.txt", "\n".join(lines))


def write(folder: Path, kind: str) -> None:
    return write_feed(folder) if kind in FEED_ENDS else write_demand(folder, kind)


def read(folder: Path, kind: str) -> str:
    started = time.perf_counter()
    if kind in FEED_ENDS:
        from pymoo_lineplan.io.new_case import write_feed_case

        write_feed_case(folder / "case", folder / "feed.zip", *FEED_ENDS[kind], "2026-06-01")
    else:
        from pymoo_lineplan import load_case

        load_case(folder)
    seconds, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF)
    megabytes = usage.ru_maxrss / (10**6 if sys.platform == "darwin" else 10**3)
    return f"{kind:8}{seconds:6.1f} s ({time.process_time():.1f} s of CPU){megabytes:7.0f} MB"


def in_fresh_process(step: Callable[[Path, str], Any], folder: Path, kind: str) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(step, folder, kind).result()


if __name__ == "__main__":
    for kind in sys.argv[1:] or ("csv", "parquet", "xlsx", *FEED_ENDS):
        with TemporaryDirectory() as name:
            in_fresh_process(write, Path(name), kind)
            print(in_fresh_process(read, Path(name), kind), flush=True)
