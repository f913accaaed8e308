"""A study's runs in the format of IOHprofiler, which IOHinspector and IOHanalyzer read.

A case is a function, its number of stations the dimension, and a variant an algorithm. There is a
row for each plan that joined a run's front, with its scaled objectives as `raw_y`, `F2` and so on;
with `alpha`, `raw_y` is its gap. So that the reader sees where a run starts and ends, a worthless
row stands at the first and the last evaluation if no plan joined then. Take the hypervolume up to
1.1 to get ours. IOHinspector opens the folder `ioh/` by `DataManager().add_folder(…)`.
"""

import json
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_lineplan.benchmark.findings import CaseFindings, Findings
from pymoo_lineplan.benchmark.indicators import FrontIndicators, Indicators
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.io.writing import remove_file, write_atomically
from pymoo_lineplan.search.quality import REFERENCE_LEVEL, Points, scaled

# Of IOHexperimenter, whose files these follow. IOHanalyzer refuses any earlier one.
FORMAT_VERSION = "0.3.3"
_OUR_FILE = re.compile(r"IOHprofiler_f\d+_variant\d+\.(json|dat)")


def write_for_iohinspector(findings: Findings, folder: Path) -> None:
    """A pair of files for each case and variant, in place of those of an earlier form."""
    for path in folder.glob("*"):
        if _OUR_FILE.fullmatch(path.name):
            remove_file(path)
    for number, (entry, case) in enumerate(
        zip(findings.study.cases, findings.cases, strict=True), 1
    ):
        for place, variant in enumerate(findings.study.variants, 1):
            logs = [_log(run, case) for run in case.runs[variant.name].values()]
            if not logs:
                continue
            path = folder / f"IOHprofiler_f{number}_variant{place}.dat"
            scenario = {
                "dimension": len(entry.case.network),
                "path": path.name,
                "runs": list(map(_about_run, logs)),
            }
            index = {
                "version": FORMAT_VERSION,
                "written_by": f"pymoo-lineplan {version('pymoo-lineplan')}",
                "suite": findings.study.name,
                "function_id": number,
                "function_name": case.name,
                "maximization": False,
                "algorithm": {"name": variant.name, "info": "; ".join(variant.in_words)},
                "attributes": _columns(logs[0]),
                "scenarios": [scenario],
            }
            write_atomically(path, "".join(map(_as_text, logs)))
            write_atomically(path.with_suffix(".json"), json.dumps(index, indent=2) + "\n")


def _log(run: Outcome, case: CaseFindings) -> Points:
    """Rows of an evaluation's number and the scaled objectives, or the gap, of its plan.

    A reader takes evaluation 1 for the start of a run, and the last row for its end. Where no plan
    joined the front then, a row that is worth nothing stands in.
    """
    is_front = isinstance(case.indicators, FrontIndicators)
    nothing = [REFERENCE_LEVEL] * len(case.objectives) if is_front else [1.0]
    rows = np.empty((0, 1 + len(nothing)))
    if len(run.arrivals):
        rows = np.column_stack([run.arrivals[:, 0], _values(run.arrivals[:, 2:], case.indicators)])
    ends = [[end, *nothing] for end in {1, run.evaluations or 1} if end not in rows[:, 0]]
    rows = np.vstack([rows, *ends])
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _values(points: Points, indicators: Indicators) -> Points:
    if isinstance(indicators, FrontIndicators):
        return scaled(points, indicators.scale)
    return np.array([indicators.quality(point[None]) for point in points])


def _about_run(log: Points) -> dict[str, Any]:
    evaluation, value = log[log[:, 1].argmin(), :2].tolist()
    best = {"evals": int(evaluation), "y": value, "x": []}
    return {"instance": 1, "evals": int(log[-1, 0]), "best": best}


def _columns(log: Points) -> list[str]:
    return ["evaluations", "raw_y", *(f"F{number}" for number in range(2, log.shape[1]))]


def _as_text(log: Points) -> str:
    row = "%d" + " %.10f" * (log.shape[1] - 1) + "\n"
    return " ".join(_columns(log)) + "\n" + "".join(row % tuple(each) for each in log.tolist())
