"""Messages and tables. Users' text is printed as it stands, never as markup."""

import sys
import time
from collections.abc import Iterable, Sequence

# About when the command was given.
STARTED = time.monotonic()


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
