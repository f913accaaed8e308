"""A search on disk, to go on from after an interruption or a kill.

The file is a line of JSON that says what is running, then a pickle. A pickle can run any code, so
the line is signed, and nothing in the file is acted on before the signature is checked.
"""

import json
import pickle
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from pymoo_lineplan.algorithms.components import Component, open_to_imports
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.result_format import FORMAT_VERSION
from pymoo_lineplan.io.signatures import is_signed, signature_of
from pymoo_lineplan.io.writing import write_atomically
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.plain_data import case_to_data
from pymoo_lineplan.search.result import Result, installed_versions
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

_START_AGAIN = "Start again with --overwrite."
# These change no result, so a resumed run simply keeps its own.
_HARMLESS = ("jobs", "engine", "import_from")


def save_checkpoint(search: Search, path: Path) -> None:
    state = pickle.dumps(search, pickle.HIGHEST_PROTOCOL)
    header: dict[str, Any] = {
        "versions": _versions(),
        "case": _digest_of(search.case),
        "import_from": search.settings.import_from,
        "state": sha256(state).hexdigest(),
    }
    header["signature"] = signature_of(json.dumps(header).encode())
    write_atomically(path, json.dumps(header).encode() + b"\n" + state)


def load_checkpoint(
    path: Path, case: Case, asked: Mapping[str, Any], *, is_trusted: bool = False
) -> Search:
    """The stored search, provided that it is for this case and agrees with the `asked` settings.

    Unless `is_trusted`, it must also be one that this user wrote.
    """
    try:
        first_line, _, state = path.read_bytes().partition(b"\n")
        header = json.loads(first_line)
        is_whole = header["state"] == sha256(state).hexdigest()
        needed = ", ".join(" ".join(package) for package in header["versions"].items())
        its_case = header["case"]
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        is_whole = False
    if not is_whole:
        raise InputError(f"{path} is damaged. {_START_AGAIN}")
    if header["versions"] != _versions():
        raise InputError(
            f"{path} resumes only in the release that wrote it: {needed}. {_START_AGAIN}"
        )
    if its_case != _digest_of(case):
        raise InputError(f"{path} is for another case, or the case has changed. {_START_AGAIN}")
    signature = header.pop("signature", None)
    if not (is_trusted or is_signed(json.dumps(header).encode(), signature)):
        raise InputError(
            f"{path} was not written by you on this machine, or has been changed. A checkpoint can "
            "run any code. If you know where it came from, add --trust-checkpoint. "
            f"Or: {_START_AGAIN}"
        )
    open_to_imports(header["import_from"])
    try:
        search: Search = pickle.loads(state)
    except (ImportError, AttributeError) as error:
        raise InputError(f"{path} needs a class that is gone ({error}). {_START_AGAIN}") from None
    _check_agreement(path, search.settings, search.settings.in_full(), asked)
    return search


def check_finished_run(path: Path, result: Result, case: Case, asked: Mapping[str, Any]) -> None:
    """Refuse to pass off a finished result as that of another case, or of other settings."""
    if _digest_of(result.case) != _digest_of(case) or result.proven is not None:
        raise InputError(f"{path} is for another case or command. {_START_AGAIN}")
    _check_agreement(path, Settings.parse(result.settings, str(path)), result.settings, asked)


def _check_agreement(
    path: Path, stored: Settings, in_full: Mapping[str, Any], asked: Mapping[str, Any]
) -> None:
    # Checking a `module:Class` imports it, so those that only the file names stay unchecked.
    given = stored.model_dump(exclude_unset=True, exclude=set(_HARMLESS))
    users = {
        name: in_full[name]
        for name, part in stored
        if isinstance(part, Component) and part.names_users_class
    }
    ours = {name: value for name, value in given.items() if name not in users}
    running = Settings.of(ours, str(path)).in_full() | users
    wanted = Settings.of({**ours, **asked}).in_full()
    for name in asked:
        if name not in _HARMLESS and wanted[name] != running[name]:
            raise InputError(
                f"{path} was started with {name} = {running[name]}, not {wanted[name]}. "
                f"Leave that setting out to resume. Or: {_START_AGAIN}"
            )


def _versions() -> dict[str, str]:
    versions = installed_versions()
    needed = {package: versions[package] for package in ("pymoo-lineplan", "pymoo", "numpy")}
    return needed | {"format": str(FORMAT_VERSION)}


def _digest_of(case: Case) -> str:
    # The notes name files, and so differ with the folder that a command is run from.
    return sha256(json.dumps(case_to_data(case) | {"notes": None}).encode()).hexdigest()
