"""Writing files so that a crash leaves no half of one, and tables that spreadsheets open safely."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from pymoo_lineplan.errors import InputError

# Names that begin with the guard itself get another, so that every name reads back.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace the file in one step, making its folder if need be. Text is saved as UTF-8."""
    write_together({Path(path): content})


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Replace all of these files, in their order, or else none."""
    drafts = {path: path.parent / f".{uuid4().hex}.tmp" for path in files}
    spares = {path: draft.with_suffix(".old") for path, draft in drafts.items()}
    is_new: dict[Path, bool] = {}
    try:
        for path, content in files.items():
            with _writing(path):
                _write(drafts[path], content)
        for path in files:
            with _writing(path):
                existed = os.path.lexists(path)
                # A second name for the old file, by which it is put back if a later one fails.
                with suppress(OSError):
                    spares[path].hardlink_to(path)
                drafts[path].replace(path)
                is_new[path] = not existed
    except BaseException:
        for path, was_new in is_new.items():
            with suppress(OSError):
                if was_new:
                    path.unlink()
                else:
                    spares[path].replace(path)
        raise
    finally:
        for leftover in (*drafts.values(), *spares.values()):
            with suppress(OSError):
                leftover.unlink()


def _write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError):
        blocker = next((parent for parent in path.parents if parent.is_file()), path.parent)
        raise InputError(f"Cannot write in {blocker}: it is a file. Name a folder.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close any program that has it open, "
            "or choose a folder that you may write to and that has room."
        ) from None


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
