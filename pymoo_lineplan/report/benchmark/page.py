"""A benchmark's report.html, and its plots as files for a paper."""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from pymoo_lineplan.benchmark.findings import CaseFindings, Findings
from pymoo_lineplan.benchmark.indicators import FrontIndicators
from pymoo_lineplan.benchmark.summary import Summary
from pymoo_lineplan.io.writing import write_atomically
from pymoo_lineplan.report.benchmark import plots
from pymoo_lineplan.report.rendering import render
from pymoo_lineplan.report.style import figure_bytes

CAPTIONS = {
    "evaluations": "Quality against evaluations: median and quartiles, between snapshots.",
    "seconds": "Quality against time: median and quartiles, between snapshots.",
    "targets": "The share of all pairs of a run and a target that are reached at each cost (ECDF).",
    "boxes": "Final quality: a dot for each run, a box between the quartiles, and the median.",
    "attainment": (
        "Attainment surfaces in the first two objectives: what most runs reach (thick), between "
        "what any run and what every run reaches (thin). The reference front is black."
    ),
    "difference": (
        "The difference between two attainment functions. More of the variant's runs dominate the "
        "blue points, and fewer the red ones. The reference front is grey."
    ),
    "operators": "The share of each operator's offspring that was feasible, and new to the front. "
    "A plan counts for every operator that made or changed it, so compare across variants.",
}
_FIGURE_FILE = re.compile(rf"\d+-.*-({'|'.join(CAPTIONS)})\.(png|pdf)")


class _Picture(NamedTuple):
    caption: str
    base64: str


def write_report(findings: Findings, summary: Summary, folder: Path) -> Path:
    """Returns the path of the page."""
    # Those of an earlier form of the study would pass for current ones.
    for path in (folder / "figures").glob("*"):
        if _FIGURE_FILE.fullmatch(path.name):
            path.unlink()
    pictures = {
        case.name: _saved(
            figures_of(case, is_timed=findings.study.is_timed),
            folder / "figures" / (f"{number}-" + "-".join(re.findall(r"\w+", case.name))[:50]),
        )
        for number, case in enumerate(findings.cases, 1)
    }
    overall = []
    shared = findings.common_cases
    if len(shared) > 1 and any(pictures[case.name] for case in shared):
        figures = [("targets", plots.runtime_distribution(shared))]
        overall = _saved(figures, folder / "figures" / "0-all-cases")
    page = render(
        "benchmark.html", report=summary, study=findings.study, pictures={None: overall, **pictures}
    )
    write_atomically(folder / "report.html", page)
    return folder / "report.html"


def _saved(figures: Iterable[tuple[str, Figure]], stem: Path) -> list[_Picture]:
    pictures = []
    for kind, figure in figures:
        files = {"png": figure_bytes(figure, "png")}
        figure.set_layout_engine("none")  # The layout is found, and costs as much again.
        files["pdf"] = figure_bytes(figure, "pdf")
        for suffix, content in files.items():
            write_atomically(f"{stem}-{kind}.{suffix}", content)
        pictures.append(_Picture(CAPTIONS[kind], b64encode(files["png"]).decode()))
    return pictures


def figures_of(case: CaseFindings, is_timed: bool) -> Iterator[tuple[str, Figure]]:
    if not any(len(run.front) for runs in case.runs.values() for run in runs.values()):
        return
    yield "evaluations", plots.convergence(case, "evaluations")
    if is_timed:
        yield "seconds", plots.convergence(case, "seconds")
    yield "targets", plots.runtime_distribution([case])
    yield "boxes", plots.boxes(case)
    if isinstance(case.indicators, FrontIndicators):
        yield "attainment", plots.surfaces(case, case.indicators)
        if case.differences:
            yield "difference", plots.differences(case, case.indicators)
    if case.operators:
        yield "operators", plots.operators(case)
