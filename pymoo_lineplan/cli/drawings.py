"""The page and the pictures beside a result, told apart from a user's files of the same names."""

import re
from collections.abc import Iterable
from pathlib import Path

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.results import RESULT_FILE
from pymoo_lineplan.report.style import FIGURES, FORMATS, MAKER

REPORT_FILE = "report.html"

_PAGE_MARK = b'<p class="kicker">Line planning report</p>'
_FORMAT_1 = re.compile(rb'\{\s*"format_version": 1,')


def refuse_to_replace(folder: Path, names: Iterable[str]) -> None:
    """Raise if a file of one of these names is there, and is not the drawing of a result."""
    for path in (folder / name for name in names):
        if path.exists() and not _is_drawing(path):
            raise InputError(
                f"{path} exists, and lineplan did not draw it. Move it, or pass --overwrite."
            )


def drawings_in(folder: Path) -> list[Path]:
    names = [REPORT_FILE, *(f"{figure}.{suffix}" for figure in FIGURES for suffix in FORMATS)]
    return [folder / name for name in names if _is_drawing(folder / name)]


def _is_drawing(path: Path) -> bool:
    try:
        content = path.read_bytes()
        if path.name == REPORT_FILE:
            return _PAGE_MARK in content
        if MAKER.encode() in content:
            return True
        # The pictures of format 1 name only matplotlib as their maker.
        with (path.parent / RESULT_FILE).open("rb") as result:
            return b"Matplotlib" in content and bool(_FORMAT_1.match(result.read(100)))
    except OSError:
        return False
