"""The bytes of a user's file, and the limits on how much we read."""

from pathlib import Path

from pymoo_lineplan.errors import InputError, suggest

MAX_FILE_BYTES = 500 * 10**6
MAX_UNPACKED_BYTES = 10**9
MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, or an `InputError` that says why there is none."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        check_size(str(path), path.stat().st_size, limit, "bytes")
        with path.open("rb") as file:
            content = file.read(limit + 1)  # A pipe does not know its size.
    except FileNotFoundError:
        beside = sorted(other.name for other in path.parent.glob("*") if other.is_file())
        cure = suggest(path.name, beside) if beside else "Check the path."
        raise InputError(f"{path}: there is no such file. {cure}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    check_size(str(path), len(content), limit, "bytes")
    return content


def check_size(where: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(
            f"{where} is over the limit of {limit:,} {unit}. Export only the part that you need."
        )
