"""Where a command's results go, and what it leaves there."""

import re
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

from pymoo_lineplan.cli.summary import print_summary
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.cases import BASELINE_NAME, load_case
from pymoo_lineplan.io.plans import load_plan
from pymoo_lineplan.io.results import files_in_the_way, save_result
from pymoo_lineplan.io.writing import write_atomically
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.search.result import Result

CHECKPOINT_FILE = "checkpoint.pickle"
REPORT_FILE = "report.html"


def case_with_baseline(source: str, baseline: Path | None) -> Case:
    case = load_case(source)
    if baseline is None:
        return case
    plans = {**case.plans, BASELINE_NAME: load_plan(baseline, case)}
    return replace(case, plans=plans, baseline=BASELINE_NAME)


def default_folder(source: str, reuse: bool) -> Path:
    """results/NAME, NAME-2, …: the first that is free, or with `reuse` the last that is not."""
    path = Path(source).resolve()
    name = path.parent.name if path.name == "case.toml" else path.name.removesuffix(".toml")
    name = re.sub(r"[^\w.-]+", "-", name) or "case"

    def numbered(number: int) -> Path:
        return Path("results", name if number == 1 else f"{name}-{number}")

    used = sum(1 for _ in takewhile(Path.exists, map(numbered, count(1))))
    return numbered(max(used, 1) if reuse else used + 1)


def claim(folder: Path, overwrite: bool) -> None:
    """Fail now, and not after a long search, if the results could not be written."""
    if not overwrite and (folder / CHECKPOINT_FILE).exists():
        raise InputError(
            f"{folder} holds an unfinished run. Go on with `lineplan run --resume`, "
            "start again with --overwrite, or choose another --out."
        )
    if not overwrite and (taken := files_in_the_way(folder)):
        raise InputError(f"{taken[0]} exists. Choose another --out, or pass --overwrite.")
    write_atomically(probe := folder / ".writable", "")
    probe.unlink()


def publish(result: Result, folder: Path) -> None:
    """Store the result, draw it and sum it up. An interrupted one ends the command as such."""
    if result.front:
        from pymoo_lineplan.report.figures import figure_file
        from pymoo_lineplan.report.page import report_html

        save_result(result, folder, overwrite=True)
        if result.stopped != "interrupted":
            (folder / CHECKPOINT_FILE).unlink(missing_ok=True)
        write_atomically(folder / REPORT_FILE, report_html(result))
        write_atomically(folder / "front.png", figure_file(result, "front", "png"))
        print_summary(result)
        print(f"\nReport: {folder / REPORT_FILE}")
    if result.stopped == "interrupted":
        found = "What was found is written" if result.front else "No feasible plan was found yet"
        can_resume = (folder / CHECKPOINT_FILE).exists()
        say(f"Interrupted. {found}." + " Add --resume to go on." * can_resume)
        raise KeyboardInterrupt
