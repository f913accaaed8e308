"""Proof that this user wrote a file, by a secret key that is kept outside every run's folder."""

import hmac
import os
import secrets
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

KEY_BYTES = 32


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
