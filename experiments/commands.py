"""Run `lineplan` as a user would, and measure it from outside. Linux and macOS."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from pymoo_lineplan import Result, load_result

NO_LOCAL_SEARCH = "--config", Path(__file__).with_name("no-local-search.toml")


class Measured(NamedTuple):
    result: Result
    seconds: float
    megabytes: float


def measured_run(*arguments: object) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pymoo_lineplan", "run", *map(str, arguments)]
        started = time.perf_counter()
        process = subprocess.Popen([*command, "--out", folder], stdout=subprocess.DEVNULL)
        _, _, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        peak = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
        return Measured(load_result(folder), seconds, peak)
