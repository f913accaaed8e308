"""The files that a study writes.

They go to `--out`, by default `results/` and the config's name. Shares and gaps are fractions in
the CSV files. A folder that is not a study's, and has one of these files, is refused without
`--overwrite`.

- `runs.csv`: A row per run: `case`, `variant`, `seed`, the scores, `evaluations`, `estimates`,
  `seconds`, `status` (`ok`, `infeasible`, `failed`), why it `stopped`, its number of `plans`, its
  `file` and any `message`.
- `summary.csv`, `comparisons.csv`, `ranks.csv`: The statistics.
- `targets.csv`, `runtimes.csv`, `attainment.csv`, `ioh/`: The runs as they went. A target that was
  not reached has empty cells.
- `operators.csv`: For each operator, its `offspring`, and the shares that were feasible and that
  joined the front. A plan counts for every operator that made or changed it, so compare one kind of
  operator across variants, not the kinds with each other. In the α sweep the second share is 0
  unless `keep = "all"`, since its plans join the front only after each search.
- `scoring.csv`, `references.csv`: Each case's scaling or bound, and its reference front.
- `summary.md`, `summary.tex`: The tables. LaTeX needs `booktabs` and `longtable`.
- `report.html`, `figures/`: The page, and its plots as PNG and PDF.
- `study.json`: Each variant's settings, as they were for these tables. Defaults are filled in,
  except those of your own classes.
- `failures.txt`: The traceback of each failed run, if there is any.
- `runs/`, `bounds/`: The stored runs.

The exit status is 0 even if some runs fail, and 2 if all do.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.findings import CaseFindings, Findings
from pymoo_lineplan.benchmark.indicators import FrontIndicators
from pymoo_lineplan.benchmark.ioh import write_for_iohinspector
from pymoo_lineplan.benchmark.markup import latex, markdown
from pymoo_lineplan.benchmark.store import FORMAT_VERSION
from pymoo_lineplan.benchmark.summary import Summary
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.writing import csv_text, remove_file, write_atomically

Row = dict[str, Any]

STUDY_FILE = "study.json"
# What is made from the runs.
_OUTPUTS = (
    *("runs.csv", "scoring.csv", "references.csv", "failures.txt"),
    *("summary.csv", "comparisons.csv", "operators.csv", "ranks.csv"),
    *("targets.csv", "runtimes.csv", "attainment.csv"),
    *("summary.md", "summary.tex", "report.html"),
)


def claim(study: Study, folder: Path, overwrite: bool) -> None:
    """Make the folder a study's. In one that is, the last findings stand until there are new."""
    if _holds_a_study(folder):
        write_atomically(folder / STUDY_FILE, (folder / STUDY_FILE).read_bytes())  # Or fail now.
        return
    taken = [folder / name for name in (STUDY_FILE, *_OUTPUTS) if (folder / name).exists()]
    if taken and not overwrite:
        raise InputError(
            f"{taken[0]} exists, and is not from a study. "
            "Choose another --out, or pass --overwrite."
        )
    _write_settings(study, folder)


def _holds_a_study(folder: Path) -> bool:
    try:
        record = json.loads((folder / STUDY_FILE).read_bytes())
        return record.keys() >= {"format_version", "cases", "seeds", "variants"}
    except (OSError, ValueError, AttributeError, RecursionError):
        return False


def _write_settings(study: Study, folder: Path) -> None:
    record = {
        "format_version": FORMAT_VERSION,
        "cases": [entry.name for entry in study.cases],
        "seeds": study.seeds,
        "variants": {variant.name: variant.settings for variant in study.variants},
    }
    write_atomically(folder / STUDY_FILE, json.dumps(record, indent=2, default=str) + "\n")


def write_findings(findings: Findings, summary: Summary, folder: Path) -> None:
    scoring = [{"case": case.name} | _scoring(case) for case in findings.cases]
    files = {
        "runs.csv": _csv(_run_rows(findings)),
        "scoring.csv": _csv(scoring),
        "references.csv": _csv(list(_reference_rows(findings))),
        "targets.csv": _csv(list(_target_rows(findings))),
        "summary.md": markdown(summary),
        "summary.tex": latex(summary),
        "failures.txt": "".join(
            f"{run.case}, {run.variant}, seed {run.seed}: {run.outcome.message}\n"
            for run in findings.failures
        ),
        **dict(_table_files(summary)),
    }
    _write_settings(findings.study, folder)
    # What this form of the study lacks must not stay from an earlier one.
    for name, text in (dict.fromkeys(_OUTPUTS, "") | files).items():
        if text:
            write_atomically(folder / name, text)
        else:
            remove_file(folder / name)
    write_for_iohinspector(findings, folder / "ioh")


def _csv(rows: Sequence[Row], keys: Iterable[str] = ()) -> str:
    """With no `keys`, all that the rows have; and no text at all if there are none."""
    header = list(keys or dict.fromkeys(chain.from_iterable(rows)))
    return csv_text(header, ([row.get(key) for key in header] for row in rows)) if header else ""


def _table_files(summary: Summary) -> Iterator[tuple[str, str]]:
    """The same table of every case goes into one file."""
    keys: dict[str, list[str]] = {}
    rows: dict[str, list[Row]] = {}
    for section in summary.sections:
        about = {} if section.case is None else {"case": section.case}
        for table in section.tables:
            keys[table.name] = [*about, *(column.key for column in table.columns)]
            rows.setdefault(table.name, []).extend(about | row for row in table.rows)
    return ((f"{name}.csv", _csv(rows[name], keys[name])) for name in keys)


def _run_rows(findings: Findings) -> list[Row]:
    by_case = {case.name: case.indicators for case in findings.cases}
    rows = []
    for run in findings.runs:
        outcome, indicators = run.outcome, by_case[run.case]
        scores: Row = indicators.scores(outcome.front)
        if outcome.status == "failed":
            scores = dict.fromkeys(scores)
        if not isinstance(indicators, FrontIndicators):
            scores["bound"] = indicators.bound
        rows.append(
            {"case": run.case, "variant": run.variant, "seed": run.seed}
            | scores
            | {
                "evaluations": outcome.evaluations,
                "estimates": outcome.estimates or 0,
                "seconds": outcome.seconds and round(outcome.seconds, 3),
                "status": outcome.status,
                "stopped": outcome.stopped,
                "plans": len(outcome.front),
                "file": run.file,
                "message": outcome.message.partition("\n")[0],
            }
        )
    return rows


def _scoring(case: CaseFindings) -> Row:
    indicators = case.indicators
    if not isinstance(indicators, FrontIndicators):
        return {
            "alpha": indicators.alpha,
            "bound": indicators.bound,
            "proven": bool(indicators.exact and indicators.exact.proven),
            "covers_all_lines": indicators.exact and indicators.exact.covers_all_lines,
            "best_known": indicators.best_known,
        }
    row: Row = {
        "reference": indicators.name or "union of all runs",
        "points": len(indicators.reference),
    }
    for name, values in zip(case.objectives, indicators.scale.T.tolist(), strict=True):
        row |= {f"{name}_min": min(values, default=None), f"{name}_max": max(values, default=None)}
    return row


def _reference_rows(findings: Findings) -> Iterator[Row]:
    for case in findings.cases:
        if isinstance(case.indicators, FrontIndicators):
            for point in case.indicators.reference.tolist():
                yield {"case": case.name} | dict(zip(case.objectives, point, strict=True))


def _target_rows(findings: Findings) -> Iterator[Row]:
    for case in findings.cases:
        for variant, by_seed in case.runtimes.items():
            for seed, runtimes in by_seed.items():
                for target, (evaluations, seconds) in zip(case.targets, runtimes, strict=True):
                    row: Row = {
                        "case": case.name,
                        "variant": variant,
                        "seed": seed,
                        "target": target,
                    }
                    if math.isfinite(evaluations):
                        yield row | {"evaluations": int(evaluations), "seconds": round(seconds, 3)}
                    else:
                        yield row | {"evaluations": None, "seconds": None}
