"""What workbooks and Parquet files share: typed values, and libraries that may fail on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from sys import intern

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.tables.sheet import Cell

_LARGEST_EXACT = 2**53


def as_cell(value: object) -> Cell:
    """A whole number that a float would round stays text, since it can only be an id."""
    if isinstance(value, str):
        return intern(value)
    if isinstance(value, float):
        return value
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return float(value) if abs(int(value)) <= _LARGEST_EXACT else intern(str(int(value)))
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return "" if value is None else intern(str(value))


@contextmanager
def damage_reported(where: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no `Exception`.
        raise InputError(
            f"{where} is not a {kind} that can be read ({error}). "
            "Save it again without a password, or as CSV."
        ) from None
