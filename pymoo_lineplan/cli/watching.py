"""What happens between the steps of a run: progress, checkpoints, and a requested stop."""

import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pymoo_lineplan.cli.interruption import Interruption
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import NoFeasiblePlan
from pymoo_lineplan.io.checkpoints import save_checkpoint
from pymoo_lineplan.search.budget import Halt
from pymoo_lineplan.search.run import Search

CHECKPOINT_SECONDS = 2.0
# Large checkpoints are spaced out, so that they take no more than this share of the time.
CHECKPOINT_SHARE = 0.02


@contextmanager
def watching(
    search: Search, checkpoint: Path, interruption: Interruption
) -> Iterator[Callable[[Search], None]]:
    due = 0.0

    def between_steps(search: Search) -> None:
        nonlocal due
        show_progress()
        # Read once: a signal between two readings would stop the run without a checkpoint.
        must_stop = interruption.is_asked()
        if must_stop or time.monotonic() >= due:
            due = _save(search, checkpoint)
        if must_stop:
            raise Halt("interrupted")

    with ExitStack() as stack:
        show_progress = _progress_bar(search, stack) if sys.stderr.isatty() else lambda: None
        try:
            yield between_steps
        except NoFeasiblePlan:
            checkpoint.unlink(missing_ok=True)
            raise


def _save(search: Search, checkpoint: Path) -> float:
    """Returns the time at which the next one is due."""
    started = time.monotonic()
    try:
        save_checkpoint(search, checkpoint)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        say(f"This run cannot be resumed, because a part of it does not pickle: {error}")
        return float("inf")
    return started + max(CHECKPOINT_SECONDS, (time.monotonic() - started) / CHECKPOINT_SHARE)


def _progress_bar(search: Search, stack: ExitStack) -> Callable[[], None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    bar = stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=True))
    task = bar.add_task("starting; the very first run also compiles the solver", total=1.0)

    def show() -> None:
        recorder = search.recorder
        if recorder.n_eval:
            text = f"{recorder.n_eval:,} evaluations, {len(recorder.front):,} plans kept"
            bar.update(task, completed=search.progress, description=text)

    return show
