"""What happens between the steps of a run: progress, checkpoints, and a requested stop."""

import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from pymoo_lineplan.background import announcing, is_compiling
from pymoo_lineplan.cli.interruption import Interruption
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import NoFeasiblePlan
from pymoo_lineplan.io.checkpoints import save_checkpoint
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.search.budget import Halt
from pymoo_lineplan.search.run import Search

CHECKPOINT_SECONDS = 2.0
# Large checkpoints are spaced out, so that they take no more than this share of the time.
CHECKPOINT_SHARE = 0.02
_COMPILING = "compiling, which each part of the search needs only once"


@contextmanager
def progress_and_checkpoints(
    search: Search, checkpoint: Path, interruption: Interruption
) -> Iterator[Callable[[Search], None]]:
    due = 0.0

    def between_steps(search: Search) -> None:
        nonlocal due
        # Read once: a signal between two readings would stop the run without a checkpoint.
        must_stop = interruption.is_asked()
        if must_stop or time.monotonic() >= due:
            due = _save(search, checkpoint)
        if must_stop:
            raise Halt("interrupted")

    with ExitStack() as stack:
        if sys.stderr.isatty():
            stack.enter_context(_progress_bar(search))
        else:
            stack.enter_context(announcing(cache(partial(say, f"Now {_COMPILING}."))))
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


def _progress_bar(search: Search) -> AbstractContextManager[Any]:
    """It redraws itself, since one step can take many seconds."""
    from rich.console import Console
    from rich.live import Live
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bar = Progress(
        BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    )
    task, recorder = bar.add_task("", total=1.0), search.recorder

    def drawn() -> Progress:
        text = (
            f"{counted(recorder.n_eval, 'evaluation')}, {counted(len(recorder.front), 'plan')} kept"
        )
        bar.update(
            task, completed=search.progress, description=_COMPILING if is_compiling() else text
        )
        return bar

    return Live(console=Console(stderr=True), transient=True, get_renderable=drawn)
