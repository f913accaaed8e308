"""A benchmark's report.html, and its plots as files for a paper."""

import re
from base64 import b64encode
from collections.abc import Iterator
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
    "boxes": "Final quality: a dot for each run, a box between the quartiles, and the median.",
    "attainment": (
        "Attainment surfaces in the first two objectives: what most runs reach (thick), between "
        "what any run and what every run reaches (thin). The reference front is black."
    ),
    "operators": "The share of each operator's offspring that was feasible, and new to the front.",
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
    pictures: dict[str, list[_Picture]] = {case.name: [] for case in findings.cases}
    for number, case in enumerate(findings.cases, 1):
        stem = f"{number}-" + "-".join(re.findall(r"\w+", case.name))[:50]
        for kind, figure in figures_of(case, is_timed=findings.study.seconds is not None):
            files = {"png": figure_bytes(figure, "png")}
            figure.set_layout_engine("none")  # The layout is found, and costs as much again.
            files["pdf"] = figure_bytes(figure, "pdf")
            for suffix, content in files.items():
                write_atomically(folder / "figures" / f"{stem}-{kind}.{suffix}", content)
            pictures[case.name] += [_Picture(CAPTIONS[kind], b64encode(files["png"]).decode())]
    page = render("benchmark.html", report=summary, study=findings.study, pictures=pictures)
    write_atomically(folder / "report.html", page)
    return folder / "report.html"


def figures_of(case: CaseFindings, is_timed: bool) -> Iterator[tuple[str, Figure]]:
    if not any(len(run.front) for runs in case.runs.values() for run in runs.values()):
        return
    yield "evaluations", plots.convergence(case, "evaluations")
    if is_timed:
        yield "seconds", plots.convergence(case, "seconds")
    yield "boxes", plots.boxes(case)
    if isinstance(case.indicators, FrontIndicators):
        yield "attainment", plots.attainment(case, case.indicators.reference)
    if case.operators:
        yield "operators", plots.operators(case)
