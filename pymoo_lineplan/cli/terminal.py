"""Messages, tables and Ctrl-C. Users' text is printed as it stands, never as markup."""

import os
import signal
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

# How long a generation may take to end after Ctrl-C, so that it can be stored whole.
GRACE_SECONDS = 1.0


def say(message: str) -> None:
    print(message, file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text: Sequence[int]) -> None:
    """Columns are aligned right, except those in `text`."""
    from rich.cells import cell_len

    table = [header, *rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (
            cell + pad if column in text else pad + cell
            for column, (cell, pad) in enumerate(zip(row, pads, strict=True))
        )
        print("  ".join(cells).rstrip())


class Interruption:
    def __init__(self) -> None:
        self._asked_at: float | None = None

    def is_asked(self) -> bool:
        return self._asked_at is not None

    def is_overdue(self) -> bool:
        return self._asked_at is not None and time.monotonic() > self._asked_at + GRACE_SECONDS

    def handle(self, number: int, frame: FrameType | None) -> None:
        if self.is_overdue():
            raise KeyboardInterrupt
        if self._asked_at is None:
            self._asked_at = time.monotonic()
            # Not `say`: the signal may have come in the middle of another write.
            os.write(2, b"\nStopping. Press Ctrl-C again if this takes too long.\n")


@contextmanager
def deferred_interruption() -> Iterator[Interruption]:
    """Turn Ctrl-C and SIGTERM into a request. Only a second one, a while later, breaks in."""
    interruption = Interruption()
    signals = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, interruption.handle) for number in signals]
    try:
        yield interruption
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
