"""Writing files so that a crash leaves no half of one, and tables that spreadsheets open safely."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from pymoo_lineplan.errors import InputError

# Names that begin with the guard itself get another, so that every name reads back.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace the file in one step, making its folder if need be. Text is saved as UTF-8."""
    path = Path(path)
    draft = path.parent / f".{uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except (FileExistsError, NotADirectoryError):
        blocker = next((parent for parent in path.parents if parent.is_file()), path.parent)
        raise InputError(f"Cannot write in {blocker}: it is a file. Name a folder.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close any program that has it open, "
            "or choose a folder that you may write to and that has room."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_file(path: Path) -> None:
    """Of one that may not be there."""
    try:
        path.unlink()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        raise InputError(
            f"Cannot remove {path}: {error.strerror}. Close any program that has it open, "
            "or choose another folder."
        ) from None


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV table. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    A name such as `1-3-4` stays plain for scripts, although a spreadsheet may show it as a date.
    """
    lines = []
    for row in (header, *rows):
        line = io.StringIO()
        # With its own line end the writer quotes both kinds of line break within a cell.
        csv.writer(line).writerow(map(_guarded, row))
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def unguarded(text: str) -> str:
    """The text that `csv_text` was given for this cell."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
