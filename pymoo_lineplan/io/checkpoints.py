"""A search on disk, to go on from after an interruption or a kill.

A run keeps `checkpoint.pickle`, renewed every few seconds, so it survives a kill. `--resume` goes
on with the stored settings, to the front that an unbroken run gives. It refuses a changed case,
other settings, and another release of this package, pymoo or numpy. With nothing to resume, it says
so and starts a new run.

The file is a line of JSON that says what is running, then a pickle. A pickle can run any code, so
the line is signed, and nothing in the file is acted on before the signature is checked. The key is
`lineplan/checkpoint.key` under `XDG_STATE_HOME`, or else under `LOCALAPPDATA` or `~/.local/state`,
and is made on first use. To resume where it is missing, as on another machine, add
`--trust-checkpoint`. No other file of a result or a study can run code.
"""

import hmac
import json
import os
import pickle
import secrets
from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from pymoo_lineplan.algorithms.components import Component, open_to_imports
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.result_format import FORMAT_VERSION
from pymoo_lineplan.io.writing import write_atomically
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.plain_data import case_to_data
from pymoo_lineplan.search.result import Result, installed_versions
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

_START_AGAIN = "Start again with --overwrite."
# These change no result, so a resumed run simply keeps its own.
_HARMLESS = ("jobs", "engine", "import_from")
KEY_BYTES = 32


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


def signature_of(content: bytes) -> str | None:
    """Makes the key on first use. `None` if there is no place to keep one."""
    with suppress(OSError, RuntimeError):
        if _read_key() is None:
            _make_key()
    return _signed(content)


def is_signed(content: bytes, signature: object) -> bool:
    own = _signed(content)
    return own is not None and hmac.compare_digest(ascii(own), ascii(signature))


def _signed(content: bytes) -> str | None:
    key = _read_key()
    return None if key is None else hmac.new(key, content, "sha256").hexdigest()


def _read_key() -> bytes | None:
    try:
        key = _key_file().read_bytes()
    except (OSError, RuntimeError):  # The latter where the user has no home.
        return None
    return key if len(key) == KEY_BYTES else None


def _make_key() -> None:
    path = _key_file()
    path.parent.mkdir(parents=True, exist_ok=True)
    # A temporary file is one that only its owner may read.
    with NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(secrets.token_bytes(KEY_BYTES))
    Path(draft.name).replace(path)


def _key_file() -> Path:
    named = (Path(os.environ.get(name, "")) for name in ("XDG_STATE_HOME", "LOCALAPPDATA"))
    # A relative path would let a folder from someone else bring its own key.
    folder = next(filter(Path.is_absolute, named), None) or Path.home() / ".local" / "state"
    return folder / "lineplan" / "checkpoint.key"
