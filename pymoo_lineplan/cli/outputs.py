"""Where a command's results go, and what it leaves there."""

import re
import time
from collections.abc import Iterable, Iterator
from itertools import count, takewhile
from pathlib import Path

from pymoo_lineplan.cli.drawings import REPORT_FILE, drawings_in
from pymoo_lineplan.cli.summary import print_summary
from pymoo_lineplan.cli.terminal import STARTED, say
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.results import RESULT_FILE, files_in_the_way, save_result
from pymoo_lineplan.io.writing import remove_file, write_atomically
from pymoo_lineplan.report.style import TRIP_SECONDS, missing_characters_in_words
from pymoo_lineplan.search.result import Result

CHECKPOINT_FILE = "checkpoint.pickle"
FRONT_FILE = "front.png"
DRAWN_BY_A_RUN = (REPORT_FILE, FRONT_FILE)
# The least time for the trips of a page. The rest of it may take so long, and so many times as long
# as saving the result did, since both grow with the plans and their lines.
HURRIED_SECONDS, WRITING_SECONDS, WRITING_PER_SAVING = 0.5, 2.5, 4


def last_folder(source: str) -> Path:
    """The last of the case's usual folders that exists; or, if none does, the first."""
    used = list(takewhile(Path.exists, _usual_folders(source)))
    return used[-1] if used else next(_usual_folders(source))


def new_folder(source: str, suffix: str = "") -> Path:
    """The first of them that is free. It is made at once, so that no other run takes it too."""
    for folder in _usual_folders(source, suffix):
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            if folder.parent.is_dir():
                continue
        except OSError:
            pass  # `claim` says why.
        break
    return folder


def _usual_folders(source: str, suffix: str = "") -> Iterator[Path]:
    """results/NAME, results/NAME-2, …"""
    path = Path(source).resolve()
    name = path.parent.name if path.name == "case.toml" else path.name.removesuffix(".toml")
    name = (re.sub(r"[^\w.-]+", "-", name) or "case") + suffix
    return (Path("results", name if number == 1 else f"{name}-{number}") for number in count(1))


def claim(folder: Path, overwrite: bool) -> None:
    """Fail now, and not after a long search, if the results could not be written."""
    if not overwrite and (folder / CHECKPOINT_FILE).exists():
        raise InputError(
            f"{folder} holds an unfinished run. Go on with `lineplan run --resume`, "
            "start again with --overwrite, or choose another --out."
        )
    drawn = filter(Path.exists, (folder / name for name in DRAWN_BY_A_RUN))
    if not overwrite:
        _require_none([*files_in_the_way(folder), *drawn, *drawings_in(folder)])
    write_atomically(probe := folder / ".writable", "")
    probe.unlink()
    remove_file(folder / CHECKPOINT_FILE)  # Or --resume would go on with the earlier run.


def refuse_to_overwrite(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    """For a command whose files have the names of a case's, or of a run's."""
    for owner, file in ("a case", "case.toml"), ("a run", RESULT_FILE):
        if (folder / file).exists():
            raise InputError(f"{folder} holds {owner}. Choose another --out.")
    if not overwrite:
        _require_none([folder / name for name in names if (folder / name).exists()])


def _require_none(taken: list[Path]) -> None:
    if taken:
        raise InputError(f"{taken[0]} exists. Choose another --out, or pass --overwrite.")


def publish(result: Result, folder: Path) -> None:
    """Store the result, draw it and sum it up. An interrupted one ends the command as such."""
    if result.front:
        from pymoo_lineplan.report.figures import figure_file
        from pymoo_lineplan.report.page import prepare_report, report_html

        drawings = drawings_in(folder)  # The result that is there tells which are ours.
        started = time.monotonic()
        save_result(result, folder, overwrite=True)
        saving_seconds = time.monotonic() - started
        # Only now: had that failed, they would still show the result that is there.
        for stale in (*drawings, *(folder / name for name in DRAWN_BY_A_RUN)):
            remove_file(stale)
        if result.stopped != "interrupted":
            remove_file(folder / CHECKPOINT_FILE)
        with missing_characters_in_words():
            write_atomically(folder / FRONT_FILE, figure_file(result, "front", "png"))
        prepare_report(result)
        page = report_html(result, trip_seconds=_seconds_for_trips(result, saving_seconds))
        write_atomically(folder / REPORT_FILE, page)
        print_summary(result)
        print(f"\nReport: {folder / REPORT_FILE}")
    if result.stopped == "interrupted":
        found = "What was found is written" if result.front else "No feasible plan was found yet"
        can_resume = (folder / CHECKPOINT_FILE).exists()
        say(f"Interrupted. {found}." + " Add --resume to go on." * can_resume)
        raise KeyboardInterrupt


def _seconds_for_trips(result: Result, saving_seconds: float) -> float:
    """A run with a time limit must end within a tenth of it and five seconds, start-up included."""
    if result.stopped == "interrupted":
        return HURRIED_SECONDS
    unhurried = min(10 + result.seconds, TRIP_SECONDS)
    if not (limit := result.settings.get("seconds") or result.settings.get("cpu_seconds")):
        return unhurried
    spent = max(time.monotonic() - STARTED, result.seconds)
    writing = WRITING_SECONDS + WRITING_PER_SAVING * saving_seconds
    return min(max(1.1 * limit + 5 - writing - spent, HURRIED_SECONDS), unhurried)
