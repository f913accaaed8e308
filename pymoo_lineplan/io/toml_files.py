"""TOML files, as editors on any system save them."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.encodings import find_encoding
from pymoo_lineplan.io.reading import read_bytes
from pymoo_lineplan.io.wording import quoted

MAX_TOML_BYTES = 10**7


def read_toml(path: str | Path) -> dict[str, Any]:
    """The file's tables. A fault is an `InputError` that names the file and the line."""
    data = read_bytes(Path(path), MAX_TOML_BYTES)
    encoding = find_encoding(data, str(path))
    lines = re.split(r"\r\n|\r|\n", data.decode(encoding.name))
    filled = [number for number, line in enumerate(lines) if line.strip()]
    for number in filled[:1] + filled[-1:]:
        if lines[number].startswith("```"):  # Copied from a page, with its fence.
            lines[number] = ""
    if encoding.guessed:
        # A guess may do for comments, but not for the name of a file or a station.
        for number, line in enumerate(lines, 1):
            if not line.isascii() and not line.lstrip().startswith("#"):
                raise InputError(
                    f"{path}, line {number}: the encoding is not UTF-8. Save the file as UTF-8."
                )
    try:
        return tomllib.loads("\n".join(map(_without_pasted_spaces, lines)))
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", place)
        number = int(found[1]) if found else len(lines)
        line = lines[number - 1].strip()
        raise InputError(
            f"{path}, line {number}: {reason.lower()} in {quoted(line)}. {_cure(reason, line)}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or too deeply nested. Shorten it.") from None


def toml_text(value: str) -> str:
    """A string as TOML writes it."""
    return json.dumps(value, ensure_ascii=False)


def _without_pasted_spaces(line: str) -> str:
    """Web pages put no-break spaces around keys. Those within a string are left alone."""
    return re.sub(r"""^[^"']*""", lambda start: start[0].replace("\xa0", " "), line)


def _cure(reason: str, line: str) -> str:
    if "\\" in line:
        return "Write a path with / in place of \\."
    if table := re.fullmatch(r"\[(\w+)\.([^\]\"'.]*[^\]\"'.A-Za-z0-9_-][^\]\"'.]*)\]", line):
        return f"Put a name with spaces or accents in quotes: [{table[1]}.{toml_text(table[2])}]."
    if "twice" in reason or "overwrite" in reason:
        return "Give each setting and table once."
    return 'Write each setting as key = 12 or key = "text", with straight quotes.'
